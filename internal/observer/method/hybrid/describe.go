package hybrid

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
)

// describe fills in the design from a plan that has been solved.
func (p *plan) describe(d *design.Design) {
	d.States, d.OpenLoop, d.Schedule = spec.Names(p.certified), spec.Names(p.open), p.leadState().Name
	d.Settings = map[string]float64{"decay": p.settings.decay, "overlap": p.settings.overlap.Value}
	d.Transition = p.transition()
	for _, r := range p.regions {
		d.Regions = append(d.Regions, p.describeRegion(r))
	}
	if p.acquire != nil {
		d.Acquire, d.Settings["acquire"] = new(p.describeRegion(p.acquire)), p.acquire.decay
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
	if failed := p.failed(); len(failed) > 0 {
		d.Verdict, d.Cause = failed[0].verdict, p.cause(failed[0])
		return
	}
	d.Verdict = design.Feasible
	for i := range len(p.regions) - 1 {
		d.Switches = append(d.Switches, p.describeSwitch(i))
	}
	p.assume(d)
}

// position rounds a value of the scheduling state to so many digits of its range.
func (p *plan) position(x float64, digits int) float64 {
	grid := math.Pow10(int(math.Round(math.Log10(p.leadState().Range.Width()))) - digits)
	return tidy(math.Round(x/grid) * grid)
}

func (p *plan) transition() [][]float64 {
	rows := make([][]float64, len(p.change))
	for i, row := range p.change {
		for j, entry := range row {
			if i == j {
				entry = algebra.Add(algebra.Int(1), entry)
			}
			x, constant := entry.Float()
			if !constant {
				return nil
			}
			rows[i] = append(rows[i], x)
		}
	}
	return rows
}

func rowsOf(m *mat.Dense) [][]float64 {
	var rows [][]float64
	for i := range m.RawMatrix().Rows {
		rows = append(rows, mat.Row(nil, i, m))
	}
	return rows
}

func (p *plan) describeRegion(r *region) design.Region {
	out := design.Region{Range: []float64{}, Outputs: []string{}, Verdict: r.verdict, Decay: r.decay, Slopes: map[string][2]float64{}}
	if r.span.Finite() {
		out.Range = []float64{r.span.Lo, r.span.Hi}
	}
	for _, i := range r.outputs {
		out.Outputs = append(out.Outputs, p.Outputs[i].Name)
	}
	for i, y := range p.Outputs {
		if r.slopes[i].Finite() {
			out.Slopes[y.Name] = [2]float64{r.slopes[i].Lo, r.slopes[i].Hi}
		}
	}
	switch r.verdict {
	case design.Feasible:
		out.Gain, out.Lyapunov = rowsOf(r.gain), rowsOf(r.lyapunov)
		out.NoiseError, out.OffsetError = p.expectedErrors(r)
	case design.Counting:
		out.Decay = 0
	default:
		out.Cause, out.BestDecay = p.cause(r), &r.best
	}
	return out
}

// describeSwitch finds the dwell time. A switch there and back multiplies eᵀ·P·e by at
// most the spread of the eigenvalues of P₁⁻¹·P₂, and a stay of τ in each by exp(−2·(d₁ + d₂)·τ).
func (p *plan) describeSwitch(i int) design.Switch {
	var s design.Switch
	s.Up, s.Down = p.borders(i)
	if speed := algebra.Range(p.Change(p.leadState().Name), p.Reach).MaxAbs() / p.Period; speed > 0 && speed < math.Inf(1) {
		s.Crossing = new(num.Round((s.Up-s.Down)/speed, 2))
	}
	a, b := p.regions[i], p.regions[i+1]
	if a.verdict != design.Feasible || b.verdict != design.Feasible {
		return s
	}
	var ratio mat.Dense
	var eigen mat.Eigen
	scale := a.scaleAt(a.shrinkage(a.decay))
	inverse := make([]float64, len(scale))
	for j, x := range scale {
		inverse[j] = 1 / x
	}
	if ratio.Solve(rescaled(a.lyapunov, inverse, scale), rescaled(b.lyapunov, inverse, scale)) != nil || !eigen.Factorize(&ratio, mat.EigenNone) {
		return s
	}
	least, most := math.Inf(1), 0.0
	for _, value := range eigen.Values(nil) {
		least, most = min(least, real(value)), max(most, real(value))
	}
	if least > 0 {
		s.Dwell = new(num.Round(math.Log(num.Round(most/least, 6))/(2*(a.decay+b.decay)), 2))
	}
	return s
}

// expectedErrors works out the steady state of e′ = M·e + (the noise, or an offset) at the least slope.
func (p *plan) expectedErrors(r *region) (noise float64, offsets map[string]float64) {
	const doublings, digits = 48, 2
	n := len(p.certified)
	weakest := func(v *algebra.Interval) float64 { return math.Copysign(v.MinAbs(), v.Mid()) }
	var correct, M, covariance mat.Dense // I − L·H, and then the whole step
	correct.Mul(r.gain, picked(r.slope, weakest))
	correct.Sub(eye(n), &correct)
	M.Add(eye(n), picked(r.change, weakest))
	M.Mul(&correct, mat.DenseCopyOf(&M))

	var spread mat.Dense
	spread.Mul(r.gain, mat.NewDiagDense(len(r.noise), r.noise))
	covariance.Mul(&spread, spread.T())
	sum, power := mat.DenseCopyOf(eye(n)), mat.DenseCopyOf(&M) // sum becomes (I − M)⁻¹
	for range doublings {
		var later mat.Dense
		later.Product(power, &covariance, power.T())
		covariance.Add(&covariance, &later)
		later.Mul(power, sum)
		sum.Add(sum, &later)
		later.Mul(power, power)
		power.Copy(&later)
	}
	if !slices.ContainsFunc(r.outputs, func(i int) bool { return !p.Outputs[i].Noise.Given }) {
		noise = num.Round(math.Sqrt(covariance.At(p.lead, p.lead)), digits)
	}

	at := p.Nominal()
	if r.span.Finite() {
		at[p.leadState().Name] = r.span.Mid()
	}
	offsets = map[string]float64{}
	for _, u := range p.Inputs {
		drive, feedthrough := mat.NewVecDense(n, nil), mat.NewVecDense(len(r.outputs), nil)
		for i, v := range p.certified {
			drive.SetVec(i, algebra.Eval(algebra.Diff(p.Change(v.Name), u.Name), at))
		}
		for k, i := range r.outputs {
			feedthrough.SetVec(k, algebra.Eval(algebra.Diff(p.settled(p.Outputs[i].Expr, p.open), u.Name), at))
		}
		var push, pull mat.VecDense
		push.MulVec(&correct, drive)
		pull.MulVec(r.gain, feedthrough)
		push.SubVec(&push, &pull)
		if offset := mat.Dot(sum.RowView(p.lead), &push); !u.Hold && math.Abs(offset) < math.Inf(1) {
			offsets[u.Name] = num.Round(offset, digits)
		}
	}
	return noise, offsets
}

func eye(n int) *mat.DiagDense { return mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)) }

