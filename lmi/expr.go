package lmi

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// An Expr is a matrix whose entries are affine in the variables of one
// [Problem]. It is immutable. The zero value is a matrix with no rows or columns.
//
// Misuse, such as adding matrices of different shapes, does not panic. The fault
// passes to every Expr built from the result, and [Solve] returns it.
type Expr struct {
	rows, cols int
	terms      []term   // in the order of compareTerms, with no repeats or zeros
	owner      *Problem // nil if no variable went into it
	err        error
}

// A term adds coef times an unknown to one entry of a matrix.
type term struct {
	unknown  int32 // counted from 1, or constant
	row, col int32
	coef     float64
}

// constant stands for the unknown in a term that has none.
const constant = 0

func compareTerms(a, b term) int {
	switch {
	case a.unknown != b.unknown:
		return int(a.unknown - b.unknown)
	case a.row != b.row:
		return int(a.row - b.row)
	}
	return int(a.col - b.col)
}

// collect sorts terms, sums those in the same place and drops zeros, in place.
func collect(terms []term) []term {
	slices.SortStableFunc(terms, compareTerms)
	sums := terms[:0]
	for _, t := range terms {
		if last := len(sums) - 1; last >= 0 && compareTerms(sums[last], t) == 0 {
			sums[last].coef += t.coef
		} else {
			sums = append(sums, t)
		}
	}
	return slices.DeleteFunc(sums, func(t term) bool { return t.coef == 0 })
}

// addTerms returns a + k·b.
func addTerms(a []term, k float64, b []term) []term {
	sum := make([]term, 0, len(a)+len(b))
	for _, t := range b {
		for len(a) > 0 && compareTerms(a[0], t) < 0 {
			sum, a = append(sum, a[0]), a[1:]
		}
		t.coef = float64(k * t.coef)
		if len(a) > 0 && compareTerms(a[0], t) == 0 {
			t.coef, a = t.coef+a[0].coef, a[1:]
		}
		if t.coef != 0 {
			sum = append(sum, t)
		}
	}
	return append(sum, a...)
}

