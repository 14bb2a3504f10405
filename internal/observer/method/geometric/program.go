package geometric

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/observer/scalar"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

var zero, one = algebra.Int(0), algebra.Int(1)

type observer struct {
	*plan
	frame         *frame.Frame
	single        *scalar.Corrector // or nil, for several states
	plateau       *kalman.Plateau   // or nil, unless the SoC of a cell with a flat curve is corrected
	sensitivities [][]algebra.Expr  // U, by carried state and unknown
	learner       *learner          // or nil, with no unknowns
}

func (p *plan) program() *frame.Frame {
	o := &observer{plan: p}
	hooks := frame.Observer{
		About: fmt.Sprintf("It is a geometric adaptive observer: the error of %s decays at %g/s, "+
			"and recursive least squares find the unknowns from what is left.", observability.List(spec.Names(p.corrected), "and"), p.theta),
		Begin:   o.begin,
		Known:   o.know,
		Correct: o.correct,
		Predict: o.predict,
		Rest:    func(b *step.Block, seconds algebra.Expr) { o.plateau.Count(b, zero, seconds) },
	}
	if p.shape != nil {
		o.single = scalar.NewCorrector(p.shape)
		o.frame, hooks.Settle = o.single.Frame, o.single.Settle()
	} else {
		o.frame, hooks.Settle = frame.New(p.Model), p.chain.settle()
	}
	if slices.Contains(spec.Names(p.corrected), cell.SoCName) {
		o.plateau = kalman.NewPlateau(o.frame, p.Model, "")
		hooks.Tolerated = o.plateau.Tolerated()
	}
	for _, x := range p.carried {
		var row []algebra.Expr
		for _, v := range p.Unknowns {
			doc := fmt.Sprintf("how far the estimate of %s would move with %s", x.Name, v.Name)
			row = append(row, o.frame.Field(step.Field{Name: x.Name + "_by_" + v.Name, Doc: doc, Compensated: true}))
		}
		o.sensitivities = append(o.sensitivities, row)
	}
	if len(p.Unknowns) > 0 {
		o.learner = newLearner(p, o.frame)
		hooks.PoorExcitation, hooks.Watched = o.learner.unsure(), o.watched
	}
	return o.frame.Around(hooks)
}

// watched keeps a residual that the unknowns are there to remove from starting the estimator
// again, which would throw them away. An aged cell meets its knee early, and is still the same cell.
func (o *observer) watched(int) algebra.Expr {
	if o.single != nil {
		return algebra.Not(o.single.AtKnee())
	}
	return algebra.Not(o.learner.unsure())
}

// slope returns the derivative of an expression of the model at the estimate.
func (o *observer) slope(e algebra.Expr, by string) algebra.Expr {
	return algebra.Constants(o.frame.Bind(slope(e, by)))
}

func (o *observer) begin(b *step.Block) {
	if o.single != nil {
		o.single.Begin(b)
	}
	o.plateau.Begin(b)
	if o.learner != nil {
		o.learner.begin(b)
	}
	for i := range o.carried {
		o.clearSensitivities(b, i)
	}
}

func (o *observer) know(b *step.Block, name string, within algebra.Expr) {
	o.plateau.Know(b, name, within)
	if o.single != nil {
		o.single.Know(b, name)
	}
	if o.learner != nil {
		o.learner.know(b, name, within)
	}
	for i := range o.carried {
		o.clearSensitivities(b, i)
	}
}

func (o *observer) clearSensitivities(b *step.Block, state int) {
	for _, u := range o.sensitivities[state] {
		b.Set(u, zero)
	}
}

func (o *observer) pinned(x spec.Variable) algebra.Expr {
	return step.OnBound(o.frame.Value(x.Name), x.Range)
}

// adapts returns the condition that a residual can be blamed on the unknowns.
// It cannot at rest, at a start, or while a state is held on a bound.
func (o *observer) adapts() algebra.Expr {
	loaded := o.frame.Bind(o.loaded(o.frame))
	if o.single != nil {
		return algebra.And(o.single.Trusted(), loaded)
	}
	trusted := algebra.LessEq(o.frame.Starting(), zero)
	for _, x := range o.corrected {
		trusted = algebra.And(trusted, algebra.Not(o.pinned(x)))
	}
	return algebra.And(trusted, loaded)
}

