package life

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

// What a reading is allowed, besides the spec's model_error.
var (
	voltmeterError = 0.003 // of the voltage
	// pulseShare is of the drop that the window had and its last sample has not.
	pulseShare = 0.25
	// agedShare is of the drop that comes from a change in resistance, which is not the same in all of its parts.
	agedShare = 0.3
	// A start knows nothing of the load before it, and allows for startLoad, in C, or the present one.
	startLoad = 0.25
	// latchTravel is the charge over which a hysteresis that was not known comes right.
	latchTravel = 0.1

	// The electrodes' surface runs ahead of their bulk under load, which shifts the curve along the SoC.
	// A reading is widened by leastLag, and by lagPerC for each C of the load in the last lagSeconds.
	leastLag   = 0.005
	lagPerC    = 0.03
	lagSeconds = 600.0
)

// An allowance remembers why the voltage may lie further from its model than it usually does.
type allowance struct {
	load      algebra.Expr
	charging  algebra.Expr
	unsettled algebra.Expr
	unlatched algebra.Expr
}

func newAllowance(f *frame.Frame) allowance {
	return allowance{
		load:      f.Field(step.Field{Name: "recent_load", Doc: "the load of the last minutes as a C rate, and more in the cold"}),
		charging:  f.Field(step.Field{Name: "recent_charge", Doc: "the net charging current of the last minutes, as a C rate"}),
		unsettled: f.Field(step.Field{Name: "unsettled", Doc: "the share that is left of the error with which the RC pairs started"}),
		unlatched: f.Field(step.Field{Name: "unlatched", Doc: "the share that is left of the error with which the hysteresis started"}),
	}
}

// A reading is the SoCs that the voltage allows.
type reading struct {
	low, high algebra.Expr
	soc       algebra.Expr // where the model has exactly that voltage
	lag       algebra.Expr // by which low and high were widened
}

// halfWidth returns the distance to the farther end.
func (r reading) halfWidth() algebra.Expr {
	return algebra.Max(algebra.Sub(r.high, r.soc), algebra.Sub(r.soc, r.low))
}

// The means of a window's samples.
type means struct{ resting, residual, drop, strain algebra.Expr }

func (l *layer) means(b *step.Block) means {
	w := l.window
	each := b.Let("each", algebra.Div(one, algebra.Max(w.samples, one)))
	return means{
		resting:  b.Let("resting", algebra.Add(number(l.level), algebra.Mul(each, w.resting))),
		residual: b.Let("residual", algebra.Mul(each, w.residual)),
		drop:     b.Let("drop", algebra.Mul(each, w.drop)),
		strain:   b.Let("strain", algebra.Mul(each, w.strain)),
	}
}

// remember brings the allowance up to date.
func (l *layer) remember(b *step.Block, p lapse, m means) {
	a := l.allowance
	perHour := b.Let("per_hour", algebra.Div(number(hour), algebra.Max(p.seconds(), number(l.Model.Period))))
	load := algebra.Mul(perHour, p.flow)
	if l.hourDrop > 0 {
		load = algebra.Max(load, times(1/l.hourDrop, m.strain))
	}
	share := b.Let("share", algebra.Sub(one, fading(times(1/lagSeconds, p.seconds()))))
	b.Add(a.load, algebra.Mul(share, algebra.Sub(load, a.load)))
	b.Add(a.charging, algebra.Mul(share, algebra.Sub(algebra.Mul(perHour, p.counted), a.charging)))

	left := zero
	if l.settling > 0 {
		left = fading(times(1/l.settling, p.seconds()))
	}
	// The floors keep these out of the subnormal numbers, which are slow.
	b.Set(a.unsettled, positive(algebra.Sub(algebra.Mul(a.unsettled, left), number(negligible))))
	b.Set(a.unlatched, positive(algebra.Sub(a.unlatched, times(1/latchTravel, algebra.Abs(p.counted)))))
}

const negligible = 1e-6

// read returns the reading of a window. The model's error, the sway of the latches and the strain are those of its last sample.
func (l *layer) read(b *step.Block, p lapse, m means, last sample) reading {
	a := l.allowance
	b.Comment("How far may the voltage be from its model?")
	ratioDoubt := algebra.Add(
		times(2, algebra.Sqrt(l.resistance.variance)),
		times(agedShare, algebra.Abs(algebra.Sub(l.resistance.ratio, one))),
	)
	ofModel := algebra.Add(last.modelError, times(pulseShare, positive(algebra.Sub(m.strain, last.strain))))
	ofAge := algebra.Mul(ratioDoubt, algebra.Abs(m.drop))
	ofStart := algebra.Add(
		algebra.Mul(a.unsettled, algebra.Max(m.strain, number(startLoad*l.hourDrop))),
		algebra.Mul(a.unlatched, last.latchSway),
	)
	independent := algebra.Add(square(ofModel), square(ofAge), square(ofStart), square(number(voltmeterError*l.level)))
	slack := b.Let("slack", algebra.Sqrt(independent))

	b.Comment("Which SoCs does that allow? The means are of the window's middle.")
	since := b.Let("since", algebra.If(above(l.window.samples, 1), times(0.5, p.counted), zero))
	lag := b.Let("lag", algebra.Add(number(leastLag), times(lagPerC, a.load)))
	return reading{
		low:  b.Let("least", algebra.Sub(algebra.Add(l.socAt(algebra.Sub(m.resting, slack)), since), lag)),
		high: b.Let("most", algebra.Add(l.socAt(algebra.Add(m.resting, slack)), since, lag)),
		soc:  b.Let("read", algebra.Add(l.socAt(m.resting), since)),
		lag:  lag,
	}
}
