package modular

import (
	"math/bits"
	"math/rand/v2"
	"slices"
)

// A Poly is a polynomial in one variable: its coefficients, the constant first.
// The last one is not zero.
type Poly []uint64

// Trim drops leading coefficients that are zero.
func (a Poly) Trim() Poly {
	for len(a) > 0 && a[len(a)-1] == 0 {
		a = a[:len(a)-1]
	}
	return a
}

// QuoRem divides a by b, which is not zero. It overwrites a.
func (f Field) QuoRem(a, b Poly) (quo, rem Poly) {
	n := len(b) - 1
	if len(a) <= n {
		return nil, a
	}
	inv := f.Inv(b[n])
	for i := len(a) - 1; i >= n; i-- {
		if a[i] != 0 {
			a[i] = f.Mul(a[i], inv)
			f.AddScaled(a[i-n:], b[:n], f.Neg(a[i]))
		}
	}
	return a[n:], a[:n:n].Trim()
}

// GCD returns the monic greatest common divisor of a and b, not both zero.
func (f Field) GCD(a, b Poly) Poly {
	a, b = slices.Clone(a), slices.Clone(b)
	for len(b) > 0 {
		_, rem := f.QuoRem(a, b)
		a, b = b, rem
	}
	f.Scale(a, f.Inv(a[len(a)-1]))
	return a
}

// mulMod returns a b modulo m.
func (f Field) mulMod(a, b, m Poly) Poly {
	product := make(Poly, len(a)+len(b))
	for i, c := range a {
		f.AddScaled(product[i:], b, c)
	}
	_, rem := f.QuoRem(product.Trim(), m)
	return rem
}

// powMod returns aⁿ modulo m.
func (f Field) powMod(a Poly, n uint64, m Poly) Poly {
	r := Poly{1}
	for i := bits.Len64(n) - 1; i >= 0; i-- {
		r = f.mulMod(r, r, m)
		if n>>i&1 == 1 {
			r = f.mulMod(a, r, m)
		}
	}
	return r
}

// Roots returns the roots of a monic polynomial over a field of odd size, or
// false if it is no product of distinct linear factors. The method is Cantor
// and Zassenhaus's: (x + c)^((p−1)/2) is 1 at about half of the roots.
func (f Field) Roots(a Poly, rng *rand.Rand) ([]uint64, bool) {
	const attempts = 40 // each parts two roots with probability ½
	switch len(a) {
	case 1:
		return nil, true
	case 2:
		return []uint64{f.Neg(a[0])}, true
	}
	for range attempts {
		h := f.powMod(Poly{f.Random(rng), 1}, uint64(f)/2, a)
		if len(h) == 0 {
			continue
		}
		h[0] = f.Sub(h[0], 1)
		factor := f.GCD(a, h.Trim())
		if len(factor) == 1 || len(factor) == len(a) {
			continue
		}
		rest, _ := f.QuoRem(slices.Clone(a), factor)
		some, ok := f.Roots(factor, rng)
		if !ok {
			break
		}
		others, ok := f.Roots(rest, rng)
		return append(some, others...), ok && len(f.GCD(factor, rest)) == 1
	}
	return nil, false
}
