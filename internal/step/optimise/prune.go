package optimise

import (
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// prune drops locals and values that are never read, branches that are never taken or do
// nothing, and helpers that are never called. Fields all stay, since saved state
// must not depend on the tuning.
func prune(p *step.Program) {
	for _, proc := range p.Procs() {
		for size := -1; size != statements(proc.Body); {
			size = statements(proc.Body)
			results := map[string]bool{}
			for _, name := range proc.Results {
				results[name] = true
			}
			proc.Body = withoutDeadStores(proc.Body, maps.Clone(results))
			read := readLocals(proc.Body)
			maps.Copy(read, results)
			proc.Body = step.Rewrite(proc.Body, func(s step.Stmt) []step.Stmt { return pruned(s, read) })
		}
	}
	called := map[*step.Proc]bool{}
	var mark func(*step.Proc)
	mark = func(proc *step.Proc) {
		called[proc] = true
		step.Walk(proc.Body, func(s step.Stmt) {
			if call, ok := s.(step.Call); ok {
				mark(call.Proc)
			}
		})
	}
	for _, proc := range p.Procs() {
		if !slices.Contains(p.Helpers, proc) {
			mark(proc)
		}
	}
	p.Helpers = slices.DeleteFunc(p.Helpers, func(proc *step.Proc) bool { return !called[proc] })
}

// statements counts those that do something.
func statements(block []step.Stmt) int {
	n := 0
	step.Walk(block, func(s step.Stmt) {
		if _, comment := s.(step.Comment); !comment {
			n++
		}
	})
	return n
}

// withoutDeadStores drops each value of a local that nothing reads. It goes backwards:
// live holds what is read after the block, and then what is read from its start on.
func withoutDeadStores(block []step.Stmt, live map[string]bool) (kept []step.Stmt) {
	for _, s := range slices.Backward(block) {
		if a, ok := s.(step.Assign); ok && step.IsLocal(a.To) {
			if !live[a.To] && a.Mode != step.Declare {
				continue
			} else if !live[a.To] {
				a.Value = algebra.Int(0)
			}
			s, live[a.To] = a, a.Mode == step.Add
		}
		exprs, blocks := step.Parts(s)
		loop := step.IsLoop(s)
		if loop { // the next round may read anything that the body does
			step.WalkExprs(blocks[0], func(e algebra.Expr) { live[e.Name()] = true })
		}
		var after map[string]bool
		if blocks != nil {
			if after = maps.Clone(live); !loop {
				clear(live)
			}
		}
		for i := range blocks {
			inner := maps.Clone(after)
			blocks[i] = withoutDeadStores(blocks[i], inner)
			for name, read := range inner {
				live[name] = live[name] || read
			}
		}
		for _, e := range exprs {
			for _, name := range e.Vars() {
				live[name] = true
			}
		}
		kept = append(kept, step.WithParts(s, exprs, blocks))
	}
	slices.Reverse(kept)
	return kept
}

// readLocals leaves out a variable that is read only to update itself.
func readLocals(block []step.Stmt) map[string]bool {
	read := map[string]bool{}
	step.Walk(block, func(s step.Stmt) {
		assign, _ := s.(step.Assign)
		exprs, _ := step.Parts(s)
		for _, e := range exprs {
			for _, name := range e.Vars() {
				read[name] = read[name] || name != assign.To
			}
		}
	})
	return read
}

func pruned(s step.Stmt, read map[string]bool) []step.Stmt {
	switch s := s.(type) {
	case step.Assign:
		idle := s.Mode == step.Add && s.Value.IsZero() || s.Mode == step.Replace && s.Value == algebra.Var(s.To)
		if idle || step.IsLocal(s.To) && !read[s.To] {
			return nil
		}
	case step.If:
		then, otherwise := statements(s.Then) > 0, statements(s.Else) > 0
		switch {
		case s.Cond == step.True:
			return s.Then
		case s.Cond == step.False:
			return s.Else
		case !then && !otherwise:
			return nil
		case !then:
			return []step.Stmt{step.If{Cond: algebra.Not(s.Cond), Then: s.Else}}
		case !otherwise:
			return []step.Stmt{step.If{Cond: s.Cond, Then: s.Then}}
		}
	case step.Switch:
		if statements(slices.Concat(s.Cases...)) == 0 {
			return nil
		}
	case step.Each:
		if statements(s.Body) == 0 {
			return nil
		}
	case step.Repeat:
		if statements(s.Body) == 0 {
			return nil
		}
		if s.Times == algebra.Int(1) {
			return s.Body
		}
	}
	return []step.Stmt{s}
}
