// Package sim simulates a model, and what its sensors would read.
//
// The true system steps by the model's own sampled equations, with each input held
// for a period, and stays within the ranges of its states. A reading is the true
// value, plus an offset, plus seeded normal noise.
package sim

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
)

// MaxSamples bounds a simulation under a named load.
const MaxSamples = 1 << 30

// Options describe a simulation. The zero value suits any model.
type Options struct {
	// Load drives each input that does not hold its value. The default is Drive, or
	// Multisine for the embedding method, which differentiates its inputs.
	Load Load

	// Amplitude is the load's peak, in the unit of the first input that it drives.
	// Duration and Cycle are in seconds. By default the first two move a state such
	// as SoC through most of its range, and keep every state within its own.
	Amplitude, Duration, Cycle float64

	// Pulse is the seconds for which Pulses is on in each cycle; by default half of it.
	Pulse float64

	// Reverse is the time in seconds after which the load changes its sign, again and again.
	// Lag is the time constant with which the inputs follow it. Each is 0 for none.
	Reverse, Lag float64

	// Source, if set, takes the place of the load. It is given the true inputs at their
	// resting values, sets those of the next sample, and returns false if there is none.
	// A Duration still ends it early.
	Source func(inputs []float64) bool

	// True holds, by name, the start of a state, or the value of an unknown or of an
	// input, which then stays constant.
	True map[string]float64

	// Vary holds, by name, the course of an input or an unknown, from [ParseCourse].
	Vary map[string]algebra.Expr

	// Noise replaces the standard deviation that the spec gives a sensor, by name.
	// With Quiet, the others have none. Offset is added to a sensor's readings.
	Noise, Offset map[string]float64
	Quiet         bool
	Seed          uint64
}

// A Simulation yields one sample after another.
type Simulation struct {
	// Options has the defaults filled in; True then holds every state and unknown.
	Options Options
	// Guessed names the unknowns for which neither the spec nor the options hint at a value.
	Guessed []string

	// These describe the present sample. Next overwrites the slices.
	Time   float64   // seconds since the first sample
	Sample []float64 // what the sensors read: the inputs, then the outputs
	Clean  []float64 // the same, without noise and offset
	Truth  []float64 // the states, unknowns and derived values, named by Names
	Names  []string

	// Limited is the first state that has had to be held at an end of its range, if any.
	Limited string

	model         *model.Model
	plant         *plant
	drivers       []driver
	courses       []course
	noise, offset []float64
	random        *rand.Rand
	taken         int
	err           error
}

// New returns a simulation that stands before its first sample.
func New(m *model.Model, o Options) (*Simulation, error) {
	if err := o.check(m); err != nil {
		return nil, err
	}
	courses, err := coursesOf(m, o)
	if err != nil {
		return nil, err
	}
	starts := map[string]float64{}
	maps.Copy(starts, o.True)
	for _, c := range courses {
		starts[c.Name] = c.at(0)
	}
	o.True = starts
	s := &Simulation{
		Options: o, Names: spec.Names(m.States, m.Unknowns, m.Derived),
		model: m, courses: courses, plant: newPlant(m), random: rand.New(rand.NewPCG(o.Seed, 1)),
	}
	for _, v := range slices.Concat(m.Inputs, m.Outputs) {
		sigma, given := o.Noise[v.Name]
		if !given && !o.Quiet {
			sigma = v.Noise.Value
		}
		s.noise, s.offset = append(s.noise, sigma), append(s.offset, o.Offset[v.Name])
	}
	s.Sample, s.Clean, s.Truth = make([]float64, len(s.noise)), make([]float64, len(s.noise)), make([]float64, len(s.Names))
	s.chooseDefaults()
	s.plant.start(s.Options.True)
	return s, nil
}

