package embedding

import (
	"maps"
	"math/big"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/inverse"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// A divisor is refused if it is below cancelled of the terms that make it, or within divisorSigmas of zero.
	cancelled     = 1e-5
	divisorSigmas = 3
	// bisections narrow a range to the precision of a float32, and beyond.
	bisections = 40
	// huge is the size beyond which a value counts as overflowed.
	huge = 1e30
)

// An evaluation writes out some steps of the inverse, with a guard on each divisor.
type evaluation struct {
	*emitter
	values map[string]algebra.Expr
	jets   *jets // if the steps use derivatives
}

func (v evaluation) bind(p *algebra.Poly) algebra.Expr { return algebra.Substitute(p.Expr(), v.values) }

// guard returns the condition that a divisor is clearly not zero.
func (v evaluation) guard(divisor *algebra.Poly) algebra.Expr {
	if divisor.TotalDegree() == 0 {
		return step.True
	}
	least := algebra.Int(0)
	for term := range divisor.Terms() {
		if divisor.Len() > 1 {
			term.Coef = new(big.Rat).Abs(term.Coef)
			least = algebra.Add(least, algebra.Abs(v.bind(divisor.Ring().FromTerms([]algebra.PolyTerm{term}))))
		}
	}
	least = algebra.Mul(algebra.Decimal(cancelled), least)
	if v.jets != nil {
		if noise := algebra.Substitute(v.jets.noise(divisor), v.values); !noise.IsZero() {
			least = algebra.Add(least, algebra.Mul(algebra.Int(divisorSigmas), algebra.Sqrt(noise)))
		}
	}
	return algebra.Less(least, algebra.Abs(v.bind(divisor)))
}

// solve works out steps, and returns a local for each and the condition that they are
// sound. Of several solutions it takes the one with the fewest values out of range, and
// of those the nearest to the present estimate.
func (v evaluation) solve(b *step.Block, steps []inverse.Step) (map[string]algebra.Expr, algebra.Expr) {
	v.values = maps.Clone(v.values)
	if !slices.ContainsFunc(steps, func(s inverse.Step) bool { return s.RootOf != nil }) {
		var sound algebra.Expr
		v.walk(b, steps, steps, step.True, func(b *step.Block, ok algebra.Expr) { sound = b.Let("sound", ok) })
		return v.values, sound
	}
	best, least := map[string]algebra.Expr{}, b.Var("least", step.Real, algebra.Decimal(huge))
	for _, s := range steps {
		best[s.Name] = b.Var("best_"+s.Name, step.Real, algebra.Int(0))
	}
	v.walk(b, steps, steps, step.True, func(b *step.Block, ok algebra.Expr) {
		penalty := algebra.Int(0)
		for _, s := range steps {
			x, now := v.values[s.Name], v.frame.Value(s.Name)
			if r := v.variable(s.Name).Range; r != algebra.Everything() {
				penalty = algebra.Add(penalty, algebra.If(algebra.Equal(step.Clamp(x, r), x), algebra.Int(0), algebra.Int(len(steps)+1)))
			}
			penalty = algebra.Add(penalty, algebra.Div(algebra.Abs(algebra.Sub(x, now)), algebra.Add(algebra.Abs(x), algebra.Abs(now), algebra.Decimal(tiny))))
		}
		penalty = b.Let("penalty", penalty)
		b.If(algebra.And(ok, algebra.Less(penalty, least)), func(b *step.Block) {
			b.Set(least, penalty)
			for _, s := range steps {
				b.Set(best[s.Name], v.values[s.Name])
			}
		})
	})
	return best, algebra.Less(least, algebra.Decimal(huge))
}

