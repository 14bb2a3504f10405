package frame

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// A Layer adds to the estimator of any method. It makes its fields with [Frame.Field], and
// all of its hooks are optional. Those of several layers run in the order of the layers.
type Layer struct {
	// About describes the layer in a sentence or two, for the package's documentation.
	About string

	// Reset gives the layer's fields their first values, where those are not 0. It runs
	// before the first use of the zero value, and should the arithmetic ever overflow.
	Reset func(b *step.Block)

	// Calibrate runs once the readings are screened, before a start and before the model sees them.
	// It may assign to [Frame.Value] of an input or an output, as to take off a known offset, where
	// [Frame.Good] holds: a reading that stands in for a bad one has been calibrated before.
	// Here and in Begin, a reading has no Expected yet.
	Calibrate func(b *step.Block, readings []Reading)

	// Offsets holds, over fields, what Calibrate takes off each load, by name.
	// The frame takes it off the load of the time between two samples too.
	Offsets map[string]algebra.Expr

	// Begin runs when an acquisition starts, after the method's own.
	Begin func(b *step.Block, readings []Reading)

	// Before and After run in every step, around the method's correction.
	// What that correction moves is held to its range before After; a layer must hold what it moves itself.
	Before, After func(b *step.Block, readings []Reading)

	// Advance runs when time passes under the load that [Frame.Value] gives, before the states move on.
	Advance func(b *step.Block, seconds algebra.Expr)

	// Rest runs when time has passed without samples, before the states move on.
	// The standby current is a number, 0, unless the caller gave one.
	Rest func(b *step.Block, seconds, standby algebra.Expr)

	// Guessed runs when a setter has given a state or an unknown a guess, and
	// Known when one has given it a value that is right to within an error.
	Guessed func(b *step.Block, name string)
	Known   func(b *step.Block, name string, within algebra.Expr)

	// Unsure is the condition, on fields, that the estimate has not earned the status Tracking.
	Unsure algebra.Expr

	// Judges names the outputs for which the layer itself decides that the readings
	// contradict the estimate, and then calls [Frame.Restart].
	Judges []string

	// Reports are added to the estimate, after the method's.
	Reports []Report

	// Finish runs last, to add the layer's setters and queries to the program.
	Finish func(p *step.Program)
}

// A Belief is what is known of a battery beyond its states, as expressions over fields.
// The layer that learns it fills it in, and later layers read it.
type Belief struct {
	Low, High  algebra.Expr // the interval of the SoC
	Health     algebra.Expr // present capacity over the spec's
	Resistance algebra.Expr // present resistance over the spec's

	// Reviewed, if valid, is the condition at the end of a step that it has done the heavy work of renewing these.
	Reviewed algebra.Expr
}

// Good returns the condition, within Step and [Layer.Advance], that the reading of an input or an output is the sample's own.
func (f *Frame) Good(name string) algebra.Expr { return f.screen.good[name] }

// LoadSuspect returns the condition, on fields, that the current is stuck, clipped or reversed.
// It is then counted as it reads, and the voltage is not usable. It holds from [Layer.Before] on.
func (f *Frame) LoadSuspect() algebra.Expr {
	if f.ammeter == nil {
		return step.False
	}
	return algebra.Or(f.ammeter.stuck, f.ammeter.reversed)
}

// Started returns the condition that an acquisition has begun, so that the estimate rests on a sample.
func (f *Frame) Started() algebra.Expr { return algebra.Equal(f.phase, running) }

// Running returns the condition that an acquisition has begun, and is over.
func (f *Frame) Running() algebra.Expr {
	return algebra.And(f.Started(), algebra.LessEq(f.starting, algebra.Int(0)))
}

// A hook is a part of Step that a layer writes.
type hook = func(b *step.Block, readings []Reading)

func (f *Frame) runLayers(b *step.Block, readings []Reading, pick func(Layer) hook) {
	for _, l := range f.layers {
		if run := pick(l); run != nil {
			run(b, readings)
		}
	}
}

// judged reports whether a layer watches an output in the frame's stead.
func (f *Frame) judged(y spec.Variable) bool {
	return slices.ContainsFunc(f.layers, func(l Layer) bool { return slices.Contains(l.Judges, y.Name) })
}

// unsure returns the condition that the frame or any layer withholds the status Tracking.
func (f *Frame) unsure() algebra.Expr {
	unsure := step.False
	if f.proof != nil {
		unsure = f.proof.unproven
	}
	for _, l := range f.layers {
		if l.Unsure.Valid() {
			unsure = algebra.Or(unsure, l.Unsure)
		}
	}
	return unsure
}

// reports returns those of the method, then those of the layers.
func (f *Frame) reports() []Report {
	reports := slices.Clone(f.observer.Reports)
	for _, l := range f.layers {
		reports = append(reports, l.Reports...)
	}
	return reports
}
