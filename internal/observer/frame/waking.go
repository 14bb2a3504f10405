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

func (w *waking) begin(b *step.Block) {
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

// catchUp leaves a reading that contradicts the estimate to the watch.
func (w *waking) catchUp(b *step.Block, readings []Reading, contradicted algebra.Expr) {
	if w == nil {
		return
	}
	r := readings[w.battery.Terminal]
	b.If(algebra.And(positive(w.gap), r.Usable, algebra.Not(contradicted)), func(b *step.Block) {
		b.Comment("Make up for the corrections that a gap has cost, as far as the slope and the load allow.")
		acquiring, needed := positive(w.starting), step.True
		if w.judged(w.battery.Voltage) {
			needed = acquiring
		}
		if w.observer.Watched != nil {
			needed = algebra.And(needed, w.observer.Watched(w.battery.Terminal))
		}
		b.If(needed, func(b *step.Block) { w.correct(b, r, acquiring) })

		b.Add(w.slept, w.gap)
		b.Set(w.gap, zero)
		b.If(algebra.LessEq(number(w.observer.Settle), w.slept), func(b *step.Block) { b.Set(w.starting, zero) })
		b.If(algebra.Less(algebra.Int(staleAfter), w.slept), func(b *step.Block) {
			b.Set(w.slept, zero)
			w.proof.withdraw(b)
		})
	})
}

func (w *waking) correct(b *step.Block, r Reading, acquiring algebra.Expr) {
	y, soc := w.battery.Voltage, w.battery.SoC
	variance := func(share float64) algebra.Expr { return number(math.Pow(share*w.battery.Span().Width(), 2)) }
	square := func(x algebra.Expr) algebra.Expr { return algebra.Mul(x, x) }

	grown := algebra.Add(algebra.Div(w.gap, algebra.Add(w.gap, algebra.Int(doubtTime))), algebra.Div(w.gap, algebra.Int(secondsPerDay)))
	doubt := algebra.Mul(algebra.If(acquiring, variance(acquiringDoubt), variance(trackingDoubt)), grown)
	doubt = b.Let("soc_variance", algebra.Min(doubt, variance(mostDoubt)))
	noise := algebra.Add(square(number(y.Noise.Value)), square(algebra.Mul(number(loadShare), w.loadPart(y))))
	slope := b.Let("rested_slope", w.Bind(algebra.Simplify(algebra.Diff(cell.Rested(w.model, y.Expr), soc.Name))))
	move := algebra.Div(algebra.Mul(doubt, slope, r.Residual()), algebra.Add(algebra.Mul(doubt, square(slope)), noise))

	x := w.values[soc.Name]
	move = b.Let("soc_move", algebra.Sub(step.Clamp(algebra.Add(x, move), soc.Range), x))
	b.If(finite(move), func(b *step.Block) {
		b.Add(x, move)
		b.Add(r.Expected, algebra.Mul(slope, move))
		b.Set(w.screen.lastExpected[y.Name], r.Expected)
		if w.observer.Moved != nil {
			w.observer.Moved(b, soc.Name, move)
		}
	})
}
