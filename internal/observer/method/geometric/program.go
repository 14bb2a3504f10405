package geometric

import (
	"fmt"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/observer/scalar"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// revealed is the part of its spread to which an unknown's deviation must fall before it counts as excited.
const revealed = 0.15

type observer struct {
	*scalar.Corrector
	settings

	// By unknown.
	sensitivities []algebra.Expr // U
	spreads       []float64      // at the start, and never exceeded
	p             kalman.Covariance
}

func program(shape *scalar.Shape, s settings) *frame.Frame {
	o := &observer{Corrector: scalar.NewCorrector(shape), settings: s}
	for _, p := range o.Unknowns {
		doc := fmt.Sprintf("how far the estimate of %s would move with %s", o.State.Name, p.Name)
		o.sensitivities = append(o.sensitivities, o.Frame.Field(step.Field{Name: o.State.Name + "_by_" + p.Name, Doc: doc, Compensated: true}))
		o.spreads = append(o.spreads, p.Spread.Or(num.Round(p.Range.Width(), 6)))
	}
	o.p = kalman.NewCovariance(o.Frame, "", spec.Names(o.Unknowns))
	return o.Frame.Around(frame.Observer{
		About: fmt.Sprintf("It is a geometric adaptive observer: the error of %s decays at %g/s, "+
			"and recursive least squares find the unknowns from what is left.", o.State.Name, s.theta),
		Settle:         o.Settle(),
		Begin:          o.begin,
		Correct:        o.correct,
		Predict:        o.predict,
		PoorExcitation: o.exceeds(revealed),
	})
}

// exceeds returns the condition that some unknown's deviation is above a part of its spread.
func (o *observer) exceeds(part float64) algebra.Expr {
	cond := step.False
	for i, spread := range o.spreads {
		if spread > 0 {
			cond = algebra.Or(cond, o.p.Exceeds(i, part*spread))
		}
	}
	return cond
}

func (o *observer) begin(b *step.Block) {
	o.Begin(b)
	o.p.Reset(b, o.spreads)
	o.clearSensitivities(b)
}

func (o *observer) clearSensitivities(b *step.Block) {
	for _, u := range o.sensitivities {
		b.Set(u, algebra.Int(0))
	}
}

// loaded returns the condition that a load is outside its deadband, now or a period ago.
func (o *observer) loaded() algebra.Expr {
	if o.deadbands == nil {
		return step.True
	}
	cond := step.False
	for i, u := range o.Loads() {
		size := algebra.Max(algebra.Abs(o.Frame.Value(u.Name)), algebra.Abs(o.Frame.Previous(u.Name)))
		cond = algebra.Or(cond, algebra.LessEq(algebra.Decimal(o.deadbands[i]), size))
	}
	return cond
}

func (o *observer) correct(b *step.Block, readings []frame.Reading) {
	residual := b.Let("residual", readings[0].Residual())
	slope, inverse := o.Invert(b)
	var regressors []algebra.Expr
	for i, p := range o.Unknowns {
		regressors = append(regressors, b.Let("regressor_"+p.Name, algebra.Add(algebra.Mul(slope, o.sensitivities[i]), o.Slope(o.Output.Expr, p.Name))))
	}
	var adapts algebra.Expr
	if regressors != nil {
		b.Comment("At rest, the noise of a load would pass for excitation, so the unknowns hold.")
		adapts = b.Let("adapts", algebra.And(o.Trusted(), o.loaded()))
	}

	b.Comment("Correct %s, whose error decays at %g/s, and faster after a start.", o.State.Name, o.theta)
	part := algebra.Max(o.Haste(b, slope, inverse), algebra.Decimal(-perPeriod(-o.theta, o.Period)))
	gain := b.Let("gain", algebra.Mul(part, inverse))
	b.Add(o.Value, algebra.Mul(gain, residual))
	for i, u := range o.sensitivities {
		b.Add(u, algebra.Neg(algebra.Mul(gain, regressors[i])))
	}
	if regressors != nil {
		b.If(adapts, func(b *step.Block) { o.adapt(b, regressors, residual) })
		b.If(o.Pinned(), func(b *step.Block) {
			b.Comment("On a bound, %s does not move with the unknowns.", o.State.Name)
			o.clearSensitivities(b)
		})
	}
}

func (o *observer) adapt(b *step.Block, regressors []algebra.Expr, residual algebra.Expr) {
	b.Comment("Move the unknowns by least squares, within their ranges, and %s with them.", o.State.Name)
	for i, gain := range o.p.Measure(b, regressors, o.Noise) {
		p := o.Unknowns[i]
		x, move := o.Frame.Value(p.Name), algebra.Mul(gain, residual)
		if p.Range.Finite() {
			move = algebra.Min(algebra.Max(move, algebra.Sub(algebra.Decimal(p.Range.Lo), x)), algebra.Sub(algebra.Decimal(p.Range.Hi), x))
		}
		move = b.Let(p.Name+"_move", move)
		b.Add(x, move)
		b.Add(o.Value, algebra.Mul(o.sensitivities[i], move))
	}
	if o.forget > 0 {
		b.Comment("Forget old evidence, but never more than there is.")
		b.If(algebra.Not(o.exceeds(1)), func(b *step.Block) { o.p.Grow(b, algebra.Decimal(perPeriod(o.forget, o.Period))) })
	}
}

func (o *observer) predict(b *step.Block) {
	change := o.Change(o.State.Name)
	for i, u := range o.sensitivities {
		b.Add(u, algebra.Add(algebra.Mul(o.Slope(change, o.State.Name), u), o.Slope(change, o.Unknowns[i].Name)))
	}
}
