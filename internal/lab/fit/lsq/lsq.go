// Package lsq solves least-squares problems with linear inequalities, from sparse rows.
//
// Rows are summed into the normal equations as they come, so memory does not grow with
// their number. The inequalities are met by a dual active-set method (Goldfarb and Idnani,
// "A numerically stable dual method for solving strictly convex quadratic programs", 1983).
// It asks only for one broken inequality at a time, so there may be too many to list.
package lsq

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// ErrSingular reports rows that do not decide the unknowns or are not finite, or limits that nothing meets.
var ErrSingular = errors.New("the least-squares problem is singular")

// ridge is added to the unit diagonal, so that rounding cannot make it indefinite.
const ridge = 1e-12

// An Entry is the coefficient of one unknown in a row. A row may name an
// unknown more than once; the coefficients add.
type Entry struct {
	Index int
	Value float64
}

// A Limit asks that Row·x be Least or more.
type Limit struct {
	Row   []Entry
	Least float64
}

// A Problem is the sum of weight·(row·x − target)² over its rows, with Lower ≤ x ≤ Upper.
type Problem struct {
	Lower, Upper []float64

	// Broken, unless nil, returns a further limit that x breaks by more than rounding, if there is one.
	Broken func(x []float64) (Limit, bool)

	n       int
	half    []float64 // the Gram matrix is half + halfᵀ
	moment  []float64
	squares float64
}

// New returns a problem in n unknowns, with no rows and no bounds.
func New(n int) *Problem {
	return &Problem{
		Lower: slices.Repeat([]float64{math.Inf(-1)}, n),
		Upper: slices.Repeat([]float64{math.Inf(1)}, n),
		n:     n, half: make([]float64, n*n), moment: make([]float64, n),
	}
}

// Add adds a row.
func (p *Problem) Add(weight, target float64, row ...Entry) {
	for k, a := range row {
		wa, line := weight*a.Value, p.half[a.Index*p.n:][:p.n]
		line[a.Index] += wa * a.Value / 2
		for _, b := range row[k+1:] {
			line[b.Index] += wa * b.Value
		}
		p.moment[a.Index] += wa * target
	}
	p.squares += weight * target * target
}

func (p *Problem) gram(i, j int) float64 { return p.half[i*p.n+j] + p.half[j*p.n+i] }

// Cost returns the weighted sum of squares at x.
func (p *Problem) Cost(x []float64) float64 {
	cost := p.squares
	for i, xi := range x {
		sum := -p.moment[i]
		for j, h := range p.half[i*p.n:][:p.n] {
			sum += h * x[j]
		}
		cost += 2 * xi * sum
	}
	return cost
}

// factor returns the Cholesky factor of the free unknowns' Gram matrix, scaled to a unit diagonal.
func (p *Problem) factor(free []int, damping []float64) (*mat.Cholesky, []float64, error) {
	scale, gram := make([]float64, len(free)), mat.NewSymDense(len(free), nil)
	for a, i := range free {
		scale[a] = 1 / math.Sqrt(p.gram(i, i))
		for b, j := range free[:a] {
			gram.SetSym(a, b, p.gram(i, j)*scale[a]*scale[b])
		}
		gram.SetSym(a, a, 1+ridge+damping[i])
	}
	var factor mat.Cholesky
	if math.IsNaN(p.squares+mat.Sum(gram)) || !factor.Factorize(gram) {
		return nil, nil, ErrSingular
	}
	return &factor, scale, nil
}

// Spread returns the standard deviation of each unknown, if the weights are
// inverse variances. It ignores the bounds, but for those that fix an unknown.
func (p *Problem) Spread() ([]float64, error) {
	spread := make([]float64, p.n)
	var free []int
	for i := range spread {
		switch {
		case p.Lower[i] == p.Upper[i]:
		case p.gram(i, i) == 0:
			spread[i] = math.Inf(1)
		default:
			free = append(free, i)
		}
	}
	if len(free) == 0 {
		return spread, nil
	}
	factor, scale, err := p.factor(free, make([]float64, p.n))
	if err != nil {
		return nil, err
	}
	var covariance mat.SymDense
	if factor.InverseTo(&covariance) != nil {
		return nil, ErrSingular
	}
	for a, i := range free {
		spread[i] = math.Sqrt(covariance.At(a, a)) * scale[a]
	}
	return spread, nil
}
