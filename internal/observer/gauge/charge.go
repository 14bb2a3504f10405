package gauge

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// A charger gives a steady current, the bulk, until the cell reaches the full voltage at the knee.
// It then holds that voltage, and the current decays to the taper current. If the decay were
// exponential, its time constant would be the charge beyond the knee over the fall of the current.
// Diffusion makes the tail slower than that by a stretch, which each charge measures for the next.
const (
	// usualChargeRate is the C rate that is assumed until a charge has been seen.
	usualChargeRate = 0.5
	// usualStretch is assumed until a tail has been seen.
	usualStretch = 1.3
	// A tail teaches once it has lasted leastDecay time constants, and is believed within a factor of mostStretch.
	leastDecay  = 0.5
	mostStretch = 4.0
	// What one charge shows has the weight lesson in what is expected of the next.
	lesson = 0.5
	// The decay starts faster than its tail, which saves headStart time constants in all, most of them early on.
	headStart = 0.5
	// The tail begins at tailShare of the bulk. What was expected of it weighs as much as a decay by e^expectation.
	tailShare   = 0.4
	expectation = 1

	// chargerSeconds of charge with no discharge are a charger's, where less may be braking.
	chargerSeconds = 60
	// A charger holds the voltage within tolerance of the full voltage.
	tolerance = 0.006
	// It has begun to hold it once the current is below bulkShare of the bulk.
	bulkShare = 0.95
	// The countdown closes its gap to what the current says heed times as fast as it runs out.
	heed = 2
	// A charge counts as ended at endShare times the taper current, so that the level is there before the charger
	// stops, and also if the charger does stop below stopShare times it.
	endShare  = 1.5
	stopShare = 4
	// It stays ended until a discharge takes the level below nearlyFull.
	nearlyFull = 0.99
)

// charger holds the fields that describe the present or the last charge.
type charger struct {
	seconds                         expr
	doubtfulSeconds, doubtfulCharge expr
	bulk, held                      expr
	tailSeconds, tailFrom, stretch  expr
	cutOff, countdown               expr
	ended                           expr // a Flag
}

func (g *Gauge) newCharger() charger {
	return charger{
		seconds:         g.real("charger_seconds", "s", "the time on charge since the last discharge, up to a minute"),
		doubtfulSeconds: g.real("braking_seconds", "s", "the time of a charge that may yet prove a charger's"),
		doubtfulCharge:  g.real("braking_charge", "A s", "its charge"),
		bulk:            g.real("bulk_current", "A", "the charger's current before the full voltage"),
		held:            g.real("held_current", "A", "its current while it holds the full voltage, and else 0"),
		tailSeconds:     g.real("tail_seconds", "s", "the time in the tail of the charge"),
		tailFrom:        g.real("tail_current", "A", "the current with which the tail began"),
		stretch:         g.real("tail_stretch", "", "how much slower the last tail was than the model's"),
		countdown:       g.real("charge_countdown", "s", "the time left while it holds the full voltage"),
		cutOff:          g.real("cut_off_current", "A", "the current at which the charger has been seen to stop, as the sensor reads it"),
		ended:           g.field("charge_ended", step.Flag, "a charge has ended, and next to nothing was drawn since"),
	}
}

func (g *Gauge) usualCharge() float64 {
	return max(min(usualChargeRate*g.Capacity, g.maxCharge), g.taper)
}

// charges is the condition that the cell took charge, and gave none.
func charges(t tally) expr { return and(positive(t.in), atMost(t.out, zero)) }

func (g *Gauge) onCharger() expr { return atMost(number(chargerSeconds), g.charger.seconds) }

// followCharger returns the condition that a charger is giving its bulk.
func (g *Gauge) followCharger(b *step.Block, t tally, v taps) (inBulk expr) {
	c := g.charger
	current := algebra.Neg(g.lastCurrent())
	flowing := b.Let("flowing", and(charges(t), less(number(g.quiet()), current)))
	b.If(charges(t), func(b *step.Block) {
		b.Set(c.seconds, least(add(c.seconds, t.seconds), number(chargerSeconds)))
		b.Set(c.doubtfulSeconds, choose(g.onCharger(), zero, add(c.doubtfulSeconds, t.seconds)))
		b.Set(c.doubtfulCharge, choose(g.onCharger(), zero, add(c.doubtfulCharge, t.in)))
	})
	b.If(less(g.charge(slack/10), t.out), func(b *step.Block) { b.Set(c.seconds, zero) })
	b.If(and(positive(t.out), less(g.level.value, number(nearlyFull))), func(b *step.Block) { b.Set(c.ended, step.False) })

	b.Comment("The mean is the better measure, unless the charge has only just begun.")
	mean := most(algebra.Neg(t.mean), number(g.quiet()))
	given := b.Let("given", choose(less(times(1.5, mean), current), current, mean))
	atTop := b.Let("at_top", atMost(number((1-tolerance)*g.fullVoltage), v.highest))
	falling := or(less(given, times(bulkShare, c.bulk)), atMost(given, number(endShare*g.taper)))
	holding := b.Let("holding", and(g.onCharger(), flowing, atTop, falling))
	inBulk = b.Let("in_bulk", and(g.onCharger(), flowing, not(holding)))
	b.IfElse(holding, func(b *step.Block) {
		first := b.Let("first", atMost(c.held, zero))
		b.Set(c.held, given)
		b.If(and(less(c.held, times(tailShare, c.bulk)), less(number(g.taper), sub(c.held, g.offset))), func(b *step.Block) {
			b.IfElse(positive(c.tailFrom), func(b *step.Block) { b.Add(c.tailSeconds, t.seconds) }, func(b *step.Block) { b.Set(c.tailFrom, c.held) })
		})
		b.If(atMost(c.held, number(endShare*g.taper)), func(b *step.Block) { b.Set(c.ended, step.True) })

		b.Comment("Count down, and heed the current the more, the nearer the end.")
		expected := b.Let("expected", mul(g.tail(b), g.decay(c.held, g.cutOff())))
		b.Add(c.countdown, algebra.Neg(t.seconds))
		b.Add(c.countdown, toward(c.countdown, expected, choose(first, one, least(div(times(heed, t.seconds), most(expected, one)), one))))
	}, func(b *step.Block) {
		b.If(positive(c.held), func(b *step.Block) { g.leaveTail(b, flowing) })
		b.If(and(g.onCharger(), flowing, not(atTop)), func(b *step.Block) { b.Set(c.bulk, given) })
	})
	return inBulk
}

