package inverse

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/groebner"
)

const (
	// maxTerms bounds one polynomial of an elimination.
	maxTerms = 4000
	// maxProducts bounds the products of terms in one substitution, and so its memory.
	maxProducts = 500_000
	// shortTerms is the most terms of a formula that is written out in full, not over other formulas.
	shortTerms = 24
)

// ErrTooLarge is the error for an elimination whose polynomials grow too long to be of use.
var ErrTooLarge = errors.New("its polynomials grew too long")

// An UndeterminedError names a variable that some equations leave free.
type UndeterminedError struct{ Name string }

func (e *UndeterminedError) Error() string { return "the equations leave " + e.Name + " free" }

// A Step gives one variable, from what is known and from the steps before it.
type Step struct {
	Name   string
	Value  *algebra.RatFunc // or nil, and then
	RootOf *algebra.Poly    // it is one of the roots of this
}

// A point is an exact solution. A polynomial that is not zero there is not zero on almost any solution.
type point map[string]*big.Rat

func (at point) vanishes(p *algebra.Poly) bool {
	if at == nil {
		return p.IsZero()
	}
	value, err := p.Eval(at)
	return err != nil || value.Sign() == 0
}

// A solver makes polynomial equations triangular. It substitutes where an equation is
// linear in a variable, and takes a Gröbner basis where none is.
type solver struct {
	open      []string
	equations []*algebra.Poly
	spare     []*algebra.Poly // equations that are solved for a variable only if no other can be
	nonzero   []*algebra.Poly
	at        point
	options   []groebner.Option
	preferred []string // to take the root of

	first, last []Step
}

func (s *solver) involves(p *algebra.Poly) bool {
	return slices.ContainsFunc(s.open, func(name string) bool { return p.Degree(name) > 0 })
}

// strip divides out the factors that are known not to be zero.
func (s *solver) strip(p *algebra.Poly) *algebra.Poly {
	for _, q := range s.nonzero {
		for !p.IsZero() {
			common := p.GCD(q)
			if common.TotalDegree() == 0 {
				break
			}
			p, _ = p.Quo(common)
		}
	}
	return p.Primitive()
}

// substitute solves the linear equations, one after another.
func (s *solver) substitute(ctx context.Context) error {
	for {
		from := &s.equations
		i, name := s.pivot(s.equations)
		if i < 0 {
			from = &s.spare
			i, name = s.pivot(s.spare)
		}
		if i < 0 {
			return nil
		}
		c := (*from)[i].Coefficients(name)
		*from = slices.Delete(*from, i, i+1)
		value, _ := algebra.NewRatFunc(c[0].Neg(), c[1])
		s.close(name)
		s.last = slices.Insert(s.last, 0, Step{Name: name, Value: value})
		s.nonzero = append(s.nonzero, c[1])
		replace := func(polys []*algebra.Poly, tidy func(*algebra.Poly) *algebra.Poly) error {
			for i, p := range polys {
				if p.Degree(name) <= 0 {
					continue
				}
				if ctx.Err() != nil {
					return ctx.Err()
				} else if float64(p.Len())*math.Pow(float64(size(value)), float64(p.Degree(name))) > maxProducts {
					return ErrTooLarge
				}
				polys[i] = tidy(cleared(p, name, value))
			}
			return nil
		}
		if err := replace(s.nonzero, (*algebra.Poly).Primitive); err != nil {
			return err
		}
		s.nonzero = slices.DeleteFunc(s.nonzero, func(p *algebra.Poly) bool { return p.TotalDegree() <= 0 })
		if err := replace(s.equations, s.strip); err != nil {
			return err
		}
		if err := replace(s.spare, s.strip); err != nil {
			return err
		}
	}
}

// cleared returns p with a fraction in place of a variable, times a power of its denominator.
func cleared(p *algebra.Poly, name string, value *algebra.RatFunc) *algebra.Poly {
	sum, power := p.Ring().Int(0), p.Ring().Int(1)
	for _, c := range slices.Backward(p.Coefficients(name)) {
		sum, power = sum.Mul(value.Num()).Add(c.Mul(power)), power.Mul(value.Den())
	}
	return sum
}

func (s *solver) close(name string) {
	s.open = slices.DeleteFunc(slices.Clone(s.open), func(other string) bool { return other == name })
}

// pivot chooses an equation that is linear in a variable: if it can, one that divides by no other variable.
func (s *solver) pivot(equations []*algebra.Poly) (equation int, name string) {
	equation = -1
	var best []int
	for i, p := range equations {
		for _, x := range s.open {
			if p.Degree(x) != 1 {
				continue
			}
			lead := p.Coefficients(x)[1]
			cost := []int{0, lead.Len(), p.Len(), lead.TotalDegree()}
			if s.involves(lead) {
				cost[0] = 1
			}
			if s.at == nil { // with no solution to go by, the order of the variables decides
				cost = []int{slices.Index(s.open, x), p.Len()}
			}
			if (equation < 0 || slices.Compare(cost, best) < 0) && !s.at.vanishes(lead) {
				equation, name, best = i, x, cost
			}
		}
	}
	return equation, name
}

