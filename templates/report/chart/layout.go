package chart

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Sizes in pixels.
const (
	tallHeight, shortHeight = 190, 96
	laneHeight              = 32
)

const (
	// The most steps between ticks. Those of X must have room on a telephone.
	xSteps, tallSteps, shortSteps = 6, 6, 4
	// yMargin is the part of the data's span that stays free above and below it.
	yMargin = 0.05
	// labelRoom is the least width of a band that is labelled, as a part of the plot's.
	labelRoom = 0.04
	// thinnestBand, in units of the grid, keeps a band of no width in sight.
	thinnestBand = 10
)

// A figure is a chart with everything in its place, for the template.
type figure struct {
	Title, Unit, XLabel string
	Height              int
	XTicks, YTicks      []label
	Labels              []label // of bands
	Boxes               []box
	Paths               []path
	Lanes               []lane
	Legend              []key
}

type (
	label struct{ At, Text string }
	box   struct {
		Ink      Ink
		X, Width int
	}
	path struct{ Class, Data string }
	lane struct {
		Name, Data string
		Ink        Ink
		Y          int
	}
	key struct{ Class, Name string }
)

func (c Chart) layOut() figure {
	f := figure{Title: c.Title, Height: tallHeight}
	ySteps := tallSteps
	if c.Short {
		f.Height, ySteps = shortHeight, shortSteps
	}
	x, y := c.scales(ySteps)
	f.Unit, f.XLabel = strings.TrimSpace(y.factor+" "+c.Unit), strings.TrimSpace(c.X.Label+" "+x.factor)
	for _, t := range x.ticks {
		f.XTicks = append(f.XTicks, label{percent(x.Norm(t.Value)), t.Label})
	}
	if c.Lanes != nil {
		f.placeLanes(c.Lanes, x)
		return f
	}
	for _, t := range y.ticks {
		f.YTicks = append(f.YTicks, label{percent(1 - y.Norm(t.Value)), t.Label})
	}
	for _, l := range c.Lines {
		if data := pathData(l, x, y, c.Y.Kind); data != "" {
			class := strings.TrimSpace(string(l.Ink) + " " + string(l.Stroke))
			f.Paths = append(f.Paths, path{class, data})
			f.explain(class, l.Name)
		}
	}
	f.placeBands(c.Bands, x)
	return f
}

func (c Chart) scales(ySteps int) (x, y scale) {
	left, right, low, high := math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, l := range c.Lines {
		for _, p := range l.Points {
			if drawable(p, c.Y.Kind) {
				left, right, low, high = min(left, p.X), max(right, p.X), min(low, bounded(p.Y)), max(high, bounded(p.Y))
			}
		}
	}
	return c.X.fitted(left, right, 0, xSteps), c.Y.fitted(low, high, yMargin, ySteps)
}

func (f *figure) placeBands(bands []Band, x scale) {
	for _, b := range bands {
		from, to := column(x, b.From), column(x, b.To)
		if b.Ink != "" {
			width := max(to-from, thinnestBand)
			f.Boxes = append(f.Boxes, box{b.Ink, (from + to - width) / 2, width})
			f.explain(string(b.Ink)+" band", b.Name)
		}
		if b.Label != "" && to-from >= labelRoom*gridWidth {
			f.Labels = append(f.Labels, label{percent(float64(from+to) / 2 / gridWidth), b.Label})
		}
	}
}

func (f *figure) placeLanes(lanes []Lane, x scale) {
	f.Height = laneHeight * len(lanes)
	for i, l := range lanes {
		var data strings.Builder
		for _, s := range l.Spans {
			from, to := column(x, s.From), column(x, s.To)
			fmt.Fprintf(&data, "M%d 0h%dv1H%dz", from, to-from, from)
		}
		f.Lanes = append(f.Lanes, lane{l.Name, data.String(), l.Ink, i * laneHeight})
	}
}

func (f *figure) explain(class, name string) {
	if k := (key{class, name}); name != "" && !slices.Contains(f.Legend, k) {
		f.Legend = append(f.Legend, k)
	}
}

func column(x scale, value float64) int { return snap(gridWidth * min(max(x.Norm(value), 0), 1)) }

func percent(part float64) string { return fmt.Sprintf("%g%%", float64(snap(1000*part))/10) }
