package hybrid

import (
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/spec"
)

// describe fills in the design from a plan that has been solved.
func (p *plan) describe(d *design.Design) {
	d.States, d.Schedule = spec.Names(p.corrected), p.leadState().Name
	p.describeUncorrected(d)
	x := p.newExposure()
	d.Settings = map[string]float64{"decay": p.settings.decay, "overlap": p.settings.overlap.Value}
	d.Transition = p.transition()
	for _, r := range p.regions {
		d.Regions = append(d.Regions, p.describeRegion(r, x))
	}
	if p.acquire != nil {
		d.Acquire, d.Settings["acquire"] = new(p.describeRegion(p.acquire, x)), p.acquire.decay
		if p.settings.acquireFor.Given {
			d.Settings["acquire_for"] = p.acquiringTime()
		}
	} else if p.settings.acquireFor.Given {
		d.Warnf("acquire_for has no effect, since there is no gain for acquiring; set acquire too")
	}
	d.Turns = map[string][][2]float64{}
	for i, y := range p.Outputs {
		for _, turn := range p.turns[i] {
			d.Turns[y.Name] = append(d.Turns[y.Name], [2]float64{p.position(turn.Lo, 6), p.position(turn.Hi, 6)})
		}
	}
	if len(p.stuck()) > 0 {
		d.Verdict, d.Cause = design.Infeasible, p.stuckCause()
		return
	}
	if failed := p.failed(); len(failed) > 0 {
		d.Verdict, d.Cause = failed[0].verdict, p.cause(failed[0])
		return
	}
	d.Verdict = design.Feasible
	for i := range len(p.regions) - 1 {
		d.Switches = append(d.Switches, p.describeSwitch(i))
	}
	p.describeEnvelope(d)
	p.explainPinched(d)
	d.Basin, d.Proof = p.basin(), p.describeProof()
	p.assume(d)
}

// position rounds a value of the scheduling state to so many digits of its range.
func (p *plan) position(x float64, digits int) float64 {
	grid := math.Pow10(int(math.Round(math.Log10(p.leadState().Range.Width()))) - digits)
	return tidy(math.Round(x/grid) * grid)
}

// transition returns A for the corrected states, if it is constant.
func (p *plan) transition() [][]float64 {
	if p.dynamics == nil {
		return nil
	}
	rows := make([][]float64, len(p.corrected))
	for i := range rows {
		for j, entry := range p.dynamics.Ranges[i][:len(rows)] {
			if entry.Width() > 0 {
				return nil
			}
			if rows[i] = append(rows[i], entry.Lo); i == j {
				rows[i][j]++
			}
		}
	}
	return rows
}

func (p *plan) describeRegion(r *region, x *exposure) design.Region {
	out := design.Region{Range: []float64{}, Outputs: []string{}, Verdict: r.verdict, Decay: r.decay, Dwell: r.dwell}
	if r.span.Finite() {
		out.Range = []float64{r.span.Lo, r.span.Hi}
	}
	for _, i := range r.outputs {
		out.Outputs = append(out.Outputs, p.Outputs[i].Name)
	}
	out.Slopes = p.describeSlopes(r)
	switch r.verdict {
	case design.Feasible:
		p.describeGain(r, x, &out)
	case design.Counting:
		out.Decay = 0
	default:
		out.Cause, out.BestDecay = p.cause(r), &r.best
	}
	return out
}

// describeSlopes bounds the slope of each output by the scheduling state, whether the region uses it or not.
func (p *plan) describeSlopes(r *region) map[string][2]float64 {
	slopes := map[string][2]float64{}
	for i, y := range p.Outputs {
		var v algebra.Interval
		if k := slices.Index(r.outputs, i); k >= 0 {
			v = r.slopeBy(k, p.lead)
		} else {
			v = p.slope.Enclose(p.box(r), []int{i}).Ranges[0][p.lead]
		}
		if v.Finite() {
			slopes[y.Name] = pair(v)
		}
	}
	return slopes
}

