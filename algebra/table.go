package algebra

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"sort"
)

// A Table is a function of one or two arguments that is linear between its knots
// and keeps its last value beyond them.
type Table struct {
	name  string
	exact [][]*big.Rat // knots, per axis
	knots [][]float64

	// pieces[i][j] is the polynomial on segment i of the first axis and j of the
	// second, as the coefficients of 1, x, y and x·y.
	pieces [][][4]*big.Rat
	floats [][][4]float64
}

// NewTable returns the table with the given rising knots on each axis. With two
// axes, values holds one row after another, a row for each knot of the first.
func NewTable(name string, knots [][]*big.Rat, values []*big.Rat) (*Table, error) {
	if len(knots) != 1 && len(knots) != 2 {
		return nil, errors.New("a table has one or two axes")
	}
	t := &Table{name: name}
	count := 1
	for _, axis := range knots {
		if len(axis) < 2 {
			return nil, errors.New("a table needs two knots or more on each axis")
		}
		exact, floats := make([]*big.Rat, len(axis)), make([]float64, len(axis))
		for i, k := range axis {
			exact[i] = new(big.Rat).Set(k)
			floats[i], _ = k.Float64()
			if i > 0 && floats[i] <= floats[i-1] {
				return nil, fmt.Errorf("knots must rise, but %g follows %g", floats[i], floats[i-1])
			}
		}
		t.exact, t.knots = append(t.exact, exact), append(t.knots, floats)
		count *= len(axis)
	}
	if len(values) != count {
		return nil, fmt.Errorf("the knots call for %d values, not %d", count, len(values))
	}
	t.interpolate(values)
	return t, nil
}

func (t *Table) interpolate(values []*big.Rat) {
	columns := len(values) / len(t.exact[0])
	for i := range len(t.exact[0]) + 1 {
		// Along the first axis, each column is a line.
		bases, slopes := make([]*big.Rat, columns), make([]*big.Rat, columns)
		for c := range columns {
			bases[c], slopes[c] = lineOn(t.exact[0], i, func(k int) *big.Rat { return values[k*columns+c] })
		}
		row := [][4]*big.Rat{{bases[0], slopes[0], new(big.Rat), new(big.Rat)}}
		if len(t.exact) == 2 {
			row = make([][4]*big.Rat, columns+1)
			for j := range row {
				row[j][0], row[j][2] = lineOn(t.exact[1], j, func(k int) *big.Rat { return bases[k] })
				row[j][1], row[j][3] = lineOn(t.exact[1], j, func(k int) *big.Rat { return slopes[k] })
			}
		}
		floats := make([][4]float64, len(row))
		for j, piece := range row {
			for k, c := range piece {
				floats[j][k], _ = c.Float64()
			}
		}
		t.pieces, t.floats = append(t.pieces, row), append(t.floats, floats)
	}
}

func lineOn(knots []*big.Rat, segment int, value func(knot int) *big.Rat) (base, slope *big.Rat) {
	if segment == 0 || segment == len(knots) {
		return value(max(segment-1, 0)), new(big.Rat)
	}
	slope = new(big.Rat).Sub(value(segment), value(segment-1))
	slope.Quo(slope, new(big.Rat).Sub(knots[segment], knots[segment-1]))
	base = new(big.Rat).Mul(slope, knots[segment])
	return base.Sub(value(segment), base), slope
}

// Name returns the name under which the table prints.
func (t *Table) Name() string { return t.name }

// Knots returns the knots of an axis.
func (t *Table) Knots(axis int) []float64 { return slices.Clone(t.knots[axis]) }

// Segment returns the segment of an axis that holds x. With n knots, segment 0
// lies below them, 1 to n − 1 between them, and n above. A knot belongs to the
// segment on its right, but the last knot to the one on its left.
func (t *Table) Segment(axis int, x float64) int {
	knots := t.knots[axis]
	if x == knots[len(knots)-1] {
		return len(knots) - 1
	}
	return sort.Search(len(knots), func(i int) bool { return !(knots[i] <= x) })
}

// Piece returns the coefficients of 1, x, y and x·y on segment i of the first
// axis and j of the second. With one axis, j is 0.
func (t *Table) Piece(i, j int) [4]Expr {
	p := t.pieces[i][j]
	return [4]Expr{Num(p[0]), Num(p[1]), Num(p[2]), Num(p[3])}
}

