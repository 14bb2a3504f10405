package frame

import (
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// maxRestSteps bounds the time that Rest takes for a model with no closed form.
const maxRestSteps = 100_000

func (f *Frame) rest() *step.Proc {
	return f.program.NewProc("Rest", "", []string{"seconds"}, func(b *step.Block, args []algebra.Expr) {
		seconds := args[0]
		b.If(algebra.And(algebra.Less(algebra.Int(0), seconds), algebra.LessEq(seconds, algebra.Decimal(huge))), func(b *step.Block) {
			f.Wake(b)
			if f.observer.Rest != nil {
				f.observer.Rest(b, seconds)
			}
			for _, l := range f.layers {
				if l.Rest != nil {
					l.Rest(b, seconds, algebra.Int(0))
				}
			}
			if !f.observer.Algebraic {
				f.Relax(b, f.model, f.values, seconds)
			}
			for _, u := range f.model.Inputs {
				if !u.Hold {
					b.Set(f.last[u.Name], algebra.Int(0))
				}
			}
			f.screen.disarm(b)
		})
	})
}

// Relax moves the states of a model on by a time with no load. The values name the
// variables of its states and unknowns. A state that is linear in itself, and that no
// other moving state drives, takes one exact step; any others are stepped period by period.
func (f *Frame) Relax(b *step.Block, m *model.Model, values map[string]algebra.Expr, seconds algebra.Expr) {
	bound := maps.Clone(values)
	for _, u := range m.Inputs {
		bound[u.Name] = f.last[u.Name]
	}
	bind := func(e algebra.Expr) algebra.Expr { return algebra.Substitute(m.Idle(e), bound) }

	moving := slices.DeleteFunc(slices.Clone(m.States), func(v spec.Variable) bool { return m.Idle(m.Change(v.Name)).IsZero() })
	var exact, stepped []step.Assign
	for _, v := range moving {
		rate, x := m.Idle(v.Expr), values[v.Name]
		coupled := slices.ContainsFunc(moving, func(other spec.Variable) bool {
			return other.Name != v.Name && (rate.Uses(other.Name) || m.Idle(other.Expr).Uses(v.Name))
		})
		if v.Discrete || coupled || !model.Affine(rate, v.Name) {
			stepped = append(stepped, Move(x, bind(m.Next[v.Name])))
			continue
		}
		bound[elapsed] = seconds
		exact = append(exact, step.Assign{To: x.Name(), Value: bind(m.Flow(v.Name, rate, algebra.Var(elapsed))), Mode: step.Add})
	}
	limit := func(b *step.Block) {
		for _, v := range moving {
			b.Set(values[v.Name], step.Clamp(values[v.Name], v.Range))
		}
	}
	b.Together(exact...)
	limit(b)
	if stepped != nil {
		periods := algebra.Add(algebra.Div(seconds, algebra.Decimal(m.Period)), algebra.Decimal(0.5))
		b.Repeat(algebra.Min(periods, algebra.Int(maxRestSteps)), func(b *step.Block) {
			b.Together(stepped...)
			limit(b)
		})
	}
}

// elapsed names the time of a rest among the model's variables, where no spec can.
const elapsed = "_seconds"
