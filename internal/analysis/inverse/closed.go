package inverse

import (
	"context"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// maxClosed is the most coefficients that are solved for in closed form. Each takes one more derivative.
	maxClosed = 4
	// maxClosedDegree is the highest degree in the coefficients at which a value is put in closed form.
	maxClosedDegree = 2
	// maxClosedTerms bounds the determinants of a closed form.
	maxClosedTerms = 120
)

// A Closed is an inverse in closed form: over the derivatives of the signals alone.
type Closed struct {
	*Inverse

	// Each coefficient is its numerator over Determinant.
	Determinant *algebra.Poly
	Numerators  []*algebra.Poly
	Order       int // of the highest derivative in them
}

// Close applies Cramer's rule to the equation and its derivatives. It returns nil if the result would be long.
func (inv *Inverse) Close() *Closed {
	if len(inv.Equations) != 1 || len(inv.Terms()) == 0 || len(inv.Terms()) > maxClosed {
		return nil
	}
	eq := inv.Equations[0]
	signals := algebra.System{Inputs: spec.Names(inv.spec.Inputs, inv.spec.Outputs), Discrete: inv.System.Discrete}
	column := func(p *algebra.Poly) (entries []*algebra.Poly) {
		for _, e := range signals.ObservabilityMap(p.Expr(), len(eq.Terms)) {
			f, err := inv.Ring.FromExpr(e)
			if err != nil || f.Num().Len() > shortTerms {
				return nil
			}
			entries = append(entries, f.Num())
		}
		return entries
	}
	var columns [][]*algebra.Poly
	for _, t := range eq.Terms {
		columns = append(columns, column(t.Regressor))
	}
	response := column(eq.Response)
	if response == nil || slices.ContainsFunc(columns, func(c []*algebra.Poly) bool { return c == nil }) {
		return nil
	}
	c := &Closed{Inverse: inv, Determinant: determinant(columns), Order: eq.Order + len(eq.Terms) - 1}
	for j := range columns {
		c.Numerators = append(c.Numerators, determinant(slices.Concat(columns[:j], [][]*algebra.Poly{response}, columns[j+1:])))
	}
	if c.Determinant.IsZero() || slices.ContainsFunc(append(c.Numerators, c.Determinant), func(p *algebra.Poly) bool { return p.Len() > maxClosedTerms }) {
		return nil
	}
	return c
}

func determinant(columns [][]*algebra.Poly) *algebra.Poly {
	if len(columns) == 1 {
		return columns[0][0]
	}
	sum := columns[0][0].Ring().Int(0)
	for j, column := range slices.Backward(columns) {
		var minor [][]*algebra.Poly
		for _, other := range slices.Concat(columns[:j], columns[j+1:]) {
			minor = append(minor, other[1:])
		}
		sum = column[0].Mul(determinant(minor)).Sub(sum)
	}
	return sum
}

// FromCoefficients writes an expression of the model over the coefficients and the
// signals. It returns nil if that is not rational, as it is not where a root is taken.
func (inv *Inverse) FromCoefficients(e algebra.Expr) *algebra.RatFunc {
	f, err := inv.Ring.FromExpr(algebra.Constants(e))
	if err != nil {
		return nil
	}
	for _, step := range slices.Backward(slices.Concat(inv.Unknowns, inv.States)) {
		if !slices.Contains(f.Vars(), step.Name) {
			continue
		}
		if step.Value == nil || size(f) > maxClosedTerms {
			return nil
		}
		if f, err = f.Substitute(map[string]*algebra.RatFunc{step.Name: step.Value}); err != nil {
			return nil
		}
	}
	return f
}

// Formula returns an expression of the model in closed form, in lowest terms, or nil if that would be long.
func (c *Closed) Formula(e algebra.Expr) *algebra.RatFunc {
	f := c.FromCoefficients(e)
	if f == nil {
		return nil
	}
	values := map[string]*algebra.RatFunc{}
	for j, t := range c.Terms() {
		values[t.Name], _ = algebra.NewRatFunc(c.Numerators[j], c.Determinant)
	}
	for _, p := range []*algebra.Poly{f.Num(), f.Den()} {
		for term := range p.Terms() {
			degree := 0
			for name := range values {
				degree += term.Exp[c.Ring.Index(name)]
			}
			if degree > maxClosedDegree {
				return nil
			}
		}
	}
	f, err := f.Substitute(values)
	if err != nil {
		return nil
	}
	return f
}

// DivisorsOf returns all that an expression of the model divides by, as it is written.
func (inv *Inverse) DivisorsOf(e algebra.Expr) []*algebra.Poly {
	return inv.addDivisors(nil, algebra.Constants(e))
}

// AtRest returns the states, unknowns and derived values that the outputs alone give
// once the model has settled with no load, by name.
func (inv *Inverse) AtRest(ctx context.Context) map[string]algebra.Expr {
	s := &solver{open: spec.Names(inv.spec.States, inv.spec.Unknowns)}
	idle, signals := map[string]algebra.Expr{}, spec.Names(inv.spec.Outputs)
	for _, u := range inv.spec.Inputs {
		if u.Hold {
			signals = append(signals, u.Name)
		} else {
			idle[u.Name] = algebra.Int(0)
		}
	}
	resting := func(e algebra.Expr) (*algebra.RatFunc, error) {
		return inv.Ring.FromExpr(algebra.Constants(algebra.Substitute(e, idle)))
	}
	for _, v := range slices.Concat(inv.spec.States, inv.spec.Outputs) {
		e := v.Expr
		if _, state := inv.System.Law[v.Name]; !state || v.Discrete {
			e = algebra.Sub(e, algebra.Var(v.Name))
		}
		f, err := resting(e)
		if err != nil {
			return nil
		}
		s.equations = append(s.equations, f.Num())
	}
	if s.substitute(ctx) != nil {
		return nil
	}
	values := map[string]algebra.Expr{}
	for _, v := range slices.Concat(inv.spec.States, inv.spec.Unknowns, inv.spec.Derived) {
		values[v.Name] = algebra.Var(v.Name)
	}
	for _, v := range inv.spec.Derived {
		values[v.Name] = v.Expr
	}
	found := map[string]algebra.Expr{}
	for name, value := range values {
		f, err := resting(value)
		for _, step := range slices.Backward(s.last) {
			if err == nil {
				f, err = f.Substitute(map[string]*algebra.RatFunc{step.Name: step.Value})
			}
		}
		if err == nil && Over(f.Num(), signals) && f.Den().TotalDegree() == 0 {
			found[name] = f.Expr()
		}
	}
	return found
}
