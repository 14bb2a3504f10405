package groebner

import (
	"math"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// An exactRow is a row of rationals under reduction: entries over one denominator.
// Like a scout, it adds pivots as it needs them.
type exactRow struct {
	frontier
	entries []*big.Int // by column; nil for 0
	den     big.Int
	rest    []int32 // the columns that have no pivot and are not 0
	product big.Int
}

func newExactRow(b *builder) *exactRow {
	r := &exactRow{frontier: frontier{builder: b}}
	r.den.SetInt64(1)
	return r
}

func intBytes(x *big.Int) int { return cap(x.Bits()) * bits.UintSize / 8 }

// add adds c times a sparse row to the entries.
func (r *exactRow) add(columns []int32, coefs []*big.Int, c *big.Int) error {
	r.entries = lengthen(r.entries, len(r.monomials))
	r.push(columns)
	grown := 0
	for i, column := range columns {
		if r.entries[column] == nil {
			r.entries[column] = new(big.Int)
		}
		x := r.entries[column]
		grown -= intBytes(x)
		grown += intBytes(x.Add(x, r.product.Mul(c, coefs[i])))
	}
	r.budget.spend(grown)
	return r.err()
}

// expand multiplies the entries and the denominator by c.
func (r *exactRow) expand(c *big.Int) error {
	r.den.Mul(&r.den, c)
	for _, column := range slices.Concat(r.heap, r.rest) {
		x := r.entries[column]
		before := intBytes(x)
		r.budget.spend(intBytes(x.Set(r.product.Mul(x, c))) - before)
		if err := r.err(); err != nil {
			return err
		}
	}
	return nil
}

// reduce leaves entries only in the columns of rest. The first coefficient of each
// vector is positive.
func (r *exactRow) reduce(vectors [][]*big.Int) error {
	var c, remainder, common big.Int
	for column := range r.drain {
		if err := r.err(); err != nil {
			return err
		}
		x := r.entries[column]
		if x.Sign() == 0 {
			continue
		}
		p, ok := r.pivot(column)
		if !ok {
			r.rest = append(r.rest, column)
			continue
		}
		coefs := vectors[p.vector]
		if c.QuoRem(x, coefs[0], &remainder); remainder.Sign() != 0 {
			common.GCD(nil, nil, &remainder, coefs[0])
			c.Quo(x, &common)
			if err := r.expand(common.Quo(coefs[0], &common)); err != nil {
				return err
			}
		}
		r.budget.spend(-intBytes(x))
		r.entries[column] = nil
		if err := r.add(p.columns[1:], coefs[1:], c.Neg(&c)); err != nil {
			return err
		}
	}
	return r.err()
}

// verify returns errUnlucky unless basis is a Gröbner basis whose ideal holds the
// generators.
//
// That is so if the generators and the pairs that the criteria leave all reduce to
// zero. With one pivot for each monomial, reduction is linear, so a random combination stands for them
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
	vectors, sum := slices.Concat(coefs, p.coefs), newExactRow(b)
	for _, r := range b.rows {
		if err := sum.add(r.columns, vectors[r.vector], new(big.Int).SetUint64(rng.Uint64())); err != nil {
			return err
		}
	}
	if err := sum.reduce(vectors); err != nil || len(sum.rest) == 0 {
		return err
	}
	return errUnlucky
}
