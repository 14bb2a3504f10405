package hybrid

import (
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/lmi"
)

// A certificate is a gain with its Lyapunov matrix, in the spec's units.
type certificate struct{ gain, lyapunov *mat.Dense }

// roundings are tried in order, from the one that gives the leanest code.
var roundings = []struct {
	negligible     float64 // a gain this far below the largest of its output becomes 0
	gain, lyapunov int     // digits
}{{1e-2, 4, 6}, {1e-4, 4, 6}, {0, 4, 8}, {0, 7, 12}}

// certify rounds a solution until it has one that passes the exact check.
func (p *polytope) certify(q *inequalities, solution *lmi.Solution, decay float64) (certificate, bool) {
	P := solution.Value(q.P)
	var L mat.Dense
	if err := L.Solve(P, solution.Value(q.Y)); err != nil || math.IsNaN(mat.Sum(&L)*0) {
		return certificate{}, false
	}
	for _, rounding := range roundings {
		c := certificate{new(mat.Dense), new(mat.Dense)}
		c.gain.Apply(func(i, k int, x float64) float64 {
			if math.Abs(x) < rounding.negligible*mat.Norm(L.ColView(k), math.Inf(1)) {
				return 0
			}
			return num.Round(x*q.shrinkage*q.scale[i]/p.outputScale[k], rounding.gain)
		}, &L)
		c.lyapunov.Apply(func(i, j int, _ float64) float64 {
			i, j = min(i, j), max(i, j)
			return num.Round(P.At(i, j)/q.scale[i]/q.scale[j], rounding.lyapunov)
		}, P)
		if p.holds(c, decay) {
			return c, true
		}
	}
	return certificate{}, false
}

// holds checks, in rational arithmetic, that P ≻ 0 and that ρ²·P − Mᵀ·P·M ≻ 0 with
// M = (I − L·H)·Ad at every corner: for the numbers as float64, and as float32.
func (p *polytope) holds(c certificate, decay float64) bool {
	const roundedShrinkage = 1 + 1e-8 // so that ρ is not taken larger than it is
	double, single := func(x float64) float64 { return x }, func(x float64) float64 { return float64(float32(x)) }
	P := exactly(c.lyapunov, double)
	if P == nil || !P.positive() {
		return false
	}
	I := identity(len(P))
	shrunk := P.plus(-p.shrinkage(decay)*roundedShrinkage, P)
	for _, round := range []func(float64) float64{double, single} {
		for _, corner := range p.corners() {
			L, H, change := exactly(c.gain, round), exactly(corner.slope, round), exactly(corner.change, round)
			if L == nil || H == nil || change == nil {
				return false
			}
			M := I.plus(-1, L.times(H)).times(I.plus(1, change))
			if !shrunk.plus(-1, M.transposed().times(P.times(M))).positive() {
				return false
			}
		}
	}
	return true
}

// An exactMatrix holds rational numbers.
type exactMatrix [][]*big.Rat

func tabulate(rows, columns int, entry func(i, j int) *big.Rat) exactMatrix {
	m := make(exactMatrix, rows)
	for i := range m {
		for j := range columns {
			m[i] = append(m[i], entry(i, j))
		}
	}
	return m
}

// exactly returns nil if an entry is not finite.
func exactly(m mat.Matrix, round func(float64) float64) exactMatrix {
	rows, columns := m.Dims()
	finite := true
	exact := tabulate(rows, columns, func(i, j int) *big.Rat {
		x := new(big.Rat).SetFloat64(round(m.At(i, j)))
		finite = finite && x != nil
		return x
	})
	if !finite {
		return nil
	}
	return exact
}

func identity(n int) exactMatrix {
	return tabulate(n, n, func(i, j int) *big.Rat {
		if i == j {
			return big.NewRat(1, 1)
		}
		return new(big.Rat)
	})
}

// plus returns m + k·other.
func (m exactMatrix) plus(k float64, other exactMatrix) exactMatrix {
	return tabulate(len(m), len(m[0]), func(i, j int) *big.Rat {
		x := new(big.Rat).SetFloat64(k)
		return x.Add(m[i][j], x.Mul(x, other[i][j]))
	})
}

func (m exactMatrix) times(other exactMatrix) exactMatrix {
	return tabulate(len(m), len(other[0]), func(i, j int) *big.Rat {
		sum, term := new(big.Rat), new(big.Rat)
		for k, x := range m[i] {
			if x.Sign() != 0 && other[k][j].Sign() != 0 {
				sum.Add(sum, term.Mul(x, other[k][j]))
			}
		}
		return sum
	})
}

func (m exactMatrix) transposed() exactMatrix {
	return tabulate(len(m[0]), len(m), func(i, j int) *big.Rat { return m[j][i] })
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
