package optimise

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// mostMergedKnots bounds an axis that several tables share, since each of them gets a piece for each segment.
const mostMergedKnots = 64

// commonKnots gives the tables that every step reads at the same field, and that span the
// same range, all of each other's knots. One search then serves them all.
func commonKnots(p *step.Program) map[*algebra.Table][]float64 {
	type key struct {
		argument    algebra.Expr
		first, last float64
	}
	var keys []key
	groups, seen := map[key][]*algebra.Table{}, map[*algebra.Table]bool{}
	alwaysRun(p.Step.Body, func(e algebra.Expr) {
		table, _ := e.Table()
		if table == nil || seen[table] || len(e.Args()) > 1 || p.Field(e.Arg(0).Name()) == nil {
			return
		}
		knots := table.Knots(0)
		k := key{e.Arg(0), knots[0], knots[len(knots)-1]}
		if groups[k] == nil {
			keys = append(keys, k)
		}
		groups[k], seen[table] = append(groups[k], table), true
	})

	common := map[*algebra.Table][]float64{}
	for _, k := range keys {
		var all []float64
		for _, table := range groups[k] {
			all = append(all, table.Knots(0)...)
		}
		slices.Sort(all)
		if all = slices.Compact(all); len(all) <= mostMergedKnots {
			for _, table := range groups[k] {
				common[table] = all
			}
		}
	}
	return common
}

// keepSegments has each step try first the segment in which it last found a field, where a search would be needed.
func keepSegments(p *step.Program) {
	rewriteAlwaysRun(&p.Step.Body, func(a step.Assign) []step.Stmt { return withHint(p, a) })
}

// withHint gives a hint to the first search of an axis. A segment has a local by now, as it picks both a base and a slope.
func withHint(p *step.Program, a step.Assign) []step.Stmt {
	axis := p.Axis(a.Value.Name())
	if a.Value.Op() != algebra.OpApply || axis == nil || axis.PerUnit > 0 || axis.Hinted {
		return []step.Stmt{a}
	}
	of := p.Field(a.Value.Arg(0).Name())
	if of == nil {
		return []step.Stmt{a}
	}
	hint := p.AddField(step.Field{
		Name: "last_" + axis.Name, Kind: step.Count, PerGroup: of.PerGroup, Tuned: true,
		Doc: "where the search for " + of.Name + " in its tables starts",
	})
	axis.Hinted = true
	a.Value = algebra.Apply(axis.Name, a.Value.Arg(0), hint)
	return []step.Stmt{a, set(hint, step.Position(algebra.Var(a.To)))}
}
