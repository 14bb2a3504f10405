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
		proc.Body = compensator{proc, carries}.block(proc.Body)
	}
}

type compensator struct {
	proc    *step.Proc
	carries map[string]algebra.Expr
}

func (c compensator) block(block []step.Stmt) (out []step.Stmt) {
	for i, s := range block {
		if a, ok := s.(step.Assign); ok && c.carries[a.To].Valid() {
			out = append(out, c.assign(a, block[i+1:])...)
			continue
		}
		exprs, blocks := step.Parts(s)
		for k := range blocks {
			blocks[k] = c.block(blocks[k])
		}
		out = append(out, step.WithParts(s, exprs, blocks))
	}
	return out
}

func (c compensator) assign(a step.Assign, later []step.Stmt) []step.Stmt {
	x, carry := algebra.Var(a.To), c.carries[a.To]
	gather := step.Assign{To: carry.Name(), Value: a.Value, Mode: step.Add}
	switch {
	case a.Mode == step.Replace && onlyLimits(a.Value, x), a.Mode == step.Add && forgets(a):
		return []step.Stmt{a}
	case a.Mode == step.Replace:
		return []step.Stmt{a, set(carry, zero)}
	case addedToNext(a.To, later):
		return []step.Stmt{gather}
	}
	sum := c.proc.NewLocal(bare(a.To)+"_sum", step.Real)
	return []step.Stmt{
		gather,
		declare(sum, algebra.Add(x, carry)),
		step.Assign{To: carry.Name(), Value: algebra.Sub(x, sum), Mode: step.Add},
		set(x, sum),
	}
}

// leastForgetting is the part of its own value that a state must lose in each step to need no
// compensation. Rounding then adds up to less than 2⁻²⁴ over this, or 0.006 % of the value.
const leastForgetting = 1e-3

// forgets reports whether an addition wears away earlier rounding errors fast enough, as that of an RC pair does.
func forgets(a step.Assign) bool {
	const longest = 16 // terms
	if a.Value.Size() > longest {
		return false
	}
	slope, constant := algebra.Diff(a.Value, a.To).Float()
	return constant && -1 <= slope && slope <= -leastForgetting
}

// addedToNext reports whether the next statement that can touch a field only adds to it, and so takes in the carry.
func addedToNext(field string, later []step.Stmt) bool {
	for _, s := range later {
		touches := false
		(&step.Proc{Body: []step.Stmt{s}}).WalkDeep(func(s step.Stmt) { touches = touches || slices.Contains(step.Touches(s), field) })
		if touches {
			a, ok := s.(step.Assign)
			return ok && a.Mode == step.Add && !a.Value.Uses(field)
		}
	}
	return false
}

// onlyLimits reports whether e is x held to a range, which leaves the carry of x valid.
func onlyLimits(e, x algebra.Expr) bool {
	for e.Op() == algebra.OpMin || e.Op() == algebra.OpMax {
		e = e.Arg(0)
	}
	return e == x
}
