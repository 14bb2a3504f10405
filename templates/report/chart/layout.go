package chart

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/lab/series"
)

// Sizes in pixels.
const (
	tallHeight, shortHeight = 190, 96
	laneHeight              = 32
)

const (
	// The most steps between ticks. Those of X must have room on a telephone.
	xSteps, tallSteps, shortSteps = 6, 8, 5
	// yMargin is the part of the data's span that stays free above and below it.
	yMargin = 0.05
	// labelRoom is the least width of a band that is labelled, as a part of the plot's.
	labelRoom = 0.04
	// thinnestBand, as a part of the plot's width, keeps a band of no width in sight.
	thinnestBand = 0.005
	// ribbonTail is the part of a ribbon's points, at either side, that may leave the Y axis.
	ribbonTail = 0.02
)

// A figure is a chart with everything in its place, for the template.
type figure struct {
	Title, Unit, XLabel string
	Height              int
	Grid                grid
	Extent              *extent // nil unless the script is to work on it
	XTicks, YTicks      []label
	Labels              []label // of bands
	Boxes               []box
	Paths               []path
	Lanes               []lane
	Legend              []key
}

type (
	// An extent holds the values at the edges of the grid: seconds, and the unit of the labels.
	extent struct{ From, To, Low, High float64 }
	label  struct{ At, Text string }
	box    struct {
		Ink      Ink
		X, Width int
	}
	path struct{ Class, Name, Data string }
	lane struct {
		Name, Data string
		Ink        Ink
		Y          int
	}
	key struct{ Class, Name string }
)

func (c Chart) layOut() figure {
	f := figure{Title: c.Title, Height: tallHeight, Grid: plainGrid}
	ySteps := tallSteps
	if c.Short {
		f.Height, ySteps = shortHeight, shortSteps
	}
	x, y := c.scales(ySteps)
	f.Unit = strings.TrimSpace(y.factor() + " " + c.Unit)
	f.XLabel = strings.TrimSpace(c.X.Label + " " + x.factor())

	stretches := plainStretches
	if c.Detail > 0 && c.Zoomable() {
		unit := math.Pow10(y.power)
		f.Grid, stretches = fineGrid, c.Detail
		f.Extent = &extent{x.min, x.max, num.Round(y.min/unit, digits), num.Round(y.max/unit, digits)}
	}
	on := canvas{grid: f.Grid, x: x, y: y, stretches: stretches}

	for _, t := range x.ticks {
		f.XTicks = append(f.XTicks, label{percent(x.place(t.value)), t.label})
	}
	if c.Lanes != nil {
		f.placeLanes(c.Lanes, on)
		return f
	}
	for _, t := range y.ticks {
		f.YTicks = append(f.YTicks, label{percent(1 - y.place(t.value)), t.label})
	}
	for _, r := range c.Ribbons {
		f.addPath(string(r.Ink)+" ribbon", r.Name, on.ribbon(r))
	}
	for _, l := range c.Lines {
		class := strings.TrimSpace(string(l.Ink) + " " + string(l.Stroke))
		if l.Aside {
			class += " aside"
		}
		f.addPath(class, l.Name, on.line(l))
	}
	f.placeBands(c.Bands, on)
	return f
}

func (c Chart) scales(ySteps int) (x, y scale) {
	left, right := math.Inf(1), math.Inf(-1)
	for _, l := range c.Lines {
		for _, p := range l.Points {
			if drawable(p, c.Y.Kind) {
				left, right = min(left, p.X), max(right, p.X)
			}
		}
	}
	x = c.X.fitted(left, right, 0, xSteps)

	low, high := math.Inf(1), math.Inf(-1)
	include := func(points []series.Point, tail float64) {
		var values []float64
		for _, p := range points {
			if drawable(p, c.Y.Kind) && (c.Prelude == 0 || p.X >= x.min+c.Prelude) {
				values = append(values, bounded(p.Y))
			}
		}
		if values != nil {
			slices.Sort(values)
			spare := int(tail * float64(len(values)))
			low, high = min(low, values[spare]), max(high, values[len(values)-1-spare])
		}
	}
	for _, l := range c.Lines {
		if !l.Aside {
			include(l.Points, 0)
		}
	}
	for _, r := range c.Ribbons {
		include(r.Low, ribbonTail)
		include(r.High, ribbonTail)
	}
	return x, c.Y.fitted(low, high, yMargin, ySteps)
}

func (f *figure) addPath(class, name, data string) {
	if data != "" {
		f.Paths = append(f.Paths, path{class, name, data})
		f.explain(class, name)
	}
}

func (f *figure) placeBands(bands []Band, on canvas) {
	whole := float64(on.Width)
	for _, b := range bands {
		from, to := on.column(b.From), on.column(b.To)
		if b.Ink != "" {
			width := max(to-from, snap(thinnestBand*whole))
			f.Boxes = append(f.Boxes, box{b.Ink, (from + to - width) / 2, width})
			f.explain(string(b.Ink)+" band", b.Name)
		}
		if b.Label != "" && float64(to-from) >= labelRoom*whole {
			f.Labels = append(f.Labels, label{percent(float64(from+to) / 2 / whole), b.Label})
		}
	}
}

func (f *figure) placeLanes(lanes []Lane, on canvas) {
	f.Height = laneHeight * len(lanes)
	for i, l := range lanes {
		f.Lanes = append(f.Lanes, lane{l.Name, on.bars(l.Spans), l.Ink, i * laneHeight})
	}
}

func (f *figure) explain(class, name string) {
	if k := (key{class, name}); name != "" && !slices.Contains(f.Legend, k) {
		f.Legend = append(f.Legend, k)
	}
}

func percent(part float64) string { return fmt.Sprintf("%g%%", float64(snap(1000*part))/10) }
