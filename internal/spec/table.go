package spec

import (
	"math/big"
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

// lookup reads a function that is given as a table.
func (r *reader) lookup(f *symbol) algebra.Expr {
	r.check(f.node, functionShape, f.node.key)
	at, values := f.node.Get("at"), f.node.Get("values")
	if !at.Given() || !values.Given() {
		return broken
	}
	axes, rows := []*Node{at}, []*Node{values}
	switch n := len(f.parameters); {
	case n > 2:
		r.errorf(f.node.keyPos, "a table has one or two arguments, not %d", n)
		return broken
	case n == 2 && (len(at.children) != 2 || at.children[0].kind != listNode):
		r.errorf(at.pos, "with two arguments, at holds two lists of knots, as in [[0, 0.5, 1], [0, 25]]")
		return broken
	case n == 2:
		axes, rows = at.children, values.children
	}

	var knots, grid [][]*big.Rat
	var args []algebra.Expr
	for i, axis := range axes {
		knots, args = append(knots, r.knots(axis)), append(args, algebra.Var(placeholder(f.parameters[i])))
		if knots[i] == nil {
			return broken
		}
	}
	columns := knots[len(knots)-1]
	if len(axes) == 2 && len(rows) != len(knots[0]) {
		r.errorf(values.pos, "values needs a row for each of the %d knots of %s, but has %d", len(knots[0]), f.parameters[0], len(rows))
		return broken
	}
	if len(rows)*len(columns) > maxTableSize {
		r.errorf(values.pos, "the table has %d values; the limit is %d", len(rows)*len(columns), maxTableSize)
		return broken
	}
	for _, row := range rows {
		numbers := r.numbers(row)
		if len(row.children) != len(columns) {
			r.errorf(row.pos, "%d values for %d knots; give one for each", len(row.children), len(columns))
		}
		if len(numbers) != len(columns) {
			return broken
		}
		grid = append(grid, numbers)
	}

	orderRising(knots, grid)
	table, err := algebra.NewTable(f.name, knots, slices.Concat(grid...))
	if err != nil {
		r.errorf(at.pos, "%v", err)
		return broken
	}
	return algebra.Lookup(table, args...)
}

// orderRising turns each falling axis round, with its values.
func orderRising(knots, grid [][]*big.Rat) {
	for axis, k := range knots {
		if k[0].Cmp(k[1]) < 0 {
			continue
		}
		slices.Reverse(k)
		if axis < len(knots)-1 {
			slices.Reverse(grid)
			continue
		}
		for _, row := range grid {
			slices.Reverse(row)
		}
	}
}

// numbers returns the numbers of a list, or nil after an error.
func (r *reader) numbers(list *Node) []*big.Rat {
	var all []*big.Rat
	for _, item := range list.children {
		if !item.Number().Given {
			if item.kind == listNode {
				r.errorf(item.pos, "found a list where a number should be; a table of two arguments is declared as f(x, y)")
			}
			return nil
		}
		all = append(all, item.expr.Rat())
	}
	return all
}

// knots returns the knots of an axis, which must rise or fall throughout, or nil after an error.
func (r *reader) knots(axis *Node) []*big.Rat {
	if axis.dropped {
		return nil
	} else if len(axis.children) < 2 {
		r.errorf(axis.pos, "a table needs a list of two knots or more")
		return nil
	}
	knots := r.numbers(axis)
	for i := 1; i < len(knots); i++ {
		switch item := axis.children[i]; knots[i].Cmp(knots[i-1]) {
		case 0:
			r.errorf(item.pos, "the knot %s is repeated; a table has one value for each knot", item.Text())
			return nil
		case -knots[1].Cmp(knots[0]):
			r.errorf(item.pos, "the knot %s is out of order; knots must rise throughout, or fall throughout", item.Text())
			return nil
		}
	}
	return knots
}
