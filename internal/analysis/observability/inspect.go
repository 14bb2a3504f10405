package observability

import (
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
)

// open returns the states and unknowns in an expression that are not known to be global.
func (t *subject) open(e algebra.Expr, a *Analysis) []string {
	return slices.DeleteFunc(e.Vars(), func(name string) bool { return !slices.Contains(t.names, name) || a.Variables[name] == Global })
}

// settleByInspection raises each name that can be solved for from a known signal. The outputs
// are known signals, and so is the rate, or the next value, of a state that is global.
func (t *subject) settleByInspection(a *Analysis) {
	for grew := true; grew; {
		grew = false
		for _, v := range slices.Concat(t.Outputs, t.States) {
			if count(spec.Names(t.States), v.Name) > 0 && a.Variables[v.Name] != Global {
				continue
			}
			if open := t.open(v.Expr, a); len(open) == 1 && a.Variables[open[0]] == Local && solvable(v.Expr, open[0], t.Box()) {
				t.raise(a, open[0])
				grew = true
			}
		}
	}
}

// solvable reports whether an expression takes each value only once as one name moves. As
// elsewhere, ranges count only for what is not rational, whose roots an elimination could not count.
func solvable(e algebra.Expr, name string, box algebra.Box) bool {
	rational, err := algebra.NewRing(e.Vars()...).FromExpr(algebra.Constants(e))
	if err != nil {
		return rises(e, name, box)
	}
	return max(rational.Num().Degree(name), rational.Den().Degree(name)) == 1
}

// rises reports whether an expression only rises, or only falls, along a name, everywhere in a box.
func rises(e algebra.Expr, name string, box algebra.Box) bool {
	const margin = 1e-9 // of the range: at its end, a table may have the slope of what lies beyond
	span := box[name]
	if _, bounded := box[name]; !bounded || !span.Finite() || !e.Continuous() {
		return false
	}
	inner := with(box, name, span.Lo+margin*span.Width(), span.Hi-margin*span.Width())
	slope := algebra.Diff(e, name)
	return !slices.ContainsFunc(algebra.Zeros(slope, name, inner), func(z algebra.Interval) bool {
		// Where the knots of two tables meet, the bounds on the slope hold 0 though it keeps its sign.
		gap := knotShare * span.Width()
		return z.Width() > gap || !algebra.Enclose(e, with(box, name, z.Lo-gap, z.Hi+gap)).Finite() || !keepsSign(slope, name, box, z.Lo-gap, z.Hi+gap)
	})
}

// knotShare is the part of a range within which a zero of a slope counts as one point.
const knotShare = 1e-5

func with(box algebra.Box, name string, lo, hi float64) algebra.Box {
	box = maps.Clone(box)
	box[name] = algebra.Interval{Lo: lo, Hi: hi}
	return box
}

// keepsSign reports whether an expression is positive at both of two values of a name, or negative at both.
func keepsSign(e algebra.Expr, name string, box algebra.Box, first, second float64) bool {
	a, b := algebra.Enclose(e, with(box, name, first, first)), algebra.Enclose(e, with(box, name, second, second))
	return a.Lo > 0 && b.Lo > 0 || a.Hi < 0 && b.Hi < 0
}

