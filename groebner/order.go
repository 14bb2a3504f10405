package groebner

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

// An Order ranks monomials. The zero value is [GRevLex].
type Order struct {
	lex    bool
	blocks [][]string
}

// GRevLex returns the graded reverse lexicographic order, with the ring's first
// variable the highest. It is nearly always the fastest.
func GRevLex() Order { return Order{} }

// Lex returns the lexicographic order, with the ring's first variable the
// highest. A basis in this order is triangular.
func Lex() Order { return Order{lex: true} }

// Block returns the order that compares monomials by the variables of the first
// block, then by those of the second, and so on, each by [GRevLex] with its
// first name the highest. Variables that are not named make up a last block.
func Block(blocks ...[]string) Order {
	var o Order
	for _, names := range blocks {
		o.blocks = append(o.blocks, slices.Clone(names))
	}
	return o
}

// resolve returns the order as blocks of variable positions, none empty.
func (o Order) resolve(ring *algebra.Ring) ([][]int, error) {
	var blocks [][]int
	rest := positions(len(ring.Names()))
	if o.lex {
		return slices.Collect(slices.Chunk(rest, 1)), nil
	}
	for _, names := range o.blocks {
		var block []int
		for _, name := range names {
			v := ring.Index(name)
			if v < 0 {
				return nil, fmt.Errorf("groebner: %v has no variable %q", ring, name)
			}
			at := slices.Index(rest, v)
			if at < 0 {
				return nil, fmt.Errorf("groebner: the variable %q is named twice", name)
			}
			block, rest = append(block, v), slices.Delete(rest, at, at+1)
		}
		blocks = append(blocks, block)
	}
	return slices.DeleteFunc(append(blocks, rest), func(b []int) bool { return len(b) == 0 }), nil
}

// positions returns 0, 1, …, n−1.
func positions(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
