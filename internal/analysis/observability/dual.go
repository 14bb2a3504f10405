package observability

import (
	"math/big"
	"math/rand/v2"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/modular"
)

// A dual is a number modulo a prime, with its gradient. Trailing zeros may be left out.
type dual struct {
	value    uint64
	gradient []uint64
}

func unit(column int) []uint64 {
	row := make([]uint64, column+1)
	row[column] = 1
	return row
}

// A draw is a source of random points modulo one prime, and the arithmetic of duals there.
//
// A function such as exp has no value modulo a prime. It is given a random one for each
// argument, and its true derivative. That is sound unless the model hides an identity
// between different calls, such as exp(2x) − exp(x)² = 0.
type draw struct {
	modular.Field
	random   *rand.Rand
	calls    map[call]uint64
	inverses map[uint64]uint64
}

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

func newDraw() *draw {
	random := rand.New(rand.NewPCG(Seed, 0))
	return &draw{modular.RandomField(random), random, map[call]uint64{}, map[uint64]uint64{}}
}

func (d *draw) next() uint64 { return d.Random(d.random) }

func (d *draw) vector(n int) []uint64 {
	values := make([]uint64, n)
	for i := range values {
		values[i] = d.next()
	}
	return values
}

func (d *draw) reciprocal(a uint64) uint64 {
	if _, ok := d.inverses[a]; !ok {
		d.inverses[a] = d.Inv(a)
	}
	return d.inverses[a]
}

func (d *draw) number(r *big.Rat) dual {
	return dual{value: d.Mul(d.Int(r.Num()), d.reciprocal(d.Int(r.Denom())))}
}

// combine returns the dual with a value and the gradient of p·a + q·b.
func (d *draw) combine(value, p uint64, a dual, q uint64, b dual) dual {
	if p == 0 {
		a.gradient = nil
	}
	if q == 0 {
		b.gradient = nil
	}
	gradient := make([]uint64, max(len(a.gradient), len(b.gradient)))
	d.AddScaled(gradient, a.gradient, p)
	d.AddScaled(gradient, b.gradient, q)
	return dual{value, gradient}
}

func (d *draw) add(a, b dual) dual { return d.combine(d.Add(a.value, b.value), 1, a, 1, b) }
func (d *draw) sub(a, b dual) dual { return d.combine(d.Sub(a.value, b.value), 1, a, d.Neg(1), b) }
func (d *draw) mul(a, b dual) dual { return d.combine(d.Mul(a.value, b.value), b.value, a, a.value, b) }
func (d *draw) state(a dual) dual  { return a }

func (d *draw) inverse(a dual) (dual, bool) {
	w := d.reciprocal(a.value)
	return d.combine(w, d.Neg(d.Mul(w, w)), a, 0, dual{}), a.value != 0
}

func (d *draw) valueOf(c call) uint64 {
	if _, ok := d.calls[c]; !ok {
		d.calls[c] = d.next()
	}
	return d.calls[c]
}

// function leaves a table without a gradient: the rank test puts a polynomial in its place.
func (d *draw) function(e algebra.Expr, args []dual) dual {
	w, a := d.valueOf(newCall(e, args)), args[0]
	var slope uint64
	switch e.Op() {
	case algebra.OpExp:
		slope = w
	case algebra.OpLn:
		slope = d.reciprocal(a.value)
	case algebra.OpTanh:
		slope = d.Sub(1, d.Mul(w, w))
	case algebra.OpSqrt:
		slope = d.Mul(w, d.reciprocal(d.Add(a.value, a.value)))
	case algebra.OpPow:
		ln := d.valueOf(call{op: algebra.OpLn, args: [2]uint64{a.value}})
		return d.combine(w, d.Mul(d.Mul(w, args[1].value), d.reciprocal(a.value)), a, d.Mul(w, ln), args[1])
	}
	return d.combine(w, slope, a, 0, dual{})
}
