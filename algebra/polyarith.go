package algebra

import (
	"math/big"
	"slices"
)

// Add returns p + q.
func (p *Poly) Add(q *Poly) *Poly {
	p.ring.mustEqual(q.ring)
	a, b, den := p.coefs, q.coefs, p.den
	if p.den.Cmp(q.den) != 0 {
		g := new(big.Int).GCD(nil, nil, p.den, q.den)
		toP, toQ := new(big.Int).Quo(q.den, g), new(big.Int).Quo(p.den, g)
		a, b, den = p.coefsTimes(toP), q.coefsTimes(toQ), g.Mul(p.den, toP)
	}
	sum := &Poly{ring: p.ring, den: den}
	sum.exps, sum.coefs = make([]uint32, 0, len(p.exps)+len(q.exps)), make([]*big.Int, 0, len(a)+len(b))
	i, j := 0, 0
	for i < len(a) && j < len(b) {
		switch slices.Compare(p.exp(i), q.exp(j)) {
		case 1:
			sum.push(p.exp(i), a[i])
			i++
		case -1:
			sum.push(q.exp(j), b[j])
			j++
		default:
			sum.push(p.exp(i), new(big.Int).Add(a[i], b[j]))
			i, j = i+1, j+1
		}
	}
	n := len(p.ring.names)
	sum.exps = append(append(sum.exps, p.exps[i*n:]...), q.exps[j*n:]...)
	sum.coefs = append(append(sum.coefs, a[i:]...), b[j:]...)
	return sum.normalize()
}

// Sub returns p − q.
func (p *Poly) Sub(q *Poly) *Poly { return p.Add(q.Neg()) }

// Neg returns −p.
func (p *Poly) Neg() *Poly { return p.scale(big.NewInt(-1), polyUnit) }

// Scale returns c p. It panics if the ring's prime divides c's denominator.
func (p *Poly) Scale(c *big.Rat) *Poly { return p.scale(c.Num(), c.Denom()) }

func (p *Poly) scale(num, den *big.Int) *Poly {
	q := &Poly{ring: p.ring, exps: slices.Clone(p.exps), coefs: p.coefsTimes(num), den: new(big.Int).Mul(p.den, den)}
	return q.normalize()
}

func (p *Poly) coefsTimes(factor *big.Int) []*big.Int {
	coefs := slices.Clone(p.coefs)
	if factor.Cmp(polyUnit) != 0 {
		for i, c := range coefs {
			coefs[i] = new(big.Int).Mul(c, factor)
		}
	}
	return coefs
}

// Primitive returns the simplest constant multiple of p. Over the rationals its
// coefficients are integers with no common factor, and the first is positive.
// Modulo a prime the first is 1.
func (p *Poly) Primitive() *Poly {
	if p.IsZero() {
		return p
	}
	return p.scale(p.den, p.content())
}

// content returns the c for which p, not 0, is c/p.den times p.Primitive().
func (p *Poly) content() *big.Int {
	if p.ring.field != 0 {
		return p.coefs[0]
	}
	c := p.commonFactor(p.coefs[0])
	if p.coefs[0].Sign() < 0 {
		c.Neg(c)
	}
	return c
}

// Mul returns p q.
func (p *Poly) Mul(q *Poly) *Poly {
	p.ring.mustEqual(q.ring)
	if p.Len() > q.Len() {
		p, q = q, p
	}
	if p.IsZero() {
		return p
	}
	bounds := p.degrees()
	for v, d := range q.degrees() {
		bounds[v] = polyExponent(int64(bounds[v]) + int64(d))
	}
	product := &Poly{ring: p.ring, den: new(big.Int).Mul(p.den, q.den)}
	if p.Len() == 1 {
		product.exps, product.coefs = slices.Clone(q.exps), q.coefsTimes(p.coefs[0])
		for i := range q.coefs {
			for v, e := range p.exp(0) {
				product.exp(i)[v] += e
			}
		}
		return product.normalize()
	}
	acc := newPolyAccumulator(bounds)
	factor := acc.pack(q)
	for i, c := range p.coefs {
		acc.addProduct(p.exp(i), c, factor)
	}
	for exps, c := range acc.drain {
		product.push(exps, c)
	}
	return product.normalize()
}

// Pow returns pⁿ. It panics if n is negative.
func (p *Poly) Pow(n int) *Poly {
	polyExponent(int64(n))
	switch {
	case n == 0:
		return p.ring.Int(1)
	case n%2 == 0 && p.Len() <= 1:
		return p.Mul(p).Pow(n / 2)
	case p.Len() <= 1:
		return p.Mul(p.Pow(n - 1))
	}
	// In several variables, squaring costs more than multiplying by p again.
	power := p
	for range n - 1 {
		power = power.Mul(p)
	}
	return power
}

// Quo returns p/q and true if q divides p exactly and is not 0.
func (p *Poly) Quo(q *Poly) (*Poly, bool) {
	p.ring.mustEqual(q.ring)
	switch {
	case q.IsZero():
		return nil, false
	case p.IsZero():
		return p, true
	case q.isConst():
		return p.scale(q.den, q.coefs[0]), true
	}
	quo, ok := p.quoPrimitive(q.Primitive())
	if !ok {
		return nil, false
	}
	return quo.scale(q.den, q.content()), true
}

// quoPrimitive divides by a primitive polynomial. By Gauss's lemma that needs no
// new denominator.
func (p *Poly) quoPrimitive(q *Poly) (*Poly, bool) {
	bounds, room := p.degrees(), q.degrees()
	for v, d := range room {
		if d > bounds[v] {
			return nil, false
		}
		room[v] = bounds[v] - d
	}
	acc := newPolyAccumulator(bounds)
	acc.addProduct(make([]uint32, len(bounds)), polyUnit, acc.pack(p))
	lead := q.exp(0)
	tail := acc.pack(&Poly{ring: q.ring, exps: q.exps[len(lead):], coefs: q.coefs[1:]})
	quo := &Poly{ring: p.ring, den: p.den}
	var scratch big.Int
	for exps, c := range acc.drain {
		if p.ring.field != 0 {
			c.SetUint64(p.ring.field.Int(c))
		}
		if c.Sign() == 0 {
			continue
		}
		for v, e := range lead {
			if exps[v] < e || exps[v]-e > room[v] {
				return nil, false
			}
			exps[v] -= e
		}
		if c.QuoRem(c, q.coefs[0], &scratch); scratch.Sign() != 0 {
			return nil, false
		}
		quo.push(exps, c)
		acc.addProduct(exps, scratch.Neg(c), tail)
	}
	return quo.normalize(), true
}

// over returns p/q for a q that is known to divide p.
func (p *Poly) over(q *Poly) *Poly {
	quo, _ := p.Quo(q)
	return quo
}

// Diff returns the derivative of p by the named variable.
func (p *Poly) Diff(name string) *Poly {
	v := p.ring.Index(name)
	if v < 0 {
		return p.ring.zero()
	}
	d := &Poly{ring: p.ring, den: p.den}
	for i, c := range p.coefs {
		if e := p.exp(i)[v]; e > 0 {
			factor := big.NewInt(int64(e))
			d.push(p.exp(i), factor.Mul(factor, c))[v]--
		}
	}
	return d.normalize()
}
