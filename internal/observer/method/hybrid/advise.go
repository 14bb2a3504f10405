package hybrid

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
)

// cause says, in an engineer's words, why a region has no gain.
func (p *plan) cause(r *region) string {
	lead := p.leadState()
	if blind := p.blindness(r); blind != "" && r.best < r.decay {
		return blind
	}
	if r.verdict == design.Undecided {
		return "the solver found neither a gain that passes the exact check nor a proof that there is none; the decay is at the edge of what is feasible"
	}
	var slopes []string
	for _, i := range r.outputs {
		if v := r.slopes[i]; v.Lo != v.Hi {
			slopes = append(slopes, fmt.Sprintf("the slope of %s may be anything from %.3g to %.3g", p.Outputs[i].Name, v.Lo, v.Hi))
		}
	}
	while := ""
	if slopes != nil {
		while = ", while " + listed(slopes)
	}
	slow := p.slowStates(r)
	if len(slow) == 0 {
		return fmt.Sprintf("no one gain shrinks the error this much in a period of %g s%s", p.Period, while)
	}
	v, rate := slow[0], p.Forgetting(slow[0]).Lo
	switch {
	case rate <= 0 && !r.sees(slices.Index(spec.Names(p.certified), v.Name)):
		return fmt.Sprintf("%s never settles by itself, and the outputs used here do not show it", v.Name)
	case rate <= 0:
		return fmt.Sprintf("%s and %s both stay where they are put, and these outputs cannot tell one from the other%s", v.Name, lead.Name, while)
	}
	what := "the slow state"
	if lead.Name == "soc" && slices.ContainsFunc(p.Outputs, func(y spec.Variable) bool { return y.Name == "voltage" && y.Expr.Uses(v.Name) }) {
		what = "the slow RC pair"
	}
	if !r.sees(slices.Index(spec.Names(p.certified), v.Name)) {
		return fmt.Sprintf("%s %s (time constant %.3g s) is in no output used here, and does not settle this fast by itself", what, v.Name, 1/rate)
	}
	return fmt.Sprintf("%s %s (time constant %.3g s) cannot be told from %s this fast%s", what, v.Name, 1/rate, lead.Name, while)
}

// sees reports whether a state is in one of the region's outputs, or drives another state.
func (r *region) sees(state int) bool {
	for i, row := range r.change {
		if i != state && row[state].MaxAbs() > 0 {
			return true
		}
	}
	return slices.ContainsFunc(r.slope, func(row []algebra.Interval) bool { return row[state].MaxAbs() > 0 })
}

// blindness explains a region in which every output turns or is flat, and is "" for any other.
func (p *plan) blindness(r *region) string {
	const shown = 4
	lead := p.leadState()
	var parts []string
	for _, i := range r.outputs {
		if !r.slopes[i].Contains(0) {
			return ""
		}
		var turns, flats []string
		for _, turn := range p.turns[i] {
			from, to := p.position(max(turn.Lo, r.span.Lo), 3), p.position(min(turn.Hi, r.span.Hi), 3)
			if turn.Hi < r.span.Lo || turn.Lo > r.span.Hi {
				continue
			} else if from == to {
				turns = append(turns, fmt.Sprint(from))
			} else {
				flats = append(flats, fmt.Sprintf("from %g to %g", from, to))
			}
		}
		if name := p.Outputs[i].Name; turns != nil {
			parts = append(parts, fmt.Sprintf("%s turns at %s %s", name, lead.Name, listed(turns[:min(len(turns), shown)])))
		} else if flats != nil {
			parts = append(parts, fmt.Sprintf("%s has no usable slope for %s %s", name, lead.Name, listed(flats[:min(len(flats), shown)])))
		}
	}
	if parts == nil {
		return ""
	}
	return strings.Join(parts, ", and ") + ", so no one gain can push the estimate the right way throughout"
}

// slowStates returns the other states that do not settle well ahead of the decay, slowest first.
func (p *plan) slowStates(r *region) []spec.Variable {
	const ahead = 2
	var slow []spec.Variable
	for i, v := range p.certified {
		if i != p.lead && p.Forgetting(v).Lo < ahead*r.decay {
			slow = append(slow, v)
		}
	}
	slices.SortStableFunc(slow, func(a, b spec.Variable) int { return cmp.Compare(p.Forgetting(a).Lo, p.Forgetting(b).Lo) })
	return slow
}

