package kalman

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// leastVariance is added to a variance that will be a divisor. It is a normal number in single precision.
const leastVariance = 1e-30

var zero, one = algebra.Int(0), algebra.Int(1)

// factors hold a covariance as U·D·Uᵀ, with U unit upper triangular and D diagonal.
// Each new entry of D is a sum of products of numbers that are not negative, so no
// rounding can make the covariance indefinite.
type factors struct {
	names []string
	u     [][]algebra.Expr // fields above the diagonal, and the numbers 1 and 0 on and below it
	d     []algebra.Expr   // fields
}

// named gives a value a local, unless it is as short as its name would be.
func named(b *step.Block, name string, e algebra.Expr) algebra.Expr {
	if e = algebra.Constants(e); e.Op() == algebra.OpVar {
		return e
	}
	return b.Let(name, e)
}

func dot(x, y []algebra.Expr) algebra.Expr {
	sum := zero
	for i := range x {
		sum = algebra.Add(sum, algebra.Mul(x[i], y[i]))
	}
	return sum
}

func square(x algebra.Expr) algebra.Expr { return algebra.Mul(x, x) }

// reset makes the covariance diagonal.
func (p factors) reset(b *step.Block, variances []algebra.Expr) {
	for i, row := range p.u {
		b.Set(p.d[i], variances[i])
		for _, u := range row[i+1:] {
			b.Set(u, zero)
		}
	}
}

// variance returns a diagonal entry of the covariance.
func (p factors) variance(i int) algebra.Expr {
	sum := zero
	for j, u := range p.u[i] {
		sum = algebra.Add(sum, algebra.Mul(u, u, p.d[j]))
	}
	return sum
}

// detach drops the correlations of one value with the others, and keeps every variance.
func (p factors) detach(b *step.Block, i int) {
	for k := range i {
		b.Add(p.d[k], algebra.Mul(square(p.u[k][i]), p.d[i]))
		b.Set(p.u[k][i], zero)
	}
	b.Set(p.d[i], p.variance(i))
	for _, u := range p.u[i][i+1:] {
		b.Set(u, zero)
	}
}

// times returns a row times U.
func (p factors) times(row []algebra.Expr) []algebra.Expr {
	product := slices.Repeat([]algebra.Expr{zero}, len(row))
	for i, x := range row {
		for j, u := range p.u[i] {
			product[j] = algebra.Add(product[j], algebra.Mul(x, u))
		}
	}
	return product
}

// A projection is an output's slopes h, seen through the factors.
type projection struct {
	f, v  []algebra.Expr // Uᵀ·h and D·Uᵀ·h
	parts []algebra.Expr // their products, which sum to hᵀ·P·h
}

func (p factors) project(b *step.Block, slopes []algebra.Expr) projection {
	var s projection
	for j, f := range p.times(slopes) {
		f = named(b, "sway_"+p.names[j], f)
		v := named(b, "pull_"+p.names[j], algebra.Mul(f, p.d[j]))
		s.f, s.v, s.parts = append(s.f, f), append(s.v, v), append(s.parts, algebra.Mul(f, v))
	}
	return s
}

// measure takes in one reading by Bierman's update. It returns P·h, as it was before, and
// the reciprocal of the residual's variance. The values from firstUnknown on take a true
// quotient, which is exactly 1 where the reading says nothing of them.
func (p factors) measure(b *step.Block, s projection, noise algebra.Expr, firstUnknown int) (gain []algebra.Expr, precision algebra.Expr) {
	gain = slices.Clone(s.v)
	before, precision := noise, algebra.Div(one, noise)
	var updates []step.Assign
	for j, name := range p.names {
		if s.f[j].IsZero() {
			continue
		}
		turn := named(b, "turn_"+name, algebra.Mul(s.f[j], precision))
		for i := range j {
			old := gain[i]
			gain[i] = named(b, "gain_"+p.names[i], algebra.Add(old, algebra.Mul(p.u[i][j], s.v[j])))
			updates = append(updates, step.Assign{To: p.u[i][j].Name(), Value: algebra.Neg(algebra.Mul(old, turn)), Mode: step.Add})
		}
		after := b.Let("variance_to_"+name, algebra.Add(before, s.parts[j]))
		precision = b.Let("precision_to_"+name, algebra.Div(one, after))
		kept := algebra.Mul(before, precision)
		if j >= firstUnknown {
			kept = b.Let("kept_"+name, algebra.Div(before, after))
		}
		updates = append(updates, step.Assign{To: p.d[j].Name(), Value: algebra.Mul(p.d[j], kept)})
		before = after
	}
	for i := range gain { // it may be a field that is about to change
		if gain[i].Op() == algebra.OpVar && !step.IsLocal(gain[i].Name()) {
			gain[i] = b.Let("gain_"+p.names[i], gain[i])
		}
	}
	b.Together(updates...)
	return gain, precision
}

