package hybrid

import (
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/spec"
)

// roomTemperature, in °C, is where the search for an envelope begins.
const roomTemperature = 25

// A scope is what a certificate is to cover.
type scope struct {
	inputs algebra.Box

	// calmed says that each hysteresis is taken at the middle of its range, and its term as a disturbance.
	calmed bool

	// With a gain for each band of one input, these are its name and the bands, in rising order.
	// In a gap between two bands nothing is corrected.
	scheduled string
	bands     []algebra.Interval
}

// with returns the scope with another range for one input.
func (c scope) with(input string, v algebra.Interval) scope {
	c.inputs = maps.Clone(c.inputs)
	c.inputs[input] = v
	return c
}

// whole returns the scope of the spec's own ranges.
func (s *system) whole() scope {
	c := scope{inputs: algebra.Box{}}
	for _, u := range s.Inputs {
		c.inputs[u.Name] = u.Range
	}
	return c
}

// influential returns the inputs on which the slopes depend, directly or through how far they drive a state.
func (s *system) influential() []spec.Variable {
	var driven []algebra.Expr
	for _, v := range s.States {
		if s.varyWith(v.Name) && s.followsInputs(v) {
			driven = append(driven, v.Expr)
		}
	}
	drivers := s.upstream(spec.Names(s.corrected), driven...)
	return slices.DeleteFunc(slices.Clone(s.Inputs), func(u spec.Variable) bool { return !s.varyWith(u.Name) && !drivers[u.Name] })
}

// narrowest returns a scope with each influential input at one value. A load is put as near as its range allows to the value given.
func (s *system) narrowest(load func(u spec.Variable) float64) scope {
	c := s.whole()
	for _, u := range s.influential() {
		x := load(u)
		if scale, offset, is := model.Celsius(u); is {
			x = num.Round((roomTemperature-offset)/scale, 6)
		} else if u.Hold && u.Range.Finite() {
			x = u.Range.Mid()
		}
		x = min(max(x, u.Range.Lo), u.Range.Hi)
		c.inputs[u.Name] = algebra.Interval{Lo: x, Hi: x}
	}
	return c
}

func (s *system) atRest() scope { return s.narrowest(func(spec.Variable) float64 { return 0 }) }

// atOneC widens a scope to a current of 1C either way. It reports false unless that is a change, and the model a battery.
func (s *system) atOneC(c scope) (scope, bool) {
	battery, err := cell.Of(s.Model)
	if err != nil || c.inputs[battery.Current.Name].Width() > 0 {
		return c, false
	}
	const digits = 4
	u, oneC := battery.Current, certify.RoundUp(battery.OneC(), digits)
	v := algebra.Interval{Lo: max(-oneC, u.Range.Lo), Hi: min(oneC, u.Range.Hi)}
	return c.with(u.Name, v), v.Width() > 0
}

// followsInputs reports whether a state's bounds in the proof are those that the inputs can drive it to.
func (s *system) followsInputs(v spec.Variable) bool {
	settling := slices.Contains(spec.Names(s.openWith(design.Settles)), v.Name)
	return settling || slices.Contains(s.linear, v.Name)
}

// drawnTo narrows the bounds of a state, given those of the others. With the rate b − a·x and a > 0
// it is drawn towards b/a, so it stays between its start and the range of that.
func (s *system) drawnTo(v spec.Variable, box algebra.Box) algebra.Interval {
	const digits = 4
	own := algebra.Diff(v.Expr, v.Name)
	if v.Discrete || !model.Affine(v.Expr, v.Name) || algebra.Enclose(own, box).Hi >= 0 {
		return box[v.Name]
	}
	drive := algebra.Substitute(v.Expr, map[string]algebra.Expr{v.Name: algebra.Int(0)})
	aim := algebra.Enclose(algebra.Simplify(algebra.Div(algebra.Neg(drive), own)), box)
	if !aim.Finite() {
		return box[v.Name]
	}
	aim = certify.RoundOut(algebra.Interval{Lo: tidy(min(aim.Lo, s.Start(v))), Hi: tidy(max(aim.Hi, s.Start(v)))}, digits)
	return algebra.Interval{Lo: max(aim.Lo, v.Range.Lo), Hi: min(aim.Hi, v.Range.Hi)}
}

// domain returns the box of all variables that a scope allows.
func (s *system) domain(c scope) algebra.Box {
	box := maps.Clone(s.Reach)
	maps.Copy(box, c.inputs)
	maps.Copy(box, s.held)
	for _, v := range s.States {
		if s.followsInputs(v) {
			box[v.Name] = s.drawnTo(v, box)
		}
	}
	for _, v := range s.calmable() {
		if middle := box[v.Name].Mid(); c.calmed {
			box[v.Name] = algebra.Interval{Lo: middle, Hi: middle}
		}
	}
	return box
}

// calmable returns each hysteresis that has bounds, and on which a slope depends.
func (s *system) calmable() []spec.Variable {
	return slices.DeleteFunc(s.openWith(design.Hysteresis), func(v spec.Variable) bool {
		return !s.Reach[v.Name].Finite() || !s.varyWith(v.Name)
	})
}
