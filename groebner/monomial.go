package groebner

import (
	"math/rand/v2"
	"slices"
)

// Exponents are packed four to a word. The top bit of each field stays clear,
// so that a carry or a borrow shows there and goes no further.
const (
	fieldBits     = 16
	fieldsPerWord = 64 / fieldBits
	maxDegree     = 1<<(fieldBits-1) - 1
	guardBits     = 0x8000_8000_8000_8000
)

// A layout packs monomials so that they multiply by adding words, and compare in
// a given order by comparing words. Each block has a field for its degree and
// then its variables from last to first, which count inverted. A block of one
// variable has just that.
type layout struct {
	blocks    [][]int
	words     int
	field     []int    // of each variable
	inverted  []uint64 // by word, the fields that count inverted
	variables []uint64 // by word, the fields that hold a variable
	weights   []uint64 // a monomial's hash is Σ exponent × weight
}

func newLayout(blocks [][]int) *layout {
	n := len(slices.Concat(blocks...))
	l := &layout{blocks: blocks, field: make([]int, n), weights: make([]uint64, n)}
	l.inverted, l.variables = make([]uint64, n+1), make([]uint64, n+1)
	rng := rand.NewPCG(1, 2)
	next := 0
	for _, block := range blocks {
		if len(block) > 1 {
			next++
		}
		for _, v := range slices.Backward(block) {
			l.field[v], l.weights[v] = next, rng.Uint64()
			setField(l.variables, next, maxDegree)
			if len(block) > 1 {
				setField(l.inverted, next, maxDegree)
			}
			next++
		}
	}
	l.words = (next + fieldsPerWord - 1) / fieldsPerWord
	return l
}

// graded reports whether the order goes by total degree first.
func (l *layout) graded() bool { return len(l.blocks) <= 1 }

func fieldShift(field int) uint { return 64 - fieldBits*(1+uint(field)%fieldsPerWord) }

func setField(words []uint64, field, value int) {
	words[field/fieldsPerWord] |= uint64(value) << fieldShift(field)
}

// pack fills words from exponents. It reports whether they fit.
func (l *layout) pack(words []uint64, exps []int) bool {
	clear(words)
	for _, block := range l.blocks {
		degree := 0
		for _, v := range block {
			if exps[v] > maxDegree-degree {
				return false
			}
			degree += exps[v]
			setField(words, l.field[v], exps[v])
		}
		if len(block) > 1 {
			setField(words, l.field[block[0]]-len(block), degree)
		}
	}
	return true
}

func (l *layout) exponent(words []uint64, v int) int {
	return int(words[uint(l.field[v])/fieldsPerWord] >> fieldShift(l.field[v]) & maxDegree)
}

func (l *layout) unpack(words []uint64) []int {
	exps := make([]int, len(l.field))
	for v := range exps {
		exps[v] = l.exponent(words, v)
	}
	return exps
}

// signature returns a set of bits that holds those of each divisor of the
// monomial, and seldom those of another.
func (l *layout) signature(words []uint64) uint64 {
	var bits uint64
	each := max(1, 64/max(1, len(l.field)))
	for v := range l.field {
		bits |= (1<<min(l.exponent(words, v), each) - 1) << (v * each & 63)
	}
	return bits
}

// divides reports whether one packed monomial divides another.
func divides(a, b []uint64) bool {
	for w, x := range a {
		if ((b[w]|guardBits)-x)&guardBits != guardBits {
			return false
		}
	}
	return true
}

// excess sets dst to lcm(a, b)/b without the degrees of its blocks, and returns
// its total degree.
func (l *layout) excess(dst, a, b []uint64) int32 {
	const evenFields = 0x0000_ffff_0000_ffff
	var sums uint64
	for w, x := range a {
		difference := (x | guardBits) - b[w]
		positive := difference & guardBits
		q := difference & (positive - positive>>(fieldBits-1)) & l.variables[w]
		dst[w] = q
		sums += q&evenFields + q>>fieldBits&evenFields
	}
	return int32(sums + sums>>32)
}
