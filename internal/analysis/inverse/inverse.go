// Package inverse inverts the observability map of a rational model: it gives the
// states and unknowns from the derivatives of the inputs and outputs. See Carnevale,
// Possieri and Sassano, "State-of-charge estimation for lead-acid batteries via
// embeddings and observers".
//
// To eliminate all variables at once is hopeless beyond five or six, so it takes three steps.
//
//  1. Eliminate the states. That gives each state over the signals and the unknowns p,
//     and for each output an equation  response = Σ θᵢ(p)·regressorᵢ  in the signals alone.
//  2. Invert the small map θ(p).
//  3. The equation and its derivatives are linear in θ. Where they are few, solve them
//     by Cramer's rule: the three steps together are then the paper's closed form.
package inverse

import (
	"context"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/groebner"
	"github.com/obsgen/obsgen/internal/base/modular"
	"github.com/obsgen/obsgen/internal/spec"
)

// MaxCoefficients bounds the coefficients θ of all equations together.
const MaxCoefficients = 64

// An Inverse is a model, solved for its states and unknowns. Its polynomials are over
// those, the coefficients, and the derivatives of the signals as [algebra.Primed] names them.
type Inverse struct {
	Ring   *algebra.Ring
	System algebra.System

	States    []Step // from the signals and the unknowns
	Equations []Equation
	Unknowns  []Step // from the coefficients

	// Divisors are what the model itself divides by. No solution makes one zero, even where a step has cancelled it.
	Divisors []*algebra.Poly

	spec *spec.Spec
}

// An Equation says that Response = Σ coefficient·regressor along every solution.
type Equation struct {
	Output   string
	Order    int // of the highest derivative of the output
	Response *algebra.Poly
	Terms    []Term
}

// A Term is a known signal, times a constant.
type Term struct {
	Name        string
	Coefficient *algebra.RatFunc // over the unknowns
	Regressor   *algebra.Poly    // over the signals
}

// Terms returns the terms of all equations.
func (inv *Inverse) Terms() (terms []Term) {
	for _, eq := range inv.Equations {
		terms = append(terms, eq.Terms...)
	}
	return terms
}

func coefficientName(i int) string { return fmt.Sprint("θ", i+1) }

// A derivation is an inverse in the making.
type derivation struct {
	*Inverse
	states, unknowns []string
	at               point
	options          []groebner.Option
	report           func(established string)
}

// Derive inverts a spec whose states follow a system. After each stage it reports what it has established.
//
// A term that is not rational gives an [*algebra.ConversionError], and a name that
// cannot be solved for an [*UndeterminedError]. If ctx ends, Derive returns at once.
func Derive(ctx context.Context, s *spec.Spec, system algebra.System, report func(established string), options ...groebner.Option) (*Inverse, error) {
	d := &derivation{
		Inverse: &Inverse{System: system, spec: s},
		states:  spec.Names(s.States), unknowns: spec.Names(s.Unknowns), at: point{}, options: options,
	}
	stages, done := make(chan string), make(chan error, 1)
	d.report = func(established string) {
		select {
		case stages <- established:
		case <-ctx.Done():
		}
	}
	go func() { done <- d.run(ctx) }()
	for {
		select {
		case established := <-stages:
			report(established)
		case <-ctx.Done():
			return nil, ctx.Err()
		case err := <-done:
			if err != nil {
				return nil, err
			}
			return d.Inverse, nil
		}
	}
}

func (d *derivation) run(ctx context.Context) error {
	d.newRing()
	if err := d.findDivisors(); err != nil {
		return err
	}
	states := &solver{open: d.states, nonzero: slices.Clone(d.Divisors), at: d.at, options: d.options, preferred: ranged(d.spec.States)}
	if err := d.differentiate(ctx, states); err != nil {
		return err
	}
	if err := states.substitute(ctx); err != nil {
		return err
	}
	relations, err := states.eliminate(ctx, states.open, false)
	if err != nil {
		return err
	}
	if err := d.split(relations); err != nil {
		return err
	}
	if d.States, err = states.solve(ctx); err != nil {
		return err
	}
	d.report(fmt.Sprintf("the states follow from the unknowns, and those show in %d coefficients", len(d.Terms())))

	unknowns := &solver{open: d.unknowns, at: d.at, options: d.options, preferred: ranged(d.spec.Unknowns)}
	for _, p := range d.Divisors {
		if Over(p, d.unknowns) {
			unknowns.nonzero = append(unknowns.nonzero, p)
		}
	}
	for _, t := range d.Terms() {
		if d.at[t.Name], err = t.Coefficient.Eval(d.at); err != nil {
			return err
		}
		unknowns.equations = append(unknowns.equations, t.Coefficient.Num().Sub(d.Ring.Var(t.Name).Mul(t.Coefficient.Den())))
		unknowns.nonzero = addFactor(unknowns.nonzero, t.Coefficient.Den())
	}
	d.Unknowns, err = unknowns.solve(ctx)
	return err
}

