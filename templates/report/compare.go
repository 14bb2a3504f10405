package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/templates/report/chart"
)

// A Comparison holds the scores of a spec's estimators on some logs.
type Comparison struct {
	Model    *model.Model
	Entrants []compare.Entrant
	Results  []*compare.Result
}

func (c Comparison) table(r *compare.Result) design.Table {
	lead := compare.Leading(c.Model)
	unit, perOwn := compare.ErrorUnit(lead)
	t := design.Table{
		Head: []string{"method", "RMS", "largest", "settles", "operations", "bytes"},
		Note: fmt.Sprintf("Errors of %s%s against %s. It settles when it stays within %s.",
			lead.Name, strings.TrimSuffix(", in "+unit+",", ", in ,"), r.Reference, errorOf(lead, r.Scores[0].Tolerance)),
	}
	for _, s := range r.Scores {
		size := func(x float64) string { return figure(x*perOwn, 3) }
		if unit == "points" {
			size = func(x float64) string { return fmt.Sprintf("%.2f", x*perOwn) }
		}
		t.Rows = append(t.Rows, []string{
			s.Method, size(s.RMS()), size(s.Largest()), timeSpan(s.Settling()),
			fmt.Sprint(s.Program.Cost().Total()), fmt.Sprint(s.Program.Layout().Size),
		})
	}
	return t
}

func (c Comparison) absent() (reasons []string) {
	for _, e := range c.Entrants {
		if e.Program == nil {
			reasons = append(reasons, e.Method+" does not apply: "+e.Reason+".")
		}
	}
	return reasons
}

// Text returns a table for each log, for a terminal.
func (c Comparison) Text() string {
	var t terminal
	for _, r := range c.Results {
		table := c.table(r)
		t.WriteString(r.Path + "\n")
		t.paragraph("  ", table.Note)
		columns := tabwriter.NewWriter(&t, 0, 0, 2, ' ', tabwriter.AlignRight)
		for _, row := range slices.Insert(table.Rows, 0, table.Head) {
			fmt.Fprintf(columns, "%-10s\t%s\t\n", row[0], strings.Join(row[1:], "\t"))
		}
		columns.Flush()
		t.WriteString("\n")
	}
	for _, reason := range c.absent() {
		t.paragraph("", reason)
	}
	return strings.TrimRight(t.String(), "\n") + "\n"
}

// JSON returns the scores, in the spec's units and in seconds.
func (c Comparison) JSON() ([]byte, error) {
	type score struct {
		Log        string   `json:"log"`
		Method     string   `json:"method"`
		RMS        float64  `json:"rms"`
		Largest    float64  `json:"largest"`
		Settling   *float64 `json:"settling"` // null if it never settles
		Operations int      `json:"operations"`
		StateBytes int      `json:"state_bytes"`
	}
	all := struct {
		Format   int               `json:"format"`
		Variable string            `json:"variable"`
		Scores   []score           `json:"scores"`
		Skipped  map[string]string `json:"skipped"`
	}{Format: 1, Variable: compare.Leading(c.Model).Name, Skipped: map[string]string{}}
	for _, r := range c.Results {
		for _, s := range r.Scores {
			row := score{r.Path, s.Method, s.RMS(), s.Largest(), nil, s.Program.Cost().Total(), s.Program.Layout().Size}
			if !math.IsInf(s.Settling(), 1) {
				row.Settling = new(s.Settling())
			}
			all.Scores = append(all.Scores, row)
		}
	}
	for _, e := range c.Entrants {
		if e.Program == nil {
			all.Skipped[e.Method] = e.Reason
		}
	}
	data, err := json.MarshalIndent(all, "", "  ")
	return append(data, '\n'), err
}

// HTML returns the page of the comparison.
func (c Comparison) HTML() ([]byte, error) {
	lead := compare.Leading(c.Model)
	p := &page{Kind: "compare", Title: packageName(c.Model)}
	means := make([]float64, len(c.Results[0].Scores))
	for _, r := range c.Results {
		log := Log{r.Path, r.Summary, r.Warnings}
		p.Warnings = append(p.Warnings, log.warnings()...)
		line := timeline{r.From, r.To, series.Resolution / 2}
		estimates := []chart.Line{line.line("reference", chart.Truth, chart.Dashed, &r.Truth)}
		var errors []chart.Line
		for i := range r.Scores {
			s, ink := &r.Scores[i], chart.Nth(i)
			if s.Method == compare.Counting {
				ink = chart.Quiet
			}
			means[i] += s.RMS() / float64(len(c.Results))
			estimates = append(estimates, line.line(s.Method, ink, chart.Solid, &s.Estimate))
			errors = append(errors, line.line(s.Method, ink, chart.Solid, &s.Error))
		}
		s := p.section(log.name())
		s.table(c.table(r))
		s.stack(line.chart(lead.Name, lead.Unit, estimates...), line.errors("error of "+lead.Name, lead, errors...))
		s.text(log.brief(log.Summary))
	}
	best := slices.Index(means, slices.MinFunc(means, cmp.Compare))
	p.Outcome = outcome{
		Ink:      chart.Main,
		Headline: fmt.Sprintf("%s has the least error: %s RMS", c.Results[0].Scores[best].Method, errorOf(lead, means[best])),
		Lines:    []string{fmt.Sprintf("Each figure below is the mean of the RMS errors of %s on %s.", lead.Name, counted(len(c.Results), "log"))},
	}
	for i, s := range c.Results[0].Scores {
		p.Facts = append(p.Facts, Fact{s.Method, errorOf(lead, means[i])})
	}
	p.section("Left out").list(c.absent())
	return p.html()
}
