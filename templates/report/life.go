package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/report/chart"
)

const (
	intervalName = "interval"
	// levelQuery is the gauge's entry that gives the level alone.
	levelQuery = "Level"
)

// learnt lists the slow quantities that an estimator learns of a cell.
var learnt = []string{compare.HealthName, "resistance_ratio", "current_offset"}

// reported returns the place of what the estimator reports under a name that is not the spec's own, or −1.
func (r *Run) reported(name string) int {
	i := slices.IndexFunc(r.program.Estimate, func(p step.Port) bool { return p.Name == name })
	if i < len(estimates(r.model)) {
		return -1
	}
	return i
}

// ofLife reports whether a part of the estimate is drawn as the interval, or among what was learnt.
func (r *Run) ofLife(i int) bool {
	names := append([]string{compare.LowName, compare.HighName}, learnt...)
	return slices.ContainsFunc(names, func(name string) bool { return r.reported(name) == i })
}

// interval returns the band around the SoC, if the estimator has one.
func (r *Run) interval() []chart.Ribbon {
	low, high := r.reported(compare.LowName), r.reported(compare.HighName)
	if low < 0 || high < 0 {
		return nil
	}
	return []chart.Ribbon{r.ribbon(intervalName, chart.Main, &r.estimates[low].value, &r.estimates[high].value)}
}

func (r *Run) learntSection(p *page) {
	var charts []chart.Chart
	for _, name := range learnt {
		if i := r.reported(name); i >= 0 {
			c := r.estimateChart(i, "reference")
			c.Short = true
			charts = append(charts, c)
			p.Facts = append(p.Facts, Fact{name + " at the end", measure(r.estimates[i].value.Last(), 3, c.Unit)})
		}
	}
	if charts != nil {
		s := p.section("What it has learnt")
		s.text("Health is the cell's capacity over the spec's, and the resistance ratio is its resistance over the spec's. " +
			"The offset is what the current sensor reads too much.")
		s.stack(charts...)
	}
}

func (r *Run) gaugeSection(p *page) {
	if r.shown.Count() > 0 {
		s := p.section("The gauge")
		s.text("The level is what to show to a person: the charge that is left above the empty voltage under the recent load, " +
			"over that of a full cell.")
		s.stack(r.chart("level", "", r.line("", chart.Main, chart.Solid, &r.shown)))
	}
}

// beliefFacts returns the scores of the interval and of health, as far as there are any.
func beliefFacts(lead spec.Variable, b *compare.Belief) []Fact {
	var facts []Fact
	if !math.IsNaN(b.Inside()) {
		facts = append(facts,
			Fact{"of the time inside the interval", percent(b.Inside(), 1) + " %"},
			Fact{"half-width of the interval", errorOf(lead, b.HalfWidth())})
	}
	if !math.IsNaN(b.HealthError()) {
		facts = append(facts, Fact{"error of health, last quarter", measure(100*b.HealthError(), 2, "points")})
	}
	return facts
}

func beliefNote(lead spec.Variable, b *compare.Belief) string {
	if math.IsNaN(b.Inside()) {
		return ""
	}
	return fmt.Sprintf("The interval is meant to hold the true %s 95 %% of the time. On the plot of the error it has done so where it covers 0. "+
		"Its score allows the reference an error of %g points.", lead.Name, 100*compare.TruthSlack)
}

// percent writes a share as a number of hundredths, to so many decimals.
func percent(share float64, decimals int) string {
	if math.IsNaN(share) {
		return blank
	}
	return strconv.FormatFloat(100*share, 'f', decimals, 64)
}
