package life

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

var (
	// anchorWidth is the greatest half-width of a reading that teaches the filter.
	anchorWidth = 0.1
	// edgeSpread is the doubt of where a wide reading ends.
	edgeSpread = 0.03
	// leastMargin is the most that a reading's cut must leave on either side of the count.
	leastMargin = 0.02

	// A reading is of another cell if it misses the interval by swapGap, and by fadeGap
	// of the count since the anchors, for patience seconds.
	swapGap  = 0.04
	fadeGap  = 0.3
	patience = 50.0
	// swapSpread is the least doubt of the health of a cell that may be another.
	swapSpread = 0.04

	pull      = 0.0
	trustGain = 1.0
)

// A verdict is what the last review found.
type verdict struct {
	low, high algebra.Expr // in the unit of the SoC
	trust     algebra.Expr
	doubt     algebra.Expr
	anchored  algebra.Expr // a Flag
}

func newVerdict(f *frame.Frame) verdict {
	return verdict{
		low:      f.Field(step.Field{Name: "soc_low"}),
		high:     f.Field(step.Field{Name: "soc_high"}),
		trust:    f.Field(step.Field{Name: "voltage_trust", Doc: "the share of the voltage's residual that the method sees"}),
		doubt:    f.Field(step.Field{Name: "swap_doubt", Unit: "s", Doc: "for how long the readings have been of another cell"}),
		anchored: f.Field(step.Field{Name: "anchored", Kind: step.Flag, Doc: "a narrow reading or a known value has fixed the SoC"}),
	}
}

// review returns the helper that closes a window.
func (l *layer) review() *step.Proc {
	doc := "weighs the voltage of the last seconds against the count, and renews the interval."
	return l.frame.Procedure("review", doc, []string{"model_error", "latch_sway", "last_strain"}, func(b *step.Block, args []algebra.Expr) {
		w := l.window
		p := lapse{
			counted: b.Let("counted", times(1/l.Full, w.counted)),
			flow:    b.Let("flow", times(1/l.Full, w.flow)),
			awake:   w.seconds,
			blind:   w.blind,
			asleep:  w.slept,
		}
		m := l.means(b)
		l.filter.predict(b, p)
		l.remember(b, p, m)
		l.resistance.predict(b, p)

		b.IfElse(above(w.samples, 0), func(b *step.Block) {
			r := l.read(b, p, m, sample{modelError: args[0], latchSway: args[1], strain: args[2]})
			l.learnResistance(b, p, m, r)
			b.IfElse(l.verdict.anchored,
				func(b *step.Block) { l.weigh(b, p, r) },
				func(b *step.Block) { l.seek(b, r) })
		}, func(b *step.Block) {
			margin := l.margin(b)
			l.bound(b, algebra.Sub(l.filter.soc, margin), algebra.Add(l.filter.soc, margin))
		})
		w.discard(b)
		b.Set(w.due, step.False)
	})
}

// margin returns two standard deviations of the count.
func (l *layer) margin(b *step.Block) algebra.Expr {
	return b.Let("margin", times(2, algebra.Sqrt(l.filter.variance())))
}

// bound sets the interval. It never closes on an end of the range, since the count may have passed that end.
func (l *layer) bound(b *step.Block, low, high algebra.Expr) {
	span, least := l.Span(), leastLag*l.Full
	b.Set(l.verdict.low, between(times(l.Full, low), number(span.Lo), number(span.Hi-least)))
	b.Set(l.verdict.high, between(times(l.Full, high), number(span.Lo+least), number(span.Hi)))
}

// seek has only the reading to go by, and leaves the method free within it until one is narrow.
func (l *layer) seek(b *step.Block, r reading) {
	b.Comment("No reading has been narrow yet, so this one is all that is known.")
	halfWidth := b.Let("half_width", r.halfWidth())
	b.Set(l.verdict.anchored, below(halfWidth, anchorWidth))
	soc := b.Let("start", algebra.If(l.verdict.anchored, r.soc, between(l.soc(), r.low, r.high)))
	l.filter.setSoC(b, soc, times(0.5, algebra.Max(algebra.Sub(r.high, soc), algebra.Sub(soc, r.low))))
	b.Set(l.filter.spent, algebra.Div(one, l.filter.variance()))
	l.bound(b, r.low, r.high)
}

