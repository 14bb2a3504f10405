package spec

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
)

// Box returns the ranges that the spec gives its inputs, states and unknowns.
func (s *Spec) Box() algebra.Box {
	box := algebra.Box{}
	for _, v := range slices.Concat(s.Inputs, s.States, s.Unknowns) {
		box[v.Name] = v.Range
	}
	return box
}

func (r *reader) checkDomains(s *Spec) {
	box := s.Box()
	for _, v := range slices.Concat(s.States, s.Outputs, s.Derived) {
		if err := CheckDomain(v.Expr, box, v.ExprPos); err != nil {
			r.errorf(err.Pos, "%s", err.Message)
		}
	}
}

// CheckDomain looks for a point of the box at which e is undefined. It reports only
// what it can show, and leaves a term with an unbounded variable to the run-time guards.
func CheckDomain(e algebra.Expr, box algebra.Box, at Pos) *Error {
	c := domainCheck{box: box, seen: map[[2]algebra.Expr]bool{}, effort: domainEffort}
	c.visit(e, algebra.Int(1))
	if !c.term.Valid() {
		return nil
	}
	const shown = 80
	term := c.term.Text(6)
	if len(term) > shown {
		term = strings.ToValidUTF8(term[:shown], "") + "…"
	}
	if c.where == "" {
		return at.Errorf("%s is undefined", term)
	}
	return at.Errorf("%s is undefined at %s; narrow the range, or guard it with if", term, c.where)
}

// domainEffort caps the terms that are bounded for one expression.
const domainEffort = 200_000

type domainCheck struct {
	box    algebra.Box
	seen   map[[2]algebra.Expr]bool
	effort int
	term   algebra.Expr // the first that is undefined
	where  string
}

// visit checks e wherever the conditions around it, when, hold.
func (c *domainCheck) visit(e, when algebra.Expr) {
	if c.seen[[2]algebra.Expr{e, when}] || c.term.Valid() {
		return
	}
	c.seen[[2]algebra.Expr{e, when}] = true
	args := e.Args()
	if e.Op() == algebra.OpIf {
		c.visit(args[0], when)
		c.visit(args[1], algebra.And(when, args[0]))
		c.visit(args[2], algebra.And(when, algebra.Not(args[0])))
		return
	}
	for _, a := range args {
		c.visit(a, when)
	}
	zero := algebra.Int(0)
	switch e.Op() {
	case algebra.OpLn:
		c.search(e, algebra.And(when, algebra.LessEq(args[0], zero)), algebra.Expr{})
		c.notZero(e, args[0], when)
	case algebra.OpSqrt:
		c.search(e, algebra.And(when, algebra.Less(args[0], zero)), algebra.Expr{})
	case algebra.OpAsin, algebra.OpAcos:
		c.search(e, algebra.And(when, algebra.Less(algebra.Int(1), algebra.Abs(args[0]))), algebra.Expr{})
	case algebra.OpAtanh:
		c.search(e, algebra.And(when, algebra.LessEq(algebra.Int(1), algebra.Abs(args[0]))), algebra.Expr{})
	case algebra.OpTan:
		c.notZero(e, algebra.Cos(args[0]), when)
	case algebra.OpDiv:
		c.notZero(e, args[1], when)
	case algebra.OpPow:
		if _, whole := args[1].Integer(); !whole {
			c.search(e, algebra.And(when, algebra.Less(args[0], zero)), algebra.Expr{})
		}
		c.notZero(e, args[0], algebra.And(when, algebra.Less(args[1], zero)))
	}
	if e.Op() != algebra.OpVar && e.Size() < 100 && len(e.Vars()) == 0 && !when.IsZero() && !c.term.Valid() {
		if value := algebra.Eval(e, nil); math.IsInf(value, 0) || math.IsNaN(value) {
			c.term = e
		}
	}
}

// notZero checks each factor by itself, as a square has no change of sign to find.
func (c *domainCheck) notZero(term, divisor, when algebra.Expr) {
	switch divisor.Op() {
	case algebra.OpMul:
		c.notZero(term, divisor.Arg(0), when)
		c.notZero(term, divisor.Arg(1), when)
	case algebra.OpNeg, algebra.OpAbs, algebra.OpSqrt, algebra.OpDiv, algebra.OpPow:
		c.notZero(term, divisor.Arg(0), when)
	default:
		c.search(term, algebra.And(when, algebra.Equal(divisor, algebra.Int(0))), crossing(divisor, when))
	}
}

// crossing returns the divisor if a change of its sign proves a zero that matters.
func crossing(divisor, when algebra.Expr) algebra.Expr {
	if when == algebra.Int(1) && divisor.Continuous() {
		return divisor
	}
	return algebra.Expr{}
}

// search bisects the box for a point where the fault holds, or a tiny box across
// which signed, if given, changes sign.
func (c *domainCheck) search(term, fault, signed algebra.Expr) {
	const halvings, boxes = 30, 400
	names := fault.Vars()
	whole := algebra.Box{}
	for _, name := range names {
		if whole[name] = c.box[name]; !whole[name].Finite() {
			return
		}
	}
	budget := boxes
	var descend func(box algebra.Box, depth int)
	descend = func(box algebra.Box, depth int) {
		budget, c.effort = budget-1, c.effort-fault.Size()
		if c.term.Valid() || budget < 0 || c.effort < 0 || algebra.Enclose(fault, box).Hi == 0 {
			return
		}
		deep := depth >= halvings*len(names)
		var signs [2]bool
		for _, p := range probes(names, box) {
			if signed.Valid() && deep {
				value := algebra.Eval(signed, p)
				signs = [2]bool{signs[0] || value < 0, signs[1] || value > 0}
			}
			if signs[0] && signs[1] || (depth == 0 || algebra.Eval(fault, p) == 1) && holdsAt(fault, p) {
				c.term, c.where = term, describe(names, p)
				return
			}
		}
		if !deep {
			for _, half := range halves(box, names[depth%len(names)]) {
				descend(half, depth+1)
			}
		}
	}
	descend(whole, 0)
}

// probes returns the middle of a box and, for a few variables, its corners.
func probes(names []string, box algebra.Box) []map[string]float64 {
	const cornered = 4
	points := []map[string]float64{{}}
	for _, name := range names {
		points[0][name] = box[name].Mid()
	}
	for corner := range 1 << min(len(names), cornered) {
		p := map[string]float64{}
		for i, name := range names {
			p[name] = [2]float64{box[name].Lo, box[name].Hi}[corner>>(i%cornered)&1]
		}
		points = append(points, p)
	}
	return points
}

func halves(box algebra.Box, name string) [2]algebra.Box {
	left, right := maps.Clone(box), maps.Clone(box)
	v := box[name]
	left[name], right[name] = algebra.Interval{Lo: v.Lo, Hi: v.Mid()}, algebra.Interval{Lo: v.Mid(), Hi: v.Hi}
	return [2]algebra.Box{left, right}
}

// holdsAt works in decimals, so that 1 − 0.9 − 0.1 is 0 as the spec's author sees it.
func holdsAt(condition algebra.Expr, p map[string]float64) bool {
	values := map[string]algebra.Expr{}
	for name, x := range p {
		values[name] = algebra.Decimal(x)
	}
	return algebra.Constants(algebra.Substitute(condition, values)) == algebra.Int(1)
}

func describe(names []string, p map[string]float64) string {
	var parts []string
	for _, name := range names {
		parts = append(parts, fmt.Sprintf("%s = %.6g", name, p[name]))
	}
	return strings.Join(parts, ", ")
}
