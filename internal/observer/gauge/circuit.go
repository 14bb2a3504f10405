package gauge

import (
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// A circuit is the spec's equations, put to loads that have not happened. Whatever the spec's
// units, it speaks of one cell in amperes and volts, and of a SoC that is 1 when full.
type circuit struct {
	*cell.Cell
	frame *frame.Frame

	// moving lists the states, other than the SoC, that the voltage follows.
	// Those that settle by themselves are the pairs.
	moving, pairs []spec.Variable
	settled       map[string]expr // each pair at rest

	// These are functions of the program, once [circuit.define] has run.
	terminal, after *step.Proc
}

func newCircuit(c *cell.Cell, f *frame.Frame) *circuit {
	k := &circuit{Cell: c, frame: f}
	for _, v := range c.Model.States {
		if v.Name == cell.SoCName || !c.Model.Feeds(v.Name) || c.Model.Change(v.Name).IsZero() {
			continue
		}
		k.moving = append(k.moving, v)
		if c.Model.Settles(v) {
			k.pairs = append(k.pairs, v)
		}
	}
	k.settled = k.settle()
	return k
}

func (k *circuit) amperes(current expr) expr { return times(k.Amperes, current) }
func (k *circuit) volts(voltage expr) expr   { return times(k.Volts, voltage) }
func (k *circuit) share(soc expr) expr       { return times(1/k.Full, soc) }

func (k *circuit) soc() expr         { return k.share(k.frame.Value(cell.SoCName)) }
func (k *circuit) lastCurrent() expr { return k.amperes(k.frame.Previous(k.Current.Name)) }
func (k *circuit) lastVoltage() expr { return k.volts(k.frame.Previous(k.Voltage.Name)) }

// at returns the model's variables as they are now, but for the current and the SoC.
func (k *circuit) at(current, soc expr) map[string]expr {
	values := map[string]expr{}
	for _, v := range k.Model.Estimated() {
		values[v.Name] = k.frame.Value(v.Name)
	}
	for _, u := range k.Model.Inputs {
		values[u.Name] = k.frame.Previous(u.Name)
	}
	values[k.Current.Name] = times(1/k.Amperes, current)
	values[cell.SoCName] = times(k.Full, soc)
	return values
}

// rested returns the voltage after a long rest at a SoC.
func (k *circuit) rested(soc expr) expr {
	return k.volts(algebra.Substitute(k.Relaxed(), k.at(zero, soc)))
}

// aged returns the terminal voltage of a cell whose resistance has grown, from those of the model.
func (k *circuit) aged(loaded, rested expr) expr {
	return add(loaded, mul(sub(k.frame.Belief.Resistance, one), sub(loaded, rested)))
}

// capacity returns the ampere-seconds that take the SoC through 1, at 1C in a direction: 1 to discharge, −1 to charge.
func (k *circuit) capacity(direction float64) expr {
	rate := k.SoC.Expr
	if k.SoC.Discrete {
		rate = div(k.Model.Change(cell.SoCName), algebra.Decimal(k.Model.Period))
	}
	under := func(current float64) expr {
		return algebra.Substitute(rate, map[string]expr{k.Current.Name: number(current)})
	}
	drained := algebra.Simplify(sub(under(0), under(direction*k.OneC())))
	nominal := div(number(direction*k.Capacity*k.Full), algebra.Substitute(drained, k.at(zero, k.soc())))
	if len(nominal.Vars()) == 0 {
		nominal = number(algebra.Eval(nominal, nil))
	}
	return mul(nominal, k.frame.Belief.Health)
}

// define adds the functions through which the gauge asks the model, so that each is in the code once.
func (k *circuit) define(p *step.Program) {
	results := []step.Port{{Name: "volts"}, {Name: "slope"}}
	load := []step.Port{{Name: "amperes"}, {Name: "soc"}, {Name: "sloped", Kind: step.Flag}}

	params := slices.Clone(load)
	for _, v := range k.moving {
		params = append(params, step.Port{Name: v.Name})
	}
	doc := "returns the voltage in a state that the cell may come to, and if asked its slope along soc."
	k.terminal = p.AddFunction("terminal_voltage", doc, params, results, func(b *step.Block, in, out []expr) {
		values := k.at(in[0], in[1])
		for i, v := range k.moving {
			values[v.Name] = in[len(load)+i]
		}
		bind := func(e expr) expr { return k.volts(algebra.Substitute(e, values)) }
		slope := func(e expr) expr { return times(k.Full, bind(algebra.Diff(e, cell.SoCName))) }
		b.Set(out[0], k.aged(bind(k.Voltage.Expr), bind(k.Relaxed())))
		b.If(in[2], func(b *step.Block) { b.Set(out[1], k.aged(slope(k.Voltage.Expr), slope(k.Relaxed()))) })
	})

	params = append(load, step.Port{Name: "mean"}, step.Port{Name: "seconds"})
	doc = "is like " + k.terminal.Name + ", with the states as a mean current will have left them after some seconds."
	k.after = p.AddFunction("voltage_after", doc, params, results, func(b *step.Block, in, out []expr) {
		states := k.run(b, k.at(in[3], in[1]), in[4])
		for i, result := range b.Call(k.terminal, slices.Concat(in[:len(load)], states)...) {
			b.Set(out[i], result)
		}
	})
}

// run returns the moving states after a time.
func (k *circuit) run(b *step.Block, values map[string]expr, seconds expr) (states []expr) {
	parts := algebra.Int(k.parts())
	values[span] = div(seconds, parts)
	for _, v := range k.moving {
		values[v.Name] = b.Var(v.Name, step.Real, values[v.Name])
		states = append(states, values[v.Name])
	}
	b.Repeat(parts, func(b *step.Block) {
		for _, v := range k.moving {
			b.Set(values[v.Name], algebra.Substitute(k.flow(v), values))
		}
	})
	return states
}

// voltageAfter returns the voltage once a steady current has run for some seconds, and brought the cell to a SoC.
func (k *circuit) voltageAfter(b *step.Block, current, seconds, soc expr) expr {
	return b.Call(k.after, current, soc, step.False, current, seconds)[0]
}

// reaches returns the SoC at which a steady current holds a new cell at a voltage, at room
// temperature. It is an end of the SoC's range if there is none.
func (k *circuit) reaches(volts, amperes float64) float64 {
	const halvings = 30
	start := k.Typical()
	start[k.Current.Name] = amperes / k.Amperes
	start[span] = secondsPerHour / max(math.Abs(amperes)/k.Capacity, quietRate) / substeps
	flows := map[string]expr{}
	for _, v := range k.moving {
		flows[v.Name] = k.flow(v)
	}
	lo, hi := k.Span().Lo, k.Span().Hi
	for range halvings {
		point := maps.Clone(start)
		point[cell.SoCName] = (lo + hi) / 2
		for range substeps {
			for _, v := range k.moving {
				point[v.Name] = algebra.Eval(flows[v.Name], point)
			}
		}
		if k.Volts*algebra.Eval(k.Voltage.Expr, point) > volts {
			hi = point[cell.SoCName]
		} else {
			lo = point[cell.SoCName]
		}
	}
	return math.Round((lo+hi)/2/k.Full*1e5) / 1e5
}
