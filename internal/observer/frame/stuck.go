package frame

import (
	"math"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// A voltage moves by itself if it leaves its model by moveFactor times as much as it usually does in a
	// period, and by as much as a load of moveRate would move it.
	moveFactor = 6
	moveRate   = 0.2
	// roughMemory is the number of samples over which that usual change is learnt, and roughSigmas the most that one counts for.
	roughMemory = 256
	roughSigmas = 2
	// It takes stuckMoves, by turns up and down, to call a current stuck. They are forgotten after stuckMemory seconds with none.
	stuckMoves  = 4
	stuckMemory = 900
	// A sensor is taken to clip only at clipRate or more, as a C rate.
	clipRate = 0.25
	// From this share of a full charge on, a cell may gas.
	gassingFrom = 0.9
	// mostImplied is the share of a full charge that one reading may stand in for, which keeps a long period stable.
	mostImplied = 0.01
)

// listen counts a move of the voltage only if the current is still from two samples before it to one after, since
// either sensor may lag, and only if the next sample does not take it back, as it would a spike.
// A larger move has passed the test for spikes already.
func (a *ammeter) listen(b *step.Block) {
	y := a.battery.Voltage
	jump := a.screen.jump[y.Name]
	least := algebra.Max(algebra.Mul(algebra.Int(moveFactor), a.rough), number(moveRate*a.battery.OneC()*a.ohms))
	// However small, a change of the current in the right direction may be the cause.
	uncaused := algebra.LessEq(zero, algebra.Mul(jump, a.change()))
	moved := b.Var("moved", step.Real, zero)
	b.If(algebra.Less(least, algebra.Abs(jump)), func(b *step.Block) {
		b.If(algebra.And(uncaused, algebra.Not(a.toppingUp())), func(b *step.Block) { b.Set(moved, jump) })
	})

	b.If(algebra.Not(algebra.Equal(a.pending, zero)), func(b *step.Block) {
		lasted := algebra.Less(algebra.Mul(algebra.Decimal(-0.5), a.pending, a.pending), algebra.Mul(a.pending, jump))
		lasted = algebra.Or(lasted, algebra.Less(number(spikeSigmas*y.Noise.Value), algebra.Abs(a.pending)))
		b.IfElse(lasted, a.count, func(b *step.Block) { b.Set(moved, zero) })
	})
	b.Set(a.pending, moved)
}

// doubted returns the condition that the voltage has moved under a still current, just now or both ways, so that a verdict may be near.
func (a *ammeter) doubted() algebra.Expr {
	if a == nil {
		return step.False
	}
	const recent = 10 // samples
	return algebra.Or(algebra.Less(one, a.moves), algebra.And(positive(a.moves), algebra.Less(a.quiet, algebra.Int(recent))))
}

// toppingUp is the condition that a cell is charged when nearly full. It may gas, and its voltage is then its own affair.
func (a *ammeter) toppingUp() algebra.Expr {
	nearlyFull := algebra.Less(number(gassingFrom*a.battery.Full), a.values[a.battery.SoC.Name])
	return algebra.And(nearlyFull, algebra.Less(a.current(), algebra.Neg(a.band())))
}

func (a *ammeter) count(b *step.Block) {
	b.IfElse(algebra.And(positive(a.moves), a.near(algebra.Sub(a.current(), a.level))), func(b *step.Block) {
		turned := algebra.Less(algebra.Mul(a.pending, a.move), zero)
		b.If(algebra.And(turned, algebra.Less(a.moves, algebra.Int(stuckMoves))), func(b *step.Block) { b.Add(a.moves, one) })
	}, func(b *step.Block) {
		b.Set(a.moves, one)
		b.Set(a.level, a.current())
	})
	b.Set(a.move, a.pending)
	b.Set(a.quiet, zero)
}

// judge keeps the evidence while the current sits at its level or, if that may be where the sensor clips, below it.
func (a *ammeter) judge(b *step.Block) {
	atLevel := b.Let("at_level", a.near(algebra.Sub(a.current(), a.level)))
	high := algebra.LessEq(number(clipRate*a.battery.OneC()), algebra.Abs(a.level))
	below := algebra.Less(algebra.Mul(a.current(), a.level), algebra.Mul(a.level, a.level))
	b.Set(a.stuck, algebra.And(atLevel, algebra.LessEq(algebra.Int(stuckMoves), a.moves)))

	b.Comment("Only a current that is stuck at 0 can be right for long.")
	b.If(algebra.Or(algebra.Not(a.stuck), a.near(a.level)), func(b *step.Block) { b.Add(a.quiet, one) })
	expired := algebra.Less(algebra.Int(max(a.Steps(stuckMemory), patienceSamples)), a.quiet)
	b.If(algebra.Or(expired, algebra.Not(algebra.Or(atLevel, algebra.And(high, below)))), func(b *step.Block) {
		b.Set(a.moves, zero)
		b.Set(a.stuck, step.False)
	})
}

// standIn counts the charge that a stuck current misses. On average the residual is that current times the
// cell's whole resistance, so the SoC follows the voltage, roughly, instead of running away.
func (a *ammeter) standIn(b *step.Block) {
	if a == nil || a.observer.Algebraic {
		return
	}
	c := a.battery
	typical, light := c.Typical(), stillRate*c.OneC()
	whole := algebra.Eval(c.Drop(), c.Steady(typical, light)) / light
	series := algebra.Neg(algebra.Diff(c.Voltage.Expr, c.Current.Name))
	ratio := whole / algebra.Eval(series, typical)
	if !(ratio > 0) || math.IsInf(ratio, 0) {
		return
	}

	b.If(a.stuck, func(b *step.Block) {
		b.Comment("Count the %s that %s implies, beyond what is read.", c.Current.Name, c.Voltage.Name)
		const secondsPerHour = 3600
		perOhm := number(a.model.Period * c.Full / (secondsPerHour * c.OneC() * ratio))
		move := b.Let("implied", algebra.Div(algebra.Mul(perOhm, a.residual), a.Bind(algebra.Simplify(series))))
		b.If(finite(move), func(b *step.Block) {
			most := mostImplied * c.Full
			a.shift(b, c.SoC, step.Clamp(move, algebra.Interval{Lo: -most, Hi: most}))
		})
	})
}