// Over reports whether a polynomial has no variables but some.
func Over(p *algebra.Poly, names []string) bool {
	return !slices.ContainsFunc(p.Vars(), func(name string) bool { return !slices.Contains(names, name) })
}

func ranged(vars []spec.Variable) []string {
	return spec.Names(slices.DeleteFunc(slices.Clone(vars), func(v spec.Variable) bool { return !v.Range.Finite() }))
}

// newRing also draws the solution that tells which polynomials vanish.
func (d *derivation) newRing() {
	names := slices.Concat(d.states, d.unknowns)
	for i := range MaxCoefficients {
		names = append(names, coefficientName(i))
	}
	for _, signal := range spec.Names(d.spec.Outputs, d.spec.Inputs) {
		for order := len(d.states) + maxClosed; order >= 0; order-- {
			names = append(names, algebra.Primed(signal, order))
		}
	}
	d.Ring = algebra.NewRing(names...)
	random := rand.New(rand.NewPCG(1, 1))
	for _, name := range names {
		d.at[name] = big.NewRat(2+random.Int64N(1<<20), 1)
	}
}

// addFactor adds a polynomial to a list, with each variable that divides it as a factor of its own.
func addFactor(factors []*algebra.Poly, p *algebra.Poly) []*algebra.Poly {
	var parts []*algebra.Poly
	for _, name := range p.Vars() {
		x := p.Ring().Var(name)
		for q, divides := p.Quo(x); divides; q, divides = p.Quo(x) {
			p, parts = q, append(parts, x)
		}
	}
	for _, part := range append(parts, p.Primitive()) {
		if part.TotalDegree() > 0 && !slices.ContainsFunc(factors, part.Equal) {
			factors = append(factors, part)
		}
	}
	return factors
}

func (d *derivation) findDivisors() error {
	for _, v := range slices.Concat(d.spec.States, d.spec.Outputs) {
		e := algebra.Constants(v.Expr)
		if _, err := d.Ring.FromExpr(e); err != nil {
			return err
		}
		d.Divisors = d.addDivisors(d.Divisors, e)
	}
	return nil
}

// addDivisors adds all that a rational expression divides by, as it is written.
func (inv *Inverse) addDivisors(factors []*algebra.Poly, e algebra.Expr) []*algebra.Poly {
	algebra.Walk(e, func(e algebra.Expr) {
		var below algebra.Expr
		if e.Op() == algebra.OpDiv {
			below = e.Arg(1)
		} else if e.Op() == algebra.OpPow && e.Arg(1).Rat() != nil && e.Arg(1).Rat().Sign() < 0 {
			below = e.Arg(0)
		} else {
			return
		}
		if f, err := inv.Ring.FromExpr(below); err == nil {
			factors = addFactor(factors, f.Num())
		}
	})
	return factors
}

// differentiate gives the solver each output's derivatives, in turns, up to the first that says nothing new of the states.
func (d *derivation) differentiate(ctx context.Context, s *solver) error {
	const prime = 1<<61 - 1
	slopes := &modular.Span{Field: prime}
	pending := slices.Clone(d.spec.Outputs)
	for order := 0; len(pending) > 0; order++ {
		var next []spec.Variable
		for _, y := range pending {
			value, err := d.Ring.FromExpr(algebra.Constants(y.Expr))
			if err != nil || size(value) > maxTerms {
				return ErrTooLarge
			} else if ctx.Err() != nil {
				return ctx.Err()
			}
			name := algebra.Primed(y.Name, order)
			if d.at[name], err = value.Eval(d.at); err != nil {
				return err
			}
			var row []uint64
			for _, x := range d.states {
				slope, _ := value.Diff(x).Eval(d.at)
				row = append(row, slopes.Field.Mul(slopes.Field.Int(slope.Num()), slopes.Field.Inv(slopes.Field.Int(slope.Denom()))))
			}
			equation := value.Num().Sub(d.Ring.Var(name).Mul(value.Den()))
			if slopes.Add(row) {
				y.Expr = d.System.Advance(value.Expr())
				s.equations, next = append(s.equations, equation), append(next, y)
			} else {
				s.spare, d.Equations = append(s.spare, equation), append(d.Equations, Equation{Output: y.Name, Order: order})
			}
		}
		pending = next
	}
	for i, name := range d.states {
		if !slices.Contains(slopes.Pivots, i) {
			return &UndeterminedError{name}
		}
	}
	return nil
}
