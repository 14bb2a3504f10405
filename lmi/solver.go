package lmi

import (
	"context"
	"math"
)

const (
	// leastStep is the step below which the solver is stuck.
	leastStep = 1e-6
	// productRounding is the rounding in the products ⟨Fᵢ, Z⟩, relative to ‖Z‖.
	productRounding = 16 * epsilon
)

// A solver follows the central path of the homogeneous self-dual embedding,
//
//	S = τF₀ + Σ xᵢFᵢ,   ⟨Fᵢ, Z⟩ = τcᵢ,   κ = −cᵀx − ⟨F₀, Z⟩,   S, Z ⪰ 0,   τ, κ ≥ 0,
//
// of Ye, Todd and Mizuno, "An O(√nL)-iteration homogeneous and self-dual linear
// programming algorithm", doi:10.1287/moor.19.1.53. At its end either τ > 0, and
// x/τ is optimal, or κ > 0, and Z proves infeasibility or x is a ray of descent.
type solver struct {
	settings
	form   *standardForm
	cost   []float64
	blocks []block
	basis  *basis
	degree int // rows of all blocks
	newton

	x          []float64
	tau, kappa float64
	remaining  float64 // the fraction of the first residuals that the steps have left

	// What measure found at the iterate.
	z            []float64
	dualResidual []float64 // ⟨Fᵢ, Z⟩ − τcᵢ
	dualSize     float64   // ‖Z‖

	best evidence
}

func newSolver(form *standardForm, cost []float64, set settings) *solver {
	blocks, length := newBlocks(form.pieces)
	m := len(cost)
	s := &solver{
		settings: set, form: form, cost: cost, blocks: blocks,
		basis: newBasis(blocks, m), newton: newNewton(m, length),
		x: make([]float64, m), tau: 1, kappa: 1, remaining: 1,
		z: make([]float64, length), dualResidual: make([]float64, m),
		best: newEvidence(m, length),
	}
	for k := range blocks {
		s.degree += blocks[k].n
	}
	return s
}

// run iterates to a verdict, counting steps from first. Unbounded means only
// that there is a ray of descent.
func (s *solver) run(ctx context.Context, first int) (outcome, error) {
	if s.basis.start(ctx, s.cost) {
		return outcome{status: Unbounded, iterations: first}, nil
	}
	for n, alpha := first, 0.0; ctx.Err() == nil; n++ {
		it := s.measure()
		if it.Number, it.Step = n, alpha; s.trace != nil {
			s.trace(it)
		}
		s.best.iterations = n
		if o := s.best.firm(s.tolerance); o.status != Inaccurate || n >= s.maxIterations {
			return o, nil
		}
		if s.best.stalled(s.tolerance, s.basis.slow()) {
			break
		}
		if n > first {
			s.basis.factor(ctx)
		}
		if alpha = s.step(ctx); alpha < leastStep {
			break
		}
	}
	return s.best.final(s.tolerance), ctx.Err()
}

// measure computes the residuals, and weighs the iterate as evidence for each verdict.
func (s *solver) measure() Iteration {
	clear(s.dualResidual)
	var dual float64
	for k := range s.blocks {
		b := &s.blocks[k]
		z := b.in(s.z)
		b.dual(z)
		b.addProducts(s.dualResidual, z)
		dual -= product(b.constant, z)
	}
	s.dualSize = norm(s.z)
	products := norm(s.dualResidual)
	addScaled(s.dualResidual, -s.tau, s.cost)
	primal := dot(s.cost, s.x)
	it := s.describe(primal, dual)

	s.best.idle++
	if norm(s.cost) == 0 && s.feasible(s.tau) { // then x is optimal, with Z = 0
		it = Iteration{Objective: s.form.offset, DualObjective: s.form.offset}
		clear(s.z)
	}
	s.best.improve(&s.best.dualResidual, it.DualResidual)
	if o := &s.best.optimum; s.best.improve(&o.accuracy, max(it.PrimalResidual, it.DualResidual, min(it.Gap, 1))) {
		setScaled(o.x, 1/s.tau, s.x)
		setScaled(o.z, 1/s.tau, s.z)
	}
	if o := &s.best.certificate; dual > 0 && s.best.improve(&o.accuracy, s.certificateError(products, dual)) {
		setScaled(o.z, 1/dual, s.z)
	}
	if o := &s.best.ray; primal < 0 && s.tau < s.kappa {
		s.best.improve(&o.accuracy, (s.remaining+s.tau)/-primal)
		if s.feasible(0) {
			o.accuracy = 0
		}
	}
	return it
}

// certificateError returns how far Z is from proving infeasibility, given the norm
// of its products with the Fᵢ, and −⟨F₀, Z⟩ > 0. The reciprocal is the size of the
// solutions ruled out, in units of the largest constant. That may be a loose bound,
// so the unit is the finest constant once the products are zero but for rounding.
func (s *solver) certificateError(products, dual float64) float64 {
	if products <= productRounding*s.dualSize {
		return max(products, epsilon*s.dualSize) / dual * s.form.finest
	}
	return products / dual
}

// describe returns the errors of x/τ and Z/τ, given cᵀx and −⟨F₀, Z⟩.
func (s *solver) describe(primal, dual float64) Iteration {
	unit := s.form.objectiveUnit()
	gap := max(math.Abs(primal-dual), s.complementarity()/s.tau)
	it := Iteration{
		Objective:      float64(primal/s.tau*unit) + s.form.offset,
		DualObjective:  float64(dual/s.tau*unit) + s.form.offset,
		PrimalResidual: s.remaining / s.tau / s.form.finest,
		DualResidual:   norm(s.dualResidual) / s.tau / (1 + norm(s.cost)),
		// An objective near 0 is judged against 1, or the size of the data if less.
		Gap: gap / (math.Abs(primal) + float64(s.tau*min(1, 1/unit))),
	}
	if it.PrimalResidual > max(it.DualResidual, it.Gap) && s.feasible(s.tau) {
		it.PrimalResidual = 0
	}
	return it
}

// complementarity returns ⟨S, Z⟩.
func (s *solver) complementarity() (sum float64) {
	for k := range s.blocks {
		sum += dot(s.blocks[k].lambda, s.blocks[k].lambda)
	}
	return sum
}

// feasible reports whether τF₀ + Σ xᵢFᵢ is positive definite.
func (s *solver) feasible(tau float64) bool {
	for k := range s.blocks {
		b := &s.blocks[k]
		if b.evaluate(b.tmp[0], tau, s.x); !cholesky(b.tmp[0], nil) {
			return false
		}
	}
	return true
}
