package optimise

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

var zero, one = algebra.Int(0), algebra.Int(1)

// rewriteExprs is [algebra.Rewrite] on a whole program. It visits what several statements share only once.
func rewriteExprs(p *step.Program, f func(algebra.Expr) algebra.Expr) {
	done := map[algebra.Expr]algebra.Expr{}
	var visit func(algebra.Expr) algebra.Expr
	visit = func(e algebra.Expr) algebra.Expr {
		result, ok := done[e]
		if !ok {
			result = f(withArgs(e, visit))
			done[e] = result
		}
		return result
	}
	p.MapExprs(visit)
}

// withArgs passes each operand of e through f.
func withArgs(e algebra.Expr, f func(algebra.Expr) algebra.Expr) algebra.Expr {
	args := e.Args()
	for i := range args {
		args[i] = f(args[i])
	}
	return e.With(args...)
}

// outermost replaces the largest parts of e for which f returns an expression.
func outermost(e algebra.Expr, f func(algebra.Expr) algebra.Expr) algebra.Expr {
	done := map[algebra.Expr]algebra.Expr{}
	var visit func(algebra.Expr) algebra.Expr
	visit = func(e algebra.Expr) algebra.Expr {
		result, ok := done[e]
		if !ok {
			if result = f(e); !result.Valid() {
				result = withArgs(e, visit)
			}
			done[e] = result
		}
		return result
	}
	return visit(e)
}

// inStep lists Step and the helpers that it can reach.
func inStep(p *step.Program) []*step.Proc {
	procs := []*step.Proc{p.Step}
	p.Step.WalkDeep(func(s step.Stmt) {
		if call, ok := s.(step.Call); ok && !slices.Contains(procs, call.Proc) {
			procs = append(procs, call.Proc)
		}
	})
	return procs
}

// alwaysRun visits the expressions that every step works out: those under no condition.
func alwaysRun(block []step.Stmt, visit func(algebra.Expr)) {
	for _, s := range block {
		exprs, _ := step.Parts(s)
		for _, e := range exprs {
			algebra.Walk(e, visit)
		}
		switch s := s.(type) {
		case step.Each:
			alwaysRun(s.Body, visit)
		case step.Call:
			alwaysRun(s.Proc.Body, visit)
		}
	}
}

// rewriteAlwaysRun replaces the assignments that every step makes, in a block and in the helpers that it calls.
func rewriteAlwaysRun(block *[]step.Stmt, f func(step.Assign) []step.Stmt) {
	var out []step.Stmt
	for _, s := range *block {
		switch s := s.(type) {
		case step.Assign:
			out = append(out, f(s)...)
		case step.Each:
			rewriteAlwaysRun(&s.Body, f)
			out = append(out, s)
		case step.Call:
			rewriteAlwaysRun(&s.Proc.Body, f)
			out = append(out, s)
		default:
			out = append(out, s)
		}
	}
	*block = out
}

// assigned lists the variables that a statement, its blocks or its helpers may change.
func assigned(s step.Stmt) map[string]bool {
	names := map[string]bool{}
	step.Walk([]step.Stmt{s}, func(s step.Stmt) {
		switch s := s.(type) {
		case step.Assign:
			names[s.To] = true
		case step.Call:
			s.Proc.WalkDeep(func(s step.Stmt) {
				if a, ok := s.(step.Assign); ok && !step.IsLocal(a.To) {
					names[a.To] = true
				}
			})
		}
	})
	return names
}

// newLocal returns a local that hides no table.
func newLocal(p *step.Program, proc *step.Proc, name string, kind step.Kind) algebra.Expr {
	for {
		if local := proc.NewLocal(name, kind); p.Axis(local.Name()) == nil && p.Array(local.Name()) == nil {
			return local
		}
	}
}

func declare(local, value algebra.Expr) step.Stmt {
	return step.Assign{To: local.Name(), Value: value, Mode: step.Declare}
}

func set(variable, value algebra.Expr) step.Stmt {
	return step.Assign{To: variable.Name(), Value: value}
}
