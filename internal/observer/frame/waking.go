package frame

import (
	"math"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	secondsPerDay = 86400
	// longestGap, in seconds, keeps sums of gaps finite. It is some three thousand years.
	longestGap = 1e11

	// Over a gap of well over doubtTime seconds, the SoC becomes unsure by trackingDoubt of its range,
	// or by acquiringDoubt during an acquisition. That variance grows by as much again each day, up to mostDoubt.
	doubtTime      = 1800
	trackingDoubt  = 0.05
	acquiringDoubt = 0.15
	mostDoubt      = 0.3

	// After staleAfter seconds of gaps, what nobody measured may have moved the SoC by some points.
	staleAfter = 7 * secondsPerDay
)

// waking makes up for the corrections that a battery has missed in a gap between samples. A method's gain
// is for a sample in every period, and would take months to follow a node that wakes once an hour.
//
// The first reading after a gap therefore moves the SoC as a Kalman filter would,
//
//	P·s·residual / (P·s² + R),
//
// with s the slope of the rested voltage, P a variance that grows with the gap, and R that of the reading, which grows
// with the load. So a rested voltage on a slope counts for nearly all, and one on a plateau for nearly nothing.
type waking struct {
	*Frame
	battery    *cell.Cell
	gap, slept algebra.Expr
}

func (f *Frame) newWaking(battery *cell.Cell) *waking {
	return &waking{
		Frame: f, battery: battery,
		gap:   f.Field(step.Field{Name: "unseen", Unit: "s", Doc: "time without samples that no reading has made up for"}),
		slept: f.Field(step.Field{Name: "slept", Unit: "s", Doc: "all such time since the start, or since it last made soc stale"}),
	}
}

// begin keeps a gap that has just ended. The RC pairs have settled in it, so a start from that reading needs no acquisition.
func (w *waking) begin(b *step.Block) {
	if w != nil {
		b.Set(w.slept, zero)
	}
}

// forget drops all gaps, which a known SoC has made up for.
func (w *waking) forget(b *step.Block) {
	if w != nil {
		b.Set(w.gap, zero)
		b.Set(w.slept, zero)
	}
}

func (w *waking) wait(b *step.Block, seconds algebra.Expr) {
	if w != nil {
		b.Set(w.gap, algebra.Min(algebra.Add(w.gap, seconds), algebra.Decimal(longestGap)))
	}
}

// longerThan returns the condition that a gap of more than a time is still to be made up for.
func (w *waking) longerThan(seconds float64) algebra.Expr {
	if w == nil {
		return step.False
	}
	return algebra.Less(number(seconds), w.gap)
}

// An awakening is what the present sample has to make up for, in locals of Step.
type awakening struct {
	woke           algebra.Expr
	gap, acquiring algebra.Expr
	soc            algebra.Expr // before the method's correction
}

// notice accounts for a gap at the first usable reading after it. One that contradicts the estimate is left to the watch.
func (w *waking) notice(b *step.Block, readings []Reading, contradicted algebra.Expr) awakening {
	if w == nil {
		return awakening{}
	}
	a := awakening{
		woke:      b.Var("woke", step.Flag, step.False),
		gap:       b.Var("gap", step.Real, zero),
		acquiring: b.Var("was_acquiring", step.Flag, step.False),
		soc:       b.Var("soc_on_waking", step.Real, zero),
	}
	b.If(algebra.And(positive(w.gap), readings[w.battery.Terminal].Usable, algebra.Not(contradicted)), func(b *step.Block) {
		b.Comment("A gap counts towards an acquisition, and many days of them leave soc stale.")
		b.Set(a.woke, step.True)
		b.Set(a.gap, w.gap)
		b.Set(a.acquiring, positive(w.starting))
		b.Set(a.soc, w.values[w.battery.SoC.Name])
		b.Add(w.slept, w.gap)
		b.Set(w.gap, zero)
		b.If(algebra.LessEq(number(w.observer.Settle), w.slept), func(b *step.Block) { b.Set(w.starting, zero) })
		b.If(algebra.Less(algebra.Int(staleAfter), w.slept), func(b *step.Block) {
			b.Set(w.slept, zero)
			w.proof.withdraw(b)
		})
	})
	return a
}

// catchUp follows the method's correction. A layer that judges the voltage does this itself, once the SoC is acquired.
func (w *waking) catchUp(b *step.Block, readings []Reading, a awakening) {
	if w == nil {
		return
	}
	due := algebra.And(a.woke, w.corrected)
	if w.judged(w.battery.Voltage) {
		due = algebra.And(a.acquiring, w.corrected)
	}
	if w.observer.Watched != nil {
		due = algebra.And(due, w.observer.Watched(w.battery.Terminal))
	}
	b.If(due, func(b *step.Block) { w.correct(b, readings[w.battery.Terminal], a) })
}

func (w *waking) correct(b *step.Block, r Reading, a awakening) {
	y, soc := w.battery.Voltage, w.battery.SoC
	x := w.values[soc.Name]
	variance := func(share float64) algebra.Expr { return number(math.Pow(share*w.battery.Span().Width(), 2)) }
	square := func(x algebra.Expr) algebra.Expr { return algebra.Mul(x, x) }

	b.Comment("Make up for the corrections that the gap has cost, as far as the slope and the load allow.")
	grown := algebra.Add(algebra.Div(a.gap, algebra.Add(a.gap, algebra.Int(doubtTime))), algebra.Div(a.gap, algebra.Int(secondsPerDay)))
	doubt := algebra.Mul(algebra.If(a.acquiring, variance(acquiringDoubt), variance(trackingDoubt)), grown)
	doubt = b.Let("soc_variance", algebra.Min(doubt, variance(mostDoubt)))

	slope := b.Let("rested_slope", w.Bind(algebra.Simplify(algebra.Diff(cell.Rested(w.model, y.Expr), soc.Name))))
	r.Expected = b.Let("expected_now", algebra.Add(r.Expected, algebra.Mul(slope, algebra.Sub(x, a.soc))))
	noise := algebra.Add(square(number(y.Noise.Value)), square(algebra.Mul(number(loadShare), w.loadIn(y, r))))
	move := algebra.Div(algebra.Mul(doubt, slope, r.Residual()), algebra.Add(algebra.Mul(doubt, square(slope)), noise))

	move = b.Let("soc_move", move)
	b.If(finite(move), func(b *step.Block) { w.shift(b, soc, move) })
}
