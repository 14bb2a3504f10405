// Package tryout runs an estimator beside a simulation, and keeps its estimates and their errors
// in constant memory. The two may come from different specs; sensors and values match by name.
package tryout

import (
	"fmt"
	"maps"
	"slices"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/interp"
)

// A Trial is an estimator at work on a simulation.
type Trial struct {
	*compile.Result

	Estimate []float64 // of the present sample
	Traces   []Trace   // for each part of the estimate
	Status   series.Flags

	simulation *sim.Simulation
	estimator  *interp.Estimator
	sensors    []int // the place of each of the estimator's readings in the simulation's sample
	sample     []float64
}

// A Trace is one part of the estimate over time.
type Trace struct {
	step.Port
	Truth int // its place in the simulation's truth, or −1

	Value, Error series.Series
	Settled      series.Series // the error in the second half, if the simulation's length is known
}

// New returns a trial of a feasible design on a simulation of the true model, from some guesses.
func New(r *compile.Result, truth *model.Model, s *sim.Simulation, guesses map[string]float64) (*Trial, error) {
	path := r.Model.Pos.Path()
	if r.Model.Period != truth.Period {
		return nil, fmt.Errorf("%s has a period of %g s, and the simulation one of %g s; give both specs the same", path, r.Model.Period, truth.Period)
	}
	t := &Trial{Result: r, simulation: s, estimator: interp.New(r.Program), sample: make([]float64, len(r.Program.Sample))}
	simulated := slices.Concat(truth.Inputs, truth.Outputs)
	for _, port := range r.Program.Sample {
		i := slices.Index(spec.Names(simulated), port.Name)
		if i < 0 {
			return nil, fmt.Errorf("%s reads %s, which %s does not simulate; add it there, as an input or an output", path, port.Name, truth.Pos.Path())
		}
		if unit := simulated[i].Unit; !agree(unit, port.Unit) {
			return nil, fmt.Errorf("%s reads %s in %s, and it is simulated in %s; give both specs the same unit", path, port.Name, port.Unit, unit)
		}
		t.sensors = append(t.sensors, i)
	}
	known := slices.Concat(truth.Estimated(), truth.Derived)
	for _, port := range r.Program.Estimate {
		i := slices.IndexFunc(known, func(v spec.Variable) bool { return v.Name == port.Name && agree(v.Unit, port.Unit) })
		t.Traces = append(t.Traces, Trace{Port: port, Truth: i})
	}
	for _, name := range slices.Sorted(maps.Keys(guesses)) {
		if err := t.estimator.Set(name, guesses[name]); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// agree reports whether two units are the same, as far as they are given.
func agree(a, b string) bool { return a == b || a == "" || b == "" }

// Step takes in the simulation's present sample.
func (t *Trial) Step() {
	s := t.simulation
	for i, place := range t.sensors {
		t.sample[i] = s.Sample[place]
	}
	var status step.Status
	t.Estimate, status = t.estimator.Step(t.sample)
	t.Status.Add(s.Time, uint32(status))
	for i, x := range t.Estimate {
		trace := &t.Traces[i]
		trace.Value.Add(s.Time, x)
		if trace.Truth < 0 {
			continue
		}
		err := x - s.Truth[trace.Truth]
		trace.Error.Add(s.Time, err)
		if half := s.Options.Duration / 2; half > 0 && s.Time >= half {
			trace.Settled.Add(s.Time, err)
		}
	}
}
