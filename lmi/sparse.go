package lmi

import (
	"cmp"
	"slices"
)

// coefficients holds the sparse matrices F₀ and Fᵢ of one block.
type coefficients struct {
	n        int
	constant []entry
	matrices []sparse // the Fᵢ that are not zero, sparsest first
	places   []place  // of their entries, in order of first use
}

// A sparse is the symmetric matrix E + Eᵀ, where E has the given entries. They
// are in order of row, and lie in few rows: in one, for an arrow shape.
type sparse struct {
	unknown int // counted from 0
	entries []entry
	places  int // how many places this matrix and the sparser ones use
}

type entry struct {
	row, col int32
	place    int32 // index in coefficients.places
	value    float64
}

type place struct{ row, col int32 }

func newCoefficients(p piece) coefficients {
	c := coefficients{n: len(p.rows)}
	degree, entries := make([]int, c.n), make([]entry, len(p.terms))
	for terms := range runs(p.terms, sameUnknown) {
		half := entries[:len(terms)]
		entries = entries[len(terms):]
		halve(half, terms, degree)
		if terms[0].unknown == constant {
			c.constant = half
		} else {
			c.matrices = append(c.matrices, sparse{unknown: int(terms[0].unknown) - 1, entries: half})
		}
	}
	slices.SortStableFunc(c.matrices, func(a, b sparse) int { return cmp.Compare(len(a.entries), len(b.entries)) })

	seen := make([]int32, c.n*c.n) // 1 + index in c.places
	for i, f := range c.matrices {
		for k, e := range f.entries {
			at := &seen[int(min(e.row, e.col))*c.n+int(max(e.row, e.col))]
			if *at == 0 {
				c.places = append(c.places, place{e.row, e.col})
				*at = int32(len(c.places))
			}
			f.entries[k].place = *at - 1
		}
		c.matrices[i].places = len(c.places)
	}
	return c
}

// halve sets half to the entries of an E for which E + Eᵀ has the given upper
// triangle. Each goes to the fuller of its two rows. Degree is scratch, left zero.
func halve(half []entry, upper []term, degree []int) {
	for _, t := range upper {
		if t.row != t.col {
			degree[t.row]++
			degree[t.col]++
		}
	}
	for i, t := range upper {
		switch {
		case t.row == t.col:
			t.coef /= 2
		case degree[t.col] > degree[t.row]:
			t.row, t.col = t.col, t.row
		}
		half[i] = entry{row: t.row, col: t.col, value: t.coef}
	}
	for _, t := range upper {
		degree[t.row], degree[t.col] = 0, 0
	}
	slices.SortFunc(half, func(a, b entry) int { return int(cmp.Or(a.row-b.row, a.col-b.col)) })
}

// nonzeros bounds the number of entries of τF₀ + Σ xᵢFᵢ that are not zero.
func (c *coefficients) nonzeros(tau float64) int {
	if tau == 0 {
		return 2 * len(c.places)
	}
	return 2 * (len(c.places) + len(c.constant))
}

// evaluate sets dst to τF₀ + Σ xᵢFᵢ.
func (c *coefficients) evaluate(dst square, tau float64, x []float64) {
	clear(dst.data)
	addEntries(dst, tau, c.constant)
	for _, f := range c.matrices {
		addEntries(dst, x[f.unknown], f.entries)
	}
	for i := range c.n {
		for j := i; j < c.n; j++ {
			sum := dst.data[i*c.n+j] + dst.data[j*c.n+i]
			dst.data[i*c.n+j], dst.data[j*c.n+i] = sum, sum
		}
	}
}

func addEntries(dst square, k float64, entries []entry) {
	if k == 0 {
		return
	}
	for _, e := range entries {
		dst.data[int(e.row)*dst.n+int(e.col)] += float64(k * e.value)
	}
}

// product returns ⟨E + Eᵀ, u⟩ for a symmetric u.
func product(entries []entry, u square) (sum float64) {
	for _, e := range entries {
		sum += float64(e.value * u.data[int(e.row)*u.n+int(e.col)])
	}
	return sum + sum
}

// addProducts adds ⟨Fᵢ, u⟩ to each y[i].
func (c *coefficients) addProducts(y []float64, u square) {
	for _, f := range c.matrices {
		y[f.unknown] += product(f.entries, u)
	}
}

// addSchur adds ⟨Fⱼ, W·Fᵢ·W⟩ to entry (i, j) or (j, i) of m, for each pair of unknowns.
//
// W·Fᵢ·W is formed only at the places that Fᵢ and the sparser matrices use, so one
// loop spans the dense and sparse formulas of Fujisawa, Kojima and Nakata,
// "Exploiting sparsity in primal-dual interior-point methods for semidefinite
// programming", doi:10.1007/BF02614319.
func (c *coefficients) addSchur(m, w square, scratch, line []float64) {
	for i, f := range c.matrices {
		sandwich := scratch[:f.places]
		c.sandwich(sandwich, w, f.entries, line)
		row := m.row(f.unknown)
		for _, g := range c.matrices[:i+1] {
			var sum float64
			for _, e := range g.entries {
				sum += float64(e.value * sandwich[e.place])
			}
			row[g.unknown] += sum + sum
		}
	}
}

// sandwich sets dst to W·(E + Eᵀ)·W at the first len(dst) places, taking two rows
// of E in each pass over them. It needs 2n of scratch.
func (c *coefficients) sandwich(dst []float64, w square, entries []entry, scratch []float64) {
	clear(dst)
	n, places := c.n, c.places[:len(dst)]
	for len(entries) > 0 {
		u, eu := w.row(int(entries[0].row))[:n], scratch[:n]
		if entries = mulFirstRow(eu, entries, w); len(entries) == 0 {
			for k, p := range places {
				dst[k] += float64(u[p.row]*eu[p.col]) + float64(u[p.col]*eu[p.row])
			}
			return
		}
		v, ev := w.row(int(entries[0].row))[:n], scratch[n:][:n]
		entries = mulFirstRow(ev, entries, w)
		for k, p := range places {
			dst[k] += (float64(u[p.row]*eu[p.col]) + float64(u[p.col]*eu[p.row])) +
				(float64(v[p.row]*ev[p.col]) + float64(v[p.col]*ev[p.row]))
		}
	}
}

// mulFirstRow sets dst to the first row of E that has entries, times a. It returns
// the entries of the other rows.
func mulFirstRow(dst []float64, entries []entry, a square) []entry {
	first, rest := entries[0], entries[1:]
	setScaled(dst, first.value, a.row(int(first.col)))
	for ; len(rest) > 1 && rest[1].row == first.row; rest = rest[2:] {
		addScaled2(dst, rest[0].value, a.row(int(rest[0].col)), rest[1].value, a.row(int(rest[1].col)))
	}
	if len(rest) > 0 && rest[0].row == first.row {
		addScaled(dst, rest[0].value, a.row(int(rest[0].col)))
		rest = rest[1:]
	}
	return rest
}

// transform sets dst to G·(E + Eᵀ)·Gᵀ, given Gᵀ. Only its upper triangle is set.
func transform(dst, gT square, entries []entry, eg []float64) {
	clear(dst.data)
	for len(entries) > 0 {
		g := gT.row(int(entries[0].row))
		entries = mulFirstRow(eg, entries, gT)
		for i := range g {
			addScaled2(dst.row(i)[i:], g[i], eg[i:], eg[i], g[i:])
		}
	}
}
