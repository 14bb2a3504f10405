package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/lsq"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	slowReach    = 0.5   // the SoC over which the distance between the logs and the slow test changes
	shiftReach   = 0.1   // and that over which their shift along SoC does
	fullShift    = 0.004 // that shift's size at full
	emptyShift   = 0.015 // and at empty, where any change of capacity shows
	dropDoubt    = 0.15  // the share of a branch's own drop that is in doubt
	otherClimate = 2     // on these and the levels, for a branch at another temperature

	// A model whose lasting error on the logs is below usualError, as a share of the cell's voltage,
	// is held to the slow test more closely in proportion, down to leastDoubt.
	usualError = 4e-4
	leastDoubt = 0.015
)

// A branch is a branch of the slow test, with a point at each knot of the OCV that it covers.
type branch struct {
	*stretch
	test *measured.Branch

	// opposite, unless nil, runs the other way at the same temperature, and the model answers for the gap between the two.
	opposite *branch

	// whitening turns the points' errors, from empty to full, into independent ones of unit variance.
	whitening *mat.TriDense
}

// bothWays reports whether the slow test has a charge and a discharge.
func (f *fitter) bothWays() bool {
	return slices.ContainsFunc(f.tests, func(b measured.Branch) bool { return b.Direction*f.tests[0].Direction < 0 })
}

// useBranches sets the branches of the slow test that a model can answer for.
func (f *fitter) useBranches(m *model) {
	f.branches = nil
	reference := f.tests[0]
	at := slices.DeleteFunc(slices.Clone(m.ocv().At), func(soc float64) bool { return !reference.Covers(soc) })
	for i := range f.tests {
		b := &branch{stretch: f.branchStretch(&f.tests[i], at), test: &f.tests[i]}
		doubt, level := 1.0, f.SlowLevel
		if math.Abs(b.test.Celsius()-reference.Celsius()) > thermalSpan {
			if !m.thermal() {
				continue
			}
			doubt = otherClimate
		}
		if b.test.Direction*reference.Direction < 0 {
			if m.find(hysteresis) == nil {
				continue
			}
			b.opposite, level = f.nearestInClimate(b.test.Celsius()), f.GapLevel
		}
		level = math.Hypot(level*f.volts, dropDoubt*f.ohms*b.test.Current.Value(0.5))
		// A cell whose capacity changed between the tests has changed in other ways too.
		level = math.Hypot(level, f.stretched*(b.test.Voltage.Value(1)-b.test.Voltage.Value(0)))
		b.whitening = f.whitening(b.test.Voltage, at, level, doubt*f.slowDoubt)
		f.branches = append(f.branches, b)
	}
}

// nearestInClimate returns the branch in use, of the reference's direction, whose temperature is nearest.
func (f *fitter) nearestInClimate(celsius float64) *branch {
	nearest := f.branches[0]
	for _, b := range f.branches {
		if b.test.Direction == nearest.test.Direction && math.Abs(b.test.Celsius()-celsius) < math.Abs(nearest.test.Celsius()-celsius) {
			nearest = b
		}
	}
	return nearest
}

// branchStretch turns a branch into points at the given knots, in the order of its travel.
// It begins where one the other way has ended. A table has no beginning.
func (f *fitter) branchStretch(b *measured.Branch, at []float64) *stretch {
	s := &stretch{charged: float64(b.Direction), light: b.Hours >= slowEnough}
	table := b.Hours == 0
	if table {
		s.charged = -s.charged
	}
	at = slices.Clone(at)
	if b.Direction == measured.Discharging {
		slices.Reverse(at)
	}
	for i, soc := range at {
		p := point{steps: i, used: -soc, current: b.Current.Value(soc), voltage: b.Voltage.Value(soc), coldness: coldness(b.Celsius())}
		if i > 0 {
			st := step{current: (p.current + s.points[i-1].current) / 2}
			if !table {
				st.moved = at[i-1] - soc
				st.seconds = math.Abs(st.moved) * secondsPerHour / max(math.Abs(st.current)/f.capacity, restRate)
			}
			s.steps = append(s.steps, st)
		}
		s.points = append(s.points, p)
	}
	return s
}

// place returns where a fit reads a term's table at a SoC. Near its ends a slow test differs
// from the logs for many reasons, and must not pass that off as resistance.
func (t *term) place(s *stretch, soc float64) float64 {
	const nearEmpty, nearFull = 0.2, 0.9
	if s.light && t.resistive() {
		return min(max(soc, nearEmpty), nearFull)
	}
	return soc
}

