// Package embedding estimates the states and unknowns of a rational model with no
// guess at any of them. Filters give the derivatives of the inputs and outputs, and
// the inverse of the observability map, which package inverse derives, turns those
// into the estimate. See Carnevale, Possieri and Sassano, "State-of-charge estimation
// for lead-acid batteries via embeddings and observers".
//
// The paper solves, at each instant, an equation and its derivatives for the
// coefficients θ: each is a quotient N/D. Solving the equation over many instants by
// least squares gives Σ N·D / Σ D² as well, by the Cauchy-Binet formula, with rows from
// different instants in place of higher derivatives. Both are here. The second needs
// fewer derivatives, and its pivots say whether the load has revealed each coefficient.
package embedding

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/inverse"
	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/observer/release1"
	"github.com/obsgen/obsgen/internal/spec"
)

// The kinds of filter. A spec may name the first two.
const (
	lowPass   = "low-pass"
	highGain  = "high-gain"
	delayLine = "delay line"
)

// The ways to solve for the coefficients.
const (
	leastSquares = "least-squares"
	byFormula    = "formula"
)

const (
	// By default epsilon is so many periods, and the memory so many epsilons.
	epsilonPeriods = 10
	memoryEpsilons = 50
	// shortestMemory, in epsilons, leaves a few independent samples.
	shortestMemory = 20

	useEKF = "use method ekf, which takes any differentiable model"
)

// Method is the embedding observer.
var Method = method.Method{
	Name:    "embedding",
	Summary: "the inverse of a rational model, with no guess at its unknowns",
	Design:  designObserver,
	Settings: []spec.Key{
		{Name: "epsilon", Shape: spec.Positive, Doc: "The time constant of the filters that give derivatives, in seconds."},
		{Name: "memory", Shape: spec.Positive, Doc: "The time over which the unknowns are averaged, in seconds."},
		{Name: "filter", Shape: spec.Choice(lowPass, highGain), Doc: "How derivatives are had; by default, as suits the model."},
		{Name: "solve", Shape: spec.Choice(leastSquares, byFormula), Doc: "Whether to solve over time, or by the closed form at each instant."},
	},
}

// A plan is all that is decided before the program is written.
type plan struct {
	*model.Model
	*inverse.Inverse

	seen     *spec.Spec      // the model without the states in openLoop
	openLoop []spec.Variable // states that feed no output
	linear   bool            // in the states and inputs together
	closed   *inverse.Closed // or nil
	atRest   map[string]algebra.Expr

	epsilon, memory float64
	filter, solve   string
}

func designObserver(ctx context.Context, m *model.Model, d *design.Design, o method.Options) (*frame.Frame, error) {
	p := &plan{Model: m}
	p.separate()
	if err := p.invert(ctx, o); err != nil {
		return nil, err
	}
	if err := errors.Join(p.checkRoots(), p.checkRegressors(), p.readSettings()); err != nil {
		return nil, err
	}
	p.describe(d)
	d.Released = release1.Embedding(m, p.Inverse, p.closed, p.linear)
	d.Verdict = design.Feasible
	return p.program(), nil
}

// separate sets aside the states that no output shows, and sees whether the rest is linear.
func (p *plan) separate() {
	seen, feeding := *p.Spec, observability.Feeding(p.Model, p.Outputs)
	seen.States = nil
	for _, v := range p.Spec.States {
		if slices.Contains(feeding, v.Name) {
			seen.States = append(seen.States, v)
		} else {
			p.openLoop = append(p.openLoop, v)
		}
	}
	p.seen, p.linear = &seen, true
	moving := spec.Names(seen.States, seen.Inputs)
	for _, v := range slices.Concat(seen.States, seen.Outputs) {
		for _, x := range moving {
			p.linear = p.linear && !algebra.Simplify(algebra.Diff(v.Expr, x)).Uses(moving...)
		}
	}
}

// system returns the model to invert. A difference quotient obeys the rules of a
// derivative in a linear model, and the filters give just that.
func (p *plan) system() algebra.System {
	s := observability.Dynamics(p.seen)
	if s.Discrete && p.linear {
		s.Discrete = false
		for name, next := range s.Law {
			s.Law[name] = algebra.Div(algebra.Sub(next, algebra.Var(name)), algebra.Decimal(p.Period))
		}
	}
	return s
}

