package certify

import (
	"math"
	"slices"
	"strconv"

	"github.com/obsgen/obsgen/algebra"
)

// roundingSlack, as a part of each intermediate value, covers the rounding of a tape's own arithmetic.
const roundingSlack = 1e-12

// A tape bounds one expression on many small boxes, which it calls cells.
//
// On a cell, each operation is a linear function of its operands plus an error. One sweep from
// the result back to the variables weighs those errors by how much they reach the result. An
// error that reaches it along two paths of opposite sign cancels, as in affine arithmetic
// (de Figueiredo and Stolfi, 2004), and what is left shrinks as the square of the cell's width.
type tape struct {
	names []string
	nodes []node // operands first

	enclose  func(dst, x []interval)
	evaluate func(dst, x []float64)
	ranges   []interval // of the nodes, and then of their partial derivatives
	centres  []float64  // of the nodes, in the middle of the cell
	sweeps   []sweep
}

type node struct {
	algebra.Expr
	op       algebra.Op
	variable int // its place among the names, or −1
	operands []operand
	table    *algebra.Table // of which it is a slope
}

// An operand is one that varies.
type operand struct{ axis, node, partial int }

// A sweep is how the result depends on a node.
type sweep struct {
	weight float64  // in the linear form
	slope  interval // true all over the cell, unless it jumps
	jumps  bool
}

func newTape(e algebra.Expr) *tape {
	t := &tape{names: e.Vars()}
	place := map[algebra.Expr]int{}
	var values, partials []algebra.Expr
	algebra.Walk(e, func(s algebra.Expr) {
		n := node{Expr: s, op: s.Op(), variable: -1}
		if n.op == algebra.OpVar {
			n.variable = slices.Index(t.names, s.Name())
		}
		if table, slope := s.Table(); slope != [2]bool{} {
			n.table = table
		}
		for axis, arg := range s.Args() {
			if at, varies := place[arg]; varies {
				n.operands = append(n.operands, operand{axis, at, len(partials)})
				partials = append(partials, partial(s, axis))
			}
		}
		if n.variable >= 0 || n.operands != nil || s == e {
			place[s] = len(t.nodes)
			t.nodes, values = append(t.nodes, n), append(values, s)
		}
	})
	t.enclose = algebra.CompileIntervals(t.names, slices.Concat(values, partials)...)
	t.evaluate = algebra.Compile(t.names, values...)
	t.ranges = make([]interval, len(values)+len(partials))
	t.centres = make([]float64, len(values))
	t.sweeps = make([]sweep, len(values))
	return t
}

// partial returns the derivative of an operation by one of its operands.
func partial(e algebra.Expr, axis int) algebra.Expr {
	args, meanings := e.Args(), map[string]algebra.Expr{}
	if e.Op() == algebra.OpMul {
		return args[1-axis]
	}
	for k, arg := range args {
		if arg.Op() != algebra.OpNum {
			args[k] = algebra.Var(strconv.Itoa(k))
			meanings[strconv.Itoa(k)] = arg
		}
	}
	return algebra.Substitute(algebra.Diff(e.With(args...), strconv.Itoa(axis)), meanings)
}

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
	t.enclose(t.ranges, cell)
	t.evaluate(t.centres, at)
	root := len(t.nodes) - 1
	clear(t.sweeps)
	t.sweeps[root] = sweep{weight: sign, slope: point(sign)}

	s := survey{seen: sign * t.centres[root], sweeps: make([]sweep, len(cell))}
	linear := s.seen
	for i := root; i >= 0; i-- {
		weight, missed := t.sweeps[i].weight, t.around(i)
		if v := t.nodes[i].variable; v >= 0 {
			s.sweeps[v] = t.sweeps[i]
		} else {
			missed = t.passBack(i)
		}
		linear += product(point(weight), missed).Lo - times(roundingSlack*math.Abs(weight), math.Abs(t.centres[i]))
	}
	if s.lower = product(point(sign), t.ranges[root]).Lo; linear > s.lower {
		s.lower = linear
	}
	if math.IsNaN(s.seen) {
		s.seen = math.Inf(1)
	}
	return s
}

// around returns how far a node can be from its value in the middle of the cell.
func (t *tape) around(i int) interval { return sum(t.ranges[i], point(-t.centres[i])) }

// passBack hands a node's sweep on to its operands, and returns what its linear form misses.
func (t *tape) passBack(i int) (missed interval) {
	n, own, partials := &t.nodes[i], t.sweeps[i], t.ranges[len(t.nodes):]
	if own == (sweep{}) {
		return interval{}
	}
	jumps, curvature := t.jumps(i), 0.0
	for _, o := range n.operands {
		curvature += times(partials[o.partial].Width()/2, t.around(o.node).MaxAbs())
	}
	// A node that is too curved is better taken as any value in its range.
	linear := !jumps && 2*curvature <= t.ranges[i].Width() && curvature < math.Inf(1)
	for _, o := range n.operands {
		slope, to := partials[o.partial], &t.sweeps[o.node]
		if width := t.ranges[o.node].Width(); jumps && width > 0 {
			slope = hull(slope, Within(t.ranges[i].Width()/width)) // to choose a cut by
		}
		if linear && slope.Finite() {
			to.weight += times(own.weight, slope.Mid())
		}
		to.slope = sum(to.slope, product(own.slope, slope))
		to.jumps = to.jumps || jumps || own.jumps && (slope != interval{})
	}
	if linear {
		return Within(curvature)
	}
	return t.around(i)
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

// knots returns, for each variable, the knots of the tables that take it as it is.
func (t *tape) knots() [][]float64 {
	knots := make([][]float64, len(t.names))
	for _, n := range t.nodes {
		for _, o := range n.operands {
			if table, _ := n.Table(); table != nil && t.nodes[o.node].variable >= 0 {
				v := t.nodes[o.node].variable
				knots[v] = append(knots[v], table.Knots(o.axis)...)
			}
		}
	}
	return knots
}
