package hybrid

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/spec"
)

// A region is a range of the scheduling state, and then its gain.
type region struct {
	name       string
	core, span algebra.Interval // without and with the overlap
	outputs    []int
	decay      float64
	ownDecay   bool

	verdict design.Verdict
	best    float64 // the best decay, unless feasible
	dwell   float64 // the seconds for which the code must stay in it

	// The problem may be that of all regions together. This one is then one mode of it.
	problem     *certify.Problem
	certificate *certify.Certificate
	mode        int
}

// counting gives a region with no output its verdict, and returns the region.
func (r *region) counting() *region {
	if len(r.outputs) == 0 {
		r.verdict = design.Counting
	}
	return r
}

func (r *region) proof() certify.ModeProof { return r.certificate.Modes[r.mode] }

// slopes returns H for each of the region's gains.
func (r *region) slopes() []certify.Polytope { return r.problem.Modes[r.mode].Slopes }

// slopeBy returns the bounds of the slope of the region's k-th output by a state, over all its gains.
func (r *region) slopeBy(k, state int) algebra.Interval {
	all := r.slopes()[0].Ranges[k][state]
	for _, band := range r.slopes() {
		all = algebra.Interval{Lo: min(all.Lo, band.Ranges[k][state].Lo), Hi: max(all.Hi, band.Ranges[k][state].Hi)}
	}
	return all
}

// box returns the plan's domain, with the scheduling state in a region.
func (p *plan) box(r *region) algebra.Box {
	box := maps.Clone(p.domain(p.scope))
	if r.span.Finite() {
		box[p.leadState().Name] = r.span
	}
	return box
}

// pose bounds the slopes for a region that has outputs, and reports whether they all have bounds.
func (p *plan) pose(r *region) bool {
	if p.dynamics == nil {
		rows := make([]int, len(p.proved))
		for i := range rows {
			rows[i] = i
		}
		p.dynamics = new(p.change.Enclose(p.domain(p.scope), rows))
	}
	r.problem = &certify.Problem{Name: r.name, Period: p.Period, Lead: p.lead, Change: *p.dynamics, Diagonal: p.weighted()}
	for i, v := range p.proved {
		limits := p.limits(v)
		state := certify.State{Width: limits.Width(), Clamped: limits != algebra.Everything(), Open: i >= len(p.corrected)}
		r.problem.States = append(r.problem.States, state)
	}
	mode, box := certify.Mode{Decay: r.decay}, p.box(r)
	for _, k := range r.outputs {
		mode.Noise = append(mode.Noise, p.Outputs[k].Noise.Value)
	}
	if p.scope.bands == nil {
		mode.Slopes = append(mode.Slopes, p.slope.Enclose(box, r.outputs))
	}
	for _, box[p.scope.scheduled] = range p.scope.bands {
		mode.Slopes = append(mode.Slopes, p.slope.Enclose(box, r.outputs))
	}
	r.problem.Modes = []certify.Mode{mode}
	return p.dynamics.Bounded() && !slices.ContainsFunc(mode.Slopes, func(s certify.Polytope) bool { return !s.Bounded() })
}

// unbounded returns the error for a region that could not be posed.
func (p *plan) unbounded(r *region) error {
	at, why := p.missingBound(r)
	return at.Errorf("%s", why)
}

// missingBound says which slope has no bound in such a region, and names all the ranges that are missing.
func (p *plan) missingBound(r *region) (spec.Pos, string) {
	box := p.box(r)
	var first spec.Variable
	var by string
	var unranged []string
	inspect := func(slopes *certify.Slopes, row int, of spec.Variable, ranges []algebra.Interval) {
		for j, v := range ranges {
			if v.Finite() {
				continue
			}
			if by == "" {
				first, by = of, p.proved[j].Name
			}
			for _, name := range spec.Names(p.Inputs, p.Estimated()) {
				if !box[name].Finite() && slopes.EntryUses(row, j, name) && !slices.Contains(unranged, name) {
					unranged = append(unranged, name)
				}
			}
		}
	}
	for k, output := range r.outputs {
		inspect(p.slope, output, p.Outputs[output], r.slopes()[0].Ranges[k])
	}
	for i, v := range p.proved {
		inspect(p.change, i, v, p.dynamics.Ranges[i])
	}
	if unranged != nil {
		return first.ExprPos, fmt.Sprintf("how %s changes with %s has no bound; give a `range` to %s", first.Name, by, listed(unranged))
	}
	return first.ExprPos, fmt.Sprintf("the slope of %s by %s has no bound in %v; narrow the range away from where it is infinite", first.Name, by, box[by])
}

// try reports whether every region has a gain with room to spare. It stops at the first that has none.
func (p *plan) try(ctx context.Context) (bool, error) {
	for _, r := range slices.Backward(p.correcting()) { // acquiring asks for most
		if !p.pose(r) {
			return false, nil
		}
		var err error
		if r.certificate, err = r.problem.Try(ctx); r.certificate == nil {
			return false, err
		}
		r.verdict = design.Feasible
	}
	return true, nil
}

var verdicts = map[certify.Verdict]design.Verdict{
	certify.Proved:     design.Feasible,
	certify.Impossible: design.Infeasible,
	certify.Undecided:  design.Undecided,
}

// decide finds each region's gain, or else the best decay that has one.
func (p *plan) decide(ctx context.Context) error {
	for _, r := range p.correcting() {
		if !p.pose(r) {
			return p.unbounded(r)
		}
	}
	return inParallel(ctx, p.correcting(), func(ctx context.Context, r *region) error {
		certificate, verdict, err := r.problem.Solve(ctx)
		r.certificate, r.verdict = certificate, verdicts[verdict]
		if err == nil && certificate == nil {
			r.best, err = r.problem.BestDecay(ctx, r.decay)
		}
		return err
	})
}

// export hands over the semidefinite program of each region by itself.
func (p *plan) export(to func(name string, sdpa []byte)) error {
	for _, r := range p.correcting() {
		var sdpa bytes.Buffer
		if err := r.problem.WriteSDPA(&sdpa); err != nil {
			return err
		}
		to(r.name, sdpa.Bytes())
	}
	return nil
}

// effort returns the noise that a region's gain passes to the scheduling state. It is never less than
// the decay needs at the steepest slope, so that a state which settles by itself has some to compare with.
func (p *plan) effort(r *region) float64 {
	most, needed := 0.0, math.Inf(1)
	for _, gain := range r.proof().Gains {
		passed := 0.0
		for k, output := range r.outputs {
			noise := p.Outputs[output].Noise.Or(1)
			passed = math.Hypot(passed, gain.L[p.lead][k]*noise)
			needed = min(needed, r.decay*p.Period*noise/r.slopeBy(k, p.lead).MaxAbs())
		}
		most = max(most, passed)
	}
	return max(most, needed)
}

// costsAtMost reports whether no region's gain is more than so many times that in another plan.
func (p *plan) costsAtMost(times float64, other *plan) bool {
	others := other.correcting()
	for i, r := range p.correcting() {
		if p.effort(r) > times*other.effort(others[i]) {
			return false
		}
	}
	return true
}