func (p *plan) invert(ctx context.Context, o method.Options) (err error) {
	ctx, cancel := context.WithTimeout(ctx, o.TimeBudget())
	defer cancel()
	established := "the model passes the rank test"
	p.Inverse, err = inverse.Derive(ctx, p.seen, p.system(), func(more string) { established += "; " + more }, observability.Budgeted(o.Limits, "inverse")...)
	if err == nil {
		p.closed, p.atRest = p.Close(), p.AtRest(ctx)
		err = ctx.Err()
	}
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*algebra.ConversionError](err); ok {
		if !errors.Is(err, algebra.ErrNotRational) {
			return method.Misfit(observability.Place(p.Spec, e.Term), useEKF, "embedding cannot take %s: %v", observability.Brief(e.Term), e.Err)
		}
		cure := useEKF
		if len(p.Spec.Unknowns) == 0 {
			cure = "use method hybrid, or ekf, which takes any differentiable model"
		}
		return method.Misfit(observability.Place(p.Spec, e.Term), cure, "embedding needs a rational model, and %s is no quotient of polynomials", observability.Brief(e.Term))
	}
	if e, ok := errors.AsType[*inverse.UndeterminedError](err); ok {
		return method.Misfit(p.placeOf(e.Name), "give it a value, or "+useEKF, "embedding cannot solve the model for %s", e.Name)
	}
	const simplify = "make an unknown a constant, write a product such as R*C as one unknown, drop a state, or " + useEKF
	why := o.RanOut(err)
	if errors.Is(err, inverse.ErrTooLarge) || errors.Is(err, inverse.ErrCoefficients) {
		why = "stopped, as " + err.Error()
	}
	return fmt.Errorf("%s: the elimination %s.\nEstablished so far: %s.\nTo simplify it, %s", p.Pos.Path(), why, established, simplify)
}

func (p *plan) variable(name string) (v spec.Variable) {
	if i := slices.Index(spec.Names(p.Estimated()), name); i >= 0 {
		return p.Estimated()[i]
	}
	return v
}

func (p *plan) placeOf(name string) spec.Pos {
	if v := p.variable(name); v.Name != "" {
		return v.Pos
	}
	return p.Pos
}

// checkRoots asks for the range in which to look for a root that has no simple formula.
func (p *plan) checkRoots() error {
	for _, s := range slices.Concat(p.Inverse.Unknowns, p.Inverse.States) {
		if v := p.variable(s.Name); s.RootOf != nil && s.RootOf.Degree(s.Name) > 2 && !v.Range.Finite() {
			return v.Pos.Errorf("%d values of %s give the same outputs; add a range that holds just one, as in `range: [0.1, 1]`", s.RootOf.Degree(s.Name), s.Name)
		}
	}
	return nil
}

// checkRegressors refuses an equation whose coefficients no load could tell apart.
func (p *plan) checkRegressors() error {
	s := *p.seen
	s.States = slices.Clone(s.States)
	for i, v := range s.States {
		s.States[i].Expr, s.States[i].Discrete = p.System.Law[v.Name], p.System.Discrete
	}
	for _, eq := range p.Equations {
		var regressors []algebra.Expr
		for _, t := range eq.Terms {
			regressors = append(regressors, t.Regressor.Expr())
		}
		if !observability.Independent(&s, regressors) {
			y := p.Outputs[slices.Index(spec.Names(p.Outputs), eq.Output)]
			return method.Misfit(y.ExprPos, "make a state that never moves a constant, or "+useEKF,
				"the terms in the equation of %s always move together, so embedding cannot tell their coefficients apart", y.Name)
		}
	}
	return nil
}

func (p *plan) readSettings() error {
	get := p.Observer.Get
	p.epsilon = get("epsilon").Number().Or(num.Round(epsilonPeriods*p.Period, 9))
	p.memory = get("memory").Number().Or(num.Round(memoryEpsilons*p.epsilon, 9))
	p.filter, p.solve = get("filter").Text(), get("solve").Text()
	switch {
	case p.epsilon < p.Period:
		return get("epsilon").Pos().Errorf("epsilon is shorter than the period, so the filters would not be stable; raise it to %g or more", p.Period)
	case p.memory < num.Round(shortestMemory*p.epsilon, 9):
		return get("memory").Pos().Errorf("the memory is too short to average over; raise it to %g, which is %d times epsilon, or more", num.Round(shortestMemory*p.epsilon, 9), shortestMemory)
	case p.filter == lowPass && !p.linear:
		return get("filter").Pos().Errorf("filtered signals obey only a model that is linear in its states and inputs; remove this key")
	case p.filter != "" && p.System.Discrete:
		return get("filter").Pos().Errorf("a nonlinear model in discrete time is inverted from its samples, with no filter; remove this key")
	case p.solve == byFormula && p.closed == nil:
		return get("solve").Pos().Errorf("this model has no short closed form; remove this key, to solve by least squares")
	case p.System.Discrete:
		p.filter = delayLine
	case p.filter == "" && p.linear:
		p.filter = lowPass
	case p.filter == "":
		p.filter = highGain
	}
	return nil
}
