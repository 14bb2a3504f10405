package embedding

import (
	"fmt"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// tiny keeps a sum of squares above zero, in either precision.
const tiny = 1e-30

// sums are the fields that forget with the observer's memory, and that a restart clears.
type sums struct {
	add    func(step.Field) algebra.Expr
	keep   algebra.Expr // the share of a sum that outlasts a sample
	fields []algebra.Expr
}

func (s *sums) field(name, doc string, compensated bool) algebra.Expr {
	x := s.add(step.Field{Name: name, Doc: doc, Compensated: compensated})
	s.fields = append(s.fields, x)
	return x
}

func (s *sums) gather(b *step.Block, sum, value algebra.Expr) {
	b.Set(sum, algebra.Add(algebra.Mul(s.keep, sum), value))
}

// A factor holds a least-squares problem as Uᵀ·D·U, with U a unit triangle, and takes in
// rows by Givens rotations without square roots (Gentleman, "Least squares computations
// by Givens transformations without square roots"). Unlike the normal equations, that
// survives single precision. With one regressor D and a response N, it is Σ N·D / Σ D².
type factor struct {
	*sums
	name   string
	pivots []algebra.Expr   // the power of each regressor that those before it do not explain
	upper  [][]algebra.Expr // by regressor, then by later regressor or response
}

func (s *sums) newFactor(name string, regressors, responses int) *factor {
	f := &factor{sums: s, name: name}
	for i := range regressors {
		f.pivots = append(f.pivots, s.field(fmt.Sprint(name, "_pivot", i+1), fmt.Sprintf("the power of term %d beyond what the terms before it explain", i+1), false))
		row := make([]algebra.Expr, regressors+responses)
		for j := i + 1; j < len(row); j++ {
			row[j] = s.field(fmt.Sprint(name, "_u", i+1, "_", j+1), fmt.Sprintf("the share of term %d in term %d", i+1, j+1), true)
		}
		f.upper = append(f.upper, row)
	}
	return f
}

// take adds a row with a weight, and a floor to each pivot. It returns the squares that the row adds to the responses' residuals.
func (f *factor) take(b *step.Block, row []algebra.Expr, weight algebra.Expr, floors ...algebra.Expr) (misfits []algebra.Expr) {
	for j := range row {
		if name := fmt.Sprint(f.name, "_term", j+1); j == 0 {
			row[j] = b.Let(name, row[j])
		} else {
			row[j] = b.Var(name, step.Real, row[j])
		}
	}
	var before, share, left algebra.Expr
	assign := func(x *algebra.Expr, name string, value algebra.Expr) {
		if x.Valid() {
			b.Set(*x, value)
		} else {
			*x = b.Var(f.name+name, step.Real, value)
		}
	}
	for i, pivot := range f.pivots {
		if len(f.pivots) > 1 {
			b.Comment("Take term %d out of those after it.", i+1)
		}
		floor := algebra.Decimal(tiny)
		if floors != nil {
			floor = algebra.Add(floors[i], floor)
		}
		assign(&before, "_before", algebra.Add(algebra.Mul(f.keep, pivot), floor))
		b.Set(pivot, algebra.Add(before, algebra.Mul(weight, row[i], row[i])))
		assign(&share, "_share", algebra.Div(weight, pivot))
		for j := i + 1; j < len(row); j++ {
			b.Set(row[j], algebra.Sub(row[j], algebra.Mul(row[i], f.upper[i][j])))
			b.Add(f.upper[i][j], algebra.Mul(share, row[i], row[j]))
		}
		assign(&left, "_weight", algebra.Mul(share, before))
		weight = left
	}
	for _, residual := range row[len(f.pivots):] {
		misfits = append(misfits, algebra.Mul(weight, residual, residual))
	}
	return misfits
}

// solution returns the coefficients of the first response, with the last one stretched by a factor.
func (f *factor) solution(b *step.Block, offset int, stretch algebra.Expr) []algebra.Expr {
	n := len(f.pivots)
	coefficients := make([]algebra.Expr, n)
	for i := n - 1; i >= 0; i-- {
		value := f.upper[i][n]
		if i == n-1 {
			value = algebra.Mul(value, stretch)
		}
		for j := i + 1; j < n; j++ {
			value = algebra.Sub(value, algebra.Mul(f.upper[i][j], coefficients[j]))
		}
		coefficients[i] = b.Let(fmt.Sprint("theta", offset+i+1), value)
	}
	return coefficients
}

// spread returns gᵀ·(Uᵀ·D·U)⁻¹·g: the variance of g·θ, for residuals of variance 1.
func (f *factor) spread(b *step.Block, g []algebra.Expr) algebra.Expr {
	sum := algebra.Int(0)
	for j := range g {
		for i := range j {
			g[j] = algebra.Sub(g[j], algebra.Mul(f.upper[i][j], g[i]))
		}
		g[j] = b.Let("slope", g[j])
		sum = algebra.Add(sum, algebra.Div(step.Square(g[j]), f.pivots[j]))
	}
	return sum
}
