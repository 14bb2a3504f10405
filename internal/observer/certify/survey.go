package certify

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
)

// A survey is what one look at a cell shows of sign·e.
type survey struct {
	lower  float64 // bounds it
	seen   float64 // is a value that it takes
	sweeps []sweep // by each variable
}

func (t *tape) survey(cell []interval, sign float64) survey {
	at := make([]float64, len(cell))
	for i, v := range cell {
		if at[i] = min(max(0, v.Lo), v.Hi); v.Finite() {
			at[i] = v.Mid()
		}
	}
	t.evaluate(t.centres, at)
	if t.stepwise == nil {
		t.enclose(t.ranges, cell)
	}
	for i, n := range t.nodes {
		if n.variable >= 0 {
			t.ranges[i] = cell[n.variable]
		}
		if t.stepwise != nil {
			t.stepwise[i]()
		}
		t.linearise(i)
		if t.stepwise != nil && n.uses > 1 && (n.op == algebra.OpAdd || n.op == algebra.OpSub) {
			t.tighten(i)
		}
	}
	root := len(t.nodes) - 1
	t.tighten(root)
	s := survey{lower: product(point(sign), t.ranges[root]).Lo, seen: sign * t.centres[root], sweeps: t.gradient(sign)}
	if math.IsNaN(s.seen) {
		s.seen = math.Inf(1)
	}
	return s
}

// around returns how far a node can be from its value in the middle of the cell.
func (t *tape) around(i int) interval { return sum(t.ranges[i], point(-t.centres[i])) }

func (t *tape) partialOf(o operand) interval { return t.ranges[len(t.nodes)+o.partial] }

func (t *tape) linearise(i int) {
	l, curvature := line{jumps: t.jumps(i)}, 0.0
	for k, o := range t.nodes[i].operands {
		l.factors[k] = t.partialOf(o).Mid()
		curvature += times(t.partialOf(o).Width()/2, t.around(o.node).MaxAbs())
	}
	l.missed = Within(curvature)
	// A node that is too curved is better taken as any value in its range.
	straight := 2*curvature <= t.ranges[i].Width() && num.Finite(curvature+l.factors[0]+l.factors[1]+l.factors[2])
	if l.jumps || !straight || t.nodes[i].operands == nil {
		l.factors, l.missed = [3]float64{}, t.around(i)
	}
	l.missed = sum(l.missed, Within(times(roundingSlack, math.Abs(t.centres[i]))))
	t.lines[i] = l
}

// tighten narrows the range of a node to what the lines up to it allow.
func (t *tape) tighten(root int) {
	clear(t.weights[:root])
	t.weights[root] = 1
	bounds := point(t.centres[root])
	for i := root; i >= 0; i-- {
		weight, l := t.weights[i], &t.lines[i]
		if weight == 0 {
			continue
		}
		if low, high := times(weight, l.missed.Lo), times(weight, l.missed.Hi); weight > 0 {
			bounds = sum(bounds, interval{Lo: low, Hi: high})
		} else {
			bounds = sum(bounds, interval{Lo: high, Hi: low})
		}
		for k, o := range t.nodes[i].operands {
			t.weights[o.node] += times(weight, l.factors[k])
		}
	}
	// Neither test passes for a NaN.
	if bounds.Lo > t.ranges[root].Lo {
		t.ranges[root].Lo = bounds.Lo
	}
	if bounds.Hi < t.ranges[root].Hi {
		t.ranges[root].Hi = bounds.Hi
	}
}

// gradient returns how sign·e depends on each variable.
func (t *tape) gradient(sign float64) []sweep {
	clear(t.sweeps)
	t.sweeps[len(t.nodes)-1].slope = point(sign)
	byVariable := make([]sweep, len(t.names))
	for i, n := range slices.Backward(t.nodes) {
		own, jumps := t.sweeps[i], t.lines[i].jumps
		if n.variable >= 0 {
			byVariable[n.variable] = own
		}
		if own == (sweep{}) {
			continue
		}
		for _, o := range n.operands {
			slope, to := t.partialOf(o), &t.sweeps[o.node]
			if width := t.ranges[o.node].Width(); jumps && width > 0 {
				slope = hull(slope, Within(t.ranges[i].Width()/width)) // to choose a cut by
			}
			to.slope = sum(to.slope, product(own.slope, slope))
			to.jumps = to.jumps || jumps || own.jumps && (slope != interval{})
		}
	}
	return byVariable
}

// jumps reports whether a node may be discontinuous on the cell.
func (t *tape) jumps(i int) bool {
	n := &t.nodes[i]
	switch n.op {
	case algebra.OpSign, algebra.OpLess, algebra.OpLessEq, algebra.OpEqual, algebra.OpAnd, algebra.OpOr, algebra.OpNot, algebra.OpApply:
		return t.ranges[i].Width() > 0
	case algebra.OpIf:
		return len(n.operands) > 0 && n.operands[0].axis == 0 && t.ranges[n.operands[0].node].Width() > 0
	}
	return n.table != nil && slices.ContainsFunc(n.operands, func(o operand) bool {
		v := t.ranges[o.node]
		return n.table.Segment(o.axis, v.Lo) != n.table.Segment(o.axis, max(v.Lo, math.Nextafter(v.Hi, v.Lo)))
	})
}
