package groebner

import (
	"slices"

	"github.com/obsgen/obsgen/internal/base/modular"
)

// This file changes the order of an ideal with finitely many solutions, after
// Faugère, Gianni, Lazard and Mora, "Efficient computation of zero-dimensional
// Gröbner bases by change of ordering", doi:10.1006/jsco.1993.1051.
//
// Normal forms are vectors over the staircase, the monomials that the old basis
// does not reduce. Go through the monomials as they rise in the new order: each
// is either a new stair, or its normal form is a combination of those of the new
// stairs, which is a polynomial of the new basis.

// A conversion is the arithmetic of one such change.
type conversion struct {
	size     int         // of the staircase
	products [][]product // by variable and old stair
	probes   []probe
	results  []row // over the new stairs, after a column -1 for the probe
}

// A product is the normal form of a variable times a stair: another stair, or
// else the tail of a monic polynomial, negated.
type product struct {
	stair int32 // or -1
	tail  row
}

// A probe is a variable times a new stair.
type probe struct{ variable, stair int }

// convertFinite returns the reduced basis in the order of the target table.
func (r *run) convertFinite(basis *reducers, target *table) (*reducers, error) {
	old := newStaircase(basis)
	c := &conversion{size: len(old.stairs), products: make([][]product, len(target.field))}
	space := c.newSpan(r)
	type candidate struct {
		monomial
		probe
	}
	var (
		queue  []candidate // falling
		stairs []monomial
		lines  []line
		result = &reducers{table: target}
	)
	climb := func(m monomial) {
		for v := range target.field {
			next := candidate{target.shifted(m, v, 1), probe{v, len(stairs)}}
			at, seen := slices.BinarySearchFunc(queue, next, func(a, b candidate) int { return target.compare(b.monomial, a.monomial) })
			if !seen {
				queue = slices.Insert(queue, at, next)
			}
		}
		stairs = append(stairs, m)
	}
	climb(target.intern(make([]int, len(target.field))))
	for len(queue) > 0 {
		next := queue[len(queue)-1]
		queue = queue[:len(queue)-1]
		if _, reducible := result.divisor(next.monomial); reducible {
			continue
		}
		if err := old.provide(r, c, next.probe); err != nil {
			return nil, err
		}
		c.probes = append(c.probes, next.probe)
		relation, err := space.try(next.probe)
		if err != nil {
			return nil, err
		}
		if relation == nil {
			climb(next.monomial)
			continue
		}
		p := poly{terms: []monomial{next.monomial}}
		for _, k := range relation.columns[1:] {
			p.terms = append(p.terms, stairs[k])
		}
		result.insert(p)
		lines = append(lines, *relation)
	}
	c.results = r.store(lines)
	r.record(c, 0)
	for i, stored := range c.results {
		result.polys[i].vector = stored.vector
	}
	if err := target.err(); err != nil {
		return nil, err
	}
	return result, nil
}

func (c *conversion) replay(r *run) error {
	space := c.newSpan(r)
	var lines []line
	for _, p := range c.probes {
		if p.stair >= len(space.forms) {
			return errUnlucky
		}
		relation, err := space.try(p)
		if err != nil {
			return err
		}
		if relation != nil {
			lines = append(lines, *relation)
		}
	}
	return r.storeAgain(lines, c.results)
}

// A staircase lists the monomials that a basis does not reduce, 1 first.
type staircase struct {
	basis  *reducers
	stairs []monomial
	index  map[monomial]int32
}

func newStaircase(basis *reducers) *staircase {
	one := basis.intern(make([]int, len(basis.field)))
	s := &staircase{basis, []monomial{one}, map[monomial]int32{one: 0}}
	for i := 0; i < len(s.stairs) && basis.err() == nil; i++ {
		for v := range basis.field {
			m := basis.shifted(s.stairs[i], v, 1)
			if _, seen := s.index[m]; seen {
				continue
			}
			if _, reducible := basis.divisor(m); !reducible {
				s.index[m], s.stairs = int32(len(s.stairs)), append(s.stairs, m)
			}
		}
	}
	return s
}

