package hybrid

import (
	"context"
	"math"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/observer/certify"
)

// profile finds the best decay over narrow windows, each with the outputs of its region.
func (p *plan) profile(ctx context.Context) ([]design.Window, error) {
	const (
		windows     = 12
		maxStates   = 4 // beyond which a window for each region must do
		maxVertices = 4
		maxRanges   = 24
		reach       = 100 // times slower and faster than asked
		within      = 1.1
	)
	whole := p.leadState().Range
	if !whole.Finite() || len(p.regions) > maxRanges {
		return nil, nil
	}
	if len(p.regions) == 1 && (len(p.proved) > maxStates || !p.curved(p.lead, p.leadState().Name)) {
		return nil, nil // the chart would be one level line
	}
	var parts []*region
	for _, r := range p.regions {
		n := int(math.Ceil(windows * r.core.Width() / whole.Width()))
		if len(p.proved) > maxStates || r.problem != nil && len(p.dynamics.Vertices)*len(r.slopes()[0].Vertices) > maxVertices {
			n = 1
		}
		for k := range n {
			at := func(k int) float64 { return tidy(r.core.Lo + r.core.Width()*float64(k)/float64(n)) }
			span := algebra.Interval{Lo: at(k), Hi: at(k + 1)}
			part := &region{core: span, span: span, outputs: r.outputs, decay: r.decay}
			if len(r.outputs) > 0 && !p.pose(part) {
				return nil, nil
			}
			parts = append(parts, part)
		}
	}
	err := inParallel(ctx, parts, func(ctx context.Context, r *region) (err error) {
		if len(r.outputs) > 0 {
			if r.best, err = r.problem.Bisect(ctx, r.decay/reach, r.decay*reach, within); r.best == r.decay/reach {
				r.best = 0
			}
		}
		return err
	})
	var profile []design.Window
	for _, r := range parts {
		profile = append(profile, design.Window{Lo: r.span.Lo, Hi: r.span.Hi, BestDecay: certify.RoundDown(r.best, 2), AtLeast: r.best*within >= r.decay*reach})
	}
	return profile, err
}
