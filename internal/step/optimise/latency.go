package optimise

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// Each step needs the state that the last one left, so its time is that of the longest
// chain from a state to its next value. The passes here shorten that chain.

// regroup adds up the plain terms of a sum while its look-ups and calls are under way.
func regroup(p *step.Program) {
	rewriteExprs(p, regrouped)
}

// regrouped turns (slow ± a) ± b into slow ± (a ± b).
func regrouped(e algebra.Expr) algebra.Expr {
	isSum := func(e algebra.Expr) bool { return e.Op() == algebra.OpAdd || e.Op() == algebra.OpSub }
	if !isSum(e) || !isSum(e.Arg(0)) {
		return e
	}
	inner := e.Arg(0)
	first, a, b := inner.Arg(0), inner.Arg(1), e.Arg(1)
	switch {
	case slow(a) || slow(b) || !slow(first):
		return e
	case inner.Op() == e.Op():
		return inner.With(first, algebra.Add(a, b))
	}
	return inner.With(first, algebra.Sub(a, b))
}

func slow(e algebra.Expr) (found bool) {
	algebra.Walk(e, func(part algebra.Expr) {
		switch part.Op() {
		case algebra.OpApply, algebra.OpExp, algebra.OpLn, algebra.OpTanh, algebra.OpPow:
			found = true
		default:
			found = found || step.IsTrig(part.Op())
		}
	})
	return found
}

// limitByBranch writes to a field that every step holds to its range only when it is outside.
func limitByBranch(p *step.Program) {
	rewriteAlwaysRun(&p.Step.Body, func(a step.Assign) []step.Stmt {
		x := algebra.Var(a.To)
		limits := a.Value.Op() == algebra.OpMin && a.Value.Arg(0).Op() == algebra.OpMax && a.Value.Arg(0).Arg(0) == x
		if !limits || a.Mode != step.Replace || p.Field(a.To) == nil {
			return []step.Stmt{a}
		}
		lo, hi := a.Value.Arg(0).Arg(1), a.Value.Arg(1)
		if lo == algebra.Neg(hi) {
			return []step.Stmt{step.If{Cond: algebra.Less(hi, algebra.Abs(x)), Then: []step.Stmt{a}}}
		}
		return []step.Stmt{step.If{Cond: algebra.Or(algebra.Less(x, lo), algebra.Less(hi, x)), Then: []step.Stmt{a}}}
	})
}
