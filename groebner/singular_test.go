package groebner_test

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/bench/singular"
	"github.com/obsgen/obsgen/groebner"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// An order is one monomial order in the terms of both programs.
type order struct {
	ours   groebner.Order
	theirs string
}

func orders(ring *algebra.Ring) []order {
	names := ring.Names()
	half := len(names) / 2
	return []order{
		{groebner.GRevLex(), "dp"},
		{groebner.Lex(), "lp"},
		{groebner.Block(names[:half]), fmt.Sprintf("(dp(%d),dp(%d))", half, len(names)-half)},
	}
}

func randomPoly(rng *rand.Rand, ring *algebra.Ring, terms, degree int) *algebra.Poly {
	all := make([]algebra.PolyTerm, terms)
	for i := range all {
		all[i] = algebra.PolyTerm{Coef: big.NewRat(rng.Int64N(19)-9, 1), Exp: make([]int, len(ring.Names()))}
		if ring.Prime() == 0 {
			all[i].Coef.Quo(all[i].Coef, big.NewRat(1+rng.Int64N(3), 1))
		}
		for range min(degree, rng.IntN(degree+2)) {
			all[i].Exp[rng.IntN(len(all[i].Exp))]++
		}
	}
	return ring.FromTerms(all)
}

// randomIdeal has no solution, finitely many or infinitely many, as it falls.
func randomIdeal(rng *rand.Rand, prime uint64) []*algebra.Poly {
	n := 2 + rng.IntN(3)
	ring := singular.Ring(n, prime)
	ideal := make([]*algebra.Poly, n-1+rng.IntN(5)/2)
	for i := range ideal {
		ideal[i] = randomPoly(rng, ring, 2+rng.IntN(3), 2+rng.IntN(2))
	}
	return ideal
}

func compute(t testing.TB, ideal []*algebra.Poly, order groebner.Order) *groebner.Basis {
	t.Helper()
	b, err := groebner.Compute(t.Context(), ideal, order)
	if err != nil {
		t.Fatalf("%v: %v", ideal, err)
	}
	return b
}

func askSingular(t *testing.T, jobs []singular.Job) []singular.Result {
	t.Helper()
	results, err := singular.Run(t.Context(), testenv.Program(t, "Singular"), jobs...)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

// compareBases checks the basis of each ideal, in each order, against that of a
// command of Singular.
func compareBases(t *testing.T, ideals [][]*algebra.Poly, command string) {
	t.Helper()
	var jobs []singular.Job
	var ours []groebner.Order
	for _, ideal := range ideals {
		for _, o := range orders(ideal[0].Ring()) {
			jobs, ours = append(jobs, singular.Job{Generators: ideal, Order: o.theirs, Command: command}), append(ours, o.ours)
		}
	}
	for i, want := range askSingular(t, jobs) {
		b := compute(t, jobs[i].Generators, ours[i])
		solutions := int64(-1)
		if n, finite := b.Solutions(); finite {
			solutions = n.Int64()
		}
		if !want.Equal(b.Polys()) || b.Dimension() != want.Dimension || solutions != int64(want.Solutions) {
			t.Errorf("%v in %v, %s:\n got %.500s, dimension %d, %d solutions\nwant %.500s, dimension %d, %d solutions",
				jobs[i].Generators, b.Ring(), jobs[i].Order, fmt.Sprint(b.Polys()), b.Dimension(), solutions,
				fmt.Sprint(want.Basis), want.Dimension, want.Solutions)
		}
	}
}

func TestStandardSystemsEqualSingular(t *testing.T) {
	for _, prime := range []uint64{0, 32003} {
		compareBases(t, [][]*algebra.Poly{singular.Katsura(6, prime), singular.Cyclic(6, prime)}, "stdfglm(I)")
	}
}

func TestRandomIdealsEqualSingular(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var ideals [][]*algebra.Poly
	for _, prime := range []uint64{0, 2, 7, 32003, 1<<31 - 1} {
		for range 40 {
			ideals = append(ideals, randomIdeal(rng, prime))
		}
	}
	compareBases(t, ideals, "groebner(I)")
}

func TestEliminateAndSaturateEqualSingular(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var jobs []singular.Job
	var got [][]*algebra.Poly
	add := func(ideal []*algebra.Poly, command string, polys []*algebra.Poly, err error) {
		if err != nil {
			t.Fatalf("%s of %v: %v", command, ideal, err)
		}
		jobs, got = append(jobs, singular.Job{Generators: ideal, Order: "dp", Command: command}), append(got, polys)
	}
	for i := range 60 {
		ideal := randomIdeal(rng, []uint64{0, 32003}[i%2])
		ring := ideal[0].Ring()
		names := ring.Names()
		rng.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
		names = names[:len(names)/2]
		polys, err := groebner.Eliminate(t.Context(), ideal, names)
		add(ideal, "std(eliminate(I, "+strings.Join(names, "*")+"))", polys, err)

		f := ring.Var(names[0]).Add(ring.Int(int64(i % 3)))
		ideal = append([]*algebra.Poly{ideal[0].Mul(f.Pow(2))}, ideal[1:]...)
		polys, err = groebner.Saturate(t.Context(), ideal, f)
		add(ideal, fmt.Sprintf("std(sat(I, %v)[1])", f), polys, err)
	}
	for i, want := range askSingular(t, jobs) {
		if !want.Equal(got[i]) {
			t.Errorf("%s of %v:\n got %v\nwant %v", jobs[i].Command, jobs[i].Generators, got[i], want.Basis)
		}
	}
}
