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
	needs := map[*Proc]Access{}
	for _, helper := range p.Helpers {
		needs[helper] = helper.Access()
	}
	for _, proc := range p.Procs() {
		c := &checker{Program: p, proc: proc, needs: needs}
		c.block(proc.Body, c.scope())
		if !slices.Contains(p.Helpers, proc) && p.NeedsGroup(proc, proc.Body) {
			c.failf("a value of a group is used outside a loop over the groups")
		}
		faults = append(faults, c.fault)
	}
	return errors.Join(faults...)
}

type checker struct {
	*Program
	proc  *Proc
	needs map[*Proc]Access // of each helper
	fault error
}

func (c *checker) failf(format string, args ...any) {
	if c.fault == nil {
		c.fault = fmt.Errorf("step program, in %s: %s", c.proc.Name, fmt.Sprintf(format, args...))
	}
}

// scope returns the variables that the procedure starts with.
func (c *checker) scope() map[string]bool {
	scope := map[string]bool{Group.Name(): c.Groups > 0}
	for _, f := range c.Fields {
		scope[FieldPrefix+f.Name] = true
	}
	for _, name := range slices.Concat(c.proc.Params, c.proc.Results) {
		scope[name] = true
	}
	add := func(prefix string, ports []Port) {
		for _, port := range ports {
			scope[prefix+port.Name] = true
		}
	}
	if c.offers().TakesSample {
		add(SamplePrefix, c.Sample)
	}
	if c.offers().GivesEstimate {
		add(EstimatePrefix, c.Estimate)
	}
	if entry := c.offers(); entry.Record != "" {
		add(EstimatePrefix, entry.Results)
	} else if len(entry.Results) > 1 {
		c.failf("several results need a record")
	}
	return scope
}

// offers tells what the procedure has at hand. A helper has whatever it uses, and its calls are checked.
func (c *checker) offers() *Entry {
	if entry := c.EntryOf(c.proc); entry != nil {
		return entry
	}
	helper := slices.Contains(c.Helpers, c.proc)
	return &Entry{TakesSample: helper, GivesEstimate: helper}
}

func (c *checker) each(s Each) {
	nested := slices.Contains(c.Helpers, c.proc) && c.TakesGroup(c.proc)
	(&Proc{Body: s.Body}).WalkDeep(func(inner Stmt) {
		_, each := inner.(Each)
		nested = nested || each
	})
	if nested || c.Groups == 0 {
		c.failf("a loop over the groups needs a pack, and cannot be inside another")
	}
}

func (c *checker) call(s Call) {
	if len(s.Args) != len(s.Proc.Params) || len(s.Results) != len(s.Proc.Results) || !slices.Contains(c.Helpers, s.Proc) {
		c.failf("bad call of %s", s.Proc.Name)
		return
	}
	if needs, has := c.needs[s.Proc], c.offers(); needs.Sample && !has.TakesSample || needs.Estimate && !has.GivesEstimate {
		c.failf("%s needs a sample or an estimate", s.Proc.Name)
	}
	for i, arg := range s.Args {
		c.expect(arg, s.Proc.Kind(s.Proc.Params[i]))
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
		case Each:
			want = Count
			c.each(s)
		case Call:
			c.call(s)
		case Raise:
			if !c.offers().GivesEstimate {
				c.failf("only an estimate has a status")
			}
		}
		call, isCall := s.(Call)
		for _, e := range exprs {
			if !isCall {
				c.expect(e, want)
			}
			algebra.Walk(e, func(e algebra.Expr) { c.operands(e, scope) })
		}
		for _, inner := range blocks {
			c.block(inner, scope)
		}
		if a, ok := s.(Assign); ok {
			scope[a.To] = true
		}
		for _, name := range call.Results {
			scope[name] = true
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
		switch name := e.Name(); {
		case c.Array(name) != nil || name == PositionName:
			want = Index
		case name == ToRealName:
			want = Count
		case c.Axis(name) == nil && name != ToCountName && name != NaNName:
			c.failf("there is no function %s", e.Name())
		}
	}
	for i, a := range e.Args() {
		switch {
		case e.Op() == algebra.OpIf && i == 0:
			c.expect(a, Flag)
		case e.Op() == algebra.OpApply && i == 1 && c.Axis(e.Name()) != nil:
			c.expect(a, Count)
		default:
			c.expect(a, want)
		}
	}
}
