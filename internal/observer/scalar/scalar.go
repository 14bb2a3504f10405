// Package scalar holds what the geometric and the sliding-mode observers share. Both
// correct one state s by one output y that is monotonic in it, and let every other state
// follow the model. A correction that is to remove a part of a residual moves s by
//
//	part · H / max(H², floor²),   H = ∂y/∂s,
//
// which is part/H where the output is steep, and fades out where it is flat.
package scalar

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/normalform"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// Digits is the precision of a default.
	Digits = 2

	// cells is the number of steps in which the state's range is searched for turns and flats.
	cells = 1000
	// An output is flat where its noise hides the part blur of the state's range,
	// or where it has less than the part flatShare of its mean slope.
	blur, flatShare = 0.05, 0.03
	// wander is the part of its range by which the state is taken to go astray in a second.
	wander = 3e-5
	// fastestShare is the most of a residual that a default rate removes in one period.
	fastestShare = 0.1

	useEKF = "use method ekf"
)

// A Shape is a model that has one state to correct, and one output to do it by.
type Shape struct {
	*model.Model
	State, Output spec.Variable
	Followers     []spec.Variable

	Noise float64 // of the output
	Floor float64 // the least slope that is inverted

	nominal map[string]float64
	swing   float64            // of the output at rest, over the state's range
	flats   []algebra.Interval // where the slope at rest is under the floor
}

// Detect finds the shape of a model whose other states need neither a correction
// nor an unknown, or says why the named method cannot take it.
func Detect(m *model.Model, name string) (*Shape, error) {
	state, err := Leading(m, name)
	if err != nil {
		return nil, err
	}
	for _, v := range m.States {
		if v.Name == state.Name {
			continue
		}
		if i := slices.IndexFunc(m.Unknowns, func(p spec.Variable) bool { return v.Expr.Uses(p.Name) }); i >= 0 {
			return nil, method.Misfit(v.ExprPos, useEKF, "%s depends on unknown %s, and %s corrects only %s", v.Name, m.Unknowns[i].Name, name, state.Name)
		}
		if !cell.Fades(m, v) && m.Feeds(v.Name) {
			return nil, method.Misfit(v.ExprPos, useEKF, "%s does not settle by itself, and %s corrects only %s", v.Name, name, state.Name)
		}
	}
	return Around(m, state, name)
}

// Leading returns the state in a model's only output that is slowest to forget an error.
func Leading(m *model.Model, name string) (state spec.Variable, err error) {
	if len(m.Outputs) != 1 {
		return state, method.Misfit(m.Outputs[len(m.Outputs)-1].Pos, "keep one, or use method hybrid or ekf",
			"%s takes one output, and the spec has %s", name, strings.Join(spec.Names(m.Outputs), " and "))
	}
	forgetting := func(v spec.Variable) float64 {
		switch {
		case cell.Latches(m, v):
			return math.Inf(1)
		case m.Settles(v):
			return m.Forgetting(v).Lo
		}
		return 0
	}
	y := m.Outputs[0]
	for _, v := range m.States {
		if !algebra.Diff(y.Expr, v.Name).IsZero() && (state.Name == "" || forgetting(v) < forgetting(state)) {
			state = v
		}
	}
	if state.Name == "" {
		return state, method.Misfit(y.ExprPos, useEKF, "%s has no slope by any state, so %s has none to correct", y.Name, name)
	}
	return state, checkRange(state, name)
}

func checkRange(state spec.Variable, name string) error {
	if !state.Range.Finite() {
		return method.Misfit(state.Pos, "add `range`, or "+useEKF, "%s needs the range of %s", name, state.Name)
	}
	return nil
}

// Around returns the shape in which a model's only output corrects a given state.
func Around(m *model.Model, state spec.Variable, name string) (*Shape, error) {
	if err := checkRange(state, name); err != nil {
		return nil, err
	}
	noise, err := kalman.Noise(m, m.Outputs[0])
	if err != nil {
		return nil, err
	}
	if err := CheckUnknowns(m, name); err != nil {
		return nil, err
	}
	s := &Shape{Model: m, State: state, Output: m.Outputs[0], Noise: noise, nominal: m.Nominal()}
	s.Followers = slices.DeleteFunc(slices.Clone(m.States), func(v spec.Variable) bool { return v.Name == state.Name })
	return s, s.survey()
}

// CheckUnknowns refuses an unknown of which the spec does not say how far off it may be.
func CheckUnknowns(m *model.Model, name string) error {
	for _, p := range m.Unknowns {
		if !p.Range.Finite() && !(p.Initial.Given && p.Spread.Given) {
			return method.Misfit(p.Pos, "add `range`, or use method ekf or embedding", "%s needs the range of unknown %s", name, p.Name)
		}
	}
	return nil
}