func invalid(format string, args ...any) Expr {
	return Expr{err: fmt.Errorf(format, args...)}
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Zero returns the zero matrix with the given numbers of rows and columns.
func Zero(rows, cols int) Expr {
	if min(rows, cols) < 0 || max(rows, cols) > MaxBlockSize {
		return invalid("a matrix cannot be %d×%d: each size must be from 0 to %d", rows, cols, MaxBlockSize)
	}
	return Expr{rows: rows, cols: cols}
}

// Identity returns the n×n identity matrix.
func Identity(n int) Expr {
	e := Zero(n, n)
	for i := range int32(e.rows) {
		e.terms = append(e.terms, term{constant, i, i, 1})
	}
	return e
}

// Const returns a copy of m as an expression.
func Const(m mat.Matrix) Expr {
	if m == nil {
		return invalid("the matrix given to Const is nil")
	}
	e := Zero(m.Dims())
	for i := range e.rows {
		for j := range e.cols {
			switch v := m.At(i, j); {
			case !finite(v):
				return invalid("entry (%d, %d) of a constant matrix is %v", i, j, v)
			case v != 0:
				e.terms = append(e.terms, term{constant, int32(i), int32(j), v})
			}
		}
	}
	return e
}

// Dims returns the numbers of rows and columns.
func (e Expr) Dims() (rows, cols int) { return e.rows, e.cols }

func (e Expr) shape() string { return fmt.Sprintf("%d×%d", e.rows, e.cols) }

func (e Expr) isScalar() bool { return e.rows == 1 && e.cols == 1 }

func (e Expr) isConstant() bool {
	return len(e.terms) == 0 || e.terms[len(e.terms)-1].unknown == constant
}

// derive returns a zero matrix with the owner, or the first fault, of the operands.
func derive(rows, cols int, operands ...Expr) Expr {
	e := Zero(rows, cols)
	for _, f := range operands {
		if f.err != nil {
			return f
		}
		if e.owner != nil && f.owner != nil && e.owner != f.owner {
			return Expr{err: errForeign}
		}
		e.owner = cmp.Or(e.owner, f.owner)
	}
	return e
}

var errForeign = errors.New("a variable belongs to another problem")

// Add returns e + f.
func (e Expr) Add(f Expr) Expr { return e.addScaled(1, f) }

// Sub returns e − f.
func (e Expr) Sub(f Expr) Expr { return e.addScaled(-1, f) }

func (e Expr) addScaled(k float64, f Expr) Expr {
	sum := derive(e.rows, e.cols, e, f)
	if sum.err != nil {
		return sum
	}
	if e.rows != f.rows || e.cols != f.cols {
		return invalid("cannot add or subtract a %s and a %s matrix", e.shape(), f.shape())
	}
	sum.terms = addTerms(e.terms, k, f.terms)
	return sum
}

// Scale returns k·e.
func (e Expr) Scale(k float64) Expr {
	if e.err == nil && !finite(k) {
		return invalid("cannot scale by %v", k)
	}
	e.terms = addTerms(nil, k, e.terms)
	return e
}

// Mul returns the matrix product e·f, in which one factor must be constant.
// A 1×1 factor scales the other, whatever its shape.
func (e Expr) Mul(f Expr) Expr {
	product := derive(e.rows, f.cols, e, f)
	switch {
	case product.err != nil:
	case !e.isConstant() && !f.isConstant():
		return invalid("the product of two variables (%s and %s) is not affine", e.shape(), f.shape())
	case e.isScalar():
		product.rows, product.terms = f.rows, scaleTerms(e.terms, f.terms)
	case f.isScalar():
		product.cols, product.terms = e.cols, scaleTerms(f.terms, e.terms)
	case e.cols != f.rows:
		return invalid("cannot multiply a %s by a %s matrix", e.shape(), f.shape())
	case f.isConstant():
		product.terms = mulConstant(e.terms, f)
	default:
		return f.T().Mul(e.T()).T()
	}
	return product
}

// scaleTerms multiplies a matrix by a scalar, of which at most one has unknowns.
func scaleTerms(scalar, matrix []term) []term {
	var product []term
	for _, s := range scalar {
		for _, t := range matrix {
			product = append(product, term{max(s.unknown, t.unknown), t.row, t.col, s.coef * t.coef})
		}
	}
	return collect(product)
}

// mulConstant multiplies a matrix from the right by the constant c, row by row.
func mulConstant(terms []term, c Expr) []term {
	rowsOfC := make([][]term, c.rows)
	for row := range runs(c.terms, func(a, b term) bool { return a.row == b.row }) {
		rowsOfC[row[0].row] = row
	}
	product := make([]term, 0, len(terms))
	sums := make([]float64, c.cols)
	for row := range runs(terms, func(a, b term) bool { return a.unknown == b.unknown && a.row == b.row }) {
		for _, t := range row {
			for _, u := range rowsOfC[t.col] {
				sums[u.col] += float64(t.coef * u.coef)
			}
		}
		for col, sum := range sums {
			if sum != 0 {
				product = append(product, term{row[0].unknown, row[0].row, int32(col), sum})
			}
		}
		clear(sums)
	}
	return product
}

// T returns the transpose of e.
func (e Expr) T() Expr {
	e.rows, e.cols, e.terms = e.cols, e.rows, slices.Clone(e.terms)
	for i, t := range e.terms {
		e.terms[i].row, e.terms[i].col = t.col, t.row
	}
	for matrix := range runs(e.terms, sameUnknown) {
		slices.SortFunc(matrix, compareTerms)
	}
	return e
}

// Trace returns the sum of the diagonal of a square e, as a 1×1 matrix.
func (e Expr) Trace() Expr {
	if e.rows != e.cols {
		return invalid("a %s matrix has no trace", e.shape())
	}
	return e.sumWhere(func(t term) bool { return t.row == t.col })
}

// At returns the entry in row i and column j, counted from 0, as a 1×1 matrix.
func (e Expr) At(i, j int) Expr {
	if e.err == nil && (i < 0 || i >= e.rows || j < 0 || j >= e.cols) {
		return invalid("a %s matrix has no entry (%d, %d)", e.shape(), i, j)
	}
	return e.sumWhere(func(t term) bool { return int(t.row) == i && int(t.col) == j })
}

func (e Expr) sumWhere(chosen func(term) bool) Expr {
	sum := derive(1, 1, e)
	for _, t := range e.terms {
		if chosen(t) {
			sum.terms = append(sum.terms, term{unknown: t.unknown, coef: t.coef})
		}
	}
	sum.terms = collect(sum.terms)
	return sum
}

// Block returns the matrix made of the given rows of blocks. Blocks in one row
// must have the same height, and blocks in one column the same width.
func Block(blocks [][]Expr) Expr {
	all := derive(0, 0, slices.Concat(blocks...)...)
	if all.err != nil {
		return all
	}
	var terms []term
	var top, left int
	for i, row := range blocks {
		if len(row) != len(blocks[0]) || len(row) == 0 {
			return invalid("row %d of a block matrix has %d blocks, and row 0 has %d", i, len(row), len(blocks[0]))
		}
		left = 0
		for j, b := range row {
			if b.rows != row[0].rows || b.cols != blocks[0][j].cols {
				return invalid("block (%d, %d) is %s, but its row and column need %d×%d", i, j, b.shape(), row[0].rows, blocks[0][j].cols)
			}
			moved := slices.Clone(b.terms)
			for k := range moved {
				moved[k].row += int32(top)
				moved[k].col += int32(left)
			}
			terms = addTerms(terms, 1, moved)
			left += b.cols
		}
		top += row[0].rows
	}
	whole := derive(top, left, all)
	if whole.err == nil {
		whole.terms = terms
	}
	return whole
}
