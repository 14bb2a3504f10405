package algebra

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"
)

func TestGCDLaws(t *testing.T) {
	forRandomPolys(t, 200, func(_ *rand.Rand, p, q, r *Poly) error {
		a, b := p.Mul(r), q.Mul(r)
		g, restA, restB := a.cofactors(b)
		return errors.Join(
			polyLaw("first cofactor", g.Mul(restA), a),
			polyLaw("second cofactor", g.Mul(restB), b),
			polyLaw("symmetric", b.GCD(a), g),
			polyLaw("common factor", p.GCD(q).Mul(r).Primitive(), g),
			polyLaw("Euclid", gcdByEuclid(a, b), g),
			polyLaw("divisor", a.GCD(p), p.Primitive()),
			polyLaw("zero", a.GCD(a.Sub(a)), a.Primitive()),
		)
	})
}

func TestGCDWhereTheFirstPrimeMisleads(t *testing.T) {
	ring := NewRing("x", "y")
	prime := gcdFirstField.Big().String()
	for _, c := range [][3]string{
		{"x + y", "x + y + " + prime, "1"},
		{"x + y", "x + y + " + prime, "x*y + 3"},
		{"x + 1", "y + 2", prime + "*x*y + x + " + prime},
		{"x + 1", "y + 2", "x^2 + (" + prime + " + 1)*x*y + y^2"},
	} {
		g := ring.MustParse(c[2])
		if got := ring.MustParse(c[0]).Mul(g).GCD(ring.MustParse(c[1]).Mul(g)); !got.Equal(g) {
			t.Errorf("%v: got %v", c, got)
		}
	}
}

// largeGCDCase returns products with the greatest common divisor g.
func largeGCDCase(t testing.TB, variables, common, rest int, prime uint64) (a, b, g *Poly) {
	rng, ring := rand.New(rand.NewPCG(3, 3)), testRing(t, variables, prime)
	g, p := randomPoly(rng, ring, common, 10, 20), randomPoly(rng, ring, rest, 8, 20)
	return g.Mul(p), g.Mul(p.Mul(ring.Var("x0")).Add(ring.Int(1))), g.Primitive()
}

func TestGCDOfLargePolynomials(t *testing.T) {
	for _, prime := range []uint64{0, 32003, 1<<61 - 1} {
		for _, terms := range [][2]int{{100, 50}, {1000, 4}, {4, 1000}} {
			if a, b, g := largeGCDCase(t, 25, terms[0], terms[1], prime); !a.GCD(b).Equal(g) {
				t.Errorf("modulo %d, factors of %v terms: wrong divisor", prime, terms)
			}
		}
	}
}

func BenchmarkGCD(b *testing.B) {
	for _, c := range [][3]int{{3, 4, 4}, {15, 100, 100}, {25, 1, 5000}, {25, 100, 100}, {25, 2000, 5}, {25, 400, 400}} {
		p, q, _ := largeGCDCase(b, c[0], c[1], c[2], 0)
		b.Run(fmt.Sprintf("variables=%d/divisor=%d/terms=%d", c[0], c[1], p.Len()), func(b *testing.B) {
			for b.Loop() {
				p.GCD(q)
			}
		})
	}
}
