package hybrid

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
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
	s, err := newSystem(m, set.openLoop)
	if err != nil {
		return nil, err
	}
	p := &plan{system: s, settings: set}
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
		r, err := p.newRegion(fmt.Sprint("region-", i+1), span, c.outputs)
		if err != nil {
			return nil, err
		}
		r.core, r.decay, r.ownDecay = c.core, cmp.Or(c.decay, set.decay), c.decay > 0
		p.regions = append(p.regions, r)
	}
	if set.acquire > 0 || set.decay == 0 {
		if p.acquire, err = p.newRegion("acquire", whole, p.acquiringOutputs()); err != nil {
			return nil, err
		}
		p.acquire.decay = set.acquire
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
	for _, r := range p.regions {
		if len(r.outputs) > 0 && !r.ownDecay {
			best, err := r.bestDecay(ctx, headroom*decay)
			if err != nil {
				return err
			}
			if best > 0 {
				decay = min(decay, best/headroom)
			}
		}
	}
	p.settings.decay = num.Round(decay, 2)
	for _, r := range p.regions {
		r.decay = cmp.Or(r.decay, p.settings.decay)
	}
	if p.settings.acquire > 0 {
		return nil
	}
	best, err := p.acquire.bestDecay(ctx, faster*decay)
	if p.settings.acquire = safely(best); p.settings.acquire < 2*decay {
		p.acquire, p.settings.acquire = nil, 0
	} else {
		p.acquire.decay = p.settings.acquire
	}
	return err
}

// safely returns a round rate a little under the best, near which gains grow without bound.
func safely(best float64) float64 { return roundDown(0.8*best, 2) }

func roundDown(x float64, digits int) float64 {
	rounded := num.Round(x, digits)
	if rounded > x {
		return num.Round(x-math.Pow10(int(math.Floor(math.Log10(math.Abs(x))))-digits+1)/2, digits)
	}
	return rounded
}

// findTurns finds where the slope of each output by the scheduling state is zero.
func (p *plan) findTurns() {
	p.turns = make([][]algebra.Interval, len(p.Outputs))
	if lead := p.leadState(); lead.Range.Finite() {
		for i := range p.Outputs {
			if slope := p.slope[i][p.lead]; !slope.IsZero() {
				p.turns[i] = algebra.Zeros(slope, lead.Name, p.Reach)
			}
		}
	}
}

// automaticCuts leaves each output out in a band around each of its turns.
func (p *plan) automaticCuts() []cut {
	whole := p.leadState().Range
	// The overlap must not carry a certificate onto the turn itself.
	reach := max(p.settings.band.Value/2, 1.5*p.settings.overlap.Value)
	grid := math.Pow10(int(math.Round(math.Log10(max(reach, math.SmallestNonzeroFloat64)))) - 2)
	snap := func(x float64) float64 {
		if x = tidy(math.Round(x/grid) * grid); x < whole.Lo+reach/2 {
			return whole.Lo
		} else if x > whole.Hi-reach/2 {
			return whole.Hi
		}
		return x
	}
	borders := []float64{whole.Lo, whole.Hi}
	bands := make([][]algebra.Interval, len(p.Outputs))
	for i, turns := range p.turns {
		for _, turn := range turns {
			band := algebra.Interval{Lo: snap(turn.Lo - reach), Hi: snap(turn.Hi + reach)}
			bands[i], borders = append(bands[i], band), append(borders, band.Lo, band.Hi)
		}
	}
	slices.Sort(borders)
	borders = slices.Compact(borders)

	var cuts []cut
	for k := range len(borders) - 1 {
		c := cut{core: algebra.Interval{Lo: borders[k], Hi: borders[k+1]}}
		informed := !slices.ContainsFunc(bands, func(b []algebra.Interval) bool { return b != nil })
		for i := range p.Outputs {
			if !slices.ContainsFunc(bands[i], func(b algebra.Interval) bool { return b.Contains(c.core.Mid()) }) {
				c.outputs, informed = append(c.outputs, i), informed || !p.slope[i][p.lead].IsZero()
			}
		}
		if !informed { // what is left says nothing of the scheduling state
			c.outputs = nil
		}
		if n := len(cuts); n > 0 && slices.Equal(cuts[n-1].outputs, c.outputs) {
			cuts[n-1].core.Hi = c.core.Hi
		} else {
			cuts = append(cuts, c)
		}
	}
	if len(cuts) == 1 && cuts[0].outputs == nil { // nowhere usable: let the report say why
		cuts[0].outputs = p.acquiringOutputs()
	}
	return cuts
}

// tiled orders explicit regions, and checks that they cover the range. Two that overlap meet halfway.
func (p *plan) tiled(given []cut) ([]cut, error) {
	lead := p.leadState()
	if !lead.Range.Finite() {
		return nil, lead.Pos.Errorf("%s needs a range for the regions to divide; add one, as in `range: [0, 1]`", lead.Name)
	}
	cuts := slices.Clone(given)
	slices.SortStableFunc(cuts, func(a, b cut) int { return cmp.Compare(a.core.Lo, b.core.Lo) })
	covered := lead.Range.Lo
	for i := range cuts {
		c := &cuts[i]
		c.core = algebra.Interval{Lo: max(c.core.Lo, lead.Range.Lo), Hi: min(c.core.Hi, lead.Range.Hi)}
		switch {
		case c.core.Lo > covered:
			return nil, c.pos.Errorf("no region covers %s from %g to %g; widen this one, or add one with `outputs: []` to run on the model alone", lead.Name, covered, c.core.Lo)
		case c.core.Hi <= covered:
			return nil, c.pos.Errorf("this region lies within another, or outside the range %v of %s; remove it", lead.Range, lead.Name)
		case i > 0:
			c.core.Lo = tidy((c.core.Lo + covered) / 2)
			cuts[i-1].core.Hi = c.core.Lo
		}
		covered = c.core.Hi
	}
	if last := cuts[len(cuts)-1]; covered < lead.Range.Hi {
		return nil, last.pos.Errorf("no region covers %s from %g to %g; widen this one, or add another", lead.Name, covered, lead.Range.Hi)
	}
	return cuts, nil
}
