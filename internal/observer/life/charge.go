package life

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/step"
)

// This file has what is known of the end of a charge, where models are at their worst.

const (
	// A charger holds its voltage to within heldMargin, and beyond overMargin a cell is overcharged.
	heldMargin = 0.005
	overMargin = 0.02
	// mostLacking is the most that a current can show an overcharged cell to lack.
	mostLacking = 0.15

	// A charge has ended when its current is from leastTapers to mostTapers of the taper current,
	// and that of the window before was no more than recentTapers. A pause in a fast charge is no end.
	leastTapers  = 0.2
	mostTapers   = 1.5
	recentTapers = 3
	// fullWidth is the half-width of that reading, for each taper current that still flows.
	fullWidth = 0.005

	// A current below leastCharging may be the sensor's offset. One below taperFall of the last minutes' is tapering.
	leastCharging = 0.01
	taperFall     = 0.7
)

// shortfall is how far from full a cell is at least while it takes 1C. It goes with
// the root of the current, as what is left in a diffusion does.
const shortfall = 0.02

// taperRate returns the C rate at which a charge ends.
func (l *layer) taperRate() float64 { return l.Limits().TaperCurrent / l.Capacity }

// fullVoltage returns the charger's voltage in the spec's unit, and whether the spec gives it.
func (l *layer) fullVoltage() (float64, bool) {
	full := l.Limits().FullVoltage
	return full.Value / l.Volts, full.Given
}

// overcharged is the condition under which a cell such as a lead-acid one turns some of its charge into gas.
func (l *layer) overcharged(m means) algebra.Expr {
	full, given := l.fullVoltage()
	if !given {
		return step.False
	}
	return above(m.voltage, (1+overMargin)*full)
}

// forcing is the condition that a charger is at work, and has not yet tapered off.
func (l *layer) forcing(p lapse) algebra.Expr {
	recent := l.allowance.charging
	tapered := algebra.And(below(p.rate, mostTapers*l.taperRate()), algebra.Less(p.rate, times(taperFall, recent)), above(p.rate, leastCharging))
	return algebra.And(above(algebra.Max(recent, p.rate), leastCharging), algebra.Not(tapered))
}

// readFull replaces a reading where a charge has tapered off at the charger's
// voltage. That is what full means, and it needs no model.
func (l *layer) readFull(b *step.Block, p lapse, m means, r reading) {
	full, given := l.fullVoltage()
	if !given {
		return
	}
	tapers := b.Let("tapers", times(1/l.taperRate(), p.rate))
	ended := algebra.And(
		below(algebra.Abs(algebra.Sub(m.voltage, number(full))), heldMargin*full),
		above(tapers, leastTapers),
		below(tapers, mostTapers),
		below(l.allowance.lastRate, recentTapers*l.taperRate()),
	)
	b.If(ended, func(b *step.Block) {
		b.Comment("The charge has ended.")
		near := around(one, times(fullWidth, algebra.Max(tapers, one)))
		b.Set(r.soc, one)
		b.Set(r.low, near.low)
		b.Set(r.high, near.high)
		b.Set(r.credence, one)
	})
}

// readCharging keeps a reading from calling a cell full while it still takes a current.
func (l *layer) readCharging(b *step.Block, p lapse, r reading) {
	b.If(above(p.rate, 0), func(b *step.Block) {
		b.Comment("A cell that still takes a current is not quite full.")
		short := b.Let("short", times(shortfall, algebra.Sqrt(p.rate)))
		b.Set(r.soc, algebra.Min(r.soc, algebra.Sub(one, short)))
		b.Set(r.low, algebra.Min(r.low, algebra.Sub(one, times(2, short))))
	})
}

// holdBelowFull applies Woodbridge's ampere-hour law: a lead-acid cell takes a current only while it lacks an hour's
// worth of it. Such a cell shows itself by a voltage that lies above its whole curve, even without the load's part.
// A cell with a plateau does that too, at its top knee, and is left out.
func (l *layer) holdBelowFull(b *step.Block, p lapse, m means) {
	if l.plateau {
		return
	}
	top := algebra.Eval(l.curve, map[string]float64{cell.SoCName: l.Span().Hi})
	if !num.Finite(top) {
		return
	}
	b.If(above(m.resting, (1+overMargin)*top), func(b *step.Block) {
		most := b.Let("most_soc", algebra.Sub(one, step.Between(p.rate, zero, number(mostLacking))))
		soc := l.frame.Value(cell.SoCName)
		b.Set(soc, algebra.Min(soc, times(l.Full, most)))
		b.Set(l.filter.soc, algebra.Min(l.filter.soc, most))
	})
}
