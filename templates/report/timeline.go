package report

import (
	"cmp"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/report/chart"
)

// A timeline makes charts that share an axis of time.
type timeline struct {
	from, to  float64
	stretches int // of time, in each of which a line keeps its extremes
}

func (t timeline) chart(title, unit string, lines ...chart.Line) chart.Chart {
	return chart.Chart{Title: title, Unit: unit, X: chart.Axis{Kind: chart.Time, Min: t.from, Max: t.to}, Lines: lines}
}

func (t timeline) line(name string, ink chart.Ink, stroke chart.Stroke, s *series.Series) chart.Line {
	return chart.Line{Name: name, Ink: ink, Stroke: stroke, Points: s.Points(t.stretches)}
}

// context is a short chart of one signal.
func (t timeline) context(title, unit string, s *series.Series) chart.Chart {
	c := t.chart(title, unit, t.line("", chart.Main, chart.Thin, s))
	c.Short = true
	return c
}

func (t timeline) ribbon(name string, ink chart.Ink, low, high *series.Series) chart.Ribbon {
	return chart.Ribbon{Name: name, Ink: ink, Low: low.Points(t.stretches), High: high.Points(t.stretches)}
}

// errorRibbon is the interval of a belief on a chart of errors. It has held where it covers 0.
func (t timeline) errorRibbon(name string, ink chart.Ink, v spec.Variable, b *compare.Belief) chart.Ribbon {
	r := t.ribbon(name, ink, &b.Below, &b.Above)
	toErrorUnit(v, r.Low)
	toErrorUnit(v, r.High)
	return r
}

// errors is a chart of errors of a variable, whose lines it converts to the unit for those.
func (t timeline) errors(title string, v spec.Variable, lines ...chart.Line) chart.Chart {
	unit, _ := errorScale(v)
	for _, l := range lines {
		toErrorUnit(v, l.Points)
	}
	return t.chart(title, unit, slices.Insert(lines, 0, t.level("", chart.Quiet, chart.Thin, 0))...)
}

func toErrorUnit(v spec.Variable, points []series.Point) {
	_, perOwn := errorScale(v)
	for i := range points {
		points[i].Y *= perOwn
	}
}

func errorScale(v spec.Variable) (unit string, perOwn float64) {
	if v.Unit == "V" {
		return "mV", 1000
	}
	return compare.ErrorUnit(v)
}

// agreement shows an output as read and as modelled, and below that their difference.
func (t timeline) agreement(y spec.Variable, read, modelled, residual *series.Series) []chart.Chart {
	below := t.errors("residual of "+y.Name, y, t.line("", chart.Main, chart.Thin, residual))
	below.Short = true
	above := t.chart(y.Name, y.Unit, t.line("measured", chart.Quiet, chart.Solid, read), t.line("model", chart.Main, chart.Thin, modelled))
	return []chart.Chart{above, below}
}

func (t timeline) level(name string, ink chart.Ink, stroke chart.Stroke, y float64) chart.Line {
	return chart.Line{Name: name, Ink: ink, Stroke: stroke, Points: []series.Point{{X: t.from, Y: y}, {X: t.to, Y: y}}}
}

// status has a lane for each bit that was ever set.
func (t timeline) status(p *step.Program, flags *series.Flags) chart.Chart {
	c := t.chart("status", "")
	for _, b := range p.StatusBits() {
		with, total := flags.Count(uint32(b.Bit))
		if with == 0 || b.Bit == step.SensorFault { // the bits after it say which sensor
			continue
		}
		name, ink := b.Text[1:], chart.Warn
		switch {
		case b.Bit == step.Tracking:
			ink = chart.Good
		case b.Bit == step.Starting:
			ink = chart.Quiet
		case b.Bit > step.SensorFault:
			name, ink = p.StatusText(step.SensorFault|b.Bit), chart.Bad
		}
		c.Lanes = append(c.Lanes, chart.Lane{Name: name + ", " + share(with, total), Ink: ink, Spans: flags.Spans(uint32(b.Bit))})
	}
	return c
}

// share writes a part of the steps, so that rounding hides neither them nor the rest.
func share(part, total int) string {
	switch lesser := float64(min(part, total-part)) / float64(total); {
	case lesser >= 0.01 || part == total:
		return percent(float64(part)/float64(total), 0) + " %"
	case lesser >= 0.001:
		return percent(float64(part)/float64(total), 1) + " %"
	case 2*part > total:
		return "all but " + counted(total-part, "step")
	}
	return counted(part, "step")
}

// estimates lists what every estimator of a model reports, in the order in which it does.
func estimates(m *model.Model) []spec.Variable { return slices.Concat(m.Estimated(), m.Derived) }

// leading returns the place among the estimates of the one that a page is about.
func leading(m *model.Model) int {
	return slices.Index(spec.Names(estimates(m)), compare.Leading(m).Name)
}

func packageName(m *model.Model) string { return cmp.Or(m.Package, "this spec") }
