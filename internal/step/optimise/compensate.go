package optimise

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// compensate keeps, in single precision, what rounding drops from each addition to
// a compensated field, and adds it the next time (W. Kahan, 1965). Without it a
// current of C/1000 at 10 ms is 20 times too small to change an SoC near 1.
func compensate(p *step.Program) {
	if !p.Single {
		return
	}
	carries := map[string]algebra.Expr{}
	for _, f := range slices.Clone(p.Fields) {
		if f.Compensated {
			carries[step.FieldPrefix+f.Name] = p.AddField(step.Field{Name: f.Name + "_carry", PerGroup: f.PerGroup, Shaped: f.Shaped, Brief: true, Doc: "what rounding has kept out of " + f.Name})
		}
	}
	for _, proc := range p.Procs() {
		proc.Body = step.Rewrite(proc.Body, func(s step.Stmt) []step.Stmt {
			a, _ := s.(step.Assign)
			carry, compensated := carries[a.To]
			x := algebra.Var(a.To)
			switch {
			case !compensated || a.Mode == step.Replace && onlyLimits(a.Value, x):
				return []step.Stmt{s}
			case a.Mode == step.Replace:
				return []step.Stmt{s, step.Assign{To: carry.Name(), Value: algebra.Int(0)}}
			}
			sum := proc.NewLocal(p.Field(a.To).Name+"_sum", step.Real)
			return []step.Stmt{
				step.Assign{To: carry.Name(), Value: a.Value, Mode: step.Add},
				step.Assign{To: sum.Name(), Value: algebra.Add(x, carry), Mode: step.Declare},
				step.Assign{To: carry.Name(), Value: algebra.Sub(x, sum), Mode: step.Add},
				step.Assign{To: a.To, Value: sum},
			}
		})
	}
}

// onlyLimits reports whether e is x held to a range, which leaves the carry of x valid.
func onlyLimits(e, x algebra.Expr) bool {
	for e.Op() == algebra.OpMin || e.Op() == algebra.OpMax {
		e = e.Arg(0)
	}
	return e == x
}
