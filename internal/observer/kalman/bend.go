package kalman

import (
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// A value is unsure while its deviation is above unsureShare of its range.
	unsureShare = 0.01
	// A curve is then looked at reachSigmas to either side of the estimate.
	reachSigmas = 2
	// What a line misses there is the same at the next sample, so its square counts missWeight times.
	missWeight = 2
	// largestMiss is far below overflow in single precision.
	largestMiss = 1e30
)

// A straightening is how an output is taken as a line.
type straightening struct {
	point    map[string]algebra.Expr // through which the line goes
	slopes   []algebra.Expr
	variance func(value int) algebra.Expr // of each value about that point
}

// atEstimate returns the tangent of a filter that makes one pass.
func (u update) atEstimate(b *step.Block) straightening {
	return straightening{u.point(), u.tangents(b, u.point()), u.p.Variance}
}

// afterPasses returns the tangent at the point that the passes reach. They have taken
// the reading in already, so what counts is the variance that the reading leaves.
func (u update) afterPasses(b *step.Block) straightening {
	point := u.iterate(b)
	slopes := u.tangents(b, point)
	s := u.p.project(b, slopes)
	left := func(i int) algebra.Expr {
		told := algebra.Div(step.Square(dot(u.p.u[i], s.v)), algebra.Add(u.noise, algebra.Add(s.parts...)))
		return algebra.Sub(u.p.Variance(i), told)
	}
	return straightening{point, slopes, left}
}

// allowForBends returns an output's slopes over all that the unsure values may be, and the variance
// of what a line with those slopes misses. It is akin to the divided-difference filter of
// Nørgaard, Poulsen and Ravn (Automatica 36, 2000).
//
// With the tangent alone, a correction changes the next one's gain by more than it removes of the
// error. The estimate then jumps about, takes the changing slopes for knowledge, and magnifies rounding.
func (u update) allowForBends(b *step.Block, tangent straightening) (slopes []algebra.Expr, variance algebra.Expr) {
	slopes, variance = slices.Clone(tangent.slopes), zero
	for i, v := range u.vars {
		if !v.Range.Finite() || !algebra.Simplify(algebra.Diff(u.output.Expr, v.Name)).Uses(v.Name) {
			continue
		}
		if variance.IsZero() {
			variance = b.Var(u.output.Name+"_bend", step.Real, zero)
		}
		slopes[i] = b.Var(u.output.Name+"_along_"+v.Name, step.Real, slopes[i])
		own := b.Let(v.Name+"_variance", tangent.variance(i))
		b.If(algebra.Less(squared(unsureShare*v.Range.Width()), own), func(b *step.Block) {
			b.Comment("While %s is unsure, take a line over all that it may be, and what that misses as noise.", v.Name)
			slope, missed := u.lineAcross(b, tangent, i, b.Let("reach", algebra.Mul(algebra.Int(reachSigmas), algebra.Sqrt(own))))
			b.If(algebra.Less(missed, algebra.Decimal(largestMiss)), func(b *step.Block) {
				b.Set(slopes[i], slope)
				b.Add(variance, algebra.Mul(algebra.Int(missWeight), missed))
			})
		})
	}
	return slopes, variance
}

// lineAcross returns the mean of the tangent's and the chord's slope by one value, and the sum of
// the squares of what that line misses at the chord's ends. They are not finite at a pole of the model.
func (u update) lineAcross(b *step.Block, tangent straightening, i int, reach algebra.Expr) (slope, missed algebra.Expr) {
	v := u.vars[i]
	x, here := tangent.point[v.Name], algebra.Substitute(u.output.Expr, tangent.point)
	end := func(name string, at algebra.Expr) (run, rise algebra.Expr) {
		point := maps.Clone(tangent.point)
		point[v.Name] = b.Let(v.Name+"_"+name, step.Clamp(at, v.Range))
		run = b.Let("run_"+name, algebra.Sub(point[v.Name], x))
		rise = b.Let("rise_"+name, algebra.Sub(algebra.Substitute(u.output.Expr, point), here))
		return run, rise
	}
	runBelow, riseBelow := end("below", algebra.Sub(x, reach))
	runAbove, riseAbove := end("above", algebra.Add(x, reach))
	chord := b.Let("chord", algebra.Div(algebra.Sub(riseAbove, riseBelow), algebra.Sub(runAbove, runBelow)))
	slope = b.Let("mean_slope", algebra.Div(algebra.Add(tangent.slopes[i], chord), algebra.Int(2)))
	missBelow := b.Let("miss_below", algebra.Sub(riseBelow, algebra.Mul(slope, runBelow)))
	missAbove := b.Let("miss_above", algebra.Sub(riseAbove, algebra.Mul(slope, runAbove)))
	return slope, b.Let("missed", algebra.Add(step.Square(missBelow), step.Square(missAbove)))
}
