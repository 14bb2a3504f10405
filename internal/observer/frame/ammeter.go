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
	// A current is still while it changes by less than stillSigmas of its noise, or by stillRate as a C rate.
	stillSigmas = 4
	stillRate   = 0.02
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

	residual algebra.Expr // a local: that of the voltage while the current is stuck, and else 0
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
		size, most := algebra.Abs(a.screen.jump[y.Name]), number(roughSigmas*y.Noise.Value)
		size = algebra.If(algebra.Less(size, most), size, most)
		b.Add(a.rough, algebra.Div(algebra.Sub(size, a.rough), algebra.Int(roughMemory)))
	})

	a.residual = b.Var("stuck_residual", step.Real, zero)
	b.If(a.LoadSuspect(), func(b *step.Block) {
		b.If(algebra.And(r.Usable, algebra.Not(a.reversed)), func(b *step.Block) { b.Set(a.residual, r.Residual()) })
		b.Comment("With a wrong load, no output can be compared with the model.")
		a.raise(b)
		b.If(algebra.Less(a.wrong, algebra.Int(a.patience())), func(b *step.Block) { b.Add(a.wrong, one) })
		for _, r := range readings {
			b.Set(r.Usable, step.False)
		}
		a.proof.withdraw(b)
	})
}

func (a *ammeter) raise(b *step.Block) {
	b.Raise(step.SensorFault | step.BadSensor(slices.Index(spec.Names(a.model.Inputs), a.battery.Current.Name)))
	b.If(a.reversed, raise(step.Reversed))
}
