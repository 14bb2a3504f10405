package gauge

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// tries bounds the evaluations of one search.
const tries = 16

// A marginOf is a function that is positive where its argument is safe, and falls as that grows.
type marginOf func(b *step.Block, x expr) expr

// lower brings x down until its margin is not negative, and at most close, or else to 0. It leaves an x
// that is safe as it is. It is the rule of false position with Anderson and Björck's weights
// (BIT 13, 1973), which keeps a safe point at all times. A margin that is NaN counts as unsafe.
func lower(b *step.Block, x expr, close float64, margin marginOf) {
	unsafe, below := b.Var("unsafe", step.Real, x), b.Var("below", step.Real, zero)
	above, trial := b.Var("above", step.Real, zero), b.Var("trial", step.Real, x)
	wasSafe, done := b.Var("was_safe", step.Flag, step.False), b.Var("done", step.Flag, step.False)
	b.Set(x, zero)

	// The first trial is x itself, and the second is 0. The rest aim at the middle of what is close.
	b.Repeat(algebra.Int(tries), func(b *step.Block) {
		b.If(not(done), func(b *step.Block) {
			miss := b.Let("miss", sub(finiteOr(margin(b, trial), algebra.Int(-1)), number(close/2)))
			weight := func(former expr) expr {
				return choose(less(div(miss, former), one), sub(one, div(miss, former)), number(0.5))
			}
			b.IfElse(atMost(number(-close/2), miss), func(b *step.Block) {
				b.Set(x, trial)
				b.Set(done, or(atMost(miss, number(close/2)), atMost(unsafe, trial)))
				b.If(wasSafe, func(b *step.Block) { b.Set(below, mul(below, weight(above))) })
				b.Set(above, miss)
				b.Set(wasSafe, positive(trial))
			}, func(b *step.Block) {
				b.Set(unsafe, trial)
				b.Set(done, atMost(trial, zero))
				b.If(and(not(wasSafe), positive(above)), func(b *step.Block) { b.Set(above, mul(above, weight(below))) })
				b.Set(below, miss)
				b.Set(wasSafe, step.False)
			})
			b.Set(trial, add(x, toward(x, unsafe, div(above, sub(above, below)))))
		})
	})
}
