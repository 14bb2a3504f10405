package optimise

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// An oddPolynomial stands for a function near 0, as x·(1 + c₁x² + c₂x⁴ + …).
type oddPolynomial struct {
	reach        float64 // of x, either way
	coefficients []float64
}

// polynomials have the least greatest relative error for their degree, by Remez's exchange.
// With rounding in single precision, it is within [step.FunctionError].
var polynomials = map[algebra.Op]oddPolynomial{
	algebra.OpAsinh: {1, []float64{-0.16633988, 0.07141449, -0.031524163, 0.0078314395}},
	algebra.OpTanh:  {1, []float64{-0.33307729, 0.13072169, -0.045292453, 0.0092483053}},
	algebra.OpAtan:  {0.75, []float64{-0.33310948, 0.19583963, -0.11765428, 0.043489582}},
}

// approximates leaves out double precision: whoever asks for that gets every function to its last digit.
func approximates(p *step.Program) bool { return p.Leeway.Functions && p.Single }

// absorbable reports whether a polynomial can take a number into its coefficients and keep them well within a float32.
func absorbable(e algebra.Expr) bool {
	const largest = 1e3
	x, ok := e.Float()
	return ok && 1/largest <= math.Abs(x) && math.Abs(x) <= largest
}

// scaleCalls turns c·(a·f(x)) into a·(c·f(x)), where the polynomial for f can absorb the number c.
func scaleCalls(p *step.Program) {
	if !approximates(p) {
		return
	}
	rewriteExprs(p, func(e algebra.Expr) algebra.Expr {
		if e.Op() != algebra.OpMul || !absorbable(e.Arg(0)) || e.Arg(1).Op() != algebra.OpMul {
			return e
		}
		parts := e.Arg(1).Args()
		for i, part := range parts {
			if _, ok := polynomials[part.Op()]; ok {
				return algebra.Mul(parts[1-i], algebra.Mul(e.Arg(0), part))
			}
		}
		return e
	})
}

// approximate takes each function that a step calls from its polynomial, and calls it only beyond that one's reach.
func approximate(p *step.Program) {
	if !approximates(p) {
		return
	}
	for _, proc := range inStep(p) {
		proc.Body = step.Rewrite(proc.Body, func(s step.Stmt) []step.Stmt {
			a := &approximator{program: p, proc: proc}
			exprs, blocks := step.Parts(s)
			for i := range exprs {
				exprs[i] = outermost(exprs[i], a.replace)
			}
			return append(a.before, step.WithParts(s, exprs, blocks))
		})
	}
}

type approximator struct {
	program *step.Program
	proc    *step.Proc
	before  []step.Stmt // the statement at hand
}

// unscaled takes apart c·x, if a polynomial can absorb c.
func unscaled(e algebra.Expr) (c float64, x algebra.Expr) {
	if e.Op() != algebra.OpMul || !absorbable(e.Arg(0)) {
		return 1, e
	}
	c, _ = e.Arg(0).Float()
	return c, e.Arg(1)
}

// replace returns a local for outer·f(inner·x), and no expression for anything else.
func (a *approximator) replace(e algebra.Expr) algebra.Expr {
	outer, call := unscaled(e)
	polynomial, ok := polynomials[call.Op()]
	if !ok {
		return algebra.Expr{}
	}
	name := functionName(call.Op())
	local := func(name string, value algebra.Expr) algebra.Expr {
		v := newLocal(a.program, a.proc, name, step.Real)
		a.before = append(a.before, declare(v, value))
		return v
	}
	inner, x := unscaled(call.Arg(0))
	if x = outermost(x, a.replace); x.Op() != algebra.OpVar {
		x = local(name+"_argument", x)
	}
	square := local(name+"_square", algebra.Mul(x, x))

	scaled := []float64{outer * inner}
	for k, scale := 0, outer*inner; k < len(polynomial.coefficients); k++ {
		scale *= inner * inner
		scaled = append(scaled, scale*polynomial.coefficients[k])
	}
	sum := zero
	for _, c := range slices.Backward(scaled) {
		sum = algebra.Add(algebra.Decimal(c), algebra.Mul(square, sum))
	}
	result := local(name+"_value", algebra.Mul(x, sum))

	exact := algebra.Mul(algebra.Decimal(outer), call.With(algebra.Mul(algebra.Decimal(inner), x)))
	reach := polynomial.reach / inner
	a.before = append(a.before, step.If{Cond: algebra.Less(algebra.Decimal(reach*reach), square), Then: []step.Stmt{set(result, exact)}})
	return result
}
