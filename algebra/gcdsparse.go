package algebra

import (
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/obsgen/obsgen/internal/base/modular"
)

// This file finds a greatest common divisor G of A and B by separating terms.
//
// Put xᵢ t^wᵢ for each variable xᵢ, with weights w under which a single term of
// A has the highest power of t. Each factor of A then has a single top term
// too. So at any point x without a zero, the monic divisor in t of the images of
// A and B has at least the degree of G, and almost always is the image of G over
// its top term. One image thus proves A and B coprime. Otherwise, the images
// times the top term of A are those of a polynomial, G times the top term of
// A/G, which is interpolated. A common divisor that reaches the degree of the
// image is the greatest.

// A gcdOperand is a polynomial with the power of t of each term, less the lowest.
type gcdOperand struct {
	*Poly
	levels []int
	span   int // the highest level
}

func newGCDOperand(p *Poly, weights []int) gcdOperand {
	levels := make([]int, p.Len())
	for i := range levels {
		for v, e := range p.exp(i) {
			levels[i] += weights[v] * int(e)
		}
	}
	lowest := slices.Min(levels)
	for i := range levels {
		levels[i] -= lowest
	}
	return gcdOperand{p, levels, slices.Max(levels)}
}

// hasSingleTop reports whether one term alone has the highest level.
func (a gcdOperand) hasSingleTop() bool {
	return !slices.Contains(a.levels[slices.Index(a.levels, a.span)+1:], a.span)
}

// gcdSeparate draws ever larger weights until p or q has a single top term, and
// returns that one as a.
func gcdSeparate(p, q *Poly, rng *rand.Rand) (a, b gcdOperand, weights []int, swapped bool) {
	weights = make([]int, len(p.ring.names))
	for reach := 2; ; reach++ {
		for v := range weights {
			weights[v] = rng.IntN(2*reach+1) - reach
		}
		a, b = newGCDOperand(p, weights), newGCDOperand(q, weights)
		switch {
		case a.hasSingleTop():
			return a, b, weights, false
		case b.hasSingleTop():
			return b, a, weights, true
		}
	}
}

// gcdFirstField spares most calls the search for a prime. It is 2⁶³ − 25.
const gcdFirstField = modular.Field(1<<63 - 25)

// gcdBySeparation is one attempt at gcdWithoutMonomial. It returns nil if its
// random choices were unlucky.
func gcdBySeparation(p, q *Poly, attempt int, rng *rand.Rand) (g, restP, restQ *Poly) {
	f := p.ring.field
	switch {
	case f == 0 && attempt == 0:
		f = gcdFirstField
	case f == 0:
		f = modular.RandomField(rng)
	}
	a, b, weights, swapped := gcdSeparate(p, q, rng)
	s := &gcdSearch{a: a, b: b, rng: rng}
	if !s.probe(f) {
		return nil, nil, nil
	}
	if s.degree == 0 {
		return p.ring.Int(1), p, q
	}
	g, restA := s.candidate(f)
	if g == nil || newGCDOperand(g, weights).span != s.degree {
		return nil, nil, nil
	}
	restB, ok := b.Quo(g)
	switch {
	case !ok:
		return nil, nil, nil
	case swapped:
		return g, restB, restA
	}
	return g, restA, restB
}

// A gcdSearch looks for the divisor of a and b, where a has a single top term.
type gcdSearch struct {
	a, b     gcdOperand
	rng      *rand.Rand
	degree   int  // of the divisor in t
	cofactor bool // a over the divisor is interpolated, as it seems the smaller
}

// probe finds the degree from one image.
func (s *gcdSearch) probe(f modular.Field) bool {
	point := s.randomPoint(f)
	a, b := s.a.image(f, s.a.termsAt(f, point)), s.b.image(f, s.b.termsAt(f, point))
	if len(a) <= s.a.span {
		return false
	}
	s.degree = len(f.GCD(a, b)) - 1
	s.cofactor = 2*s.degree > s.a.span
	return true
}

// candidate returns a primitive factor g of a and a/g, or nil.
func (s *gcdSearch) candidate(f modular.Field) (g, rest *Poly) {
	found := s.lift(f)
	if found == nil || found.IsZero() {
		return nil, nil
	}
	found = found.overMonomial(found.lowestPowers()).Primitive()
	if s.cofactor {
		found = found.Mul(found.ring.monomial(s.a.lowestPowers()))
	}
	other, ok := s.a.Quo(found)
	switch {
	case !ok:
		return nil, nil
	case s.cofactor:
		return other.Primitive(), found.scale(other.content(), other.den)
	}
	return found, other
}

// lift interpolates modulo f, and over the rationals modulo further primes until
// the coefficients are well below their product. It returns nil on bad luck.
func (s *gcdSearch) lift(f modular.Field) *Poly {
	const marginBits = 20
	first := s.interpolate(f)
	if first == nil || s.a.ring.field != 0 {
		return first
	}
	// No factor's coefficients are longer than this, by Gelfond's inequality.
	limit := s.a.coefBits() + 2*marginBits + 64
	for _, d := range s.a.degrees() {
		limit += 2 * int(d)
	}
	lift := modular.NewLift(first.Len())
	for image := first; image != nil && slices.Equal(image.exps, first.exps); image = s.interpolate(modular.RandomField(s.rng)) {
		residues := make([]uint64, image.Len())
		for i, c := range image.coefs {
			residues[i] = c.Uint64()
		}
		lift.Add(image.ring.field, residues)
		p := &Poly{ring: s.a.ring, exps: first.exps, den: polyUnit}
		for i := range lift.Values {
			c := new(big.Int).Sub(&lift.Values[i], &lift.Modulus)
			if c.CmpAbs(&lift.Values[i]) > 0 {
				c.Set(&lift.Values[i])
			}
			p.coefs = append(p.coefs, c)
		}
		if known := lift.Modulus.BitLen(); p.coefBits()+marginBits < known || known > limit {
			return p
		}
	}
	return nil
}

func (s *gcdSearch) randomPoint(f modular.Field) []uint64 {
	point := make([]uint64, len(s.a.ring.names))
	for v := range point {
		point[v] = f.Random(s.rng)
	}
	return point
}

// monomialsAt returns the value of each monomial of p at a point.
func (p *Poly) monomialsAt(f modular.Field, point []uint64) []uint64 {
	powers := make([][]uint64, len(point))
	values := make([]uint64, p.Len())
	for i := range values {
		values[i] = 1
		for v, e := range p.exp(i) {
			if e == 0 || point[v] == 1 {
				continue
			}
			for k := len(powers[v]); k < int(e); k++ {
				powers[v] = append(powers[v], f.Pow(point[v], uint64(k+1)))
			}
			values[i] = f.Mul(values[i], powers[v][e-1])
		}
	}
	return values
}

// termsAt returns the value of each term at a point, less the denominator.
func (p *Poly) termsAt(f modular.Field, point []uint64) []uint64 {
	values := p.monomialsAt(f, point)
	for i, c := range p.coefs {
		values[i] = f.Mul(values[i], f.Int(c))
	}
	return values
}

// image collects the values of a's terms into a polynomial in t.
func (a gcdOperand) image(f modular.Field, terms []uint64) modular.Poly {
	image := make(modular.Poly, a.span+1)
	for i, level := range a.levels {
		image[level] = f.Add(image[level], terms[i])
	}
	return image.Trim()
}
