package certify

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

// A mixture is a weighted sum of several variables that stands in for them, as the concentration at
// an electrode's surface does for its SoC, its diffusion state and the current. A search along the
// one mixture takes hundreds of cells where one along its parts would take millions.
type mixture struct {
	name string
	sum  algebra.Expr
}

// mix returns the expressions with each largest affine part in several variables written over a mixture.
func mix(exprs []algebra.Expr) (mixed []algebra.Expr, mixtures []mixture) {
	affine, done := map[algebra.Expr]bool{}, map[algebra.Expr]algebra.Expr{}
	var rewrite func(e algebra.Expr) algebra.Expr
	rewrite = func(e algebra.Expr) algebra.Expr {
		if result, ok := done[e]; ok {
			return result
		}
		if !affine[e] {
			args := e.Args()
			for k, arg := range args {
				args[k] = rewrite(arg)
			}
			done[e] = e.With(args...)
			return done[e]
		}
		done[e] = e
		if direction, factor, offset, several := splitAffine(e); several {
			at := slices.IndexFunc(mixtures, func(m mixture) bool { return m.sum == direction })
			if at < 0 {
				at, mixtures = len(mixtures), append(mixtures, mixture{fmt.Sprint("mixture ", len(mixtures)), direction})
			}
			done[e] = algebra.Add(algebra.Mul(factor, algebra.Var(mixtures[at].name)), offset)
		}
		return done[e]
	}
	for _, e := range exprs {
		algebra.Walk(e, func(part algebra.Expr) { affine[part] = isAffine(part, affine) })
		mixed = append(mixed, rewrite(e))
	}
	return mixed, mixtures
}

// isAffine decides for an expression whose operands have been decided.
func isAffine(e algebra.Expr, affine map[algebra.Expr]bool) bool {
	number := func(k int) bool { return e.Arg(k).Op() == algebra.OpNum }
	switch e.Op() {
	case algebra.OpNum, algebra.OpVar:
		return true
	case algebra.OpNeg:
		return affine[e.Arg(0)]
	case algebra.OpAdd, algebra.OpSub:
		return affine[e.Arg(0)] && affine[e.Arg(1)]
	case algebra.OpMul:
		return number(0) && affine[e.Arg(1)] || number(1) && affine[e.Arg(0)]
	case algebra.OpDiv:
		return number(1) && affine[e.Arg(0)]
	}
	return false
}

// splitAffine writes e as factor·direction + offset, where the first variable of the direction has the weight 1.
func splitAffine(e algebra.Expr) (direction, factor, offset algebra.Expr, several bool) {
	direction, terms := algebra.Int(0), 0
	origin := map[string]algebra.Expr{}
	for _, name := range slices.Sorted(slices.Values(e.Vars())) {
		origin[name] = algebra.Int(0)
		weight := algebra.Diff(e, name)
		if weight.IsZero() {
			continue
		}
		if terms++; terms == 1 {
			factor = weight
		}
		direction = algebra.Add(direction, algebra.Mul(algebra.Div(weight, factor), algebra.Var(name)))
	}
	return direction, factor, algebra.Substitute(e, origin), terms > 1
}
