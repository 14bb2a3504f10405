package frame

import (
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// sane bounds a reading that has no range, so that its square is finite in single precision.
	sane = 1e12
	// restingFactor is how far a reading may lie, as a ratio, from all that its model gives at rest.
	restingFactor = 2
	boundDigits   = 3
)

// An acceptance says which readings of a sensor are good: those that are usual, and
// those that are sane and would be usual but for the load.
type acceptance struct{ sane, usual algebra.Interval }

// saneRange returns the readings of a sensor that can be accepted: those in its range
// or, for an output without one, those near what its model can give.
func saneRange(m *model.Model, v spec.Variable) algebra.Interval {
	const sigmas, share = 10, 0.02
	if v.Range.Finite() {
		return v.Range
	}
	if v.Expr.Valid() && v.Noise.Given {
		if reach := algebra.Range(v.Expr, m.Reach); reach.MaxAbs() < sane {
			margin := sigmas*v.Noise.Value + share*reach.Width()
			return algebra.Interval{
				Lo: num.Round(reach.Lo-margin-share*math.Abs(reach.Lo), boundDigits),
				Hi: num.Round(reach.Hi+margin+share*math.Abs(reach.Hi), boundDigits),
			}
		}
	}
	return algebra.Interval{Lo: -sane, Hi: sane}
}

// restingRange narrows the sane range of an output that, like a cell's voltage, shows a
// store and stays well above zero at rest. Under the heaviest load the sane range may
// reach down to 0, which is just what an open wire reads.
func (f *Frame) restingRange(y spec.Variable, all algebra.Interval) algebra.Interval {
	const spreads, sigmas = 3, 10
	m := f.model
	store := func(v spec.Variable) bool {
		return y.Expr.Uses(v.Name) && v.Range.Finite() && !m.Settles(v) && !cell.Latches(m, v)
	}
	if y.Range.Finite() || !y.Expr.Valid() || !slices.ContainsFunc(m.States, store) {
		return all
	}
	box := maps.Clone(m.Reach)
	for _, v := range m.Unknowns {
		if !v.Range.Finite() && v.Initial.Given && v.Spread.Given {
			box[v.Name] = algebra.Interval{Lo: v.Initial.Value - spreads*v.Spread.Value, Hi: v.Initial.Value + spreads*v.Spread.Value}
		}
	}
	rest := algebra.Range(cell.Rested(f.model, y.Expr), box)
	if !(rest.Lo/restingFactor > sigmas*y.Noise.Value && rest.Lo > 0 && rest.Hi < sane) {
		return all
	}
	return algebra.Interval{
		Lo: max(all.Lo, num.Round(rest.Lo/restingFactor, boundDigits)),
		Hi: min(all.Hi, num.Round(rest.Hi*restingFactor, boundDigits)),
	}
}

// loadPart returns how far an output is from its value after a long rest.
func (f *Frame) loadPart(y spec.Variable) algebra.Expr {
	return f.Bind(algebra.Simplify(algebra.Sub(y.Expr, cell.Rested(f.model, y.Expr))))
}

// loadIn is like loadPart, and costs less where the reading's expected value is at hand.
func (f *Frame) loadIn(y spec.Variable, r Reading) algebra.Expr {
	return algebra.Sub(r.Expected, f.Bind(cell.Rested(f.model, y.Expr)))
}
