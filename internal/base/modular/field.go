// Package modular is arithmetic modulo a prime below 2⁶³: numbers, dense
// polynomials in one variable, and the way back to the rationals by Chinese
// remaindering and rational reconstruction.
package modular

import (
	"math/big"
	"math/bits"
	"math/rand/v2"
)

// A Field is the integers modulo a prime below 2⁶³. Its elements are the
// uint64 values below that prime.
type Field uint64

// IsField reports whether p is a prime below 2⁶³.
func IsField(p uint64) bool {
	// ProbablyPrime makes no mistake below 2⁶⁴.
	return p < 1<<63 && new(big.Int).SetUint64(p).ProbablyPrime(0)
}

// RandomField draws a prime between 2⁶² and 2⁶³, uniformly.
func RandomField(rng *rand.Rand) Field {
	for {
		if p := rng.Uint64()>>1 | 1<<62 | 1; IsField(p) {
			return Field(p)
		}
	}
}

// Add returns a + b.
func (f Field) Add(a, b uint64) uint64 { return min(a+b, a+b-uint64(f)) }

// Sub returns a − b.
func (f Field) Sub(a, b uint64) uint64 { return min(a-b, a-b+uint64(f)) }

// Neg returns −a.
func (f Field) Neg(a uint64) uint64 { return f.Sub(0, a) }

// Mul returns a b.
func (f Field) Mul(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	_, r := bits.Div64(hi, lo, uint64(f))
	return r
}

// Pow returns aⁿ.
func (f Field) Pow(a, n uint64) uint64 {
	r := uint64(1)
	for ; n > 0; n >>= 1 {
		if n&1 == 1 {
			r = f.Mul(r, a)
		}
		a = f.Mul(a, a)
	}
	return r
}

// Inv returns 1/a, and 0 for 0.
func (f Field) Inv(a uint64) uint64 {
	r0, r1, t0, t1 := uint64(f), a, int64(0), int64(1)
	for r1 != 0 {
		q := r0 / r1
		r0, r1, t0, t1 = r1, r0-q*r1, t1, t0-int64(q)*t1
	}
	if t0 < 0 {
		t0 += int64(f)
	}
	return uint64(t0)
}

// Random draws an element other than 0.
func (f Field) Random(rng *rand.Rand) uint64 { return 1 + rng.Uint64N(uint64(f)-1) }

// Int returns the residue of x.
func (f Field) Int(x *big.Int) uint64 {
	var r uint64
	words := x.Bits()
	for i := len(words) - 1; i >= 0; i-- {
		if bits.UintSize == 64 {
			_, r = bits.Div64(r, uint64(words[i]), uint64(f))
		} else {
			_, r = bits.Div64(r>>32, r<<32|uint64(words[i]), uint64(f))
		}
	}
	if x.Sign() < 0 {
		return f.Neg(r)
	}
	return r
}

// Big returns the prime.
func (f Field) Big() *big.Int { return new(big.Int).SetUint64(uint64(f)) }

// A Sum is a sum of products whose reduction is put off until its value is
// needed. The zero value is 0.
type Sum struct{ lo, hi uint64 }

// AddMul returns s + a b.
func (f Field) AddMul(s Sum, a, b uint64) Sum {
	hi, lo := bits.Mul64(a, b)
	lo, carry := bits.Add64(lo, s.lo, 0)
	hi, _ = bits.Add64(hi, s.hi, carry)
	return Sum{lo, min(hi, hi-uint64(f))}
}

// Value returns the element that s stands for.
func (f Field) Value(s Sum) uint64 {
	_, r := bits.Div64(s.hi, s.lo, uint64(f))
	return r
}

// Dot returns Σ a[i] b[i] over the indices of a.
func (f Field) Dot(a, b []uint64) uint64 {
	var s Sum
	b = b[:len(a)]
	for i, x := range a {
		s = f.AddMul(s, x, b[i])
	}
	return f.Value(s)
}

// Scale multiplies v by c in place.
func (f Field) Scale(v []uint64, c uint64) {
	for i, x := range v {
		v[i] = f.Mul(x, c)
	}
}

// AddScaled adds c v to the first len(v) elements of dst.
func (f Field) AddScaled(dst, v []uint64, c uint64) {
	// Shoup's product: with ⌊c 2⁶⁴/p⌋ at hand, the loop needs no division.
	p := uint64(f)
	ratio, _ := bits.Div64(c, 0, p)
	dst = dst[:len(v)]
	for i, x := range v {
		q, _ := bits.Mul64(ratio, x)
		r := c*x - q*p
		dst[i] = f.Add(dst[i], min(r, r-p))
	}
}
