// Package lsq solves least-squares problems with bounds, from sparse rows.
//
// Rows are summed into the normal equations as they come, so memory does not
// grow with their number. The bounds are met by an active-set method (Stark and
// Parker, "Bounded-variable least-squares: an algorithm and applications", 1995).
package lsq

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// ErrSingular reports rows that do not decide the unknowns, or are not finite.
var ErrSingular = errors.New("the least-squares problem is singular")

const (
	ridge    = 1e-12 // added to the unit diagonal, against rounding
	pullFree = 1e-9  // the least scaled gradient that takes an unknown off its bound
)

// An Entry is the coefficient of one unknown in a row. A row may name an
// unknown more than once; the coefficients add.
type Entry struct {
	Index int
	Value float64
}

// A Problem is the sum of weight·(row·x − target)² over its rows, with Lower ≤ x ≤ Upper.
type Problem struct {
	Lower, Upper []float64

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

// Accumulate changes the unknowns first..first+count-1 from values to steps:
// each but the first becomes its excess over the one before. Lower bounds on
// the steps then make the values rise.
func (p *Problem) Accumulate(first, count int) {
	for i := first + count - 2; i >= first; i-- {
		p.moment[i] += p.moment[i+1]
		for j := range p.n {
			p.half[i*p.n+j] += p.half[(i+1)*p.n+j]
		}
		for j := range p.n {
			p.half[j*p.n+i] += p.half[j*p.n+i+1]
		}
	}
}

// Solve returns the x of least cost within the bounds, starting from 0. Damping
// scales the diagonal of each unknown by 1 + damping[i], as Marquardt did; it may be nil.
func (p *Problem) Solve(damping []float64) ([]float64, error) {
	x, held := make([]float64, p.n), make([]bool, p.n)
	for i := range x {
		x[i] = min(max(0, p.Lower[i]), p.Upper[i])
		held[i] = x[i] == p.Lower[i] || x[i] == p.Upper[i] || p.gram(i, i) == 0
	}
	if damping == nil {
		damping = make([]float64, p.n)
	}
	// Rounding can make the active set cycle, so the rounds are counted. Each lowers the cost.
	for range 4*p.n + 4 {
		step, err := p.newton(x, held, damping)
		if err != nil {
			return nil, err
		}
		if !p.advance(x, step, held) && !p.release(x, held, damping) {
			break
		}
	}
	return x, nil
}

// pull returns half the downhill gradient along one unknown.
func (p *Problem) pull(i int, x, damping []float64) float64 {
	pull := p.moment[i] - damping[i]*p.gram(i, i)*x[i]
	for j, xj := range x {
		pull -= p.gram(i, j) * xj
	}
	return pull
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

// newton returns the step from x to the best point that leaves the held unknowns alone.
func (p *Problem) newton(x []float64, held []bool, damping []float64) ([]float64, error) {
	var free []int
	for i, h := range held {
		if !h {
			free = append(free, i)
		}
	}
	step := make([]float64, p.n)
	if len(free) == 0 {
		return step, nil
	}
	factor, scale, err := p.factor(free, damping)
	if err != nil {
		return nil, err
	}
	pull := mat.NewVecDense(len(free), nil)
	for a, i := range free {
		pull.SetVec(a, p.pull(i, x, damping)*scale[a])
	}
	if factor.SolveVecTo(pull, pull) != nil {
		return nil, ErrSingular
	}
	for a, i := range free {
		step[i] = pull.AtVec(a) * scale[a]
	}
	return step, nil
}

// advance moves x along step as far as the bounds allow, and reports whether any stopped it.
func (p *Problem) advance(x, step []float64, held []bool) (stopped bool) {
	room := func(i int) float64 {
		if step[i] == 0 {
			return math.Inf(1)
		}
		return max((p.Lower[i]-x[i])/step[i], (p.Upper[i]-x[i])/step[i])
	}
	share := 1.0
	for i := range x {
		share = min(share, room(i))
	}
	for i := range x {
		switch {
		case room(i) > share:
			x[i] += share * step[i]
		case step[i] < 0:
			x[i], held[i] = p.Lower[i], true
		default:
			x[i], held[i] = p.Upper[i], true
		}
	}
	return share < 1
}

// release frees the held unknowns that the cost pulls inwards, and reports whether there were any.
func (p *Problem) release(x []float64, held []bool, damping []float64) (released bool) {
	for i, h := range held {
		if !h || p.gram(i, i) == 0 {
			continue
		}
		pull := p.pull(i, x, damping) / math.Sqrt(p.gram(i, i)*p.squares)
		if pull > pullFree && x[i] < p.Upper[i] || pull < -pullFree && x[i] > p.Lower[i] {
			held[i], released = false, true
		}
	}
	return released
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
