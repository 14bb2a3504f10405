package groebner

import (
	"math"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// An exactRow is a dense row of rationals: entries over one denominator.
type exactRow struct {
	entries []big.Int
	den     big.Int
	budget  *budget
	product big.Int
}

func newExactRow(width int, b *budget) *exactRow {
	r := &exactRow{entries: make([]big.Int, width), budget: b}
	r.den.SetInt64(1)
	return r
}

// add adds c times a sparse row to the entries.
func (r *exactRow) add(columns []int32, coefs []*big.Int, c *big.Int) error {
	grown := 0
	for i, column := range columns {
		x := &r.entries[column]
		grown -= cap(x.Bits())
		grown += cap(x.Add(x, r.product.Mul(c, coefs[i])).Bits())
		if err := r.budget.ctx.Err(); err != nil {
			return err
		}
	}
	r.budget.spend(grown * bits.UintSize / 8)
	return r.budget.err()
}

// expand multiplies the entries and the denominator by c.
func (r *exactRow) expand(c *big.Int) error {
	r.den.Mul(&r.den, c)
	for i := range r.entries {
		if x := &r.entries[i]; x.Sign() != 0 {
			before := cap(x.Bits())
			x.Set(r.product.Mul(x, c))
			r.budget.spend((cap(x.Bits()) - before) * bits.UintSize / 8)
			if err := r.budget.err(); err != nil {
				return err
			}
		}
	}
	return nil
}

// reduce clears the columns of m's pivots, whose first coefficients are positive.
func (r *exactRow) reduce(m *matrix, vectors [][]*big.Int) error {
	slices.SortFunc(m.pivots, func(a, b row) int { return int(a.columns[0] - b.columns[0]) })
	var c, rest, common big.Int
	for _, p := range m.pivots {
		x, coefs := &r.entries[p.columns[0]], vectors[p.vector]
		if x.Sign() == 0 {
			continue
		}
		if c.QuoRem(x, coefs[0], &rest); rest.Sign() != 0 {
			common.GCD(nil, nil, &rest, coefs[0])
			c.Quo(x, &common)
			if err := r.expand(rest.Quo(coefs[0], &common)); err != nil {
				return err
			}
		}
		r.budget.spend(-cap(x.Bits()) * bits.UintSize / 8)
		*x = big.Int{}
		if err := r.add(p.columns[1:], coefs[1:], c.Neg(&c)); err != nil {
			return err
		}
	}
	return nil
}

// verify returns errUnlucky unless basis is a Gröbner basis whose ideal holds the
// generators.
//
// That is so if the generators and the pairs that the criteria leave all reduce to
// zero. Reduction by one matrix is linear, so a random combination stands for them
// all: if any does not reduce to zero, at most one weight of it in 2⁶⁴ hides that.
func (p *problem) verify(basis *reducers, coefs [][]*big.Int, budget *budget, rng *rand.Rand) error {
	t := basis.clone(budget)
	set, b := &pairSet{table: t}, &builder{reducers: &reducers{t, basis.polys, basis.signatures}}
	for _, q := range basis.polys {
		if set.insert(q, 0); t.err() != nil {
			return t.err()
		}
	}
	if err := set.addTo(b, set.take(math.MaxInt32)); err != nil {
		return err
	}
	for _, g := range p.generators {
		terms := t.adopt(p.table, g.terms)
		b.addRow(poly{terms, int32(len(coefs)) + g.vector}, terms[0])
	}
	if err := b.finish(); err != nil {
		return err
	}
	vectors, sum := slices.Concat(coefs, p.coefs), newExactRow(b.width, budget)
	for _, r := range b.rows {
		if err := sum.add(r.columns, vectors[r.vector], new(big.Int).SetUint64(rng.Uint64())); err != nil {
			return err
		}
	}
	if err := sum.reduce(&b.matrix, vectors); err != nil {
		return err
	}
	for i := range sum.entries {
		if sum.entries[i].Sign() != 0 {
			return errUnlucky
		}
	}
	return nil
}
