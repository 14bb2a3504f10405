package hybrid

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
)

// assume names all that the certificates leave out.
func (p *plan) assume(d *design.Design) {
	lead := p.leadState()
	d.Assumef("The model is exact and the readings are good. Noise and model error add a lasting error, which a faster decay makes larger.")
	if len(p.regions) > 1 {
		d.Assumef("A region's certificate holds only while the true %s and the estimate are both inside that region.", lead.Name)
	} else if lead.Range.Finite() {
		d.Assumef("The true %s is within %v. The gain is certified over all of it, so from any start.", lead.Name, lead.Range)
	}
	p.assumeWeight(d)
	if slices.ContainsFunc(p.certified, func(v spec.Variable) bool { return v.Range.Finite() }) {
		d.Assumef("A step that ends by holding an estimate to its range is not covered.")
	}
	for _, r := range p.regions {
		if r.verdict == design.Counting {
			d.Assumef("For %s in %v no output is used and there is no certificate: an error stays, and an offset in the inputs adds to it.", lead.Name, r.core)
		}
	}
	if slices.ContainsFunc(d.Switches, func(s design.Switch) bool { return s.Dwell != nil && (s.Crossing == nil || *s.Crossing < *s.Dwell) }) {
		d.Assumef("Switches come no faster than their dwell time. The inputs' ranges do not ensure it: a load that swings %s back and forth across a border is not covered.", lead.Name)
	}
	for _, u := range p.Inputs {
		if slices.ContainsFunc(slices.Concat(slices.Concat(p.change...), slices.Concat(p.slope...)), func(e algebra.Expr) bool { return e.Uses(u.Name) }) {
			d.Assumef("%s stays within %v; the certificates cover any value in that range, changing at any rate.", u.Name, u.Range)
		}
	}
	for _, v := range p.open {
		d.Assumef("%s runs open loop, outside the certificate%s.", v.Name, p.openLoopEffect(v))
	}
	if p.disturbed {
		p.assumeDisturbance(d)
	}
}

// leastSlope returns the least slope of an output in the regions that use it.
func (p *plan) leastSlope(output int) float64 {
	least := math.Inf(1)
	for _, r := range p.regions {
		if slices.Contains(r.outputs, output) {
			least = min(least, r.slopes[output].MinAbs())
		}
	}
	return least
}

func (p *plan) openLoopEffect(v spec.Variable) string {
	if p.Settles(v) {
		return fmt.Sprintf(": its own error fades with a time constant of at most %.3g s", 1/p.Forgetting(v).Lo)
	}
	worst := 0.0
	for i, y := range p.Outputs {
		if sway := algebra.Range(algebra.Diff(y.Expr, v.Name), p.Reach).MaxAbs(); sway > 0 {
			worst = max(worst, sway*p.Reach[v.Name].Width()/p.leastSlope(i))
		}
	}
	if worst > 0 && worst < math.Inf(1) {
		return fmt.Sprintf(": wrong by its whole range, it would put %s off by up to %.2g at the least slope", p.leadState().Name, worst)
	}
	return ""
}

// assumeDisturbance bounds what the terms that were left out, such as R(soc)·current, can do.
func (p *plan) assumeDisturbance(d *design.Design) {
	lead := p.leadState().Name
	d.Assumef("Terms in which %s is multiplied by the load or by an open-loop state, such as a resistance that varies with it, are a bounded disturbance and not certified.", lead)
	for i, y := range p.Outputs {
		steady := p.settled(y.Expr, p.States)
		for _, u := range p.Inputs {
			unit := algebra.Substitute(steady, map[string]algebra.Expr{u.Name: algebra.Int(1)})
			extra := algebra.Sub(p.calm(unit), p.calm(steady))
			slope := algebra.Range(algebra.Diff(algebra.Simplify(extra), lead), p.Reach).MaxAbs()
			size := min(algebra.Range(algebra.Simplify(extra), p.Reach).Width(), slope*p.leadState().Range.Width())
			if least := p.leastSlope(i); !u.Hold && slope > 0 && size < math.Inf(1) && least > 0 && least < math.Inf(1) {
				d.Assumef("A steady %s of %s disturbs %s by at most %s, which is worth %.2g of %s at the least slope. "+
					"It vanishes with the error, and below %s it cannot reverse the slope.",
					u.Name, amount(1, u.Unit), y.Name, amount(size, y.Unit), size/least, lead, amount(least/slope, u.Unit))
			}
		}
	}
}

func amount(x float64, unit string) string { return strings.TrimSpace(fmt.Sprintf("%.3g %s", x, unit)) }
