// Package cell knows whether a model is a battery, and what its parts are: the state of
// charge, the capacity, the load, the terminal voltage, and the states that are a hysteresis
// or a latch. Every other package asks here, and none guesses for itself.
//
// A battery is a model with a state named soc that an electric current drains:
//
//	d soc/dt = −current / capacity
//
// The current and the voltage are found by their names, or else by their units.
// The roles of states, such as [Latches], follow from the equations, and apply to any model.
package cell

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	secondsPerHour = 3600
	capacityDigits = 6
	// A SoC whose range reaches perCentFrom is in per cent.
	perCentFrom = 2
)

// SoCName is the name of a state of charge, in a spec and in every output.
const SoCName = "soc"

// A Cell is a model, seen as a battery.
type Cell struct {
	Model *model.Model

	SoC  spec.Variable
	Full float64 // the SoC of a full cell: 1, or 100

	Current spec.Variable // an input; discharge is positive
	Amperes float64       // in one unit of the current

	// Capacity is the charge from full to empty, in Ah, with any unknown at its starting value.
	Capacity float64

	// Voltage is the output that stands at Terminal among the outputs. Terminal is −1 if there is none.
	Voltage  spec.Variable
	Terminal int
	Volts    float64 // in one unit of the voltage

	// Temperature is an input. Its name is "" if there is none.
	Temperature spec.Variable
}

// Of returns the battery that a model describes, or an error that says why it is none.
func Of(m *model.Model) (*Cell, error) {
	i := slices.Index(spec.Names(m.States), SoCName)
	if i < 0 {
		return nil, errors.New("it has no state named soc")
	}
	c := &Cell{Model: m, SoC: m.States[i], Full: FullValue(m.States[i])}

	i, c.Amperes = find(m.Inputs, "current", "A")
	if i < 0 {
		return nil, errors.New("it has no input named current, nor exactly one in amperes")
	}
	c.Current = m.Inputs[i]

	drained := -perSecond(m, c.SoC, c.Current)
	if !(drained > 0) {
		return nil, fmt.Errorf("a positive %s does not lower soc, as a discharge must", c.Current.Name)
	}
	c.Capacity = num.Round(c.Full*c.Amperes/(drained*secondsPerHour), capacityDigits)

	c.Terminal, c.Volts = find(m.Outputs, "voltage", "V")
	if c.Terminal >= 0 {
		c.Voltage = m.Outputs[c.Terminal]
	}
	if i, _ := find(m.Inputs, "temperature", "°C"); i >= 0 {
		c.Temperature = m.Inputs[i]
	}
	return c, nil
}

// WithVoltage is like [Of], for a user that needs a terminal voltage which shows the SoC.
func WithVoltage(m *model.Model) (*Cell, error) {
	c, err := Of(m)
	switch {
	case err != nil:
		return nil, err
	case c.Terminal < 0:
		return nil, errors.New("it has no output named voltage, nor exactly one in volts")
	case !c.Voltage.Expr.Uses(SoCName):
		return nil, fmt.Errorf("its %s does not depend on soc", c.Voltage.Name)
	}
	return c, nil
}

// find returns the place of the variable of that name, or else of the only one that can be in
// that unit, and how many of the unit make one of its own. The place is −1 if there is none.
func find(among []spec.Variable, name, unit string) (place int, scale float64) {
	place = slices.Index(spec.Names(among), name)
	if place < 0 {
		fits := func(v spec.Variable) bool { return v.Unit != "" && units.Compatible(v.Unit, unit) }
		place = slices.IndexFunc(among, fits)
		if place < 0 || slices.ContainsFunc(among[place+1:], fits) {
			return -1, 0
		}
	}
	scale, _, err := units.Convert(cmp.Or(among[place].Unit, unit), unit)
	if err != nil {
		return -1, 0
	}
	return place, scale
}

// FullValue returns what a state of charge reads in a full cell: 100 if it is in per cent, and else 1.
func FullValue(soc spec.Variable) float64 {
	if soc.Unit == "%" || soc.Range.Finite() && soc.Range.Hi >= perCentFrom {
		return 100
	}
	return 1
}

// Electric reports whether a model has a voltage that answers a current, under those names.
// Only then can a log of it show the sign of its current. It need not have a SoC.
func Electric(m *model.Model) bool {
	return slices.Contains(spec.Names(m.Inputs), "current") && slices.Contains(spec.Names(m.Outputs), "voltage")
}

// OneC returns the current that empties a full cell in an hour, in the current's own unit.
func (c *Cell) OneC() float64 { return c.Capacity / c.Amperes }

// Span returns the values that the SoC can take.
func (c *Cell) Span() algebra.Interval {
	if c.SoC.Range.Finite() {
		return c.SoC.Range
	}
	return algebra.Interval{Hi: c.Full}
}

// Latches lists the states that keep a memory of the last load through a rest: each hysteresis and latch.
func (c *Cell) Latches() []spec.Variable {
	return c.states(func(v spec.Variable) bool { return Latches(c.Model, v) })
}

// Pairs lists the states that settle by themselves, such as those of RC pairs.
func (c *Cell) Pairs() []spec.Variable { return c.states(c.Model.Settles) }

func (c *Cell) states(keep func(spec.Variable) bool) []spec.Variable {
	var kept []spec.Variable
	for _, v := range c.Model.States {
		if v.Name != SoCName && keep(v) {
			kept = append(kept, v)
		}
	}
	return kept
}

// Relaxed returns the voltage after a long rest, with each latch as it is now.
func (c *Cell) Relaxed() algebra.Expr {
	starts := map[string]algebra.Expr{}
	for _, v := range c.Pairs() {
		if v.Initial.Given {
			starts[v.Name] = algebra.Decimal(v.Initial.Value)
		}
	}
	return c.Model.Idle(algebra.Substitute(c.Voltage.Expr, starts))
}

// Drop returns the voltage that the load takes: how far the terminal lies below [Cell.Relaxed].
func (c *Cell) Drop() algebra.Expr {
	return algebra.Simplify(algebra.Sub(c.Relaxed(), c.Voltage.Expr))
}