// along returns the slope of an expression by an unknown, both directly and through the carried states.
func (o *observer) along(e algebra.Expr, unknown int) algebra.Expr {
	sum := o.slope(e, o.Unknowns[unknown].Name)
	for i, x := range o.carried {
		sum = algebra.Add(sum, algebra.Mul(o.slope(e, x.Name), o.sensitivities[i][unknown]))
	}
	return sum
}

func (o *observer) correct(b *step.Block, readings []frame.Reading) {
	residual := b.Let("residual", readings[0].Residual())
	admitted := o.plateau.Admits(b, o.frame.Value(cell.SoCName), o.slope(o.output.Expr, cell.SoCName), residual, algebra.Int(0))
	b.If(admitted, func(b *step.Block) { o.follow(b, residual) })
}

// follow moves the states, and the unknowns if they may, so as to remove a part of a residual.
func (o *observer) follow(b *step.Block, residual algebra.Expr) {
	var regressors []algebra.Expr
	for j, v := range o.Unknowns {
		regressors = append(regressors, b.Let("regressor_"+v.Name, o.along(o.output.Expr, j)))
	}
	var adapts algebra.Expr
	if o.learner != nil {
		b.Comment("The unknowns hold at a start, on a bound and at rest.")
		adapts = b.Let("adapts", o.adapts())
	}
	for i, gain := range o.gains(b, residual) {
		b.Add(o.frame.Value(o.corrected[i].Name), algebra.Mul(gain, residual))
		for j, u := range o.sensitivities[i] {
			b.Add(u, algebra.Neg(algebra.Mul(gain, regressors[j])))
		}
	}
	if o.learner == nil {
		return
	}
	b.If(adapts, func(b *step.Block) {
		for j, move := range o.learner.learn(b, regressors, residual) {
			for i, x := range o.carried {
				b.Add(o.frame.Value(x.Name), algebra.Mul(o.sensitivities[i][j], move))
			}
		}
	})
	for i, x := range o.corrected {
		b.If(o.pinned(x), func(b *step.Block) {
			b.Comment("On a bound, %s does not move with the unknowns.", x.Name)
			o.clearSensitivities(b, i)
		})
	}
}

// gains returns how far each corrected state moves for a unit of residual.
func (o *observer) gains(b *step.Block, residual algebra.Expr) []algebra.Expr {
	if o.single == nil {
		b.Comment("Correct the states by the high gain of the observable form, at %g/s.", o.theta)
		determinant := b.Let("determinant", algebra.Constants(o.frame.Bind(o.chain.determinant)))
		inverse := b.Let("inverse", scalar.Reciprocal(determinant, o.chain.floor))
		var gains []algebra.Expr
		for i, above := range o.chain.numerators(o.theta) {
			gains = append(gains, b.Let("gain_"+o.corrected[i].Name, algebra.Mul(inverse, algebra.Constants(o.frame.Bind(above)))))
		}
		return gains
	}
	b.Comment("Correct %s, whose error decays at %g/s, and faster after a start.", o.shape.State.Name, o.theta)
	slope, inverse := o.single.Invert(b)
	haste, steady := o.single.Haste(b, slope, inverse), algebra.Decimal(removed(o.theta, o.Period))
	part := b.Var("part", step.Real, haste)
	b.If(algebra.Less(haste, steady), func(b *step.Block) {
		b.Comment("Where the output is flat, a residual that may be the model's own error moves it only a little.")
		b.Set(part, algebra.Mul(steady, o.single.Restrain(b, algebra.Mul(steady, inverse, residual), residual, slope)))
	})
	return []algebra.Expr{b.Let("gain", algebra.Mul(part, inverse))}
}

func (o *observer) predict(b *step.Block) {
	var moves []step.Assign
	for i, x := range o.carried {
		for j, u := range o.sensitivities[i] {
			moves = append(moves, step.Assign{To: u.Name(), Value: o.along(o.Change(x.Name), j), Mode: step.Add})
		}
	}
	b.Together(moves...)
	o.plateau.Count(b, o.frame.Bind(o.Change(cell.SoCName)), algebra.Decimal(o.Period))
}
