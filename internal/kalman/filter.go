// Package kalman writes an extended Kalman filter into a step program, for the methods
// ekf and multimodel. With z the states and unknowns, F = ∂z′/∂z and h = ∂y/∂z:
//
//	correct:  S = hᵀ·P·h + noise²,  z += P·h·(y − ŷ)/S,  P −= P·h·hᵀ·P/S
//	predict:  P = F·P·Fᵀ + diag(drift²)
//
// The outputs correct one after another, so that none needs the others and no matrix is
// inverted. P is kept as U·D·Uᵀ, by the updates of Bierman and of Thornton. All of it is
// unrolled over symbolic Jacobians, in which a zero or a one costs nothing.
package kalman

import (
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/frame"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// quietSigmas is the load, in standard deviations of its sensor, below which it tells nothing of the unknowns.
	quietSigmas = 5
	// revealed is the part of its spread to which an unknown's deviation must fall before it counts as excited.
	revealed = 0.5
	// longestRest, in periods, keeps the covariance of any rest finite.
	longestRest = 1e12
)

// A Filter is one extended Kalman filter in a frame.
type Filter struct {
	*Tuning
	frame     *frame.Frame
	vars      []spec.Variable
	values    map[string]algebra.Expr
	p         Covariance
	namespace string
}

// New adds the fields of a filter to a frame. With no namespace it corrects the frame's
// own states and unknowns. With one, it has its own, and that word starts each field's name.
func New(f *frame.Frame, t *Tuning, namespace string) *Filter {
	k := &Filter{Tuning: t, frame: f, vars: t.Model.Estimated(), values: map[string]algebra.Expr{}, namespace: namespace}
	for _, v := range k.vars {
		if k.values[v.Name] = f.Value(v.Name); namespace != "" {
			k.values[v.Name] = f.Field(step.Field{Name: k.own(v.Name), Unit: v.Unit, Compensated: true})
		}
	}
	k.p = NewCovariance(f, k.own(""), spec.Names(k.vars))
	return k
}

func (k *Filter) own(name string) string {
	if k.namespace == "" {
		return name
	}
	return k.namespace + "_" + name
}

// Values returns the field of each state and unknown, by name.
func (k *Filter) Values() map[string]algebra.Expr { return k.values }

// Variance returns the variance of a state or an unknown, or 0 for any other name.
func (k *Filter) Variance(name string) algebra.Expr {
	if i := slices.Index(k.p.names, name); i >= 0 {
		return k.p.Variance(i)
	}
	return zero
}

// Unexcited returns the condition that the readings have yet to reveal some unknown.
func (k *Filter) Unexcited() algebra.Expr {
	cond := step.False
	for i := len(k.Model.States); i < len(k.vars); i++ {
		if k.spread[i] > 0 {
			cond = algebra.Or(cond, k.p.Exceeds(i, revealed*k.spread[i]))
		}
	}
	return cond
}

// OnBound returns the condition that a value that does not settle by itself is on an end of its range.
func (k *Filter) OnBound() algebra.Expr {
	cond := step.False
	for _, i := range k.lasting {
		cond = algebra.Or(cond, step.OnBound(k.values[k.vars[i].Name], k.vars[i].Range))
	}
	return cond
}

// Bind returns an expression of the filter's model over its fields and the present inputs.
func (k *Filter) Bind(e algebra.Expr) algebra.Expr { return algebra.Substitute(e, k.point()) }

// Begin sets the covariance to that of the start.
func (k *Filter) Begin(b *step.Block) {
	k.p.Reset(b, k.spread)
}

// squared returns x² in few digits.
func squared(x float64) algebra.Expr { return algebra.Decimal(model.Round(x*x, 12)) }

// point returns the variables of the states, the unknowns and the present inputs.
func (k *Filter) point() map[string]algebra.Expr {
	point := maps.Clone(k.values)
	for _, u := range k.Model.Inputs {
		point[u.Name] = k.frame.Value(u.Name)
	}
	return point
}

