package report

import (
	"fmt"
	"math"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/trace"
	"github.com/obsgen/obsgen/templates/report/chart"
)

// A Fit is a model that was fitted to logs.
type Fit struct {
	Package  string
	Facts    []Fact
	Curves   []Curve // the OCV, then any parameter that varies
	Tables   []design.Table
	Loose    []string // what the data do not pin down
	Warnings []string
	Logs     []FitLog
}

// A Curve is a plot of a fitted function.
type Curve struct {
	Title, Unit string
	Over        string // the name of its argument
	Lines       []CurveLine
}

// A CurveLine is a part of a Curve.
type CurveLine struct {
	Name     string
	X, Y     []float64
	Measured bool
}

// A FitLog is one log that was fitted. Its slices have one length, but Current and SoC may be nil.
type FitLog struct {
	Path               string
	Time, Current, SoC []float64
	Outputs            []FitOutput
}

// A FitOutput is an output as measured, and as the fitted model gives it. NaN marks a sample that was left out.
type FitOutput struct {
	Name, Unit       string
	Measured, Fitted []float64
}

// HTML returns the page of the fit.
func (f Fit) HTML() ([]byte, error) {
	p := &page{Kind: "fit", Title: f.Package, Facts: f.Facts}
	for _, w := range f.Warnings {
		for _, l := range f.Logs {
			w = Log{Path: l.Path}.brief(w)
		}
		p.Warnings = append(p.Warnings, w)
	}
	p.section("What the data do not pin down").list(f.Loose)
	s := p.section("The fitted model")
	for _, c := range f.Curves {
		s.tile(c.chart())
	}
	for _, t := range f.Tables {
		s.table(t)
	}

	summary := p.section("Residuals")
	residuals := design.Table{Note: "A residual is the measured value less the model's.", Head: []string{"Log", "Output", "Length", "RMS", "Largest"}}
	var first spec.Variable // the output that the headline is about
	squares, samples := 0.0, 0
	for _, l := range f.Logs {
		if len(l.Time) == 0 {
			continue
		}
		name := Log{Path: l.Path}.name()
		// Fits have many logs, so each gets fewer points than a run does.
		t := timeline{from: l.Time[0], to: l.Time[len(l.Time)-1], stretches: trace.Resolution / 2}
		s := p.section(name)
		for _, o := range l.Outputs {
			y, residual := spec.Variable{Name: o.Name, Unit: o.Unit}, &trace.Series{}
			for i, time := range l.Time {
				residual.Add(time, o.Measured[i]-o.Fitted[i])
			}
			s.stack(t.agreement(y, seriesOf(l.Time, o.Measured), seriesOf(l.Time, o.Fitted), residual)...)
			residuals.Rows = append(residuals.Rows, []string{name, o.Name, timeSpan(t.to - t.from), errorOf(y, residual.RMS()), errorOf(y, residual.Peak())})
			if n := residual.Count(); n > 0 && (samples == 0 || o.Name == first.Name) {
				first, squares, samples = y, squares+float64(n)*residual.RMS()*residual.RMS(), samples+n
			}
		}
		if l.Current != nil {
			s.tile(t.context("current", "A", seriesOf(l.Time, l.Current)))
		}
		if l.SoC != nil {
			s.tile(t.context("soc", "", seriesOf(l.Time, l.SoC)))
		}
	}
	summary.table(residuals)

	p.Outcome = outcome{Ink: chart.Main, Headline: "Fitted"}
	if samples > 0 {
		p.Outcome.Headline = fmt.Sprintf("The model gives %s to %s RMS", first.Name, errorOf(first, math.Sqrt(squares/float64(samples))))
		p.Outcome.Lines = []string{fmt.Sprintf("That is over the %s of the %s that it was fitted on. Expect more on others.", counted(samples, "sample"), counted(len(f.Logs), "log"))}
	}
	return p.html()
}

func (c Curve) chart() chart.Chart {
	const fewPoints = 60 // which are drawn as dots, if measured
	out := chart.Chart{Title: c.Title, Unit: c.Unit, X: chart.Axis{Label: c.Over}}
	for i, l := range c.Lines {
		line := chart.Line{Name: l.Name, Ink: chart.Nth(i)}
		for k, x := range l.X {
			line.Points = append(line.Points, trace.Point{X: x, Y: l.Y[k]})
		}
		if l.Measured && len(l.X) <= fewPoints {
			line.Stroke = chart.Dots
		} else if l.Measured {
			line.Stroke = chart.Thin
		}
		out.Lines = append(out.Lines, line)
	}
	return out
}

func seriesOf(times, values []float64) *trace.Series {
	s := &trace.Series{}
	for i, time := range times {
		s.Add(time, values[i])
	}
	return s
}
