package hybrid

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
)

// checkUnknowns explains a failure by an unknown that shows only under some inputs, which another method suits.
func (p *plan) checkUnknowns() error {
	for _, v := range p.Unknowns {
		for _, user := range slices.Concat(p.States, p.Outputs) {
			effect := algebra.Diff(user.Expr, v.Name)
			hopeless := slices.ContainsFunc(p.failed(), func(r *region) bool { return r.best == 0 })
			if hopeless && len(effect.Vars()) > 0 && slices.Contains(spec.Names(p.corrected), v.Name) {
				return method.Misfit(user.ExprPos, "make it a constant, or use method geometric or ekf",
					"the effect of the unknown %s on %s varies, so that no gain shrinks its error in every step", v.Name, user.Name)
			}
		}
	}
	return nil
}

// stuckCause says why some states cannot be left uncorrected.
func (p *plan) stuckCause() string {
	return fmt.Sprintf("nothing would remove a wrong start of %s, which gets no correction and does not settle by itself", listed(spec.Names(p.stuck())))
}

// cause says, in an engineer's words, why a region has no gain.
func (p *plan) cause(r *region) string {
	if blind := p.blindness(r); blind != "" && r.best < r.decay {
		return blind
	}
	if r.verdict == design.Undecided {
		const neither = "the solver found neither a gain that passes the exact check nor a proof that there is none"
		if r.best == 0 {
			return neither + ", at any decay; the slopes may span too many orders of magnitude"
		}
		return neither + "; the decay is at the edge of what is feasible, or beyond"
	}
	if coupled := spec.Names(p.openWith(design.Coupled)); coupled != nil {
		return fmt.Sprintf("%s is in open loop, yet is driven by the corrected states and acts back on them, "+
			"and no gain on those alone shrinks the error this fast%s", coupled[0], p.variation(r))
	}
	if edges := p.edges(); edges != nil && r.best == 0 {
		return fmt.Sprintf("the slope of the equation of %s by %s is infinite at %g, and no gain suits both that end and the rest of the range",
			edges[0].of, edges[0].by, edges[0].at)
	}
	if hidden := p.hiddenAtTimes(r); hidden != "" {
		return hidden
	}
	slow := p.slowStates(r)
	if len(slow) == 0 {
		return fmt.Sprintf("no gain shrinks the error this much in a period of %g s%s", p.Period, p.variation(r))
	}
	return p.slowCause(r, slow[0])
}

// hiddenAtTimes explains a slow state that is in no output, and whose effect on the other states can vanish. It is "" if there is none.
func (p *plan) hiddenAtTimes(r *region) string {
	for j, x := range p.corrected {
		shown := slices.ContainsFunc(r.slopes()[0].Ranges, func(row []algebra.Interval) bool { return row[j].MaxAbs() > 0 })
		var driven []string
		for i, v := range p.proved {
			if effect := p.dynamics.Ranges[i][j]; i != j && effect.MaxAbs() > 0 {
				driven, shown = append(driven, v.Name), shown || !effect.Contains(0)
			}
		}
		if !shown && driven != nil && p.pace(x) < r.decay {
			return fmt.Sprintf("%s is in no output, and shows only by its effect on %s, which can vanish within the states' ranges", x.Name, listed(driven))
		}
	}
	return ""
}

// pace returns the least rate at which a proved state forgets its own error, within the plan's scope.
func (p *plan) pace(v spec.Variable) float64 {
	i := slices.Index(spec.Names(p.proved), v.Name)
	return decayOf(p.dynamics.Ranges[i][i], p.Period)
}

func (p *plan) slowCause(r *region, v spec.Variable) string {
	lead, rate, at := p.leadState(), p.pace(v), slices.Index(spec.Names(p.proved), v.Name)
	what := "the slow state"
	if battery, err := cell.WithVoltage(p.Model); err == nil && battery.Voltage.Expr.Uses(v.Name) && model.Affine(battery.Voltage.Expr, v.Name) {
		what = "the slow RC pair"
	}
	switch {
	case rate <= 0 && !p.sees(r, at):
		return fmt.Sprintf("%s never settles by itself, and the outputs used here do not show it", v.Name)
	case rate <= 0 && p.still(at) && p.still(p.lead):
		return fmt.Sprintf("%s and %s both stay where they are put, and these outputs cannot tell one from the other%s", v.Name, lead.Name, p.variation(r))
	case rate <= 0:
		return fmt.Sprintf("%s does not settle by itself, and the outputs do not reveal it this fast%s", v.Name, p.variation(r))
	case !p.sees(r, at):
		return fmt.Sprintf("%s %s (time constant %.3g s) is in no output used here, and does not settle this fast by itself", what, v.Name, 1/rate)
	}
	return fmt.Sprintf("%s %s (time constant %.3g s) cannot be told from %s this fast%s", what, v.Name, 1/rate, lead.Name, p.variation(r))
}

// variation returns a clause on the slopes that vary, for the end of a cause.
func (p *plan) variation(r *region) string {
	var parts []string
	for k, i := range r.outputs {
		if v := r.slopeBy(k, p.lead); v.Lo != v.Hi {
			parts = append(parts, fmt.Sprintf("the slope of %s may be anything from %.3g to %.3g", p.Outputs[i].Name, v.Lo, v.Hi))
		}
	}
	// Of the dynamics, the entry that varies most is named, if the spec's own equation has it.
	most, words := 0.0, ""
	for _, v := range p.proved {
		for _, x := range p.proved {
			if !v.Expr.Valid() {
				continue
			}
			if slope := certify.Range(algebra.Diff(v.Expr, x.Name), p.box(r)); slope.Width()/slope.MaxAbs() > max(most, 0.01) {
				most = slope.Width() / slope.MaxAbs()
				words = fmt.Sprintf("the slope of the equation of %s by %s may be anything from %.3g to %.3g", v.Name, x.Name, slope.Lo, slope.Hi)
			}
		}
	}
	if words != "" {
		parts = append(parts, words)
	}
	if parts == nil {
		return ""
	}
	return ", while " + listed(parts)
}

// still reports whether a state's error stays as it is without a correction.
func (p *plan) still(state int) bool {
	return !slices.ContainsFunc(p.dynamics.Ranges[state], func(v algebra.Interval) bool { return v.MaxAbs() > 0 })
}

// sees reports whether a state is in one of the region's outputs, or drives another state.
func (p *plan) sees(r *region, state int) bool {
	for i, row := range p.dynamics.Ranges {
		if i != state && row[state].MaxAbs() > 0 {
			return true
		}
	}
	return slices.ContainsFunc(r.slopes()[0].Ranges, func(row []algebra.Interval) bool { return row[state].MaxAbs() > 0 })
}

// blindness explains a region in which every output turns or is flat, and is "" for any other.
func (p *plan) blindness(r *region) string {
	const shown = 4
	lead := p.leadState()
	var parts []string
	for k, i := range r.outputs {
		if !r.slopeBy(k, p.lead).Contains(0) {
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
	for i, v := range p.corrected {
		if i != p.lead && p.pace(v) < ahead*r.decay {
			slow = append(slow, v)
		}
	}
	slices.SortStableFunc(slow, func(a, b spec.Variable) int { return cmp.Compare(p.pace(a), p.pace(b)) })
	return slow
}

// listed joins words as a sentence does.
func listed(words []string) string {
	if n := len(words); n > 1 {
		return strings.Join(words[:n-1], ", ") + " and " + words[n-1]
	}
	return strings.Join(words, "")
}
