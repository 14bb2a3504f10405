package kalman

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// Know takes a value as right to within an error of two standard deviations, whatever the others are.
// The value itself is the frame's.
func (k *Filter) Know(b *step.Block, name string, within algebra.Expr) {
	if x, estimated := k.values[name]; estimated {
		b.Set(x, k.frame.Value(name))
		k.p.Know(b, name, within)
		k.plateau.Know(b, name, within)
	}
}

// Know gives a value, if the covariance has it, an error of two standard deviations and no tie to the others.
func (p Covariance) Know(b *step.Block, name string, within algebra.Expr) {
	if i := slices.Index(p.names, name); i >= 0 {
		p.detach(b, i)
		b.Set(p.d[i], algebra.Max(step.Square(algebra.Div(within, algebra.Int(2))), algebra.Decimal(leastVariance)))
	}
}

// Know takes the error of a known SoC as the leeway.
func (p *Plateau) Know(b *step.Block, name string, within algebra.Expr) {
	if p != nil && name == p.cell.SoC.Name {
		b.Set(p.leeway, algebra.Min(within, algebra.Decimal(p.cell.Full)))
	}
}

// Unlearn takes out of the frame's settling states what they have absorbed.
func (k *Filter) Unlearn(b *step.Block) { k.UnlearnShare(b, one) }

// UnlearnShare is like Unlearn, for a filter that has a share in the frame's states.
func (k *Filter) UnlearnShare(b *step.Block, share algebra.Expr) {
	for _, v := range k.vars {
		if part, ok := k.absorbed[v.Name]; ok {
			b.Add(k.frame.Value(v.Name), algebra.Neg(algebra.Mul(share, part)))
			b.Set(part, zero)
		}
	}
}
