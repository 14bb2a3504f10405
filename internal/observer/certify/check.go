package certify

import (
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
)

// precisions are those in which generated code may hold the gains and the model's coefficients.
var precisions = []func(float64) float64{double, single}

func double(x float64) float64 { return x }
func single(x float64) float64 { return float64(float32(x)) }

// Holds checks a certificate in rational arithmetic, with no part of the solver.
//
// Each half step takes e to N·e + G·w, where w is what the radius adds. At each vertex,
//
//	diag(before − Λ, M) − [N G]ᵀ·after·[N G] ≻ 0,
//
// where Λ and M are what the multipliers pay and earn (see remainder), and before and after are
// ρ²·P and Q for the prediction, and Q and P for the correction.
func (p *Problem) Holds(c *Certificate) bool {
	const roundedShrinkage = 1 + 1e-8 // so that ρ is not taken larger than it is
	P := exactly(c.Lyapunov, double)
	if P == nil || !P.positive() || !p.clampsSafely(c.Lyapunov, c.Projected) {
		return false
	}
	I := identity(len(P))
	for k, mode := range p.Modes {
		proof := c.Modes[k]
		Q := exactly(proof.Predicted, double)
		if Q == nil || !p.clampsSafely(proof.Predicted, c.Projected) {
			return false
		}
		shrunk := P.plus(-p.shrinkage(mode.Decay)*roundedShrinkage, P)
		for _, round := range precisions {
			if !halfStepHolds(shrunk, Q, I, p.Change, proof.Multipliers, round) {
				return false
			}
			for g, gain := range proof.Gains {
				L := exactly(gain.L, round)
				if L == nil || !halfStepHolds(Q, P, L.plus(-2, L), mode.Slopes[g], gain.Multipliers, round) {
					return false
				}
			}
		}
	}
	return true
}

// clampsSafely reports whether a matrix is diagonal in each state that is clamped and not projected.
func (p *Problem) clampsSafely(m Matrix, projected []int) bool {
	for i, row := range m {
		for j, x := range row {
			if x != 0 && !p.couples(shape{projected: projected}, i, j) {
				return false
			}
		}
	}
	return true
}

// halfStepHolds checks the step e + through·X·e for every X in a polytope.
func halfStepHolds(before, after, through exactMatrix, of Polytope, multipliers Matrix, round func(float64) float64) bool {
	rows, allowed := withMultipliers(before, of.Radius, multipliers)
	if allowed == nil {
		return false
	}
	n := len(before)
	for _, vertex := range of.Vertices {
		X := exactly(vertex, round)
		if X == nil {
			return false
		}
		step := identity(n).plus(1, through.times(X))
		for i := range step {
			for _, row := range rows {
				step[i] = append(step[i], through[i][row])
			}
		}
		if !allowed.plus(-1, step.transposed().times(after.times(step))).positive() {
			return false
		}
	}
	return true
}

// withMultipliers returns the rows in which a radius is not zero, and diag(before − Λ, M). That is nil if a multiplier is unfit.
func withMultipliers(before exactMatrix, radius, multipliers Matrix) (rows []int, allowed exactMatrix) {
	const roundedDown = 1 - 1e-12 // far more than the sum below can lose
	var earned []float64
	for i, row := range radius {
		reciprocal := 0.0
		for j, r := range row {
			if lambda := multipliers[i][j]; !num.Finite(lambda) || lambda < 0 {
				return nil, nil
			} else if r > 0 {
				reciprocal += r * r / lambda
			}
		}
		if slices.Max(row) > 0 {
			rows, earned = append(rows, i), append(earned, roundedDown/reciprocal)
		}
	}
	if slices.ContainsFunc(earned, func(mu float64) bool { return !num.Finite(mu) }) {
		return nil, nil
	}
	n := len(before)
	return rows, tabulate(n+len(rows), n+len(rows), func(i, j int) rational {
		entry := exact(0)
		switch {
		case i < n && j < n:
			entry.Set(before[i][j])
			for _, row := range multipliers {
				entry.Sub(entry, exact(row[j]*kronecker(i, j)))
			}
		case i == j:
			entry = exact(earned[i-n])
		}
		return entry
	})
}
