package frame

import (
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// maxRestSteps bounds the time that a rest takes for a model with no closed form.
	maxRestSteps = 100_000
	// drivenParts is the number of parts into which a rest is cut if one moving state drives another.
	drivenParts = 16
	// elapsed names the time of a rest among the model's variables, where no spec can.
	elapsed = "_seconds"
)

// idle returns an expression of a model for a time without samples.
func (f *Frame) idle(m *model.Model, e algebra.Expr) algebra.Expr {
	if f.loaded {
		return e
	}
	return m.Idle(e)
}

// idleInputs returns the value of each input for a time without samples.
func (f *Frame) idleInputs() map[string]algebra.Expr {
	inputs := map[string]algebra.Expr{}
	for _, u := range f.model.Inputs {
		inputs[u.Name] = f.last[u.Name]
		if f.loaded && !u.Hold {
			inputs[u.Name] = f.values[u.Name]
		}
	}
	return inputs
}

// A relaxation moves the states of one model on by a time without samples.
type relaxation struct {
	*Frame
	of     *model.Model
	bound  map[string]algebra.Expr
	moving []spec.Variable
}

// Relax moves the states of a model on by a time without samples, under the load that
// [Frame.BindIdle] takes. The values name the variables of its states and unknowns.
//
// A state that is linear in itself takes one exact step or, if another drives it, a fixed
// number. States that drive each other, or are not linear, are stepped period by period.
func (f *Frame) Relax(b *step.Block, m *model.Model, values map[string]algebra.Expr, seconds algebra.Expr) {
	r := relaxation{Frame: f, of: m, bound: maps.Clone(values)}
	maps.Copy(r.bound, f.idleInputs())
	r.moving = slices.DeleteFunc(slices.Clone(m.States), func(v spec.Variable) bool { return f.idle(m, m.Change(v.Name)).IsZero() })

	var alone, chained, tangled []spec.Variable
	for _, v := range r.moving {
		switch group := r.linkedTo(v); {
		case !r.isChain(group):
			tangled = append(tangled, v)
		case len(group) == 1:
			alone = append(alone, v)
		default:
			chained = append(chained, v)
		}
	}
	r.flow(b, alone, seconds)
	if chained != nil {
		part := b.Let("part", algebra.Div(seconds, algebra.Int(drivenParts)))
		b.Repeat(algebra.Int(drivenParts), func(b *step.Block) { r.flow(b, chained, part) })
	}
	if tangled != nil {
		r.stepThrough(b, tangled, seconds)
	}
}

func (r relaxation) bind(e algebra.Expr) algebra.Expr {
	return algebra.Substitute(r.idle(r.of, e), r.bound)
}

func (r relaxation) drives(driver, v spec.Variable) bool {
	return driver.Name != v.Name && r.idle(r.of, v.Expr).Uses(driver.Name)
}

// linkedTo returns a state, and all moving states that it drives or that drive it, however indirectly.
func (r relaxation) linkedTo(v spec.Variable) []spec.Variable {
	group := []spec.Variable{v}
	for i := 0; i < len(group); i++ {
		for _, other := range r.moving {
			linked := r.drives(other, group[i]) || r.drives(group[i], other)
			if linked && !slices.Contains(spec.Names(group), other.Name) {
				group = append(group, other)
			}
		}
	}
	return group
}

// isChain reports whether each state of a group has a closed form, and those that are driven only
// follow their drivers, as an RC pair follows the SoC. Long steps are then safe.
func (r relaxation) isChain(group []spec.Variable) bool {
	for _, v := range group {
		if !r.change(v).Valid() {
			return false
		}
		driven := slices.ContainsFunc(group, func(other spec.Variable) bool { return r.drives(other, v) })
		driving := slices.ContainsFunc(group, func(other spec.Variable) bool { return r.drives(v, other) })
		if driven && (driving || !r.loaded || !cell.Fades(r.of, v)) {
			return false
		}
	}
	return true
}

// change returns what the elapsed time adds to a state while all others stay, if that has a closed form.
func (r relaxation) change(v spec.Variable) algebra.Expr {
	m, law, seconds := r.of, r.idle(r.of, v.Expr), algebra.Var(elapsed)
	if !model.Affine(law, v.Name) {
		return algebra.Expr{}
	}
	if !v.Discrete {
		return m.Flow(v.Name, law, seconds)
	}

	// The changes of x′ = kept·x + b form a geometric series.
	own := algebra.Simplify(algebra.Diff(law, v.Name))
	if len(own.Vars()) > 0 {
		return algebra.Expr{}
	}
	first, periods := r.idle(m, m.Change(v.Name)), algebra.Div(seconds, algebra.Decimal(m.Period))
	switch kept := algebra.Eval(own, nil); {
	case kept == 1:
		return algebra.Mul(periods, first)
	case 0 < kept && kept < 1:
		left := algebra.Exp(algebra.Mul(periods, algebra.Decimal(math.Log(kept))))
		return algebra.Mul(algebra.Sub(one, left), algebra.Decimal(1/(1-kept)), first)
	}
	return algebra.Expr{}
}

// flow moves states by their closed forms, the drivers first.
func (r relaxation) flow(b *step.Block, states []spec.Variable, seconds algebra.Expr) {
	r.bound[elapsed] = seconds
	for _, driven := range []bool{false, true} {
		for _, v := range states {
			if driven == slices.ContainsFunc(states, func(other spec.Variable) bool { return r.drives(other, v) }) {
				b.Add(r.bound[v.Name], r.bind(r.change(v)))
				r.hold(b, v)
			}
		}
	}
}

func (r relaxation) hold(b *step.Block, states ...spec.Variable) {
	for _, v := range states {
		b.Set(r.bound[v.Name], step.Clamp(r.bound[v.Name], v.Range))
	}
}

// stepThrough steps period by period, as far as the bound allows. The load of any time beyond
// is taken from the stores first, so that no charge is lost and the rest can settle around it.
func (r relaxation) stepThrough(b *step.Block, states []spec.Variable, seconds algebra.Expr) {
	m := r.of
	periods := b.Let("periods", algebra.Add(algebra.Div(seconds, algebra.Decimal(m.Period)), algebra.Decimal(0.5)))
	beyond := algebra.Max(algebra.Sub(periods, algebra.Int(maxRestSteps)), zero)
	var drains, moves []step.Assign
	for _, v := range states {
		x := r.bound[v.Name]
		moves = append(moves, Move(x, r.bind(m.Next[v.Name])))
		if r.loaded && !cell.Fades(m, v) {
			byLoad := algebra.Simplify(algebra.Sub(m.Change(v.Name), m.Idle(m.Change(v.Name))))
			drains = append(drains, step.Assign{To: x.Name(), Value: algebra.Mul(beyond, r.bind(byLoad)), Mode: step.Add})
		}
	}
	if drains != nil {
		b.Together(drains...)
		r.hold(b, states...)
	}
	b.Repeat(algebra.Min(periods, algebra.Int(maxRestSteps)), func(b *step.Block) {
		b.Together(moves...)
		r.hold(b, states...)
	})
}
