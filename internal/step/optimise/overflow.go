package optimise

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// avoidOverflow rewrites the forms in which exp overflows though the result is modest. In single
// precision that happens from an argument of 89, which a sharp switch soon reaches.
func avoidOverflow(p *step.Program) {
	rewriteExprs(p, func(e algebra.Expr) algebra.Expr {
		switch e.Op() {
		case algebra.OpLn:
			return softplus(e)
		case algebra.OpDiv:
			return logistic(e)
		}
		return e
	})
}

// onePlusExp returns the x of 1 + exp(x).
func onePlusExp(e algebra.Expr) (x algebra.Expr, ok bool) {
	if e.Op() == algebra.OpAdd {
		for i, term := range e.Args() {
			if term.Op() == algebra.OpExp && e.Arg(1-i) == one {
				return term.Arg(0), true
			}
		}
	}
	return x, false
}

// softplus turns ln(1 + exp(x)) into max(x, 0) + ln(1 + exp(−|x|)).
func softplus(e algebra.Expr) algebra.Expr {
	x, ok := onePlusExp(e.Arg(0))
	if !ok {
		return e
	}
	return algebra.Add(algebra.Max(x, zero), algebra.Ln(algebra.Add(one, algebra.Exp(algebra.Neg(algebra.Abs(x))))))
}

// logistic turns a·exp(x) / (1 + exp(x))ⁿ into a / (1 + exp(−x)) / (1 + exp(x))ⁿ⁻¹.
func logistic(e algebra.Expr) algebra.Expr {
	base, n := power(e.Arg(1))
	x, ok := onePlusExp(base)
	if !ok {
		return e
	}
	above := factors(e.Arg(0))
	i := slices.Index(above, algebra.Exp(x))
	if i < 0 {
		return e
	}
	rising := algebra.Div(algebra.Mul(slices.Delete(above, i, i+1)...), algebra.Add(one, algebra.Exp(algebra.Neg(x))))
	return algebra.Div(rising, algebra.Pow(base, algebra.Int(n-1)))
}

// factors takes a product apart.
func factors(e algebra.Expr) []algebra.Expr {
	const largest = 200 // terms; a product that is small only as a graph stays whole
	switch {
	case e.Op() == algebra.OpNeg:
		return append([]algebra.Expr{algebra.Int(-1)}, factors(e.Arg(0))...)
	case e.Op() == algebra.OpMul && e.Size() <= largest:
		return append(factors(e.Arg(0)), factors(e.Arg(1))...)
	}
	return []algebra.Expr{e}
}
