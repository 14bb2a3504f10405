package frame

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// A Layer adds to the estimator of any method. It makes its fields with [Frame.Field], and
// all of its hooks are optional. Those of several layers run in the order of the layers.
type Layer struct {
	// About describes the layer in a sentence or two, for the package's documentation.
	About string

	// Calibrate runs once the readings are screened, before a start and before the model sees them.
	// It may assign to [Frame.Value] of an input or an output, as to take off a known offset.
	Calibrate func(b *step.Block, readings []Reading)

	// Begin runs when an acquisition starts, after the method's own.
	Begin func(b *step.Block, readings []Reading)

	// Before and After run in every step, around the method's correction.
	// Estimated values are held to their ranges between that correction and After.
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
}