// A column is a term weight·w·wᵀ of a covariance.
type column struct {
	w      []algebra.Expr
	weight algebra.Expr
}

// propagate makes the covariance F·P·Fᵀ + diag(q) by Thornton's weighted Gram-Schmidt
// process on the columns of [F·U  I], from the last row up. No entry of D ends above its
// ceiling, where it has one.
func (p factors) propagate(b *step.Block, transition [][]algebra.Expr, q, ceilings []algebra.Expr) {
	n := len(p.d)
	columns := make([]column, 2*n)
	for i, row := range transition {
		for j, w := range p.times(row) {
			columns[j].w = append(columns[j].w, named(b, "w_"+p.names[i]+"_"+p.names[j], w))
		}
		columns[i].weight = p.d[i]
		columns[n+i] = column{slices.Repeat([]algebra.Expr{zero}, n), named(b, "drift_"+p.names[i], q[i])}
		columns[n+i].w[i] = one
	}
	var updates []step.Assign
	for j := n - 1; j >= 0; j-- {
		var active []*column
		for k := range columns {
			if c := &columns[k]; !c.w[j].IsZero() && !c.weight.IsZero() {
				active = append(active, c)
			}
		}
		d, u := p.eliminate(b, j, active)
		if ceilings[j].Valid() {
			d = algebra.Min(d, ceilings[j])
		}
		updates = append(updates, step.Assign{To: p.d[j].Name(), Value: d})
		for i := range u {
			updates = append(updates, step.Assign{To: p.u[i][j].Name(), Value: u[i]})
		}
	}
	b.Together(updates...)
}

// eliminate returns entry j of D and column j of U, and takes them out of the columns that reach row j.
func (p factors) eliminate(b *step.Block, j int, active []*column) (d algebra.Expr, u []algebra.Expr) {
	if len(active) == 1 && active[0].w[j] == one {
		d, active[0].weight = active[0].weight, zero
		return d, active[0].w[:j]
	}
	name := p.names[j]
	row := func(i int) (entries []algebra.Expr) {
		for _, c := range active {
			entries = append(entries, c.w[i])
		}
		return entries
	}
	var weighted []algebra.Expr
	for _, c := range active {
		x := algebra.Mul(c.w[j], c.weight)
		if j > 0 {
			x = named(b, "weighted_"+name, x)
		}
		weighted = append(weighted, x)
	}
	if d = dot(row(j), weighted); j == 0 {
		return d, nil
	}
	d = b.Let("new_d_"+name, d)
	inverse := b.Let("inverse_"+name, algebra.Div(one, d))
	for i := range j {
		u = append(u, named(b, "new_u_"+p.names[i]+"_"+name, algebra.Mul(dot(row(i), weighted), inverse)))
	}
	if len(active) == 2 { // what is left of two columns is parallel, and makes one
		x, y := active[0], active[1]
		for i := range j {
			x.w[i] = named(b, "left_"+p.names[i], algebra.Sub(algebra.Mul(x.w[i], y.w[j]), algebra.Mul(y.w[i], x.w[j])))
		}
		share := b.Let("share_"+name, algebra.Mul(x.weight, inverse)) // first, lest a product of two variances underflow
		x.weight, y.weight = b.Let("left_weight", algebra.Mul(share, y.weight)), zero
		return d, u
	}
	for _, c := range active {
		for i := range j {
			c.w[i] = named(b, "left_"+p.names[i], algebra.Sub(c.w[i], algebra.Mul(u[i], c.w[j])))
		}
	}
	return d, u
}
