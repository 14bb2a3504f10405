package hybrid

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/spec"
)

// advise returns changes to the settings. Each holds all that must change, and has been designed and found feasible.
func (p *plan) advise(ctx context.Context) []design.Advice {
	var advice []design.Advice
	toBeat := 0.0 // a cure is not worth offering if slowing down alone gives as much
	offer := func(summary string, s settings) {
		cured := cure(ctx, p.Model, s)
		if cured == nil || cured.settings.decay < p.settings.decay && cured.settings.decay <= toBeat {
			return
		}
		if len(cured.narrowed()) > 0 {
			summary += " The certificate then holds for " + cured.envelopeInWords() + "."
		}
		edits := p.edits(cured.asked)
		if edits != nil && !slices.ContainsFunc(advice, func(a design.Advice) bool { return slices.Equal(a.Edits, edits) }) {
			advice = append(advice, design.Advice{Summary: summary, Edits: edits})
		}
	}

	closed, closes := p.closed()
	if closes {
		offer("Correct the states that cannot be left in open loop.", closed)
	}
	if p.settings.cuts != nil && slices.ContainsFunc(p.failed(), func(r *region) bool { return r != p.acquire && p.blindness(r) != "" }) {
		const summary = "Let obsgen cut the range at each turning point, and leave the output out around it."
		s := p.asked
		s.cuts, closed.cuts = nil, nil
		if offer(summary, s); advice == nil && closes {
			offer(summary+" Correct the states that cannot be left in open loop.", closed)
		}
	}
	if s, ok := p.slowed(); ok {
		offer("Ask for no more than is feasible.", s)
		toBeat = s.decay
	}
	if s, ok := p.opened(); ok {
		offer("Leave the slow states uncorrected: they then settle at their own pace.", s)
	}
	if s, ok := p.relaxed(); ok {
		offer("Ask for less only where it is needed.", s)
	}
	if advice != nil {
		return advice
	}
	if stuck := spec.Names(p.stuck()); stuck != nil {
		return []design.Advice{{Summary: fmt.Sprintf("Add an output that shows %s. "+
			"A state whose start is known needs none, if it has an initial value.", listed(stuck))}}
	}
	if cure, ok := p.awayFromEdges(ctx); ok {
		return []design.Advice{cure}
	}
	return []design.Advice{{Summary: "No setting makes this feasible. " +
		"Add an output, narrow the range of a state, or try `method: ekf`, which has no certificate."}}
}

// cure returns the plan for some settings, slowed down where it is still infeasible, or nil if that does not help.
func cure(ctx context.Context, m *model.Model, s settings) *plan {
	cured, err := solve(ctx, m, s)
	if err == nil && !cured.feasible() {
		if slower, ok := cured.slowed(); ok {
			cured, err = solve(ctx, m, slower)
		}
	}
	if err != nil || !cured.feasible() {
		return nil
	}
	return cured
}

// closed takes the states that do not settle by themselves out of open loop.
func (p *plan) closed() (settings, bool) {
	s, unfit := p.asked, spec.Names(p.stuck(), p.openWith(design.Coupled))
	s.openLoop = slices.DeleteFunc(slices.Clone(s.openLoop), func(name string) bool { return slices.Contains(unfit, name) })
	return s, len(s.openLoop) < len(p.asked.openLoop)
}

// slowed lowers each rate that failed to what is feasible, and drops an acquire that nothing can meet.
func (p *plan) slowed() (settings, bool) {
	s := p.settings
	s.cuts = slices.Clone(s.cuts)
	for _, r := range p.failed() {
		switch {
		case r == p.acquire:
			s.acquire = certify.Safely(r.best)
		case r.best == 0:
			return s, false
		case r.ownDecay:
			i := slices.IndexFunc(s.cuts, func(c cut) bool { return c.core.Contains(r.core.Mid()) })
			s.cuts[i].decay = certify.Safely(r.best)
		default:
			s.decay = min(s.decay, certify.Safely(r.best))
		}
	}
	if s.acquire <= s.decay {
		s.acquire = 0
	}
	return s, len(p.stuck()) == 0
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
			c.decay = certify.Safely(r.best)
		}
		s.cuts = append(s.cuts, c)
	}
	return s, kept && slices.ContainsFunc(p.failed(), func(r *region) bool { return r != p.acquire })
}

// edits lists the keys in which other settings differ from the plan's.
func (p *plan) edits(to settings) []design.Edit {
	var edits []design.Edit
	before, after := p.asYAML(p.asked), p.asYAML(to)
	for _, key := range []string{"regions", "open_loop", "decay", "acquire"} {
		if before[key] != after[key] {
			edits = append(edits, design.Edit{Key: "observer." + key, Value: after[key], Line: p.Observer.Get(key).KeyPos().Line})
		}
	}
	return edits
}

func (p *plan) asYAML(s settings) map[string]string {
	number := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	values := map[string]string{"decay": number(s.decay), "regions": "auto"}
	if len(s.openLoop) > 0 {
		values["open_loop"] = "[" + strings.Join(s.openLoop, ", ") + "]"
	}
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
