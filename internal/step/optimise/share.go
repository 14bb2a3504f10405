package optimise

import (
	"maps"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// longExpression is the number of terms beyond which a part gets a line of its own.
const longExpression = 40

// share computes once each value that a procedure needs several times. It numbers
// values (Cocke and Schwartz, 1970): a variable gets a new number when it is assigned,
// and an operation on the same numbers is the same value wherever its first
// appearance is in scope.
func share(p *step.Program) {
	for _, proc := range p.Procs() {
		s := &sharer{program: p, proc: proc, subjects: map[string]string{}}
		emit := s.block(proc.Body, knowledge{map[string]*value{}, map[operation]*value{}})
		proc.Body = emit()
	}
}

type sharer struct {
	program  *step.Program
	proc     *step.Proc
	target   string            // the variable that the statement at hand assigns to, if any
	subjects map[string]string // the variable that each temporary is chiefly of
	mutable  map[string]bool   // the variables that are assigned after they are declared
}

type value struct {
	expr     algebra.Expr
	operands []*value
	uses     int
	name     string       // the first constant local that is declared with it
	holder   algebra.Expr // the variable that has the value, once it is emitted
}

type operation struct {
	op       algebra.Op
	name     string
	number   algebra.Expr
	operands [3]*value
}

// knowledge is what holds at one point of a procedure.
type knowledge struct {
	variables  map[string]*value
	operations map[operation]*value
}

func (k knowledge) inner() knowledge {
	return knowledge{maps.Clone(k.variables), maps.Clone(k.operations)}
}

// forget drops the variables that a statement may assign.
func (k knowledge) forget(s step.Stmt) {
	for name := range assigned(s) {
		delete(k.variables, name)
	}
}

func (k knowledge) number(e algebra.Expr, seen map[algebra.Expr]*value) *value {
	if v, ok := seen[e]; ok {
		return v
	}
	if e.Op() == algebra.OpVar {
		if k.variables[e.Name()] == nil {
			k.variables[e.Name()] = &value{expr: e, holder: e}
		}
		return k.variables[e.Name()]
	}
	key, v := operation{op: e.Op(), name: e.Name()}, &value{expr: e}
	if e.Op() == algebra.OpNum {
		key.number, v.holder = e, e
	}
	for i, a := range e.Args() {
		key.operands[i] = k.number(a, seen)
		v.operands = append(v.operands, key.operands[i])
	}
	if known, ok := k.operations[key]; ok {
		v = known
	}
	k.operations[key], seen[e] = v, v
	return v
}

// trivial reports whether a value is cheaper to repeat than to name.
func (v *value) trivial() bool {
	op := v.expr.Op()
	return v.expr.Size() <= 3 && (op == algebra.OpNeg || op == algebra.OpAbs || algebra.OpLess <= op && op <= algebra.OpNot)
}

func (v *value) use() {
	if v.uses++; v.uses == 1 || v.trivial() {
		for _, operand := range v.operands {
			operand.use()
		}
	}
}

// block counts the uses in a block. It returns what emits the block, which must wait until all uses are known.
func (s *sharer) block(block []step.Stmt, k knowledge) func() []step.Stmt {
	var emitters []func(out []step.Stmt) []step.Stmt
	for _, stmt := range block {
		exprs, blocks := step.Parts(stmt)
		var values []*value
		seen := map[algebra.Expr]*value{}
		for _, e := range exprs {
			v := k.number(e, seen)
			v.use()
			values = append(values, v)
		}
		a, constant := stmt.(step.Assign)
		if constant = constant && a.Mode == step.Declare && !s.reassigned(a.To); constant && values[0].name == "" {
			values[0].name = a.To
		}
		if step.IsLoop(stmt) {
			k.forget(stmt)
		}
		var inner []func() []step.Stmt
		for _, b := range blocks {
			inner = append(inner, s.block(b, k.inner()))
		}
		k.forget(stmt)

		emitters = append(emitters, func(out []step.Stmt) []step.Stmt {
			s.target = a.To
			if constant && values[0].holder == algebra.Var(a.To) {
				return out // it was needed sooner, and declared there
			} else if constant && !values[0].holder.Valid() {
				exprs[0] = s.compute(values[0], &out)
				values[0].holder = algebra.Var(a.To)
			} else {
				for i, v := range values {
					exprs[i] = s.emit(v, &out)
				}
			}
			for i := range blocks {
				blocks[i] = inner[i]()
			}
			return append(out, step.WithParts(stmt, exprs, blocks))
		})
	}
	return func() (out []step.Stmt) {
		for _, emit := range emitters {
			out = emit(out)
		}
		return out
	}
}

func (s *sharer) reassigned(local string) bool {
	if s.mutable == nil {
		s.mutable = map[string]bool{}
		step.Walk(s.proc.Body, func(stmt step.Stmt) {
			if a, ok := stmt.(step.Assign); ok && a.Mode != step.Declare {
				s.mutable[a.To] = true
			}
		})
	}
	return s.mutable[local]
}

func (s *sharer) compute(v *value, out *[]step.Stmt) algebra.Expr {
	var args []algebra.Expr
	for _, operand := range v.operands {
		args = append(args, s.emit(operand, out))
	}
	return v.expr.With(args...)
}

// emit returns an expression for a value, after declaring the temporaries that it needs.
func (s *sharer) emit(v *value, out *[]step.Stmt) algebra.Expr {
	if v.holder.Valid() {
		return v.holder
	}
	e := s.compute(v, out)
	if v.trivial() || v.uses == 1 && e.Size() <= longExpression || e.Op() == algebra.OpNum {
		return e
	}
	if v.name != "" {
		v.holder = algebra.Var(v.name)
	} else {
		v.holder = s.temporary(e)
	}
	*out = append(*out, step.Assign{To: v.holder.Name(), Value: e, Mode: step.Declare})
	return v.holder
}
