package groebner

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"sync"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/modular"
)

// A Basis is the reduced Gröbner basis of an ideal in some order. Its methods may
// be called from several goroutines at once.
type Basis struct {
	ring     *algebra.Ring
	shape    *reducers    // polynomial i has vector i of one of the following
	residues [][]uint64   // modulo a prime: monic
	integers [][]*big.Int // over the rationals: with no common factor
	memory   int64
	measure  func() (dimension int, degree *big.Int)
}

// Compute returns the reduced basis of the ideal of one or more polynomials of
// one ring.
//
// If ctx ends it returns ctx.Err() at once, and its goroutines wind down by
// themselves. It may also fail with [ErrMemory] or [ErrOverflow].
func Compute(ctx context.Context, generators []*algebra.Poly, order Order, options ...Option) (*Basis, error) {
	generators = slices.Clone(generators)
	return within(ctx, options, func(budget *budget) (*Basis, error) { return compute(generators, order, budget) })
}

func compute(generators []*algebra.Poly, order Order, budget *budget) (*Basis, error) {
	p, err := newProblem(generators, order, budget)
	if err != nil {
		return nil, err
	}
	b := &Basis{ring: generators[0].Ring(), memory: budget.limit}
	if prime := b.ring.Prime(); prime == 0 {
		b.shape, b.integers, err = p.overRationals(budget)
	} else {
		b.shape, b.residues, err = p.moduloPrime(modular.Field(prime), budget)
	}
	if err != nil {
		return nil, err
	}
	b.measure = sync.OnceValues(func() (int, *big.Int) {
		return measure(b.shape.numerator(context.Background()), len(b.shape.field))
	})
	return b, nil
}

func newProblem(generators []*algebra.Poly, order Order, b *budget) (*problem, error) {
	ring, err := commonRing(generators)
	if err != nil {
		return nil, err
	}
	blocks, err := order.resolve(ring)
	if err != nil {
		return nil, err
	}
	p := &problem{table: newTable(newLayout(blocks), b)}
	for _, g := range generators {
		if !g.IsZero() {
			terms, coefs := p.table.read(g.Primitive())
			p.generators, p.coefs = append(p.generators, poly{terms, int32(len(p.coefs))}), append(p.coefs, coefs)
		}
		if err := p.table.err(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func commonRing(polys []*algebra.Poly) (*algebra.Ring, error) {
	if len(polys) == 0 {
		return nil, errors.New("groebner: no generators; give the polynomial 0 for the zero ideal")
	}
	ring := polys[0].Ring()
	for _, p := range polys {
		if !p.Ring().Equal(ring) {
			return nil, fmt.Errorf("groebner: polynomials of different rings, %v and %v", ring, p.Ring())
		}
	}
	return ring, nil
}

// read returns the terms of a polynomial with integer coefficients.
func (t *table) read(p *algebra.Poly) (terms []monomial, coefs []*big.Int) {
	for term := range p.Terms() {
		terms, coefs = append(terms, t.intern(term.Exp)), append(coefs, term.Coef.Num())
	}
	return terms, coefs
}

// write returns the polynomial with the given terms and integer coefficients.
func (t *table) write(ring *algebra.Ring, terms []monomial, coefs []*big.Int) *algebra.Poly {
	all := make([]algebra.PolyTerm, len(terms))
	for i, m := range terms {
		all[i] = algebra.PolyTerm{Coef: new(big.Rat).SetInt(coefs[i]), Exp: t.exponents(m)}
	}
	return ring.FromTerms(all)
}

func bigInts(residues []uint64) []*big.Int {
	ints := make([]*big.Int, len(residues))
	for i, r := range residues {
		ints[i] = new(big.Int).SetUint64(r)
	}
	return ints
}

// Ring returns the ring of the basis's polynomials.
func (b *Basis) Ring() *algebra.Ring { return b.ring }

// Polys returns the polynomials by rising leading monomial, each with leading
// coefficient 1. The zero ideal has none; an ideal with no solution has just 1.
func (b *Basis) Polys() []*algebra.Poly {
	polys := make([]*algebra.Poly, len(b.shape.polys))
	for i := range polys {
		polys[i] = b.poly(i)
	}
	return polys
}

func (b *Basis) poly(i int) *algebra.Poly {
	terms := b.shape.polys[i].terms
	if b.ring.Prime() != 0 {
		return b.shape.write(b.ring, terms, bigInts(b.residues[i]))
	}
	return b.shape.write(b.ring, terms, b.integers[i]).Scale(new(big.Rat).SetFrac(big.NewInt(1), b.integers[i][0]))
}

// Leading returns the leading monomial of each of [Basis.Polys].
func (b *Basis) Leading() []*algebra.Poly {
	leads := make([]*algebra.Poly, len(b.shape.polys))
	for i, p := range b.shape.polys {
		leads[i] = b.shape.write(b.ring, p.terms[:1], []*big.Int{big.NewInt(1)})
	}
	return leads
}

// Dimension returns the dimension of the set of solutions over the algebraic
// closure: 0 if they are finitely many, and -1 if there is none.
func (b *Basis) Dimension() int {
	dimension, _ := b.measure()
	return dimension
}

// Solutions returns the number of solutions over the algebraic closure, counted
// with multiplicity. If they are infinitely many it returns nil and false.
func (b *Basis) Solutions() (*big.Int, bool) {
	dimension, degree := b.measure()
	if dimension > 0 {
		return nil, false
	}
	return new(big.Int).Set(degree), true
}
