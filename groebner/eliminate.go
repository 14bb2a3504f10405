package groebner

import (
	"context"
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

// Eliminate returns all that the generators imply without the named variables:
// the reduced basis, in [GRevLex], of the polynomials of their ideal that are free
// of those. They stay in the generators' ring. If nothing is implied there is none.
func Eliminate(ctx context.Context, generators []*algebra.Poly, names []string, options ...Option) ([]*algebra.Poly, error) {
	generators, names = slices.Clone(generators), slices.Clone(names)
	return within(ctx, options, func(budget *budget) (free []*algebra.Poly, err error) {
		b, err := compute(generators, Block(names), budget)
		if err != nil {
			return nil, err
		}
		for i, lead := range b.Leading() {
			if !slices.ContainsFunc(names, func(name string) bool { return lead.Degree(name) > 0 }) {
				free = append(free, b.poly(i))
			}
		}
		return free, nil
	})
}

// Saturate removes the solutions on which f is zero, such as those that clearing
// a denominator f brought in. It returns the reduced basis, in [GRevLex], of the
// polynomials that some power of f multiplies into the generators' ideal.
func Saturate(ctx context.Context, generators []*algebra.Poly, f *algebra.Poly, options ...Option) ([]*algebra.Poly, error) {
	all := append(slices.Clip(generators), f)
	ring, err := commonRing(all)
	if err != nil {
		return nil, err
	}
	// A new variable that stands for 1/f is eliminated.
	inverse := "w"
	for ring.Index(inverse) >= 0 {
		inverse += "'"
	}
	wider := ring.Extend(inverse)
	if all, err = carry(all, wider); err != nil {
		return nil, err
	}
	last := len(generators)
	all[last] = all[last].Mul(wider.Var(inverse)).Sub(wider.Int(1))
	free, err := Eliminate(ctx, all, []string{inverse}, options...)
	if err != nil {
		return nil, err
	}
	return carry(free, ring)
}

// carry returns polynomials in another ring.
func carry(polys []*algebra.Poly, ring *algebra.Ring) (carried []*algebra.Poly, err error) {
	carried = make([]*algebra.Poly, len(polys))
	for i, p := range polys {
		if carried[i], err = p.In(ring); err != nil {
			return nil, err
		}
	}
	return carried, nil
}
