package hybrid

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/step"
)

// A weight w from 0 to 1 scales the regions' gains, as a Kalman filter does where
// it trusts a reading less. The error's step is then a blend of two,
//
//	(I − w·L·H)·Ad = w·(I − L·H)·Ad + (1 − w)·Ad,
//
// so if Ad does not stretch √(eᵀ·P·e), that shrinks to 1 − w·(1 − ρ) of itself or less.
// Nothing else is asked of w: it may depend on the estimate, and change at any rate.

// checkWeight makes sure that Ad stretches no error, whatever P is: it is I, or a number from 0 to 1.
func (p *plan) checkWeight() error {
	if !p.settings.weight.Valid() {
		return nil
	}
	var moving []string
	for i, row := range p.change {
		own := algebra.Range(row[i], p.Reach)
		leaks := len(row) == 1 && -1 <= own.Lo && own.Hi <= 0
		if !leaks && slices.ContainsFunc(row, func(e algebra.Expr) bool { return !e.IsZero() }) {
			moving = append(moving, p.certified[i].Name)
		}
	}
	at := p.Observer.Get("weight").Pos()
	if moving != nil {
		return at.Errorf("a weight is certified only for states whose error stays as it is without a correction, and that of %s does not; "+
			"list what settles by itself under open_loop, or remove the weight", listed(moving))
	}
	if algebra.Enclose(p.settings.weight, p.Reach).Hi <= 0 {
		return at.Errorf("the weight is never above 0, so nothing would be corrected; make it run from 0 to 1")
	}
	return nil
}

func (p *plan) assumeWeight(d *design.Design) {
	if !p.settings.weight.Valid() {
		return
	}
	d.Weight = p.Observer.Get("weight").Text()
	d.Assumef("Each region's gain is scaled by the weight %s, held to 0..1. The decay is that at weight 1. "+
		"At weight w the error is certified to shrink at w times the decay, so it never grows, but at 0 it stays.", d.Weight)
}

// weight returns the share of a region's gain to apply. One that is NaN counts as 0.
func (e *emitter) weight(b *step.Block) algebra.Expr {
	if !e.settings.weight.Valid() {
		return algebra.Int(1)
	}
	b.Comment("Trust the readings as far as the weight says: %s.", e.Observer.Get("weight").Text())
	w, zero := b.Let("trust", e.frame.Bind(e.settings.weight)), algebra.Int(0)
	return b.Let("weight", algebra.If(algebra.Less(zero, w), algebra.Min(w, algebra.Int(1)), zero))
}

// trusted is the condition that a reading weighs enough for the usual watch. Elsewhere it must
// allow more, or the model's known errors would start an acquisition, just where it is most wrong.
func (e *emitter) trusted() algebra.Expr {
	const leastWeight = 0.25
	if !e.settings.weight.Valid() {
		return step.True
	}
	return algebra.Less(algebra.Decimal(leastWeight), e.frame.Bind(e.settings.weight))
}
