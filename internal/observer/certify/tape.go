package certify

import (
	"slices"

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
	lines    []line
	weights  []float64
	sweeps   []sweep

	// stepwise, if set, encloses one node at a time; see [tape.deepen].
	stepwise []func()
}

type node struct {
	algebra.Expr
	op       algebra.Op
	variable int // its place among the names, or −1
	operands []operand
	uses     int            // as an operand
	table    *algebra.Table // of which it is a slope
}

// An operand is one that varies.
type operand struct{ axis, node, partial int }

// A line is a node on one cell: its value in the middle, plus a multiple of how far each operand is from its own, plus what that misses.
type line struct {
	factors [3]float64
	missed  interval
	jumps   bool
}

// A sweep is how the result depends on a node.
type sweep struct {
	slope interval // true all over the cell, unless it jumps
	jumps bool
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
				t.nodes[at].uses++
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
	t.lines, t.weights, t.sweeps = make([]line, len(values)), make([]float64, len(values)), make([]sweep, len(values))
	return t
}

// bare returns an operation over stand-ins for its operands, other than numbers, and what those stand for.
func bare(e algebra.Expr) (algebra.Expr, map[string]algebra.Expr) {
	args, meanings := e.Args(), map[string]algebra.Expr{}
	for axis, arg := range args {
		if arg.Op() != algebra.OpNum {
			args[axis], meanings[standIns[axis]] = algebra.Var(standIns[axis]), arg
		}
	}
	return e.With(args...), meanings
}

var standIns = []string{"first", "second", "third"}

// partial returns the derivative of an operation by one of its operands.
func partial(e algebra.Expr, axis int) algebra.Expr {
	if e.Op() == algebra.OpMul {
		return e.Arg(1 - axis)
	}
	operation, meanings := bare(e)
	return algebra.Substitute(algebra.Diff(operation, standIns[axis]), meanings)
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

// depth returns the number of operations on the longest path.
func (t *tape) depth() int {
	depths := make([]int, len(t.nodes))
	for i, n := range t.nodes {
		for _, o := range n.operands {
			depths[i] = max(depths[i], depths[o.node]+1)
		}
	}
	return depths[len(depths)-1]
}

// deepen makes each survey tighten the sums on its way, at a cost that grows as the square of the tape.
// Through the substeps of a stiff state, plain intervals widen as fast as the true error shrinks.
func (t *tape) deepen() {
	t.stepwise = make([]func(), len(t.nodes))
	for i, n := range t.nodes {
		if t.stepwise[i] = func() {}; n.variable >= 0 {
			continue
		}
		operation, meanings := bare(n.Expr)
		exprs, args := []algebra.Expr{operation}, make([]interval, len(standIns))
		for axis, name := range standIns {
			if fixed, used := meanings[name]; used && !slices.ContainsFunc(n.operands, func(o operand) bool { return o.axis == axis }) {
				args[axis] = algebra.Enclose(fixed, nil)
			}
		}
		for _, o := range n.operands {
			exprs = append(exprs, algebra.Diff(operation, standIns[o.axis]))
		}
		enclose, results := algebra.CompileIntervals(standIns, exprs...), make([]interval, len(exprs))
		t.stepwise[i] = func() {
			for _, o := range n.operands {
				args[o.axis] = t.ranges[o.node]
			}
			enclose(results, args)
			t.ranges[i] = results[0]
			for k, o := range n.operands {
				t.ranges[len(t.nodes)+o.partial] = results[k+1]
			}
		}
	}
}
