package observability

import (
	"context"
	"math/big"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/modular"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// maxMonomials bounds the terms that are tried in a sum, each of which takes one more rank test.
	maxMonomials = 90
	// maxExponent and maxCoefficient bound the numbers in a combination that is worth showing.
	maxExponent    = 6
	maxCoefficient = 1_000_000
)

// Remedies say what to do about a model that is not observable.
type Remedies struct {
	// Instead holds combinations of the unobservable names that are observable.
	Instead []string `json:"instead,omitempty"`

	// Fix holds sets of unknowns, such that a value for each of one set gives the rank FixedRank.
	Fix       [][]string `json:"fix,omitempty"`
	FixedRank int        `json:"fixed_rank,omitempty"`

	// Measure holds states, such that a sensor for any one of them gives the rank MeasuredRank.
	Measure      []string `json:"measure,omitempty"`
	MeasuredRank int      `json:"measured_rank,omitempty"`
}

func (t *subject) remedies(ctx context.Context, v *view, known ...int) (r Remedies, err error) {
	if v.Rank() == len(t.names) {
		return r, nil
	}
	if r.Instead, err = t.combinations(ctx, v, known); err != nil {
		return r, err
	}
	fixed := v.Clone()
	var set []string
	for i := len(t.States); i < len(t.names); i++ {
		if !v.Contains(unit(i)) {
			r.Fix = append(r.Fix, []string{t.names[i]})
		}
		if fixed.Add(unit(i)) {
			set, r.FixedRank = append(set, t.names[i]), fixed.Rank()
		}
	}
	if len(set) > 1 {
		r.Fix = [][]string{set}
	}
	for i, state := range t.States {
		if v.Contains(unit(i)) {
			continue
		}
		sensed := *t
		sensed.curved = nil
		for _, s := range t.curved {
			sensed.curved = append(sensed.curved, &system{s.System, append(slices.Clone(s.outputs), algebra.Var(state.Name)), s.conditions})
		}
		more, err := sensed.look(ctx, t.generic(), known...)
		if err != nil {
			return r, err
		}
		if more.Rank() > r.MeasuredRank {
			r.Measure, r.MeasuredRank = nil, more.Rank()
		}
		if more.Rank() == r.MeasuredRank {
			r.Measure = append(r.Measure, state.Name)
		}
	}
	return r, nil
}

// A sighting is a point, with the directions in which it can move unseen.
type sighting struct {
	experiment
	unseen [][]uint64
}

// combinations finds products of powers, and sums of products, that no unseen direction
// changes. Either is a linear problem in its exponents or its coefficients.
func (t *subject) combinations(ctx context.Context, v *view, known []int) ([]string, error) {
	hidden := t.hidden(v.Span)
	states := spec.Names(t.States)
	slices.SortStableFunc(hidden, func(a, b string) int { return count(states, a) - count(states, b) })
	var logs, products []algebra.Expr
	for _, name := range hidden {
		logs, products = append(logs, algebra.Ln(algebra.Var(name))), append(products, algebra.Var(name))
	}
	for i, a := range hidden {
		for _, b := range hidden[:i+1] {
			if len(products) < maxMonomials {
				products = append(products, algebra.Mul(algebra.Var(b), algebra.Var(a)))
			}
		}
	}
	var sightings []sighting
	var last *view
	for range len(products) + 1 {
		x := t.generic()
		var err error
		if last, err = t.look(ctx, x, known...); err != nil {
			return nil, err
		}
		sightings = append(sightings, sighting{x, last.Kernel(len(t.names))})
	}
	var candidates []algebra.Expr
	for _, exponents := range t.invariants(logs, sightings, maxExponent) {
		candidates = append(candidates, product(hidden, exponents))
	}
	for _, coefficients := range t.invariants(products, sightings, maxCoefficient) {
		sum := algebra.Int(0)
		for i, c := range coefficients {
			sum = algebra.Add(sum, algebra.Mul(algebra.Num(c), products[i]))
		}
		candidates = append(candidates, algebra.Simplify(sum))
	}
	slices.SortStableFunc(candidates, func(a, b algebra.Expr) int {
		const stateCost = 100 // one of unknowns alone can take an unknown's place
		cost := func(e algebra.Expr) int { return e.Size() + stateCost*count(e.Vars(), states...) }
		return cost(a) - cost(b)
	})

	path, independent := t.solve(t.curved[0], sightings[0].experiment), &modular.Span{Field: t.Field}
	var found []string
	for _, e := range candidates {
		if independent.Add(path.at(e, 0).gradient) {
			found = append(found, e.Text(digits))
		}
	}
	return found, nil
}

// count returns how many of some names are in a list.
func count(list []string, names ...string) (n int) {
	for _, name := range names {
		if slices.Contains(list, name) {
			n++
		}
	}
	return n
}

// invariants returns the sums of some terms, with small coefficients, that no unseen direction changes.
func (t *subject) invariants(terms []algebra.Expr, sightings []sighting, limit int64) (found [][]*big.Rat) {
	changes := &modular.Span{Field: t.Field}
	for _, s := range sightings {
		path := t.solve(t.curved[0], s.experiment)
		for _, direction := range s.unseen {
			var row []uint64
			for _, e := range terms {
				row = append(row, t.Dot(path.at(e, 0).gradient, direction))
			}
			changes.Add(row)
		}
	}
	for _, residues := range changes.Kernel(len(terms)) {
		var coefficients []*big.Rat
		for _, residue := range residues {
			if c, small := t.Fraction(residue, limit); small {
				coefficients = append(coefficients, c)
			}
		}
		if len(coefficients) == len(terms) {
			found = append(found, whole(coefficients))
		}
	}
	return found
}

// whole scales fractions to whole numbers, of which the first that is not 0 is positive.
func whole(c []*big.Rat) []*big.Rat {
	scale := func(by *big.Rat) {
		for _, x := range c {
			x.Mul(x, by)
		}
	}
	scale(big.NewRat(int64(c[slices.IndexFunc(c, func(x *big.Rat) bool { return x.Sign() != 0 })].Sign()), 1))
	for _, x := range c {
		scale(new(big.Rat).SetInt(x.Denom()))
	}
	return c
}

func product(names []string, exponents []*big.Rat) algebra.Expr {
	above, below := algebra.Int(1), algebra.Int(1)
	for i, n := range exponents {
		if power := algebra.Pow(algebra.Var(names[i]), algebra.Num(new(big.Rat).Abs(n))); n.Sign() > 0 {
			above = algebra.Mul(above, power)
		} else if n.Sign() < 0 {
			below = algebra.Mul(below, power)
		}
	}
	return algebra.Div(above, below)
}
