package hybrid

import (
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
)

// assume names all that the certificates rest on, or leave out.
func (p *plan) assume(d *design.Design) {
	d.Assumef("The model is exact, the readings are good, and samples come one period apart. " +
		"Noise, offsets and model error add a lasting error, within the bounds given.")
	p.assumeRanges(d)
	p.assumeRegions(d)
	if p.weighted() {
		d.Weight = p.Observer.Get("weight").Text()
		d.Assumef("Each region's gain is scaled by the weight %s, held to 0..1. The decay is that at weight 1. "+
			"At weight w a step removes w times as much of the error, so it never grows, but at 0 it stays.", d.Weight)
	}
	for _, o := range d.Uncorrected {
		d.Assumef("%s runs open loop%s.", o.Name, p.fate(o, d))
	}
}

func (p *plan) assumeRanges(d *design.Design) {
	if words := p.envelopeInWords(); words != "" {
		d.Assumef("The inputs stay within the envelope, changing at any rate: %s.", words)
	}
	if d.Outside != "" {
		d.Assumef("Outside the envelope, %s.", d.Outside)
	}
	if len(p.scope.runs()) > 1 && len(p.proved) == 1 && p.stretching() == nil {
		d.Assumef("Where there is no correction, the error does not grow.")
	}
	if d.Proof == nil {
		return
	}
	var ranges []string
	for _, v := range p.Estimated() {
		if r, bounded := d.Proof.Domain[v.Name]; bounded && r[0] < r[1] {
			ranges = append(ranges, fmt.Sprintf("%s in [%g, %g]", v.Name, r[0], r[1]))
		}
	}
	if ranges != nil {
		d.Assumef("The true states stay within their ranges, or within what the envelope can drive them to: %s.", listed(ranges))
	}
	if slices.ContainsFunc(p.correcting(), func(r *region) bool { return r.certificate.Projected != nil }) {
		d.Assumef("An estimate that leaves its range is moved back along with the other states. " +
			"That assumes that the truth follows the equations there, and is not itself held at the end of a range.")
	}
}

func (p *plan) assumeRegions(d *design.Design) {
	lead := p.leadState().Name
	switch {
	case d.Basin > 0:
		d.Assumef("The regions share one Lyapunov matrix, so they may switch at any rate. Each holds while the true %s and the estimate are both inside it, "+
			"which is proved to stay so from an error in %[1]s of up to %g. "+
			"From further off, only a gain for acquiring has a proof.", lead, d.Basin)
	case len(p.regions) > 1:
		d.Assumef("A region's certificate holds only while the true %s and the estimate are both inside that region.", lead)
	}
	if p.dwells() {
		d.Assumef("The regions have no common Lyapunov matrix, so the code stays in each for its dwell time, which leaves at least half of the decay. " +
			"An estimate that leaves its region sooner is not corrected until then, and those steps have no proof.")
	}
	for _, r := range p.regions {
		if r.verdict == design.Counting {
			d.Assumef("For %s in %v no output is used and there is no certificate: an error stays, and an offset in the inputs adds to it.", lead, r.core)
		}
	}
}

// fate says what becomes of the error of an uncorrected state.
func (p *plan) fate(o design.Uncorrected, d *design.Design) string {
	switch o.Role {
	case design.Settles:
		return fmt.Sprintf(": its own error fades with a time constant of at most %.3g s, and disturbs the others until then", 1/o.Decay)
	case design.Coupled:
		return ", inside the certificate: its error shrinks along with the others"
	case design.Counter:
		return ": it only counts, so a wrong start stays in it, and affects no output"
	}
	kind := "a hysteresis"
	if o.Role == design.Given {
		kind = "a state that keeps a wrong start"
	}
	lead, worst := p.leadState().Name, 0.0
	for _, r := range d.Regions {
		worst = max(worst, r.Bounds[lead].OpenLoop[o.Name]*p.Reach[o.Name].Width())
		if slices.Contains(r.Bounds[lead].Unbounded, o.Name) || !p.Reach[o.Name].Finite() {
			return ", as " + kind + ": its effect has no bound"
		}
	}
	if o.Disturbs {
		return fmt.Sprintf(", as a hysteresis. Its effect varies with the corrected states, and counts as a disturbance: "+
			"even from a right start of %s, %s may stay off by up to %.2g", o.Name, lead, worst)
	}
	return fmt.Sprintf(", as %s: wrong by its whole range, it would put %s off by up to %.2g", kind, lead, worst)
}

func (p *plan) envelopeInWords() string {
	var parts []string
	for _, u := range p.Inputs {
		if v := p.scope.envelope(u.Name); v.Finite() {
			parts = append(parts, rangeInWords(u, v.Lo, v.Hi))
		}
	}
	return listed(parts)
}

func rangeInWords(u spec.Variable, lo, hi float64) string {
	return strings.TrimSpace(fmt.Sprintf("%s from %g to %g %s", u.Name, lo+0, hi+0, u.Unit))
}
