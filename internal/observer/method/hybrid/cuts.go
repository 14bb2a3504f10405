package hybrid

import (
	"cmp"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/certify"
)

// findTurns finds where the slope of each output by the scheduling state is zero at rest. What a load does to it is left to the envelope.
func (p *plan) findTurns() {
	p.turns = make([][]algebra.Interval, len(p.Outputs))
	lead, rest := p.leadState(), p.domain(scope{inputs: p.atRest().inputs, calmed: true})
	for i, y := range p.Outputs {
		slope := algebra.Constants(algebra.Diff(y.Expr, lead.Name))
		if calm := algebra.Constants(cell.Rested(p.Model, slope)); !calm.IsZero() {
			slope = calm
		}
		if lead.Range.Finite() && slope.Uses(lead.Name) && certify.Range(slope, rest).Contains(0) {
			p.turns[i] = algebra.Zeros(slope, lead.Name, rest)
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
				c.outputs, informed = append(c.outputs, i), informed || p.Outputs[i].Expr.Uses(p.leadState().Name)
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
