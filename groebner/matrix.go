package groebner

import "slices"

// A poly is the shape of a polynomial. Its coefficients are kept apart, so that
// one shape serves for every prime and for the rationals.
type poly struct {
	terms  []monomial // falling, except in a generator
	vector int32      // the number of its vector of coefficients
}

func (p poly) lead() monomial { return p.terms[0] }

// A row is a polynomial times a monomial, in the columns of a matrix.
type row struct {
	columns []int32
	vector  int32
}

// A matrix is one batch of reductions. Its columns stand for monomials, from the
// highest down.
type matrix struct {
	width  int
	pivots []row // with rising columns, each starting in a column of its own
	rows   []row // to be reduced by the pivots
}

func (m *matrix) bytes() int {
	const rowBytes = 32
	total := 0
	for _, r := range slices.Concat(m.pivots, m.rows) {
		total += rowBytes + 4*len(r.columns)
	}
	return total
}

// reducers are polynomials of which no leading monomial divides another.
type reducers struct {
	*table
	polys      []poly
	signatures []uint64 // of the leading monomials
}

// newReducers drops the polynomials that others make redundant, and sorts the
// rest by rising leading monomial.
func newReducers(t *table, polys []poly) *reducers {
	r := &reducers{table: t}
	rising := func(p, q poly) int { return t.compare(p.lead(), q.lead()) }
	for _, p := range slices.SortedStableFunc(slices.Values(polys), rising) {
		if _, redundant := r.divisor(p.lead()); !redundant {
			r.polys, r.signatures = append(r.polys, p), append(r.signatures, t.signature(t.wordsOf(p.lead())))
		}
	}
	return r
}

// insert adds a polynomial that none of r reduces, and drops those that it does.
func (r *reducers) insert(p poly) {
	kept := 0
	for i, q := range r.polys {
		if !r.divides(p.lead(), q.lead()) {
			r.polys[kept], r.signatures[kept] = q, r.signatures[i]
			kept++
		}
	}
	r.polys = append(r.polys[:kept], p)
	r.signatures = append(r.signatures[:kept], r.signature(r.wordsOf(p.lead())))
}

// divisor returns a polynomial whose leading monomial divides m.
func (r *reducers) divisor(m monomial) (poly, bool) {
	absent := ^r.signature(r.wordsOf(m))
	for i, s := range r.signatures {
		if s&absent == 0 && r.divides(r.polys[i].lead(), m) {
			return r.polys[i], true
		}
	}
	return poly{}, false
}

func (r *reducers) leads() []monomial {
	leads := make([]monomial, len(r.polys))
	for i, p := range r.polys {
		leads[i] = p.lead()
	}
	return leads
}

// A builder gathers a matrix: F4's symbolic preprocessing. Until it finishes,
// columns are numbered as their monomials turn up.
type builder struct {
	*reducers
	matrix
	monomials []monomial // of each column
	pivotAt   []int32    // by column, a position in pivots or one of the following
	spent     int
}

const (
	notSought   = -1
	irreducible = -2
)

// multiple returns the multiple of p whose first term is lead.
func (b *builder) multiple(p poly, lead monomial) row {
	columns := b.multiply(p.terms, lead)
	for i, m := range columns {
		e := &b.entries[m]
		if e.column == 0 {
			b.monomials, b.pivotAt = append(b.monomials, m), append(b.pivotAt, notSought)
			e.column = int32(len(b.monomials))
		}
		columns[i] = e.column - 1
	}
	const overheadBytes = 128 // of a row, here and during elimination
	b.hold(overheadBytes + 4*len(columns))
	return row{columns, p.vector}
}

// addRow adds a multiple of p to be reduced.
func (b *builder) addRow(p poly, lead monomial) { b.rows = append(b.rows, b.multiple(p, lead)) }

// addPivot adds a multiple of p as the one pivot for lead.
func (b *builder) addPivot(p poly, lead monomial) {
	r := b.multiple(p, lead)
	b.pivotAt[r.columns[0]] = int32(len(b.pivots))
	b.pivots = append(b.pivots, r)
}

// pivot returns the pivot of a column, if its monomial can be reduced. The first
// call adds it.
func (b *builder) pivot(column int32) (row, bool) {
	if b.pivotAt[column] == notSought {
		b.pivotAt[column] = irreducible
		if p, ok := b.divisor(b.monomials[column]); ok {
			b.addPivot(p, b.monomials[column])
		}
	}
	if i := b.pivotAt[column]; i != irreducible {
		return b.pivots[i], true
	}
	return row{}, false
}

// finish adds a pivot for each monomial that can be reduced, and puts the columns
// in order.
func (b *builder) finish() error {
	for c := 0; c < len(b.monomials); c++ {
		if err := b.err(); err != nil {
			return err
		}
		b.pivot(int32(c))
	}
	return b.sortColumns()
}

// sortColumns renumbers the columns from the highest monomial down.
func (b *builder) sortColumns() error {
	b.width = len(b.monomials)
	slices.SortFunc(b.monomials, func(x, y monomial) int { return b.compare(y, x) })
	renumbered := make([]int32, b.width)
	for c, m := range b.monomials {
		renumbered[b.entries[m].column-1], b.entries[m].column = int32(c), 0
	}
	for _, r := range slices.Concat(b.pivots, b.rows) {
		for i, c := range r.columns {
			r.columns[i] = renumbered[c]
		}
	}
	return b.err()
}

// hold counts memory that lasts as long as the matrix.
func (b *builder) hold(bytes int) {
	b.spent += bytes
	b.budget.spend(bytes)
}

// release gives the matrix's memory back to the budget.
func (b *builder) release() { b.budget.spend(-b.spent) }

// termsOf returns the monomials of some columns.
func (b *builder) termsOf(columns []int32) []monomial {
	terms := make([]monomial, len(columns))
	for i, c := range columns {
		terms[i] = b.monomials[c]
	}
	return terms
}

// polysOf returns rows of the finished matrix as polynomials.
func (b *builder) polysOf(rows []row) []poly {
	polys := make([]poly, len(rows))
	for i, r := range rows {
		polys[i] = poly{b.termsOf(r.columns), r.vector}
	}
	return polys
}

// compact returns the same polynomials in a table that holds nothing else, with
// their vectors numbered from 0.
func (r *reducers) compact(b *budget) *reducers {
	c := &reducers{table: newTable(r.layout, b), signatures: r.signatures}
	for i, p := range r.polys {
		terms := make([]monomial, len(p.terms))
		for k, m := range p.terms {
			copy(c.scratch, r.wordsOf(m))
			terms[k] = c.find(r.entries[m])
		}
		c.polys = append(c.polys, poly{terms, int32(i)})
	}
	return c
}
