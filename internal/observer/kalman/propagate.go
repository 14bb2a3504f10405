package kalman

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// A column is a term weight·w·wᵀ of a covariance.
type column struct {
	w      []algebra.Expr
	weight algebra.Expr
}

// propagate makes the covariance F·P·Fᵀ + diag(q) by Thornton's weighted Gram-Schmidt
// process on the columns of [F·U  I], from the last row up. No entry of D ends above its
// ceiling, where it has one.
func (p Covariance) propagate(b *step.Block, transition [][]algebra.Expr, q, ceilings []algebra.Expr) {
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
func (p Covariance) eliminate(b *step.Block, j int, active []*column) (d algebra.Expr, u []algebra.Expr) {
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
			c.w[i] = named(b, "left_"+p.names[i]+"_past_"+name, algebra.Sub(c.w[i], algebra.Mul(u[i], c.w[j])))
		}
	}
	return d, u
}