// eliminate returns what the equations imply without some variables, where no divisor is zero.
// The variables that are not open may be given their values at the known solution.
func (s *solver) eliminate(ctx context.Context, names []string, numeric bool) ([]*algebra.Poly, error) {
	all := slices.Concat(s.equations, s.spare)
	if len(all) == 0 || len(s.open) == 0 {
		return all, nil
	}
	ring := all[0].Ring()
	var used, inverses []string
	for _, p := range slices.Concat(all, s.nonzero) {
		used = append(used, p.Vars()...)
	}
	slices.SortFunc(used, func(a, b string) int { return ring.Index(a) - ring.Index(b) })
	divisors := slices.DeleteFunc(slices.Clone(s.nonzero), func(p *algebra.Poly) bool { return !s.involves(p) })
	for i := range divisors {
		inverses = append(inverses, algebra.Primed("1/", i))
	}
	small := algebra.NewRing(slices.Concat(inverses, s.open, used)...)
	values := map[string]*algebra.Poly{}
	for _, name := range used {
		if numeric && !slices.Contains(s.open, name) {
			values[name] = small.Const(s.at[name])
		}
	}
	var generators []*algebra.Poly
	for i, p := range slices.Concat(divisors, all) {
		p, _ = p.In(small)
		if i < len(divisors) {
			p = p.Mul(small.Var(inverses[i])).Sub(small.Int(1))
		}
		generators = append(generators, p.Substitute(values))
	}
	implied, err := groebner.Eliminate(ctx, generators, slices.Concat(inverses, names), s.options...)
	for i, p := range implied {
		p, _ = p.In(ring)
		implied[i] = p.Primitive()
	}
	return implied, err
}

// isolate returns the equation of least degree in one variable that is free of the others, or nil.
func (s *solver) isolate(ctx context.Context, name string, numeric bool) (least *algebra.Poly, err error) {
	others := slices.DeleteFunc(slices.Clone(s.open), func(other string) bool { return other == name })
	implied, err := s.eliminate(ctx, others, numeric)
	for _, p := range s.equations {
		if !numeric && !p.Expr().Uses(others...) {
			implied = append(implied, p)
		}
	}
	cost := func(p *algebra.Poly) []int {
		primes := 0 // each derivative adds noise
		for _, x := range p.Vars() {
			_, order := algebra.Unprimed(x)
			primes = max(primes, order)
		}
		return []int{p.Degree(name), primes, p.Len()}
	}
	for _, p := range implied {
		degree := p.Degree(name)
		if degree > 0 && !s.at.vanishes(p.Coefficients(name)[degree]) && (least == nil || slices.Compare(cost(p), cost(least)) < 0) {
			least = p
		}
	}
	return least, err
}

// solve finishes the work. A quick elimination over numbers chooses the variable for each slow one over symbols.
func (s *solver) solve(ctx context.Context) ([]Step, error) {
	for {
		if err := s.substitute(ctx); err != nil {
			return nil, err
		}
		if len(s.open) == 0 {
			return compose(slices.Concat(s.first, s.last)), nil
		}
		var name string
		var best []int
		for _, x := range s.open {
			p, err := s.isolate(ctx, x, true)
			if err != nil {
				return nil, err
			} else if p == nil {
				return nil, &UndeterminedError{x}
			}
			cost := []int{p.Degree(x), 1}
			if slices.Contains(s.preferred, x) {
				cost[1] = 0
			}
			if best == nil || slices.Compare(cost, best) < 0 {
				name, best = x, cost
			}
		}
		p, err := s.isolate(ctx, name, false)
		if err != nil {
			return nil, err
		} else if p == nil {
			return nil, &UndeterminedError{name}
		}
		step := Step{Name: name, RootOf: p}
		if c := p.Coefficients(name); len(c) == 2 {
			step.RootOf = nil
			step.Value, _ = algebra.NewRatFunc(c[0].Neg(), c[1])
		}
		s.first = append(s.first, step)
		s.close(name)
	}
}

// compose writes each step over what is known and the roots alone, where that is short.
// That cancels the divisors that only the order of the steps brought in.
func compose(steps []Step) []Step {
	values := map[string]*algebra.RatFunc{}
	for i, step := range steps {
		if step.Value == nil || size(step.Value) > shortTerms {
			continue
		}
		if whole, err := step.Value.Substitute(values); err == nil && size(whole) <= shortTerms {
			steps[i].Value, values[step.Name] = whole, whole
		}
	}
	return steps
}

func size(f *algebra.RatFunc) int { return f.Num().Len() + f.Den().Len() }
