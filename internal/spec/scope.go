package spec

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
)

// A symbol is a name that the spec declares.
type symbol struct {
	name, section string
	node          *Node
	parameters    []string // of a function
}

// broken stands for an expression whose error has been reported.
var broken = algebra.Var("?")

// placeholder names a parameter in the body of a function. No spec can spell it.
func placeholder(parameter string) string { return "(" + parameter + ")" }

// expression parses a scalar, once, with the given parameters in scope.
func (r *reader) expression(n *Node, parameters ...string) algebra.Expr {
	if n.expr.Valid() {
		return n.expr
	}
	r.chain = append(r.chain, n)
	e, err := algebra.Parse(n.text, scope{r, n, parameters})
	r.chain = r.chain[:len(r.chain)-1]
	if syntax := (*algebra.SyntaxError)(nil); errors.As(err, &syntax) {
		r.errorf(n.posAt(syntax.Offset), "%s", syntax.Message)
		e = broken
	}
	n.expr = withAsinh(e)
	return n.expr
}

// constant works out a scalar that must be a number, and reports whether it is one.
func (r *reader) constant(n *Node, label string) bool {
	if special := strings.ToLower(strings.TrimLeft(n.Text(), "+-.")); special == "inf" || special == "nan" {
		r.errorf(n.pos, "%s must be a finite number; leave out a range that has no ends", label)
		n.expr = broken
	}
	e := algebra.Constants(r.expression(n))
	n.expr = broken
	switch value, isNumber := e.Float(); {
	case isNumber && !math.IsInf(value, 0):
		n.expr = e
	case e.Uses(broken.Name()):
	case len(e.Vars()) > 0:
		r.errorf(n.pos, "%s must be constant, but depends on %s; an expression that varies goes under let", label, e.Vars()[0])
	default:
		r.errorf(n.pos, "%s has no finite value", label)
	}
	return n.expr != broken
}

// A scope resolves the names of one expression.
type scope struct {
	*reader
	node       *Node
	parameters []string
}

func (s scope) fail(offset int, format string, args ...any) algebra.Expr {
	if len(s.errors) <= maxErrors {
		s.errorf(s.node.posAt(offset), format, args...)
	}
	return broken
}

// suggest returns the nearest name among the functions, or among all others.
func (s scope) suggest(name string, function bool) string {
	if len(s.errors) > maxErrors {
		return ""
	}
	valid := slices.Clone(s.parameters)
	if function {
		valid = append(algebra.Builtins(), algebra.TrigNames()...)
	}
	for _, other := range s.names {
		if (s.symbols[other].section == "functions") == function {
			valid = append(valid, other)
		}
	}
	return Suggest(name, valid)
}

// waits reports a definition that is needed while it is still being resolved.
func (s scope) waits(name string, definition *Node, offset int) bool {
	if len(s.chain) > maxChain {
		s.fail(offset, "definitions build on each other more than %d deep, which is the limit", maxChain)
		return true
	}
	i := slices.Index(s.chain, definition)
	if i < 0 {
		return false
	}
	var path []string
	for _, n := range s.chain[i:] {
		for _, other := range s.names {
			if declared := s.symbols[other].node; declared == n || formula(declared) == n {
				path = append(path, other)
			}
		}
	}
	s.fail(offset, "%s is defined in terms of itself, in the cycle %s → %s; break it", name, strings.Join(path, " → "), name)
	return true
}

// Name implements [algebra.Scope]. The name of an output stands for its model.
func (s scope) Name(name string, offset int) algebra.Expr {
	if slices.Contains(s.parameters, name) {
		return algebra.Var(placeholder(name))
	}
	sym := s.symbols[name]
	if sym == nil {
		return s.fail(offset, "undefined name %s%s", name, s.suggest(name, false))
	}
	switch sym.section {
	case "inputs", "states", "unknowns":
		return algebra.Var(name)
	case "functions":
		return s.fail(offset, "%s is a function; call it as %s", name, sym.node.key)
	}
	definition := formula(sym.node)
	if definition == nil || s.waits(name, definition, offset) {
		return broken
	}
	if sym.section == "constants" {
		s.constant(definition, name)
	}
	return s.expression(definition)
}

// Call implements [algebra.Scope]. A spec's own function hides a circular or hyperbolic one of the same name.
func (s scope) Call(name string, args []algebra.Expr, offset int) algebra.Expr {
	sym := s.symbols[name]
	if trig := algebra.Trig(name); trig != nil && (sym == nil || sym.section != "functions") {
		if len(args) != 1 {
			return s.fail(offset, "%s takes one argument, not %d", name, len(args))
		}
		return trig(args[0])
	}
	switch {
	case sym == nil:
		return s.fail(offset, "undefined function %s%s", name, s.suggest(name, true))
	case sym.section != "functions":
		return s.fail(offset, "%s is not a function; write a product with *", name)
	case len(args) != len(sym.parameters):
		return s.fail(offset, "%s is called with %d arguments, but defined as %s", name, len(args), sym.node.key)
	case s.waits(name, sym.node, offset):
		return broken
	}
	body := s.body(sym)
	if s.inlined += body.Size(); s.inlined > maxInlined {
		return s.fail(offset, "with its functions written out the spec has more than %d terms, which is the limit", maxInlined)
	}
	values := map[string]algebra.Expr{}
	for i, parameter := range sym.parameters {
		values[placeholder(parameter)] = args[i]
	}
	return algebra.Substitute(body, values)
}

// body returns a function as an expression over its placeholders.
func (r *reader) body(f *symbol) algebra.Expr {
	n := f.node
	if n.kind == scalarNode {
		return r.expression(n, f.parameters...)
	}
	if !n.expr.Valid() {
		r.chain = append(r.chain, n)
		n.expr = r.lookup(f)
		r.chain = r.chain[:len(r.chain)-1]
	}
	return n.expr
}

// checkFunctions also covers the functions that nothing calls.
func (r *reader) checkFunctions() {
	for _, name := range r.names {
		if s := r.symbols[name]; s.section == "functions" {
			r.body(s)
		}
	}
}
