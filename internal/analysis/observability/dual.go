package observability

import (
	"math/big"
	"math/rand/v2"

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
type draw struct {
	modular.Field
	random   *rand.Rand
	calls    map[call]uint64
	inverses map[uint64]uint64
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