// Lookup returns the table's value at the arguments, one for each axis.
func Lookup(t *Table, args ...Expr) Expr {
	if len(args) != len(t.knots) {
		panic(fmt.Sprintf("algebra: table %s takes %d arguments, not %d", t.name, len(t.knots), len(args)))
	}
	return compose(node{op: OpLookup, table: t}, args...)
}

// Table returns the table of a look-up, and along which axes the look-up takes
// the table's slope in place of its value.
func (e Expr) Table() (t *Table, slope [2]bool) {
	n := e.h.Value()
	return n.table, [2]bool{n.slopes&1 != 0, n.slopes&2 != 0}
}

// OnPiece returns a look-up as a polynomial in its arguments, given the
// coefficients of one piece.
func (e Expr) OnPiece(c [4]Expr) Expr {
	n := e.h.Value()
	inX := func(base, slope Expr) Expr {
		if n.slopes&1 != 0 {
			return slope
		}
		return Add(base, Mul(slope, n.args[0]))
	}
	switch {
	case n.arity == 1:
		return inX(c[0], c[1])
	case n.slopes&2 != 0:
		return inX(c[2], c[3])
	}
	return Add(inX(c[0], c[1]), Mul(inX(c[2], c[3]), n.args[1]))
}

func (t *Table) at(slopes uint8, args []float64) float64 {
	x, y, j := args[0], 0.0, 0
	if len(args) == 2 {
		y, j = args[1], t.Segment(1, args[1])
	}
	c := t.floats[t.Segment(0, x)][j]
	return [4]float64{c[0] + c[1]*x + (c[2]+c[3]*x)*y, c[1] + c[3]*y, c[2] + c[3]*x, c[3]}[slopes]
}

// A span is the part of an interval that lies in one segment.
type span struct {
	segment int
	ends    [2]float64
}

// spans splits x at the knots. It leaves out a segment that x only touches: a
// mean slope over x owes nothing to it.
func (t *Table) spans(axis int, x Interval) []span {
	knots := t.knots[axis]
	first, last := knots[0], knots[len(knots)-1]
	from, to := t.Segment(axis, x.Lo), t.Segment(axis, x.Hi)
	if to > from && to < len(knots) && knots[to-1] == x.Hi {
		to--
	}
	var spans []span
	for s := from; s <= to; s++ {
		lo, hi := knots[max(s-1, 0)], knots[min(s, len(knots)-1)]
		spans = append(spans, span{s, [2]float64{min(max(lo, x.Lo), last), max(min(hi, x.Hi), first)}})
	}
	return spans
}

// enclose uses that each piece is linear in each argument, so has its extremes at corners.
func (t *Table) enclose(slopes uint8, args []Interval) Interval {
	if len(args) == 1 {
		return t.encloseLine(slopes != 0, args[0])
	}
	columns := t.spans(1, args[1])
	all := Interval{math.Inf(1), math.Inf(-1)}
	for _, row := range t.spans(0, args[0]) {
		for _, column := range columns {
			var c [4]Interval
			for k, f := range t.floats[row.segment][column.segment] {
				c[k] = around(f)
			}
			for corner := range 4 {
				x, y := point(row.ends[corner&1]), point(column.ends[corner>>1])
				base, slope := c[0].add(c[2].mul(y)), c[1].add(c[3].mul(y))
				all = all.hull([4]Interval{base.add(slope.mul(x)), slope, c[2].add(c[3].mul(x)), c[3]}[slopes])
			}
		}
	}
	return all
}

// encloseLine is enclose for one axis, which is far more common and needs far less.
func (t *Table) encloseLine(slope bool, x Interval) Interval {
	all := Interval{math.Inf(1), math.Inf(-1)}
	for _, s := range t.spans(0, x) {
		c := t.floats[s.segment][0]
		piece := around(c[1])
		if !slope {
			piece = around(c[0]).add(piece.mul(Interval{min(s.ends[0], s.ends[1]), max(s.ends[0], s.ends[1])}))
		}
		all = all.hull(piece)
	}
	return all
}
