package observability

import (
	"math/rand/v2"
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

// curveDegree bounds the degree, in each argument, of the polynomial that stands for a table.
const curveDegree = 6

func isLookup(e algebra.Expr) bool { return e.Op() == algebra.OpLookup }

// segments returns the segments of a look-up's axis that a box reaches. Those beyond
// the knots count only if no other is reached.
func segments(e algebra.Expr, axis int, box algebra.Box) (first, last int) {
	if axis >= len(e.Args()) {
		return 0, 0
	}
	table, _ := e.Table()
	reach, knots := algebra.Enclose(e.Arg(axis), box), table.Knots(axis)
	first, last = table.Segment(axis, reach.Lo), table.Segment(axis, reach.Hi)
	if last > first && last < len(knots) && reach.Hi == knots[last-1] {
		last--
	}
	if first == last {
		return first, last
	}
	return min(max(first, 1), len(knots)-1), min(last, len(knots)-1)
}

// bends returns, along each axis, the degree of a curve that bends as often as a table does within a box.
func bends(e algebra.Expr, box algebra.Box) (degrees [2]int, piece [4]algebra.Expr, straight bool) {
	table, _ := e.Table()
	i0, i1 := segments(e, 0, box)
	j0, j1 := segments(e, 1, box)
	var rows, columns []int
	for i := i0; i <= i1; i++ {
		for j := j0; j <= j1; j++ {
			piece = table.Piece(i, j)
			if i > i0 && piece != table.Piece(i-1, j) && !slices.Contains(rows, i) {
				rows = append(rows, i)
			}
			if j > j0 && piece != table.Piece(i, j-1) && !slices.Contains(columns, j) {
				columns = append(columns, j)
			}
			for axis := range degrees {
				if !piece[1+axis].IsZero() || !piece[3].IsZero() {
					degrees[axis] = 1
				}
			}
		}
	}
	degrees[0], degrees[1] = degrees[0]+len(rows), degrees[1]+len(columns)
	return degrees, piece, rows == nil && columns == nil
}

// straighten writes out each table that is one piece within a box.
func straighten(e algebra.Expr, box algebra.Box) algebra.Expr {
	return algebra.Rewrite(e, func(e algebra.Expr) algebra.Expr {
		if isLookup(e) {
			if _, piece, straight := bends(e, box); straight {
				return e.OnPiece(piece)
			}
		}
		return e
	})
}

// curves stand in for tables. A table samples a curve, and a run that crosses its knots
// sees that curve bend. So the rank test takes it as a polynomial with random coefficients.
type curves struct {
	box    algebra.Box
	degree int
	tables []*algebra.Table
}

func (c *curves) replace(e algebra.Expr) algebra.Expr {
	return algebra.Rewrite(e, func(e algebra.Expr) algebra.Expr {
		if !isLookup(e) {
			return e
		}
		table, _ := e.Table()
		if !slices.Contains(c.tables, table) {
			c.tables = append(c.tables, table)
		}
		random := rand.New(rand.NewPCG(Seed, uint64(2+slices.Index(c.tables, table))))
		degrees, _, _ := bends(e, c.box)
		args := append(e.Args(), algebra.Int(0))
		sum := algebra.Int(0)
		for range min(degrees[0], c.degree) + 1 {
			row := algebra.Int(0)
			for range min(degrees[1], c.degree) + 1 {
				row = algebra.Add(algebra.Mul(row, args[1]), algebra.Int(1+int(random.Int32N(1<<30))))
			}
			sum = algebra.Add(algebra.Mul(sum, args[0]), row)
		}
		return sum
	})
}

// monotone reports whether a look-up only rises, or only falls, along an axis within a box.
func monotone(e algebra.Expr, axis int, box algebra.Box) bool {
	table, slopes := e.Table()
	if slopes != [2]bool{} {
		return false
	}
	names, inner := []string{"x", "y"}, algebra.Box{}
	var args []algebra.Expr
	for i := range e.Args() {
		knots := table.Knots(i)
		first, last := segments(e, i, box)
		if first == 0 || last == len(knots) {
			return false
		}
		margin := 1e-9 * (knots[last] - knots[first-1]) // a knot belongs to a neighbour too
		inner[names[i]] = algebra.Interval{Lo: knots[first-1] + margin, Hi: knots[last] - margin}
		args = append(args, algebra.Var(names[i]))
	}
	return algebra.Range(algebra.Diff(e.With(args...), names[axis]), inner).MinAbs() > 0
}
