// Package hybrid designs an observer with a certified gain for each region of one state, after Movahedi
// et al., "Hybrid nonlinear observer for battery state-of-charge estimation using nonmonotonic force
// measurements", doi:10.1002/adc2.38. It takes any model whose slopes are bounded.
//
// Package certify does the proving. This one decides what is to be proved:
//
//  1. which states are corrected, and what becomes of the others (a system);
//  2. where the regions lie, and which outputs each uses (a plan);
//  3. over which inputs the decay can be had, with one gain or with one for each band of an input (a scope);
//  4. whether the regions share a Lyapunov matrix, or must wait between switches.
//
// It then writes the step program, or else finds the cause and designs a cure.
package hybrid

import (
	"context"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
)

const maxRegions = 200

// Method is the hybrid method.
var Method = method.Method{
	Name:     "hybrid",
	Summary:  "a certified constant gain for each region of SoC",
	Design:   designObserver,
	Tolerant: true,
	Settings: []spec.Key{
		{Name: "decay", Shape: spec.Positive, Doc: "The rate at which the error must shrink, in 1/s."},
		{Name: "acquire", Shape: spec.Positive, Doc: "A faster rate over the whole range, for 3/acquire seconds after each start."},
		{Name: "acquire_for", Shape: spec.Positive, Doc: "The seconds for which the faster gain runs, in place of 3/acquire."},
		{Name: "weight", Shape: spec.Expression, Doc: "How far to trust the readings, from 0 to 1. It scales the gain of each region, but not that of acquire."},
		{Name: "regions", Doc: "auto, or the ranges of the scheduling state and the outputs that each uses.", Shape: spec.Either(
			spec.Choice("auto"),
			spec.List(spec.Record(
				spec.Key{Name: "range", Shape: spec.Interval, Doc: "Where this gain is used.", Required: true},
				spec.Key{Name: "outputs", Shape: spec.NamesIn("outputs"), Doc: "The outputs that correct the estimate here; by default all."},
				spec.Key{Name: "decay", Shape: spec.Positive, Doc: "This region's own decay."},
			), maxRegions))},
		{Name: "overlap", Shape: spec.NotNegative, Doc: "How far each region's certificate reaches into its neighbours."},
		{Name: "band", Shape: spec.Positive, Doc: "With automatic regions, the width around a turning point in which its output is left out."},
		{Name: "open_loop", Shape: spec.NamesIn("states"), Doc: "States to leave uncorrected. Each must settle by itself, be a hysteresis, or have an initial value."},
	},
}

func designObserver(ctx context.Context, m *model.Model, d *design.Design, o method.Options) (*frame.Frame, error) {
	p, err := solve(ctx, m, readSettings(m))
	if err != nil {
		return nil, err
	}
	if o.Export != nil {
		if err := p.export(o.Export); err != nil {
			return nil, err
		}
	}
	if o.Explain {
		if d.Profile, err = p.profile(ctx); err != nil {
			return nil, err
		}
	}
	if !p.feasible() {
		if err := p.checkUnknowns(); err != nil {
			return nil, err
		}
		p.describe(d)
		d.Advice = p.advise(ctx)
		return nil, ctx.Err()
	}
	if err := p.join(ctx); err != nil {
		return nil, err
	}
	p.describe(d)
	return p.program(), nil
}

// solve returns the plan for some settings, with a gain or a verdict for each region.
func solve(ctx context.Context, m *model.Model, set settings) (*plan, error) {
	p, err := newPlan(ctx, m, set)
	if err != nil {
		return nil, err
	}
	return p.solved(ctx)
}

// A plan is a system with its regions, for one scope.
type plan struct {
	*system
	asked    settings             // as in the spec
	settings settings             // with the defaults filled in
	turns    [][]algebra.Interval // of each output
	regions  []*region
	acquire  *region // nil if there is none

	scope    scope
	dynamics *certify.Polytope // A − I, once a region has been posed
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

// correcting returns all regions that use an output.
func (p *plan) correcting() []*region {
	return slices.DeleteFunc(slices.Clone(p.all()), func(r *region) bool { return len(r.outputs) == 0 })
}

func (p *plan) feasible() bool { return len(p.failed()) == 0 && len(p.stuck()) == 0 }

func inParallel[T any](ctx context.Context, items []T, work func(context.Context, T) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, item := range items {
		group.Go(func() error { return work(ctx, item) })
	}
	return group.Wait()
}
