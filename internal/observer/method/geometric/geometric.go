// Package geometric is the adaptive observer of Wang et al., "Adaptive estimation of the
// state of charge for lithium-ion batteries: nonlinear geometric observer approach",
// MERL TR2014-094: their (27) for one state and (15) for several. Both are sampled, and moved
// back from the observable form z = Φ(x) to the states x themselves, so that they need neither
// the rate of an input nor an inverse of Φ.
//
// With unknowns p, the residual e, H = ∂y/∂x, and U the sensitivity of the estimate of x to p:
//
//	correct:  W = H·U + ∂y/∂p,  x += L·e,  U −= L·W
//	adapt:    d = P·W·e/(R + Wᵀ·P·W),  p += d,  x += U·d
//	predict:  U = ∂x′/∂x·U + ∂x′/∂p
//
// The gain L is the paper's high gain, through (∂Φ/∂x)⁻¹; for one state that is theta·T/H.
// The term U·d makes the part of the error of x that p does not explain decay under L,
// whatever p does. What is left is a linear regression, which least squares solve.
package geometric

import (
	"context"

	"github.com/obsgen/obsgen/internal/analysis/sensitivity"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
)

const name = "geometric"

// Method is the geometric adaptive observer.
var Method = method.Method{
	Name:    name,
	Summary: "an adaptive observer, with unknowns such as capacity and resistance",
	Design:  designObserver,
	Settings: []spec.Key{
		{Name: "correct", Shape: spec.NamesIn("states"), Doc: "The states to correct. The others follow the model."},
		{Name: "theta", Shape: spec.Positive, Doc: "The rate at which the error of the states decays, in 1/s."},
		{Name: "forget", Shape: spec.NotNegative, Doc: "The rate at which old evidence on the unknowns is forgotten under load, in 1/s."},
		{Name: "deadband", Shape: spec.NotNegative, Doc: "The load below which the unknowns hold."},
	},
}

func designObserver(ctx context.Context, m *model.Model, d *design.Design, o method.Options) (*frame.Frame, error) {
	p, err := newPlan(ctx, m)
	if err != nil {
		return nil, err
	}
	p.describe(d)
	if o.Explain {
		// A model may be undefined under the typical load, and be fine under its own.
		if t, err := p.try(ctx, sim.Options{}); err == nil {
			d.Tables = append(d.Tables, t.Tables()...)
		}
	}
	return p.program(), nil
}

func (p *plan) describe(d *design.Design) {
	if p.shape != nil {
		p.shape.Describe(d)
	} else {
		p.chain.describe(d)
	}
	kalman.AssumePlateau(p.Model, d)
	d.Settings["theta"], d.Settings["forget"] = p.theta, p.forget
	for i, u := range p.loads {
		d.Settings[u.Name+".deadband"] = p.deadbands[i]
	}
	if len(p.Unknowns) > 0 {
		d.Assumef("The load keeps varying. Under a constant one, a resistance cannot be told from an error in %s.", p.corrected[0].Name)
		d.Assumef("The unknowns take up the model's own error too, so they are no measure of health unless the model is good.")
		sensitivity.Warn(p.Model, d)
	}
}
