package modular

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestFieldAgreesWithBigInt(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, f := range []Field{2, 3, 32003, 1<<31 - 1, 1<<63 - 25, RandomField(rng)} {
		var sum Sum
		total := new(big.Int)
		for i := range 2000 {
			a, b := f.Random(rng), f.Random(rng)
			if i%4 == 0 {
				a, b = uint64(f)-1, uint64(f)-1
			}
			x, y := new(big.Int).SetUint64(a), new(big.Int).SetUint64(b)
			product := new(big.Int).Mul(x, y)
			sum = f.AddMul(sum, a, b)
			scaled := []uint64{a}
			f.AddScaled(scaled, []uint64{a}, b)
			got := []uint64{f.Add(a, b), f.Sub(a, b), f.Mul(a, b), f.Inv(a), f.Pow(a, b), f.Value(sum), scaled[0]}
			for k, want := range []*big.Int{
				new(big.Int).Add(x, y), new(big.Int).Sub(x, y), product, new(big.Int).ModInverse(x, f.Big()),
				new(big.Int).Exp(x, y, f.Big()), total.Add(total, product), new(big.Int).Add(x, product),
			} {
				if r := new(big.Int).Mod(want, f.Big()).Uint64(); got[k] != r || f.Int(want) != r {
					t.Fatalf("operation %d on %d, %d modulo %d: got %d and %d, want %d", k, a, b, f, got[k], f.Int(want), r)
				}
			}
		}
	}
}

func TestSequenceGivesBackItsTerms(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	f := RandomField(rng)
	for n := range 30 {
		terms := map[uint64]uint64{}
		for range n {
			terms[f.Random(rng)] = f.Random(rng)
		}
		var s Sequence
		for i := uint64(0); !s.Settled(); i++ {
			var v uint64
			for ratio, c := range terms {
				v = f.Add(v, f.Mul(c, f.Pow(ratio, i)))
			}
			s.Append(f, v)
		}
		roots, ok := f.Roots(s.Recurrence(), rng)
		wrong := func(r uint64) bool { return f.Dot(f.Weights(s.Recurrence(), r), s.Values) != terms[r] }
		if !ok || len(roots) != n || slices.ContainsFunc(roots, wrong) {
			t.Errorf("%v: got the roots %v, %v", terms, roots, ok)
		}
	}
}

func TestRootsMustBeDistinctAndInTheField(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, p := range []Poly{{1, 0, 1}, {1, 2, 1}, {1, 1, 1, 1}} { // −1 is no square modulo 32003
		if roots, ok := Field(32003).Roots(p, rng); ok {
			t.Errorf("%v: got %v", p, roots)
		}
	}
}

func TestLiftWaitsForEnoughPrimes(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	power := func(x, n int64) *big.Int { return new(big.Int).Exp(big.NewInt(x), big.NewInt(n), nil) }
	want := []*big.Int{power(6, 90), power(-2, 201), new(big.Int), power(3, 50), power(5, 100)}
	lift := NewLift(len(want))
	for range 10 {
		f := RandomField(rng)
		var residues []uint64
		for _, x := range want {
			residues = append(residues, f.Mul(f.Int(x), f.Inv(f.Int(want[0]))))
		}
		lift.Add(f, residues)
		if got, ok := lift.Rationals(t.Context()); ok {
			if !slices.EqualFunc(got, want, func(a, b *big.Int) bool { return a.Cmp(b) == 0 }) {
				t.Errorf("got %v, want %v", got, want)
			}
			return
		}
	}
	t.Error("ten primes were not enough")
}
