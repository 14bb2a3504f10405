package hybrid

import (
	"context"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/spec"
)

// A budget says by what factor gains may grow for the sake of a wider proof. Near the edge of what is
// feasible they grow without bound, and pass noise and model error in proportion.
type budget struct {
	hysteresis float64 // to have it in the slopes, and not as a disturbance
	goal       float64 // to reach the spec's ranges, or else 1C
	widening   float64 // to go beyond where the search then starts
}

// budget is tight for a spec with a weight, whose author has tuned the gain against the model's error.
func (p *plan) budget() budget {
	if p.weighted() {
		return budget{hysteresis: 2, goal: 4, widening: 1.2}
	}
	if p.isBattery() {
		return budget{hysteresis: 10, goal: 10, widening: 10}
	}
	return budget{hysteresis: math.Inf(1), goal: math.Inf(1), widening: 10}
}

// over returns a copy of the plan, not yet solved, for another scope.
func (p *plan) over(c scope) *plan {
	copied := func(r *region) *region {
		fresh := &region{name: r.name, core: r.core, span: r.span, outputs: r.outputs, decay: r.decay, ownDecay: r.ownDecay}
		return fresh.counting()
	}
	other := &plan{system: p.system, asked: p.asked, settings: p.settings, turns: p.turns, scope: c}
	for _, r := range p.regions {
		other.regions = append(other.regions, copied(r))
	}
	if p.acquire != nil {
		other.acquire = copied(p.acquire)
	}
	return other
}

// A search looks for the widest scope that a plan can be certified in.
type search struct {
	*plan
	ctx context.Context
	err error
}

// within returns the plan solved for a scope, or nil if it has no gains there.
func (s *search) within(c scope) *plan {
	if s.err != nil {
		return nil
	}
	p, feasible := s.over(c), false
	if feasible, s.err = p.try(s.ctx); !feasible {
		return nil
	}
	return p
}

// affordably is like within, for gains of at most so many times those of a base.
func (s *search) affordably(c scope, times float64, base *plan) *plan {
	if p := s.within(c); p != nil && p.costsAtMost(times, base) {
		return p
	}
	return nil
}

// solved returns the plan with its gains, over the spec's ranges or else over an envelope. If no
// envelope is narrow enough, its regions say what fails at rest.
func (p *plan) solved(ctx context.Context) (*plan, error) {
	if len(p.influential()) == 0 && len(p.calmable()) == 0 {
		p = p.over(p.whole())
		return p, p.decide(ctx)
	}
	s := &search{plan: p, ctx: ctx}
	whole, budget := s.within(p.whole()), p.budget()
	if whole != nil && math.IsInf(budget.goal, 1) {
		return whole, nil
	}
	base := s.seed()
	if s.err != nil || len(base.failed()) > 0 {
		return base, s.err
	}
	if base.scope.calmed {
		whole = s.within(scope{inputs: p.whole().inputs, calmed: true})
	}
	if whole != nil && whole.costsAtMost(budget.goal, base) {
		return whole, s.err
	}
	if whole == nil && !p.weighted() {
		if banded := s.banded(base.scope.calmed); banded != nil {
			return banded, s.err
		}
	}
	if c, isCell := p.atOneC(base.scope); isCell {
		if loaded := s.affordably(c, budget.goal, base); loaded != nil {
			// A cell is more often cold than beyond 1C.
			return s.widenEachEnd(loaded, loaded, slices.Concat(s.ends(c, true), s.ends(c, false))), s.err
		}
	}
	// All ends move together on a part of the budget, so that the first cannot take it all.
	// The warm end then goes first, as it tends to cost least, and the cold end last.
	ends := s.ends(base.scope, true)
	ends = slices.Insert(ends, min(1, len(ends)), s.ends(base.scope, false)...)
	return s.widenEachEnd(s.widen(base, base, ends, math.Sqrt(budget.widening)), base, ends), s.err
}

// seed returns the plan for one value of the inputs: at rest, or else under some steady load.
func (s *search) seed() *plan {
	rest := s.atRest()
	plain := s.within(rest)
	if len(s.calmable()) > 0 {
		rest.calmed = true
		if calm := s.within(rest); calm != nil && (plain == nil || !plain.costsAtMost(s.budget().hysteresis, calm)) {
			return calm
		}
	}
	if plain != nil {
		return plain
	}
	// A battery spends much of its life at rest, so an envelope without that is of no use.
	if !s.isBattery() {
		for _, part := range []float64{0.5, 1, 0} {
			c := s.narrowest(func(u spec.Variable) float64 { return num.Round(along(u.Range, part), 3) })
			if loaded := s.within(c); loaded != nil {
				return loaded
			}
		}
	}
	p := s.over(rest)
	if s.err == nil {
		s.err = p.decide(s.ctx)
	}
	return p
}

// along returns the point at a part of a range, or 0 if the range has no bounds.
func along(v algebra.Interval, part float64) float64 {
	if !v.Finite() {
		return 0
	}
	return v.Lo + part*v.Width()
}

// An end is one side of an input's envelope.
type end struct {
	input spec.Variable
	upper bool
}

// ends returns those that can still move, of the inputs that hold their value or of the loads.
func (s *search) ends(c scope, held bool) []end {
	var ends []end
	for _, u := range s.Inputs {
		for _, e := range []end{{u, true}, {u, false}} {
			if u.Hold == held && e.of(c.inputs[u.Name]) != e.of(u.Range) {
				ends = append(ends, e)
			}
		}
	}
	return ends
}

func (e end) of(v algebra.Interval) float64 {
	if e.upper {
		return v.Hi
	}
	return v.Lo
}

// moved returns a scope with some ends moved by a part of the way to the spec's, and on to a round number short of that.
func moved(c scope, ends []end, part float64) scope {
	const farthest = 1e3 // for an input with no range
	for _, e := range ends {
		v, to := c.inputs[e.input.Name], e.of(e.input.Range)
		from := e.of(v)
		if part < 1 {
			way := part * farthest
			if num.Finite(to) {
				way = part * math.Abs(to-from)
			}
			grid := math.Pow10(int(math.Floor(math.Log10(max(way, math.Abs(from)/10)))) - 1)
			if to = max(from, tidy(math.Floor((from+way)/grid)*grid)); !e.upper {
				to = min(from, tidy(math.Ceil((from-way)/grid)*grid))
			}
		}
		if e.upper {
			v.Hi = to
		} else {
			v.Lo = to
		}
		c = c.with(e.input.Name, v)
	}
	return c
}

// widen moves some ends out together, for gains of at most so many times those of a base.
func (s *search) widen(from, base *plan, ends []end, times float64) *plan {
	const halvings = 5
	best, reached, failed := from, 0.0, 1.0
	if len(ends) == 1 {
		if p := s.affordably(moved(from.scope, ends, 1), times, base); p != nil {
			return p
		}
	}
	for range halvings {
		middle := (reached + failed) / 2
		// The cube looks closely near the start, since a spec's ranges are often many times the envelope.
		if p := s.affordably(moved(from.scope, ends, math.Pow(middle, 3)), times, base); p != nil {
			best, reached = p, middle
		} else {
			failed = middle
		}
	}
	return best
}

func (s *search) widenEachEnd(from, base *plan, ends []end) *plan {
	for _, e := range ends {
		from = s.widen(from, base, []end{e}, s.budget().widening)
	}
	return from
}
