package embedding

import (
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/inverse"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// A held value is a derived one of the unknowns alone. It has a field, so that it has a
// value before they do, and so that it can be found where they cannot.
type held struct {
	spec.Variable
	field algebra.Expr

	formula  *algebra.RatFunc // its own N/D, or nil
	quotient *factor
	scatter  algebra.Expr // Σ (N − value·D)²
	slope    float64      // by the output's level, if that is constant
}

// holdDerived chooses the held values, and returns each derived value over them.
func (e *emitter) holdDerived() map[string]algebra.Expr {
	unknowns, exprs := spec.Names(e.Spec.Unknowns), map[string]algebra.Expr{}
	byExpr := map[algebra.Expr]algebra.Expr{}
	var over func(algebra.Expr) algebra.Expr
	over = func(x algebra.Expr) algebra.Expr {
		if field, ok := byExpr[x]; ok || len(x.Args()) == 0 {
			return map[bool]algebra.Expr{true: field, false: x}[ok]
		}
		args := x.Args()
		for i, a := range args {
			args[i] = over(a)
		}
		return x.With(args...)
	}
	shortestFirst := slices.SortedStableFunc(slices.Values(e.Derived), func(a, b spec.Variable) int { return a.Expr.Size() - b.Expr.Size() })
	for _, v := range shortestFirst {
		f, err := e.Ring.FromExpr(algebra.Constants(v.Expr))
		if err == nil && v.Expr.Op() != algebra.OpVar && over(v.Expr).Uses(unknowns...) && inverse.Over(f.Num().Mul(f.Den()), unknowns) {
			h := e.newHeld(v)
			e.held, byExpr[v.Expr] = append(e.held, h), h.field
		}
		exprs[v.Name] = over(v.Expr)
	}
	return exprs
}

func (e *emitter) newHeld(v spec.Variable) *held {
	h := &held{Variable: v, field: e.frame.Field(step.Field{Name: v.Name, Unit: v.Unit})}
	if e.closed != nil {
		h.formula = e.closed.Formula(v.Expr)
	}
	if h.formula == nil || h.formula.Den().TotalDegree() == 0 {
		h.formula = nil
		return h
	}
	h.quotient = e.sums.newFactor(v.Name, 1, 1)
	h.scatter = e.sums.field(v.Name+"_scatter", "the sum of the squared residuals of its formula", false)
	if slope, constant := h.formula.Diff(e.Outputs[0].Name).Expr().Float(); constant && e.linear && len(e.Inputs) == 1 {
		h.slope = math.Abs(slope)
	}
	return h
}

// adoptDerived updates the held values from the unknowns, and returns the condition that all could be.
func (e *emitter) adoptDerived(b *step.Block, coefficients map[string]algebra.Expr) algebra.Expr {
	all := step.True
	for _, h := range e.held {
		value, ok := e.frame.Bind(h.Expr), step.True
		v := evaluation{emitter: e, values: e.estimates()}
		for _, divisor := range e.DivisorsOf(h.Expr) {
			ok = algebra.And(ok, v.guard(divisor))
		}
		if f := e.FromCoefficients(h.Expr); f != nil && f.Den().TotalDegree() > 0 {
			ok = algebra.And(ok, e.significant(b, f.Den(), coefficients))
		}
		if e.solve == byFormula && h.formula != nil {
			value, ok = h.quotient.upper[0][1], algebra.And(ok, h.quotient.powered())
		}
		ok = b.Let(h.Name+"_sound", ok)
		b.If(ok, func(b *step.Block) { b.Set(h.field, value) })
		all = algebra.And(all, ok)
	}
	return all
}

func (f *factor) powered() algebra.Expr {
	return algebra.Less(algebra.Decimal(leastPower), f.pivots[0])
}

// significant returns the condition that a divisor is further from zero than the residuals could have put it.
func (e *emitter) significant(b *step.Block, divisor *algebra.Poly, coefficients map[string]algebra.Expr) algebra.Expr {
	variance := algebra.Int(0)
	for _, r := range e.regressions {
		var slopes []algebra.Expr
		for _, t := range r.Terms {
			slopes = append(slopes, algebra.Substitute(divisor.Diff(t.Name).Expr(), coefficients))
		}
		variance = algebra.Add(variance, algebra.Mul(r.spread(b, slopes), r.misfit))
	}
	alike := e.lag() / e.Period // samples whose residuals the filter makes much the same
	return algebra.Less(algebra.Mul(number(divisorSigmas*divisorSigmas*alike), variance), algebra.Mul(e.count, step.Square(algebra.Substitute(divisor.Expr(), coefficients))))
}

// startDerived gives each held value a start: from the unknowns if there is a guess for
// them, else as if the first sample had been taken after a long rest.
func (e *emitter) startDerived(b *step.Block) {
	for _, h := range e.held {
		guessed, v := step.True, evaluation{emitter: e, values: e.estimates()}
		for _, divisor := range e.DivisorsOf(h.Expr) {
			guessed = algebra.And(guessed, v.guard(divisor))
		}
		resting := algebra.Int(0)
		if value, ok := e.atRest[h.Name]; ok {
			resting = e.frame.Bind(value)
			for _, name := range h.Expr.Vars() {
				guessed = algebra.And(guessed, e.guessed(e.variable(name)))
			}
		}
		b.Set(h.field, algebra.If(guessed, e.frame.Bind(h.Expr), resting))
	}
}

// estimates returns the fields of the unknowns, with more values.
func (e *emitter) estimates(more ...map[string]algebra.Expr) map[string]algebra.Expr {
	values := map[string]algebra.Expr{}
	for _, v := range e.Spec.Unknowns {
		values[v.Name] = e.frame.Value(v.Name)
	}
	for _, m := range more {
		maps.Copy(values, m)
	}
	return values
}
