package algebra

import (
	"fmt"
	"iter"
	"math"
	"math/big"
	"slices"
)

// A Poly is a sparse polynomial of a [Ring]. It never changes, so it may be
// shared between goroutines.
//
// An operation panics if an exponent of its result would pass 2³¹−1.
type Poly struct {
	ring *Ring
	// PolyTerm i is coefs[i]/den times the monomial exp(i). Terms fall in
	// lexicographic order and none is zero. The integers are shared between
	// polynomials.
	exps  []uint32
	coefs []*big.Int
	den   *big.Int // positive, with no factor common to all coefs; 1 modulo a prime
}

// A PolyTerm is a coefficient times a power of each variable.
type PolyTerm struct {
	Coef *big.Rat // modulo a prime p, an integer from 0 to p−1
	Exp  []int    // in the order of the ring's variables
}

var polyUnit = big.NewInt(1)

func polyExponent(e int64) uint32 {
	if e < 0 || e > math.MaxInt32 {
		panic(fmt.Sprintf("algebra: the exponent %d is out of range", e))
	}
	return uint32(e)
}

// Ring returns the ring that p belongs to.
func (p *Poly) Ring() *Ring { return p.ring }

// Len returns the number of terms.
func (p *Poly) Len() int { return len(p.coefs) }

// IsZero reports whether p is 0.
func (p *Poly) IsZero() bool { return len(p.coefs) == 0 }

// Const returns p's value and true if p holds no variable.
func (p *Poly) Const() (*big.Rat, bool) {
	switch {
	case p.IsZero():
		return new(big.Rat), true
	case p.isConst():
		return p.coef(0), true
	}
	return nil, false
}

func (p *Poly) isConst() bool {
	return p.IsZero() || !slices.ContainsFunc(p.exp(0), func(e uint32) bool { return e != 0 })
}

// Equal reports whether p and q are the same polynomial of equal rings.
func (p *Poly) Equal(q *Poly) bool {
	return p.ring.Equal(q.ring) && p.den.Cmp(q.den) == 0 && slices.Equal(p.exps, q.exps) &&
		slices.EqualFunc(p.coefs, q.coefs, func(a, b *big.Int) bool { return a.Cmp(b) == 0 })
}

// Terms yields the terms in falling lexicographic order. The caller may keep
// and change them.
func (p *Poly) Terms() iter.Seq[PolyTerm] {
	return func(yield func(PolyTerm) bool) {
		for i := range p.coefs {
			t := PolyTerm{Coef: p.coef(i), Exp: make([]int, len(p.ring.names))}
			for v, e := range p.exp(i) {
				t.Exp[v] = int(e)
			}
			if !yield(t) {
				return
			}
		}
	}
}

// Vars returns the variables that occur in p, in the ring's order.
func (p *Poly) Vars() []string {
	var names []string
	for v, d := range p.degrees() {
		if d > 0 {
			names = append(names, p.ring.names[v])
		}
	}
	return names
}

// Degree returns the highest power of a variable in p, or -1 if p is 0.
func (p *Poly) Degree(name string) int {
	v := p.ring.Index(name)
	switch {
	case p.IsZero():
		return -1
	case v < 0:
		return 0
	}
	return int(p.degrees()[v])
}

// TotalDegree returns the highest sum of a term's exponents, or -1 if p is 0.
func (p *Poly) TotalDegree() int {
	highest := -1
	for i := range p.coefs {
		sum := 0
		for _, e := range p.exp(i) {
			sum += int(e)
		}
		highest = max(highest, sum)
	}
	return highest
}

// Coefficients returns the c, free of the named variable x, for which p is
// c[0] + c[1] x + c[2] x² + …. There are Degree(name) + 1 of them.
func (p *Poly) Coefficients(name string) []*Poly {
	v := p.ring.Index(name)
	if v < 0 && !p.IsZero() {
		return []*Poly{p}
	}
	parts := make([]*Poly, p.Degree(name)+1)
	for k := range parts {
		parts[k] = &Poly{ring: p.ring, den: p.den}
	}
	for i, c := range p.coefs {
		part := parts[p.exp(i)[v]]
		part.push(p.exp(i), c)[v] = 0
	}
	for _, part := range parts {
		part.normalize()
	}
	return parts
}

