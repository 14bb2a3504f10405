package lmi

import "context"

const (
	// A step goes between these fractions of the way to the cone's boundary, and
	// further the longer it is.
	shortFraction = 0.9
	longFraction  = 0.99
	// A direction is exact enough if its error in the dual equations is this fraction
	// of their residual, or is the rounding of Z itself.
	directionError = 0.01
	dualRounding   = 4 * epsilon
	// maxRefinements bounds the passes of iterative refinement on one direction.
	maxRefinements = 3
)

// newton holds the linear system of one step, and its solution. In the scaling of
// the blocks, with H = G·(τF₀ + Σ xᵢFᵢ)·Gᵀ, the step that removes the fraction η
// of every residual solves
//
//	ΔS = A·Δx + θ·H + η·(H − Λ)                   primal equations
//	Aᵀ·ΔZ − θ·τc = −η·(AᵀΛ − τc)                  dual equations
//	τcᵀΔx + ⟨H, ΔZ⟩ + τ·Δκ = −η·(⟨H, Λ⟩ + τκ)     gap
//	ΔS + ΔZ = D,  τ·Δκ + θ·τκ = d                 complementarity
//
// and changes τ by θ·τ and x by Δx + θ·x. Measuring Δx from θ·x puts H where the
// textbook has G·F₀·Gᵀ, which is huge near the optimum and cancels badly.
type newton struct {
	h, d       []float64 // H and D, over all blocks
	hHat, cHat []float64 // QᵀH and L⁻¹τc
	hLambda    float64   // ⟨H, Λ⟩
	pivot      float64   // of θ, once all else is eliminated

	dx, ds, dz    []float64
	theta, dKappa float64

	w, target []float64 // scratch, one for each unknown
}

func newNewton(unknowns, length int) newton {
	var n newton
	for _, v := range []*[]float64{&n.hHat, &n.cHat, &n.dx, &n.w, &n.target} {
		*v = make([]float64, unknowns)
	}
	for _, v := range []*[]float64{&n.h, &n.d, &n.ds, &n.dz} {
		*v = make([]float64, length)
	}
	return n
}

// step takes one predictor-corrector step, after Mehrotra, "On the implementation
// of a primal-dual interior point method", doi:10.1137/0802028. It returns the
// length of the step, or 0 if there is none to take.
func (s *solver) step(ctx context.Context) float64 {
	eta, exact := s.direction()
	if !exact && s.basis.sharpen() {
		s.basis.factor(ctx)
		eta, _ = s.direction()
	}
	alpha := s.longestStep(1 / longFraction)
	alpha *= shortFraction + float64((longFraction-shortFraction)*min(alpha, 1))
	if !(alpha > 0) {
		return 0
	}
	for k := range s.blocks {
		if b := &s.blocks[k]; !b.advance(alpha, b.in(s.ds), b.in(s.dz)) {
			return 0
		}
	}
	growth := 1 + float64(alpha*s.theta)
	scale(s.x, growth)
	addScaled(s.x, alpha, s.dx)
	s.tau *= growth
	s.kappa += float64(alpha * s.dKappa)
	s.remaining *= 1 - float64(alpha*eta)
	return alpha
}

// direction solves for the predictor and then the corrector. It returns the
// corrector's η, and whether rounding has left it exact enough.
func (s *solver) direction() (eta float64, exact bool) {
	s.linearize()
	tauKappa := float64(s.tau * s.kappa)

	// The predictor has η = 1 and D = −Λ.
	setScaled(s.dz, -1, s.h)
	setScaled(s.w, -1, s.hHat)
	clear(s.d)
	for k := range s.blocks {
		s.blocks[k].addLambda(s.blocks[k].in(s.d), -1)
	}
	s.solve(1, -tauKappa)
	s.finish(-tauKappa)

	short := 1 - s.longestStep(1)
	sigma := float64(short * short)
	eta = 1 - sigma
	target := float64(sigma * (s.complementarity() + tauKappa) / float64(s.degree+1))
	d := target - tauKappa - float64(s.theta*s.tau*s.dKappa)
	for k := range s.blocks {
		b := &s.blocks[k]
		b.corrector(b.in(s.d), target, b.in(s.ds), b.in(s.dz))
		b.stepped(b.in(s.dz), -1, b.in(s.h))
	}
	scale(s.dz, eta)
	addScaled(s.dz, 1, s.d)
	s.basis.project(s.w, s.dz)
	s.solve(eta, d)
	exact = s.refine(eta, d)
	s.finish(d)
	return eta, exact
}

