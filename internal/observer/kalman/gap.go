package kalman

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// longestRest, in periods, keeps the covariance of any rest finite.
	longestRest = 1e12
	// faintest is the least of a value that is taken to survive one period, so that it has a logarithm.
	faintest = 1e-6
)

// A gap is what a time without samples does to the covariance.
type gap struct {
	transition [][]algebra.Expr
	q          []algebra.Expr
}

// Rest moves the covariance on by a time without samples, under no load or a steady one. Each value
// is taken to forget itself at its own rate, and to be driven by the unknowns alone.
func (k *Filter) Rest(b *step.Block, seconds algebra.Expr) {
	b.Comment("Carry the covariance over the rest.")
	periods := b.Let("periods", algebra.Min(algebra.Div(seconds, algebra.Decimal(k.Model.Period)), algebra.Decimal(longestRest)))
	k.plateau.Count(b, algebra.Mul(periods, k.idle(k.Model.Change(cell.SoCName))), seconds)
	var g gap
	for i := range k.vars {
		row, q := k.gapRow(b, i, periods)
		g.transition, g.q = append(g.transition, row), append(g.q, q)
	}
	k.cross(b, g)
}

// cross carries the covariance over a gap. The update grows with the cube of the states, so all callers share one helper.
func (k *Filter) cross(b *step.Block, g gap) {
	names, entries := k.openEntries(g)
	var args []algebra.Expr
	for _, entry := range entries {
		args = append(args, *entry)
	}
	if k.crossGap == nil {
		const doc = "carries the covariance over some time, in which no state drives another."
		k.crossGap = b.Program().AddHelper(k.own("carry_covariance"), doc, names, func(b *step.Block, params []algebra.Expr) {
			for i, entry := range entries {
				*entry = params[i]
			}
			k.carry(b, g.transition, g.q)
		})
	}
	b.Call(k.crossGap, args...)
}

func (k *Filter) idle(e algebra.Expr) algebra.Expr {
	return algebra.Constants(algebra.Simplify(k.frame.BindIdle(algebra.Substitute(e, k.values))))
}

// gapRow returns a value's row of the transition over some periods, and the variance that they add to it.
func (k *Filter) gapRow(b *step.Block, i int, periods algebra.Expr) (row []algebra.Expr, q algebra.Expr) {
	v := k.vars[i]
	own := step.Clamp(algebra.Abs(k.idle(algebra.Diff(k.next(v), v.Name))), algebra.Interval{Lo: faintest, Hi: 1})
	own = named(b, v.Name+"_kept", own)
	row = slices.Repeat([]algebra.Expr{zero}, len(k.vars))
	row[i] = one
	counted := periods // of which the value remembers
	if own != one {
		row[i] = b.Let(v.Name+"_left", algebra.Exp(algebra.Mul(periods, algebra.Ln(own))))
		counted = algebra.Min(periods, algebra.Div(one, algebra.Max(algebra.Sub(one, step.Square(own)), algebra.Decimal(1/longestRest))))
	}
	for j, p := range k.vars {
		if k.paces(j, i) {
			// However wrong the unknown, the value stays in its range.
			most := num.Round(v.Range.Width()/max(k.spread[j], leastVariance), digits)
			row[j] = step.Clamp(algebra.Mul(counted, k.idle(algebra.Diff(k.next(v), p.Name))), algebra.Interval{Lo: -most, Hi: most})
		}
	}
	if k.processNoise(i).IsZero() {
		return row, zero
	}
	return row, algebra.Max(algebra.Mul(k.idle(k.processNoise(i)), counted), algebra.Decimal(leastVariance))
}

// paces reports whether an unknown sets the pace of a store, as a capacity does.
func (k *Filter) paces(unknown, store int) bool {
	states, v := len(k.Model.States), k.vars[store]
	return unknown >= states && store < states && slices.Contains(k.lasting, store) && v.Range.Finite() && k.next(v).Uses(k.vars[unknown].Name)
}

// uncoupled reports whether a transition has the shape of a gap's.
func (k *Filter) uncoupled(transition [][]algebra.Expr) bool {
	for i, row := range transition {
		for j, entry := range row {
			if i != j && !entry.IsZero() && !k.paces(j, i) {
				return false
			}
		}
	}
	return true
}

// openEntries returns the entries of a gap that are not 0 or 1 under every load, with a name for each.
func (k *Filter) openEntries(g gap) (names []string, entries []*algebra.Expr) {
	add := func(name string, entry *algebra.Expr) { names, entries = append(names, name), append(entries, entry) }
	for i, v := range k.vars {
		if algebra.Simplify(algebra.Diff(k.next(v), v.Name)) != one {
			add(v.Name+"_left", &g.transition[i][i])
		}
		for j, p := range k.vars {
			if k.paces(j, i) {
				add(v.Name+"_by_"+p.Name, &g.transition[i][j])
			}
		}
		if !g.q[i].IsZero() {
			add(v.Name+"_added", &g.q[i])
		}
	}
	return names, entries
}