// In returns p as a polynomial of another ring, matching variables by name.
// That ring must have the variables that occur in p. Rational coefficients may
// be reduced modulo a prime, but there is no way back.
func (p *Poly) In(r *Ring) (*Poly, error) {
	if p.ring.field != 0 && p.ring.field != r.field {
		return nil, fmt.Errorf("coefficients of %v have no meaning in %v", p.ring, r)
	}
	if !r.canDivide(p.den) {
		return nil, fmt.Errorf("%w: a denominator is a multiple of %d", ErrPole, r.field)
	}
	q := &Poly{ring: r, exps: make([]uint32, p.Len()*len(r.names)), coefs: slices.Clone(p.coefs), den: p.den}
	for _, name := range p.Vars() {
		from, to := p.ring.Index(name), r.Index(name)
		if to < 0 {
			return nil, fmt.Errorf("%v has no variable %q", r, name)
		}
		for i := range p.coefs {
			q.exp(i)[to] = p.exp(i)[from]
		}
	}
	return q.sorted().normalize(), nil
}

func (p *Poly) exp(i int) []uint32 {
	n := len(p.ring.names)
	return p.exps[i*n : (i+1)*n]
}

func (p *Poly) coef(i int) *big.Rat {
	if p.den.BitLen() == 1 {
		return new(big.Rat).SetInt(p.coefs[i])
	}
	return new(big.Rat).SetFrac(p.coefs[i], p.den)
}

// degrees returns the highest power of each variable.
func (p *Poly) degrees() []uint32 {
	d := make([]uint32, len(p.ring.names))
	for i := range p.coefs {
		for v, e := range p.exp(i) {
			d[v] = max(d[v], e)
		}
	}
	return d
}

// push appends a term to a polynomial under construction, and returns its own
// copy of the exponents.
func (p *Poly) push(exps []uint32, c *big.Int) []uint32 {
	p.exps = append(p.exps, exps...)
	p.coefs = append(p.coefs, c)
	return p.exp(len(p.coefs) - 1)
}

// sorted puts the terms of a polynomial under construction in order, and adds
// up those with the same monomial.
func (p *Poly) sorted() *Poly {
	order := make([]int, p.Len())
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return slices.Compare(p.exp(j), p.exp(i)) })
	q := &Poly{ring: p.ring, exps: make([]uint32, 0, len(p.exps)), den: p.den}
	for _, i := range order {
		if last := q.Len() - 1; last >= 0 && slices.Equal(q.exp(last), p.exp(i)) {
			q.coefs[last] = new(big.Int).Add(q.coefs[last], p.coefs[i])
		} else {
			q.push(p.exp(i), p.coefs[i])
		}
	}
	return q
}

// normalize finishes a polynomial whose terms are in order: it reduces the
// coefficients and drops those that are zero.
func (p *Poly) normalize() *Poly {
	if p.ring.field != 0 {
		p.reduceModPrime()
	} else {
		p.cancelDenominator()
	}
	kept := 0
	for i, c := range p.coefs {
		if c.Sign() == 0 {
			continue
		}
		if kept < i {
			p.coefs[kept] = c
			copy(p.exp(kept), p.exp(i))
		}
		kept++
	}
	p.coefs, p.exps = p.coefs[:kept], p.exps[:kept*len(p.ring.names)]
	return p
}

func (p *Poly) reduceModPrime() {
	f := p.ring.field
	inv := f.Inv(f.Int(p.den))
	if inv == 0 {
		panic(fmt.Sprintf("algebra: division by zero in %v", p.ring))
	}
	for i, c := range p.coefs {
		if inv != 1 || !c.IsUint64() || c.Uint64() >= uint64(f) {
			p.coefs[i] = new(big.Int).SetUint64(f.Mul(f.Int(c), inv))
		}
	}
	p.den = polyUnit
}

func (p *Poly) cancelDenominator() {
	if p.den.Cmp(polyUnit) == 0 {
		return
	}
	g := p.commonFactor(p.den)
	if p.den.Sign() < 0 {
		g.Neg(g)
	}
	if g.Cmp(polyUnit) == 0 {
		return
	}
	for i, c := range p.coefs {
		p.coefs[i] = new(big.Int).Quo(c, g)
	}
	p.den = new(big.Int).Quo(p.den, g)
}

// commonFactor returns the greatest common divisor of n and all numerators.
func (p *Poly) commonFactor(n *big.Int) *big.Int {
	g := new(big.Int).Abs(n)
	for _, c := range slices.Backward(p.coefs) {
		if g.BitLen() == 1 {
			break
		}
		g.GCD(nil, nil, g, c)
	}
	return g
}