// walk works out the steps that are left, and calls done for each solution.
func (v evaluation) walk(b *step.Block, all, left []inverse.Step, ok algebra.Expr, done func(*step.Block, algebra.Expr)) {
	if len(left) == 0 {
		done(b, algebra.And(ok, v.guards(all)))
		return
	}
	s := left[0]
	proceed := func(b *step.Block, value, sound algebra.Expr) {
		v.values[s.Name] = b.Let("new_"+s.Name, value)
		v.walk(b, all, left[1:], algebra.And(ok, sound), done)
	}
	switch {
	case s.Value != nil:
		proceed(b, algebra.Div(v.bind(s.Value.Num()), v.bind(s.Value.Den())), step.True)
	case s.RootOf.Degree(s.Name) == 2:
		b.Comment("%s is one of the two roots of a quadratic. Neither form of a root subtracts near equals.", s.Name)
		c := s.RootOf.Coefficients(s.Name)
		c0, c1, c2 := b.Let("c0", v.bind(c[0])), b.Let("c1", v.bind(c[1])), b.Let("c2", v.bind(c[2]))
		discriminant := b.Let("discriminant", algebra.Sub(step.Square(c1), algebra.Mul(algebra.Int(4), c0, c2)))
		root := algebra.Sqrt(algebra.Max(discriminant, algebra.Int(0)))
		half := b.Let("half", algebra.Mul(algebra.Decimal(-0.5), algebra.Add(c1, algebra.If(algebra.Less(c1, algebra.Int(0)), algebra.Neg(root), root))))
		first := b.Var("first", step.Flag, step.True)
		b.Repeat(algebra.Int(2), func(b *step.Block) {
			below := b.Let("below", algebra.If(first, c2, half))
			proceed(b, algebra.Div(algebra.If(first, half, c0), below), algebra.And(algebra.LessEq(algebra.Int(0), discriminant), algebra.Less(algebra.Int(0), algebra.Abs(below))))
			b.Set(first, step.False)
		})
	default:
		root, found := v.bisect(b, s.RootOf, v.variable(s.Name))
		proceed(b, root, found)
	}
}

// guards returns the condition that all steps are finite, and that no divisor of them or of the model is zero.
func (v evaluation) guards(steps []inverse.Step) algebra.Expr {
	var names []string
	var divisors []*algebra.Poly
	size := algebra.Int(0)
	for _, s := range steps {
		names, size = append(names, s.Name), algebra.Add(size, algebra.Abs(v.values[s.Name]))
		if s.Value != nil {
			divisors = append(divisors, s.Value.Den())
		}
	}
	for _, p := range v.Divisors {
		if p.Expr().Uses(names...) && !slices.ContainsFunc(p.Vars(), func(name string) bool { return !v.values[name].Valid() }) {
			divisors = append(divisors, p)
		}
	}
	ok := algebra.Less(size, algebra.Decimal(huge))
	for i, p := range divisors {
		if !slices.ContainsFunc(divisors[:i], p.Equal) {
			ok = algebra.And(ok, v.guard(p))
		}
	}
	return ok
}

// bisect finds a root within a variable's range, if the polynomial changes sign there.
func (v evaluation) bisect(b *step.Block, p *algebra.Poly, x spec.Variable) (root, found algebra.Expr) {
	b.Comment("%s is the root in %v of a polynomial of degree %d.", x.Name, x.Range, p.Degree(x.Name))
	var coefficients []algebra.Expr
	for _, c := range slices.Backward(p.Coefficients(x.Name)) {
		coefficients = append(coefficients, b.Let("c", v.bind(c)))
	}
	at := func(x algebra.Expr) algebra.Expr {
		sum := algebra.Int(0)
		for _, c := range coefficients {
			sum = algebra.Add(algebra.Mul(sum, x), c)
		}
		return sum
	}
	low, width := b.Var("low", step.Real, algebra.Decimal(x.Range.Lo)), b.Var("width", step.Real, number(x.Range.Width()))
	side := b.Let("side", algebra.Sign(at(low)))
	found = b.Let("found", algebra.LessEq(algebra.Mul(side, at(algebra.Decimal(x.Range.Hi))), algebra.Int(0)))
	b.Repeat(algebra.Int(bisections), func(b *step.Block) {
		b.Set(width, algebra.Mul(algebra.Decimal(0.5), width))
		middle := b.Let("middle", algebra.Add(low, width))
		b.If(algebra.Less(algebra.Int(0), algebra.Mul(side, at(middle))), func(b *step.Block) { b.Set(low, middle) })
	})
	return low, found
}