// An equation asks that entries·change = miss.
type equation struct {
	entries []lsq.Entry
	miss    float64
}

// equations returns one for each point of a branch, from empty to full.
func (b *branch) equations(l *layout, m *model) []equation {
	var all []equation
	l.eachRow(m, b.stretch, &shape{}, func(_ *point, e equation) {
		all = append(all, equation{slices.Clone(e.entries), e.miss})
	})
	if b.test.Direction == measured.Discharging {
		slices.Reverse(all)
	}
	return all
}

// whitening returns the inverse of the Cholesky factor of a branch's errors. The slow test gives the fine
// shape of the voltage, but the cell of the logs may have aged since, or rested longer. So its error is
// taken to wander slowly, both in level and along SoC. What the model cannot reach counts for little.
func (f *fitter) whitening(voltage curve.Curve, at []float64, level, doubt float64) *mat.TriDense {
	shifted := make([]float64, len(at))
	for i, soc := range at {
		shifted[i] = shiftedVolts(voltage, soc)
	}
	covariance := mat.NewSymDense(len(at), nil)
	for i, soc := range at {
		for j, other := range at[:i+1] {
			wander := level*level*math.Exp((other-soc)/slowReach) + shifted[i]*shifted[j]*math.Exp((other-soc)/shiftReach)
			covariance.SetSym(i, j, doubt*doubt*wander)
		}
		covariance.SetSym(i, i, covariance.At(i, i)+math.Pow(f.outOfReach(voltage, soc), 2)+math.Pow(voltage.Jitter(), 2))
	}
	var factor mat.Cholesky
	var lower mat.TriDense
	if !factor.Factorize(covariance) {
		return mat.NewTriDense(len(at), mat.Lower, nil)
	}
	factor.LTo(&lower)
	// A poor condition number is reported as an error, but leaves the inverse usable as a weight.
	_ = lower.InverseTri(&lower)
	return &lower
}

// shiftedVolts returns what the usual shift along SoC does to a curve.
func shiftedVolts(voltage curve.Curve, soc float64) float64 {
	shift := emptyShift + (fullShift-emptyShift)*soc
	return (voltage.Value(soc+shift) - voltage.Value(soc-shift)) / 2
}

// outOfReach returns by how many volts a curve at a SoC lies where the OCV may not: beyond the reach
// of the steepest slope from its middle, or below the voltage to which the empty cell recovered.
func (f *fitter) outOfReach(voltage curve.Curve, soc float64) float64 {
	excess := max(0, f.recovered()-voltage.Value(soc))
	for k, other := range voltage.At {
		if (other-soc)*(0.5-soc) > 0 {
			excess = max(excess, math.Abs(voltage.Value(soc)-voltage.Values[k])-steepestSlope*f.volts*math.Abs(other-soc))
		}
	}
	return excess
}

// recovered returns the least that the OCV of an empty cell can be. That is the
// voltage to which it recovered, but no more than the slow test had with a tenth left.
func (f *fitter) recovered() float64 {
	return min(f.tests[0].Recovered, f.tests[0].Voltage.Value(endReach))
}

// addTo adds a branch to a problem. Most of its error is common to a charge and a discharge,
// so the gap between them, which is the hysteresis, is known much better than either.
func (b *branch) addTo(p *lsq.Problem, l *layout, m *model) {
	misses := l.size()
	rows := mat.NewDense(len(b.points), misses+1, nil)
	add := func(from *branch, sign float64) {
		for i, e := range from.equations(l, m) {
			row := rows.RawRowView(i)
			row[misses] += sign * e.miss
			for _, entry := range e.entries {
				row[entry.Index] += sign * entry.Value
			}
		}
	}
	add(b, 1)
	if b.opposite != nil {
		add(b.opposite, -1)
	}
	var white mat.Dense
	white.Mul(b.whitening, rows)
	var entries []lsq.Entry
	for i := range b.points {
		entries = entries[:0]
		for index, value := range white.RawRowView(i)[:misses] {
			if value != 0 {
				entries = append(entries, lsq.Entry{Index: index, Value: value})
			}
		}
		p.Add(1, white.At(i, misses), entries...)
	}
}
