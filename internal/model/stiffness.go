package model

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// stableReach is the greatest |λ·h| of a substep h, for any rate λ of the model. The classical
	// Runge-Kutta rule is stable in the left half of the disc of radius 2.6.
	stableReach = 2
	// Up to accurateSubsteps are spent on keeping |λ·h| to 1, and up to maxSubsteps on stability.
	accurateSubsteps = 16
	maxSubsteps      = 32
	// roomToErr is the factor by which an estimate may lie beyond all that the true state can reach.
	roomToErr = 2
	// slopeSamples is the number of points inside a range at which a slope with no bound is tried.
	slopeSamples = 7
)

// substeps returns the number of Runge-Kutta steps in a period that keeps a group of states stable.
func (m *Model) substeps(group []spec.Variable) (int, error) {
	box := m.confined(group)
	slopes, open := m.slopeBounds(group, box, algebra.Enclose)
	if spectralRadius(slopes)*m.Period > stableReach*accurateSubsteps {
		slopes, open = m.slopeBounds(group, box, algebra.Range)
	}
	fastest := spectralRadius(slopes)
	names := strings.Join(spec.Names(group), ", ")
	stable := math.Ceil(fastest * m.Period / stableReach)
	if !(stable <= maxSubsteps) {
		return 0, group[0].ExprPos.Errorf(
			"%s is nonlinear, and can change at %.3g per second, which is too fast to step stably at a period of %g s; "+
				"use a period of %.2g s or less, narrow the ranges, or write so fast a state as a formula under let",
			names, fastest, m.Period, roundedDown(stableReach*maxSubsteps/fastest))
	}
	if len(open) > 0 {
		m.Warnings = append(m.Warnings, fmt.Sprintf(
			"the step of %s is known to be stable only near the starting values; give %s a range, so that it can be checked",
			names, strings.Join(open, " and ")))
	}
	if stable > 1 {
		m.holdWithin(group, box)
	}
	return int(max(1, stable, min(m.accurate(group), accurateSubsteps))), nil
}

// roundedDown returns a positive number, cut to two digits.
func roundedDown(x float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(x))-1)
	return math.Floor(x/unit) * unit
}

// accurate returns the number of substeps that follows each pair of states closely.
func (m *Model) accurate(group []spec.Variable) float64 {
	fastest := 0.0
	for _, v := range group {
		for _, x := range group {
			// The geometric mean of an entry and its mirror does not depend on units.
			there := algebra.Enclose(algebra.Diff(v.Expr, x.Name), m.Reach)
			back := algebra.Enclose(algebra.Diff(x.Expr, v.Name), m.Reach)
			if rate := math.Sqrt(there.MaxAbs() * back.MaxAbs()); num.Finite(rate) {
				fastest = max(fastest, rate)
			}
		}
	}
	return math.Ceil(fastest * m.Period)
}

// slopeBounds returns the greatest size of each entry of a group's Jacobian. An entry with no
// bound is sampled, and the variables without a range that leave it open are named.
func (m *Model) slopeBounds(
	group []spec.Variable, box algebra.Box, bound func(algebra.Expr, algebra.Box) algebra.Interval,
) (sizes *mat.Dense, open []string) {
	sizes = mat.NewDense(len(group), len(group), nil)
	for i, v := range group {
		for j, x := range group {
			slope := algebra.Diff(v.Expr, x.Name)
			size := bound(slope, box).MaxAbs()
			if !num.Finite(size) {
				size = m.sampledSize(slope, box)
				for _, name := range slope.Vars() {
					if !box[name].Finite() && !slices.Contains(open, name) {
						open = append(open, name)
					}
				}
			}
			sizes.Set(i, j, size)
		}
	}
	return sizes, open
}

// sampledSize returns the greatest size of a slope along each range, with all else typical.
func (m *Model) sampledSize(slope algebra.Expr, box algebra.Box) float64 {
	greatest := 0.0
	try := func(point map[string]float64) {
		if size := math.Abs(algebra.Eval(slope, point)); num.Finite(size) {
			greatest = max(greatest, size)
		}
	}
	typical := m.Nominal()
	try(typical)
	for _, name := range slope.Vars() {
		point := maps.Clone(typical)
		for k := 1; k <= slopeSamples && box[name].Finite(); k++ {
			point[name] = box[name].Lo + box[name].Width()*float64(k)/(slopeSamples+1)
			try(point)
		}
	}
	return greatest
}

// spectralRadius returns the greatest size of an eigenvalue. For a matrix of sizes it bounds
// that of every matrix with smaller entries (Perron and Frobenius), whatever the units.
func spectralRadius(sizes *mat.Dense) float64 {
	const digits = 6 // so that the last bits, which differ between CPUs, cannot change a count
	var eigen mat.Eigen
	if !eigen.Factorize(sizes, mat.EigenNone) {
		return sizes.Norm(1)
	}
	radius := 0.0
	for _, value := range eigen.Values(nil) {
		radius = max(radius, math.Hypot(real(value), imag(value)))
	}
	return num.Round(radius, digits)
}

// confined returns [Model.Reach], with bounds for each state of a group that has none
// but that its own rate turns back on both sides, whatever the other variables are.
func (m *Model) confined(group []spec.Variable) algebra.Box {
	box := maps.Clone(m.Reach)
	for _, v := range group {
		if box[v.Name].Finite() {
			continue
		}
		below, above := turningDistance(v, box, -1), turningDistance(v, box, 1)
		if start := v.Initial.Value; num.Finite(below + above) {
			box[v.Name] = algebra.Interval{Lo: num.Round(start-roomToErr*below, 3), Hi: num.Round(start+roomToErr*above, 3)}
		}
	}
	return box
}

// turningDistance returns how far from its start, to one side, a state is sure to be driven back.
func turningDistance(v spec.Variable, box algebra.Box, side float64) float64 {
	const nearest, farthest, growth = 1e-6, 1e9, 1.25
	box = maps.Clone(box)
	for distance := nearest; distance < farthest; distance *= growth {
		x := v.Initial.Value + side*distance
		box[v.Name] = algebra.Interval{Lo: x, Hi: x}
		rate := algebra.Enclose(v.Expr, box)
		if max(side*rate.Lo, side*rate.Hi) < 0 {
			return distance
		}
	}
	return math.Inf(1)
}

// holdWithin gives a range to each state of a group that starts inside bounds which it cannot
// leave. An estimate could leave them, and beyond them its step might not be stable.
func (m *Model) holdWithin(group []spec.Variable, box algebra.Box) {
	for _, v := range group {
		if m.Reach[v.Name].Finite() || !box[v.Name].Finite() || !v.Initial.Given {
			continue
		}
		held := *m.Spec
		held.States = slices.Clone(m.States)
		held.States[slices.Index(spec.Names(m.States), v.Name)].Range = box[v.Name]
		m.Spec, m.Reach[v.Name] = &held, box[v.Name]
	}
}
