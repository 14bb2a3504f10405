package kalman

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// Up to mostInline values, a prediction is worth code of its own, in which its constants fold.
const mostInline = 10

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
	if len(k.vars) > mostInline && k.uncoupled(transition) {
		k.cross(b, gap{transition, q})
		return
	}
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
		q = algebra.Add(q, algebra.Mul(squared(k.slip[i]), step.Square(k.Model.Change(k.vars[i].Name))))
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
