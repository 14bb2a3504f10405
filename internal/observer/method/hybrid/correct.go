package hybrid

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

func (e *emitter) correct(b *step.Block, readings []frame.Reading) {
	var residuals []algebra.Expr
	for i, r := range readings {
		residuals = append(residuals, b.Let(e.Outputs[i].Name+"_residual", r.Residual()))
	}
	b.IfElse(e.acquiring, func(b *step.Block) { e.apply(b, e.acquire, "Acquiring", algebra.Int(1), residuals) }, func(b *step.Block) {
		weight := e.weight(b)
		b.Switch(e.region, len(e.regions), func(b *step.Block, i int) {
			label := "Tracking"
			if r := e.regions[i]; len(e.regions) > 1 {
				label = fmt.Sprintf("%s in %v", e.leadState().Name, r.span)
			}
			e.apply(b, e.regions[i], label, weight, residuals)
		})
	})
	e.hold(b)
}

// apply corrects by the gain of one region.
func (e *emitter) apply(b *step.Block, r *region, label string, weight algebra.Expr, residuals []algebra.Expr) {
	if len(r.outputs) == 0 {
		b.Comment("%s: no output is used.", label)
		return
	}
	when := ""
	if weight != algebra.Int(1) {
		when = "at weight 1, "
	}
	b.Comment("%s: %sthe error decays at %g/s or faster, within the envelope.", label, when, r.decay)
	e.inEachBand(b, 0, func(b *step.Block, band int) {
		for i, v := range e.corrected {
			change := algebra.Int(0)
			for k, output := range r.outputs {
				change = algebra.Add(change, algebra.Mul(algebra.Decimal(r.proof().Gains[band].L[i][k]), residuals[output]))
			}
			b.Add(e.frame.Value(v.Name), algebra.Mul(weight, change))
		}
	})
	e.project(b, r.certificate.Lyapunov, r.certificate.Projected)
}

// inEachBand builds a branch for each band of the scheduled input, from one on.
func (e *emitter) inEachBand(b *step.Block, from int, build func(b *step.Block, band int)) {
	if from+1 >= len(e.scope.bands) {
		build(b, from)
		return
	}
	below := algebra.LessEq(e.frame.Value(e.scope.scheduled), algebra.Decimal(e.scope.bands[from].Hi))
	b.IfElse(below, func(b *step.Block) { build(b, from) }, func(b *step.Block) { e.inEachBand(b, from+1, build) })
}

// confinePrediction brings the prediction into the ranges, as the certificate of the next correction needs it.
func (e *emitter) confinePrediction(b *step.Block) {
	project := func(b *step.Block, r *region) {
		if r.certificate != nil {
			e.project(b, r.proof().Predicted, r.certificate.Projected)
		}
	}
	if slices.ContainsFunc(e.correcting(), func(r *region) bool { return r.certificate.Projected != nil }) {
		b.IfElse(e.acquiring, func(b *step.Block) { project(b, e.acquire) }, func(b *step.Block) {
			b.Switch(e.region, len(e.regions), func(b *step.Block, i int) { project(b, e.regions[i]) })
		})
	}
	e.hold(b)
}

// hold clamps the estimates that have no range in the spec, but need one in the proof.
func (e *emitter) hold(b *step.Block) {
	for _, v := range e.proved {
		if limits, held := e.held[v.Name]; held {
			b.Set(e.frame.Value(v.Name), step.Clamp(e.frame.Value(v.Name), limits))
		}
	}
}

// project moves an estimate that has left its ranges to the nearest point in them, as a norm measures it.
func (e *emitter) project(b *step.Block, norm certify.Matrix, states []int) {
	if states == nil {
		return
	}
	var estimate []algebra.Expr
	for _, v := range e.proved {
		estimate = append(estimate, e.frame.Value(v.Name))
	}
	clamp := func(i int, x algebra.Expr) algebra.Expr { return step.Clamp(x, e.limits(e.proved[i])) }
	outside := step.False
	for _, i := range states {
		outside = algebra.Or(outside, algebra.Not(algebra.Equal(clamp(i, estimate[i]), estimate[i])))
	}
	b.If(outside, func(b *step.Block) {
		b.Comment("Return to the ranges by the way that the certificate finds shortest. A plain clamp could grow the error.")
		projection := certify.NewProjection(norm, states)
		tries := projection.Tries(estimate, clamp)
		var moves []algebra.Expr
		for i, move := range tries[0] {
			moves = append(moves, b.Var(e.proved[i].Name+"_return", step.Real, move))
		}
		for _, try := range tries[1:] {
			b.If(algebra.Less(projection.Length(try), projection.Length(moves)), func(b *step.Block) {
				for i, move := range try {
					b.Set(moves[i], move)
				}
			})
		}
		for i, move := range moves {
			b.Add(estimate[i], move)
		}
	})
}
