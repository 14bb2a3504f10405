package release1

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/inverse"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// Embedding returns the fields of that method. They followed from the inverse of the model, which is
// too dear to find twice, from its closed form if it has one, and from whether the model is linear.
func Embedding(m *model.Model, inv *inverse.Inverse, closed *inverse.Closed, linear bool) []step.Field {
	var f fields
	signals := slices.Concat(m.Inputs, m.Outputs)
	for _, v := range signals {
		for j := range stages(inv, closed) {
			f.sum(fmt.Sprint(v.Name, "_lag", j+1), v.Unit)
		}
	}
	f.count("wait")
	f.count("gap")
	f.flag("known")
	f.flag("revealed")
	f.real("count", "")
	for _, eq := range inv.Equations {
		if len(eq.Terms) > 0 {
			f.regression(eq)
		}
	}
	f.count("quiet")
	f.real("busy", "")
	for _, v := range signals {
		f.real(v.Name+"_stride", "")
	}
	for _, u := range m.Inputs {
		f.real(u.Name+"_stir", "")
		f.real(u.Name+"_stir_lately", "")
	}

	sloped := false
	for _, v := range held(m, inv) {
		f.real(v.Name, v.Unit)
		if closed == nil {
			continue
		}
		if formula := closed.Formula(v.Expr); formula != nil && formula.Den().TotalDegree() > 0 {
			f.factor(v.Name, 1, 1)
			f.real(v.Name+"_scatter", "")
			slope, constant := formula.Diff(m.Outputs[0].Name).Expr().Float()
			sloped = sloped || constant && slope != 0
		}
	}
	if closed != nil {
		f.factor("formula", 1, len(closed.Numerators))
	}
	if sloped && linear && len(m.Inputs) == 1 {
		f.factor("load", len(closed.Numerators), 0)
		f.real("load_power", "")
	}
	return f
}

func stages(inv *inverse.Inverse, closed *inverse.Closed) int {
	n := 2
	for _, eq := range inv.Equations {
		n = max(n, eq.Order+2)
	}
	if closed != nil {
		n = max(n, closed.Order+1)
	}
	return n
}

func (f *fields) factor(name string, regressors, responses int) {
	for i := range regressors {
		f.real(fmt.Sprint(name, "_pivot", i+1), "")
		for j := i + 1; j < regressors+responses; j++ {
			f.sum(fmt.Sprint(name, "_u", i+1, "_", j+1), "")
		}
	}
}

func (f *fields) regression(eq inverse.Equation) {
	f.factor(eq.Output, len(eq.Terms), 1)
	for i, t := range eq.Terms {
		if t.Regressor.TotalDegree() > 0 {
			f.real(fmt.Sprint(eq.Output, "_noise", i+1), "")
		}
	}
	for _, suffix := range []string{"_noise", "_misfit", "_usual"} {
		f.real(eq.Output+suffix, "")
	}
}

// held lists the derived values of the unknowns alone, less those that shorter ones make up.
func held(m *model.Model, inv *inverse.Inverse) (chosen []spec.Variable) {
	unknowns := spec.Names(m.Unknowns)
	var needsUnknowns func(algebra.Expr) bool
	needsUnknowns = func(x algebra.Expr) bool {
		if slices.ContainsFunc(chosen, func(v spec.Variable) bool { return v.Expr == x }) {
			return false
		}
		return x.Op() == algebra.OpVar && slices.Contains(unknowns, x.Name()) || slices.ContainsFunc(x.Args(), needsUnknowns)
	}
	bySize := func(a, b spec.Variable) int { return a.Expr.Size() - b.Expr.Size() }
	for _, v := range slices.SortedStableFunc(slices.Values(m.Derived), bySize) {
		q, err := inv.Ring.FromExpr(algebra.Constants(v.Expr))
		if err == nil && v.Expr.Op() != algebra.OpVar && needsUnknowns(v.Expr) && inverse.Over(q.Num().Mul(q.Den()), unknowns) {
			chosen = append(chosen, v)
		}
	}
	return chosen
}
