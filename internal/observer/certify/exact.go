package certify

import (
	"math/big"

	"github.com/obsgen/obsgen/internal/base/num"
)

type rational = *big.Rat

// An exactMatrix holds binary fractions of any length.
type exactMatrix [][]rational

func exact(x float64) rational { return new(big.Rat).SetFloat64(x) }

// exactly returns nil if an entry is not finite.
func exactly(m Matrix, round func(float64) float64) exactMatrix {
	finite := true
	entries := tabulate(len(m), len(m[0]), func(i, j int) rational {
		finite = finite && num.Finite(round(m[i][j]))
		return exact(round(m[i][j]))
	})
	if !finite {
		return nil
	}
	return entries
}

func identity(n int) exactMatrix {
	return tabulate(n, n, func(i, j int) rational { return exact(kronecker(i, j)) })
}

// plus returns m + k·other.
func (m exactMatrix) plus(k float64, other exactMatrix) exactMatrix {
	factor := exact(k)
	return tabulate(len(m), len(m[0]), func(i, j int) rational {
		x := new(big.Rat).Mul(factor, other[i][j])
		return x.Add(m[i][j], x)
	})
}

func (m exactMatrix) times(other exactMatrix) exactMatrix {
	return tabulate(len(m), len(other[0]), func(i, j int) rational {
		total, term := new(big.Rat), new(big.Rat)
		for k, x := range m[i] {
			if x.Sign() != 0 && other[k][j].Sign() != 0 {
				total.Add(total, term.Mul(x, other[k][j]))
			}
		}
		return total
	})
}

func (m exactMatrix) transposed() exactMatrix {
	return tabulate(len(m[0]), len(m), func(i, j int) rational { return m[j][i] })
}

// positive reports whether a symmetric matrix of binary fractions is positive definite:
// whether all its leading minors are, which Bareiss's elimination finds in whole numbers.
func (m exactMatrix) positive() bool {
	bits := 0
	for _, row := range m {
		for _, x := range row {
			bits = max(bits, x.Denom().BitLen())
		}
	}
	a := make([][]*big.Int, len(m))
	for i, row := range m {
		for _, x := range row[:i+1] {
			a[i] = append(a[i], new(big.Int).Lsh(x.Num(), uint(bits-x.Denom().BitLen())))
		}
	}
	previous, product := big.NewInt(1), new(big.Int)
	for k := range a {
		if a[k][k].Sign() <= 0 {
			return false
		}
		for i := k + 1; i < len(a); i++ {
			for j := k + 1; j <= i; j++ {
				a[i][j].Mul(a[i][j], a[k][k]).Sub(a[i][j], product.Mul(a[i][k], a[j][k])).Quo(a[i][j], previous)
			}
		}
		previous = a[k][k]
	}
	return true
}
