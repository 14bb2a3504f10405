package gauge

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// substeps is the number of parts in which a time is crossed, where one part would not be exact.
const substeps = 8

// span names a time among the model's variables, where no spec can.
const span = "_seconds"

// flow returns a state after the time [span], over the model's variables. It is exact for
// a state that is linear in itself, while what drives it stays as it is.
func (k *circuit) flow(v spec.Variable) expr {
	const tiny = 1e-6
	x, seconds := algebra.Var(v.Name), algebra.Var(span)
	if !v.Discrete {
		return step.Clamp(add(x, k.Model.Flow(v.Name, v.Expr, seconds)), v.Range)
	}
	change := k.Model.Change(v.Name)
	own, periods := algebra.Simplify(algebra.Diff(change, v.Name)), div(seconds, algebra.Decimal(k.Model.Period))
	kept := algebra.Exp(mul(periods, algebra.Ln(most(add(one, own), number(tiny)))))
	sum := choose(less(algebra.Abs(own), number(tiny)), periods, div(sub(kept, one), own))
	return step.Clamp(add(x, mul(sum, change)), v.Range)
}

// parts returns the number of parts in which a time must be crossed.
func (k *circuit) parts() int {
	for _, v := range k.moving {
		others := slices.DeleteFunc(spec.Names(k.moving), func(name string) bool { return name == v.Name })
		if v.Expr.Uses(others...) || !model.Affine(v.Expr, v.Name) {
			return substeps
		}
	}
	return 1
}

// settle returns the value that each pair comes to at rest, over the model's other variables. It is one
// Newton step from where the pairs start, with the slopes of a typical cell if they drive each other.
func (k *circuit) settle() map[string]expr {
	starts, changes := map[string]expr{}, map[string]expr{}
	for _, v := range k.pairs {
		starts[v.Name], changes[v.Name] = algebra.Decimal(k.Model.Start(v)), k.Model.Idle(v.Expr)
		if v.Discrete {
			changes[v.Name] = k.Model.Idle(k.Model.Change(v.Name))
		}
	}
	inverse := k.coupling(changes)
	settled := map[string]expr{}
	for i, v := range k.pairs {
		move := div(changes[v.Name], algebra.Diff(changes[v.Name], v.Name))
		if inverse != nil {
			move = zero
			for j, other := range k.pairs {
				move = add(move, times(inverse.At(i, j), changes[other.Name]))
			}
		}
		settled[v.Name] = algebra.Simplify(sub(starts[v.Name], algebra.Substitute(move, starts)))
	}
	return settled
}

// coupling returns the inverse of the pairs' Jacobian, or nil if no pair drives another or there is no inverse.
func (k *circuit) coupling(changes map[string]expr) *mat.Dense {
	if len(k.pairs) < 2 {
		return nil
	}
	jacobian, coupled, point := mat.NewDense(len(k.pairs), len(k.pairs), nil), false, k.Typical()
	for i, v := range k.pairs {
		for j, other := range k.pairs {
			jacobian.Set(i, j, algebra.Eval(algebra.Diff(changes[v.Name], other.Name), point))
			coupled = coupled || i != j && jacobian.At(i, j) != 0
		}
	}
	var inverse mat.Dense
	if !coupled || inverse.Inverse(jacobian) != nil {
		return nil
	}
	return &inverse
}
