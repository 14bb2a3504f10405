package life

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// A lapse is what has passed between two reviews.
type lapse struct {
	counted, flow algebra.Expr // shares of the spec's capacity: the net gain, and what passed either way
	spilt         algebra.Expr // the part of counted that may not have been stored
	renewed       algebra.Expr // the share of a reading's error that is new
	rate          algebra.Expr // the net charging current
	load          algebra.Expr // the current either way, which counts for more in the cold

	awake, blind, asleep algebra.Expr // seconds
}

func (p lapse) seconds() algebra.Expr { return algebra.Add(p.awake, p.asleep) }

// The means of a window's samples.
type means struct{ voltage, resting, residual, drop, strain algebra.Expr }

// summarise turns the sums of a window into what a review works with.
func (l *layer) summarise(b *step.Block) (lapse, means) {
	w := l.window
	each := b.Let("each", algebra.Div(one, algebra.Max(w.samples, one)))
	m := means{
		voltage:  b.Let("voltage", algebra.Add(number(l.level), algebra.Mul(each, w.voltage))),
		resting:  b.Let("resting", algebra.Add(number(l.level), algebra.Mul(each, w.resting))),
		residual: b.Let("residual", algebra.Mul(each, w.residual)),
		drop:     b.Let("drop", algebra.Mul(each, w.drop)),
		strain:   b.Let("strain", algebra.Mul(each, w.strain)),
	}

	p := lapse{
		counted: b.Let("counted", times(1/l.Full, w.counted)),
		flow:    b.Let("flow", times(1/l.Full, w.flow)),
		awake:   w.seconds,
		blind:   w.blind,
		asleep:  w.slept,
	}
	perHour := b.Let("per_hour", algebra.Div(number(hour), algebra.Max(p.seconds(), number(l.Model.Period))))
	p.rate = b.Let("rate", algebra.Mul(perHour, p.counted))
	renewal := algebra.Add(times(1/renewalTravel, algebra.Abs(p.counted)), times(1/renewalSeconds, p.seconds()))
	p.renewed = b.Let("renewed", algebra.Sub(one, fading(renewal)))
	p.spilt = b.Let("spilt", algebra.If(l.overcharged(m), atLeastZero(p.counted), zero))

	load := algebra.Mul(perHour, p.flow)
	if l.hourDrop > 0 {
		load = algebra.Max(load, times(1/l.hourDrop, m.strain))
	}
	p.load = b.Let("load", load)
	return p, m
}
