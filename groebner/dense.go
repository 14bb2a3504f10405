package groebner

import (
	"math"

	"github.com/obsgen/obsgen/internal/base/modular"
)

// A denseRow is a row under reduction modulo a prime. Nearly all the time of a
// large computation is spent in its add.
type denseRow interface {
	// add adds c times a sparse row.
	add(columns []int32, coefs []uint64, c uint64)
	// take removes the first entry that is not 0 in the columns from..last. It
	// returns the value 0 if there is none.
	take(from, last int32) (column int32, value uint64)
}

func newDenseRow(f modular.Field, width int) denseRow {
	// An entry gathers at most one product per column.
	if p := uint64(f); p < math.MaxUint32 && p*p < math.MaxUint64/uint64(width+1) {
		return &narrowRow{f, make([]uint64, width)}
	}
	return &wideRow{f, make([]modular.Sum, width)}
}

// A narrowRow is for primes so small that a word holds any sum.
type narrowRow struct {
	field modular.Field
	sums  []uint64
}

func (r *narrowRow) add(columns []int32, coefs []uint64, c uint64) {
	sums, coefs := r.sums, coefs[:len(columns)]
	for i, column := range columns {
		sums[column] += c * coefs[i]
	}
}

func (r *narrowRow) take(from, last int32) (int32, uint64) {
	sums := r.sums[from : last+1]
	for i, s := range sums {
		if s != 0 {
			sums[i] = 0
			if value := s % uint64(r.field); value != 0 {
				return from + int32(i), value
			}
		}
	}
	return last, 0
}

// A wideRow is for any prime.
type wideRow struct {
	field modular.Field
	sums  []modular.Sum
}

func (r *wideRow) add(columns []int32, coefs []uint64, c uint64) {
	f, sums, coefs := r.field, r.sums, coefs[:len(columns)]
	for i, column := range columns {
		s := &sums[column]
		*s = f.AddMul(*s, c, coefs[i])
	}
}

func (r *wideRow) take(from, last int32) (int32, uint64) {
	sums := r.sums[from : last+1]
	for i, s := range sums {
		if s != (modular.Sum{}) {
			sums[i] = modular.Sum{}
			if value := r.field.Value(s); value != 0 {
				return from + int32(i), value
			}
		}
	}
	return last, 0
}