// slopes returns the derivatives of e by each state and unknown at a point. For the
// unknowns, a load that is lost in its sensor's noise counts as none: through a long
// rest that noise would pass for excitation, and drag a resistance to zero.
func (k *Filter) slopes(b *step.Block, name string, e algebra.Expr, point map[string]algebra.Expr) []algebra.Expr {
	quiet := maps.Clone(point)
	for _, u := range k.Model.Inputs {
		if x := point[u.Name]; !u.Hold && u.Noise.Value > 0 {
			quiet[u.Name] = algebra.If(algebra.Less(algebra.Abs(x), algebra.Decimal(k.deadband(u))), zero, x)
		}
	}
	var slopes []algebra.Expr
	for i, v := range k.vars {
		if i == len(k.Model.States) {
			point = quiet
		}
		slope := algebra.Simplify(algebra.Diff(e, v.Name))
		slopes = append(slopes, named(b, name+"_by_"+v.Name, algebra.Substitute(slope, point)))
	}
	return slopes
}

// Predict moves the covariance on by one period. It must run before the states move.
func (k *Filter) Predict(b *step.Block) {
	b.Comment("Carry the covariance over one period, by Thornton's update.")
	point := k.point()
	var transition [][]algebra.Expr
	var q []algebra.Expr
	for i, v := range k.vars {
		transition = append(transition, k.slopes(b, v.Name, k.next(v), point))
		q = append(q, algebra.Substitute(k.processNoise(i), point))
	}
	k.p.propagate(b, transition, q, k.ceilings())
}

func (k *Filter) next(v spec.Variable) algebra.Expr {
	next, ok := k.Model.Next[v.Name]
	switch {
	case !ok:
		return algebra.Var(v.Name)
	case k.Model.Plays(v): // pressed against an end of its range, it is known to be there
		return step.Clamp(next, v.Range)
	}
	return next
}

// processNoise returns the variance that a period adds to a value. It is zero only
// for the last unknowns, whose factors then stay as they are.
func (k *Filter) processNoise(i int) algebra.Expr {
	if i >= len(k.Model.States) && slices.Max(k.drift[i:]) == 0 {
		return zero
	}
	q := algebra.Max(squared(k.drift[i]), algebra.Decimal(leastVariance))
	if k.slip[i] > 0 {
		q = algebra.Add(q, algebra.Mul(squared(k.slip[i]), square(k.Model.Change(k.vars[i].Name))))
	}
	return q
}

// ceilings stop the variance of what nothing reveals from growing for ever.
func (k *Filter) ceilings() []algebra.Expr {
	ceilings := make([]algebra.Expr, len(k.vars))
	for i, most := range k.ceiling {
		if most > 0 {
			ceilings[i] = squared(most)
		}
	}
	return ceilings
}

// Rest moves the covariance on by a time with no load, over which each value is taken
// to forget itself at its own rate, and not to drive the others.
func (k *Filter) Rest(b *step.Block, seconds algebra.Expr) {
	const faintest = 1e-6 // of a value that survives one period
	b.Comment("Carry the covariance over the rest.")
	periods := b.Let("periods", algebra.Min(algebra.Div(seconds, algebra.Decimal(k.Model.Period)), algebra.Decimal(longestRest)))
	idle := func(e algebra.Expr) algebra.Expr {
		return algebra.Constants(algebra.Simplify(k.frame.BindIdle(algebra.Substitute(e, k.values))))
	}
	var transition [][]algebra.Expr
	var q []algebra.Expr
	for i, v := range k.vars {
		own := step.Clamp(algebra.Abs(idle(algebra.Diff(k.next(v), v.Name))), algebra.Interval{Lo: faintest, Hi: 1})
		own = named(b, v.Name+"_kept", own)
		row, counted := slices.Repeat([]algebra.Expr{zero}, len(k.vars)), periods
		if row[i] = one; own != one {
			row[i] = b.Let(v.Name+"_left", algebra.Exp(algebra.Mul(periods, algebra.Ln(own))))
			counted = algebra.Min(periods, algebra.Div(one, algebra.Max(algebra.Sub(one, square(own)), algebra.Decimal(1/longestRest))))
		}
		added := algebra.Mul(idle(k.processNoise(i)), counted)
		if !added.IsZero() {
			added = algebra.Max(added, algebra.Decimal(leastVariance))
		}
		transition, q = append(transition, row), append(q, added)
	}
	k.p.propagate(b, transition, q, k.ceilings())
}
