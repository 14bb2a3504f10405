package certify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

func zeros(rows, columns int) Matrix {
	return tabulate(rows, columns, func(int, int) float64 { return 0 })
}

func tabulate[T float64 | rational](rows, columns int, entry func(i, j int) T) [][]T {
	m := make([][]T, rows)
	for i := range m {
		for j := range columns {
			m[i] = append(m[i], entry(i, j))
		}
	}
	return m
}

func dense(m Matrix) *mat.Dense { return mat.NewDense(len(m), len(m[0]), slices.Concat(m...)) }

// kronecker returns an entry of the identity.
func kronecker(i, j int) float64 {
	if i == j {
		return 1
	}
	return 0
}

// rescaled returns m with each row divided by, and each column multiplied by, its scale.
func rescaled(m Matrix, rows, columns []float64) Matrix {
	return tabulate(len(m), len(m[0]), func(i, j int) float64 { return m[i][j] * columns[j] / rows[i] })
}

// inverse returns that of a positive definite matrix, whose states may be in any units.
func inverse(m Matrix) Matrix {
	n := len(m)
	size := func(i, j int) float64 { return math.Sqrt(m[i][i]) * math.Sqrt(m[j][j]) }
	var result mat.Dense
	// The only error is a warning of a poor condition, which comes with a result.
	_ = result.Inverse(dense(tabulate(n, n, func(i, j int) float64 { return m[i][j] / size(i, j) })))
	return tabulate(n, n, func(i, j int) float64 { return result.At(i, j) / size(i, j) })
}

// Spread returns the greatest ratio of eᵀ·a·e to eᵀ·b·e, over the least.
func Spread(a, b Matrix) float64 {
	scale := make([]float64, len(a))
	for i := range scale {
		scale[i] = 1 / math.Sqrt(b[i][i])
	}
	var ratio mat.Dense
	ratio.Mul(dense(inverse(b)), dense(a))
	balanced := tabulate(len(a), len(a), func(i, j int) float64 { return ratio.At(i, j) * scale[j] / scale[i] })
	var eigen mat.Eigen
	if !eigen.Factorize(dense(balanced), mat.EigenNone) {
		return math.Inf(1)
	}
	least, most := math.Inf(1), 0.0
	for _, value := range eigen.Values(nil) {
		least, most = min(least, real(value)), max(most, real(value))
	}
	return most / max(least, 0)
}
