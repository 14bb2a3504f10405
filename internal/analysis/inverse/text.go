package inverse

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/normalform"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	digits = 5
	// longest is the most terms of a formula that is shown.
	longest = 16
)

func text(f *algebra.RatFunc) string {
	if size(f) > longest {
		return fmt.Sprintf("(%d terms)", size(f))
	}
	return f.Expr().Text(digits)
}

// Sections describes the observability map and its inverse for a reader, as far as they are short.
func (inv *Inverse) Sections() []normalform.Section {
	var entries, equations, closed []string
	c := inv.Close()
	for _, eq := range inv.Equations {
		y := inv.spec.Outputs[slices.Index(spec.Names(inv.spec.Outputs), eq.Output)]
		order := eq.Order
		if c != nil {
			order = c.Order
		}
		for k, e := range inv.System.ObservabilityMap(algebra.Constants(y.Expr), order+1) {
			f, err := inv.Ring.FromExpr(e)
			if err != nil {
				break
			}
			entries = append(entries, algebra.Primed(y.Name, k)+" = "+text(f))
		}
		sum := algebra.Int(0)
		for _, t := range eq.Terms {
			sum = algebra.Add(sum, algebra.Mul(algebra.Var(t.Name), t.Regressor.Expr()))
		}
		equations = append(equations, text(eq.Response.RatFunc())+" = "+sum.Text(digits))
		for _, t := range eq.Terms {
			equations = append(equations, "  "+t.Name+" = "+text(t.Coefficient))
		}
	}
	if c != nil {
		closed = append(closed, "D = "+text(c.Determinant.RatFunc()))
		for j, t := range inv.Terms() {
			closed = append(closed, fmt.Sprintf("%s*D = %s", t.Name, text(c.Numerators[j].RatFunc())))
		}
	}
	var steps []string
	for _, step := range slices.Concat(inv.Unknowns, inv.States) {
		if step.Value != nil {
			steps = append(steps, step.Name+" = "+text(step.Value))
		} else {
			steps = append(steps, fmt.Sprintf("%s is one of the %d roots of %s", step.Name, step.RootOf.Degree(step.Name), text(step.RootOf.RatFunc())))
		}
	}
	prime := "a rate"
	if inv.System.Discrete {
		prime = "the next sample"
	}
	return slices.DeleteFunc([]normalform.Section{
		{Title: "Observability map (a prime marks " + prime + ")", Lines: entries},
		{Title: "Without the states", Lines: equations},
		{Title: "Its coefficients, where D is not zero", Lines: closed},
		{Title: "Inverse", Lines: steps},
	}, func(s normalform.Section) bool { return s.Lines == nil })
}