// advise returns changes to the settings, each of which has been designed and found feasible.
func (p *plan) advise(ctx context.Context) []design.Advice {
	var advice []design.Advice
	try := func(s settings) *plan {
		changed, err := newPlan(ctx, p.Model, s)
		if err != nil || changed.solve(ctx, nil) != nil {
			return nil
		}
		return changed
	}
	// offer also slows down whatever is still infeasible after a change.
	offer := func(summary string, s settings) {
		changed := try(s)
		if changed != nil && len(changed.failed()) > 0 {
			if s, ok := changed.slowed(); ok {
				changed = try(s)
			}
		}
		if changed == nil || len(changed.failed()) > 0 {
			return
		}
		edits := p.edits(changed.settings)
		if edits != nil && !slices.ContainsFunc(advice, func(a design.Advice) bool { return slices.Equal(a.Edits, edits) }) {
			advice = append(advice, design.Advice{Summary: summary, Edits: edits})
		}
	}

	if p.settings.cuts != nil && slices.ContainsFunc(p.regions, func(r *region) bool { return r.verdict != design.Feasible && p.blindness(r) != "" }) {
		s := p.settings
		s.cuts = nil
		offer("Let obsgen cut the range at each turning point, and leave the output out around it.", s)
	}
	if s, ok := p.slowed(); ok {
		offer("Ask for no more than is feasible.", s)
	}
	if s, ok := p.opened(); ok {
		offer("Leave the slow states uncorrected: they then settle at their own pace, outside the certificate.", s)
	}
	if s, ok := p.relaxed(); ok {
		offer("Ask for less only where it is needed.", s)
	}
	if advice == nil {
		advice = append(advice, design.Advice{Summary: "No setting makes this feasible. Add an output, fix an unknown, or try `method: ekf`, which has no certificate."})
	}
	return advice
}

// slowed lowers each rate that failed to what is feasible, and drops an acquire that nothing can meet.
func (p *plan) slowed() (settings, bool) {
	s := p.settings
	s.cuts = slices.Clone(s.cuts)
	for _, r := range p.failed() {
		switch {
		case r == p.acquire:
			s.acquire = safely(r.best)
		case r.best == 0:
			return s, false
		case r.ownDecay:
			i := slices.IndexFunc(s.cuts, func(c cut) bool { return c.core.Contains(r.core.Mid()) })
			s.cuts[i].decay = safely(r.best)
		default:
			s.decay = min(s.decay, safely(r.best))
		}
	}
	if s.acquire <= s.decay {
		s.acquire = 0
	}
	return s, true
}

func (p *plan) opened() (settings, bool) {
	s := p.settings
	s.openLoop = slices.Clone(s.openLoop)
	for _, r := range p.failed() {
		for _, v := range p.slowStates(r) {
			if p.Settles(v) && p.blindness(r) == "" && !slices.Contains(s.openLoop, v.Name) {
				s.openLoop = append(s.openLoop, v.Name)
			}
		}
	}
	return s, len(s.openLoop) > len(p.settings.openLoop)
}

// relaxed gives each region that failed its own decay, or no output if none is feasible.
func (p *plan) relaxed() (settings, bool) {
	s, kept := p.settings, false
	s.cuts = nil
	for _, r := range p.regions {
		c := cut{core: r.core, outputs: r.outputs}
		switch {
		case r.verdict == design.Feasible || r.verdict == design.Counting:
			if kept = kept || r.verdict == design.Feasible; r.ownDecay {
				c.decay = r.decay
			}
		case r.best == 0:
			c.outputs = nil
		default:
			c.decay = safely(r.best)
		}
		s.cuts = append(s.cuts, c)
	}
	return s, kept && slices.ContainsFunc(p.failed(), func(r *region) bool { return r != p.acquire })
}

// edits lists the keys in which other settings differ from the plan's.
func (p *plan) edits(to settings) []design.Edit {
	var edits []design.Edit
	before, after := p.asYAML(p.settings), p.asYAML(to)
	for _, key := range []string{"regions", "open_loop", "decay", "acquire"} {
		if before[key] != after[key] {
			edits = append(edits, design.Edit{Key: "observer." + key, Value: after[key], Line: p.Observer.Get(key).KeyPos().Line})
		}
	}
	return edits
}

func (p *plan) asYAML(s settings) map[string]string {
	number := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	values := map[string]string{"decay": number(s.decay), "regions": "auto", "open_loop": "[" + strings.Join(s.openLoop, ", ") + "]"}
	if s.acquire > 0 {
		values["acquire"] = number(s.acquire)
	}
	if s.cuts != nil {
		values["regions"] = ""
	}
	for _, c := range s.cuts {
		var names []string
		for _, i := range c.outputs {
			names = append(names, p.Outputs[i].Name)
		}
		decay := ""
		if c.decay > 0 {
			decay = ", decay: " + number(c.decay)
		}
		values["regions"] += fmt.Sprintf("\n  - {range: %v, outputs: [%s]%s}", c.core, strings.Join(names, ", "), decay)
	}
	return values
}
