// Package hybrid designs an observer with one certified constant gain for each
// region of one state, after Movahedi et al., "Hybrid nonlinear observer for battery
// state-of-charge estimation using nonmonotonic force measurements", doi:10.1002/adc2.38.
//
// The sampled model is x′ = Ad·x + b(u), y = h(x, u), with h nonlinear in one
// scheduling state. After x̂ += L·(y − h(x̂, u)) the error obeys
//
//	e′ = (I − L·H)·Ad·e,
//
// where H is a mean slope of h between the truth and the estimate. Over a region H
// lies in a box. If at every corner of it, with Y = P·L and ρ = exp(−decay·T),
//
//	⎡ ρ²·P           ((P − Y·H)·Ad)ᵀ ⎤
//	⎣ (P − Y·H)·Ad   P               ⎦ ≻ 0,
//
// then √(eᵀ·P·e) shrinks by ρ in each step while both are in the region. Of the
// gains that satisfy this, the one that passes the least noise is chosen, rounded,
// and checked in exact arithmetic.
package hybrid

import (
	"context"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
)

const maxRegions = 200

// Method is the hybrid method.
var Method = method.Method{
	Name:    "hybrid",
	Summary: "a certified constant gain for each region of SoC",
	Design:  designObserver,
	Settings: []spec.Key{
		{Name: "decay", Shape: spec.Positive, Doc: "The rate at which the error must shrink, in 1/s."},
		{Name: "acquire", Shape: spec.Positive, Doc: "A faster rate over the whole range, for 3/acquire seconds after each start."},
		{Name: "acquire_for", Shape: spec.Positive, Doc: "The seconds for which the faster gain runs, in place of 3/acquire."},
		{Name: "weight", Shape: spec.Expression, Doc: "How far to trust the readings, from 0 to 1. It scales the gain and the decay of each region, but not those of acquire."},
		{Name: "regions", Doc: "auto, or the ranges of the scheduling state and the outputs that each uses.", Shape: spec.Either(
			spec.Choice("auto"),
			spec.List(spec.Record(
				spec.Key{Name: "range", Shape: spec.Interval, Doc: "Where this gain is used.", Required: true},
				spec.Key{Name: "outputs", Shape: spec.NamesIn("outputs"), Doc: "The outputs that correct the estimate here; by default all."},
				spec.Key{Name: "decay", Shape: spec.Positive, Doc: "This region's own decay."},
			), maxRegions))},
		{Name: "overlap", Shape: spec.NotNegative, Doc: "How far each region's certificate reaches into its neighbours."},
		{Name: "band", Shape: spec.Positive, Doc: "With automatic regions, the width around a turning point in which its output is left out."},
		{Name: "open_loop", Shape: spec.NamesIn("states"), Doc: "States to leave uncorrected and outside the certificate."},
	},
}

func designObserver(ctx context.Context, m *model.Model, d *design.Design, o method.Options) (*frame.Frame, error) {
	p, err := newPlan(ctx, m, readSettings(m))
	if err != nil {
		return nil, err
	}
	if err := p.solve(ctx, o.Export); err != nil {
		return nil, err
	}
	p.describe(d)
	if o.Explain {
		if d.Profile, err = p.profile(ctx); err != nil {
			return nil, err
		}
	}
	if d.Verdict != design.Feasible {
		d.Advice = p.advise(ctx)
		return nil, ctx.Err()
	}
	return p.program(), nil
}

// A plan is a system with its regions.
type plan struct {
	*system
	settings settings
	turns    [][]algebra.Interval // of each output
	regions  []*region
	acquire  *region // nil if there is none
}

// all returns the regions, then the one for acquiring.
func (p *plan) all() []*region {
	if p.acquire == nil {
		return p.regions
	}
	return append(slices.Clone(p.regions), p.acquire)
}

func (p *plan) failed() []*region {
	return slices.DeleteFunc(slices.Clone(p.all()), func(r *region) bool {
		return r.verdict == design.Feasible || r.verdict == design.Counting
	})
}

func (p *plan) solve(ctx context.Context, export func(name string, sdpa []byte)) error {
	return inParallel(ctx, p.all(), func(ctx context.Context, r *region) error { return r.solve(ctx, export) })
}

func inParallel[T any](ctx context.Context, items []T, work func(context.Context, T) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, item := range items {
		group.Go(func() error { return work(ctx, item) })
	}
	return group.Wait()
}
