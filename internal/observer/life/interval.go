package life

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// leastMargin is what a reading's cut must leave on either side of the count, if the count claims no less.
	leastMargin = 0.02
	// lastingSeconds is how long a wide reading must last to be believed. One window under a wild load may be far off.
	lastingSeconds = 120
)

// A verdict is what the last review found.
type verdict struct {
	low, high     algebra.Expr // in the unit of the SoC
	trust         algebra.Expr
	doubt, astray algebra.Expr
	anchored      algebra.Expr // a Flag
}

func newVerdict(f *frame.Frame) verdict {
	return verdict{
		low:      f.Field(step.Field{Name: "soc_low"}),
		high:     f.Field(step.Field{Name: "soc_high"}),
		trust:    f.Field(step.Field{Name: "voltage_trust", Doc: "the share of the voltage's residual that the method sees"}),
		doubt:    f.Field(step.Field{Name: "swap_doubt", Unit: "s", Doc: "for how long the readings have been of another cell"}),
		astray:   f.Field(step.Field{Name: "astray", Unit: "s", Doc: "for how long the count has been outside the readings"}),
		anchored: f.Field(step.Field{Name: "anchored", Kind: step.Flag, Doc: "a narrow reading or a known value has fixed the SoC"}),
	}
}

// bounds are an interval of the SoC.
type bounds struct{ low, high algebra.Expr }

func around(soc, margin algebra.Expr) bounds {
	return bounds{algebra.Sub(soc, margin), algebra.Add(soc, margin)}
}

// hold returns the point of the interval that is nearest to a SoC.
func (i bounds) hold(soc algebra.Expr) algebra.Expr { return step.Between(soc, i.low, i.high) }

// farthestFrom returns the distance from a SoC to the farther end.
func (i bounds) farthestFrom(soc algebra.Expr) algebra.Expr {
	return algebra.Max(algebra.Sub(i.high, soc), algebra.Sub(soc, i.low))
}

// bound sets the interval. It never closes on an end of the range, since the count may have passed that end.
func (l *layer) bound(b *step.Block, i bounds) {
	span, least := l.Span(), leastLag*l.Full
	b.Set(l.verdict.low, step.Between(times(l.Full, i.low), number(span.Lo), number(span.Hi-least)))
	b.Set(l.verdict.high, step.Between(times(l.Full, i.high), number(span.Lo+least), number(span.Hi)))
}

// approach returns an interval on the way from the last one to the next. It widens at
// once, but a wide reading narrows it only as it lasts, or where nothing was known.
func (l *layer) approach(b *step.Block, p lapse, r reading, next bounds) bounds {
	atOnce := algebra.Or(below(r.halfWidth(), narrowWidth), l.allowance.first())
	kept := b.Let("kept", algebra.If(atOnce, zero, fading(times(1.0/lastingSeconds, p.seconds()))))
	rise := atLeastZero(algebra.Sub(next.low, times(1/l.Full, l.verdict.low)))
	fall := atLeastZero(algebra.Sub(times(1/l.Full, l.verdict.high), next.high))
	return bounds{
		low:  b.Let("low", algebra.Sub(next.low, algebra.Mul(kept, rise))),
		high: b.Let("high", algebra.Add(next.high, algebra.Mul(kept, fall))),
	}
}

// cut sets the interval to the count's, less what the reading rules out. Where the two
// disagree, either may be right, and the interval reaches from the one to the other: to the
// reading's near end at once, and to its middle if that lasts.
func (l *layer) cut(b *step.Block, p lapse, r reading) {
	margin := l.filter.margin(b)
	outer := around(l.filter.soc, margin)
	inner := around(l.filter.soc, b.Let("least_margin", algebra.Min(margin, number(leastMargin))))
	next := l.approach(b, p, r, bounds{
		low:  step.Between(r.low, outer.low, inner.low),
		high: step.Between(r.high, inner.high, outer.high),
	})
	lasting := above(l.verdict.astray, lastingSeconds)
	l.bound(b, bounds{
		low:  algebra.Min(algebra.Max(next.low, outer.low), algebra.If(lasting, r.soc, r.high)),
		high: algebra.Max(algebra.Min(next.high, outer.high), algebra.If(lasting, r.soc, r.low)),
	})
}
