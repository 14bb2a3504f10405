package modular

import (
	"context"
	"math/big"
)

// A Lift is a vector of integers known modulo a growing product of primes.
type Lift struct {
	Modulus big.Int
	Values  []big.Int // from 0 up to Modulus
}

// NewLift returns a vector of length n of which nothing is known.
func NewLift(n int) *Lift {
	l := &Lift{Values: make([]big.Int, n)}
	l.Modulus.SetInt64(1)
	return l
}

// Add takes in the vector's residues modulo one more prime.
func (l *Lift) Add(f Field, residues []uint64) {
	inv := f.Inv(f.Int(&l.Modulus))
	var digit, step big.Int
	for i, r := range residues {
		v := &l.Values[i]
		digit.SetUint64(f.Mul(f.Sub(r, f.Int(v)), inv))
		v.Add(v, step.Mul(&digit, &l.Modulus))
	}
	l.Modulus.Mul(&l.Modulus, f.Big())
}

// marginBits is by how much a fraction must be shorter than the modulus to be
// believed. A random residue passes about once in 2^marginBits steps of Euclid's
// algorithm.
const marginBits = 40

// Rationals returns the vector times the least common denominator of its
// entries. It returns false if the modulus is still too small, or if ctx ends.
func (l *Lift) Rationals(ctx context.Context) ([]*big.Int, bool) {
	nums, den := make([]*big.Int, len(l.Values)), big.NewInt(1)
	var x big.Int
	// The last entries of a polynomial tend to be the longest, so failure shows
	// soonest there. Most others then need no further denominator.
	for i := len(nums) - 1; i >= 0; i-- {
		x.Mul(&l.Values[i], den).Mod(&x, &l.Modulus)
		n, d, ok := fraction(ctx, &x, &l.Modulus)
		if !ok {
			return nil, false
		}
		nums[i] = n
		if d.BitLen() > 1 {
			den.Mul(den, d)
			for _, earlier := range nums[i+1:] {
				earlier.Mul(earlier, d)
			}
		}
	}
	return nums, true
}

// fraction finds a short n/d that is x modulo m. It stops Euclid's algorithm at
// the first large quotient, after Monagan, "Maximal quotient rational
// reconstruction", doi:10.1145/1005285.1005321.
func fraction(ctx context.Context, x, m *big.Int) (n, d *big.Int, ok bool) {
	r0, r1 := new(big.Int).Set(m), new(big.Int).Set(x)
	t0, t1 := new(big.Int), big.NewInt(1)
	if x.Sign() == 0 {
		return r1, t1, true
	}
	var q, product big.Int
	for r1.Sign() != 0 && ctx.Err() == nil {
		if r0.BitLen()-r1.BitLen() > marginBits {
			if t1.Sign() < 0 {
				r1.Neg(r1)
			}
			return r1, t1.Abs(t1), true
		}
		q.QuoRem(r0, r1, r0)
		t0.Sub(t0, product.Mul(&q, t1))
		r0, r1, t0, t1 = r1, r0, t1, t0
	}
	return nil, nil, false
}
