package hybrid

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/spec"
)

// edgeShare of a state's range is given up to keep clear of an edge.
const edgeShare = 0.02

// An edge is an end of a state's range at which a slope is infinite, as that of a square root is at 0.
// The sampled model stops just short of it, and so has a slope that is bounded, but of no use.
type edge struct {
	of, by string
	at     float64
	clear  algebra.Interval // the range that keeps clear of it
}

// edges returns one for each state that has any.
func (p *plan) edges() []edge {
	var found []edge
	for _, x := range p.proved {
		for _, v := range slices.Concat(p.proved, p.Outputs) {
			if e, ok := p.edgeOf(v, x); ok {
				found = append(found, e)
				break
			}
		}
	}
	return found
}

// edgeOf returns the edge of an equation in the range of a state.
func (p *plan) edgeOf(v, x spec.Variable) (edge, bool) {
	if !v.Expr.Valid() || !x.Range.Finite() {
		return edge{}, false
	}
	slope, box := algebra.Diff(v.Expr, x.Name), maps.Clone(p.Reach)
	if certify.Range(slope, box).Finite() {
		return edge{}, false
	}
	margin := num.Round(edgeShare*x.Range.Width(), 1)
	low, high := tidy(x.Range.Lo+margin), tidy(x.Range.Hi-margin)
	for _, e := range []edge{
		{v.Name, x.Name, x.Range.Lo, algebra.Interval{Lo: low, Hi: x.Range.Hi}},
		{v.Name, x.Name, x.Range.Hi, algebra.Interval{Lo: x.Range.Lo, Hi: high}},
		{v.Name, x.Name, x.Range.Lo, algebra.Interval{Lo: low, Hi: high}},
	} {
		if box[x.Name] = e.clear; certify.Range(slope, box).Finite() {
			return e, true
		}
	}
	return edge{}, false
}

// explainPinched warns of what pinches an envelope to a single value, since such a certificate is of no use.
func (p *plan) explainPinched(d *design.Design) {
	pinched := func(u spec.Variable) bool { return p.scope.envelope(u.Name).Width() == 0 && u.Range.Width() > 0 }
	at := slices.IndexFunc(p.Inputs, pinched)
	if at < 0 {
		return
	}
	opening := "the certificate holds for one value of " + p.Inputs[at].Name + " alone"
	if edges := p.edges(); edges != nil {
		e := edges[0]
		d.Warnf("%s, and the slope of %s by %s is infinite at %g; try the range %v for %s", opening, e.of, e.by, e.at, e.clear, e.by)
		return
	}
	whole := p.over(p.whole())
	for _, r := range whole.correcting() {
		if !whole.pose(r) {
			_, why := whole.missingBound(r)
			d.Warnf("%s, since at others %s", opening, why)
			return
		}
	}
}

// awayFromEdges returns the advice to narrow the ranges that have an edge, if a design is then feasible.
func (p *plan) awayFromEdges(ctx context.Context) (design.Advice, bool) {
	s := *p.Spec
	s.States = slices.Clone(s.States)
	var edits []design.Edit
	for _, e := range p.edges() {
		if i := slices.Index(spec.Names(s.States), e.by); i >= 0 {
			s.States[i].Range = e.clear
			edits = append(edits, design.Edit{Key: "states." + e.by + ".range", Value: fmt.Sprint(e.clear), Line: s.States[i].Pos.Line})
		}
	}
	narrowed, err := model.New(&s)
	if edits == nil || err != nil {
		return design.Advice{}, false
	}
	cured := cure(ctx, narrowed, p.asked)
	if cured == nil {
		return design.Advice{}, false
	}
	return design.Advice{Summary: "Keep the ranges clear of where a slope is infinite.", Edits: append(edits, p.edits(cured.asked)...)}, true
}