// AtRest returns the output with no load, and with the followers where they start.
func (s *Shape) AtRest() algebra.Expr {
	starts := map[string]algebra.Expr{}
	for _, v := range s.Followers {
		starts[v.Name] = algebra.Decimal(s.Start(v))
	}
	return algebra.Simplify(s.Idle(algebra.Substitute(s.Output.Expr, starts)))
}

// At returns the value of an expression at a part of the state's range, with all else nominal.
func (s *Shape) At(e algebra.Expr, part float64) float64 {
	point := maps.Clone(s.nominal)
	point[s.State.Name] = s.State.Range.Lo + part*s.State.Range.Width()
	return algebra.Eval(e, point)
}

// survey walks the output at rest over the state's range. A ripple that is lost in the
// noise, as a measured table has on a plateau, is no turn.
func (s *Shape) survey() error {
	span, curve := s.State.Range, s.AtRest()
	place := func(i int) float64 { return num.Round(span.Lo+span.Width()*float64(i)/cells, 3) }
	var values []float64
	for i := range cells + 1 {
		values = append(values, s.At(curve, float64(i)/cells))
	}
	values[0], values[cells] = finiteOr(values[0], values[1]), finiteOr(values[cells], values[cells-1])
	sign, peak := math.Copysign(1, values[cells]-values[0]), 0
	for i, y := range values {
		if sign*(y-values[peak]) > 0 {
			peak = i
		} else if sign*(values[peak]-y) > s.Noise {
			turn := peak
			for peak == 0 && turn < cells && sign*(values[turn+1]-values[turn]) <= 0 {
				turn++
			}
			return method.Misfit(s.Output.ExprPos, "narrow the range, or use method hybrid",
				"%s is not monotonic in %s: its slope changes sign near %g", s.Output.Name, s.State.Name, place(turn))
		}
	}
	if s.swing = math.Abs(values[cells] - values[0]); !(s.swing > s.Noise) {
		return method.Misfit(s.Output.ExprPos, "check its noise, or use method ekf",
			"with no load, %s changes by less than its noise over the whole range of %s", s.Output.Name, s.State.Name)
	}
	s.Floor = num.Round(min(max(s.Noise/blur, flatShare*s.swing), s.swing)/span.Width(), Digits)
	for i := range cells {
		switch last := len(s.flats) - 1; {
		case sign*(values[i+1]-values[i])*cells/span.Width() >= s.Floor/2:
		case last >= 0 && place(i)-s.flats[last].Hi <= blur*span.Width():
			s.flats[last].Hi = place(i + 1)
		default:
			s.flats = append(s.flats, algebra.Interval{Lo: place(i), Hi: place(i + 1)})
		}
	}
	return nil
}

func finiteOr(x, fallback float64) float64 {
	if math.Abs(x) <= math.MaxFloat64 {
		return x
	}
	return fallback
}

// Rate returns the default rate of correction, in 1/s: that at which the output's noise
// and the state's wander leave like errors, as in a steady Kalman filter.
func (s *Shape) Rate() float64 { return Rate(s.swing, s.Noise, s.Period) }

// Rate is [Shape.Rate] for any output that swings so far over the range of a state.
func Rate(swing, noise, period float64) float64 {
	return num.Round(min(wander*swing/noise, fastestShare/period), 1)
}

// Loads returns the inputs that are zero at rest.
func (s *Shape) Loads() []spec.Variable {
	return slices.DeleteFunc(slices.Clone(s.Inputs), func(u spec.Variable) bool { return u.Hold })
}

// Slowest returns the longest time constant of a follower that settles, in seconds, or 0 if none does.
func (s *Shape) Slowest() (seconds float64) {
	for _, v := range s.Followers {
		if s.Settles(v) && s.Feeds(v.Name) {
			seconds = max(seconds, num.Round(1/s.Forgetting(v).Lo, 4))
		}
	}
	return seconds
}

// Describe starts a design with the shape, and with what follows from it.
func (s *Shape) Describe(d *design.Design) {
	d.Verdict = design.Feasible
	d.States, d.OpenLoop = append([]string{s.State.Name}, spec.Names(s.Unknowns)...), spec.Names(s.Followers)
	d.Settings = map[string]float64{"floor": s.Floor}
	kalman.WarnOfNoise(d, s.Output, s.Noise)
	if s.flats != nil {
		d.Warnf("%s is flat for %s %s; there the estimate mostly counts, and corrects slowly", s.Output.Name, s.State.Name, normalform.Places(s.flats))
	}
	d.Assumef("The model of %s is right. An error in it becomes one in %s, divided by the slope.", s.Output.Name, s.State.Name)
	if seconds := s.Slowest(); seconds > 0 {
		d.Assumef("The open-loop states are never corrected. The slowest forgets a wrong start with a time constant of %g s.", seconds)
	}
	for _, v := range s.Followers {
		if v.Expr.Uses(s.State.Name) {
			d.Assumef("An error in %s sways %s less through %s than it does directly.", s.State.Name, s.Output.Name, v.Name)
		}
	}
}
