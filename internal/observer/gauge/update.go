package gauge

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// An update is due once updateShare of the capacity has flowed, but within these seconds of the last.
	updateShare = 0.015
	soonest     = 8
	latest      = 64
	// Near the end of a discharge or a charge, it is due within watchful seconds.
	watchful = 16
)

func (g *Gauge) update(b *step.Block) {
	b.If(not(g.level.shown), func(b *step.Block) {
		b.Set(g.load.drain, number(usualRate*g.Capacity))
		b.Set(g.load.regulated, one)
		b.Set(g.charger.bulk, number(g.usualCharge()))
		b.Set(g.charger.cutOff, number(g.taper))
		b.Set(g.charger.stretch, number(usualStretch))
	})
	t := g.closeSums(b)
	v := g.readTaps(b)
	inBulk := g.followCharger(b, t, v)
	level := g.presentLevel()
	nearEnd := or(less(level, number(low)), less(v.dip, number((1+headroom)*g.emptyVoltage)))
	emptying := b.Let("emptying", and(positive(t.out), positive(level), nearEnd))
	pause := g.schedule(b, t, or(emptying, positive(g.charger.held)))
	b.Set(g.sums.odd, not(g.sums.odd))
	g.followLoad(b, t, v)
	g.eachBegun(b, func(b *step.Block) {
		g.rememberHardest(b, t)

		b.Comment("The model is dear, so the two searches take turns, and a start is spared both.")
		b.If(not(g.group.renewed), func(b *step.Block) {
			unfinished := and(positive(g.group.searching), less(g.group.searching, algebra.Int(searches)))
			b.IfElse(or(not(g.sums.odd), emptying, unfinished), g.searchEmpty, func(b *step.Block) { b.If(inBulk, g.searchKnee) })
		})
	})
	g.steer(b, t, v, pause)
}

// schedule sets the time of the next update, and returns the seconds until then.
func (g *Gauge) schedule(b *step.Block, t tally, ending expr) (pause expr) {
	flowed := div(g.charge(updateShare), most(algebra.Abs(t.mean), number(g.quiet())))
	pause = b.Let("pause", clamp(flowed, number(soonest), choose(ending, number(watchful), number(latest))))
	b.Set(g.sums.due, pause)
	return add(pause, algebra.Decimal(g.Model.Period))
}

// taps sums up the voltages of the groups.
type taps struct {
	mean, highest, lowest expr // at the last sample
	dip                   expr // the lowest since the last update
}

func (g *Gauge) readTaps(b *step.Block) taps {
	v := taps{
		mean:    b.Var("mean_volts", step.Real, zero),
		highest: b.Var("highest", step.Real, zero),
		lowest:  b.Var("lowest", step.Real, number(huge)),
		dip:     b.Var("dip", step.Real, number(huge)),
	}
	count := b.Var("taps", step.Real, zero)
	g.eachBegun(b, func(b *step.Block) {
		b.Set(v.dip, least(v.dip, g.group.lowest.volts))
		b.If(not(g.group.blind), func(b *step.Block) {
			b.Add(count, one)
			b.Add(v.mean, g.lastVoltage())
			b.Set(v.highest, most(v.highest, g.lastVoltage()))
			b.Set(v.lowest, least(v.lowest, g.lastVoltage()))
		})
	})
	b.Set(v.mean, choose(positive(count), div(v.mean, count), g.load.steadyVolts))
	return v
}
