package observability

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/spec"
)

// digits is the number of significant digits in the text of an expression.
const digits = 5

// A system is one branch of a model.
type system struct {
	algebra.System
	outputs    []algebra.Expr
	conditions []algebra.Expr
}

// Dynamics returns the states of a spec as one system. Beside states that have a
// rate, one that has a next value moves towards it at the rate (next − x)/period.
func Dynamics(s *spec.Spec) algebra.System {
	d := algebra.System{Law: map[string]algebra.Expr{}, Inputs: spec.Names(s.Inputs)}
	d.Discrete = len(s.States) > 0 && !slices.ContainsFunc(s.States, func(v spec.Variable) bool { return !v.Discrete })
	for _, v := range s.States {
		d.Law[v.Name] = v.Expr
		if v.Discrete && !d.Discrete {
			d.Law[v.Name] = algebra.Div(algebra.Sub(v.Expr, algebra.Var(v.Name)), algebra.Decimal(cmp.Or(s.Period, 1)))
		}
	}
	return d
}

// A subject is a model under test.
type subject struct {
	*spec.Spec
	*draw
	names   []string  // the states, then the unknowns: the columns of every gradient
	systems []*system // with their tables
	curved  []*system // with polynomials for their tables
	derived [][]algebra.Expr
}

// newSubject splits a spec into its branches. Some names may be given a value.
func newSubject(s *spec.Spec, given map[string]algebra.Expr) *subject {
	t := &subject{Spec: s, draw: newDraw(), names: spec.Names(s.States, s.Unknowns)}
	box, dynamics := s.Box(), Dynamics(s)
	prepare := func(e algebra.Expr) algebra.Expr {
		return straighten(algebra.Constants(algebra.Substitute(e, given)), box)
	}
	var exprs []algebra.Expr
	for _, v := range s.States {
		exprs = append(exprs, prepare(dynamics.Law[v.Name]))
	}
	for _, y := range s.Outputs {
		exprs = append(exprs, prepare(y.Expr))
	}
	for _, b := range branches(exprs, box) {
		one := &system{System: dynamics, outputs: b.exprs[len(s.States):], conditions: b.conditions}
		one.Law = map[string]algebra.Expr{}
		for i, v := range s.States {
			one.Law[v.Name] = b.exprs[i]
		}
		t.systems = append(t.systems, one)
	}
	curves := t.bend(curveDegree)
	for _, v := range s.Derived {
		var variants []algebra.Expr
		for _, b := range branches([]algebra.Expr{prepare(v.Expr)}, box) {
			variants = append(variants, curves.replace(b.exprs[0]))
		}
		t.derived = append(t.derived, variants)
	}
	return t
}

// bend takes the tables as curves of at most some degree.
func (t *subject) bend(degree int) *curves {
	c := &curves{box: t.Box(), degree: degree}
	t.curved = nil
	for _, s := range t.systems {
		curved := &system{System: s.System, conditions: s.conditions}
		curved.Law = maps.Clone(s.Law)
		for _, v := range t.States {
			curved.Law[v.Name] = c.replace(s.Law[v.Name])
		}
		for _, y := range s.outputs {
			curved.outputs = append(curved.outputs, c.replace(y))
		}
		t.curved = append(t.curved, curved)
	}
	return c
}

// equations returns the laws of the states and the models of the outputs, as the spec has them.
func (t *subject) equations() []algebra.Expr {
	var exprs []algebra.Expr
	for _, v := range slices.Concat(t.States, t.Outputs) {
		exprs = append(exprs, v.Expr)
	}
	return exprs
}

// Place returns where a term stands in a spec, or else the first expression with its operation.
func Place(s *spec.Spec, term algebra.Expr) spec.Pos {
	for _, matches := range []func(algebra.Expr) bool{
		func(e algebra.Expr) bool { return e == term },
		func(e algebra.Expr) bool { return e.Op() == term.Op() },
	} {
		for _, v := range slices.Concat(s.States, s.Outputs, s.Derived) {
			if terms([]algebra.Expr{v.Expr}, matches) != nil {
				return v.ExprPos
			}
		}
	}
	return s.Pos
}

// Brief returns a term as text, cut short if it is long.
func Brief(e algebra.Expr) string {
	const longest = 60
	text := []rune(e.Text(digits))
	if len(text) > longest {
		return string(text[:longest]) + "…"
	}
	return string(text)
}

func (s *system) label() string {
	var parts []string
	for _, c := range s.conditions {
		if c.Op() == algebra.OpNot {
			switch test := c.Arg(0); test.Op() {
			case algebra.OpLess:
				c = algebra.LessEq(test.Arg(1), test.Arg(0))
			case algebra.OpLessEq:
				c = algebra.Less(test.Arg(1), test.Arg(0))
			}
		}
		parts = append(parts, Brief(c))
	}
	return strings.Join(parts, " and ")
}