// profile finds the best decay over narrow windows, each with the outputs of its region.
func (p *plan) profile(ctx context.Context) ([]design.Window, error) {
	const (
		windows   = 12
		maxStates = 4 // beyond which a window for each region must do
		maxRanges = 24
		reach     = 100 // times slower and faster than asked
		within    = 1.1
	)
	whole := p.leadState().Range
	if !whole.Finite() || len(p.regions) > maxRanges {
		return nil, nil
	}
	var parts []*region
	for _, r := range p.regions {
		n := int(math.Ceil(windows * r.core.Width() / whole.Width()))
		if len(p.certified) > maxStates || len(r.varying()) > 2 {
			n = 1
		}
		for k := range n {
			at := func(k int) float64 { return tidy(r.core.Lo + r.core.Width()*float64(k)/float64(n)) }
			part, err := p.newRegion(r.name, algebra.Interval{Lo: at(k), Hi: at(k + 1)}, r.outputs)
			if err != nil {
				return nil, err
			}
			part.decay, parts = r.decay, append(parts, part)
		}
	}
	err := inParallel(ctx, parts, func(ctx context.Context, r *region) (err error) {
		if len(r.outputs) > 0 {
			if r.best, err = r.bisect(ctx, r.decay/reach, r.decay*reach, within); r.best == r.decay/reach {
				r.best = 0
			}
		}
		return err
	})
	var profile []design.Window
	for _, r := range parts {
		profile = append(profile, design.Window{Lo: r.span.Lo, Hi: r.span.Hi, BestDecay: roundDown(r.best, 2), AtLeast: r.best*within >= r.decay*reach})
	}
	return profile, err
}
