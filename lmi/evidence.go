package lmi

import "math"

const (
	// stalledSlack multiplies the tolerance once rounding has ended all progress.
	stalledSlack = 100
	// rayMargin tightens the tolerance for a certificate while progress lasts. A
	// residual r rules out only solutions smaller than 1/r, and a problem near the
	// edge of feasibility has large ones.
	rayMargin = 1e-4
	// Progress has ended after some steps that lowered no error by the factor
	// progress: few if there is a verdict to fall back on, and else many, since
	// errors can stay level while x grows.
	progress      = 0.9
	shortPatience = 4
	longPatience  = 30
)

// An outcome is a verdict on the standard form, with the point that bears it out.
type outcome struct {
	status     Status
	x, z       []float64
	accuracy   float64
	iterations int
}

// evidence keeps the best iterate so far for each verdict, and decides among them.
type evidence struct {
	optimum, certificate, ray outcome

	dualResidual float64 // the least so far
	iterations   int
	idle         int // steps since the last progress
}

func newEvidence(unknowns, length int) evidence {
	candidate := func(status Status) outcome {
		return outcome{status: status, accuracy: math.Inf(1), x: make([]float64, unknowns), z: make([]float64, length)}
	}
	return evidence{
		optimum:      candidate(Optimal),
		certificate:  candidate(Infeasible),
		ray:          outcome{status: Unbounded, accuracy: math.Inf(1)},
		dualResidual: math.Inf(1),
	}
}

// improve lowers *least to the new error, and reports whether that was no larger.
func (e *evidence) improve(least *float64, now float64) bool {
	if now < progress**least {
		e.idle = 0
	}
	if now <= *least {
		*least = now
		return true
	}
	return false
}

// firm returns the verdict that needs no more steps, if any.
func (e *evidence) firm(tolerance float64) outcome {
	return e.choose(tolerance, tolerance*rayMargin, tolerance)
}

// stalled reports whether more steps are not worth taking, given whether they are slow.
func (e *evidence) stalled(tolerance float64, slow bool) bool {
	if slow && e.optimum.accuracy <= tolerance*stalledSlack || e.idle >= longPatience {
		return true
	}
	return e.idle >= shortPatience && e.final(tolerance).status != Inaccurate
}

// final returns the verdict when there will be no more steps.
func (e *evidence) final(tolerance float64) outcome {
	return e.choose(tolerance, tolerance, tolerance*stalledSlack)
}

// choose returns the first of an optimum, a certificate, a ray and a rough optimum
// that meets its tolerance, or else the best iterate as Inaccurate.
func (e *evidence) choose(optimum, ray, rough float64) outcome {
	o := e.optimum
	switch {
	case o.accuracy <= optimum:
	case e.certificate.accuracy <= ray:
		o = e.certificate
	case e.ray.accuracy <= ray:
		o = e.ray
	case o.accuracy > rough:
		o.status = Inaccurate
	}
	o.iterations = e.iterations
	return o
}
