package life

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/step"
)

// These are half-widths of a reading, or of the count.
const (
	// The greatest at which a reading teaches the filter, with a plateau and without.
	narrowWidth = 0.06
	slopedWidth = 0.2
	// kneeWidth is the same where the count lies outside it, as when a worn cell meets its knee early.
	kneeWidth = 0.2
	// trustWidth is the greatest at which the method sees the voltage of a cell with a plateau.
	trustWidth = 0.12
)

const (
	// After a sleep, a reading teaches if it is no wider than wokenSigmas of the count.
	wokenSigmas = 4
	// Beyond usualSlope, a share of the voltage over the whole range of SoC, a curve counts as steep.
	usualSlope = 0.2
	// Readings that stay apart from the count for stubbornSeconds are believed, whatever the load.
	stubbornSeconds = 600
	// edgeSpread is the doubt of where a wide reading ends.
	edgeSpread = 0.03

	// A reading is of another cell if it misses the interval by swapGap, and by fadeGap
	// of the count since the anchors, for patience seconds.
	swapGap  = 0.04
	fadeGap  = 0.3
	patience = 50
)

// anchorWidth returns the greatest half-width at which a reading teaches the filter. On a sloped curve a wide
// reading is only a weak one. Beside a plateau it is wrong by far more when the model is wrong by a little.
func (l *layer) anchorWidth() float64 {
	if l.plateau {
		return narrowWidth
	}
	return slopedWidth
}

// review returns the helper that closes a window. It takes what depends on the inputs as arguments:
// one that read a field which the groups of a pack share would be written out in their loop, and slow it.
func (l *layer) review() *step.Proc {
	doc := "weighs the voltage of the last seconds against the count, and renews the interval."
	params := []string{"model_error", "rest_error", "latch_sway", "last_strain", "start_error"}
	return l.frame.Procedure("review", doc, params, func(b *step.Block, args []algebra.Expr) {
		last := sample{modelError: args[0], restError: args[1], latchSway: args[2], strain: args[3], startError: args[4]}
		p, m := l.summarise(b)
		l.filter.predict(b, p)
		b.If(above(p.blind, 0), func(b *step.Block) {
			b.Comment("With no current to count, the frame's estimate is the best there is.")
			b.Set(l.filter.soc, l.soc())
		})
		l.filter.holdInRange(b, p)
		l.resistance.predict(b, p)
		l.remember(b, p)

		b.IfElse(algebra.And(above(l.window.samples, 0), below(l.allowance.refused, mostRefused)), func(b *step.Block) {
			l.holdBelowFull(b, p, m)
			r := l.read(b, p, m, last)
			l.learnResistance(b, p, m, r, last)
			b.IfElse(l.verdict.anchored,
				func(b *step.Block) { l.weigh(b, p, r) },
				func(b *step.Block) { l.seek(b, p, r) })
		}, func(b *step.Block) {
			l.bound(b, around(l.filter.soc, l.filter.margin(b)))
		})
		b.If(l.filter.absurd(), func(b *step.Block) {
			b.Comment("No sensor is so far off. Whatever taught that taught the rest too.")
			l.reset(b)
		})
		b.Set(l.allowance.lastRate, p.rate)
		l.window.discard(b)
		b.Set(l.window.due, step.False)
	})
}

// seek has only the reading to go by, and leaves the method free within it until one is narrow.
func (l *layer) seek(b *step.Block, p lapse, r reading) {
	b.Comment("No reading has been narrow yet, so this one is all that is known.")
	b.Set(l.verdict.anchored, r.anchors)
	b.Set(l.verdict.astray, zero)
	b.If(algebra.And(r.anchors, l.allowance.first()), func(b *step.Block) {
		b.Set(l.frame.Value(cell.SoCName), times(l.Full, r.soc))
	})
	next := l.approach(b, p, r, r.bounds)
	soc := b.Let("start", algebra.If(l.verdict.anchored, r.soc, next.hold(l.soc())))
	l.filter.setSoC(b, soc, times(0.5, next.farthestFrom(soc)))
	b.Set(l.filter.spent, algebra.Div(one, l.filter.variance()))
	l.bound(b, next)
}

