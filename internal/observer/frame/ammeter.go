package frame

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// A step of the current of signStep, as a C rate, votes on its sign if the voltage moves by signSigmas.
	signStep   = 0.1
	signSigmas = 0.5
	// It takes signVotes to call the sign reversed. A step that is right cancels rightVotes,
	// so that noise alone never gets there.
	signVotes, rightVotes = 8, 4

	// A current is still while it changes by less than stillSigmas of its noise, or by stillRate as a C rate.
	stillSigmas = 4
	stillRate   = 0.02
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
)

// An ammeter holds a battery's current against its voltage, which follows every step of the true one.
//
// A reversed current steps the same way as the voltage. A stuck or a clipped one sits at one value while the
// voltage steps up and down. A cell's own voltage never does that: it relaxes, or falls at the knee, in one direction.
type ammeter struct {
	*Frame
	battery *cell.Cell
	ohms    float64 // the voltage's answer to a step of the current, in their units

	votes, reversed algebra.Expr

	rough        algebra.Expr // the usual size of the voltage's jump
	still        algebra.Expr // a Flag: the current did not change at the last sample
	pending      algebra.Expr // the move at the last sample, which the present one must confirm, or 0
	level, move  algebra.Expr // the current and the voltage's jump at the last confirmed move
	moves, quiet algebra.Expr // Counts: of such moves at that level, and of samples since the last
	stuck        algebra.Expr

	wrong algebra.Expr // a Count of the samples in a row under either verdict
}

func (f *Frame) newAmmeter(battery *cell.Cell) *ammeter {
	typical := f.model.Nominal()
	typical[battery.SoC.Name] = battery.Span().Mid()
	ohms := -algebra.Eval(algebra.Diff(battery.Voltage.Expr, battery.Current.Name), typical)
	if !(ohms > 0) || math.IsInf(ohms, 0) {
		return nil // nothing says how the voltage answers
	}
	current, voltage := battery.Current, battery.Voltage
	field := func(name string, kind step.Kind, unit, doc string) algebra.Expr {
		return f.Field(step.Field{Name: name, Kind: kind, Unit: unit, Doc: doc})
	}
	return &ammeter{
		Frame: f, battery: battery, ohms: ohms,
		votes:    field("sign_votes", step.Count, "", "steps at which "+voltage.Name+" followed "+current.Name+" the wrong way"),
		reversed: field("reversed", step.Flag, "", current.Name+" has the wrong sign"),
		rough:    field("rough", step.Real, voltage.Unit, "how far "+voltage.Name+" usually leaves its model in a period"),
		still:    field("still", step.Flag, "", current.Name+" did not change at the last sample"),
		pending:  field("pending_move", step.Real, voltage.Unit, "a move of "+voltage.Name+" at the last sample, under a still "+current.Name),
		level:    field("stuck_level", step.Real, current.Unit, current.Name+" at the last such move that lasted"),
		move:     field("stuck_move", step.Real, voltage.Unit, "that move"),
		moves:    field("stuck_moves", step.Count, "", "such moves at that level, by turns up and down"),
		quiet:    field("stuck_quiet", step.Count, "", "samples since the last of them"),
		stuck:    field("stuck", step.Flag, "", current.Name+" is stuck or clipped"),
		wrong:    field("wrong_load", step.Count, "", "samples in a row at which "+current.Name+" was stuck, clipped or reversed"),
	}
}

func (a *ammeter) begin(b *step.Block) {
	if a != nil {
		b.Set(a.still, step.False)
		b.If(algebra.LessEq(a.rough, zero), func(b *step.Block) { b.Set(a.rough, number(a.battery.Voltage.Noise.Value)) })
	}
}

func (a *ammeter) current() algebra.Expr { return a.values[a.battery.Current.Name] }

func (a *ammeter) change() algebra.Expr {
	return algebra.Sub(a.current(), a.last[a.battery.Current.Name])
}

// near returns the condition that a difference of two currents is none to speak of.
func (a *ammeter) near(difference algebra.Expr) algebra.Expr {
	return algebra.LessEq(algebra.Abs(difference), a.band())
}

func (a *ammeter) band() algebra.Expr {
	return number(max(stillSigmas*a.battery.Current.Noise.Value, stillRate*a.battery.OneC()))
}

