package step

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

// Parts returns the expressions and the blocks that a statement holds directly.
func Parts(s Stmt) (exprs []algebra.Expr, blocks [][]Stmt) {
	switch s := s.(type) {
	case Assign:
		return []algebra.Expr{s.Value}, nil
	case If:
		return []algebra.Expr{s.Cond}, [][]Stmt{s.Then, s.Else}
	case Switch:
		return []algebra.Expr{s.On}, slices.Clone(s.Cases)
	case Repeat:
		return []algebra.Expr{s.Times}, [][]Stmt{s.Body}
	case Each:
		if s.Only.Valid() {
			exprs = []algebra.Expr{s.Only}
		}
		return exprs, [][]Stmt{s.Body}
	case Call:
		return slices.Clone(s.Args), nil
	}
	return nil, nil
}

// WithParts is the inverse of [Parts].
func WithParts(s Stmt, exprs []algebra.Expr, blocks [][]Stmt) Stmt {
	switch s := s.(type) {
	case Assign:
		return Assign{s.To, exprs[0], s.Mode}
	case If:
		return If{exprs[0], blocks[0], blocks[1]}
	case Switch:
		return Switch{exprs[0], blocks}
	case Repeat:
		return Repeat{exprs[0], blocks[0]}
	case Each:
		if s.Only.Valid() {
			s.Only = exprs[0]
		}
		return Each{s.Only, blocks[0]}
	case Call:
		return Call{s.Proc, exprs, s.Results}
	}
	return s
}

// Touches lists the variables that a statement itself reads or assigns to, less those of its blocks.
func Touches(s Stmt) (names []string) {
	exprs, _ := Parts(s)
	for _, e := range exprs {
		names = append(names, e.Vars()...)
	}
	if a, ok := s.(Assign); ok {
		names = append(names, a.To)
	}
	return names
}

// Declares lists the locals that a statement brings into scope.
func Declares(s Stmt) []string {
	switch s := s.(type) {
	case Assign:
		if s.Mode == Declare {
			return []string{s.To}
		}
	case Call:
		return s.Results
	}
	return nil
}

// Acts reports whether a statement is more than a comment.
func Acts(s Stmt) bool {
	_, comment := s.(Comment)
	return !comment
}

// IsLoop reports whether a statement's block may run again after itself.
func IsLoop(s Stmt) bool {
	switch s.(type) {
	case Repeat, Each:
		return true
	}
	return false
}

// Walk visits each statement of a block, and those within it.
func Walk(block []Stmt, visit func(Stmt)) {
	for _, s := range block {
		visit(s)
		_, blocks := Parts(s)
		for _, inner := range blocks {
			Walk(inner, visit)
		}
	}
}

// WalkExprs visits every subexpression of every statement in a block.
func WalkExprs(block []Stmt, visit func(algebra.Expr)) {
	Walk(block, func(s Stmt) {
		exprs, _ := Parts(s)
		for _, e := range exprs {
			algebra.Walk(e, visit)
		}
	})
}

// Reads reports whether a procedure reads a variable.
func (p *Proc) Reads(variable string) (reads bool) {
	WalkExprs(p.Body, func(e algebra.Expr) { reads = reads || e == algebra.Var(variable) })
	return reads
}

// Rewrite replaces each statement of a block, innermost first, by those that f returns.
func Rewrite(block []Stmt, f func(Stmt) []Stmt) []Stmt {
	var result []Stmt
	for _, s := range block {
		exprs, blocks := Parts(s)
		for i := range blocks {
			blocks[i] = Rewrite(blocks[i], f)
		}
		result = append(result, f(WithParts(s, exprs, blocks))...)
	}
	return result
}

// MapExprs replaces the expressions of every statement in the program.
func (p *Program) MapExprs(f func(algebra.Expr) algebra.Expr) {
	for _, proc := range p.Procs() {
		proc.Body = Rewrite(proc.Body, func(s Stmt) []Stmt {
			exprs, blocks := Parts(s)
			for i := range exprs {
				exprs[i] = f(exprs[i])
			}
			return []Stmt{WithParts(s, exprs, blocks)}
		})
	}
}
