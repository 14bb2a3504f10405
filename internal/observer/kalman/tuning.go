package kalman

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
)

// The defaults.
const (
	// spreadShare is the part of its range, or else of its initial value, by which a start is wrong.
	spreadShare = 0.3
	// A state that settles starts wrong by settledSpread resolutions, and one with no range by openSpread.
	settledSpread = 2.0
	openSpread    = 100.0
	// creep is the part of its range by which a state may go astray in a second.
	creep = 3e-5
	// slip is the part of its own change by which a state's step is wrong.
	slip = 0.01
	// wander is the standing error, in resolutions, of a state that settles. A model's own
	// error lasts, as such a state does. In an adaptive filter these states must take all of
	// it, or the unknowns would.
	wander, adaptiveWander = 0.1, 1.0
	// openDrift is the drift, in resolutions, of a state with no range.
	openDrift = 1e-3
	// ageing is the time in seconds over which an unknown may wander by its spread: a year.
	ageing = 365 * 86400.0
	// noiseShare is the noise of an output that states none, as a part of all that it can read.
	noiseShare = 0.005
)

const (
	digits = 2
	// A start lasts as long as the slowest state takes to settle, within these numbers of periods and seconds.
	shortestStart, longestStart = 30, 600
)

// Options are what a method decides for its filters.
type Options struct {
	Iterations int
	Adaptive   bool // the spec has unknowns, whether or not this filter estimates them
}

// A Tuning holds the numbers of a filter for a model: the spec's own, and defaults for the rest.
type Tuning struct {
	Model *model.Model
	Options

	// By state, then by unknown.
	spread, drift []float64
	slip          []float64 // more drift, as a part of the step
	ceiling       []float64 // of the deviation; 0 for none

	deadbands map[string]float64 // by load; only those that have one
	noise     []float64          // by output
	lasting   []int              // the values that do not forget an error by themselves
}

// Tune fills in what a spec leaves out.
func Tune(m *model.Model, o Options) (*Tuning, error) {
	t := &Tuning{Model: m, Options: o, deadbands: map[string]float64{}}
	for _, u := range m.Inputs {
		if deadband := Deadband(m, u); !u.Hold && deadband > 0 {
			t.deadbands[u.Name] = deadband
		}
	}
	for _, y := range m.Outputs {
		noise, err := Noise(m, y)
		if err != nil {
			return nil, err
		}
		t.noise = append(t.noise, noise)
	}
	for i, resolution := range t.resolutions() {
		if i < len(m.States) {
			t.addState(m.States[i], resolution)
		} else if err := t.addUnknown(m.Unknowns[i-len(m.States)], resolution); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// Noise returns the standard deviation of an output: the spec's, or else a part of all that it can read.
func Noise(m *model.Model, y spec.Variable) (float64, error) {
	if y.Noise.Given {
		return y.Noise.Value, nil
	}
	span := y.Range
	if !span.Finite() {
		span = algebra.Range(m.Idle(y.Expr), m.Reach)
	}
	if !span.Finite() || span.Width() == 0 {
		return 0, method.Misfit(y.Pos, "add one standard deviation of a reading, as in `noise: 0.01`", "this method needs the noise of %s", y.Name)
	}
	return num.Round(noiseShare*span.Width(), digits), nil
}

func (t *Tuning) add(v spec.Variable, spread, drift, slip, ceiling float64) {
	if v.Drift.Given {
		slip = 0
	}
	t.spread = append(t.spread, v.Spread.Or(num.Round(spread, digits)))
	t.drift = append(t.drift, v.Drift.Or(num.Round(drift, digits)))
	t.slip, t.ceiling = append(t.slip, slip), append(t.ceiling, num.Round(ceiling, digits))
}

func (t *Tuning) addState(v spec.Variable, resolution float64) {
	m := t.Model
	spread := max(spreadShare*math.Abs(v.Initial.Value), openSpread*resolution)
	drift, ceiling := openDrift*resolution, 0.0
	if v.Range.Finite() {
		spread, drift, ceiling = spreadShare*v.Range.Width(), creep*m.Period*v.Range.Width(), max(v.Range.Width(), v.Spread.Value)
	}
	share := slip
	switch {
	case m.Settles(v):
		if v.Initial.Given {
			spread = min(spread, settledSpread*resolution)
		}
		standing := wander * resolution
		if t.Adaptive {
			standing = adaptiveWander * resolution
		}
		drift, ceiling, share = standing*math.Sqrt(-math.Expm1(-2*m.Forgetting(v).Lo*m.Period)), 0, 0
	case cell.Latches(m, v) && v.Initial.Given && math.IsInf(m.Forgetting(v).Hi, 1): // a switch, which is exact
		spread, drift, share = 0, 0, 0
	case cell.Latches(m, v) && v.Initial.Given && flatCell(m) != nil: // it is as large as the plateau is high, and would hide a wrong SoC
		spread, drift, share = 0, 0, 0
	case cell.Latches(m, v):
		spread, share = min(spread, settledSpread*resolution), 0
	default:
		t.lasting = append(t.lasting, len(t.spread))
	}
	t.add(v, spread, math.Hypot(drift, t.inputDrift(v)), share, ceiling)
}

// inputDrift returns what the noise of the inputs does to a state in one period.
func (t *Tuning) inputDrift(v spec.Variable) float64 {
	drift, point := 0.0, t.typical(0.5)
	for _, u := range t.Model.Inputs {
		if slope := algebra.Eval(algebra.Diff(t.Model.Next[v.Name], u.Name), point); num.Finite(slope) {
			drift = math.Hypot(drift, slope*u.Noise.Value)
		}
	}
	return drift
}

func (t *Tuning) addUnknown(v spec.Variable, resolution float64) error {
	spread := spreadShare * math.Abs(v.Initial.Value)
	switch {
	case v.Spread.Given:
		spread = v.Spread.Value
	case v.Range.Finite():
		spread = spreadShare * v.Range.Width()
	case !v.Initial.Given:
		return method.Misfit(v.Pos, "add `initial` or `range`, or use method embedding, which needs no guess",
			"a Kalman filter needs a value of %s to start from", v.Name)
	case spread == 0:
		spread = openSpread * resolution
	}
	t.lasting = append(t.lasting, len(t.spread))
	t.add(v, spread, spread*math.Sqrt(t.Model.Period/ageing), 0, spread)
	return nil
}

// Drift returns the standard deviation of what a period adds to a state or an unknown.
func (t *Tuning) Drift(name string) float64 {
	return t.drift[slices.Index(spec.Names(t.Model.Estimated()), name)]
}

// Spreads returns the standard deviation of each state and unknown at a start.
func (t *Tuning) Spreads() map[string]float64 {
	spreads := map[string]float64{}
	for i, v := range t.Model.Estimated() {
		spreads[v.Name] = t.spread[i]
	}
	return spreads
}

// Settle returns the seconds for which the filter counts as starting.
func (t *Tuning) Settle() float64 {
	seconds := shortestStart * t.Model.Period
	for _, v := range t.Model.States {
		if t.Model.Settles(v) {
			seconds = max(seconds, min(num.Round(1/t.Model.Forgetting(v).Lo, digits), longestStart))
		}
	}
	return seconds
}
