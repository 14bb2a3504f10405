package gauge

import (
	"math"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// faintest is the C rate that stands in for any smaller load, so that every time is finite: at most 10000 hours.
	faintest = 1e-4
	// rounds is the number of times that a power is turned into a current, by the voltage that the last current gave.
	rounds = 4
)

// defineVoltages adds the functions that give the voltage of the whole string in a discharge to come.
func (g *Gauge) defineVoltages(p *step.Program) (at, mean *step.Proc) {
	params := []step.Port{{Name: "charge"}, {Name: "mean"}, {Name: "amperes"}}
	results := []step.Port{{Name: "volts"}}

	doc := "returns the voltage of all groups together under some amperes, once a mean current has drawn a charge."
	at = p.AddFunction("string_voltage", doc, params, results, func(b *step.Block, in, out []expr) {
		groups, known := b.Var("groups", step.Real, zero), b.Var("known", step.Real, zero)
		g.each(b, func(b *step.Block) {
			b.Add(groups, one)
			b.If(g.group.begun, func(b *step.Block) {
				volts := b.Call(g.after, in[2], g.socAfter(in[0]), step.False, in[1], div(in[0], in[1]))[0]
				b.Add(out[0], most(finiteOr(volts, zero), number(g.emptyVoltage)))
				b.Add(known, one)
			})
		})
		b.Set(out[0], mul(out[0], div(groups, known)))
	})

	doc = "returns the mean of " + at.Name + " while that charge is drawn, by Gauss's rule of three points."
	mean = p.AddFunction("mean_voltage", doc, params, results, func(b *step.Block, in, out []expr) {
		apart := math.Sqrt(0.15)
		for _, node := range []struct{ place, weight float64 }{{0.5 - apart, 5.0 / 18}, {0.5, 8.0 / 18}, {0.5 + apart, 5.0 / 18}} {
			b.Add(out[0], times(node.weight, b.Call(at, times(node.place, in[0]), in[1], in[2])[0]))
		}
	})
	return at, mean
}

func (g *Gauge) socAfter(charge expr) expr {
	return most(sub(g.soc(), div(charge, g.capacity(1))), number(g.floor))
}

// defineLasting adds the function that gives the charge which a steady current draws before a group is empty.
func (g *Gauge) defineLasting(p *step.Program) *step.Proc {
	doc := "returns the ampere-seconds that a steady current draws before a cell reaches the empty voltage."
	return p.AddFunction("usable_charge", doc, []step.Port{{Name: "amperes"}}, []step.Port{{Name: "charge"}}, func(b *step.Block, in, out []expr) {
		current, charge := in[0], out[0]
		b.Set(charge, number(huge))
		g.eachBegun(b, func(b *step.Block) {
			b.Set(charge, least(charge, mul(g.capacity(1), most(sub(g.soc(), number(g.floor)), zero))))
			lower(b, charge, closeness*g.fullVoltage, func(b *step.Block, drawn expr) expr {
				return sub(g.voltageAfter(b, current, div(drawn, current), g.socAfter(drawn)), number(g.emptyVoltage))
			})
		})
	})
}

// addForecasts adds the queries about a load that the caller names.
func (g *Gauge) addForecasts(p *step.Program, voltageAt, meanVoltage *step.Proc) {
	lasting := g.defineLasting(p)
	entry := func(name string, load step.Port) step.Entry {
		return step.Entry{
			Name:      name,
			Doc:       "tells how long the battery would last from now under a steady load in " + load.Name + ". All is 0 unless that is positive and finite.",
			Params:    []step.Port{load},
			Record:    "Forecast",
			RecordDoc: "is what a load that the caller names would get from the battery.",
			Results:   []step.Port{remainingAh, remainingWh, timeToEmpty},
		}
	}
	given := func(load expr) expr { return and(g.level.shown, positive(load), atMost(load, number(huge))) }
	perCell := func(current expr) expr { return most(times(1/g.parallel, current), number(faintest*g.Capacity)) }

	p.AddEntry(entry("AtCurrent", step.Port{Name: "amperes", Unit: "A"}), func(b *step.Block, in, out []expr) {
		b.If(given(in[0]), func(b *step.Block) {
			current := b.Let("current", perCell(in[0]))
			charge := b.Call(lasting, current)[0]
			volts := b.Call(meanVoltage, charge, current, current)[0]
			b.Set(out[0], g.ampereHours(charge))
			b.Set(out[1], mul(out[0], volts))
			b.Set(out[2], div(charge, current))
		})
	})

	p.AddEntry(entry("AtPower", step.Port{Name: "watts", Unit: "W"}), func(b *step.Block, in, out []expr) {
		b.If(given(in[0]), func(b *step.Block) {
			b.Comment("The current at the end decides when that is, and the mean current what is drawn until then.")
			volts := b.Var("mean_volts", step.Real, b.Call(voltageAt, zero, one, zero)[0])
			last, charge := b.Var("last_volts", step.Real, volts), b.Var("drawn", step.Real, zero)
			b.Repeat(algebra.Int(rounds), func(b *step.Block) {
				final, mean := b.Let("final", perCell(div(in[0], last))), b.Let("mean", perCell(div(in[0], volts)))
				b.Set(charge, b.Call(lasting, final)[0])
				b.Set(last, b.Call(voltageAt, charge, final, final)[0])
				b.Set(volts, b.Call(meanVoltage, charge, mean, mean)[0])
			})
			b.Set(out[0], g.ampereHours(charge))
			b.Set(out[1], mul(out[0], volts))
			b.Set(out[2], div(charge, perCell(div(in[0], volts))))
		})
	})
}

// ampereHours returns the charge of the battery, given the ampere-seconds of one cell.
func (g *Gauge) ampereHours(charge expr) expr {
	return div(times(g.parallel, charge), algebra.Int(secondsPerHour))
}
