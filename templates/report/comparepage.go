package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/report/chart"
)

// outclassed is how many times the best RMS error a method's may be, and still set the axis of errors.
const outclassed = 8

// HTML returns the page of the comparison.
func (c Comparison) HTML() ([]byte, error) {
	lead := compare.Leading(c.Model)
	p := &page{Kind: "compare", Title: packageName(c.Model)}
	means := make([]float64, len(c.Results[0].Scores))
	for _, r := range c.Results {
		for i := range r.Scores {
			means[i] += r.Scores[i].RMS() / float64(len(c.Results))
		}
		log := Log{r.Path, r.Summary, r.Warnings}
		p.Warnings = append(p.Warnings, log.warnings()...)
		s := p.section(log.name())
		s.table(c.table(r))
		drawScores(s, lead, r)
		s.text(log.brief(log.Summary))
	}

	best := slices.Index(means, slices.MinFunc(means, cmp.Compare))
	p.Outcome = outcome{
		Ink:      chart.Main,
		Headline: fmt.Sprintf("%s has the least error: %s RMS", c.Results[0].Scores[best].Method, errorOf(lead, means[best])),
	}
	if c.Conditions != "" {
		p.Outcome.Lines = append(p.Outcome.Lines, c.Conditions)
	}
	if n := len(c.Results); n > 1 {
		mean := fmt.Sprintf("Each figure below is the mean of the RMS errors of %s on %s.", lead.Name, counted(n, "log"))
		p.Outcome.Lines = append(p.Outcome.Lines, mean)
	}
	for i, s := range c.Results[0].Scores {
		p.Facts = append(p.Facts, Fact{s.Method, errorOf(lead, means[i])})
	}
	p.section("Left out").list(c.absent())
	return p.html()
}

// drawScores plots each estimate on one log, its error, and its health if the truth of that is known.
// Only the best has its interval drawn, since more would hide each other.
func drawScores(to *section, lead spec.Variable, r *compare.Result) {
	t := timeline{r.From, r.To, series.Resolution}
	best := slices.MinFunc(r.Scores, func(a, b compare.Score) int { return cmp.Compare(a.RMS(), b.RMS()) })
	inkOf := func(s *compare.Score) chart.Ink {
		if s.Method == compare.Counting {
			return chart.Quiet
		}
		return chart.Nth(slices.IndexFunc(r.Scores, func(other compare.Score) bool { return other.Method == s.Method }))
	}
	errorChart := func(title string, lines ...chart.Line) chart.Chart {
		c := t.errors(title, lead, lines...)
		if c.Prelude = best.From - r.From; c.Prelude > 0 {
			c.Bands = []chart.Band{{Name: "not scored", Ink: chart.Quiet, From: r.From, To: best.From}}
		}
		return c
	}

	estimates, health := t.chart(lead.Name, lead.Unit), t.chart(compare.HealthName, "")
	var errorLines []chart.Line
	var aside []string
	for i := range r.Scores {
		s := &r.Scores[i]
		estimates.Lines = append(estimates.Lines, t.line(s.Method, inkOf(s), chart.Solid, &s.Estimate))
		if s.Health.Count() > 0 {
			health.Lines = append(health.Lines, t.line(s.Method, inkOf(s), chart.Solid, &s.Health))
		}
		line := t.line(s.Method, inkOf(s), chart.Solid, &s.Error)
		line.Aside = s.Method != best.Method && (s.Method == compare.Counting || s.RMS() > outclassed*best.RMS())
		if line.Aside {
			line.Stroke = chart.Thin
			aside = append(aside, s.Method)
		}
		errorLines = append(errorLines, line)
	}
	if best.Low.Count() > 0 {
		estimates.Ribbons = []chart.Ribbon{t.ribbon(intervalName+" of "+best.Method, inkOf(&best), &best.Low, &best.High)}
	}
	estimates.Lines = append(estimates.Lines, t.line("reference", chart.Truth, chart.Dashed, &r.Truth))
	charts := []chart.Chart{estimates, errorChart("error of "+lead.Name, errorLines...)}

	if best.Below.Count() > 0 {
		if len(aside) < len(r.Scores)-1 { // a wide interval would press the rivals together
			line := t.line(best.Method, inkOf(&best), chart.Solid, &best.Error)
			charts = append(charts, errorChart("error and interval of "+best.Method, line))
		}
		charts[len(charts)-1].Ribbons = []chart.Ribbon{t.errorRibbon(intervalName, inkOf(&best), lead, &best.Belief)}
	}
	if health.Lines != nil && r.Health.Count() > 0 {
		health.Lines = append(health.Lines, t.line("reference", chart.Truth, chart.Dashed, &r.Health))
		charts = append(charts, health)
	}
	to.stack(charts...)
	if aside != nil {
		to.text(fmt.Sprintf("The axis of errors is fitted without %s, so that small errors can be told apart.", inWords(aside)))
	}
}
