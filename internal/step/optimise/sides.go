package optimise

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// liveSide turns a·max(x, 0) + b·min(x, 0) into if(x > 0, a, b)·x, so that only one of a and b is worked out.
func liveSide(p *step.Program) {
	rewriteExprs(p, func(e algebra.Expr) algebra.Expr {
		if e.Op() != algebra.OpAdd {
			return e
		}
		for i, term := range e.Args() {
			above, x, rising := timesSide(term, algebra.OpMax)
			below, y, falling := timesSide(e.Arg(1-i), algebra.OpMin)
			if rising && falling && x == y {
				return algebra.Mul(algebra.If(algebra.Less(zero, x), above, below), x)
			}
		}
		return e
	})
}

// timesSide takes apart factor·side(x, 0), in any order.
func timesSide(e algebra.Expr, side algebra.Op) (factor, x algebra.Expr, ok bool) {
	if e.Op() != algebra.OpMul {
		return factor, x, false
	}
	for i, part := range e.Args() {
		if part.Op() == side && part.Arg(1).IsZero() {
			return e.Arg(1 - i), part.Arg(0), true
		}
	}
	return factor, x, false
}