// linearize computes what the predictor and the corrector share.
func (s *solver) linearize() {
	s.hLambda = 0
	for k := range s.blocks {
		b := &s.blocks[k]
		h := b.in(s.h)
		b.scaled(h, s.tau, s.x)
		for i, l := range b.lambda {
			s.hLambda += float64(l * h.row(i)[i])
		}
	}
	s.basis.project(s.hHat, s.h)
	setScaled(s.cHat, s.tau, s.cost)
	solveLower(s.basis.l, s.cHat)
	s.pivot = max(0, dot(s.h, s.h)-dot(s.hHat, s.hHat)) + dot(s.cHat, s.cHat) + float64(s.tau*s.kappa)
}

// solve finds Δx, θ and ΔZ, given dz = D − η·(H − Λ) and w = Qᵀdz.
func (s *solver) solve(eta, d float64) {
	clear(s.dx)
	s.theta = 0
	setScaled(s.target, eta, s.dualResidual)
	solveLower(s.basis.l, s.target)
	addScaled(s.w, 1, s.target)
	s.correct(eta, d)
}

// correct changes Δx, θ and ΔZ so that the dual and gap equations hold, given that
// L·w is the error of the dual ones.
func (s *solver) correct(eta, d float64) {
	tauKappa := float64(s.tau * s.kappa)
	gapError := float64(s.tau*dot(s.cost, s.dx)) + dot(s.h, s.dz) + d - float64(s.theta*tauKappa) +
		float64(eta*(s.hLambda+tauKappa))
	theta := (dot(s.cHat, s.w) - dot(s.hHat, s.w) + gapError) / s.pivot
	addScaled(s.w, -theta, s.hHat)
	addScaled(s.w, -theta, s.cHat)
	s.basis.expand(s.ds, s.w)
	addScaled(s.dx, 1, s.w)
	addScaled(s.dz, -1, s.ds)
	addScaled(s.dz, -theta, s.h)
	s.theta += theta
}

// refine improves the direction until it is exact enough, and reports whether it is.
func (s *solver) refine(eta, d float64) bool {
	allowed := max(directionError*s.remaining, dualRounding*s.dualSize)
	for pass := 0; ; pass++ {
		s.basis.adjoint(s.w, s.dz)
		addScaled(s.w, -s.theta*s.tau, s.cost)
		addScaled(s.w, eta, s.dualResidual)
		if norm(s.w) <= allowed {
			return true
		}
		if pass == maxRefinements {
			return false
		}
		solveLower(s.basis.l, s.w)
		s.correct(eta, d)
	}
}

// finish gets ΔS and Δκ from the complementarity equations.
func (s *solver) finish(d float64) {
	for i, sum := range s.d {
		s.ds[i] = sum - s.dz[i]
	}
	s.dKappa = d/s.tau - float64(s.theta*s.kappa)
}

// longestStep returns how far, up to limit, the direction stays in the cone.
func (s *solver) longestStep(limit float64) float64 {
	alpha := 1 / max(1/limit, -s.theta, -s.dKappa/s.kappa)
	for k := range s.blocks {
		b := &s.blocks[k]
		alpha = b.longestStep(b.in(s.ds), alpha)
		alpha = b.longestStep(b.in(s.dz), alpha)
	}
	return alpha
}
