package optimise

import (
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// horner nests each polynomial in one value, and turns whole powers into products.
func horner(p *step.Program) {
	p.MapExprs(func(e algebra.Expr) algebra.Expr {
		done := map[algebra.Expr]algebra.Expr{}
		var visit func(algebra.Expr) algebra.Expr
		visit = func(e algebra.Expr) algebra.Expr { // outermost first, to see a whole sum
			if result, ok := done[e]; ok {
				return result
			}
			result := nested(e, visit)
			if !result.Valid() {
				args := e.Args()
				for i := range args {
					args[i] = visit(args[i])
				}
				result = multiplied(e.With(args...))
			}
			done[e] = result
			return result
		}
		return visit(e)
	})
}

func power(e algebra.Expr) (base algebra.Expr, k int) {
	if e.Op() == algebra.OpPow {
		if k, whole := e.Arg(1).Integer(); whole && k > 1 {
			return e.Arg(0), k
		}
	}
	return e, 1
}

// nested returns a sum with several powers of one base in Horner's form, and else no expression.
func nested(e algebra.Expr, visit func(algebra.Expr) algebra.Expr) algebra.Expr {
	if e.Op() != algebra.OpAdd && e.Op() != algebra.OpSub {
		return algebra.Expr{}
	}
	terms := algebra.Summands(e)
	for _, t := range terms {
		base, k := power(t.Of)
		if k == 1 {
			continue
		}
		coefficients, others := map[int]algebra.Expr{}, algebra.Int(0)
		for _, t := range terms {
			if b, k := power(t.Of); b == base {
				coefficients[k] = algebra.Num(t.Coefficient)
			} else {
				others = algebra.Add(others, algebra.Mul(algebra.Num(t.Coefficient), t.Of))
			}
		}
		if len(coefficients) < 2 {
			continue
		}
		x, degrees, sum := visit(base), slices.Sorted(maps.Keys(coefficients)), algebra.Int(0)
		for i, k := range slices.Backward(degrees) {
			gap := k
			if i > 0 {
				gap -= degrees[i-1]
			}
			sum = algebra.Mul(raised(x, gap), algebra.Add(coefficients[k], sum))
		}
		return algebra.Add(visit(others), sum)
	}
	return algebra.Expr{}
}

// multiplied spares a call of pow for whole and half powers.
func multiplied(e algebra.Expr) algebra.Expr {
	if e.Op() != algebra.OpPow || e.Arg(1).Op() != algebra.OpNum {
		return e
	}
	halves, ok := algebra.Mul(algebra.Int(2), e.Arg(1)).Integer()
	if !ok {
		return e
	}
	size := max(halves, -halves)
	result := raised(e.Arg(0), size/2)
	if size%2 == 1 {
		result = algebra.Mul(result, algebra.Sqrt(e.Arg(0)))
	}
	if halves < 0 {
		return algebra.Div(algebra.Int(1), result)
	}
	return result
}

func raised(x algebra.Expr, k int) algebra.Expr {
	if k == 0 {
		return algebra.Int(1)
	}
	half := raised(x, k/2)
	if k%2 == 1 {
		return algebra.Mul(half, half, x)
	}
	return algebra.Mul(half, half)
}
