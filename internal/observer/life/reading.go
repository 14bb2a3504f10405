package life

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

// What a reading is allowed, besides the spec's model_error.
const (
	voltmeterError = 0.003 // of the voltage
	// pulseShare is of the drop that the window had and its last sample has not.
	pulseShare = 0.25
	// gapShare is of the drop of a sample that stands for several periods: its current is their mean, and its voltage is not.
	gapShare = 0.5
	// agedShare is of the drop that comes from a change in resistance, which is not the same in all of its parts.
	agedShare = 0.5
	// A start knows nothing of the load before it, and allows for startLoad or the present one.
	startLoad = 0.25
	// latchTravel is the charge over which a hysteresis that was not known comes right.
	latchTravel = 0.1

	// Under load the electrodes' surface runs ahead of their bulk, which shifts the curve along the SoC.
	// A reading is widened by leastLag, and by lagPerC for each C of the load in the last lagSeconds.
	leastLag   = 0.005
	lagPerC    = 0.005
	lagSeconds = 600
	// Pulses do so more. They add lagPerPulse for each C by which the load changes between windows, up to mostPulseLag.
	lagPerPulse  = 0.08
	mostPulseLag = 0.03
	// warpShare is how far the middle of the curve may shift, as a share of the capacity that is lost.
	warpShare = 0.15

	// A reading that contradicts the count is believed if the load is below quietLoad, where the
	// model is hardly needed, or if the voltage has collapsed to near empty, by over collapseFrom times what the
	// model can miss. A voltage that is too high is no such sign: a worn cell rebounds far after a load.
	quietLoad    = 0.05
	collapseFrom = 3
)

// A sensor of which mostRefused of the samples were refused over refusedWindows is broken, and the rest are not believed either.
const (
	mostRefused    = 0.5
	refusedWindows = 4
)

// An allowance remembers why the voltage may lie further from its model than it usually does.
type allowance struct {
	refused                          algebra.Expr
	load, pulses, charging, lastRate algebra.Expr
	unsettled, unlatched             algebra.Expr
}

func newAllowance(f *frame.Frame) allowance {
	return allowance{
		load:      f.Field(step.Field{Name: "recent_load", Doc: "the load of the last minutes as a C rate, and more in the cold"}),
		pulses:    f.Field(step.Field{Name: "recent_pulses", Doc: "how far the C rate of the last minutes changed from window to window"}),
		charging:  f.Field(step.Field{Name: "recent_charge", Doc: "the net charging current of the last minutes, as a C rate"}),
		lastRate:  f.Field(step.Field{Name: "reviewed_rate", Doc: "the charging C rate of the window before"}),
		refused:   f.Field(step.Field{Name: "recent_refused", Doc: "the share of the last windows' samples that were not usable"}),
		unsettled: f.Field(step.Field{Name: "unsettled", Doc: "the share that is left of the error with which the RC pairs started"}),
		unlatched: f.Field(step.Field{Name: "unlatched", Doc: "the share that is left of the error with which the hysteresis started"}),
	}
}

// first is the condition that this is the first review since the SoC was forgotten.
func (a allowance) first() algebra.Expr { return above(a.unsettled, 0.99) }

// remember brings the allowance up to date.
func (l *layer) remember(b *step.Block, p lapse) {
	a := l.allowance
	share := b.Let("share", algebra.Sub(one, fading(times(1.0/lagSeconds, p.seconds()))))
	b.Add(a.load, algebra.Mul(share, algebra.Sub(p.load, a.load)))
	b.Add(a.pulses, algebra.Mul(share, algebra.Sub(algebra.Abs(algebra.Sub(p.rate, a.lastRate)), a.pulses)))
	b.Add(a.charging, algebra.Mul(share, algebra.Sub(p.rate, a.charging)))

	refused := algebra.Div(l.window.refused, algebra.Max(algebra.Add(l.window.refused, l.window.samples), one))
	b.Set(a.refused, atLeastZero(algebra.Add(a.refused, times(1.0/refusedWindows, algebra.Sub(refused, a.refused)), number(-negligible))))

	left := fading(times(1/max(l.settling, reviewSeconds), p.seconds()))
	b.Set(a.unsettled, atLeastZero(algebra.Sub(algebra.Mul(a.unsettled, left), number(negligible))))
	b.Set(a.unlatched, atLeastZero(algebra.Sub(a.unlatched, times(1/latchTravel, algebra.Abs(p.counted)))))
}

// A reading is the SoCs that the voltage allows.
type reading struct {
	bounds
	soc      algebra.Expr // where the model has exactly that voltage
	lag      algebra.Expr // by which the bounds were widened
	slope    algebra.Expr // of the curve, from the middle to the farther bound
	anchors  algebra.Expr // the condition that it may teach the filter
	credence algebra.Expr // from 0 to 1: that it is right, should it contradict the count
}

