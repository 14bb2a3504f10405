package embedding

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/inverse"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// A regressor is revealed once its pivot is so many times the power of its noise: as
	// stated, and as the residual shows it. Noise biases a coefficient by about the inverse.
	aboveStated   = 20
	aboveResidual = 3
	// damping is the share of a regressor's noise that is added to its pivot, so that no first row is fitted wildly.
	damping = 0.01
	// surprise is the ratio of a squared residual to its mean that shows another system, or a bad sample.
	surprise = 100
	// unlike is the ratio at which two mean squared residuals differ.
	unlike = 5
	// mostStretch bounds [regression.stretch], so that a coefficient near zero stays there.
	mostStretch = 30
)

// A regression solves one equation over time, and judges whether the load allows it.
type regression struct {
	*factor
	inverse.Equation
	noises  []algebra.Expr // the power of each regressor's noise; not valid for a constant
	noise   algebra.Expr   // that of the residual's
	misfit  algebra.Expr   // the sum of the squared residuals
	usual   algebra.Expr   // their mean when it was last looked at, which outlasts a restart
	driven  []int          // the terms with an input
	results []algebra.Expr
}

func (e *emitter) newRegression(eq inverse.Equation) *regression {
	r := &regression{factor: e.sums.newFactor(eq.Output, len(eq.Terms), 1), Equation: eq}
	for i, t := range eq.Terms {
		var noise algebra.Expr
		if t.Regressor.TotalDegree() > 0 {
			noise = e.sums.field(fmt.Sprint(eq.Output, "_noise", i+1), fmt.Sprintf("the power of the noise in term %d", i+1), false)
		}
		r.noises = append(r.noises, noise)
		if slices.ContainsFunc(t.Regressor.Vars(), func(name string) bool {
			signal, _ := algebra.Unprimed(name)
			return slices.Contains(spec.Names(e.Inputs), signal)
		}) {
			r.driven = append(r.driven, i)
		}
	}
	r.noise = e.sums.field(eq.Output+"_noise", "the power of the noise in the left side of the equation", false)
	r.misfit = e.sums.field(eq.Output+"_misfit", "the sum of the squared residuals of the equation", false)
	r.usual = e.frame.Field(step.Field{Name: eq.Output + "_usual", Doc: "their mean when it was last looked at"})
	return r
}

// update takes in the present sample. It returns the condition that the sample contradicts those before it.
func (r *regression) update(b *step.Block, j *jets, weight, count algebra.Expr) algebra.Expr {
	b.Comment("Fit %s.", r.text())
	var row, floors []algebra.Expr
	for i, t := range r.Terms {
		noise := b.Let("noise", algebra.Mul(weight, j.noise(t.Regressor)))
		if r.noises[i].Valid() {
			r.gather(b, r.noises[i], algebra.Add(noise, algebra.Decimal(tiny)))
		}
		row, floors = append(row, j.bind(t.Regressor)), append(floors, algebra.Mul(algebra.Decimal(damping), noise))
	}
	r.gather(b, r.noise, algebra.Add(algebra.Mul(weight, j.noise(r.Response)), algebra.Decimal(tiny)))
	misfit := b.Let("misfit", r.take(b, append(row, j.bind(r.Response)), weight, floors...)[0])
	usual := algebra.Mul(algebra.Int(surprise), algebra.Add(r.misfit, r.noise))
	contradicts := b.Let("contradicts", algebra.Not(algebra.LessEq(algebra.Mul(misfit, count), usual)))
	r.gather(b, r.misfit, misfit)
	return contradicts
}

// fits returns the condition that noise accounts for the residuals.
func (r *regression) fits() algebra.Expr {
	return algebra.Less(r.misfit, algebra.Mul(algebra.Int(unlike), r.noise))
}

// doubtful returns the condition that the fit is far worse than noise would make it, and
// unlike the fit before. An error of the model shows again after a restart, and a fault does not.
func (r *regression) doubtful(b *step.Block, count algebra.Expr) algebra.Expr {
	times := func(x algebra.Expr) algebra.Expr { return algebra.Mul(algebra.Int(unlike), x) }
	mean := b.Let("mean_misfit", algebra.Div(r.misfit, count))
	alike := algebra.And(algebra.Less(mean, times(r.usual)), algebra.Less(r.usual, times(mean)))
	doubtful := b.Let("doubtful", algebra.Not(algebra.Or(r.fits(), alike)))
	b.Set(r.usual, algebra.If(algebra.Less(mean, algebra.Decimal(huge)), mean, zero))
	return doubtful
}

// excited solves, and returns the condition that every coefficient shows above the noise.
func (r *regression) excited(b *step.Block, offset int, linear bool) algebra.Expr {
	stretch := one
	if linear && r.Terms[0].Regressor.TotalDegree() == 0 && r.Terms[len(r.Terms)-1].Regressor.Expr() == algebra.Var(r.Output) {
		stretch = r.stretch(b)
	}
	r.results = r.solution(b, offset, stretch)
	b.Comment("Each term must vary beyond its noise in a way that those before it do not.")
	noises := append(slices.Clone(r.noises), r.noise) // each less its share of those before it
	for j := range noises {
		for i, earlier := range noises[:j] {
			if earlier.Valid() && noises[j].Valid() {
				noises[j] = algebra.Add(noises[j], algebra.Mul(step.Square(r.upper[i][j]), earlier))
			}
		}
		if noises[j].Valid() {
			noises[j] = b.Let("noise", noises[j])
		}
	}
	margin := b.Let("margin", algebra.Max(algebra.Int(aboveStated), algebra.Div(algebra.Mul(algebra.Int(aboveResidual), r.misfit), noises[len(r.pivots)])))
	all := step.True
	for j, pivot := range r.pivots {
		if noises[j].Valid() {
			all = algebra.And(all, algebra.Less(algebra.Mul(margin, noises[j]), pivot))
		}
	}
	return all
}

// stretch returns the factor on the last coefficient that puts the misfit beyond noise down
// to the last regressor, the output, as regressing on the response would. A constant term that
// drifts is an error in that regressor, and plain least squares takes it for a slower decay.
func (r *regression) stretch(b *step.Block) algebra.Expr {
	b.Comment("What noise does not account for is taken as a drift of %s.", r.Output)
	last := len(r.Terms) - 1
	excess := algebra.Max(algebra.Sub(r.misfit, algebra.Mul(algebra.Int(unlike), r.noise)), zero)
	explained := algebra.Add(algebra.Mul(r.pivots[last], step.Square(r.upper[last][last+1])), algebra.Decimal(tiny))
	return b.Let("stretch", algebra.Min(algebra.Add(one, algebra.Div(excess, explained)), algebra.Int(mostStretch)))
}

// responds returns the condition that the inputs explain far more than is left unexplained.
// What passes for a load may be a sensor's noise.
func (r *regression) responds() algebra.Expr {
	if r.driven == nil {
		return step.True
	}
	explained := zero
	for _, i := range r.driven {
		explained = algebra.Add(explained, algebra.Mul(r.pivots[i], step.Square(r.upper[i][len(r.pivots)])))
	}
	return algebra.Less(algebra.Mul(algebra.Int(unlike), r.misfit), explained)
}

func (r *regression) text() string {
	sum := algebra.Int(0)
	for _, t := range r.Terms {
		sum = algebra.Add(sum, algebra.Mul(algebra.Var(t.Name), t.Regressor.Expr()))
	}
	return r.Response.Expr().Text(textDigits) + " = " + sum.Text(textDigits)
}
