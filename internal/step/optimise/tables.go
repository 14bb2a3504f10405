package optimise

import (
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/step"
)

// lowerTables turns each look-up into a search for its segment and a polynomial
// whose coefficients come from arrays, so that no division is left for run time.
// Tables with the same knots share the search.
func lowerTables(p *step.Program) {
	l := &lowering{Program: p, names: naming.Set{}, arrays: map[coefficient]*step.Array{}, common: commonKnots(p)}
	rewriteExprs(p, l.lower)

	used := map[string]bool{}
	for _, proc := range p.Procs() {
		step.WalkExprs(proc.Body, func(e algebra.Expr) { used[e.Name()] = used[e.Name()] || e.Op() == algebra.OpApply })
	}
	p.Arrays = slices.DeleteFunc(p.Arrays, func(a *step.Array) bool { return !used[a.Name] })
	p.Axes = slices.DeleteFunc(p.Axes, func(a *step.Axis) bool { return !used[a.Name] })
}

type lowering struct {
	*step.Program
	names  naming.Set
	arrays map[coefficient]*step.Array
	common map[*algebra.Table][]float64 // the knots of the tables that have been given more
}

// A coefficient is that of 1, x, y or x·y in the pieces of a table.
type coefficient struct {
	table *algebra.Table
	of    int
}

// claim returns a name that no local hides.
func (l *lowering) claim(name string) string {
	for {
		claimed := l.names.Claim(name)
		if !slices.ContainsFunc(l.Procs(), func(p *step.Proc) bool { return p.HasLocal(claimed) }) {
			return claimed
		}
	}
}

func (l *lowering) lower(e algebra.Expr) algebra.Expr {
	table, _ := e.Table()
	if table == nil {
		return e
	}
	var segments []algebra.Expr
	for axis, arg := range e.Args() {
		segments = append(segments, algebra.Apply(l.axis(table, axis).Name, arg))
	}
	var piece [4]algebra.Expr
	for k := range 2 * len(segments) {
		piece[k] = algebra.Apply(l.array(coefficient{table, k}, len(segments)).Name, segments...)
	}
	return e.OnPiece(piece)
}

func (l *lowering) axis(table *algebra.Table, axis int) *step.Axis {
	knots := table.Knots(axis)
	if common := l.common[table]; common != nil {
		knots = common
	}
	if i := slices.IndexFunc(l.Axes, func(a *step.Axis) bool { return slices.Equal(a.Knots, knots) }); i >= 0 {
		return l.Axes[i]
	}
	a := &step.Axis{
		Name:    l.claim(table.Name() + []string{"_segment", "_column"}[axis]),
		Doc:     fmt.Sprintf("the %s argument of %s", []string{"first", "second"}[axis], table.Name()),
		Knots:   knots,
		PerUnit: evenSpacing(knots),
	}
	l.Axes = append(l.Axes, a)
	return a
}

// evenSpacing returns the segments per unit of evenly spaced knots, and 0 for others.
func evenSpacing(knots []float64) float64 {
	const slack = 1e-12 // of a segment: rounding, but not a knot typed as 0.333
	perUnit := float64(len(knots)-1) / (knots[len(knots)-1] - knots[0])
	for i, k := range knots {
		if math.Abs(float64((k-knots[0])*perUnit)-float64(i)) > slack*float64(len(knots)) {
			return 0
		}
	}
	return perUnit
}

func (l *lowering) array(c coefficient, axes int) *step.Array {
	if a, ok := l.arrays[c]; ok {
		return a
	}
	name := c.table.Name()
	a := &step.Array{
		Name: l.claim(name + []string{"_base", "_slope", "_cross", "_twist"}[c.of]),
		Doc:  fmt.Sprintf("the %s of %s(x) on each segment", []string{"constant term", "slope", "", ""}[c.of], name),
	}
	if axes == 2 {
		a.Columns = len(c.table.Knots(1)) + 1
		a.Doc = fmt.Sprintf("the coefficient of %s in %s(x, y) on each pair of segments", []string{"1", "x", "y", "x·y"}[c.of], name)
	}
	rows := l.axis(c.table, 0)
	if axes == 1 {
		a.Axis = rows
	}
	for _, i := range ownSegments(c.table, rows.Knots) {
		for j := range max(a.Columns, 1) {
			value, _ := c.table.Piece(i, j)[c.of].Float()
			a.Values = append(a.Values, value)
		}
	}
	l.arrays[c], l.Arrays = a, append(l.Arrays, a)
	return a
}

// ownSegments returns the segment of a table in which each segment between its own or more knots lies.
func ownSegments(table *algebra.Table, knots []float64) []int {
	segments := []int{0}
	for _, start := range knots[:len(knots)-1] {
		segments = append(segments, table.Segment(0, start))
	}
	return append(segments, len(table.Knots(0)))
}
