package hybrid

import (
	"context"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/observer/certify"
)

// join gives the regions one Lyapunov matrix, so that they may switch at any rate. Where there
// is none, it gives each region the time for which the code must stay in it.
func (p *plan) join(ctx context.Context) error {
	regions := slices.DeleteFunc(p.correcting(), func(r *region) bool { return r == p.acquire })
	if len(regions) < 2 {
		return nil
	}
	joint := *regions[0].problem
	joint.Name, joint.Modes = "all regions", nil
	for _, r := range regions {
		joint.Modes = append(joint.Modes, r.problem.Modes...)
	}
	certificate, err := joint.Try(ctx)
	if certificate != nil {
		for i, r := range regions {
			r.problem, r.certificate, r.mode = &joint, certificate, i
		}
		return nil
	}
	// With the matrices scaled to suit, a switch either way multiplies √(eᵀ·P·e) by at most the fourth
	// root of their spread. A stay that takes away the square root leaves half of the decay.
	for i, b := range regions[1:] {
		a := regions[i]
		for _, r := range []*region{a, b} {
			r.dwell = max(r.dwell, certify.RoundUp(logSpread(a, b)/(2*r.decay), 2))
		}
	}
	return err
}

func logSpread(a, b *region) float64 {
	if a.certificate == b.certificate {
		return 0
	}
	return math.Log(num.Round(certify.Spread(a.certificate.Lyapunov, b.certificate.Lyapunov), 6))
}

// dwells reports whether the code must wait between switches.
func (p *plan) dwells() bool {
	return slices.ContainsFunc(p.regions, func(r *region) bool { return r.dwell > 0 })
}

// borders returns where a rising estimate leaves region i, and where a falling one comes back to it.
func (p *plan) borders(i int) (up, down float64) {
	below, above := p.regions[i].core, p.regions[i+1].core
	half := min(p.settings.overlap.Value, below.Width(), above.Width()) / 2
	return tidy(below.Hi + half), tidy(below.Hi - half)
}

// stride returns the most that the scheduling state moves in one period.
func (p *plan) stride() float64 {
	return algebra.Range(p.Change(p.leadState().Name), p.domain(p.scope)).MaxAbs()
}

// describeSwitch gives the least dwell time for two regions. A switch there and back multiplies eᵀ·P·e by
// at most the spread of their matrices, and a stay of τ in each by exp(−2·(d₁ + d₂)·τ).
func (p *plan) describeSwitch(i int) design.Switch {
	var s design.Switch
	s.Up, s.Down = p.borders(i)
	if stride := p.stride(); stride > 0 && num.Finite(stride) {
		s.Crossing = new(num.Round((s.Up-s.Down)/stride*p.Period, 2))
	}
	if a, b := p.regions[i], p.regions[i+1]; a.verdict == design.Feasible && b.verdict == design.Feasible {
		s.Dwell = new(num.Round(logSpread(a, b)/(2*(a.decay+b.decay)), 2))
	}
	return s
}

// basin returns the start error in the scheduling state below which the truth stays in the estimate's region, or 0 if none is proved.
//
// A gain is chosen while the estimate is within half the overlap of its region's core. With one
// Lyapunov matrix the error never exceeds its start times the overshoot, and the other half has room for that and a step.
func (p *plan) basin() float64 {
	overlap, first := p.settings.overlap.Value, p.regions[0]
	// A narrower region could be jumped over.
	unfit := func(r *region) bool { return r.verdict != design.Feasible || r.core.Width() < 2*overlap }
	if len(p.regions) < 2 || p.dwells() || slices.ContainsFunc(p.regions, unfit) {
		return 0
	}
	overshoot := first.problem.Loop(first.certificate, first.mode, 1).Overshoot(p.lead)
	return certify.RoundDown(max(0, overlap/2-p.stride())/overshoot, 2)
}
