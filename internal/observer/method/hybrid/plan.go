package hybrid

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/spec"
)

// Defaults, as parts of the range of the scheduling state.
const (
	defaultBand    = 0.1
	defaultOverlap = 0.02
)

type settings struct {
	decay, acquire float64 // 0 if left out
	acquireFor     spec.Optional
	weight         algebra.Expr // not valid if left out
	overlap, band  spec.Optional
	openLoop       []string
	cuts           []cut // nil for automatic regions
}

// A cut is a region before its overlap is added.
type cut struct {
	core    algebra.Interval
	outputs []int
	decay   float64 // 0 for the common one
	pos     spec.Pos
}

func readSettings(m *model.Model) settings {
	n := m.Observer
	s := settings{
		decay: n.Get("decay").Number().Value, acquire: n.Get("acquire").Number().Value,
		acquireFor: n.Get("acquire_for").Number(), weight: n.Get("weight").Expr(),
		overlap: n.Get("overlap").Number(), band: n.Get("band").Number(),
		openLoop: n.Get("open_loop").Texts(),
	}
	for _, item := range n.Get("regions").Items() {
		c := cut{core: item.Get("range").Interval(), decay: item.Get("decay").Number().Value, pos: item.Pos()}
		names := spec.Names(m.Outputs)
		if item.Get("outputs") != nil {
			names = item.Get("outputs").Texts()
		}
		for _, name := range names {
			c.outputs = append(c.outputs, slices.Index(spec.Names(m.Outputs), name))
		}
		s.cuts = append(s.cuts, c)
	}
	return s
}

func newPlan(ctx context.Context, m *model.Model, set settings) (*plan, error) {
	s, err := newSystem(ctx, m, set.openLoop)
	if err != nil {
		return nil, err
	}
	p := &plan{system: s, asked: set, settings: set}
	if err := p.checkWeight(); err != nil {
		return nil, err
	}
	whole := s.leadState().Range
	if whole.Finite() {
		p.settings.overlap.Value = set.overlap.Or(num.Round(defaultOverlap*whole.Width(), 1))
		p.settings.band.Value = set.band.Or(num.Round(defaultBand*whole.Width(), 1))
	}
	p.findTurns()
	cuts := set.cuts
	if cuts == nil {
		cuts = p.automaticCuts()
	} else if cuts, err = p.tiled(cuts); err != nil {
		return nil, err
	}
	for i, c := range cuts {
		overlap := p.settings.overlap.Value
		span := algebra.Interval{Lo: max(tidy(c.core.Lo-overlap), whole.Lo), Hi: min(tidy(c.core.Hi+overlap), whole.Hi)}
		p.regions = append(p.regions, &region{
			name: fmt.Sprint("region-", i+1), core: c.core, span: span, outputs: c.outputs,
			decay: cmp.Or(c.decay, set.decay), ownDecay: c.decay > 0,
		})
	}
	if set.acquire > 0 || set.decay == 0 {
		p.acquire = &region{name: "acquire", core: whole, span: whole, outputs: p.acquiringOutputs(), decay: set.acquire}
	}
	if set.decay == 0 {
		return p, p.chooseRates(ctx)
	}
	return p, nil
}

// tidy undoes the rounding error of a sum of decimals.
func tidy(x float64) float64 { return num.Round(x, 12) }

// acquiringOutputs returns those that never turn or, failing that, all, for the report to blame.
func (p *plan) acquiringOutputs() []int {
	var steady, all []int
	for i := range p.Outputs {
		if all = append(all, i); len(p.turns[i]) == 0 {
			steady = append(steady, i)
		}
	}
	if steady != nil {
		return steady
	}
	return all
}

// chooseRates fills in a decay that averages over about a thousand samples, or a
// third of the best if that is slower, and acquires faster where it can.
func (p *plan) chooseRates(ctx context.Context) error {
	const samples, headroom, faster = 1000, 3, 8
	decay := 1 / (samples * p.Period)
	posed, slowest, err := p.widestFeasible(ctx, headroom*decay)
	if err != nil {
		return err
	}
	if slowest > 0 {
		decay = slowest / headroom
	}
	p.settings.decay = num.Round(decay, 2)
	for _, r := range p.regions {
		r.decay = cmp.Or(r.decay, p.settings.decay)
	}
	if p.settings.acquire > 0 {
		return nil
	}
	best := 0.0
	if posed.pose(posed.acquire) {
		best, err = posed.acquire.problem.BestDecay(ctx, faster*decay)
	}
	if p.settings.acquire = certify.Safely(best); p.settings.acquire < 2*decay {
		p.acquire, p.settings.acquire = nil, 0
	} else {
		p.acquire.decay = p.settings.acquire
	}
	return err
}

// widestFeasible returns the plan over the spec's ranges, else up to 1C, else at rest: the first in which
// each region has some decay. The decay returned is the slowest of their best, up to a limit, or 0.
func (p *plan) widestFeasible(ctx context.Context, limit float64) (posed *plan, slowest float64, err error) {
	loaded, _ := p.atOneC(p.atRest())
	for _, c := range []scope{p.whole(), loaded, p.atRest(), {inputs: p.atRest().inputs, calmed: true}} {
		posed, slowest = p.over(c), limit
		for _, r := range posed.regions {
			if len(r.outputs) == 0 || r.ownDecay || slowest == 0 {
				continue
			}
			if !posed.pose(r) {
				slowest = 0
			} else if slowest, err = r.problem.BestDecay(ctx, slowest); err != nil {
				return nil, 0, err
			}
		}
		if slowest > 0 {
			break
		}
	}
	return posed, slowest, nil
}