// leaveTail learns from a tail that is over.
func (g *Gauge) leaveTail(b *step.Block, flowing expr) {
	c := g.charger
	b.If(and(not(flowing), atMost(c.held, number(stopShare*g.taper))), func(b *step.Block) {
		b.Set(c.ended, step.True)
		b.Add(c.cutOff, toward(c.cutOff, most(sub(c.held, g.offset), number(g.taper)), number(lesson)))
		decay := b.Let("decay", g.decay(c.tailFrom, g.cutOff()))
		b.If(less(number(leastDecay), decay), func(b *step.Block) {
			measured := div(c.tailSeconds, mul(decay, g.modelTail(b)))
			b.Add(c.stretch, toward(c.stretch, clamp(measured, number(1/mostStretch), number(mostStretch)), number(lesson)))
		})
	})
	for _, field := range []expr{c.held, c.tailFrom, c.tailSeconds} {
		b.Set(field, zero)
	}
}

// cutOff returns the current at which the charger is expected to stop. It is kept as the
// sensor reads it, so that it does not move with what is learnt of the sensor's offset.
func (g *Gauge) cutOff() expr { return add(g.charger.cutOff, g.offset) }

// decay returns the time constants in which the current falls from one value to another, or 0 if it would have to rise.
func (g *Gauge) decay(from, to expr) expr {
	to = most(to, number(g.taper/2))
	from = most(from, to)
	bulk := most(g.charger.bulk, from)
	saved := times(headStart, div(sub(mul(from, from), mul(to, to)), mul(bulk, bulk)))
	return sub(algebra.Ln(div(from, to)), saved)
}

// modelTail returns the time constant that the model gives to the decay.
func (g *Gauge) modelTail(b *step.Block) expr {
	const leastShare = 0.005 // of the capacity: every cell has some tail
	beyond := b.Var("beyond_knee", step.Real, g.charge(leastShare))
	g.eachBegun(b, func(b *step.Block) {
		b.Set(beyond, most(beyond, mul(g.capacity(-1), sub(number(g.fullSoC), g.group.knee))))
	})
	return div(beyond, most(sub(g.charger.bulk, number(g.taper)), number(g.taper)))
}

// tail returns the time constant of the decay: what was expected, weighed with what it has shown.
func (g *Gauge) tail(b *step.Block) expr {
	c := g.charger
	expected := mul(number(expectation), c.stretch, g.modelTail(b))
	return b.Let("tail", div(add(expected, c.tailSeconds), add(number(expectation), g.decay(c.tailFrom, most(c.held, g.cutOff())))))
}

func (g *Gauge) searchKnee(b *step.Block) {
	own, current := g.group, algebra.Neg(g.charger.bulk)
	seconds := div(mul(g.capacity(-1), most(sub(own.knee, g.soc()), zero)), g.charger.bulk)
	results := b.Call(g.after, current, own.knee, step.True, current, seconds)

	// What the model misses now says the more about the knee, the nearer that is.
	const near = 0.15
	missed := mul(own.missed, clamp(sub(one, div(sub(own.knee, g.soc()), number(near))), zero, one))
	g.newton(b, own.knee, sub(number(g.fullVoltage), add(results[0], missed)), results[1], g.fullSoC)
}

// timeToFull returns the seconds that the present charge still takes, or that one like the last would.
func (g *Gauge) timeToFull(b *step.Block, s stock) expr {
	c, taper := g.charger, number(g.taper)
	toKnee, beyond := b.Var("to_knee", step.Real, number(huge)), b.Var("beyond", step.Real, zero)
	g.eachBegun(b, func(b *step.Block) {
		own := b.Let("own", mul(g.capacity(-1), sub(g.group.knee, g.soc())))
		b.If(less(own, toKnee), func(b *step.Block) {
			b.Set(toKnee, own)
			b.Set(beyond, mul(g.capacity(-1), sub(number(g.fullSoC), g.group.knee)))
		})
	})
	seconds := b.Var("seconds", step.Real, zero)
	b.IfElse(positive(c.held), func(b *step.Block) { b.Set(seconds, most(sub(c.countdown, g.sums.elapsed), zero)) }, func(b *step.Block) {
		b.If(not(c.ended), func(b *step.Block) {
			b.Comment("A cell that is past the knee starts with less than the bulk.")
			current := b.Let("current", add(taper, toward(taper, c.bulk, least(div(s.room, most(beyond, g.charge(1e-6))), one))))
			b.Set(seconds, add(div(most(toKnee, zero), c.bulk), mul(g.tail(b), g.decay(current, g.cutOff()))))
		})
	})
	return seconds
}
