package algebra

import (
	"slices"
	"strings"
)

// Primed returns the name of a signal's derivative of some order, such as u′. In
// discrete time it names the signal's value that many samples later.
func Primed(name string, order int) string { return name + strings.Repeat("'", order) }

// Unprimed undoes [Primed].
func Unprimed(primed string) (name string, order int) {
	name = strings.TrimRight(primed, "'")
	return name, len(primed) - len(name)
}

// A System is x′ = f(x, u), or in discrete time x[k+1] = f(x[k], u[k]). A variable
// that is neither a state nor an input is constant.
type System struct {
	Law      map[string]Expr // f, by state
	Inputs   []string
	Discrete bool
}

// Advance returns the rate of e along the system, its Lie derivative, or in discrete
// time its next value. The derivatives of the inputs are variables, named by [Primed].
func (s System) Advance(e Expr) Expr {
	field := map[string]Expr{}
	for _, name := range e.Vars() {
		if law, ok := s.Law[name]; ok {
			field[name] = law
		}
		if signal, _ := Unprimed(name); slices.Contains(s.Inputs, signal) {
			field[name] = Var(Primed(name, 1))
		}
	}
	if s.Discrete {
		return Substitute(e, field)
	}
	return Lie(e, field)
}

// ObservabilityMap returns an output and its first n − 1 derivatives along the
// system, or in discrete time its first n samples, over the state at the start.
func (s System) ObservabilityMap(output Expr, n int) []Expr {
	var entries []Expr
	for k := range n {
		if k > 0 {
			output = s.Advance(output)
		}
		entries = append(entries, output)
	}
	return entries
}
