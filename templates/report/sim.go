package report

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/lab/tryout"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/templates/report/chart"
)

// A Sim records a simulation, in constant memory.
type Sim struct {
	Trial   *tryout.Trial // of an estimator on it, or nil
	Changes []Change

	model      *model.Model
	simulation *sim.Simulation

	timeline
	samples int
	truth   []series.Series
	sensors []sensorTrace
}

// A Change is a way in which the simulated system differs from its spec.
type Change struct{ Name, Spec, True string }

type sensorTrace struct{ read, clean, err series.Series }

// NewSim returns an empty record of a simulation.
func NewSim(m *model.Model, s *sim.Simulation) *Sim {
	return &Sim{
		model: m, simulation: s, timeline: timeline{stretches: series.Resolution},
		truth: make([]series.Series, len(s.Truth)), sensors: make([]sensorTrace, len(s.Sample)),
	}
}

// Add records the simulation's present sample.
func (r *Sim) Add() {
	s := r.simulation
	r.to, r.samples = s.Time, r.samples+1
	for i, x := range s.Truth {
		r.truth[i].Add(s.Time, x)
	}
	for i, x := range s.Sample {
		r.sensors[i].read.Add(s.Time, x)
		r.sensors[i].clean.Add(s.Time, s.Clean[i])
		r.sensors[i].err.Add(s.Time, x-s.Clean[i])
	}
}

// HTML returns the page of the simulation.
func (r *Sim) HTML() ([]byte, error) {
	m := r.model
	p := &page{Kind: "sim", Title: packageName(m)}
	p.Outcome = outcome{Ink: chart.Main, Headline: fmt.Sprintf("%s under %s", timeSpan(float64(r.samples)*m.Period), loadInWords(m, r.simulation))}
	p.Outcome.Lines = []string{fmt.Sprintf("%s, one every %s s, of the model's own equations.", counted(r.samples, "sample"), figure(m.Period, -1))}
	if name := r.simulation.Limited; name != "" {
		p.Warnings = []string{name + " reached an end of its range, and was held there."}
	}

	if r.Trial != nil {
		r.trialSection(p)
	}
	changes := design.Table{Head: []string{"Name", "In the spec", "In this simulation"}}
	for _, c := range r.Changes {
		changes.Rows = append(changes.Rows, []string{c.Name, c.Spec, c.True})
	}
	p.section("What differs from the spec").table(changes)

	s := p.section("What the sensors read")
	for i, v := range slices.Concat(m.Inputs, m.Outputs) {
		t := &r.sensors[i]
		c := r.chart(v.Name, v.Unit, r.line("true", chart.Main, chart.Thin, &t.clean))
		c.Short = v.Hold
		if t.err.Peak() > 0 {
			c.Lines = slices.Insert(c.Lines, 0, r.line("with noise and offset", chart.Quiet, chart.Solid, &t.read))
			p.Facts = append(p.Facts, Fact{"RMS error in " + v.Name, measure(t.err.RMS(), 2, v.Unit)})
		}
		s.stack(c)
	}

	s = p.section("The true system")
	unknowns := design.Table{Head: []string{"Unknown", "True value"}}
	for i, v := range estimates(m) {
		t := &r.truth[i]
		if _, varies := r.simulation.Options.Vary[v.Name]; !varies && len(m.States) <= i && i < len(m.Estimated()) {
			unknowns.Rows = append(unknowns.Rows, []string{v.Name, measure(t.Last(), 6, v.Unit)})
			continue
		}
		c := r.chart(v.Name, v.Unit, r.line("", chart.Main, chart.Solid, t))
		c.Short = i != leading(m)
		s.stack(c)
		if i == leading(m) {
			p.Facts = slices.Insert(p.Facts, 0, Fact{v.Name + " at the end", measure(t.Last(), 3, v.Unit)})
		}
	}
	s.table(unknowns)
	return p.html()
}

func loadInWords(m *model.Model, s *sim.Simulation) string {
	o := s.Options
	if o.Source != nil {
		return "the inputs of a log"
	}
	for _, u := range m.Inputs {
		if course, varies := o.Vary[u.Name]; varies && !u.Hold {
			return u.Name + " = " + course.String()
		}
		if _, fixed := o.True[u.Name]; !u.Hold && !fixed {
			return fmt.Sprintf("a %s load of up to %s", o.Load, measure(o.Amplitude, 3, u.Unit))
		}
	}
	return "no changing load"
}