// checkSign must see a reading before it is dropped as a spike, as each step with the wrong sign may be.
func (a *ammeter) checkSign(b *step.Block, readings []Reading) {
	if a == nil {
		return
	}
	y, r := a.battery.Voltage, readings[a.battery.Terminal]
	stepped := algebra.Less(number(signStep*a.battery.OneC()), algebra.Abs(a.change()))
	b.Comment("More %s must lower %s.", a.battery.Current.Name, y.Name)
	b.If(algebra.And(stepped, r.Usable), func(b *step.Block) {
		rise := b.Let(y.Name+"_rise", algebra.Sub(r.Measured, a.last[y.Name]))
		b.IfElse(positive(algebra.Mul(rise, a.change())), func(b *step.Block) {
			b.If(algebra.Less(number(signSigmas*y.Noise.Value), algebra.Abs(rise)), func(b *step.Block) {
				b.If(algebra.Less(a.votes, algebra.Int(2*signVotes)), func(b *step.Block) { b.Add(a.votes, one) })
				b.If(algebra.LessEq(algebra.Int(signVotes), a.votes), func(b *step.Block) { b.Set(a.reversed, step.True) })
			})
		}, func(b *step.Block) {
			b.IfElse(algebra.Less(algebra.Int(rightVotes), a.votes),
				func(b *step.Block) { b.Add(a.votes, algebra.Int(-rightVotes)) },
				func(b *step.Block) {
					b.Set(a.votes, zero)
					b.Set(a.reversed, step.False)
				})
		})
	})
}

// recover starts again once a current that was wrong for long is right, since all that was counted meanwhile is wrong.
func (a *ammeter) recover(b *step.Block) {
	if a == nil {
		return
	}
	b.If(algebra.And(positive(a.wrong), algebra.Not(a.LoadSuspect())), func(b *step.Block) {
		b.Comment("The reading of %s is right again.", a.battery.Current.Name)
		b.If(algebra.LessEq(algebra.Int(a.patience()), a.wrong), a.Restart)
		b.Set(a.wrong, zero)
	})
}

// checkMotion looks for a stuck or a clipped current, and then acts on either verdict.
func (a *ammeter) checkMotion(b *step.Block, readings []Reading) {
	if a == nil {
		return
	}
	y, r := a.battery.Voltage, readings[a.battery.Terminal]
	b.Comment("While %s is still, %s must not step up and down.", a.battery.Current.Name, y.Name)
	still := b.Let("still", a.near(a.change()))
	b.IfElse(algebra.And(still, a.still), func(b *step.Block) {
		b.If(r.Usable, a.listen)
	}, func(b *step.Block) {
		b.Set(a.pending, zero)
	})
	b.Set(a.still, still)
	b.If(positive(a.moves), a.judge)
	b.If(algebra.And(r.Usable, algebra.LessEq(a.moves, one)), func(b *step.Block) {
		size := algebra.Min(algebra.Abs(a.screen.jump[y.Name]), number(roughSigmas*y.Noise.Value))
		b.Add(a.rough, algebra.Div(algebra.Sub(size, a.rough), algebra.Int(roughMemory)))
	})

	b.If(a.LoadSuspect(), func(b *step.Block) {
		b.Comment("With a wrong load, no output can be compared with the model.")
		a.raise(b)
		b.If(algebra.Less(a.wrong, algebra.Int(a.patience())), func(b *step.Block) { b.Add(a.wrong, one) })
		for _, r := range readings {
			b.Set(r.Usable, step.False)
		}
		a.proof.withdraw(b)
	})
}

// listen counts a move of the voltage only if the current is still from two samples before it to one after, since
// either sensor may lag, and only if the next sample does not take it back, as it would a spike.
// A larger move has passed the test for spikes already.
func (a *ammeter) listen(b *step.Block) {
	y := a.battery.Voltage
	jump := a.screen.jump[y.Name]
	least := algebra.Max(algebra.Mul(algebra.Int(moveFactor), a.rough), number(moveRate*a.battery.OneC()*a.ohms))
	// However small, a change of the current in the right direction may be the cause: near full, a cell's resistance soars.
	uncaused := algebra.LessEq(zero, algebra.Mul(jump, a.change()))
	moved := b.Var("moved", step.Real, algebra.If(algebra.And(algebra.Less(least, algebra.Abs(jump)), uncaused), jump, zero))

	b.If(algebra.Not(algebra.Equal(a.pending, zero)), func(b *step.Block) {
		lasted := algebra.Less(algebra.Mul(algebra.Decimal(-0.5), a.pending, a.pending), algebra.Mul(a.pending, jump))
		lasted = algebra.Or(lasted, algebra.Less(number(spikeSigmas*y.Noise.Value), algebra.Abs(a.pending)))
		b.IfElse(lasted, a.count, func(b *step.Block) { b.Set(moved, zero) })
	})
	b.Set(a.pending, moved)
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

func (a *ammeter) raise(b *step.Block) {
	b.Raise(step.SensorFault | step.BadSensor(slices.Index(spec.Names(a.model.Inputs), a.battery.Current.Name)))
	b.If(a.reversed, raise(step.Reversed))
}
