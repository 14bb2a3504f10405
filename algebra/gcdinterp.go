package algebra

import (
	"math/big"
	"slices"

	"github.com/obsgen/obsgen/internal/base/modular"
)

// A gcdWalk yields images at the points start·ratioⁱ, taken variable by
// variable. Along it each term is a geometric sequence, so a step costs one
// product per term.
type gcdWalk struct {
	*gcdSearch
	f              modular.Field
	ratioA, ratioB []uint64 // the monomials at ratio
	termsA, termsB []uint64 // the terms at the next point
}

func (w *gcdWalk) restart(start []uint64) {
	w.termsA, w.termsB = w.a.termsAt(w.f, start), w.b.termsAt(w.f, start)
}

// next returns the image of the wanted polynomial, or nil at an unlucky point.
func (w *gcdWalk) next() modular.Poly {
	f := w.f
	a, b := w.a.image(f, w.termsA), w.b.image(f, w.termsB)
	for i, r := range w.ratioA {
		w.termsA[i] = f.Mul(w.termsA[i], r)
	}
	for i, r := range w.ratioB {
		w.termsB[i] = f.Mul(w.termsB[i], r)
	}
	if len(a) <= w.a.span {
		return nil
	}
	g := f.GCD(a, b)
	switch {
	case len(g)-1 != w.degree:
		return nil
	case w.cofactor:
		quo, _ := f.QuoRem(a, g)
		return quo
	}
	f.Scale(g, a[w.a.span])
	return g
}

// A gcdTerm is a term under interpolation.
type gcdTerm struct {
	level   int
	weights []uint64 // pick the term out of its level's images
	value   uint64   // at the start of the first walk
}

// interpolate returns the wanted polynomial modulo f, or nil on bad luck.
//
// A first walk tells the terms apart and gives their values at its start. Each
// further walk starts where some variables are scaled, and the change in a
// term's value shows its exponents in those.
func (s *gcdSearch) interpolate(f modular.Field) *Poly {
	start, ratio := s.randomPoint(f), s.randomPoint(f)
	w := &gcdWalk{gcdSearch: s, f: f, ratioA: s.a.monomialsAt(f, ratio), ratioB: s.b.monomialsAt(f, ratio)}
	w.restart(start)
	terms := w.findTerms()
	if terms == nil {
		return nil
	}
	bounds := s.a.degrees()
	p := &Poly{ring: s.a.ring.over(f), exps: make([]uint32, len(terms)*len(bounds)), coefs: make([]*big.Int, len(terms)), den: polyUnit}
	for from, to := 0, 0; from < len(bounds); from = to {
		// As many variables as keep the table of logarithms cheaper than a walk.
		size := int(bounds[from]) + 1
		for to = from + 1; to < len(bounds); to++ {
			larger := size * (int(bounds[to]) + 1)
			if larger > size && (larger > 16*len(terms) || uint64(larger) > uint64(f)/16) {
				break
			}
			size = larger
		}
		if size > 1 && !w.findExponents(p, terms, start, bounds[:to], from, size) {
			return nil
		}
	}
	for i, m := range p.monomialsAt(f, start) {
		p.coefs[i] = new(big.Int).SetUint64(f.Mul(terms[i].value, f.Inv(m)))
	}
	return p.sorted().normalize()
}

// findTerms walks until the recurrence of each level has settled.
func (w *gcdWalk) findTerms() []gcdTerm {
	var levels []modular.Sequence
	for settled := false; !settled; {
		image := w.next()
		if image == nil {
			return nil
		}
		if levels == nil {
			levels = make([]modular.Sequence, len(image))
		}
		settled = true
		for k, v := range image {
			if !levels[k].Settled() {
				levels[k].Append(w.f, v)
				settled = false
			}
		}
	}
	var terms []gcdTerm
	for k, level := range levels {
		recurrence := level.Recurrence()
		roots, ok := w.f.Roots(recurrence, w.rng)
		if !ok {
			return nil
		}
		for _, root := range roots {
			weights := w.f.Weights(recurrence, root)
			terms = append(terms, gcdTerm{k, weights, w.f.Dot(weights, level.Values)})
		}
	}
	return terms
}

// findExponents sets p's exponents of the variables in bounds[from:]. These are
// the digits of one number below size, which is read from a table of powers.
func (w *gcdWalk) findExponents(p *Poly, terms []gcdTerm, start []uint64, bounds []uint32, from, size int) bool {
	f := w.f
	base := f.Random(w.rng)
	logs := make(map[uint64]int, size)
	for n, power := 0, uint64(1); n < size; n, power = n+1, f.Mul(power, base) {
		logs[power] = n
	}
	scaled := slices.Clone(start)
	for v := from; v < len(bounds); v++ {
		scaled[v], base = f.Mul(scaled[v], base), f.Pow(base, uint64(bounds[v])+1)
	}
	w.restart(scaled)
	levels := make([][]uint64, w.a.span+1)
	for i, t := range terms {
		for len(levels[t.level]) < len(t.weights) {
			image := w.next()
			if image == nil {
				return false
			}
			for k, v := range image {
				levels[k] = append(levels[k], v)
			}
		}
		n, ok := logs[f.Mul(f.Dot(t.weights, levels[t.level]), f.Inv(t.value))]
		if !ok {
			return false
		}
		for v := from; v < len(bounds); v++ {
			radix := int(bounds[v]) + 1
			p.exp(i)[v], n = uint32(n%radix), n/radix
		}
	}
	return true
}
