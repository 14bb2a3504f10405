package modular

import (
	"math/big"
	"slices"
)

// A Span is the space that some rows span, kept in reduced echelon form. A row
// may leave out its trailing zeros.
type Span struct {
	Field  Field
	Rows   [][]uint64
	Pivots []int // the first column in which each row is not 0; it is 1 there
}

// Rank returns the dimension of the span.
func (s *Span) Rank() int { return len(s.Rows) }

// Clone returns a copy, which may grow by itself.
func (s *Span) Clone() *Span { return &Span{s.Field, slices.Clone(s.Rows), slices.Clone(s.Pivots)} }

// eliminate returns a row less the multiple of by that clears a column, where by is 1.
func (s *Span) eliminate(row, by []uint64, column int) []uint64 {
	if column >= len(row) || row[column] == 0 {
		return row
	}
	rest := make([]uint64, max(len(row), len(by)))
	copy(rest, row)
	s.Field.AddScaled(rest, by, s.Field.Neg(row[column]))
	return rest
}

// Reduce returns the part of a row that lies outside the span. It is empty if there is none.
func (s *Span) Reduce(row []uint64) []uint64 {
	for i, by := range s.Rows {
		row = s.eliminate(row, by, s.Pivots[i])
	}
	return slices.Clone(Poly(row).Trim())
}

// Contains reports whether a row lies in the span.
func (s *Span) Contains(row []uint64) bool { return len(s.Reduce(row)) == 0 }

// Add takes in a row, and reports whether the span grew.
func (s *Span) Add(row []uint64) bool {
	row = s.Reduce(row)
	pivot := slices.IndexFunc(row, func(x uint64) bool { return x != 0 })
	if pivot < 0 {
		return false
	}
	s.Field.Scale(row, s.Field.Inv(row[pivot]))
	for i, other := range s.Rows {
		s.Rows[i] = s.eliminate(other, row, pivot)
	}
	s.Rows, s.Pivots = append(s.Rows, row), append(s.Pivots, pivot)
	return true
}

// Kernel returns a basis of the vectors of some length to which every row is
// orthogonal: one for each column that has no pivot, which is 1 there and 0 after it.
func (s *Span) Kernel(length int) [][]uint64 {
	var basis [][]uint64
	for free := range length {
		if slices.Contains(s.Pivots, free) {
			continue
		}
		v := make([]uint64, length)
		v[free] = 1
		for i, row := range s.Rows {
			if free < len(row) {
				v[s.Pivots[i]] = s.Field.Neg(row[free])
			}
		}
		basis = append(basis, v)
	}
	return basis
}

// Fraction returns the fraction with residue a whose numerator and denominator are
// at most limit in size, or false if there is none. The limit must be below √(p/2).
func (f Field) Fraction(a uint64, limit int64) (*big.Rat, bool) {
	r0, r1, t0, t1 := int64(f), int64(a), int64(0), int64(1)
	for r1 > limit {
		q := r0 / r1
		r0, r1, t0, t1 = r1, r0-q*r1, t1, t0-q*t1
	}
	return big.NewRat(r1, t1), max(t1, -t1) <= limit
}
