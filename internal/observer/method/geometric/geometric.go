// Package geometric is the adaptive observer of Wang et al., "Adaptive estimation of the
// state of charge for lithium-ion batteries: nonlinear geometric observer approach",
// MERL TR2014-094: their (27), sampled, and moved back from the observable form to the
// state s itself, so that it needs neither the rate of an input nor an inverse of the output.
//
// With unknowns p, the residual e, H = ∂y/∂s, and U the sensitivity of the estimate of s to p:
//
//	correct:  W = H·U + ∂y/∂p,  S = noise² + Wᵀ·P·W
//	          d = clamp(p + P·W·e/S) − p,  p += d,  P = (P − P·W·Wᵀ·P/S)·exp(forget·T)
//	          L = (1 − exp(−theta·T))/H,  U −= L·W,  s += L·e + U·d
//	predict:  U = ∂s′/∂s·U + ∂s′/∂p
//
// The term U·d makes the part of the error of s that p does not explain decay at the rate
// theta, whatever p does. What is left is a linear regression, which least squares solve.
package geometric

import (
	"context"
	"math"

	"github.com/obsgen/obsgen/internal/analysis/sensitivity"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/observer/scalar"
	"github.com/obsgen/obsgen/internal/spec"
)

// defaultForget, in 1/s, remembers about a day under load: a cell ages slowly.
const defaultForget = 1e-5

// Method is the geometric adaptive observer.
var Method = method.Method{
	Name:    "geometric",
	Summary: "an adaptive observer of one state, with unknowns such as capacity and resistance",
	Design:  designObserver,
	Settings: []spec.Key{
		{Name: "theta", Shape: spec.Positive, Doc: "The rate at which the state's error decays, in 1/s."},
		{Name: "forget", Shape: spec.NotNegative, Doc: "The rate at which old evidence on the unknowns is forgotten under load, in 1/s."},
		{Name: "deadband", Shape: spec.NotNegative, Doc: "The load below which the unknowns hold."},
	},
}

// settings tune the observer.
type settings struct {
	theta, forget float64
	deadbands     []float64 // by load
}

func designObserver(_ context.Context, m *model.Model, d *design.Design, _ method.Options) (*frame.Frame, error) {
	shape, err := scalar.Detect(m, "geometric")
	if err != nil {
		return nil, err
	}
	shape.Describe(d)
	s := settings{
		theta:  m.Observer.Get("theta").Number().Or(defaultTheta(shape)),
		forget: m.Observer.Get("forget").Number().Or(defaultForget),
	}
	if s.forget*m.Period > 1 {
		return nil, m.Observer.Get("forget").Pos().Errorf("forget is %g/s, which keeps nothing from one sample to the next; give one far below %g", s.forget, 1/m.Period)
	}
	d.Settings["theta"], d.Settings["forget"] = s.theta, s.forget
	for _, u := range shape.Loads() {
		deadband := m.Observer.Get("deadband").Number().Or(kalman.Deadband(m, u))
		s.deadbands, d.Settings[u.Name+".deadband"] = append(s.deadbands, deadband), deadband
	}
	if len(m.Unknowns) > 0 {
		d.Assumef("The load keeps varying. Under a constant one, a resistance cannot be told from an error in %s.", shape.State.Name)
		d.Assumef("The unknowns take up the model's own error too, so they are no measure of health unless the model is good.")
		sensitivity.Warn(m, d)
	}
	return program(shape, s), nil
}

// defaultTheta is slower if an unknown such as a capacity sets the state's pace. The
// observer compares that pace with the output over a time of 1/theta, and over a short
// one a ripple in the output's model would pass for it.
func defaultTheta(s *scalar.Shape) float64 {
	const slower = 4
	if s.State.Expr.Uses(spec.Names(s.Unknowns)...) {
		return s.Rate() / slower
	}
	return s.Rate()
}

// perPeriod returns exp(rate·period) − 1, to digits that are alike on every CPU.
func perPeriod(rate, period float64) float64 { return num.Round(math.Expm1(rate*period), 8) }
