package chart

import (
	"fmt"
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/obsgen/obsgen/internal/lab/series"
)

// The grid on which lines are drawn, which is finer than the pixels of a plot.
const gridWidth, gridHeight = 2000, 1000

// snap rounds. Evenly spaced data often falls on a half, where the last bits
// of a CPU would decide, so the border lies a little way off it.
func snap(x float64) int { return int(math.Floor(x + 0.5001)) }

type node struct{ x, y int }

// A pen is a canvas that turns strokes into the data of one SVG path.
type pen struct {
	vg.Canvas // nil: a line needs only the methods below
	data      strings.Builder
}

func (*pen) SetColor(color.Color)               {}
func (*pen) SetLineWidth(vg.Length)             {}
func (*pen) SetLineDash([]vg.Length, vg.Length) {}

func (p *pen) Stroke(path vg.Path) {
	nodes := make([]node, len(path))
	for i, part := range path {
		nodes[i] = node{snap(float64(part.Pos.X)), gridHeight - snap(float64(part.Pos.Y))}
	}
	fmt.Fprintf(&p.data, "M%d %dl", nodes[0].x, nodes[0].y)
	p.follow(nodes)
}

// follow writes the steps to the last node, and leaves out those within a unit of the
// way there (Ramer, Douglas and Peucker).
func (p *pen) follow(nodes []node) {
	from, to := nodes[0], nodes[len(nodes)-1]
	farthest, most := 0, 1
	for i, n := range nodes {
		if d := squaredDistance(n, from, to); d > most {
			farthest, most = i, d
		}
	}
	if farthest > 0 {
		p.follow(nodes[:farthest+1])
		p.follow(nodes[farthest:])
		return
	}
	for _, step := range []int{to.x - from.x, to.y - from.y} {
		if step >= 0 && !strings.HasSuffix(p.data.String(), "l") {
			p.data.WriteByte(' ')
		}
		fmt.Fprint(&p.data, step)
	}
}

// squaredDistance is that of n from the segment between a and b, rounded down.
func squaredDistance(n, a, b node) int {
	x, y, dx, dy := int64(n.x-a.x), int64(n.y-a.y), int64(b.x-a.x), int64(b.y-a.y)
	along, across, length := x*dx+y*dy, x*dy-y*dx, dx*dx+dy*dy
	switch {
	case along <= 0:
		return int(x*x + y*y)
	case along >= length:
		return int((x-dx)*(x-dx) + (y-dy)*(y-dy))
	}
	return int(across * across / length)
}

// drawable reports whether a point has a place on the axes.
func drawable(p series.Point, y Kind) bool {
	return math.Abs(p.X) <= largest && !math.IsNaN(p.Y) && (y != Log || p.Y > 0)
}

// pathData returns a line as the d attribute of a path.
func pathData(l Line, x, y scale, kind Kind) string {
	var p pen
	area := draw.Canvas{Canvas: &p, Rectangle: vg.Rectangle{Max: vg.Point{X: gridWidth, Y: gridHeight}}}
	axes := &plot.Plot{X: x.Axis, Y: y.Axis}
	var piece plotter.XYs
	flush := func() {
		if len(piece) == 1 { // a stroke of no length shows as a dot
			piece = append(piece, piece[0])
		}
		(&plotter.Line{XYs: piece, LineStyle: plotter.DefaultLineStyle}).Plot(area, axes)
		piece = nil
	}
	for _, point := range l.Points {
		if drawable(point, kind) {
			piece = append(piece, plotter.XY{X: point.X, Y: bounded(point.Y)})
		}
		if !drawable(point, kind) || l.Stroke == Dots || l.Stroke == Marks {
			flush()
		}
	}
	flush()
	return p.data.String()
}
