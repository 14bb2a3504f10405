package series

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// inline writes out the chosen helpers where a block calls them.
func inline(caller *step.Proc, block []step.Stmt, chosen func(*step.Proc) bool) []step.Stmt {
	return step.Rewrite(block, func(s step.Stmt) []step.Stmt {
		call, ok := s.(step.Call)
		if !ok || !chosen(call.Proc) {
			return []step.Stmt{s}
		}
		var out []step.Stmt
		names := map[string]algebra.Expr{}
		fresh := func(local string) string {
			names[local] = caller.NewLocal(local, call.Proc.Kind(local))
			return names[local].Name()
		}
		for i, param := range call.Proc.Params {
			out = append(out, step.Assign{To: fresh(param), Value: call.Args[i], Mode: step.Declare})
		}
		for i, result := range call.Proc.Results {
			names[result] = algebra.Var(call.Results[i])
			out = append(out, step.Assign{To: call.Results[i], Value: algebra.Int(0), Mode: step.Declare})
		}
		step.Walk(call.Proc.Body, func(s step.Stmt) {
			for _, local := range step.Declares(s) {
				fresh(local)
			}
		})
		return append(out, inline(caller, renamed(call.Proc.Body, names), chosen)...)
	})
}

// renamed returns a block with other variables in the place of some.
func renamed(block []step.Stmt, names map[string]algebra.Expr) []step.Stmt {
	rename := func(name string) string { return algebra.Substitute(algebra.Var(name), names).Name() }
	return step.Rewrite(block, func(s step.Stmt) []step.Stmt {
		exprs, blocks := step.Parts(s)
		for i := range exprs {
			exprs[i] = algebra.Substitute(exprs[i], names)
		}
		s = step.WithParts(s, exprs, blocks)
		switch s := s.(type) {
		case step.Assign:
			s.To = rename(s.To)
			return []step.Stmt{s}
		case step.Call:
			call := step.Call{Proc: s.Proc, Args: s.Args}
			for _, result := range s.Results {
				call.Results = append(call.Results, rename(result))
			}
			return []step.Stmt{call}
		}
		return []step.Stmt{s}
	})
}
