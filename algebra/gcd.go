package algebra

import (
	"math/big"
	"math/rand/v2"
	"slices"
)

// GCD returns the greatest common divisor of p and q, scaled as by
// [Poly.Primitive]. It is 0 only if both are.
//
// The divisor is interpolated from images in one variable, at a cost that
// follows the number of terms rather than the number of variables, and is then
// proved by division. Modulo a prime that leaves too few points for that, GCD
// falls back on Euclid's algorithm, which is far slower in many variables. Either
// way the time grows with the square of the degree.
func (p *Poly) GCD(q *Poly) *Poly {
	g, _, _ := p.cofactors(q)
	return g
}

// cofactors returns the greatest common divisor g, p/g and q/g.
func (p *Poly) cofactors(q *Poly) (g, restP, restQ *Poly) {
	p.ring.mustEqual(q.ring)
	switch {
	case p.IsZero() && q.IsZero():
		return p, p, q
	case p.IsZero():
		return q.Primitive(), p, q.ring.fraction(q.content(), q.den)
	case q.IsZero():
		return p.Primitive(), p.ring.fraction(p.content(), p.den), q
	case p.isConst() || q.isConst():
		return p.ring.Int(1), p, q
	}
	common := p.lowestPowers()
	for v, e := range q.lowestPowers() {
		common[v] = min(common[v], e)
	}
	g, restP, restQ = gcdWithoutMonomial(p.overMonomial(common), q.overMonomial(common))
	return g.Mul(p.ring.monomial(common)), restP, restQ
}

// gcdWithoutMonomial is cofactors for polynomials with no variable that divides
// both.
func gcdWithoutMonomial(p, q *Poly) (g, restP, restQ *Poly) {
	const (
		smallestPrime = 1000 // below it, random points are too often unlucky
		attempts      = 12
	)
	switch {
	case p.Len() == 1 || q.Len() == 1:
		return p.ring.Int(1), p, q
	case p.Equal(q):
		c := p.ring.fraction(p.content(), p.den)
		return p.Primitive(), c, c
	case p.Len() > q.Len():
		// The factors of the shorter are the cheaper to interpolate.
		g, restQ, restP = gcdWithoutMonomial(q, p)
		return g, restP, restQ
	}
	if f := p.ring.field; f == 0 || f > smallestPrime {
		rng := rand.New(rand.NewPCG(1, 2))
		for attempt := range attempts {
			if g, restP, restQ = gcdBySeparation(p, q, attempt, rng); g != nil {
				return g, restP, restQ
			}
		}
	}
	g = gcdByEuclid(p, q)
	return g, p.over(g), q.over(g)
}

// lowestPowers returns the exponents of the highest monomial that divides p,
// which is not 0.
func (p *Poly) lowestPowers() []uint32 {
	low := slices.Clone(p.exp(0))
	for i := range p.coefs {
		for v, e := range p.exp(i) {
			low[v] = min(low[v], e)
		}
	}
	return low
}

// overMonomial divides p by a monomial that divides it.
func (p *Poly) overMonomial(exps []uint32) *Poly {
	if p.ring.monomial(exps).isConst() {
		return p
	}
	q := &Poly{ring: p.ring, exps: slices.Clone(p.exps), coefs: p.coefs, den: p.den}
	for i := range q.coefs {
		for v, e := range exps {
			q.exp(i)[v] -= e
		}
	}
	return q
}

// coefBits returns the length of the longest numerator.
func (p *Poly) coefBits() int {
	if p.IsZero() {
		return 0
	}
	return slices.MaxFunc(p.coefs, (*big.Int).CmpAbs).BitLen()
}

// gcdByEuclid returns the greatest common divisor of polynomials other than 0
// by the primitive remainder sequence in one variable.
func gcdByEuclid(p, q *Poly) *Poly {
	if p.isConst() || q.isConst() {
		return p.ring.Int(1)
	}
	name := slices.MinFunc(p.Vars(), func(a, b string) int { return p.Degree(a) - p.Degree(b) })
	contentP, p := p.splitContent(name)
	contentQ, q := q.splitContent(name)
	for !q.IsZero() {
		_, rem := p.pseudoRemainder(q, name).splitContent(name)
		p, q = q, rem
	}
	return p.Mul(contentP.GCD(contentQ)).Primitive()
}

// splitContent returns the greatest factor of p that is free of a variable, and
// the primitive rest.
func (p *Poly) splitContent(name string) (content, rest *Poly) {
	if p.IsZero() {
		return p, p
	}
	content = p.ring.zero()
	for _, c := range p.Coefficients(name) {
		content = content.GCD(c)
	}
	return content, p.over(content).Primitive()
}

// pseudoRemainder divides a multiple of p by q as polynomials in one variable.
func (p *Poly) pseudoRemainder(q *Poly, name string) *Poly {
	degree := q.Degree(name)
	lead, x := q.Coefficients(name)[degree], p.ring.Var(name)
	for d := p.Degree(name); d >= degree; d = p.Degree(name) {
		p = p.Mul(lead).Sub(p.Coefficients(name)[d].Mul(x.Pow(d - degree)).Mul(q))
	}
	return p
}
