package geometric

import (
	"context"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/scalar"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// defaultForget, in 1/s, remembers about a day under load: a cell ages slowly.
	defaultForget = 1e-5
	// The default theta is so much slower if an unknown such as a capacity sets the state's pace. The
	// observer compares that pace with the output over a time of 1/theta, and over a short
	// one a ripple in the output's model would pass for it.
	slowerForPace = 4
)

// A plan is all that is decided before the program is written.
type plan struct {
	*model.Model
	output spec.Variable
	noise  float64 // of the output

	// The carried states are those whose sensitivity to the unknowns is kept: the corrected
	// ones, and then each that only follows the model but depends on an unknown.
	corrected, carried []spec.Variable

	// One of these is set, for one corrected state or for several.
	shape *scalar.Shape
	chain *chain

	theta, forget float64
	loads         []spec.Variable
	deadbands     []float64 // by load
	spreads       []float64 // by unknown: its deviation at a start, which is never exceeded
}

func newPlan(ctx context.Context, m *model.Model) (*plan, error) {
	p := &plan{Model: m}
	if err := p.chooseStates(); err != nil {
		return nil, err
	}
	if err := p.chooseGain(ctx); err != nil {
		return nil, err
	}
	forget := m.Observer.Get("forget")
	p.forget = forget.Number().Or(defaultForget)
	if p.forget*m.Period > 1 {
		return nil, forget.Pos().Errorf("forget is %g/s, which keeps nothing from one sample to the next; give one far below %g", p.forget, 1/m.Period)
	}
	for _, u := range m.Inputs {
		if !u.Hold {
			p.loads = append(p.loads, u)
			p.deadbands = append(p.deadbands, m.Observer.Get("deadband").Number().Or(defaultDeadband(m, u)))
		}
	}
	for _, v := range m.Unknowns {
		p.spreads = append(p.spreads, v.Spread.Or(num.Round(v.Range.Width(), 6)))
	}
	return p, nil
}

// chooseStates corrects the states that the spec lists, or else the least that will do.
func (p *plan) chooseStates() error {
	leading, err := scalar.Leading(p.Model, name)
	if err != nil {
		return err
	}
	p.output = p.Outputs[0]
	listed := p.Observer.Get("correct")
	names := listed.Texts()
	var dependent []spec.Variable
	for _, v := range p.States {
		needed := !cell.Fades(p.Model, v) && p.Feeds(v.Name)
		switch {
		case slices.Contains(names, v.Name), len(names) == 0 && (needed || v.Name == leading.Name || p.swingsWith(v, leading)):
			p.corrected = append(p.corrected, v)
		case needed:
			return listed.Pos().Errorf("%s does not settle by itself, so it needs correcting; add it to this list", v.Name)
		case v.Expr.Uses(spec.Names(p.Unknowns)...) && p.Feeds(v.Name) && !cell.Latches(p.Model, v):
			dependent = append(dependent, v)
		}
	}
	p.carried = slices.Concat(p.corrected, dependent)
	return nil
}

// swingsWith reports whether a state and a store drive each other, as a speed and a position do.
// The state may seem to settle by itself, but an error in the store keeps it wrong.
func (p *plan) swingsWith(v, store spec.Variable) bool {
	return !cell.Fades(p.Model, store) && !cell.Latches(p.Model, v) && store.Expr.Uses(v.Name) && v.Expr.Uses(store.Name)
}

func (p *plan) chooseGain(ctx context.Context) (err error) {
	if len(p.corrected) > 1 {
		if p.chain, err = newChain(ctx, p.Model, p.corrected); err != nil {
			return err
		}
		p.noise, p.theta = p.chain.noise, p.chain.theta
		return nil
	}
	if p.shape, err = scalar.Around(p.Model, p.corrected[0], name); err != nil {
		return err
	}
	rate := p.shape.Rate()
	if p.shape.State.Expr.Uses(spec.Names(p.Unknowns)...) {
		rate /= slowerForPace
	}
	p.noise, p.theta = p.shape.Noise, p.Observer.Get("theta").Number().Or(rate)
	return nil
}

// slope returns the derivative of an expression of the model.
func slope(e algebra.Expr, by string) algebra.Expr { return algebra.Simplify(algebra.Diff(e, by)) }

// perPeriod returns exp(rate·period) − 1, to digits that are alike on every CPU.
func perPeriod(rate, period float64) float64 { return num.Round(math.Expm1(rate*period), 8) }

// removed returns the part of an error that a period removes, at some rate of decay.
func removed(rate, period float64) float64 { return -perPeriod(-rate, period) }