// provide finds the products that a probe needs. Most variables only ever
// multiply 1, and their other products are never found.
func (s *staircase) provide(r *run, c *conversion, p probe) error {
	needed := s.stairs
	if p.stair == 0 {
		needed = needed[:1]
	}
	var border []monomial
	origin := map[monomial]int{}
	for i := len(c.products[p.variable]); i < len(needed); i++ {
		m := s.basis.shifted(needed[i], p.variable, 1)
		stair, inside := s.index[m]
		if !inside {
			stair, border, origin[m] = -1, append(border, m), i
		}
		c.products[p.variable] = append(c.products[p.variable], product{stair: stair})
	}
	if len(border) == 0 {
		return s.basis.err()
	}
	polys, err := r.rewrite(s.basis, border)
	for _, q := range polys {
		tail := row{make([]int32, len(q.terms)-1), q.vector}
		for i, m := range q.terms[1:] {
			tail.columns[i] = s.index[m]
		}
		c.products[p.variable][origin[q.lead()]].tail = tail
	}
	return err
}

// A span holds the normal forms of the new stairs, and an echelon form of them.
type span struct {
	*conversion
	run   *run
	forms [][]uint64
	// rows[k] is a combination of forms[:k+1] that is 1 at pivots[k] and 0 at the
	// earlier pivots, followed by the weights of that combination.
	rows   [][]uint64
	pivots []int
	sums   []modular.Sum
}

func (c *conversion) newSpan(r *run) *span {
	one := make([]uint64, c.size+1)
	one[0], one[c.size] = 1, 1
	return &span{c, r, [][]uint64{one[:c.size]}, [][]uint64{one}, []int{0}, make([]modular.Sum, 2*c.size+1)}
}

// try returns the relation between a probe and the new stairs. If there is none,
// the probe becomes a stair.
func (s *span) try(p probe) (*line, error) {
	f, n := s.run.field, len(s.forms)
	if err := s.multiply(p); err != nil {
		return nil, err
	}
	form := s.values(s.size)
	for k, row := range s.rows {
		if err := s.run.budget.err(); err != nil {
			return nil, err
		}
		if c := f.Neg(f.Value(s.sums[s.pivots[k]])); c != 0 {
			sums := s.sums[:len(row)]
			for i, x := range row {
				sums[i] = f.AddMul(sums[i], c, x)
			}
		}
	}
	row := append(s.values(s.size+n), 1)
	if pivot := slices.IndexFunc(row[:s.size], func(x uint64) bool { return x != 0 }); pivot >= 0 {
		f.Scale(row, f.Inv(row[pivot]))
		s.forms, s.rows, s.pivots = append(s.forms, form), append(s.rows, row), append(s.pivots, pivot)
		s.run.budget.spend(8 * (len(form) + len(row)))
		return nil, nil
	}
	relation := &line{[]int32{-1}, []uint64{1}}
	for k, c := range slices.Backward(row[s.size : s.size+n]) {
		if c != 0 {
			relation.columns, relation.coefs = append(relation.columns, int32(k)), append(relation.coefs, c)
		}
	}
	return relation, nil
}

// multiply sets sums to the normal form of a probe.
func (s *span) multiply(p probe) error {
	clear(s.sums)
	dense := wideRow{s.run.field, s.sums}
	for i, product := range s.products[p.variable] {
		switch c := s.forms[p.stair][i]; {
		case c == 0:
		case product.stair >= 0:
			s.sums[product.stair] = dense.field.AddMul(s.sums[product.stair], c, 1)
		default:
			dense.add(product.tail.columns, s.run.vectors[product.tail.vector][1:], dense.field.Neg(c))
		}
	}
	return s.run.budget.err()
}

func (s *span) values(n int) []uint64 {
	values := make([]uint64, n, n+1)
	for i := range values {
		values[i] = s.run.field.Value(s.sums[i])
	}
	return values
}
