package scalar

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// acquired is the haste below which the start's error is too small to mislead the unknowns.
	// It lies between the values 2/n that the haste takes, or rounding would decide.
	acquired = 0.21
	// shortestStart is in periods, and longestStart in seconds.
	shortestStart, longestStart = 30, 600

	// A residual within modelSigmas of the output's noise may be an error of the model.
	modelSigmas = 3
	// slip is the part of its own movement by which such a residual may move the state, at the floor of the slope.
	slip = 0.2
	// A state at rest counts as crossing its range in idleSeconds.
	idleSeconds = 30 * 3600
	// An output is at a knee where it has kneeSlopes times its mean slope.
	kneeSlopes = 2
)

// A Corrector writes the correction of a shape's state.
//
// A rate slow enough to average out noise would take long to mend a bad start. So the
// n-th reading removes at least the part 2/(n + 1) of its residual, the haste, which
// leaves 2/n² of the start's error. A reading where the output is flat counts for less than one.
type Corrector struct {
	*Shape
	Frame *frame.Frame
	Value algebra.Expr // the state's field

	haste algebra.Expr
}

// NewCorrector starts a program.
func NewCorrector(s *Shape) *Corrector {
	f := frame.New(s.Model)
	haste := f.Field(step.Field{Name: "haste", Doc: "the least part of a residual to remove; it falls from 1 after a start"})
	return &Corrector{Shape: s, Frame: f, Value: f.Value(s.State.Name), haste: haste}
}

// Settle returns the seconds for which the observer counts as starting.
func (c *Corrector) Settle() float64 {
	return max(shortestStart*c.Period, min(num.Round(c.Slowest(), Digits), longestStart))
}

// Begin starts an acquisition.
func (c *Corrector) Begin(b *step.Block) { b.Set(c.haste, algebra.Int(1)) }

// Know ends the haste if it is the state that has been given a known value.
func (c *Corrector) Know(b *step.Block, name string) {
	if name == c.State.Name {
		b.Set(c.haste, algebra.Int(0))
	}
}

// Trusted returns the condition that a residual can be blamed on the unknowns. It cannot at
// a start, nor while the state is held on a bound, where the model does not claim to be right.
func (c *Corrector) Trusted() algebra.Expr {
	return algebra.And(algebra.LessEq(c.haste, algebra.Decimal(acquired)), algebra.Not(c.Pinned()))
}

// Pinned returns the condition that the state is on an end of its range.
func (c *Corrector) Pinned() algebra.Expr { return step.OnBound(c.Value, c.State.Range) }

// Slope returns the derivative of an expression of the model at the estimate.
func (c *Corrector) Slope(e algebra.Expr, by string) algebra.Expr {
	return algebra.Constants(c.Frame.Bind(algebra.Simplify(algebra.Diff(e, by))))
}

// Invert returns the output's slope by the state, and its reciprocal as far as the floor allows.
func (c *Corrector) Invert(b *step.Block) (slope, inverse algebra.Expr) {
	slope = b.Let("slope", c.Slope(c.Output.Expr, c.State.Name))
	return slope, b.Let("inverse_slope", Reciprocal(slope, c.Floor))
}

// Reciprocal returns 1/x down to a floor on the size of x, below which it fades to zero.
func Reciprocal(x algebra.Expr, floor float64) algebra.Expr {
	return algebra.Div(x, algebra.Max(algebra.Mul(x, x), algebra.Decimal(num.Round(floor*floor, 2*Digits))))
}

// Restrain returns the share, up to 1, of a move of the state that a residual justifies.
//
// On a plateau, a model that is a little off for hours would drag the state across the whole
// of it. So the part of a residual that the model may be to blame for moves the state by no
// more than slip·(slope/floor)² of its own movement. The harm is then bounded by the shape
// of the curve, however slow the load, and where the curve is steep the bound is never met.
func (c *Corrector) Restrain(b *step.Block, move, residual, slope algebra.Expr) algebra.Expr {
	const tiny = 1e-30
	idle := algebra.Decimal(num.Round(c.State.Range.Width()*c.Period/idleSeconds, Digits))
	pace := algebra.Max(algebra.Abs(c.Frame.Bind(c.Change(c.State.Name))), idle)
	most := b.Let("most_move", algebra.Mul(algebra.Decimal(num.Round(slip/(c.Floor*c.Floor), Digits)), slope, slope, pace))
	size, share := b.Let("move_size", algebra.Abs(move)), b.Var("justified", step.Real, algebra.Int(1))
	b.If(algebra.Less(most, size), func(b *step.Block) {
		doubtful := algebra.Div(algebra.Decimal(num.Round(modelSigmas*c.Noise, Digits)), algebra.Max(algebra.Abs(residual), algebra.Decimal(tiny)))
		b.Set(share, algebra.Max(algebra.Div(most, size), algebra.Sub(algebra.Int(1), doubtful)))
	})
	return share
}

// AtKnee returns the condition that the output at rest is so steep that a small error of the state makes a large residual.
func (c *Corrector) AtKnee() algebra.Expr {
	steep := num.Round(kneeSlopes*c.swing/c.State.Range.Width(), Digits)
	return algebra.Less(algebra.Decimal(steep), algebra.Abs(c.Slope(c.AtRest(), c.State.Name)))
}

// Haste returns the least part of the present residual to remove, and lowers it for the next.
func (c *Corrector) Haste(b *step.Block, slope, inverse algebra.Expr) algebra.Expr {
	haste := b.Let("least_part", c.haste)
	counts := algebra.Mul(slope, inverse, haste)
	b.Set(c.haste, algebra.Div(haste, algebra.Add(algebra.Int(1), algebra.Div(counts, algebra.Int(2)))))
	return haste
}
