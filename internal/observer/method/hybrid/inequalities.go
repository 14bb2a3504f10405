package hybrid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/lmi"
)

const (
	solverTolerance = 1e-7
	// lyapunovCost is the price of trace(P) beside the noise. Without one, P grows without end along the states that settle.
	lyapunovCost = 1e-4
)

// inequalities is the problem of one region, in scaled states and outputs.
type inequalities struct {
	*lmi.Problem
	P, Y      lmi.Expr // Y is P·L / shrinkage
	shrinkage float64
	scale     []float64 // of the states
}

// contraction asks for a gain with the given decay at every corner.
//
// With ε = 1 − ρ² and G = (P·(Ad − I) − Y·H·Ad)/ε, the inequality of the package
// comment is congruent to
//
//	⎡ −(G + Gᵀ) − P   √ε·Gᵀ ⎤
//	⎣ √ε·G            P     ⎦ ⪰ 0.
//
// That form does not subtract nearly equal numbers when the period is short.
func (p *polytope) contraction(decay float64) *inequalities {
	n, eps := len(p.change), p.shrinkage(decay)
	q := &inequalities{Problem: lmi.NewProblem(), shrinkage: eps, scale: p.scaleAt(eps)}
	q.P, q.Y = q.Symmetric(n), q.Matrix(n, len(p.slope))
	q.Require(q.P.Sub(lmi.Identity(n)))

	// A state that settles much faster than the decay would dwarf the other rows.
	balance := mat.NewDiagDense(n, nil)
	for i := range n {
		balance.SetDiag(i, 1/math.Sqrt(max(1, p.change[i][i].MaxAbs()/eps)))
	}
	D := lmi.Const(balance)

	for _, c := range p.corners() {
		change := lmi.Const(rescaled(c.change, q.scale, q.scale))
		H := lmi.Const(rescaled(c.slope, p.outputScale, q.scale))
		Ad := lmi.Identity(n).Add(change)
		G := q.P.Mul(change).Scale(1 / eps).Sub(q.Y.Mul(H.Mul(Ad)))
		loss, cross := G.Add(G.T()).Add(q.P).Scale(-1), G.Mul(D).Scale(math.Sqrt(eps))
		q.Require(lmi.Block([][]lmi.Expr{
			{D.Mul(loss).Mul(D), cross.T()},
			{cross, q.P},
		}))
	}
	return q
}

// leastNoise adds the cost trace(W·Lᵀ·P·L·W), with W the noise of the outputs. Since
// P ⪰ I, it bounds the variance that noise adds to the error in each step.
func (p *polytope) leastNoise(decay float64) *inequalities {
	q := p.contraction(decay)
	weights := make([]float64, len(p.noise))
	for k, sigma := range p.noise {
		weights[k] = sigma / p.outputScale[k]
	}
	W := lmi.Const(mat.NewDiagDense(len(weights), weights)).Scale(1 / slices.Min(weights))
	Z, YW := q.Symmetric(len(weights)), q.Y.Mul(W)
	q.Require(lmi.Block([][]lmi.Expr{
		{Z, YW.T()},
		{YW, q.P},
	}))
	q.Minimize(Z.Trace().Add(q.P.Trace().Scale(lyapunovCost)))
	return q
}

// rescaled returns m with each row divided by, and each column multiplied by, its scale.
func rescaled(m mat.Matrix, rows, columns []float64) *mat.Dense {
	var result mat.Dense
	result.Apply(func(i, j int, x float64) float64 { return x * columns[j] / rows[i] }, m)
	return &result
}
