package groebner

import (
	"context"
	"math/big"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/modular"
)

// NormalForm returns the remainder of p on division by the basis, in exact
// arithmetic. It is 0 just when p is in the ideal, and is the same for two
// polynomials just when their difference is. The memory budget is that of [Compute].
func (b *Basis) NormalForm(ctx context.Context, p *algebra.Poly) (*algebra.Poly, error) {
	if _, err := commonRing([]*algebra.Poly{b.ring.Int(0), p}); err != nil {
		return nil, err
	}
	if p.IsZero() {
		return p, nil
	}
	return within(ctx, []Option{WithMemory(b.memory)}, func(budget *budget) (*algebra.Poly, error) {
		return b.normalForm(p, budget)
	})
}

func (b *Basis) normalForm(p *algebra.Poly, budget *budget) (*algebra.Poly, error) {
	t := b.shape.clone(budget)
	primitive := p.Primitive()
	terms, coefs := t.read(primitive)
	m := &builder{reducers: &reducers{t, b.shape.polys, b.shape.signatures}}
	m.addRow(poly{terms: terms}, terms[0])
	if err := m.err(); err != nil {
		return nil, err
	}
	remainder := b.remainderModPrime
	if b.ring.Prime() == 0 {
		remainder = b.remainderOverRationals
	}
	rest, err := remainder(m, coefs)
	if err != nil {
		return nil, err
	}
	content, _ := p.Quo(primitive)
	return rest.Mul(content), nil
}

// remainderModPrime reduces the one row of m, which has the given coefficients.
func (b *Basis) remainderModPrime(m *builder, coefs []*big.Int) (*algebra.Poly, error) {
	r := &run{field: modular.Field(b.ring.Prime()), vectors: b.residues}
	rest, err := r.newScout(m).reduce(line{m.rows[0].columns, residues(r.field, coefs)})
	if err != nil {
		return nil, err
	}
	return m.write(b.ring, m.termsOf(rest.columns), bigInts(rest.coefs)), nil
}

// remainderOverRationals is remainderModPrime for the rationals.
func (b *Basis) remainderOverRationals(m *builder, coefs []*big.Int) (*algebra.Poly, error) {
	r := newExactRow(m)
	if err := r.add(m.rows[0].columns, coefs, big.NewInt(1)); err != nil {
		return nil, err
	}
	if err := r.reduce(b.integers); err != nil {
		return nil, err
	}
	rest := make([]*big.Int, len(r.rest))
	for i, column := range r.rest {
		rest[i] = r.entries[column]
	}
	return m.write(b.ring, m.termsOf(r.rest), rest).Scale(new(big.Rat).SetFrac(big.NewInt(1), &r.den)), nil
}
