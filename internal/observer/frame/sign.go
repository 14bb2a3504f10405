package frame

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// A step of the current of signStep, as a C rate, votes on its sign if the voltage moves by signSigmas.
	signStep   = 0.1
	signSigmas = 0.5
	// It takes signVotes to call the sign reversed. A step that is right cancels rightVotes,
	// so that noise alone never gets there.
	signVotes, rightVotes = 8, 4
)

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