// describeGain gives a feasible region its gain, proof and bounds. With bands, the gain is that in the middle of the envelope.
func (p *plan) describeGain(r *region, x *exposure, out *design.Region) {
	n, middle := len(p.corrected), p.scope.envelope(p.scope.scheduled).Mid()
	band := max(0, slices.IndexFunc(p.scope.bands, func(v algebra.Interval) bool { return v.Contains(middle) }))
	out.Gain = r.proof().Gains[band].L[:n]
	for _, row := range r.certificate.Lyapunov[:n] {
		out.Lyapunov = append(out.Lyapunov, row[:n])
	}
	loop := r.problem.Loop(r.certificate, r.mode, p.leastWeight(r))
	bounds, sides := x.bounds(r, loop)
	out.NoiseError, out.OffsetError = bounds[p.lead].Noise, map[string]float64{}
	for _, u := range p.Inputs {
		if !u.Hold && !slices.Contains(bounds[p.lead].Unbounded, u.Name) {
			out.OffsetError[u.Name] = sides[u.Name]*bounds[p.lead].Offset[u.Name] + 0
		}
	}
	if !p.feasible() {
		return // a design that fails promises nothing
	}
	out.Proof, out.Bounds = p.regionProof(r), p.byState(bounds)
	if p.weighted() && r != p.acquire {
		out.LeastDecay = new(certify.RoundDown(num.Round(loop.LeastDecay(), 9), 2))
		full, _ := x.bounds(r, r.problem.Loop(r.certificate, r.mode, 1))
		out.FullWeight = p.byState(full)
	}
}

func (p *plan) byState(bounds []design.Bounds) map[string]design.Bounds {
	named := map[string]design.Bounds{}
	for i, v := range p.corrected {
		named[v.Name] = bounds[i]
	}
	return named
}

// pair returns an interval for JSON, which has no infinity.
func pair(v algebra.Interval) [2]float64 {
	return [2]float64{max(v.Lo, -math.MaxFloat64) + 0, min(v.Hi, math.MaxFloat64) + 0}
}

// narrowed returns the inputs whose envelope is less than their range.
func (p *plan) narrowed() []string {
	var names []string
	for _, u := range p.Inputs {
		if p.scope.envelope(u.Name) != u.Range {
			names = append(names, u.Name)
		}
	}
	return names
}

func (p *plan) describeEnvelope(d *design.Design) {
	d.Envelope, d.Narrowed = map[string][2]float64{}, p.narrowed()
	for _, u := range p.Inputs {
		v := p.scope.envelope(u.Name)
		d.Envelope[u.Name] = pair(v)
		d.Inputs = append(d.Inputs, design.InputRange{Name: u.Name, Unit: u.Unit, Lo: v.Lo, Hi: v.Hi})
	}
	if runs := p.scope.runs(); len(runs) > 1 {
		var gaps []string
		for i, run := range runs[1:] {
			gaps = append(gaps, fmt.Sprintf("from %g to %g", runs[i].Hi, run.Lo))
		}
		d.Outside = fmt.Sprintf("it makes no correction for %s %s, and has certified gains beyond", p.scope.scheduled, listed(gaps))
	} else if d.Narrowed != nil {
		d.Outside = "it goes on correcting, with no proof"
	}
}

func (p *plan) describeUncorrected(d *design.Design) {
	for _, o := range p.open {
		d.OpenLoop = append(d.OpenLoop, o.Name)
		if o.role != "" {
			disturbs := p.scope.calmed && slices.Contains(spec.Names(p.calmable()), o.Name) || o.role == design.Hysteresis && o.inLoop
			d.Uncorrected = append(d.Uncorrected, design.Uncorrected{Name: o.Name, Role: o.role, Decay: o.decay, Disturbs: disturbs})
		}
	}
}
