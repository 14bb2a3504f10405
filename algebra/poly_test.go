package algebra

import (
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// polyPrimes has the rationals, and primes from the smallest to the largest.
var polyPrimes = []uint64{0, 2, 7, 1009, 32003, 1<<63 - 25}

func testRing(t testing.TB, variables int, prime uint64) *Ring {
	names := make([]string, variables)
	for i := range names {
		names[i] = fmt.Sprint("x", i)
	}
	if prime == 0 {
		return NewRing(names...)
	}
	r, err := NewRing(names...).Mod(prime)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// randomPoly is not 0. Its coefficients have up to so many bits.
func randomPoly(rng *rand.Rand, r *Ring, terms, degree, bits int) *Poly {
	all := make([]PolyTerm, terms)
	for i := range all {
		c := big.NewInt(1)
		for range rng.IntN(bits) {
			c.SetBit(c.Lsh(c, 1), 0, rng.UintN(2))
		}
		all[i] = PolyTerm{big.NewRat(2*rng.Int64N(2)-1, 1), make([]int, len(r.names))}
		all[i].Coef.Mul(all[i].Coef, new(big.Rat).SetInt(c))
		if r.field == 0 && rng.IntN(8) == 0 {
			all[i].Coef.Quo(all[i].Coef, big.NewRat(1+rng.Int64N(4), 1))
		}
		for range rng.IntN(degree + 1) {
			all[i].Exp[rng.IntN(len(r.names))]++
		}
	}
	if p := r.FromTerms(all); !p.IsZero() {
		return p
	}
	return r.Int(1)
}

// forRandomPolys checks a law on three small polynomials, in many rings.
func forRandomPolys(t *testing.T, rounds int, check func(rng *rand.Rand, p, q, r *Poly) error) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	for _, prime := range polyPrimes {
		for range rounds {
			ring, bits := testRing(t, 1+rng.IntN(3), prime), []int{3, 33, 90}[rng.IntN(3)]
			draw := func() *Poly { return randomPoly(rng, ring, 1+rng.IntN(4), 3, bits) }
			p, q, r := draw(), draw(), draw()
			if err := check(rng, p, q, r); err != nil {
				t.Fatalf("in %v with p = %v, q = %v, r = %v: %v", ring, p, q, r, err)
			}
		}
	}
}

func polyLaw[T interface{ Equal(T) bool }](name string, a, b T) error {
	if a.Equal(b) {
		return nil
	}
	return fmt.Errorf("%s: %v is not %v", name, a, b)
}

func randomRatPoint(rng *rand.Rand, r *Ring) map[string]*big.Rat {
	at := map[string]*big.Rat{}
	for _, name := range r.names {
		at[name] = big.NewRat(rng.Int64N(2001)-1000, 1+2*rng.Int64N(3))
	}
	return at
}

func TestPolyRingLaws(t *testing.T) {
	forRandomPolys(t, 150, func(_ *rand.Rand, p, q, r *Poly) error {
		ring := p.Ring()
		x, horner := ring.Var("x0"), ring.Int(0)
		for _, c := range slices.Backward(p.Coefficients("x0")) {
			horner = horner.Mul(x).Add(c)
		}
		return errors.Join(
			polyLaw("commutative", p.Mul(q), q.Mul(p)),
			polyLaw("associative", p.Mul(q).Mul(r), p.Mul(q.Mul(r))),
			polyLaw("distributive", p.Mul(q.Add(r)), p.Mul(q).Add(p.Mul(r))),
			polyLaw("difference", p.Add(q).Sub(q), p),
			polyLaw("power", p.Pow(3), p.Mul(p).Mul(p)),
			polyLaw("quotient", p.Mul(q).over(q), p),
			polyLaw("product rule", p.Mul(q).Diff("x0"), p.Diff("x0").Mul(q).Add(p.Mul(q.Diff("x0")))),
			polyLaw("coefficients", horner, p),
			polyLaw("terms", ring.FromTerms(slices.Collect(p.Terms())), p),
			polyLaw("text", ring.MustParse(p.String()), p),
		)
	})
}

func TestPolyQuoRefusesARemainder(t *testing.T) {
	forRandomPolys(t, 150, func(_ *rand.Rand, p, q, _ *Poly) error {
		if quo, ok := p.Mul(q).Add(p.Ring().Int(1)).Quo(q); ok != q.isConst() {
			return fmt.Errorf("(p q + 1)/q = %v, %v", quo, ok)
		}
		return nil
	})
}

func TestPolyEvalRespectsOperations(t *testing.T) {
	forRandomPolys(t, 100, func(rng *rand.Rand, p, q, r *Poly) error {
		ring := p.Ring()
		at := randomRatPoint(rng, ring)
		value := func(p *Poly) *big.Rat {
			v, err := p.Eval(at)
			if err != nil {
				t.Fatal(err)
			}
			return v
		}
		product := polyLaw("product", ring.Const(value(p.Mul(q))), ring.Const(new(big.Rat).Mul(value(p), value(q))))
		composed := value(p.Substitute(map[string]*Poly{"x0": q, "x1": r}))
		at["x0"], at["x1"] = value(q), value(r)
		return errors.Join(product, polyLaw("composition", ring.Const(composed), ring.Const(value(p))))
	})
}

func TestPolyProductOverSeveralWords(t *testing.T) {
	rng, ring := rand.New(rand.NewPCG(2, 2)), testRing(t, 60, 0)
	p, q := randomPoly(rng, ring, 60, 80, 31), randomPoly(rng, ring, 60, 80, 31)
	want := ring.Int(0)
	for term := range p.Terms() {
		want = want.Add(q.Mul(ring.FromTerms([]PolyTerm{term})))
	}
	if !p.Mul(q).Equal(want) || !want.over(p).Equal(q) {
		t.Error("the product differs from the sum over its terms")
	}
}

func TestPolySumsPassAWord(t *testing.T) {
	ring := NewRing("x")
	p := ring.MustParse("2147483647*(x^40 - 1)/(x - 1)")
	got, _ := p.Mul(p).Coefficients("x")[39].Const()
	if want, _ := ring.MustParse("40*2147483647^2").Const(); got.Cmp(want) != 0 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPolyIn(t *testing.T) {
	p := NewRing("x", "y", "unused").MustParse("x^2*y/2 + 7*y^3 - x")
	mod := func(prime uint64) *Ring {
		r, _ := NewRing("y", "z", "x").Mod(prime)
		return r
	}
	q, err := p.In(mod(7))
	if err != nil || q.String() != "-3*y*x^2 - x" {
		t.Errorf("modulo 7: %v, %v", q, err)
	}
	if _, err := p.In(mod(2)); !errors.Is(err, ErrPole) {
		t.Errorf("modulo 2: %v", err)
	}
	if _, err := p.In(NewRing("x")); err == nil {
		t.Error("y went missing without an error")
	}
	if _, err := q.In(p.Ring()); err == nil {
		t.Error("residues became rationals")
	}
	for _, n := range []uint64{0, 1, 32001, 1<<64 - 59} {
		if _, err := p.Ring().Mod(n); err == nil {
			t.Errorf("%d passed as a modulus", n)
		}
	}
}

func TestRingParse(t *testing.T) {
	ring := NewRing("x", "y'")
	for text, want := range map[string]string{
		"-x^2 - -y' + 010":        "-x^2 + y' + 10",
		"0.25*x/2/2":              "1/16*x",
		"(x^2 - 1)/(x + 1)":       "x - 1",
		"2^-1 * x^0":              "1/2",
		"":                        "column 1: expected a number",
		"x + z":                   `column 5: Q[x, y'] has no variable "z"`,
		"2x":                      "column 2: expected an operator",
		"x^2^3":                   "column 4: expected an operator",
		"(x":                      "column 3: expected )",
		"x^0.5":                   "column 3: expected an integer",
		"1.2.3":                   `column 1: "1.2.3" is not a number`,
		"1/x":                     "not a polynomial",
		"x/(x - x)":               "column 10: division by zero",
		"x^99999999999999999999":  "column 3: too large",
		"(x^30000)^30000":         "column 11: too large",
		"(9^30000)^30000":         "column 11: too large",
		"(x + y' + 1)^1000":       "column 14: too large",
		strings.Repeat("(", 5000): "column 1001: parentheses nest",
	} {
		p, err := ring.Parse(text)
		if err == nil && p.String() != want || err != nil && !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.30s: got %v, %v; want %s", text, p, err, want)
		}
	}
}

func ExamplePoly() {
	ring := NewRing("x", "y")
	p := ring.MustParse("(x + y)^2 * (x - 1/2)")
	fmt.Println(p)
	fmt.Println(p.Coefficients("y"))
	fmt.Println(p.GCD(p.Diff("x")))
	// Output:
	// x^3 + 2*x^2*y - 1/2*x^2 + x*y^2 - x*y - 1/2*y^2
	// [x^3 - 1/2*x^2 2*x^2 - x x - 1/2]
	// x + y
}
