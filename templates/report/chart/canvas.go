package chart

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/lab/series"
)

// A grid is the whole numbers on which lines are drawn.
type grid struct {
	Width, Height int
	overhang      float64 // the heights above and below it in which a line goes on unseen, for the readout
}

var (
	plainGrid = grid{Width: 2000, Height: 1000}                   // finer than the pixels of a plot
	fineGrid  = grid{Width: 100000, Height: 10000, overhang: 100} // for zooming in
)

// plainStretches is the detail of a chart of time that cannot be zoomed: about one to a pixel.
const plainStretches = 1024

// A canvas turns values into the data of SVG paths.
type canvas struct {
	grid
	x, y      scale
	stretches int // of time, in each of which a line keeps its extremes
}

// A spot is a place on the axes, each from 0 to 1.
type spot struct{ x, y float64 }

// drawable reports whether a point has a place on the axes.
func drawable(p series.Point, y Kind) bool {
	return math.Abs(p.X) <= largest && !math.IsNaN(p.Y) && (y != Log || p.Y > 0)
}

// line returns a line, cut off at the edges.
func (c canvas) line(l Line) string {
	var p pen
	for _, piece := range c.pieces(l.Points) {
		if l.Stroke == Dots || l.Stroke == Marks {
			for _, dot := range piece {
				c.stroke(&p, []spot{dot})
			}
		} else {
			c.stroke(&p, c.thinned(piece))
		}
	}
	return p.String()
}

// ribbon returns an outline: forward along the low edge, and back along the high one.
func (c canvas) ribbon(r Ribbon) string {
	edge := func(points []series.Point) []node {
		var nodes []node
		for _, s := range c.thinned(slices.Concat(c.pieces(points)...)) {
			nodes = append(nodes, c.node(s))
		}
		return nodes
	}
	low, high := edge(r.Low), edge(r.High)
	if low == nil || high == nil {
		return ""
	}
	slices.Reverse(high)

	var p pen
	p.draw('M', low)
	p.draw('L', high)
	return p.String()
}

// bars returns a box of height 1 for each span. Spans that are closer than the detail are joined.
func (c canvas) bars(spans []series.Span) string {
	var data strings.Builder
	for i := 0; i < len(spans); {
		from, to := c.column(spans[i].From), c.column(spans[i].To)
		for i++; i < len(spans) && c.column(spans[i].From)-to < c.Width/c.stretches; i++ {
			to = c.column(spans[i].To)
		}
		fmt.Fprintf(&data, "M%d 0h%dv1H%dz", from, to-from, from)
	}
	return data.String()
}

func (c canvas) column(x float64) int { return c.node(spot{x: c.x.place(x)}).x }

// node returns the nearest node of the grid, whose y runs downwards.
func (c canvas) node(s spot) node {
	x, y := min(max(s.x, 0), 1), min(max(s.y, -c.overhang), 1+c.overhang)
	return node{snap(x * float64(c.Width)), c.Height - snap(y*float64(c.Height))}
}

// pieces places points on the axes, and starts a new piece after each that has no place.
func (c canvas) pieces(points []series.Point) [][]spot {
	// A line to anything farther than this is upright, and its cut would be lost in rounding.
	const far = 1e9
	var all [][]spot
	broken := true
	for _, p := range points {
		if !drawable(p, c.y.kind) {
			broken = true
			continue
		}
		if broken {
			all, broken = append(all, nil), false
		}
		s := spot{c.x.place(p.X), min(max(c.y.place(bounded(p.Y)), -far), far)}
		all[len(all)-1] = append(all[len(all)-1], s)
	}
	return all
}

// thinned keeps the ends of a line over time, and its extremes in each stretch.
func (c canvas) thinned(line []spot) []spot {
	if c.x.kind != Time || len(line) == 0 {
		return line
	}
	stretch := func(i int) int { return snap(line[i].x * float64(c.stretches)) }
	kept := []spot{line[0]}
	for i := 0; i < len(line); {
		low, high := i, i
		for first := i; i < len(line) && stretch(i) == stretch(first); i++ {
			if line[i].y < line[low].y {
				low = i
			}
			if line[i].y >= line[high].y {
				high = i
			}
		}
		kept = append(kept, line[min(low, high)], line[max(low, high)])
	}
	return slices.Compact(append(kept, line[len(line)-1]))
}

// stroke draws the parts of a line that lie on the grid.
func (c canvas) stroke(p *pen, line []spot) {
	if len(line) == 1 { // a stroke of no length shows as a dot
		line = []spot{line[0], line[0]}
	}
	var nodes []node
	for i, to := range line[1:] {
		from := line[i]
		enters, leaves := c.inside(from, to)
		if enters > leaves {
			continue
		}
		at := func(part float64) node { return c.node(spot{from.x + part*(to.x-from.x), from.y + part*(to.y-from.y)}) }
		if nodes == nil {
			nodes = []node{at(enters)}
		}
		nodes = append(nodes, at(leaves))
		if leaves < 1 {
			p.draw('M', nodes)
			nodes = nil
		}
	}
	if nodes != nil {
		p.draw('M', nodes)
	}
}

// inside returns the parts of the way between two spots at which it enters the grid and
// leaves it. The first is the greater if it misses (Liang and Barsky, 1984).
func (c canvas) inside(from, to spot) (enters, leaves float64) {
	const slack = 1e-5 // the ends of an axis are rounded, and a line along one must stay
	enters, leaves = 0, 1
	between := func(from, to, low, high float64) {
		low, high = low-slack, high+slack
		if from != to {
			a, b := (low-from)/(to-from), (high-from)/(to-from)
			enters, leaves = max(enters, min(a, b)), min(leaves, max(a, b))
		} else if from < low || from > high {
			leaves = -1
		}
	}
	between(from.x, to.x, 0, 1)
	between(from.y, to.y, -c.overhang, 1+c.overhang)
	return enters, leaves
}
