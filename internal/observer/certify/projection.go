package certify

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
)

// projectionDigits is the precision of a projection's coefficients.
const projectionDigits = 9

// A Projection moves an estimate to the nearest point within its ranges, as measured by a matrix
// such as P. The ranges are convex and hold the truth, so that cannot grow the error in the same
// measure. A plain clamp can, and can stall an observer for good, unless the matrix is diagonal there.
type Projection struct {
	inverse Matrix
	states  []int
}

// NewProjection returns the projection onto the ranges of some states.
func NewProjection(norm Matrix, states []int) Projection {
	return Projection{inverse(norm), states}
}

// Tries returns moves of the whole estimate that each end within the ranges. The nearest point is
// where the shortest of them ends. The function clamp holds a value to the range of a state.
//
// At the nearest point, some state that is out of range now lies on that end. Moving it there, and the
// others along at the least cost, leaves the same problem in the states that remain. So one of the orders is right.
func (p Projection) Tries(estimate []algebra.Expr, clamp func(state int, x algebra.Expr) algebra.Expr) [][]algebra.Expr {
	var tries [][]algebra.Expr
	var extend func(move []algebra.Expr, freedom Matrix, left []int)
	extend = func(move []algebra.Expr, freedom Matrix, left []int) {
		if len(left) == 0 {
			tries = append(tries, move)
		}
		for k, at := range left {
			x := algebra.Add(estimate[at], move[at])
			back, next := algebra.Sub(clamp(at, x), x), slices.Clone(move)
			for i := range next {
				along := num.Round(freedom[i][at]/freedom[at][at], projectionDigits)
				next[i] = algebra.Add(next[i], algebra.Mul(algebra.Decimal(along), back))
			}
			extend(next, pinned(freedom, at), slices.Delete(slices.Clone(left), k, k+1))
		}
	}
	extend(slices.Repeat([]algebra.Expr{algebra.Int(0)}, len(estimate)), p.inverse, p.states)
	return tries
}

// pinned returns the inverse of a norm once one state may no longer move.
func pinned(freedom Matrix, at int) Matrix {
	return tabulate(len(freedom), len(freedom), func(i, j int) float64 {
		if i == at || j == at {
			return 0
		}
		return freedom[i][j] - freedom[i][at]*freedom[at][j]/freedom[at][at]
	})
}

// Length returns the square of the length of one of the tries. The moves of the projected states decide it.
func (p Projection) Length(move []algebra.Expr) algebra.Expr {
	k := len(p.states)
	norm := inverse(tabulate(k, k, func(a, b int) float64 { return p.inverse[p.states[a]][p.states[b]] }))
	total := algebra.Int(0)
	for a, i := range p.states {
		for b, j := range p.states[:a+1] {
			weight := num.Round((2-kronecker(a, b))*norm[a][b]/norm[0][0], projectionDigits)
			total = algebra.Add(total, algebra.Mul(algebra.Decimal(weight), move[i], move[j]))
		}
	}
	return total
}
