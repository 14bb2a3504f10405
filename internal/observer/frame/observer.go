package frame

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// An Observer is what a method adds to the frame. Only Correct is required.
// The hooks that run in Step may use [Frame.Bind]; Rest uses [Frame.BindIdle].
type Observer struct {
	// About describes the observer in a sentence or two, for the package's documentation.
	About string

	// Settle is the time in seconds, from each start, that an acquisition takes.
	Settle float64

	// Spreads holds, by state or unknown, the standard deviation of its error at a start. Where a start
	// solves several outputs for one state, each counts for less by what the other values may add to it.
	Spreads map[string]float64

	// Unlearn runs at a restart, and before a start solves for a state. It takes out of the other states
	// what corrections have put there, since that made up for an error which is about to go.
	Unlearn func(b *step.Block)

	// Begin runs when an acquisition starts, with the states at their starting values:
	// at the first usable sample, after a setter, and after a lasting mismatch.
	// It must set all of the method's fields, whatever they hold.
	Begin func(b *step.Block)

	// Corrects is the condition for a correction; by default, that any reading is usable.
	Corrects func(readings []Reading) algebra.Expr

	// Correct moves the states and unknowns. The frame then limits them to their ranges.
	Correct func(b *step.Block, readings []Reading)

	// Predict runs at the end of every step, corrected or not, before the states move on.
	Predict func(b *step.Block)

	// Predicted runs when the states have moved on by a period, before they are held to their ranges.
	Predicted func(b *step.Block)

	// Rest runs when time has passed without samples, before the states move on.
	// [Frame.BindIdle] and [Frame.Relax] know the steady load of that time, if there was one.
	Rest func(b *step.Block, seconds algebra.Expr)

	// Known runs after Begin, when a state or an unknown has been given a value that is right to
	// within an error. Without it, Begin runs again.
	Known func(b *step.Block, name string, within algebra.Expr)

	// Moved runs when the frame itself has corrected a state, for a method that keeps copies of it.
	Moved func(b *step.Block, name string, by algebra.Expr)

	// PoorExcitation is the condition, on fields, for that status.
	PoorExcitation algebra.Expr

	// Watched is the condition, on fields, under which an output's residual counts
	// towards a mismatch; by default always.
	Watched func(output int) algebra.Expr

	// Tolerated holds, by output, a residual that is no mismatch, however small its noise.
	Tolerated map[string]float64

	// Trusted is the condition that the model holds well under the present load; by default always.
	// Elsewhere it takes a larger residual to make a mismatch.
	Trusted func() algebra.Expr

	// Global says that after Begin the observer converges from any state, so that a
	// mismatch need not throw the unknowns away.
	Global bool

	// Algebraic says that the method computes each estimate afresh from the readings.
	// The frame then neither solves for a start, nor predicts, nor watches for a mismatch.
	Algebraic bool

	// Expected replaces the model of an output, by name, in the test for spikes.
	// Derived replaces the expression of a derived value. Both are over fields and inputs.
	Expected, Derived map[string]algebra.Expr

	// Excused is the condition under which a jump of an output is no spike, whatever was expected.
	Excused func(output int) algebra.Expr

	// Reports are added to the estimate, after the spec's own values.
	Reports []Report
}

// A Reading is one output at the present sample.
type Reading struct {
	Usable   algebra.Expr // the condition that it passed the screening
	Measured algebra.Expr // if not usable, the last reading that was
	Expected algebra.Expr // by the model, before the correction
}

// Residual returns what was measured, less what was expected.
func (r Reading) Residual() algebra.Expr { return algebra.Sub(r.Measured, r.Expected) }

// A Report is a value of the method's own in the estimate.
type Report struct {
	step.Port
	Value algebra.Expr // over fields and inputs

	// Defined is the condition under which it has a value; by default, that it is finite.
	Defined algebra.Expr
}
