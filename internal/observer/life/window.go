package life

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

// This file has all that the layer does in every step. It is little: the rest waits for a review.

// reviewSeconds is the time between reviews. It is long enough to average away noise and a
// voltage that is read a sample late, and short enough to catch the knee of a fast discharge.
const reviewSeconds = 20

// A residual of urgentResidual of the voltage, as at a knee, ends a window once it has urgentSamples.
const (
	urgentResidual = 0.05
	urgentSamples  = 4
)

// A window sums what has happened since the last review.
type window struct {
	due     algebra.Expr // a Flag
	seconds algebra.Expr
	counted algebra.Expr
	flow    algebra.Expr
	blind   algebra.Expr
	slept   algebra.Expr

	samples, refused algebra.Expr
	resting          algebra.Expr
	residual         algebra.Expr
	drop             algebra.Expr
	strain           algebra.Expr
	voltage          algebra.Expr
}

func newWindow(f *frame.Frame, c *cell.Cell) window {
	sum := func(name, unit, doc string) algebra.Expr {
		return f.Field(step.Field{Name: "window_" + name, Unit: unit, Doc: doc + " since the last review", Brief: true})
	}
	volts := c.Voltage.Unit
	return window{
		due:      f.Field(step.Field{Name: "review_due", Kind: step.Flag, Doc: "the next sample ends the window"}),
		seconds:  sum("time", "s", "the time"),
		counted:  sum("count", c.SoC.Unit, "what a cell of the spec's capacity has gained"),
		flow:     sum("flow", c.SoC.Unit, "the charge that has passed either way"),
		blind:    sum("blind", "s", "the time without a current"),
		slept:    sum("sleep", "s", "the time asleep"),
		samples:  sum("samples", "", "the usable samples"),
		refused:  sum("refused", "", "the other samples"),
		resting:  sum("resting", volts, "the sum of the resting voltages that they imply"),
		residual: sum("residual", volts, "the sum of their residuals"),
		drop:     sum("drop", volts, "the sum of what the load took"),
		strain:   sum("strain", volts, "the sum of what the load took or gave"),
		voltage:  sum("voltage", volts, "the sum of the voltages, less that of a half-full cell,"),
	}
}

// dropSamples empties the sums of the voltage, and has the next sample reviewed by itself.
func (w window) dropSamples(b *step.Block) {
	for _, sum := range []algebra.Expr{w.samples, w.refused, w.resting, w.residual, w.drop, w.strain, w.voltage} {
		b.Set(sum, zero)
	}
	b.Set(w.due, step.True)
}

// discard is like dropSamples, and also forgets the time and the charge.
func (w window) discard(b *step.Block) {
	for _, sum := range []algebra.Expr{w.seconds, w.counted, w.flow, w.blind, w.slept} {
		b.Set(sum, zero)
	}
	w.dropSamples(b)
}

// A sample holds the locals that pass from one hook of Step to a later one.
type sample struct {
	voltage    algebra.Expr // as measured
	modelError algebra.Expr // only when a review is due
	restError  algebra.Expr
	latchSway  algebra.Expr
	strain     algebra.Expr
	startError algebra.Expr // only within a review
}

func (l *layer) calibrate(b *step.Block, _ []frame.Reading) {
	b.Comment("Take off the sensor's offset.")
	current := l.frame.Value(l.Current.Name)
	b.If(l.frame.Good(l.Current.Name), func(b *step.Block) {
		b.Set(current, algebra.Sub(current, l.filter.offset))
	})
}

func (l *layer) begin(b *step.Block, _ []frame.Reading) { l.window.dropSamples(b) }

func (l *layer) before(b *step.Block, readings []frame.Reading) {
	f, w, r := l.frame, l.window, readings[l.Terminal]

	b.Part("listen", "Add this sample to the window of the next review.")
	drop := b.Let("load_drop", algebra.Sub(f.Bind(l.Relaxed()), r.Expected))
	residual := b.Let("aged_residual", algebra.Add(r.Residual(), l.resistance.extra(drop)))
	b.IfElse(r.Usable, func(b *step.Block) {
		b.Add(w.samples, one)
		b.Add(w.resting, algebra.Add(algebra.Sub(f.Bind(l.curve), number(l.level)), residual))
		b.Add(w.residual, r.Residual())
		b.Add(w.drop, drop)
		b.Add(w.strain, algebra.Abs(drop))
		b.Add(w.voltage, algebra.Sub(r.Measured, number(l.level)))
		b.If(above(algebra.Abs(residual), urgentResidual*l.level), func(b *step.Block) {
			b.Set(w.due, algebra.Or(w.due, algebra.LessEq(algebra.Int(urgentSamples), w.samples)))
		})
	}, func(b *step.Block) {
		b.Add(w.refused, one)
	})

	l.sample = sample{
		voltage:    b.Var("measured_voltage", step.Real, r.Measured),
		modelError: b.Var("model_error", step.Real, zero),
		restError:  b.Var("rest_error", step.Real, zero),
		latchSway:  b.Var("latch_sway", step.Real, zero),
		strain:     algebra.Abs(drop),
	}
	b.If(w.due, func(b *step.Block) {
		b.Set(l.sample.modelError, algebra.Abs(f.Bind(l.modelError)))
		b.Set(l.sample.restError, f.Bind(l.restError))
		b.Set(l.sample.latchSway, f.Bind(l.latchSway))
	})

	// A method with unknowns needs the whole residual to learn them, and one with other outputs to weigh it against theirs.
	if len(l.Model.Unknowns) == 0 && len(l.Model.Outputs) == 1 {
		residual = algebra.Mul(l.verdict.trust, residual)
	}
	b.Comment("Show the method the voltage as far as it can be trusted.")
	b.Set(f.Value(l.Voltage.Name), algebra.Add(r.Expected, residual))
}

