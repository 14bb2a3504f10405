// Package model turns a spec into the sampled system that every method designs for:
//
//	x[k+1] = x[k] + change(x[k], p, u[k]),   y[k] = h(x[k], p, u[k])
//
// with states x, constant unknowns p, and inputs u that are held for one period.
// It also knows what follows from the equations alone: which states settle by
// themselves, and how far each can get.
package model

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/spec"
)

// A Model is a spec, sampled at its period.
type Model struct {
	*spec.Spec

	// Next gives each state's value one period later, by name.
	Next map[string]algebra.Expr

	// Reach holds the range of each input, state and unknown. A state that has none
	// in the spec gets the bounds that its inputs can drive it to, if there are any.
	Reach algebra.Box

	// Warnings say what could not be checked in sampling it.
	Warnings []string
}

// New samples a spec, which must give a period.
func New(s *spec.Spec) (*Model, error) {
	if s.Period == 0 {
		return nil, s.Pos.Errorf("the spec lacks a period; add the seconds between samples, as in `period: 1`")
	}
	m := &Model{Spec: s, Reach: s.Box()}
	m.boundStates()
	var err error
	m.Next, err = m.discretise()
	return m, err
}

// With returns the model in which some unknowns are fixed at a value, and some
// outputs have another model.
func (m *Model) With(fixed map[string]float64, outputs map[string]algebra.Expr) (*Model, error) {
	s := *m.Spec
	values := map[string]algebra.Expr{}
	for name, x := range fixed {
		values[name] = algebra.Decimal(x)
	}
	s.Unknowns = slices.DeleteFunc(slices.Clone(s.Unknowns), func(v spec.Variable) bool { return values[v.Name].Valid() })
	for _, group := range []*[]spec.Variable{&s.States, &s.Outputs, &s.Derived} {
		*group = slices.Clone(*group)
		for i := range *group {
			v := &(*group)[i]
			if other, ok := outputs[v.Name]; ok {
				v.Expr, v.Text = other, other.Text(6)
			}
			v.Expr = algebra.Substitute(v.Expr, values)
		}
	}
	return New(&s)
}

// Estimated returns the states, then the unknowns.
func (m *Model) Estimated() []spec.Variable { return slices.Concat(m.States, m.Unknowns) }

// Change returns what one period adds to a state or an unknown.
func (m *Model) Change(name string) algebra.Expr {
	next, ok := m.Next[name]
	if !ok {
		return algebra.Int(0)
	}
	change, _ := Increment(next, algebra.Var(name))
	return change
}

// Increment returns next − x, and whether next is written as x and something more.
func Increment(next, x algebra.Expr) (algebra.Expr, bool) {
	if op := next.Op(); (op == algebra.OpAdd || op == algebra.OpSub) && next.Arg(0) == x {
		return next.With(algebra.Int(0), next.Arg(1)), true
	}
	change := algebra.Simplify(algebra.Sub(next, x))
	return change, change.Size() < next.Size() || change.IsZero()
}

// Idle returns e with no load: each input that does not hold its value is 0.
// Where that leaves e undefined, the load is tiny instead, which gives the limit if there is one.
func (m *Model) Idle(e algebra.Expr) algebra.Expr {
	const tiny = 1e-9
	idle := m.underLoad(e, 0)
	if undefined(idle) {
		return algebra.Simplify(m.underLoad(e, tiny))
	}
	return idle
}

func (m *Model) underLoad(e algebra.Expr, load float64) algebra.Expr {
	values := map[string]algebra.Expr{}
	for _, u := range m.Inputs {
		if !u.Hold {
			values[u.Name] = algebra.Decimal(load)
		}
	}
	return algebra.Substitute(e, values)
}

// undefined reports whether e has a constant part with no finite value, such as 0/0.
func undefined(e algebra.Expr) (found bool) {
	algebra.Walk(e, func(s algebra.Expr) {
		switch s.Op() {
		case algebra.OpDiv:
			found = found || s.Arg(1).IsZero()
		case algebra.OpLn:
			found = found || s.Arg(0).IsZero()
		case algebra.OpPow:
			exponent, _ := s.Arg(1).Float()
			found = found || s.Arg(0).IsZero() && exponent < 0
		}
	})
	return found
}

// Start returns the value of a state or unknown before anything is known: its
// initial value, else 0 if it settles by itself or has no range, else mid-range.
func (m *Model) Start(v spec.Variable) float64 {
	if !v.Range.Finite() || m.Settles(v) && v.Range.Contains(0) {
		return v.Initial.Or(0)
	}
	return v.Initial.Or(v.Range.Mid())
}

// Nominal returns a typical value of each input, state and unknown, with no load.
func (m *Model) Nominal() map[string]float64 {
	values := map[string]float64{}
	for _, u := range m.Inputs {
		values[u.Name] = 0
		if u.Hold && u.Range.Finite() {
			values[u.Name] = u.Range.Mid()
		}
	}
	for _, v := range m.Estimated() {
		values[v.Name] = m.Start(v)
	}
	return values
}

// ForgettingAtRest is like [Model.Forgetting], with no load.
func (m *Model) ForgettingAtRest(v spec.Variable) algebra.Interval {
	return m.forgetting(v, m.Idle(v.Expr))
}

// Forgetting returns the least and the greatest rate, in 1/s, at which a state
// forgets its own value, all else being equal. It is 0 for one that only accumulates.
func (m *Model) Forgetting(v spec.Variable) algebra.Interval {
	return m.forgetting(v, v.Expr)
}

func (m *Model) forgetting(v spec.Variable, law algebra.Expr) algebra.Interval {
	if !law.Valid() {
		return algebra.Interval{}
	}
	own := algebra.Range(algebra.Diff(law, v.Name), m.Reach)
	if v.Discrete {
		return algebra.Interval{Lo: -math.Log(own.MaxAbs()) / m.Period, Hi: -math.Log(own.MinAbs()) / m.Period}
	}
	return algebra.Interval{Lo: -own.Hi, Hi: -own.Lo}
}

// SettlingRate, in 1/s, parts states such as an RC voltage, which may be left to
// settle, from those such as a self-discharging SoC, which take over a day to.
const SettlingRate = 1e-5

// Settles reports whether a state forgets its start by itself, whatever the inputs.
func (m *Model) Settles(v spec.Variable) bool { return m.Forgetting(v).Lo > SettlingRate }

// Feeds reports whether an output or another state depends on a state. One that only keeps a tally does not.
func (m *Model) Feeds(state string) bool {
	return slices.ContainsFunc(slices.Concat(m.States, m.Outputs), func(v spec.Variable) bool { return v.Name != state && v.Expr.Uses(state) })
}

// boundStates bounds each state x′ = b − a·x with a > 0 and a known start: it stays
// between that start and the range of b/a.
func (m *Model) boundStates() {
	for _, v := range m.States {
		own := algebra.Diff(v.Expr, v.Name)
		if v.Range.Finite() || !v.Initial.Given || own.Uses(v.Name) || !m.Settles(v) {
			continue
		}
		if v.Discrete {
			if algebra.Enclose(own, m.Reach).Lo < 0 {
				continue // it overshoots
			}
			own = algebra.Sub(own, algebra.Int(1))
		}
		drive := algebra.Substitute(v.Expr, map[string]algebra.Expr{v.Name: algebra.Int(0)})
		aim := algebra.Enclose(algebra.Div(algebra.Neg(drive), own), m.Reach)
		m.Reach[v.Name] = algebra.Interval{Lo: min(aim.Lo, v.Initial.Value), Hi: max(aim.Hi, v.Initial.Value)}
	}
}
