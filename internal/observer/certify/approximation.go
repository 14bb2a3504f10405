package certify

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

// Approximated bounds how far an expression moves on a box if each call of a function such as exp
// or asinh in it errs by a small part of its value.
func Approximated(e algebra.Expr, box algebra.Box, part float64) float64 {
	const higherOrders = 1.1 // the sum below is of the first order in that part
	e = algebra.Constants(e)
	errors := map[algebra.Expr]algebra.Expr{}
	algebra.Walk(e, func(s algebra.Expr) {
		total := algebra.Int(0)
		if isCall(s) {
			total = algebra.Abs(s)
		}
		for axis, arg := range s.Args() {
			if !errors[arg].IsZero() {
				total = algebra.Add(total, algebra.Mul(algebra.Abs(partial(s, axis)), errors[arg]))
			}
		}
		errors[s] = total
	})
	b := newBounder(errors[e])
	return times(higherOrders*part, -b.least(b.cell(box), -1, tolerance{relative: 0.5}))
}

// isCall reports whether code works out the root of an expression by a mathematical function.
func isCall(e algebra.Expr) bool {
	if e.Op() == algebra.OpPow {
		_, whole := e.Arg(1).Integer()
		return !whole
	}
	return slices.Contains([]algebra.Op{
		algebra.OpExp, algebra.OpLn, algebra.OpSqrt, algebra.OpTanh, algebra.OpSinh, algebra.OpCosh, algebra.OpAsinh,
		algebra.OpAtanh, algebra.OpSin, algebra.OpCos, algebra.OpTan, algebra.OpAsin, algebra.OpAcos, algebra.OpAtan,
	}, e.Op())
}
