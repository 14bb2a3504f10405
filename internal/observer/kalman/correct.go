package kalman

import (
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// A Score says how well a filter foresaw the readings of one sample.
type Score struct {
	Likelihood algebra.Expr // its logarithm, less a constant
	Surprise   algebra.Expr // the sum of the residuals, each in its standard deviations
	Whole      algebra.Expr // the condition that no [Plateau] held a reading back
}

// Correct takes in each usable reading, of which there must be one.
// It leaves the values in their ranges only if they are its own; the frame limits the frame's.
func (k *Filter) Correct(b *step.Block, readings []frame.Reading) { k.correct(b, readings, nil) }

// CorrectAndScore is like [Filter.Correct], and scores the readings too.
func (k *Filter) CorrectAndScore(b *step.Block, readings []frame.Reading) Score {
	score := Score{b.Var(k.own("likelihood"), step.Real, zero), b.Var(k.own("surprise"), step.Real, zero), step.True}
	if k.plateau != nil {
		score.Whole = b.Var(k.own("admitted"), step.Flag, step.True)
	}
	k.correct(b, readings, &score)
	return score
}

func (k *Filter) correct(b *step.Block, readings []frame.Reading, score *Score) {
	for i, r := range readings {
		usable := r.Usable
		if len(readings) == 1 {
			usable = step.True
		}
		b.If(usable, func(b *step.Block) {
			u := update{Filter: k, output: k.Model.Outputs[i], measured: r.Measured, noise: squared(k.noise[i]), score: score}
			if skew := Skew(k.frame, k.Model, u.output, k.point()); !skew.IsZero() {
				b.Comment("%s may have been read under the load of the sample before.", u.output.Name)
				u.noise = b.Let(u.output.Name+"_doubt", algebra.Add(u.noise, step.Square(b.Let("skew", skew))))
			}
			b.IfElse(algebra.Not(u.beyondRange(b)), u.offPlateau, u.onlyWeigh)
			if i < len(readings)-1 || k.namespace != "" {
				k.Limit(b, k.vars)
			}
		})
	}
	k.release(b)
}

// Limit holds values to their ranges.
func (k *Filter) Limit(b *step.Block, vars []spec.Variable) {
	for _, v := range vars {
		b.Set(k.values[v.Name], step.Clamp(k.values[v.Name], v.Range))
	}
}

// release cuts a value that sits on a bound off from the others. A residual that it
// cannot follow would otherwise wind up all that is correlated with it.
func (k *Filter) release(b *step.Block) {
	if len(k.vars) < 2 {
		return
	}
	for _, i := range k.lasting {
		v := k.vars[i]
		if x := k.values[v.Name]; v.Range.Finite() {
			b.If(step.OnBound(x, v.Range), func(b *step.Block) {
				b.Comment("On a bound, %s must not wind up what is correlated with it.", v.Name)
				k.p.detach(b, i)
			})
		}
	}
}

// An update is the correction by one reading.
type update struct {
	*Filter
	output          spec.Variable
	measured, noise algebra.Expr
	score           *Score // nil if none is kept

	// admitted, if valid, is the condition under which the reading may correct the SoC and what paces it.
	admitted algebra.Expr
}

// offPlateau corrects as far as a [Plateau] admits. On it, a reading still teaches the unknowns in its own model.
func (u update) offPlateau(b *step.Block) {
	if !u.plateau.Guards(u.output.Name) {
		u.build(b)
		return
	}
	slope := u.Bind(algebra.Simplify(algebra.Diff(u.output.Expr, cell.SoCName)))
	residual := algebra.Sub(u.measured, u.Bind(u.output.Expr))
	admitted := u.plateau.Admits(b, u.values[cell.SoCName], slope, residual, u.Variance(cell.SoCName))
	if u.score != nil {
		b.Set(u.score.Whole, admitted)
	}
	if u.output.Expr.Uses(spec.Names(u.Model.Unknowns)...) {
		u.admitted = admitted
		u.build(b)
		return
	}
	b.If(admitted, u.build)
}

// ifAdmitted returns a slope or a move of a value, or 0 where the plateau keeps the reading from that value.
func (u update) ifAdmitted(v spec.Variable, x algebra.Expr) algebra.Expr {
	if !u.admitted.Valid() || v.Name != cell.SoCName && u.output.Expr.Uses(v.Name) {
		return x
	}
	return algebra.If(u.admitted, x, zero)
}

// beyondRange returns the condition that a state is on a bound, and that the reading lies
// further out still, as in charging at full. The model does not claim to hold there,
// and the residual would wind up all the other values.
func (u update) beyondRange(b *step.Block) algebra.Expr {
	cond := step.False
	for _, i := range u.lasting {
		v, slope := u.vars[i], algebra.Diff(u.output.Expr, u.vars[i].Name)
		if i >= len(u.Model.States) || !v.Range.Finite() || slope.IsZero() {
			continue
		}
		x := u.values[v.Name]
		pull := algebra.Mul(u.Bind(algebra.Simplify(slope)), algebra.Sub(u.measured, u.Bind(u.output.Expr)))
		if cond == step.False {
			b.Comment("A reading from beyond the range of %s says nothing of the other values.", v.Name)
			cond = b.Var(u.output.Name+"_beyond", step.Flag, step.False)
		}
		b.If(step.OnBound(x, v.Range), func(b *step.Block) {
			outwards := algebra.Less(zero, algebra.Mul(pull, algebra.Sub(x, algebra.Decimal(v.Range.Mid()))))
			b.If(outwards, func(b *step.Block) { b.Set(cond, step.True) })
		})
	}
	return cond
}

// onlyWeigh scores a reading, and corrects nothing.
func (u update) onlyWeigh(b *step.Block) {
	if u.score != nil {
		residual, s := u.linearise(b, u.point(), u.tangents(b, u.point()))
		u.weigh(b, residual, algebra.Add(u.noise, algebra.Add(s.parts...)))
	}
}

// curved reports whether the output's slopes depend on the estimate.
func (u update) curved() bool {
	return slices.ContainsFunc(u.vars, func(v spec.Variable) bool {
		slope := algebra.Diff(u.output.Expr, v.Name)
		return slope.Uses(u.p.names...)
	})
}

func (u update) build(b *step.Block) {
	curved := u.curved()
	iterates := curved && u.Iterations > 1
	straighten := u.atEstimate
	if iterates {
		straighten = u.afterPasses
	}
	tangent := straighten(b)
	slopes, bend := u.allowForBends(b, tangent)
	if iterates {
		slopes = tangent.slopes // with any other, the last pass would leave the point that the others found
	}
	if !bend.IsZero() {
		u.noise = b.Let(u.output.Name+"_with_bend", algebra.Add(u.noise, bend))
	}
	b.Comment("Correct by %s, with Bierman's update.", u.output.Name)
	residual, s := u.linearise(b, tangent.point, slopes)
	if !iterates {
		u.weigh(b, residual, algebra.Add(u.noise, algebra.Add(s.parts...)))
	}
	noise := u.noise
	if curved && !iterates {
		noise = b.Var(u.output.Name+"_noise", step.Real, noise)
		b.If(algebra.Less(zero, u.frame.Starting()), func(b *step.Block) {
			b.Comment("Far from the truth the slopes mislead, so a reading may at most halve the variance.")
			b.Set(noise, algebra.Max(noise, algebra.Add(s.parts...)))
		})
	}
	gain, precision := u.p.measure(b, s, noise, len(u.Model.States))
	scaled := b.Let(u.output.Name+"_scaled", algebra.Mul(residual, precision))
	for i, v := range u.vars {
		move := u.ifAdmitted(v, algebra.Mul(gain[i], scaled))
		if part, ok := u.absorbed[v.Name]; ok {
			move = b.Let(v.Name+"_move", move)
			b.Add(part, move)
		}
		b.Add(u.values[v.Name], move)
	}
}

func (u update) tangents(b *step.Block, point map[string]algebra.Expr) []algebra.Expr {
	return u.slopes(b, u.output.Name, u.output.Expr, point)
}

// linearise takes the output as a line through a point, and returns the residual of that line at the estimate.
func (u update) linearise(b *step.Block, point map[string]algebra.Expr, slopes []algebra.Expr) (algebra.Expr, projection) {
	y := u.output
	residual := algebra.Sub(u.measured, algebra.Substitute(y.Expr, point))
	for i, v := range u.vars {
		if v.Name == cell.SoCName && u.admitted.Valid() {
			slopes[i] = b.Let("admitted_slope", u.ifAdmitted(v, slopes[i]))
		}
		if at, x := point[v.Name], u.values[v.Name]; at != x {
			residual = algebra.Add(residual, algebra.Mul(slopes[i], b.Let(v.Name+"_moved", algebra.Sub(at, x))))
		}
	}
	return b.Let(y.Name+"_residual", residual), u.p.project(b, slopes)
}

func (u update) weigh(b *step.Block, residual, variance algebra.Expr) {
	if u.score == nil {
		return
	}
	variance = b.Let(u.output.Name+"_variance", variance)
	surprise := b.Let(u.output.Name+"_surprise", algebra.Div(residual, algebra.Sqrt(variance)))
	b.Add(u.score.Likelihood, algebra.Div(algebra.Add(algebra.Ln(variance), step.Square(surprise)), algebra.Int(-2)))
	b.Add(u.score.Surprise, surprise)
}

// iterate makes all Gauss-Newton passes but the last, and returns the point that they reach.
func (u update) iterate(b *step.Block) map[string]algebra.Expr {
	b.Comment("Find the point about which to take %s as straight.", u.output.Name)
	point := maps.Clone(u.point())
	for _, v := range u.vars {
		if u.output.Expr.Uses(v.Name) {
			point[v.Name] = b.Var(v.Name+"_trial", step.Real, u.values[v.Name])
		}
	}
	first := b.Var("first_pass", step.Flag, step.True)
	b.Repeat(algebra.Int(u.Iterations-1), func(b *step.Block) {
		residual, s := u.linearise(b, point, u.tangents(b, point))
		variance := b.Let("trial_variance", algebra.Add(u.noise, algebra.Add(s.parts...)))
		b.If(first, func(b *step.Block) {
			u.weigh(b, residual, variance)
			b.Set(first, step.False)
		})
		scaled := b.Let("trial_scaled", algebra.Div(residual, variance))
		for i, v := range u.vars {
			if x := u.values[v.Name]; point[v.Name] != x {
				b.Set(point[v.Name], step.Clamp(algebra.Add(x, algebra.Mul(dot(u.p.u[i], s.v), scaled)), v.Range))
			}
		}
	})
	return point
}
