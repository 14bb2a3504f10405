package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/replay"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/gauge"
	"github.com/obsgen/obsgen/internal/observer/pack"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/report/chart"
)

// A PackRun records the estimator of a pack at work, in constant memory.
type PackRun struct {
	model   *model.Model
	program *step.Program

	timeline
	steps  int
	traces map[string][]series.Series // by port: one for each group, or one for the pack
	units  map[string]string
	flags  series.Flags
}

// NewPackRun returns an empty record of a program with groups.
func NewPackRun(m *model.Model, p *step.Program) *PackRun {
	return &PackRun{
		model:    m,
		program:  p,
		timeline: timeline{stretches: series.Resolution},
		traces:   map[string][]series.Series{},
		units:    map[string]string{},
	}
}

// Record records the present step of a replay.
func (r *PackRun) Record(at *replay.Replay) {
	if r.steps == 0 {
		r.from = at.Time
	}
	r.to = at.Time
	r.steps++
	r.flags.Add(at.Time, uint32(at.Status))
	r.add("", r.program.Sample, at.Sample)
	r.add("", r.program.Estimate, at.Estimate)
	for _, query := range []string{gauge.Query, pack.Query} {
		results, _ := at.Estimator.Call(query)
		r.add(query+".", r.program.Entry(query).Results, results)
	}
}

func (r *PackRun) add(prefix string, ports []step.Port, values []float64) {
	for _, port := range ports {
		name, width := prefix+port.Name, r.program.Width(port.PerGroup)
		if r.traces[name] == nil {
			r.traces[name], r.units[name] = series.Many(width), port.Unit
		}
		for i, x := range values[:width] {
			r.traces[name][i].Add(r.to, x)
		}
		values = values[width:]
	}
}

func (r *PackRun) last(name string) float64 { return r.traces[name][0].Last() }

// HTML returns the page of the run.
func (r *PackRun) HTML(log Log) ([]byte, error) {
	const ofGauge, ofBalance = gauge.Query + ".", pack.Query + "."
	weakest, fullest := int(r.last(ofBalance+"weakest")), int(r.last(ofBalance+"fullest"))
	p := &page{Kind: "run", Title: log.name(), Warnings: log.warnings()}
	p.Outcome = outcome{Ink: chart.Main, Headline: fmt.Sprintf("The level ends at %.0f %%, and group %d is the weakest", 100*r.last(ofGauge+"level"), weakest+1)}
	p.Outcome.Lines = []string{fmt.Sprintf("The estimator of %s followed %s for %s.",
		packageName(r.model), counted(r.program.Groups, "group"), timeSpan(r.to-r.from+r.model.Period))}
	for group := range r.program.Groups {
		if r.traces[ofBalance+"parted"][group].Last() != 0 {
			p.Outcome.Lines = append(p.Outcome.Lines, fmt.Sprintf("Group %d has parted from the rest.", group+1))
		}
	}
	bleed := slices.MaxFunc(r.traces[ofBalance+"bleed_ah"], func(a, b series.Series) int { return cmp.Compare(a.Last(), b.Last()) })
	p.Facts = []Fact{
		{"left at the end", measure(r.last(ofGauge+"remaining_ah"), 3, "Ah")},
		{"when full", measure(r.last(ofGauge+"full_ah"), 3, "Ah")},
		{"to bleed from one group, at most", measure(bleed.Last(), 2, "Ah")},
	}

	level := r.chart("level", "", r.line("", chart.Main, chart.Solid, &r.traces[ofGauge+"level"][0]))
	p.section("The pack").stack(level, r.status(r.program, &r.flags))
	s := p.section("The groups")
	s.text("At the end, the weakest group is the nearest to empty and the fullest is the nearest to full. The other groups are grey.")
	names := []string{cell.SoCName, "health"}
	for _, y := range r.model.Outputs {
		names = append(names, y.Name)
	}
	for _, name := range names {
		if r.traces[name] != nil {
			s.stack(r.groupsChart(name, weakest, fullest))
		}
	}
	s = p.section("Inputs")
	for _, u := range r.model.Inputs {
		s.stack(r.context(u.Name, u.Unit, &r.traces[u.Name][0]))
	}
	p.section("How the log was read").text(log.brief(log.Summary))
	return p.html()
}

func (r *PackRun) groupsChart(name string, weakest, fullest int) chart.Chart {
	// The more groups, the coarser the grey ones, so that the page stays small.
	const fewest = 32
	coarse := r.timeline
	coarse.stretches = max(fewest, r.stretches/r.program.Groups)

	var lines []chart.Line
	traces := r.traces[name]
	for group := range traces {
		if group != weakest && group != fullest {
			lines = append(lines, coarse.line("", chart.Quiet, chart.Thin, &traces[group]))
		}
	}
	if fullest != weakest {
		lines = append(lines, r.line(fmt.Sprintf("group %d, the fullest", fullest+1), chart.Nth(1), chart.Solid, &traces[fullest]))
	}
	lines = append(lines, r.line(fmt.Sprintf("group %d, the weakest", weakest+1), chart.Main, chart.Solid, &traces[weakest]))
	return r.chart(name, r.units[name], lines...)
}
