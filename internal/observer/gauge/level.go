package gauge

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// The level is a state of its own, which moves with the charge. Each update aims it at a small
// reserve where the cell will be empty, and at 1 where it will be full. So a change of mind alters
// its pace, and never its value.
const (
	// longestStride is the most that the level moves in a step, or in each second of a longer one.
	longestStride = 0.009
	// slide is the same for a level that must move with no charge to carry it.
	slide = 0.004
	// The level moves at most fastest times the pace of the charge.
	fastest = 4
	// A level that a start or a sleep has left further than astray from the truth is set right.
	astray = 0.05
	// The level waits at a reserve until the voltage has come within headroom of the empty voltage. An uneven
	// load goes on until its next peak, so the reserve is the usual gap between peaks, within these bounds.
	leastReserve = 0.01
	mostReserve  = 0.03
	headroom     = 0.03
	// So that no pace is infinite, a cell counts as holding leastFull of its capacity, with leastRoom for more.
	leastFull = 0.05
	leastRoom = 0.001
	// The level comes down to the reserve over no less than landing of the capacity.
	landing = 0.007
	// Below low, one dip to the empty voltage empties the level. Above, it may be an inrush, and must last.
	low = 0.15
)

// level holds the fields of the level.
type level struct {
	shown        expr // a Flag
	value, moved expr
	down, up     expr
	drift        expr
}

func (g *Gauge) newLevel() level {
	return level{
		shown: g.field("level_shown", step.Flag, "the level has a value"),
		value: g.real("level", "", "the level at the last update"),
		moved: g.real("level_moved", "", "what it has gained since"),
		down:  g.real("level_down", "1/(A s)", "what it loses with the charge drawn"),
		up:    g.real("level_up", "1/(A s)", "what it gains with the charge put back"),
		drift: g.real("level_drift", "1/s", "what it gains with time"),
	}
}

func (g *Gauge) presentLevel() expr { return clamp(add(g.level.value, g.level.moved), zero, one) }

// steer sets the level's course until the next update.
func (g *Gauge) steer(b *step.Block, t tally, v taps, pause expr) {
	l := g.level
	b.Set(l.value, g.presentLevel())
	b.Set(l.moved, zero)
	b.Set(l.drift, zero)
	s := g.takeStock(b)
	b.If(s.begun, func(b *step.Block) {
		full := b.Let("full", most(s.full, g.charge(leastFull)))
		truth := b.Let("truth", div(s.remaining, full))
		g.catchUp(b, t, s, truth, pause)
		g.aimAtEmpty(b, s, v, full)
		g.aimAtFull(b, s, full)
	})
}

// catchUp moves a level that the estimate has left behind.
func (g *Gauge) catchUp(b *step.Block, t tally, s stock, truth, pause expr) {
	l, own := g.level, g.group
	renewed, starting := b.Var("renewed", step.Flag, step.False), b.Var("starting", step.Flag, step.False)
	unloaded := b.Var("unloaded", step.Real, number(huge))
	g.eachBegun(b, func(b *step.Block) {
		b.Set(renewed, or(renewed, own.renewed))
		b.Set(starting, or(starting, not(g.frame.Running())))
		b.Set(own.renewed, step.False)
		b.Set(unloaded, least(unloaded, mul(g.capacity(1), sub(g.soc(), number(g.emptySoC)))))
	})
	b.Comment("The load has no say here, so that a passing one cannot cost the level anything.")
	atBest := b.Let("at_best", div(most(unloaded, zero), most(add(unloaded, s.room), g.charge(leastFull))))
	tooHigh := b.Let("too_high", sub(sub(l.value, atBest), number(astray)))
	tooLow := b.Let("too_low", sub(sub(truth, l.value), number(astray)))

	jumps := and(renewed, or(positive(tooHigh), positive(tooLow)))
	b.IfElse(or(not(l.shown), jumps), func(b *step.Block) {
		b.Set(l.value, truth)
		b.Set(l.shown, step.True)
		b.Set(g.charger.ended, step.False)
	}, func(b *step.Block) {
		b.Set(l.drift, algebra.Neg(g.sliding(tooHigh, pause)))
		b.Comment("A trickle may be the sensor's offset, so it counts only where the estimate bears it out.")
		b.Add(l.value, clamp(tooLow, zero, least(mul(t.trickle, l.up), number(slide))))
		b.If(starting, func(b *step.Block) { b.Add(l.drift, g.sliding(tooLow, pause)) })
	})
}

// sliding returns the rate that closes a gap by the next update, if that is slow enough.
func (g *Gauge) sliding(gap, pause expr) expr {
	return clamp(div(gap, pause), zero, g.fastestSlide())
}

func (g *Gauge) fastestSlide() expr { return number(slide / max(g.Model.Period, 1)) }

func (g *Gauge) aimAtEmpty(b *step.Block, s stock, v taps, full expr) {
	l, empty := g.level, number(g.emptyVoltage)
	reserve := b.Var("reserve", step.Real, number(leastReserve))
	g.eachBegun(b, func(b *step.Block) { b.Set(reserve, clamp(g.group.gap, reserve, number(mostReserve))) })
	b.Set(reserve, mul(reserve, clamp(div(sub(v.dip, empty), number(headroom*g.emptyVoltage)), zero, one)))

	straight := div(sub(l.value, reserve), most(s.remaining, g.charge(landing)))
	b.Set(l.down, clamp(straight, zero, div(number(fastest), full)))
	b.If(and(atMost(v.dip, empty), or(atMost(v.lowest, empty), less(l.value, number(low)))), func(b *step.Block) {
		b.Set(l.drift, algebra.Neg(g.fastestSlide()))
	})
}

func (g *Gauge) aimAtFull(b *step.Block, s stock, full expr) {
	l, c := g.level, g.charger
	room := b.Var("room_left", step.Real, s.room)
	b.If(positive(c.tailFrom), func(b *step.Block) {
		b.Comment("In the tail of a charge, the current tells the room better than the soc does.")
		b.Set(room, mul(g.tail(b), sub(c.held, number(endShare*g.taper))))
	})
	pace := div(mul(sub(one, l.value), full), most(room, g.charge(leastRoom)))
	b.Set(l.up, div(least(pace, number(fastest)), full))
	b.If(and(c.ended, g.onCharger()), func(b *step.Block) {
		b.Set(l.drift, g.sliding(sub(one, l.value), number(soonest)))
	})
}
