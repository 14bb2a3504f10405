package hybrid

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/step"
)

// A weight w from 0 to 1 scales the regions' gains, as a Kalman filter does where
// it trusts a reading less. The error's step is then a blend of two,
//
//	(I − w·L·H)·A = w·(I − L·H)·A + (1 − w)·A,
//
// so if A does not stretch √(eᵀ·P·e), that shrinks to 1 − w·(1 − ρ) of itself or less.
// Nothing else is asked of w: it may depend on the estimate, and change at any rate.

func (p *plan) weighted() bool { return p.settings.weight.Valid() }

// stretching returns the proved states whose error a step with no correction may grow, as a diagonal P measures it.
func (s *system) stretching() []string {
	var names []string
	for i, row := range s.change.Ranges(s.domain(s.whole())) {
		for j, v := range row {
			if i == j && !(-2 <= v.Lo && v.Hi <= 0) || i != j && v.MaxAbs() > 0 {
				names = append(names, s.proved[i].Name)
				break
			}
		}
	}
	return names
}

// checkWeight makes sure that a step with no correction stretches no error.
func (p *plan) checkWeight() error {
	if !p.weighted() {
		return nil
	}
	moving := p.stretching()
	at := p.Observer.Get("weight").Pos()
	if moving != nil {
		return at.Errorf("a weight is certified only if no error can grow without a correction, and that of %s can; remove the weight", listed(moving))
	}
	if algebra.Enclose(p.settings.weight, p.Reach).Hi <= 0 {
		return at.Errorf("the weight is never above 0, so nothing would be corrected; make it run from 0 to 1")
	}
	return nil
}

// leastWeight returns the least that a region's gain is scaled by, within the envelope.
func (p *plan) leastWeight(r *region) float64 {
	if !p.weighted() || r == p.acquire {
		return 1
	}
	box := p.domain(scope{inputs: p.scope.inputs})
	for _, name := range p.linear { // a weight sees the estimate, which has no such bounds
		box[name] = algebra.Everything()
	}
	box[p.leadState().Name] = p.box(r)[p.leadState().Name]
	return min(max(0, certify.Range(p.settings.weight, box).Lo), 1)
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
