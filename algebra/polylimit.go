package algebra

import (
	"errors"
	"math"
)

// A short text or expression can stand for an enormous polynomial. Reading one
// stops at these limits.
const (
	polyMaxDegree = 1<<15 - 1
	polyMaxBits   = 1 << 20 // of a coefficient
	polyMaxWork   = 1 << 20 // products of two terms in one operation, weighted by length
)

var errPolyTooLarge = errors.New("too large to multiply out; lower its powers or split it up")

// A polySize measures a polynomial, or the larger half of a rational function.
type polySize struct{ terms, degree, bits float64 }

func (p *Poly) size() polySize {
	bits := max(p.coefBits(), p.den.BitLen())
	return polySize{float64(p.Len()), float64(max(p.TotalDegree(), 0)), float64(bits)}
}

// canMultiply reports whether p q is within the limits.
func (p *Poly) canMultiply(q *Poly) bool {
	a, b := p.size(), q.size()
	const bitsPerProduct = 512 // shorter coefficients cost less than the monomials
	work := a.terms * b.terms * math.Ceil((a.bits+b.bits)/bitsPerProduct)
	return a.degree+b.degree <= polyMaxDegree && a.bits+b.bits <= polyMaxBits && work <= polyMaxWork
}

// limitedMul returns f g if that is within the limits.
func (f *RatFunc) limitedMul(g *RatFunc) (*RatFunc, error) {
	if !f.num.canMultiply(g.num) || !f.den.canMultiply(g.den) {
		return nil, errPolyTooLarge
	}
	return f.Mul(g), nil
}

// limitedDiv returns f/g if that is within the limits.
func (f *RatFunc) limitedDiv(g *RatFunc) (*RatFunc, error) {
	inverse, err := g.Pow(-1)
	if err != nil {
		return nil, err
	}
	return f.limitedMul(inverse)
}

// limitedPow returns fⁿ if that is within the limits.
func (f *RatFunc) limitedPow(n int) (*RatFunc, error) {
	if n < -polyMaxDegree || n > polyMaxDegree {
		return nil, errPolyTooLarge
	}
	if n < 0 {
		inverse, err := f.Pow(-1)
		if err != nil {
			return nil, err
		}
		return inverse.limitedPow(-n)
	}
	if n == 0 {
		return f.Pow(0)
	}
	if n == 1 {
		return f, nil
	}
	a, err := f.limitedPow(n / 2)
	if err != nil {
		return nil, err
	}
	b := a
	if n%2 == 1 {
		if b, err = a.limitedMul(f); err != nil {
			return nil, err
		}
	}
	if !a.num.canMultiply(b.num) || !a.den.canMultiply(b.den) {
		return nil, errPolyTooLarge
	}
	return &RatFunc{a.num.Mul(b.num), a.den.Mul(b.den)}, nil
}

// ratFuncSum adds one or more functions, in halves so that a long sum is not
// quadratic, if that is within the limits.
func ratFuncSum(terms []*RatFunc) (*RatFunc, error) {
	if len(terms) == 1 {
		return terms[0], nil
	}
	f, err := ratFuncSum(terms[:len(terms)/2])
	if err != nil {
		return nil, err
	}
	g, err := ratFuncSum(terms[len(terms)/2:])
	if err != nil {
		return nil, err
	}
	if !f.den.Equal(g.den) && !(f.num.canMultiply(g.den) && g.num.canMultiply(f.den) && f.den.canMultiply(g.den)) {
		return nil, errPolyTooLarge
	}
	return f.Add(g), nil
}
