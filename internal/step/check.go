package step

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

// Check reports variables that are out of scope and kinds that do not match.
// Either is a fault of the method or the pass that wrote the program.
func (p *Program) Check() error {
	var faults []error
	for _, proc := range p.Procs() {
		c := &checker{Program: p, proc: proc}
		scope := map[string]bool{}
		for _, f := range p.Fields {
			scope[FieldPrefix+f.Name] = true
		}
		for _, param := range proc.Params {
			scope[param] = true
		}
		if proc == p.Step {
			for prefix, ports := range map[string][]Port{SamplePrefix: p.Sample, EstimatePrefix: p.Estimate} {
				for _, port := range ports {
					scope[prefix+port.Name] = true
				}
			}
		}
		c.block(proc.Body, scope)
		faults = append(faults, c.fault)
	}
	return errors.Join(faults...)
}

type checker struct {
	*Program
	proc  *Proc
	fault error
}

func (c *checker) failf(format string, args ...any) {
	if c.fault == nil {
		c.fault = fmt.Errorf("step program, in %s: %s", c.proc.Name, fmt.Sprintf(format, args...))
	}
}

func (c *checker) block(block []Stmt, outer map[string]bool) {
	scope := maps.Clone(outer)
	for _, s := range block {
		exprs, blocks := Parts(s)
		want := Real
		switch s := s.(type) {
		case Assign:
			want = c.KindOf(c.proc, algebra.Var(s.To))
			if scope[s.To] == (s.Mode == Declare) {
				c.failf("%s is declared twice, or not at all", s.To)
			}
		case If:
			want = Flag
		case Switch:
			want = Count
		case Call:
			if len(s.Args) != len(s.Proc.Params) || !slices.Contains(c.Helpers, s.Proc) {
				c.failf("bad call of %s", s.Proc.Name)
			}
		case Raise:
			if c.proc != c.Step {
				c.failf("only Step has a status")
			}
		}
		for _, e := range exprs {
			c.expect(e, want)
			algebra.Walk(e, func(e algebra.Expr) { c.operands(e, scope) })
		}
		for _, inner := range blocks {
			c.block(inner, scope)
		}
		if a, ok := s.(Assign); ok {
			scope[a.To] = true
		}
	}
}

func (c *checker) expect(e algebra.Expr, want Kind) {
	if _, whole := e.Integer(); c.KindOf(c.proc, e) != want && !whole {
		c.failf("%.80s has the wrong kind", e)
	}
}

func (c *checker) operands(e algebra.Expr, scope map[string]bool) {
	want := Real
	switch e.Op() {
	case algebra.OpVar:
		if !scope[e.Name()] {
			c.failf("%s is not in scope", e.Name())
		}
	case algebra.OpAnd, algebra.OpOr, algebra.OpNot:
		want = Flag
	case algebra.OpAdd, algebra.OpSub, algebra.OpLess, algebra.OpLessEq, algebra.OpEqual:
		if c.KindOf(c.proc, e.Arg(0)) == Count || c.KindOf(c.proc, e.Arg(1)) == Count {
			want = Count
		}
	case algebra.OpApply:
		if c.Array(e.Name()) != nil {
			want = Index
		} else if c.Axis(e.Name()) == nil {
			c.failf("there is no function %s", e.Name())
		}
	}
	for i, a := range e.Args() {
		if e.Op() == algebra.OpIf && i == 0 {
			c.expect(a, Flag)
		} else {
			c.expect(a, want)
		}
	}
}
