package certify

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/lmi"
)

// A remainder holds the unknowns that cover a polytope's radius r, which adds some w to the
// product of a vertex and the error e. For any multipliers λ > 0, by Cauchy and Schwarz,
//
//	μᵢ·wᵢ² ≤ Σⱼ λᵢⱼ·eⱼ²,   where  1/μᵢ = Σⱼ rᵢⱼ²/λᵢⱼ.
//
// So an inequality may earn the left side if it pays the right (the S-procedure), and then
// treat w as free. It grows by one row for each i, however many entries vary.
type remainder struct {
	rows         []int    // those in which the radius is not zero
	into         lmi.Expr // turns the scaled w of those rows into the whole w
	paid, earned lmi.Expr // diagonal
	multipliers  [][]lmi.Expr
	radius       Matrix
}

// remainder makes the unknowns for a radius whose rows have the given scales.
func (q *inequalities) remainder(radius Matrix, rowScales []float64) remainder {
	const leastMultiplier = 1e-6 // beside P ⪰ I, so that rounding cannot make one zero
	n := len(q.scale)
	r := remainder{paid: lmi.Zero(n, n), multipliers: make([][]lmi.Expr, len(radius)), radius: radius}
	var sizes []float64
	var earnings []lmi.Expr
	for i, row := range rescaled(radius, rowScales, q.scale) {
		size := math.Sqrt(floats.Dot(row, row))
		if size == 0 {
			continue
		}
		size = num.Round(size, 2)
		r.multipliers[i] = make([]lmi.Expr, n)
		var lambdas []lmi.Expr
		var direction []float64
		for j, x := range row {
			if x > 0 {
				lambda := q.Scalar()
				r.multipliers[i][j] = lambda.Add(lmi.Identity(1).Scale(leastMultiplier))
				r.paid = r.paid.Add(r.multipliers[i][j].Mul(unitSquare(n, j)))
				lambdas, direction = append(lambdas, lambda), append(direction, x/size)
			}
		}
		mu, along := q.Scalar(), constant(Matrix{direction})
		q.Require(diagonalOf(lambdas).Sub(mu.Mul(along.T().Mul(along))))
		r.rows, sizes, earnings = append(r.rows, i), append(sizes, size), append(earnings, mu)
	}
	if r.rows != nil {
		r.earned = diagonalOf(earnings).Scale(1 - q.margin/10)
		r.into = constant(tabulate(len(radius), len(r.rows), func(i, k int) float64 { return sizes[k] * kronecker(i, r.rows[k]) }))
	}
	return r
}

// unitSquare returns the matrix with a single 1, on the diagonal.
func unitSquare(n, at int) lmi.Expr {
	entries := make([]float64, n)
	entries[at] = 1
	return diagonal(entries)
}

func diagonalOf(scalars []lmi.Expr) lmi.Expr {
	total := lmi.Zero(len(scalars), len(scalars))
	for i, x := range scalars {
		total = total.Add(x.Mul(unitSquare(len(scalars), i)))
	}
	return total
}

// values returns the multipliers of a solution, in the model's units.
func (r remainder) values(solution *lmi.Solution, eps float64, scale []float64, digits int) Matrix {
	return tabulate(len(r.radius), len(scale), func(i, j int) float64 {
		if r.radius[i][j] == 0 {
			return 0
		}
		return num.Round(eps*solution.Value(r.multipliers[i][j]).At(0, 0)/scale[j]/scale[j], digits)
	})
}
