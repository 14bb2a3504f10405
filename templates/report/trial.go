package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/lab/tryout"
	"github.com/obsgen/obsgen/templates/report/chart"
)

// weightSuffix ends the name of each model's weight in a bank.
const weightSuffix = "_weight"

// Scores returns a line for each part of a trial's estimate that has a true value, with its error.
func Scores(t *tryout.Trial) []string {
	var lines []string
	for i, v := range estimates(t.Model) {
		trace := &t.Traces[i]
		if trace.Error.Count() == 0 {
			continue
		}
		line := fmt.Sprintf("%s is %s RMS from the truth", v.Name, errorOf(v, trace.Error.RMS()))
		if trace.Settled.Count() > 0 {
			line += fmt.Sprintf(", and %s in the second half", errorOf(v, trace.Settled.RMS()))
		}
		lines = append(lines, line)
	}
	return lines
}

// trialSection draws each estimate against its truth, the leading one first.
func (r *Sim) trialSection(p *page) {
	t, first := r.Trial, leading(r.Trial.Model)
	all := estimates(t.Model)
	p.Outcome.Lines = append(p.Outcome.Lines, fmt.Sprintf("The %s estimator of %s ran on them.", t.Design.Method, packageName(t.Model)))

	s := p.section("The estimate against the truth")
	lead, weights := r.traceChart(&t.Traces[first]), r.chart("weights", "")
	var others []chart.Chart
	for i := range t.Traces {
		switch trace := &t.Traces[i]; {
		case i == first:
		case i >= len(all) && strings.HasSuffix(trace.Name, "_"+all[first].Name):
			lead.Lines = append(lead.Lines, r.line(trace.Name, chart.Nth(len(weights.Lines)), chart.Thin, &trace.Value))
		case i >= len(all) && strings.HasSuffix(trace.Name, weightSuffix):
			name := strings.TrimSuffix(trace.Name, weightSuffix)
			weights.Lines = append(weights.Lines, r.line(name, chart.Nth(1+len(weights.Lines)), chart.Solid, &trace.Value))
		case i >= len(all) && trace.Name == compare.LowName: // and the upper end follows it
			lead.Ribbons = []chart.Ribbon{r.ribbon(intervalName, chart.Main, &trace.Value, &t.Traces[i+1].Value)}
		case i >= len(all) && trace.Name == compare.HighName:
		default:
			c := r.traceChart(trace)
			c.Short = true
			others = append(others, c)
		}
	}
	s.stack(lead)
	if v, err := all[first], &t.Traces[first].Error; err.Count() > 0 {
		s.stack(r.errors("error of "+v.Name, v, r.line("", chart.Main, chart.Solid, err)))
		p.Facts = slices.Insert(p.Facts, 0, Fact{"RMS error of the estimate of " + v.Name, errorOf(v, err.RMS())})
	}
	if weights.Lines != nil {
		s.stack(weights)
	}
	s.stack(r.status(t.Program, &t.Status))
	s.stack(others...)
	s.list(Scores(t))
}

func (r *Sim) traceChart(t *tryout.Trace) chart.Chart {
	c := r.chart(t.Name, t.Unit, r.line("estimate", chart.Main, chart.Solid, &t.Value))
	if t.Truth >= 0 {
		c.Lines = append(c.Lines, r.line("true", chart.Truth, chart.Dashed, &r.truth[t.Truth]))
	}
	return c
}
