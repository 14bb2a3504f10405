package kalman

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// longestRest, in periods, keeps the covariance of any rest finite.
const longestRest = 1e12

// Predict moves the covariance on by one period. It must run before the states move.
func (k *Filter) Predict(b *step.Block) {
	b.Comment("Carry the covariance over one period, by Thornton's update.")
	point := k.point()
	var transition [][]algebra.Expr
	var q []algebra.Expr
	for i, v := range k.vars {
		transition = append(transition, k.slopes(b, v.Name, k.next(v), point))
		q = append(q, algebra.Substitute(k.processNoise(i), point))
	}
	k.plateau.Count(b, k.Bind(k.Model.Change(cell.SoCName)), algebra.Decimal(k.Model.Period))
	k.carry(b, transition, q)
}

func (k *Filter) carry(b *step.Block, transition [][]algebra.Expr, q []algebra.Expr) {
	k.p.propagate(b, transition, q, k.ceilings())
	for i, v := range k.vars {
		if part, ok := k.absorbed[v.Name]; ok {
			b.Set(part, algebra.Mul(transition[i][i], part))
		}
	}
}

func (k *Filter) next(v spec.Variable) algebra.Expr {
	next, ok := k.Model.Next[v.Name]
	switch {
	case !ok:
		return algebra.Var(v.Name)
	case cell.Plays(k.Model, v): // pressed against an end of its range, it is known to be there
		return step.Clamp(next, v.Range)
	}
	return next
}

// processNoise returns the variance that a period adds to a value. It is zero only
// for the last unknowns, whose factors then stay as they are.
func (k *Filter) processNoise(i int) algebra.Expr {
	if i >= len(k.Model.States) && slices.Max(k.drift[i:]) == 0 {
		return zero
	}
	q := algebra.Max(squared(k.drift[i]), algebra.Decimal(leastVariance))
	if k.slip[i] > 0 {
		q = algebra.Add(q, algebra.Mul(squared(k.slip[i]), square(k.Model.Change(k.vars[i].Name))))
	}
	return q
}

// ceilings stop the variance of what nothing reveals from growing for ever.
func (k *Filter) ceilings() []algebra.Expr {
	ceilings := make([]algebra.Expr, len(k.vars))
	for i, most := range k.ceiling {
		if most > 0 {
			ceilings[i] = squared(most)
		}
	}
	return ceilings
}

// Rest moves the covariance on by a time with no load, over which each value is taken
// to forget itself at its own rate, and not to drive the others.
func (k *Filter) Rest(b *step.Block, seconds algebra.Expr) {
	const faintest = 1e-6 // of a value that survives one period
	b.Comment("Carry the covariance over the rest.")
	periods := b.Let("periods", algebra.Min(algebra.Div(seconds, algebra.Decimal(k.Model.Period)), algebra.Decimal(longestRest)))
	k.plateau.Count(b, zero, seconds)
	idle := func(e algebra.Expr) algebra.Expr {
		return algebra.Constants(algebra.Simplify(k.frame.BindIdle(algebra.Substitute(e, k.values))))
	}
	var transition [][]algebra.Expr
	var q []algebra.Expr
	for i, v := range k.vars {
		own := step.Clamp(algebra.Abs(idle(algebra.Diff(k.next(v), v.Name))), algebra.Interval{Lo: faintest, Hi: 1})
		own = named(b, v.Name+"_kept", own)
		row, counted := slices.Repeat([]algebra.Expr{zero}, len(k.vars)), periods
		if row[i] = one; own != one {
			row[i] = b.Let(v.Name+"_left", algebra.Exp(algebra.Mul(periods, algebra.Ln(own))))
			counted = algebra.Min(periods, algebra.Div(one, algebra.Max(algebra.Sub(one, square(own)), algebra.Decimal(1/longestRest))))
		}
		added := algebra.Mul(idle(k.processNoise(i)), counted)
		if !added.IsZero() {
			added = algebra.Max(added, algebra.Decimal(leastVariance))
		}
		transition, q = append(transition, row), append(q, added)
	}
	k.carry(b, transition, q)
}
