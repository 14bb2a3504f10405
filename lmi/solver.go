package lmi

import (
	"context"
	"math"
)

const (
	// stalledSlack multiplies the tolerance once rounding has ended all progress.
	stalledSlack = 100
	// rayMargin tightens the tolerance for a certificate while progress lasts. A
	// residual r rules out only solutions smaller than 1/r, and a problem near the
	// edge of feasibility has large ones.
	rayMargin = 1e-4
	// Progress has ended after a step shorter than leastStep, or after some steps that
	// lowered no error by the factor progress: few if there is a verdict to fall
	// back on, and else many, since errors can stay level while x grows.
	leastStep     = 1e-6
	progress      = 0.9
	shortPatience = 4
	longPatience  = 30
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

	// The best candidate so far for each verdict.
	optimum, certificate, ray outcome
}

// An outcome is a verdict on the standard form, with its evidence.
type outcome struct {
	status     Status
	x, z       []float64
	accuracy   float64
	iterations int
}

func newSolver(form *standardForm, cost []float64, set settings) *solver {
	blocks, length := newBlocks(form.pieces)
	m := len(cost)
	s := &solver{
		settings: set, form: form, cost: cost, blocks: blocks,
		basis: newBasis(blocks, m), newton: newNewton(m, length),
		x: make([]float64, m), tau: 1, kappa: 1, remaining: 1,
		z: make([]float64, length), dualResidual: make([]float64, m),
		optimum:     outcome{status: Optimal, accuracy: math.Inf(1), x: make([]float64, m), z: make([]float64, length)},
		certificate: outcome{status: Infeasible, accuracy: math.Inf(1), x: make([]float64, m), z: make([]float64, length)},
		ray:         outcome{status: Unbounded, accuracy: math.Inf(1)},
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
	var alpha float64
	for n, idle := first, 0; ; n++ {
		if err := ctx.Err(); err != nil {
			return outcome{}, err
		}
		it, improved := s.measure()
		if it.Number, it.Step = n, alpha; s.trace != nil {
			s.trace(it)
		}
		if idle++; improved {
			idle = 0
		}
		if o := s.verdict(n, s.tolerance, s.tolerance*rayMargin); o.status != Inaccurate {
			return o, nil
		}
		if n >= s.maxIterations {
			return s.verdict(n, s.tolerance, s.tolerance), nil
		}
		fallback := s.verdict(n, s.tolerance*stalledSlack, s.tolerance/s.form.finest)
		if idle >= longPatience || idle >= shortPatience && fallback.status != Inaccurate {
			return fallback, nil
		}
		if n > first {
			s.basis.factor(ctx)
		}
		if alpha = s.step(ctx); alpha < leastStep {
			return fallback, ctx.Err()
		}
	}
}

// verdict returns the candidate that meets its tolerance, or else the best iterate.
func (s *solver) verdict(iterations int, tolerance, rayTolerance float64) outcome {
	o := s.optimum
	switch {
	case o.accuracy <= tolerance:
	case s.certificate.accuracy <= rayTolerance:
		o = s.certificate
	case s.ray.accuracy <= rayTolerance:
		o = s.ray
	default:
		o.status = Inaccurate
	}
	o.iterations = iterations
	return o
}

// complementarity returns ⟨S, Z⟩.
func (s *solver) complementarity() (sum float64) {
	for k := range s.blocks {
		sum += dot(s.blocks[k].lambda, s.blocks[k].lambda)
	}
	return sum
}

// feasible reports whether x/τ meets every constraint strictly.
func (s *solver) feasible() bool {
	for k := range s.blocks {
		b := &s.blocks[k]
		if b.evaluate(b.tmp[0], s.tau, s.x); !cholesky(b.tmp[0], nil) {
			return false
		}
	}
	return true
}

// measure computes the residuals, and keeps the iterate if it is the best yet for
// some verdict. It reports whether that was by enough to count as progress.
func (s *solver) measure() (it Iteration, improved bool) {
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

	primal, unit := dot(s.cost, s.x), s.form.objectiveUnit()
	gap := max(math.Abs(primal-dual), s.complementarity()/s.tau)
	it = Iteration{
		Objective:      float64(primal/s.tau*unit) + s.form.offset,
		DualObjective:  float64(dual/s.tau*unit) + s.form.offset,
		PrimalResidual: s.remaining / s.tau / s.form.finest,
		DualResidual:   norm(s.dualResidual) / s.tau / (1 + norm(s.cost)),
		// An objective near 0 is judged against 1, or the size of the data if less.
		Gap: gap / (math.Abs(primal) + float64(s.tau*min(1, 1/unit))),
	}
	if it.PrimalResidual > max(it.DualResidual, it.Gap) && s.feasible() {
		it.PrimalResidual = 0
	}

	better := func(o *outcome, accuracy float64) bool {
		improved = improved || accuracy < progress*o.accuracy
		if accuracy <= o.accuracy {
			o.accuracy = accuracy
			return true
		}
		return false
	}
	if better(&s.optimum, max(it.PrimalResidual, it.DualResidual, min(it.Gap, 1))) {
		setScaled(s.optimum.x, 1/s.tau, s.x)
		setScaled(s.optimum.z, 1/s.tau, s.z)
	}
	if dual > 0 && better(&s.certificate, max(products, epsilon*s.dualSize)/dual) {
		setScaled(s.certificate.z, 1/dual, s.z)
	}
	if primal < 0 {
		better(&s.ray, (s.remaining+s.tau)/-primal)
	}
	return it, improved
}
