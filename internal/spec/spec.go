// Package spec reads a spec: the YAML file that holds a model and says which
// observer to design for it.
//
// It owns the format. It checks every key against a [Shape], resolves names, and
// inlines constants, let and functions, so that later stages see expressions over
// inputs, states and unknowns alone. It reports all errors at once, each at its
// file, line and column.
package spec

import "github.com/obsgen/obsgen/algebra"

// Version is the format version that this release writes and reads.
const Version = 1

// A Spec is a spec with its names resolved.
type Spec struct {
	Pos     Pos     // the top of the file
	Package string  // "" if left out
	Period  float64 // seconds; 0 if left out

	Inputs, States, Unknowns, Outputs, Derived []Variable

	// Definitions holds the constants, functions and let, as written, for comments and reports.
	Definitions []Definition

	Method   string // "" if left out
	Observer *Node  // the method's settings; nil if left out

	// Sections holds those of [Format.Sections] that the spec has, by name.
	Sections map[string]*Node
}

// A Variable is an input, state, unknown, output or derived value.
type Variable struct {
	Name  string
	Pos   Pos
	Unit  string
	Range algebra.Interval // infinite if left out

	// Expr is the rate or next value of a state, the model of an output, or a derived value.
	Expr     algebra.Expr
	Text     string // Expr as written
	ExprPos  Pos
	Discrete bool // Expr is a next value, not a rate

	Initial, Spread, Drift, Noise Optional

	Hold bool // an input that keeps its value while the system rests
}

// An Optional is a number that a spec may leave out.
type Optional struct {
	Value float64
	Given bool
}

// Or returns the number, or the fallback if it was left out.
func (o Optional) Or(fallback float64) float64 {
	if o.Given {
		return o.Value
	}
	return fallback
}

// A Definition is a constant, a function or a let.
type Definition struct {
	Name     string // with its parameters, if a function
	Text     string
	Constant bool
}

// Names returns the names of the variables of all groups, in order.
func Names(groups ...[]Variable) []string {
	var names []string
	for _, group := range groups {
		for _, v := range group {
			names = append(names, v.Name)
		}
	}
	return names
}
