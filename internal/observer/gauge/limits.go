package gauge

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// A limit stops short of the voltage limit by up to closeness of the full voltage.
	closeness = 0.001
	// A limit allows for what the far end of the SoC's interval would cost, up to doubt of the full voltage.
	// Beyond that the measured voltage vouches for the estimate. Without one, the far end counts in full.
	doubt = 0.01
	// The voltage is checked at so many times, from the end of the horizon back to its start. They are
	// closer together early on, which is when a cell that recovers from a harder load is lowest.
	checks = 4
)

// defineLimit adds the function that gives a current limit of one cell, in amperes.
func (g *Gauge) defineLimit(p *step.Program) *step.Proc {
	params := []step.Port{{Name: "direction"}, {Name: "horizon"}}
	doc := "returns the amperes that every cell can bear for a horizon: a discharge if direction is 1, and a charge if it is -1."
	return p.AddFunction("current_limit", doc, params, []step.Port{{Name: "limit"}}, func(b *step.Block, in, out []expr) {
		direction, horizon, limit := in[0], in[1], out[0]
		either := func(discharge, charge expr) expr { return choose(positive(direction), discharge, charge) }
		belief := g.frame.Belief

		b.Set(limit, either(number(g.maxDischarge), number(g.maxCharge)))
		g.eachBegun(b, func(b *step.Block) {
			far := b.Let("far", clamp(g.share(either(belief.Low, belief.High)), number(g.floor), number(g.ceiling)))
			soc := b.Let("soc", choose(g.group.blind, far, g.soc()))
			apart := b.Let("apart", algebra.Abs(sub(soc, far)))
			restedCost := b.Let("rested_cost", algebra.Abs(sub(g.rested(soc), g.rested(far))))
			sloped := b.Let("sloped", and(positive(apart), less(restedCost, number(doubt*g.fullVoltage))))
			capacity := b.Let("capacity", either(g.capacity(1), g.capacity(-1)))
			b.Comment("No more charge can flow than there is, or than there is room for.")
			available := mul(capacity, either(sub(soc, number(g.floor)), sub(number(g.ceiling), soc)))
			b.If(less(available, mul(limit, horizon)), func(b *step.Block) { b.Set(limit, most(div(available, horizon), zero)) })

			b.Comment("What the model misses counts only where it is against us.")
			against := least(mul(direction, g.group.missed), zero)
			bound := b.Let("bound", sub(either(number(g.emptyVoltage), number(-g.fullVoltage)), against))

			check := b.Var("check", step.Real, algebra.Int(checks))
			b.Repeat(algebra.Int(checks), func(b *step.Block) {
				b.Add(check, algebra.Int(-1))
				seconds := b.Let("seconds", div(mul(horizon, check, check), algebra.Int((checks-1)*(checks-1))))
				lower(b, limit, closeness*g.fullVoltage, func(b *step.Block, amperes expr) expr {
					current := b.Let("current", mul(direction, amperes))
					then := clamp(sub(soc, div(mul(current, seconds), capacity)), number(g.floor), number(g.ceiling))
					results := b.Call(g.after, current, then, sloped, current, seconds)
					cost := least(most(restedCost, mul(results[1], apart)), number(doubt*g.fullVoltage))
					return sub(sub(mul(direction, results[0]), cost), bound)
				})
			})
		})
	})
}
