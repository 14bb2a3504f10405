package geometric

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/observer/scalar"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// Where no capacity gives a load a scale, its deadband is rangeShare of its largest value.
	rangeShare = 0.02
	// A current steps if it changes by stepShare of itself in one period.
	stepShare = 0.5
)

func defaultDeadband(m *model.Model, load spec.Variable) float64 {
	if _, err := cell.Of(m); err == nil || load.Noise.Given {
		return kalman.Deadband(m, load)
	}
	if load.Range.Finite() {
		return num.Round(rangeShare*load.Range.MaxAbs(), scalar.Digits)
	}
	return 0
}

// The conditions below are over the model's names, and the previous inputs in a frame.

func size(f *frame.Frame, u spec.Variable) algebra.Expr {
	return algebra.Max(algebra.Abs(algebra.Var(u.Name)), algebra.Abs(f.Previous(u.Name)))
}

// loaded returns the condition that a load is outside its deadband, now or a period ago. At rest, its noise would pass for excitation.
func (p *plan) loaded(f *frame.Frame) algebra.Expr {
	if p.loads == nil {
		return step.True
	}
	cond := step.False
	for i, u := range p.loads {
		cond = algebra.Or(cond, algebra.LessEq(algebra.Decimal(p.deadbands[i]), size(f, u)))
	}
	return cond
}

// steady returns the condition that a cell's current has not just stepped.
// At a step, a voltage that is read a little late would pass for a lower resistance.
func (p *plan) steady(f *frame.Frame) algebra.Expr {
	c, err := cell.WithVoltage(p.Model)
	if err != nil || !algebra.Diff(p.output.Expr, c.Current.Name).Uses(spec.Names(p.Unknowns)...) {
		return step.True
	}
	change := algebra.Abs(algebra.Sub(algebra.Var(c.Current.Name), f.Previous(c.Current.Name)))
	return algebra.LessEq(change, algebra.Mul(algebra.Decimal(stepShare), size(f, c.Current)))
}
