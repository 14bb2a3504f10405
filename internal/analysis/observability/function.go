package observability

import (
	"github.com/obsgen/obsgen/algebra"
)

// A call is a function at a point.
type call struct {
	op     algebra.Op
	table  *algebra.Table
	slopes [2]bool
	args   [2]uint64
}

func newCall(e algebra.Expr, args []dual) call {
	c := call{op: e.Op()}
	c.table, c.slopes = e.Table()
	for i, a := range args {
		c.args[i] = a.value
	}
	return c
}

// valueOf returns the value of a call. A function such as exp has none modulo a prime, so it is
// given a random one for each argument, and its true derivative. That is sound unless the model
// hides an identity between calls with different arguments, such as exp(2x) − exp(x)² = 0.
//
// The circular functions of one angle are all written over the tangent of half of it, and the
// hyperbolic ones over the exponential, so that sin² + cos² = 1 and its like hold.
func (d *draw) valueOf(c call) uint64 {
	switch c.op {
	case algebra.OpSin:
		half := d.drawn(call{op: algebra.OpTan, args: c.args})
		return d.over(d.Add(half, half), d.Add(1, d.Mul(half, half)))
	case algebra.OpCos:
		half := d.drawn(call{op: algebra.OpTan, args: c.args})
		return d.over(d.Sub(1, d.Mul(half, half)), d.Add(1, d.Mul(half, half)))
	case algebra.OpTan:
		return d.over(d.at(algebra.OpSin, c.args[0]), d.at(algebra.OpCos, c.args[0]))
	case algebra.OpSinh:
		exp := d.at(algebra.OpExp, c.args[0])
		return d.over(d.Sub(exp, d.reciprocal(exp)), 2)
	case algebra.OpCosh:
		exp := d.at(algebra.OpExp, c.args[0])
		return d.over(d.Add(exp, d.reciprocal(exp)), 2)
	case algebra.OpTanh:
		return d.over(d.at(algebra.OpSinh, c.args[0]), d.at(algebra.OpCosh, c.args[0]))
	}
	return d.drawn(c)
}

func (d *draw) drawn(c call) uint64 {
	if _, ok := d.calls[c]; !ok {
		d.calls[c] = d.next()
	}
	return d.calls[c]
}

func (d *draw) at(op algebra.Op, a uint64) uint64 { return d.valueOf(call{op: op, args: [2]uint64{a}}) }

func (d *draw) over(a, b uint64) uint64 { return d.Mul(a, d.reciprocal(b)) }

func (d *draw) function(e algebra.Expr, args []dual) dual {
	value, a := d.valueOf(newCall(e, args)), args[0]
	if e.Op() == algebra.OpPow {
		byBase := d.over(d.Mul(value, args[1].value), a.value)
		byExponent := d.Mul(value, d.at(algebra.OpLn, a.value))
		return d.combine(value, byBase, a, byExponent, args[1])
	}
	return d.combine(value, d.slope(e.Op(), a.value, value), a, 0, dual{})
}

// slope returns the derivative of a function at a, where it has some value.
// A table has none: the rank test puts a polynomial in its place.
func (d *draw) slope(op algebra.Op, a, value uint64) uint64 {
	square := d.Mul(a, a)
	switch op {
	case algebra.OpExp:
		return value
	case algebra.OpLn:
		return d.reciprocal(a)
	case algebra.OpSqrt:
		return d.over(value, d.Add(a, a))
	case algebra.OpSin:
		return d.at(algebra.OpCos, a)
	case algebra.OpCos:
		return d.Neg(d.at(algebra.OpSin, a))
	case algebra.OpTan:
		return d.Add(1, d.Mul(value, value))
	case algebra.OpAsin:
		return d.reciprocal(d.at(algebra.OpSqrt, d.Sub(1, square)))
	case algebra.OpAcos:
		return d.Neg(d.slope(algebra.OpAsin, a, 0))
	case algebra.OpAtan:
		return d.reciprocal(d.Add(1, square))
	case algebra.OpSinh:
		return d.at(algebra.OpCosh, a)
	case algebra.OpCosh:
		return d.at(algebra.OpSinh, a)
	case algebra.OpTanh:
		return d.Sub(1, d.Mul(value, value))
	case algebra.OpAsinh:
		return d.reciprocal(d.at(algebra.OpSqrt, d.Add(1, square)))
	case algebra.OpAtanh:
		return d.reciprocal(d.Sub(1, square))
	}
	return 0
}

// oneToOne reports whether a call takes each value only once as one operand moves. A table, and
// a function that turns or repeats, do so only as far as the box keeps them on one slope.
func oneToOne(e algebra.Expr, operand int, box algebra.Box) bool {
	switch e.Op() {
	case algebra.OpLookup:
		return monotone(e, operand, box)
	case algebra.OpTan:
		return algebra.Enclose(e, box).Finite()
	case algebra.OpSin, algebra.OpCos, algebra.OpCosh:
		return !algebra.Enclose(partial(e, operand), box).Contains(0)
	}
	return true
}