// weigh sets a reading against the count.
func (l *layer) weigh(b *step.Block, p lapse, r reading) {
	k, v := l.filter, l.verdict
	nearest := b.Let("nearest", between(k.soc, r.low, r.high))
	gap := b.Let("gap", algebra.Sub(algebra.Abs(algebra.Sub(nearest, k.soc)), l.margin(b)))
	foreign := algebra.Less(algebra.Add(number(swapGap), times(fadeGap, algebra.Abs(k.span(fadeRow)))), gap)

	b.Comment("A charger can hold the voltage far above the model's, and a cell that takes a current is not full.")
	forced := algebra.And(above(l.allowance.charging, l.taperRate()), algebra.Less(k.soc, nearest))

	b.Set(v.trust, zero)
	b.IfElse(forced, func(b *step.Block) { b.Set(v.doubt, zero) }, func(b *step.Block) {
		b.IfElse(foreign, func(b *step.Block) { b.Add(v.doubt, p.seconds()) }, func(b *step.Block) {
			b.Set(v.doubt, zero)
			l.learn(b, r, nearest)
		})
	})

	b.IfElse(below(v.doubt, patience), func(b *step.Block) { l.cut(b, r) }, func(b *step.Block) {
		b.Comment("This is another cell, or it was charged or drained unseen.")
		fade := k.covariance[fadeRow][fadeRow]
		b.Set(fade, algebra.Max(fade, number(swapSpread*swapSpread)))
		l.frame.Restart(b)
		b.Set(l.frame.Value(cell.SoCName), step.Clamp(times(l.Full, r.soc), l.Span()))
		l.forgetSoC(b)
	})
}

// taperRate returns the C rate at which a charge ends.
func (l *layer) taperRate() float64 { return l.Limits().TaperCurrent / l.Capacity }

// learn corrects the filter by a narrow reading, or by the near end of a wide one that the count has left.
func (l *layer) learn(b *step.Block, r reading, nearest algebra.Expr) {
	k := l.filter
	halfWidth := b.Let("half_width", r.halfWidth())
	narrow := b.Let("narrow", below(halfWidth, anchorWidth))
	b.If(algebra.Or(narrow, algebra.Not(algebra.Equal(nearest, k.soc))), func(b *step.Block) {
		surprise := b.Let("surprise", algebra.Sub(algebra.If(narrow, r.soc, nearest), k.soc))
		spread := algebra.If(narrow, times(0.5, halfWidth), algebra.Add(number(edgeSpread), r.lag))
		variance := b.Let("variance", square(spread))
		k.admit(b, surprise, variance)
		k.correct(b, surprise, variance)
		b.If(narrow, func(b *step.Block) {
			b.Set(l.verdict.trust, algebra.Min(one, times(trustGain, algebra.Div(k.variance(), variance))))
		})
	})
	soc := l.frame.Value(cell.SoCName)
	b.Add(soc, times(pull, algebra.Sub(times(l.Full, k.soc), soc)))
}

// cut sets the interval to the count's, less what the reading rules out. Where the two
// disagree, either may be right, and the interval reaches from the one into the other.
func (l *layer) cut(b *step.Block, r reading) {
	soc := l.filter.soc
	margin := l.margin(b)
	kept := b.Let("kept", algebra.Min(margin, number(leastMargin)))
	low := between(r.low, algebra.Sub(soc, margin), algebra.Sub(soc, kept))
	high := between(r.high, algebra.Add(soc, kept), algebra.Add(soc, margin))
	l.bound(b, algebra.Min(low, r.high), algebra.Max(high, r.low))
}
