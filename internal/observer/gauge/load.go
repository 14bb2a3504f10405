package gauge

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// usualRate is the C rate that is assumed until a load has been seen: that at which capacities are rated.
	usualRate = 0.2
	// loadWindow is the seconds over which the load is averaged.
	loadWindow = 900
	// A load is steady while its current varies by less than ripple, or follows the voltage.
	ripple = 0.08
	// A steady load that has drawn settledShare of the capacity is taken to go on, whatever came before.
	settledShare = 0.05
	// Once the voltage has fallen by telling, a steady load shows whether it holds its current or its power.
	telling = 0.02
)

// load holds the fields that describe the recent load.
type load struct {
	drain, square, window expr
	regulated             expr

	steadyAmperes, steadyVolts, steadyCharge expr
}

func (g *Gauge) newLoad() load {
	return load{
		drain:         g.real("drain", "A", "the mean current of late, less any time on a charger"),
		square:        g.real("drain_square", "A²", "the mean of its square"),
		window:        g.real("drain_window", "s", "the time that those means cover"),
		regulated:     g.real("regulated", "", "1 for a load that holds its power, 0 its current, and -1 its resistance"),
		steadyAmperes: g.real("steady_current", "A", "the current when the load became steady"),
		steadyVolts:   g.real("steady_voltage", "V", "the voltage then"),
		steadyCharge:  g.real("steady_charge", "A s", "the charge drawn since"),
	}
}

// followLoad brings the means up to date, unless the cell may be on a charger.
func (g *Gauge) followLoad(b *step.Block, t tally, v taps) {
	l, c := g.load, g.charger
	b.If(not(charges(t)), func(b *step.Block) {
		b.Comment("A charge that was too short for a charger's belongs to the load, as braking does.")
		seconds := b.Let("loaded", add(t.seconds, c.doubtfulSeconds))
		mean := div(sub(mul(t.mean, t.seconds), c.doubtfulCharge), seconds)
		b.Set(c.doubtfulSeconds, zero)
		b.Set(c.doubtfulCharge, zero)

		b.Comment("The means begin with the first load.")
		b.If(or(positive(t.out), positive(l.window)), func(b *step.Block) {
			b.Set(l.window, least(add(l.window, seconds), most(seconds, number(loadWindow))))
			share := b.Let("share", div(seconds, l.window))
			b.Add(l.drain, toward(l.drain, mean, share))
			b.Add(l.square, toward(l.square, t.square, share))
		})
	})
	b.If(positive(t.out), func(b *step.Block) { g.followSteadyLoad(b, t, v) })
}

func (g *Gauge) followSteadyLoad(b *step.Block, t tally, v taps) {
	l := g.load
	sag := b.Let("sag", sub(div(l.steadyVolts, v.mean), one))
	rise := b.Let("rise", sub(div(t.mean, l.steadyAmperes), one))
	smooth := atMost(t.square, times(1+ripple*ripple, mul(t.mean, t.mean)))
	steady := and(smooth, atMost(algebra.Abs(rise), add(algebra.Abs(sag), number(ripple))))
	b.IfElse(steady, func(b *step.Block) {
		b.Add(l.steadyCharge, t.out)
		b.If(less(number(telling), sag), func(b *step.Block) {
			b.Add(l.regulated, toward(l.regulated, clamp(div(rise, sag), algebra.Int(-1), one), number(0.5)))
		})
		b.If(less(g.charge(settledShare), l.steadyCharge), func(b *step.Block) {
			b.Set(l.window, number(latest))
		})
	}, func(b *step.Block) {
		b.Comment("A load that varies is taken to hold its power, as most do.")
		b.Add(l.regulated, toward(l.regulated, one, least(div(t.out, g.charge(settledShare)), one)))
		b.Set(l.steadyAmperes, t.mean)
		b.Set(l.steadyVolts, v.mean)
		b.Set(l.steadyCharge, zero)
	})
}