func (r reading) halfWidth() algebra.Expr { return r.farthestFrom(r.soc) }

// read returns the reading of a window.
func (l *layer) read(b *step.Block, p lapse, m means, last sample) reading {
	b.Comment("How far may the voltage be from its model?")
	allowed := b.Let("allowed", l.allowedError(p, m, last))
	// The inverses have the error at rest in them, each at its own SoC.
	slack := b.Let("slack", atLeastZero(algebra.Sub(allowed, last.restError)))
	load := b.Let("lasting_load", algebra.Max(l.allowance.load, p.load))
	ofPulses := algebra.Min(times(lagPerPulse, l.allowance.pulses), number(mostPulseLag))
	lag := b.Let("lag", algebra.Add(number(leastLag), times(lagPerC, load), ofPulses, l.warp()))

	quiet := algebra.Div(one, algebra.Add(one, step.Square(times(1/quietLoad, load))))
	residual := algebra.Add(m.residual, l.resistance.extra(m.drop))
	collapsed := algebra.And(
		below(p.rate, leastCharging),
		algebra.Less(residual, times(-collapseFrom, allowed)),
		below(algebra.Lookup(l.exact, m.resting), endMargin),
	)

	b.Comment("Which SoCs does that allow? The means are of the window's middle.")
	since := b.Let("since", algebra.If(above(l.window.samples, 1), times(0.5, p.counted), zero))
	at := func(inverse *algebra.Table, voltage algebra.Expr) algebra.Expr {
		return algebra.Add(algebra.Lookup(inverse, voltage), since)
	}
	r := reading{
		bounds: bounds{
			low:  b.Var("least", step.Real, algebra.Sub(at(l.least, algebra.Sub(m.resting, slack)), lag)),
			high: b.Var("most", step.Real, algebra.Add(at(l.most, algebra.Add(m.resting, slack)), lag)),
		},
		soc:      b.Var("read", step.Real, at(l.exact, m.resting)),
		lag:      lag,
		credence: b.Var("credence", step.Real, algebra.If(collapsed, one, quiet)),
	}
	l.readFull(b, p, m, r)
	l.readCharging(b, p, r)
	r.anchors = b.Let("anchors", below(r.halfWidth(), l.anchorWidth()))
	r.slope = algebra.Div(allowed, r.halfWidth())
	return r
}

// startError returns the drop that startLoad would have left in the RC pairs, at the present temperature.
func (l *layer) startError() algebra.Expr {
	if l.startDrop == nil {
		return number(startLoad * l.hourDrop)
	}
	return algebra.Lookup(l.startDrop, l.frame.Previous(l.Temperature.Name))
}

// warp returns how far fade may have shifted the curve along the SoC. The electrodes
// do not wear alike, so the middle of the curve moves while its ends stay.
func (l *layer) warp() algebra.Expr {
	middle := times(4, algebra.Mul(l.soc(), algebra.Sub(one, l.soc())))
	return times(warpShare, algebra.Mul(atLeastZero(algebra.Sub(one, l.filter.health)), atLeastZero(middle)))
}

// allowedError sums the causes for which the voltage may miss its model. They are independent, so their squares add.
func (l *layer) allowedError(p lapse, m means, last sample) algebra.Expr {
	a, r := l.allowance, l.resistance
	ofModel := algebra.Add(last.modelError, times(pulseShare, atLeastZero(algebra.Sub(m.strain, last.strain))))
	ofAge := algebra.Add(
		times(2, algebra.Mul(algebra.Sqrt(r.variance), m.strain)),
		times(agedShare, algebra.Abs(r.extra(m.strain))),
	)
	ofStart := algebra.Add(
		algebra.Mul(a.unsettled, algebra.Max(m.strain, last.startError)),
		algebra.Mul(a.unlatched, last.latchSway),
		// The first reading is of one sample, whose noise no mean has taken out.
		algebra.If(a.first(), number(defaultSigmas*l.Voltage.Noise.Or(0)), zero),
	)
	periods := algebra.Max(times(1/l.Model.Period, p.awake), one)
	missing := atLeastZero(algebra.Sub(one, algebra.Div(l.window.samples, periods)))
	ofGaps := algebra.Div(times(gapShare, algebra.Mul(missing, m.strain)), algebra.Sqrt(l.window.samples))
	ofVoltmeter := number(voltmeterError * l.level)
	return algebra.Sqrt(algebra.Add(step.Square(ofModel), step.Square(ofAge), step.Square(ofStart), step.Square(ofGaps), step.Square(ofVoltmeter)))
}
