package optimise

import (
	"slices"

	"github.com/obsgen/obsgen/internal/step"
)

// unswitchRaises takes out of a loop over the groups each branch that all of them take alike,
// and that only raises flags. It gets a loop of its own, which most steps skip with one test.
func unswitchRaises(p *step.Program) {
	for _, proc := range p.Procs() {
		proc.Body = step.Rewrite(proc.Body, func(s step.Stmt) (out []step.Stmt) {
			loop, ok := s.(step.Each)
			if !ok || loop.Only.Valid() {
				return []step.Stmt{s}
			}
			changed := assigned(loop)
			step.Walk(loop.Body, func(s step.Stmt) {
				for _, local := range step.Declares(s) {
					changed[local] = true
				}
			})
			varies := func(name string) bool { return changed[name] || p.PerGroup(proc, name) }

			var kept []step.Stmt
			for _, inner := range loop.Body {
				if branch, ok := inner.(step.If); ok && onlyRaises(branch) && !slices.ContainsFunc(branch.Cond.Vars(), varies) {
					out = append(out, step.If{Cond: branch.Cond, Then: []step.Stmt{step.Each{Body: branch.Then}}})
				} else {
					kept = append(kept, inner)
				}
			}
			return append([]step.Stmt{step.Each{Body: kept}}, out...)
		})
	}
}

func onlyRaises(branch step.If) bool {
	return branch.Else == nil && !slices.ContainsFunc(branch.Then, func(s step.Stmt) bool {
		_, raises := s.(step.Raise)
		return !raises && step.Acts(s)
	})
}
