package cell

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// A load takes a hysteresis through its range at least soonerThanStore times as fast as a store.
	soonerThanStore = 1.5
	// A hysteresis moves an output by less than this share of what the store does.
	shareOfStore = 0.5
	// swayPoints is the number of points of a range at which an output is tried.
	swayPoints = 17
)

// Latches reports whether a state forgets its start under some inputs, and keeps
// it under others, as a latch or a hysteresis does.
func Latches(m *model.Model, v spec.Variable) bool {
	rate := m.Forgetting(v)
	sometimes := 0 <= rate.Lo && rate.Lo <= model.SettlingRate && rate.Hi > model.SettlingRate
	if sometimes && m.ForgettingAtRest(v).Hi <= model.SettlingRate {
		return true
	}
	return Plays(m, v)
}

// Fades reports whether a state forgets its start with no help from an output: it settles, or it latches.
func Fades(m *model.Model, v spec.Variable) bool { return m.Settles(v) || Latches(m, v) }

// Plays reports whether a state is a hysteresis that forgets its start by running into the ends
// of its range, like the play in a gear. Such a state has a known start and only accumulates.
// It rides on a store such as SoC: a load takes it through its range much sooner, and it only
// shifts the outputs that show that store. A smaller cell beside a larger one does not.
func Plays(m *model.Model, v spec.Variable) bool {
	if !v.Initial.Given || !v.Expr.Valid() {
		return false
	}
	own := pace(m, v)
	if !(own > 0) || !m.Idle(m.Change(v.Name)).IsZero() {
		return false
	}
	return slices.ContainsFunc(m.States, func(store spec.Variable) bool {
		slower := pace(m, store)
		return 0 < slower && soonerThanStore*slower < own && ridesOn(m, v, store)
	})
}

// ridesOn reports whether v adds only a small shift to each output that it enters, beside a store.
func ridesOn(m *model.Model, v, store spec.Variable) bool {
	shown := false
	for _, y := range m.Outputs {
		if !y.Expr.Uses(v.Name) {
			continue
		}
		if !model.Affine(y.Expr, v.Name) || !(sway(m, y, v) < shareOfStore*sway(m, y, store)) {
			return false
		}
		shown = true
	}
	return shown || !m.Feeds(v.Name)
}

// sway returns how far an output moves as one state crosses its range, with all else typical.
func sway(m *model.Model, y, v spec.Variable) float64 {
	point := m.Nominal()
	least, most := math.Inf(1), math.Inf(-1)
	for k := range swayPoints {
		point[v.Name] = v.Range.Lo + v.Range.Width()*float64(k)/(swayPoints-1)
		if value := algebra.Eval(y.Expr, point); !math.IsNaN(value) {
			least, most = min(least, value), max(most, value)
		}
	}
	return most - least
}

// pace returns the part of its range by which a period of unit load moves a state that does not settle, and else 0.
func pace(m *model.Model, v spec.Variable) float64 {
	if !v.Range.Finite() || m.Forgetting(v).Hi > model.SettlingRate {
		return 0
	}
	point := m.Nominal()
	// A large load, since a state may ignore a small one.
	load := 1.0
	for _, u := range m.Inputs {
		if !u.Hold && u.Range.Finite() {
			load = max(load, u.Range.Hi)
		}
	}
	for _, u := range m.Inputs {
		if !u.Hold {
			point[u.Name] = load
		}
	}
	return math.Abs(algebra.Eval(m.Change(v.Name), point)) / (load * v.Range.Width())
}

// Rested returns an expression of the model after a long rest, with any latch as it starts.
func Rested(m *model.Model, e algebra.Expr) algebra.Expr {
	starts := map[string]algebra.Expr{}
	for _, v := range m.States {
		if v.Initial.Given && Fades(m, v) {
			starts[v.Name] = algebra.Decimal(v.Initial.Value)
		}
	}
	return m.Idle(algebra.Substitute(e, starts))
}

// Hourly returns the load that takes a store such as SoC through its range in an hour,
// which for a cell is 1C. It is 0 if the load moves no such state.
func Hourly(m *model.Model, load spec.Variable) float64 {
	for _, v := range m.States {
		if !v.Range.Finite() || Fades(m, v) {
			continue
		}
		if moved := math.Abs(perSecond(m, v, load)); moved > 0 {
			return v.Range.Width() / (secondsPerHour * moved)
		}
	}
	return 0
}

// perSecond returns what one unit of a load adds to a state in a second, with all else typical.
func perSecond(m *model.Model, v, load spec.Variable) float64 {
	point := m.Nominal()
	point[load.Name] = 0
	idle := algebra.Eval(m.Change(v.Name), point)
	point[load.Name] = 1
	return (algebra.Eval(m.Change(v.Name), point) - idle) / m.Period
}
