package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/lab/fit"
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
	e := c.Error
	fmt.Fprintf(&b, "\nAt half charge, the model's error is within %s at rest, plus %.0f %% of the volts that a load takes.\n",
		measure(e.Rest.Value(0.5), 2, "V"), 100*e.Share.Value(0.5))
	fmt.Fprintf(&b, "The cell is empty at %s, and full at %s once a charge has fallen to %s.\n",
		measure(c.Limits.EmptyVoltage, -1, "V"), measure(c.Limits.FullVoltage, -1, "V"), measure(c.Limits.TaperCurrent, -1, "A"))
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
		{"capacity", measure(c.Capacity, -1, "Ah")},
		{"series resistance at half charge", measure(1000*c.Series.Table.Value(0.5), 3, "mΩ")},
	}}
	for i, pair := range c.Pairs {
		p.Facts = append(p.Facts, Fact{fmt.Sprintf("RC pair %d, of %s", i+1, measure(pair.Memory, -1, "s")), measure(1000*pair.Table.Value(0.5), 3, "mΩ")})
	}
	p.Facts = append(p.Facts, Fact{"error at rest, at half charge", measure(c.Error.Rest.Value(0.5), 2, "V")})
	for _, w := range f.Warnings {
		for _, r := range f.Replays {
			w = Log{Path: r.Path}.brief(w)
		}
		p.Warnings = append(p.Warnings, strings.TrimSuffix(w, fit.SeePage))
	}
	p.section("What the data do not pin down").list(f.Loose)
	s := p.section("The fitted model")
	for _, plot := range f.curves() {
		s.tile(plot)
	}
	s = p.section("Residuals")
	s.table(f.residuals())
	for _, plot := range f.residualsBySoC() {
		s.tile(plot)
	}

	var misses []float64
	for _, r := range f.Replays {
		drawReplay(p.section(Log{Path: r.Path}.name()), r)
		for _, residual := range r.Outputs[0].Residuals() {
			misses = append(misses, math.Abs(residual))
		}
	}
	slices.Sort(misses)
	within := func(percent int) string { return measure(misses[len(misses)*percent/100], 2, "V") }
	p.Outcome = outcome{
		Ink:      chart.Main,
		Headline: fmt.Sprintf("The model misses half the samples by under %s, and 95 %% by under %s", within(50), within(95)),
		Lines: []string{fmt.Sprintf("That is over the %s of the %s that it was fitted on. The spec's model_error allows for more on others.",
			counted(len(misses), "sample"), counted(len(f.Replays), "log"))},
	}
	return p.html()
}
