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
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// revealed is the part of its spread to which an unknown's deviation must fall before it counts as excited.
const revealed = 0.5

// A Filter is one extended Kalman filter in a frame.
type Filter struct {
	*Tuning
	frame     *frame.Frame
	vars      []spec.Variable
	values    map[string]algebra.Expr
	p         Covariance
	namespace string
	plateau   *Plateau
	crossGap  *step.Proc // nil until a gap is first crossed

	// absorbed holds how much of each settling state is owed to corrections.
	absorbed map[string]algebra.Expr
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
	k.plateau = NewPlateau(f, t.Model, k.own(""))
	k.absorbed = map[string]algebra.Expr{}
	for _, v := range t.Model.States {
		if t.Model.Settles(v) {
			k.absorbed[v.Name] = f.Field(step.Field{Name: k.own(v.Name + "_absorbed"), Unit: v.Unit, Doc: "the part of " + v.Name + " that is owed to corrections"})
		}
	}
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

// Plateau returns the filter's plateau, which is nil if its model has none.
func (k *Filter) Plateau() *Plateau { return k.plateau }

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

// Expected returns an output for the frame's watch, over fields and inputs. It leaves out
// what the settling states have absorbed, since they can hide even a swapped cell.
func (k *Filter) Expected(output int) algebra.Expr {
	values := maps.Clone(k.values)
	for name, part := range k.absorbed {
		values[name] = algebra.Sub(values[name], part)
	}
	return algebra.Substitute(k.Model.Outputs[output].Expr, values)
}

// Begin sets the covariance to that of the start.
func (k *Filter) Begin(b *step.Block) {
	for _, v := range k.vars {
		if part, ok := k.absorbed[v.Name]; ok {
			b.Add(k.values[v.Name], algebra.Neg(part))
			b.Set(part, zero)
		}
	}
	k.p.Reset(b, k.spread)
	k.plateau.Begin(b)
}

// squared returns x² in few digits.
func squared(x float64) algebra.Expr { return algebra.Decimal(num.Round(x*x, 12)) }

// point returns the variables of the states, the unknowns and the present inputs.
func (k *Filter) point() map[string]algebra.Expr {
	point := maps.Clone(k.values)
	for _, u := range k.Model.Inputs {
		point[u.Name] = k.frame.Value(u.Name)
	}
	return point
}

// slopes returns the derivatives of e by each state and unknown at a point. For the
// unknowns, a load within its [Deadband] counts as none.
func (k *Filter) slopes(b *step.Block, name string, e algebra.Expr, point map[string]algebra.Expr) []algebra.Expr {
	quiet := maps.Clone(point)
	for name, deadband := range k.deadbands {
		quiet[name] = algebra.If(algebra.Less(algebra.Abs(point[name]), algebra.Decimal(deadband)), zero, point[name])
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