// weigh sets a reading against the count.
func (l *layer) weigh(b *step.Block, p lapse, r reading) {
	k, v := l.filter, l.verdict
	nearest := b.Let("nearest", r.hold(k.soc))
	gap := algebra.Sub(algebra.Abs(algebra.Sub(nearest, k.soc)), k.margin(b))
	foreign := algebra.Less(algebra.Add(number(swapGap), times(fadeGap, algebra.Abs(k.span(fadeRow)))), gap)

	b.Comment("A charger can force the voltage far above the model's. That teaches nothing, and is no swap.")
	charging := algebra.And(l.forcing(p), below(r.credence, 1))
	high := algebra.Less(k.soc, nearest)
	if l.plateau {
		// There a little is too much. And near full the resistance to charge soars, so that
		// a count which is a few points ahead makes the voltage look far too low.
		high = algebra.Or(algebra.LessEq(k.soc, nearest), above(k.soc, 1-endMargin))
	}
	forced := algebra.And(charging, high)

	b.Set(v.trust, zero)
	b.If(forced, func(b *step.Block) { b.Set(v.astray, zero) })
	b.IfElse(algebra.And(foreign, algebra.Not(forced)), func(b *step.Block) {
		// However long the period, it takes several samples. A sleep counts in full.
		b.Add(v.doubt, algebra.Add(algebra.Min(p.awake, number(reviewSeconds)), p.asleep))
	}, func(b *step.Block) {
		b.Set(v.doubt, zero)
		b.If(algebra.Not(forced), func(b *step.Block) { l.learn(b, p, r, nearest) })
	})

	b.IfElse(below(v.doubt, patience),
		func(b *step.Block) { l.cut(b, p, r) },
		func(b *step.Block) { l.restart(b, r) })
}

func (l *layer) restart(b *step.Block, r reading) {
	b.Comment("This is another cell, or it was charged or drained unseen.")
	l.filter.reopen(b)
	l.frame.Restart(b)
	b.Set(l.frame.Value(cell.SoCName), step.Clamp(times(l.Full, r.soc), l.Span()))
	l.forgetSoC(b)
}

// learn corrects the filter by a narrow reading, or by the near end of a wide one that the count has left.
func (l *layer) learn(b *step.Block, p lapse, r reading, nearest algebra.Expr) {
	k, v := l.filter, l.verdict
	inside := algebra.Equal(nearest, k.soc)
	b.Set(v.astray, algebra.If(inside, zero, algebra.Add(v.astray, p.seconds())))
	believed := algebra.Or(above(v.astray, lastingSeconds), above(r.credence, 0.5))
	outside := b.Let("outside", algebra.And(algebra.Not(inside), believed))

	// A count that slept has missed a drain, so even a wide reading is better than none.
	woken := algebra.And(above(p.asleep, 0), algebra.Less(step.Square(r.halfWidth()), times(wokenSigmas*wokenSigmas, k.variance())))

	// From outside, only the side of the reading that faces the count matters.
	halfWidth := b.Let("half_width", algebra.If(outside, algebra.Abs(algebra.Sub(nearest, r.soc)), r.halfWidth()))
	narrow := b.Let("narrow", algebra.Or(r.anchors, algebra.And(outside, below(halfWidth, kneeWidth)), woken))
	b.If(algebra.Or(narrow, outside), func(b *step.Block) {
		aim := b.Let("aim", algebra.If(narrow, r.soc, nearest))
		spread := algebra.If(narrow, times(0.5, algebra.Max(halfWidth, number(leastLag))), algebra.Add(number(edgeSpread), r.lag))
		surprise := b.Let("surprise", algebra.Sub(aim, k.soc))
		apart := algebra.Less(times(4, k.variance()), step.Square(algebra.Sub(nearest, k.soc)))
		credence := b.Let("belief", algebra.If(algebra.And(apart, above(v.astray, stubbornSeconds)), one, r.credence))
		gain := k.correct(b, p, surprise, k.admit(b, surprise, step.Square(spread), credence))

		soc := l.frame.Value(cell.SoCName)
		b.Add(soc, algebra.Mul(gain, algebra.Sub(times(l.Full, aim), soc)))
	})

	b.Set(v.trust, l.trust(r, outside))
}

// trust returns the share of the residual that the method may see: as much as the voltage knows, against the count.
func (l *layer) trust(r reading, outside algebra.Expr) algebra.Expr {
	doubt := times(4, l.filter.variance())
	trust := algebra.Div(doubt, step.Square(r.halfWidth()))
	if l.plateau {
		trust = algebra.If(below(r.halfWidth(), trustWidth), trust, zero)
	} else {
		// A count that is itself far from sure has no right to hold the method back.
		trust = algebra.Max(trust, times(1/(narrowWidth*narrowWidth), doubt))
	}

	// At a knee the method would soon take the voltage at its word, and undo the filter's weighing.
	gentle := algebra.If(outside, one, algebra.Min(one, algebra.Div(number(usualSlope*l.level), r.slope)))
	return algebra.Mul(step.Square(gentle), algebra.Min(one, trust))
}