func (l *layer) after(b *step.Block, _ []frame.Reading) {
	f, s := l.frame, l.sample
	b.Set(f.Value(l.Voltage.Name), s.voltage)
	b.If(algebra.And(l.window.due, f.Started()), func(b *step.Block) {
		b.Call(l.review(), s.modelError, s.restError, s.latchSway, s.strain, l.startError())
	})

	b.Comment("Hold the estimate inside its interval.")
	soc := f.Value(cell.SoCName)
	b.Set(soc, step.Between(soc, l.verdict.low, l.verdict.high))
}

func (l *layer) advance(b *step.Block, seconds algebra.Expr) {
	b.Comment("Count the charge.")
	l.count(b, algebra.Mul(l.frame.Bind(l.drain), seconds))
	b.Add(l.window.seconds, seconds)
	blind := algebra.Or(algebra.Not(l.frame.Good(l.Current.Name)), l.frame.LoadSuspect())
	b.If(blind, func(b *step.Block) { b.Add(l.window.blind, seconds) })

	// A sum of periods would reach the full time just or not quite, as rounding has it.
	almost := reviewSeconds - min(l.Model.Period, 1)/2
	b.If(algebra.LessEq(number(almost), l.window.seconds), func(b *step.Block) { b.Set(l.window.due, step.True) })
}

// justReviewed returns the condition that the window is one period old, unless periods are so long that it mostly is.
func (l *layer) justReviewed() algebra.Expr {
	if urgentSamples*l.Model.Period > reviewSeconds {
		return algebra.Expr{}
	}
	return below(l.window.seconds, 1.5*l.Model.Period)
}

// count moves the interval by what the spec's cell would gain, and gives
// the method's SoC the part of that move which its own model leaves out.
func (l *layer) count(b *step.Block, gain algebra.Expr) {
	gain = b.Let("charge_gained", gain)
	b.Add(l.window.counted, gain)
	b.Add(l.window.flow, algebra.Abs(gain))

	moved := b.Let("soc_moved", algebra.Div(gain, l.filter.health))
	low, high, span := l.verdict.low, l.verdict.high, l.Span()
	b.Add(low, moved)
	b.Add(high, moved)
	b.If(algebra.Or(algebra.Less(low, algebra.Decimal(span.Lo)), algebra.Less(algebra.Decimal(span.Hi), high)), func(b *step.Block) {
		b.Set(low, step.Clamp(low, span))
		b.Set(high, step.Clamp(high, span))
	})
	if !l.Model.Change(cell.SoCName).Uses(l.unknowns()...) {
		b.Add(l.frame.Value(cell.SoCName), algebra.Sub(moved, gain))
	}
}

func (l *layer) rest(b *step.Block, seconds, standby algebra.Expr) {
	loaded := algebra.Substitute(l.drain, map[string]algebra.Expr{l.Current.Name: algebra.Var(standbyName)})
	drain := algebra.Substitute(l.frame.Bind(loaded), map[string]algebra.Expr{standbyName: standby})
	l.count(b, algebra.Mul(drain, seconds))
	b.Add(l.window.slept, seconds)
	l.window.dropSamples(b)

	b.Comment("Until a sample is reviewed, allow for a drain that nobody measured.")
	unseen := times(2*sleepSpread*l.Full/hour, seconds)
	b.Set(l.verdict.low, step.Clamp(algebra.Sub(l.verdict.low, unseen), l.Span()))
	b.Set(l.verdict.high, step.Clamp(algebra.Add(l.verdict.high, unseen), l.Span()))
}

// standbyName stands for the standby current among the model's variables, where no spec can.
const standbyName = "_standby"