func (o Options) check(m *model.Model) error {
	switch {
	case o.Load != "" && !slices.Contains(Loads(), string(o.Load)):
		return fmt.Errorf("unknown load %q%s", o.Load, spec.Suggest(string(o.Load), Loads()))
	case !num.Finite(o.Amplitude):
		return fmt.Errorf("the amplitude is %g; give a number", o.Amplitude)
	case !(o.Duration >= 0 && o.Duration/m.Period <= MaxSamples):
		return fmt.Errorf("the duration is %g s; give one from 0 to %g s", o.Duration, MaxSamples*m.Period)
	case o.Cycle != 0 && !(o.Cycle >= 2*m.Period && num.Finite(o.Cycle)):
		return fmt.Errorf("the cycle is %g s; give one of at least two periods, %g s", o.Cycle, 2*m.Period)
	case o.Pulse != 0 && o.Load != Pulses:
		return errors.New("a pulse has a length only under the load pulses")
	case o.Pulse != 0 && !(m.Period <= o.Pulse && o.Pulse < cmp.Or(o.Cycle, Pulses.cycle(m.Period))):
		return fmt.Errorf("the pulse is %g s; give one of at least a period, %g s, and a cycle that is longer", o.Pulse, m.Period)
	}
	sensors := slices.Concat(m.Inputs, m.Outputs)
	if err := checkValues("the true value", o.True, slices.Concat(m.Inputs, m.Estimated()), func(v spec.Variable) algebra.Interval { return v.Range }); err != nil {
		return err
	}
	if err := checkValues("the noise", o.Noise, sensors, func(spec.Variable) algebra.Interval { return algebra.Interval{Hi: math.Inf(1)} }); err != nil {
		return err
	}
	return checkValues("the offset", o.Offset, sensors, func(spec.Variable) algebra.Interval { return algebra.Everything() })
}

// Samples returns how many samples there are, or 0 if only the Source knows.
func (s *Simulation) Samples() int { return s.samplesIn(s.Options.Duration) }

func (s *Simulation) samplesIn(seconds float64) int {
	return int(math.Ceil(num.Round(seconds/s.model.Period, 12)))
}

// Next moves on to the next sample. It returns false at the end, and on an error.
func (s *Simulation) Next() bool {
	if s.err != nil || s.Options.Duration > 0 && float64(s.taken)+1e-6 >= s.Options.Duration/s.model.Period {
		return false
	}
	p := s.plant
	if s.taken > 0 {
		if limited := p.advance(); s.Limited == "" {
			s.Limited = limited
		}
	}
	s.Time = float64(s.taken) * s.model.Period
	if s.Options.Source == nil {
		s.apply(s.Options.Load, s.Options.Amplitude, s.Time)
	} else if copy(p.inputs, p.resting); !s.Options.Source(p.inputs) {
		return false
	}
	for _, c := range s.courses {
		p.values[c.place] = c.at(s.Time)
		if s.err = c.check(p.values[c.place], s.Time); s.err != nil {
			return false
		}
	}
	s.taken++
	p.evaluate()
	if name := p.undefined(); name != "" {
		s.err = fmt.Errorf("%s is not a finite number after %g s; try a smaller load, or other true values", name, s.Time)
		return false
	}
	copy(s.Truth[copy(s.Truth, p.estimated):], p.derived)
	copy(s.Clean[copy(s.Clean, p.inputs):], p.outputs)
	for i, x := range s.Clean {
		s.Sample[i] = x + s.offset[i] + s.noise[i]*s.random.NormFloat64()
	}
	return true
}

// Err returns what ended the simulation early, if anything did.
func (s *Simulation) Err() error { return s.err }

// Value returns the true value of a state, an unknown or a derived value, or NaN if there is none of that name.
func (s *Simulation) Value(name string) float64 {
	if i := slices.Index(s.Names, name); i >= 0 {
		return s.Truth[i]
	}
	return math.NaN()
}

func (s *Simulation) apply(l Load, amplitude, seconds float64) {
	o := s.Options
	if o.Reverse > 0 && Pulses.at(seconds/(2*o.Reverse), 0.5) == 0 {
		amplitude = -amplitude
	}
	for _, d := range s.drivers {
		input, aim := &s.plant.inputs[d.input], d.value(l, amplitude, seconds/o.Cycle, o.Pulse/o.Cycle)
		if o.Lag > 0 {
			aim += (*input - aim) * math.Exp(-s.model.Period/o.Lag)
		}
		*input = aim
	}
}
