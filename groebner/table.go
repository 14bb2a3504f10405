package groebner

import "slices"

// A monomial is a position in a table.
type monomial = int32

// A table holds each monomial once. A monomial that does not fit is not refused
// on the spot: it sets overflowed, which the table's users must check.
type table struct {
	*layout
	packed     []uint64
	entries    []entry
	slots      []monomial // a hash table of 1 + the monomial
	scratch    []uint64
	overflowed bool
	budget     *budget
}

type entry struct {
	hash   uint64
	degree int32
	column int32 // 1 + its column in the matrix under construction, or 0
}

func newTable(l *layout, b *budget) *table {
	return &table{layout: l, slots: make([]monomial, 256), scratch: make([]uint64, l.words), budget: b}
}

// clone returns a copy that can grow without disturbing t.
func (t *table) clone(b *budget) *table {
	c := newTable(t.layout, b)
	c.packed, c.entries, c.slots = slices.Clip(t.packed), slices.Clone(t.entries), slices.Clone(t.slots)
	return c
}

// err returns the reason to stop, if there is one.
func (t *table) err() error {
	if t.overflowed {
		return ErrOverflow
	}
	return t.budget.err()
}

func (t *table) wordsOf(m monomial) []uint64 { return t.packed[int(m)*t.words:][:t.words] }
func (t *table) degree(m monomial) int32     { return t.entries[m].degree }
func (t *table) exponents(m monomial) []int  { return t.unpack(t.wordsOf(m)) }
func (t *table) divides(a, b monomial) bool  { return divides(t.wordsOf(a), t.wordsOf(b)) }

// compare is positive if a is the higher monomial.
func (t *table) compare(a, b monomial) int {
	y := t.wordsOf(b)
	for w, x := range t.wordsOf(a) {
		if x == y[w] {
			continue
		}
		if x^t.inverted[w] > y[w]^t.inverted[w] {
			return 1
		}
		return -1
	}
	return 0
}

// intern returns the monomial with the given exponents.
func (t *table) intern(exps []int) monomial {
	if !t.pack(t.scratch, exps) {
		t.overflowed = true
	}
	var e entry
	for v := range t.field {
		x := t.exponent(t.scratch, v)
		e.hash += uint64(x) * t.weights[v]
		e.degree += int32(x)
	}
	return t.find(e)
}

// shifted returns m times a power of a variable.
func (t *table) shifted(m monomial, variable, power int) monomial {
	exps := t.exponents(m)
	exps[variable] += power
	return t.intern(exps)
}

func (t *table) lcm(a, b monomial) monomial {
	exps := t.exponents(a)
	for v := range exps {
		exps[v] = max(exps[v], t.exponent(t.wordsOf(b), v))
	}
	return t.intern(exps)
}

// multiply returns terms times the monomial that takes the first of them to lead.
func (t *table) multiply(terms []monomial, lead monomial) []monomial {
	if terms[0] == lead {
		return slices.Clone(terms)
	}
	from, to := t.entries[terms[0]], t.entries[lead]
	factor := slices.Clone(t.wordsOf(lead))
	for w, x := range t.wordsOf(terms[0]) {
		factor[w] -= x
	}
	product, scratch := make([]monomial, len(terms)), t.scratch[:len(factor)]
	for i, m := range terms {
		words := t.wordsOf(m)[:len(factor)]
		for w, x := range factor {
			scratch[w] = words[w] + x
		}
		e := &t.entries[m]
		product[i] = t.find(entry{hash: e.hash + to.hash - from.hash, degree: e.degree + to.degree - from.degree})
	}
	return product
}

// find returns the monomial in scratch, which e describes. It adds it if it is new.
func (t *table) find(e entry) monomial {
	mask := uint64(len(t.slots) - 1)
	for i := e.hash >> 32; ; i++ {
		m := t.slots[i&mask] - 1
		if m < 0 {
			t.slots[i&mask] = monomial(len(t.entries)) + 1
			return t.add(e)
		}
		if t.entries[m].hash == e.hash && slices.Equal(t.wordsOf(m), t.scratch) {
			return m
		}
	}
}

func (t *table) add(e entry) monomial {
	for _, x := range t.scratch {
		t.overflowed = t.overflowed || x&guardBits != 0
	}
	t.packed, t.entries = append(t.packed, t.scratch...), append(t.entries, e)
	const entryBytes = 16 + 16 // with its share of the slots
	t.budget.spend(entryBytes + 8*t.words)
	if 2*len(t.entries) > len(t.slots) {
		t.grow()
	}
	return monomial(len(t.entries) - 1)
}

func (t *table) grow() {
	t.slots = make([]monomial, 2*len(t.slots))
	mask := uint64(len(t.slots) - 1)
	for m, e := range t.entries {
		i := e.hash >> 32
		for t.slots[i&mask] != 0 {
			i++
		}
		t.slots[i&mask] = monomial(m) + 1
	}
}

// adopt returns the monomials of another table as monomials of t. A variable
// that only the other has is set to 1.
func (t *table) adopt(other *table, terms []monomial) []monomial {
	adopted := make([]monomial, len(terms))
	for i, m := range terms {
		adopted[i] = t.intern(other.exponents(m))
	}
	return adopted
}
