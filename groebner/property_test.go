package groebner_test

import (
	"cmp"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/groebner"
)

// A textbook does division as the books do, and shares no code with the package.
type textbook func(a, b []int) int

func grevlex(a, b []int) int {
	degree, last := 0, 0
	for v := range a {
		degree, last = degree+a[v]-b[v], cmp.Or(b[v]-a[v], last)
	}
	return cmp.Or(degree, last)
}

// textbooks matches orders.
var textbooks = []textbook{grevlex, slices.Compare[[]int], func(a, b []int) int {
	half := len(a) / 2
	return cmp.Or(grevlex(a[:half], b[:half]), grevlex(a[half:], b[half:]))
}}

func (compare textbook) lead(p *algebra.Poly) algebra.PolyTerm {
	return slices.MaxFunc(slices.Collect(p.Terms()), func(a, b algebra.PolyTerm) int { return compare(a.Exp, b.Exp) })
}

func termPoly(ring *algebra.Ring, t algebra.PolyTerm) *algebra.Poly {
	return ring.FromTerms([]algebra.PolyTerm{t})
}

func (compare textbook) remainder(p *algebra.Poly, divisors, leads []*algebra.Poly) *algebra.Poly {
	rest := p.Ring().Int(0)
next:
	for !p.IsZero() {
		top := termPoly(p.Ring(), compare.lead(p))
		for i, lead := range leads {
			if factor, ok := top.Quo(lead); ok {
				p = p.Sub(factor.Mul(divisors[i]))
				continue next
			}
		}
		p, rest = p.Sub(top), rest.Add(top)
	}
	return rest
}

// checkReduced checks that b is a reduced Gröbner basis that holds the ideal.
func (compare textbook) checkReduced(t *testing.T, ideal []*algebra.Poly, b *groebner.Basis) {
	t.Helper()
	polys, leads := b.Polys(), b.Leading()
	for _, g := range ideal {
		if !compare.remainder(g, polys, leads).IsZero() {
			t.Fatalf("%v: the generator %v does not reduce to zero", ideal, g)
		}
	}
	for i, p := range polys {
		lead, tail := compare.lead(p), p.Sub(leads[i])
		if lead.Coef.Cmp(big.NewRat(1, 1)) != 0 || !termPoly(b.Ring(), lead).Equal(leads[i]) ||
			!compare.remainder(tail, polys, leads).Equal(tail) {
			t.Fatalf("%v: %v is not monic and reduced, with the leading monomial %v", ideal, p, leads[i])
		}
		for j, q := range polys[:i] {
			common := leads[i].GCD(leads[j])
			if common.Equal(leads[j]) || compare(compare.lead(q).Exp, lead.Exp) >= 0 {
				t.Fatalf("%v: %v is redundant or out of order", ideal, p)
			}
			s, _ := p.Mul(leads[j]).Sub(q.Mul(leads[i])).Quo(common)
			if !compare.remainder(s, polys, leads).IsZero() {
				t.Fatalf("%v: the S-polynomial of %v and %v does not reduce to zero", ideal, p, q)
			}
		}
	}
}

func TestGeneratorsAndSPolynomialsReduceToZero(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, prime := range []uint64{0, 3, 32003, 1<<32 - 5, 1<<61 - 1, 1<<63 - 25} {
		for range 15 {
			ideal := randomIdeal(rng, prime)
			ring := ideal[0].Ring()
			for i, o := range orders(ring) {
				b := compute(t, ideal, o.ours)
				textbooks[i].checkReduced(t, ideal, b)
				p := randomPoly(rng, ring, 5, 3)
				got, err := b.NormalForm(t.Context(), p)
				if want := textbooks[i].remainder(p, b.Polys(), b.Leading()); err != nil || !got.Equal(want) {
					t.Fatalf("%v: the normal form of %v is %v, %v; want %v", ideal, p, got, err, want)
				}
			}
		}
	}
}
