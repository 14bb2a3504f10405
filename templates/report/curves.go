package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/report/chart"
)

func axisOf(v spec.Variable) chart.Axis {
	return chart.Axis{Label: strings.TrimSuffix(v.Name+", "+v.Unit, ", "), Min: v.Range.Lo, Max: v.Range.Hi}
}

// curves plots each output and its slope over the scheduling state, unless it is a straight line.
func (s Subject) curves(out *section) {
	m, v := s.Model, s.schedule()
	shown := slices.DeleteFunc(slices.Clone(m.Outputs), func(y spec.Variable) bool { return model.Affine(y.Expr, v.Name) })
	if !v.Range.Finite() || len(shown) == 0 {
		return
	}
	at := m.Nominal()
	var conditions []string
	for _, u := range m.Inputs {
		if slices.ContainsFunc(shown, func(y spec.Variable) bool { return y.Expr.Uses(u.Name) }) {
			conditions = append(conditions, u.Name+" at "+measure(at[u.Name], 3, u.Unit))
		}
	}
	text := fmt.Sprintf("An output reveals %s through its slope: little where it is flat, and nothing where it turns.", v.Name)
	if conditions != nil {
		text += " The curves have " + inWords(conditions) + "."
	}
	if len(s.Design.Regions) > 1 {
		text += " The numbers above them are the regions."
	}
	out.text(text)
	for _, y := range shown {
		out.tile(s.valueChart(y, curveOf(y.Expr, v.Name, at)), s.slopeChart(y, curveOf(algebra.Diff(y.Expr, v.Name), v.Name, at)))
	}
}

// A curve is a function of one variable.
type curve func(x float64) series.Point

func curveOf(e algebra.Expr, variable string, at map[string]float64) curve {
	names := slices.Insert(slices.DeleteFunc(e.Vars(), func(name string) bool { return name == variable }), 0, variable)
	evaluate, arguments, y := algebra.Compile(names, e), make([]float64, len(names)), make([]float64, 1)
	for i, name := range names {
		arguments[i] = at[name]
	}
	return func(x float64) series.Point {
		arguments[0] = x
		if evaluate(y, arguments); math.IsInf(y[0], 0) {
			y[0] = math.NaN()
		}
		return series.Point{X: x, Y: y[0]}
	}
}

// over samples a curve. The samples are rounded, so that one on a knot is on it for every CPU,
// and those at the ends lie just inside, where a table has its last slope.
func (c curve) over(span algebra.Interval) []series.Point {
	const samples, inset = 600, 1e-3
	points := make([]series.Point, samples+1)
	for i := range points {
		points[i] = c(num.Round(span.Lo+span.Width()*min(max(float64(i), inset), samples-inset)/samples, 10))
	}
	return points
}

// byUse draws an output's curve in grey where no region uses it.
func (s Subject) byUse(y spec.Variable, points []series.Point) []chart.Line {
	lines := []chart.Line{{Ink: chart.Main, Points: slices.Clone(points)}}
	for i, core := range s.cores() {
		if slices.Contains(s.Design.Regions[i].Outputs, y.Name) {
			continue
		}
		unused := chart.Line{Name: "not used", Ink: chart.Quiet}
		for k, p := range points {
			if core.From <= p.X && p.X <= core.To {
				unused.Points, lines[0].Points[k].Y = append(unused.Points, p), math.NaN()
			}
		}
		lines = append(lines, unused)
	}
	return lines
}

func (s Subject) turns(y spec.Variable, at curve) chart.Line {
	marks := chart.Line{Name: "turning point", Ink: chart.Nth(1), Stroke: chart.Marks}
	for _, turn := range s.Design.Turns[y.Name] {
		marks.Points = append(marks.Points, at((turn[0]+turn[1])/2))
	}
	return marks
}

func (s Subject) valueChart(y spec.Variable, value curve) chart.Chart {
	v := s.schedule()
	return chart.Chart{Title: y.Name, Unit: y.Unit, X: axisOf(v), Bands: s.bands(), Lines: append(s.byUse(y, value.over(v.Range)), s.turns(y, value))}
}

func (s Subject) slopeChart(y spec.Variable, slope curve) chart.Chart {
	v := s.schedule()
	points := slope.over(v.Range)
	c := chart.Chart{Title: "slope of " + y.Name, X: axisOf(v), Y: slopeAxis(points), Bands: s.bands()}
	if y.Unit != "" {
		c.Unit = y.Unit + " per unit of " + v.Name
	}
	for i := range c.Bands {
		c.Bands[i].Name = "" // the chart beside this one has the legend
	}
	bounds := chart.Line{Name: "bounds of the design", Ink: chart.Truth, Stroke: chart.Dashed}
	for _, r := range s.Design.Regions {
		if limits, known := r.Slopes[y.Name]; known && slices.Contains(r.Outputs, y.Name) {
			for _, limit := range limits {
				bounds.Points = append(bounds.Points, series.Point{X: r.Range[0], Y: limit}, series.Point{X: r.Range[1], Y: limit}, series.Point{Y: math.NaN()})
			}
		}
	}
	zero := chart.Line{Ink: chart.Quiet, Stroke: chart.Thin, Points: []series.Point{{X: v.Range.Lo}, {X: v.Range.Hi}}}
	curves := append(s.byUse(y, points), s.turns(y, func(x float64) series.Point { return series.Point{X: x} }))
	for i := range curves {
		curves[i].Name = ""
	}
	c.Lines = append([]chart.Line{zero, bounds}, curves...)
	return c
}

// slopeAxis keeps the steep ends of a curve from squashing the rest, where the trouble lies:
// by a logarithmic axis if the slope is positive, and else by cutting them off.
func slopeAxis(points []series.Point) chart.Axis {
	const (
		steep = 10  // times the usual slope
		usual = 0.8 // of the samples
	)
	var sizes []float64
	least, most := 0.0, 0.0
	for _, p := range points {
		if !math.IsNaN(p.Y) {
			sizes, least, most = append(sizes, math.Abs(p.Y)), min(least, p.Y), max(most, p.Y)
		}
	}
	slices.Sort(sizes)
	if len(sizes) == 0 {
		return chart.Axis{}
	}
	if least == 0 && sizes[0] > 0 && most > steep*sizes[0] {
		return chart.Axis{Kind: chart.Log}
	}
	limit := num.Round(steep/2*sizes[int(usual*float64(len(sizes)))], 2)
	if limit == 0 || sizes[len(sizes)-1] < 2*limit {
		return chart.Axis{}
	}
	return chart.Axis{Min: max(least, -limit) - limit/steep, Max: min(most, limit) + limit/steep}
}