// settleAtRest settles a model with no unknowns whose states do not feed each other, as a fitted
// cell is, by an experiment: a long rest, a load that takes each latch to an end, and another rest.
//
//  1. After the second rest an output is a curve of the one state that only counts. If that curve is monotonic, it gives the count.
//  2. After the first rest it then depends on a latch alone, and gives that.
//  3. On the way there, the slowest of the states that settle outlasts the rest, so it shows by itself. Then the next does.
func (t *subject) settleAtRest(m *model.Model, a *Analysis) {
	var counts, latches, pairs []spec.Variable
	for _, v := range m.States {
		others := slices.DeleteFunc(slices.Clone(t.names), func(name string) bool { return name == v.Name })
		rest := algebra.Simplify(m.Idle(v.Expr))
		switch {
		case !m.Feeds(v.Name):
		case len(m.Unknowns) > 0 || v.Discrete || v.Expr.Uses(others...):
			return
		case rest.IsZero() && !v.Expr.Uses(v.Name) && cell.Plays(m, v):
			latches = append(latches, v)
		case rest.IsZero() && !v.Expr.Uses(v.Name):
			counts = append(counts, v)
		case decay(rest, v.Name) > 0:
			pairs = append(pairs, v)
		default:
			return
		}
	}
	if len(counts) != 1 || len(latches) > 1 {
		return
	}
	for _, y := range m.Outputs {
		resting := m.Idle(y.Expr)
		relaxed := fix(resting, spec.Names(pairs), 0)
		if !t.curveGives(m, relaxed, counts[0], latches) {
			continue
		}
		t.raise(a, counts[0].Name)
		if len(latches) == 1 && !t.somewhere(m, counts[0], func(box algebra.Box) bool { return rises(relaxed, latches[0].Name, box) }) {
			continue
		}
		t.raise(a, spec.Names(latches)...)
		t.peel(m, a, resting, counts[0], pairs)
	}
}

// decay returns k if a rate is −k·x, with k a number, and else 0.
func decay(rate algebra.Expr, x string) float64 {
	slope, constant := algebra.Simplify(algebra.Constants(algebra.Diff(rate, x))).Float()
	if !constant || !algebra.Simplify(fix(rate, []string{x}, 0)).IsZero() {
		return 0
	}
	return -slope
}

func fix(e algebra.Expr, names []string, value float64) algebra.Expr {
	values := map[string]algebra.Expr{}
	for _, name := range names {
		values[name] = algebra.Decimal(value)
	}
	return algebra.Substitute(e, values)
}

// typical returns the ranges of the states, with each input at one usual value: the experiment may choose it.
func (t *subject) typical(m *model.Model) algebra.Box {
	box, nominal := t.Box(), m.Nominal()
	for _, u := range m.Inputs {
		box[u.Name] = algebra.Interval{Lo: nominal[u.Name], Hi: nominal[u.Name]}
	}
	return box
}

// curveGives reports whether a relaxed output is monotonic in a count, with any latch at one of its ends.
func (t *subject) curveGives(m *model.Model, relaxed algebra.Expr, count spec.Variable, latches []spec.Variable) bool {
	if latches == nil {
		return rises(relaxed, count.Name, t.typical(m))
	}
	return slices.ContainsFunc([]float64{latches[0].Range.Lo, latches[0].Range.Hi}, func(end float64) bool {
		return rises(fix(relaxed, spec.Names(latches), end), count.Name, t.typical(m))
	})
}

// somewhere reports whether a test passes with a count at one of a few typical values.
func (t *subject) somewhere(m *model.Model, count spec.Variable, test func(algebra.Box) bool) bool {
	return slices.ContainsFunc([]float64{0.618, 0.382, 0.854, 0.146}, func(share float64) bool {
		value := count.Range.Lo + share*count.Range.Width()
		return test(with(t.typical(m), count.Name, value, value))
	})
}

// peel raises the states that settle, from the slowest on, while each has a rate of its own and shows near zero.
func (t *subject) peel(m *model.Model, a *Analysis, resting algebra.Expr, count spec.Variable, pairs []spec.Variable) {
	const near = 1e-6
	rate := func(v spec.Variable) float64 { return decay(m.Idle(v.Expr), v.Name) }
	pairs = slices.SortedFunc(slices.Values(pairs), func(a, b spec.Variable) int { return int(math.Copysign(1, rate(a)-rate(b))) })
	for i, v := range pairs {
		shows := t.somewhere(m, count, func(box algebra.Box) bool {
			for _, other := range pairs {
				box[other.Name] = algebra.Interval{}
			}
			return resting.Continuous() && keepsSign(algebra.Diff(resting, v.Name), v.Name, box, -near, near)
		})
		if !shows || i+1 < len(pairs) && rate(pairs[i+1]) == rate(v) {
			return
		}
		t.raise(a, v.Name)
	}
}
