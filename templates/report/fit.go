package report

import (
	"fmt"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/lab/fit"
	knots "github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/internal/source"
	"github.com/obsgen/obsgen/templates/report/chart"
)

// A Fit is a cell that was fitted to logs.
type Fit struct {
	Package string
	*fit.Result
}

// Text returns the fit for a terminal: the model in a line, the residuals, and what is loose.
func (f Fit) Text(path string) string {
	const width = 92
	var b strings.Builder
	c := f.Cell
	has := []string{counted(len(c.Pairs), "RC pair")}
	if c.Hysteresis != nil {
		has = append(has, "hysteresis")
	}
	if c.Thermal() {
		has = append(has, "temperature")
	}
	for _, e := range c.Extras {
		has = append(has, e.Name)
	}
	fmt.Fprintf(&b, "%s: a cell of %s, with %s\n\n", path, measure(c.Capacity, -1, "Ah"), inWords(has))
	table, residuals := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0), f.residuals()
	for _, row := range append([][]string{residuals.Head}, residuals.Rows...) {
		fmt.Fprintln(table, "  "+strings.Join(row, "\t"))
	}
	table.Flush()
	b.WriteString("\nWhat the data do not pin down:\n")
	for _, line := range f.Loose {
		b.WriteString("  - " + strings.Join(source.Wrap(line, width), "\n    ") + "\n")
	}
	return b.String()
}

func (f Fit) residuals() design.Table {
	t := design.Table{Note: "A residual is the measured value less the model's.", Head: []string{"Log", "Length", "SoC", "Output", "RMS", "Largest"}}
	for _, r := range f.Replays {
		last := len(r.Time) - 1
		for _, o := range r.Outputs {
			t.Rows = append(t.Rows, []string{
				Log{Path: r.Path}.name(), timeSpan(r.Time[last] - r.Time[0]), fmt.Sprintf("%.2f to %.2f", max(r.SoC[0], 0), max(r.SoC[last], 0)),
				o.Name, measure(o.RMS(), 2, o.Unit), measure(o.Largest(), 2, o.Unit),
			})
		}
	}
	return t
}

// HTML returns the page of the fit.
func (f Fit) HTML() ([]byte, error) {
	c := f.Cell
	p := &page{Kind: "fit", Title: f.Package, Facts: []Fact{
		{"Capacity", measure(c.Capacity, -1, "Ah")},
		{"Series resistance at half charge", measure(1000*c.Series.Table.Value(0.5), 3, "mΩ")},
	}}
	for i, pair := range c.Pairs {
		p.Facts = append(p.Facts, Fact{fmt.Sprintf("RC pair %d, of %s", i+1, measure(pair.Memory, -1, "s")), measure(1000*pair.Table.Value(0.5), 3, "mΩ")})
	}
	for _, w := range f.Warnings {
		for _, r := range f.Replays {
			w = Log{Path: r.Path}.brief(w)
		}
		p.Warnings = append(p.Warnings, w)
	}
	p.section("What the data do not pin down").list(f.Loose)
	s := p.section("The fitted model")
	for _, plot := range f.curves() {
		s.tile(plot)
	}
	p.section("Residuals").table(f.residuals())

	squares, samples := 0.0, 0
	for _, r := range f.Replays {
		drawReplay(p.section(Log{Path: r.Path}.name()), r)
		squares, samples = squares+float64(len(r.Time))*math.Pow(r.Outputs[0].RMS(), 2), samples+len(r.Time)
	}
	p.Outcome = outcome{
		Ink:      chart.Main,
		Headline: fmt.Sprintf("The model gives the voltage to %s RMS", measure(math.Sqrt(squares/float64(samples)), 2, "V")),
		Lines:    []string{fmt.Sprintf("That is over the %s of the %s that it was fitted on. Expect more on others.", counted(samples, "sample"), counted(len(f.Replays), "log"))},
	}
	return p.html()
}

func drawReplay(s *section, r fit.Replay) {
	// Fits have many logs, so each gets fewer points than a run does.
	t := timeline{from: r.Time[0], to: r.Time[len(r.Time)-1], stretches: series.Resolution / 2}
	for _, o := range r.Outputs {
		residual := &series.Series{}
		for i, time := range r.Time {
			residual.Add(time, o.Measured[i]-o.Fitted[i])
		}
		s.stack(t.agreement(spec.Variable{Name: o.Name, Unit: o.Unit}, seriesOf(r.Time, o.Measured), seriesOf(r.Time, o.Fitted), residual)...)
	}
	s.tile(t.context("current", "A", seriesOf(r.Time, r.Current)))
	s.tile(t.context("soc", "", seriesOf(r.Time, r.SoC)))
}

// curves plots the tables over SoC, with the slow test beside them.
func (f Fit) curves() []chart.Chart {
	c := f.Cell
	ocv := overSoC("Open-circuit voltage", "V")
	addCurve(&ocv, "fitted", c.OCV, 1)
	for _, b := range f.Slow {
		addCurve(&ocv, branchName(b), b.Voltage, 1).Stroke = chart.Thin
	}
	ohms := overSoC("Resistance", "mΩ")
	for k, part := range append([]fit.Part{c.Series}, c.Pairs...) {
		addCurve(&ohms, fmt.Sprint("r", k), part.Table.On(knots.Grid(20)), 1000)
	}
	if c.Thermal() {
		ohms.Title += " at 25 °C"
	}
	plots := []chart.Chart{ocv, ohms}
	if c.Hysteresis != nil {
		plot := overSoC("Hysteresis", "mV")
		addCurve(&plot, "fitted", c.Hysteresis.Table.On(knots.Grid(20)), 1000)
		plots = append(plots, plot)
	}
	for _, e := range c.Extras {
		plot := overSoC(e.Name, e.Unit)
		addCurve(&plot, "fitted", e.Table, 1)
		plots = append(plots, plot)
	}
	return plots
}

func branchName(b measured.Branch) string {
	name := map[measured.Direction]string{measured.Charging: "charge", measured.Rested: "table", measured.Discharging: "discharge"}[b.Direction]
	if !math.IsNaN(b.Temperature) {
		name += fmt.Sprintf(", %.0f °C", b.Temperature)
	}
	return name
}

func overSoC(title, unit string) chart.Chart {
	return chart.Chart{Title: title, Unit: unit, X: chart.Axis{Label: "soc"}}
}

func addCurve(to *chart.Chart, name string, c knots.Curve, scale float64) *chart.Line {
	line := chart.Line{Name: name, Ink: chart.Nth(len(to.Lines))}
	for k, x := range c.At {
		line.Points = append(line.Points, series.Point{X: x, Y: scale * c.Values[k]})
	}
	to.Lines = append(to.Lines, line)
	return &to.Lines[len(to.Lines)-1]
}

func seriesOf(times, values []float64) *series.Series {
	s := &series.Series{}
	for i, time := range times {
		s.Add(time, values[i])
	}
	return s
}
