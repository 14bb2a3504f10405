package groebner

import (
	"context"
	"math/big"
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

// The Hilbert series of a monomial ideal in n variables counts the monomials
// outside it by degree. It is N(t)/(1 − t)ⁿ for a polynomial N.

var seriesRing = algebra.NewRing("t")

func powerOfT(n int) *algebra.Poly {
	return seriesRing.FromTerms([]algebra.PolyTerm{{Coef: big.NewRat(1, 1), Exp: []int{n}}})
}

// hilbertNumerator returns N for the ideal with the given minimal generators.
// The result means nothing if ctx has ended.
//
// For a monomial m, N(I) = N(I + m) + t^deg(m) N(I : m). The choice of m follows
// Bigatti, "Computation of Hilbert-Poincaré series".
func hilbertNumerator(ctx context.Context, ideal [][]int) *algebra.Poly {
	numerator := seriesRing.Int(1)
	if ctx.Err() != nil {
		return numerator
	}
	for _, part := range independentParts(ideal) {
		if len(part) == 1 {
			numerator = numerator.Sub(numerator.Mul(powerOfT(totalDegree(part[0]))))
			continue
		}
		variable, power := hilbertPivot(part)
		pivot := make([]int, len(part[0]))
		pivot[variable] = power
		sum, quotient := [][]int{pivot}, make([][]int, len(part))
		for i, m := range part {
			if m[variable] < power {
				sum = append(sum, m)
			}
			quotient[i] = slices.Clone(m)
			quotient[i][variable] = max(0, m[variable]-power)
		}
		shifted := hilbertNumerator(ctx, minimalGenerators(ctx, quotient)).Mul(powerOfT(power))
		numerator = numerator.Mul(hilbertNumerator(ctx, sum).Add(shifted))
	}
	return numerator
}

func totalDegree(exps []int) int {
	sum := 0
	for _, e := range exps {
		sum += e
	}
	return sum
}

// independentParts splits monomials into groups that share no variable.
func independentParts(ideal [][]int) [][][]int {
	if len(ideal) == 0 {
		return nil
	}
	parent := positions(len(ideal))
	root := func(i int) int {
		for ; parent[i] != i; i = parent[i] {
			parent[i] = parent[parent[i]]
		}
		return i
	}
	for v := range ideal[0] {
		first := slices.IndexFunc(ideal, func(m []int) bool { return m[v] > 0 })
		for i, m := range ideal {
			if m[v] > 0 {
				parent[root(i)] = root(first)
			}
		}
	}
	parts := make([][][]int, len(ideal))
	for i, m := range ideal {
		parts[root(i)] = append(parts[root(i)], m)
	}
	return slices.DeleteFunc(parts, func(part [][]int) bool { return part == nil })
}

// hilbertPivot returns the commonest variable and its median power, the lower
// one, so that the pivot is not in the ideal.
func hilbertPivot(ideal [][]int) (variable, power int) {
	counts := make([]int, len(ideal[0]))
	for _, m := range ideal {
		for v, e := range m {
			counts[v] += min(e, 1)
		}
	}
	variable = slices.Index(counts, slices.Max(counts))
	var powers []int
	for _, m := range ideal {
		if m[variable] > 0 {
			powers = append(powers, m[variable])
		}
	}
	slices.Sort(powers)
	return variable, powers[(len(powers)-1)/2]
}

func minimalGenerators(ctx context.Context, ideal [][]int) [][]int {
	slices.SortFunc(ideal, slices.Compare) // a divisor comes before its multiples
	var minimal [][]int
	for _, m := range ideal {
		dividesM := func(d []int) bool {
			for v, e := range d {
				if e > m[v] {
					return false
				}
			}
			return true
		}
		if ctx.Err() == nil && !slices.ContainsFunc(minimal, dividesM) {
			minimal = append(minimal, m)
		}
	}
	return minimal
}

// numerator returns N for the ideal of the leading monomials.
func (r *reducers) numerator(ctx context.Context) *algebra.Poly {
	ideal := make([][]int, len(r.polys))
	for i, p := range r.polys {
		ideal[i] = r.exponents(p.lead())
	}
	return hilbertNumerator(ctx, ideal)
}

// measure returns the dimension and the degree that N gives in n variables. With
// N = (1 − t)ᶜ Q and Q(1) ≠ 0, these are n − c and Q(1). For N = 0 they are -1 and 0.
func measure(numerator *algebra.Poly, n int) (dimension int, degree *big.Int) {
	for c := 0; !numerator.IsZero(); c++ {
		atOne := new(big.Int)
		for t := range numerator.Terms() {
			atOne.Add(atOne, t.Coef.Num())
		}
		if atOne.Sign() != 0 {
			return n - c, atOne
		}
		numerator = numerator.Diff("t").Scale(big.NewRat(-1, int64(c+1)))
	}
	return -1, new(big.Int)
}

// A hilbertGuide follows a homogeneous computation whose final series is known.
// The lowest term of the gap between the two numerators says how many leading
// monomials of that degree are missing (Traverso, "Hilbert functions and the
// Buchberger algorithm").
type hilbertGuide struct {
	ctx context.Context
	gap *algebra.Poly // N so far, less the final N
}

func newHilbertGuide(ctx context.Context, final *algebra.Poly) *hilbertGuide {
	return &hilbertGuide{ctx, seriesRing.Int(1).Sub(final)}
}

// missing returns how many polynomials a degree lacks, once all lower ones are done.
func (g *hilbertGuide) missing(degree int32) int {
	for t := range g.gap.Terms() {
		if t.Exp[0] == int(degree) {
			return int(t.Coef.Num().Int64())
		}
	}
	return 0
}

// add takes in a new leading monomial, given its degree and the quotient of the
// earlier ones by it.
func (g *hilbertGuide) add(degree int32, quotient [][]int) {
	g.gap = g.gap.Sub(hilbertNumerator(g.ctx, quotient).Mul(powerOfT(int(degree))))
}
