package embedding

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/inverse"
	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
)

// textDigits is the number of significant digits in the text of an expression.
const textDigits = 5

func (p *plan) describe(d *design.Design) {
	d.States, d.OpenLoop = spec.Names(p.seen.States, p.seen.Unknowns), spec.Names(p.openLoop)
	d.Settings = map[string]float64{"epsilon": p.epsilon, "memory": p.memory}
	for _, s := range p.Sections() {
		table := design.Table{Title: s.Title, Head: []string{"Formula"}}
		for _, line := range s.Lines {
			table.Rows = append(table.Rows, []string{line})
		}
		d.Tables = append(d.Tables, table)
	}

	if len(p.Spec.Unknowns) > 0 {
		d.Assumef("The unknowns change little in %g s, the memory.", p.memory)
		d.Assumef("The load is rich. Rest, a constant load, a ramp or one steady sinusoid may not be: the estimate then holds, and the status is poor-excitation.")
	}
	switch p.filter {
	case lowPass:
		d.Assumef("The model is linear in its states and inputs, so the filtered signals obey it too, whatever epsilon is.")
	case highGain:
		d.Assumef("The signals change little in %g s, which is epsilon: the high-gain observer errs by a power of that.", p.epsilon)
	}
	if slices.ContainsFunc(p.seen.States, func(v spec.Variable) bool { return !v.Discrete }) {
		d.Assumef("The period is short: a time constant comes out longer by about half of it.")
	}
	for _, y := range p.Outputs {
		if !y.Noise.Given {
			d.Warnf("%s has no noise, so %g %% of its reading is assumed in judging the load; add the true one", y.Name, 100*outputNoise)
		}
	}
	for _, s := range slices.Concat(p.Inverse.Unknowns, p.Inverse.States) {
		if s.RootOf != nil {
			d.Assumef("The ranges admit only one of the %d values of %s that give the same outputs.", s.RootOf.Degree(s.Name), s.Name)
		}
	}
	p.warnOfConditioning(d)
	if names := p.ambiguous(); len(names) > 0 {
		d.Warnf("more than one set of values of %s gives the same outputs, and the ranges do not decide between them; "+
			"the estimator takes the nearest to its last estimate, so narrow the ranges or give initial values", observability.List(names, "and"))
	}
}

// ambiguous returns the names that differ between solutions within the ranges, at some scattered points.
func (p *plan) ambiguous() (names []string) {
	const trials, apart = 50, 1e-3
	random := rand.New(rand.NewPCG(1, 1))
	steps := slices.Concat(p.Inverse.Unknowns, p.Inverse.States)
	if !slices.ContainsFunc(steps, func(s inverse.Step) bool { return s.RootOf != nil }) {
		return nil
	}
	signals := map[string]algebra.Expr{}
	for _, y := range p.Outputs {
		for k, e := range p.System.ObservabilityMap(y.Expr, p.order()+1) {
			signals[algebra.Primed(y.Name, k)] = e
		}
	}
	for _, t := range p.Terms() {
		signals[t.Name] = t.Coefficient.Expr()
	}
	differs := map[string]bool{}
	for range trials {
		truth, found := map[string]float64{}, map[string]float64{}
		for _, name := range p.Ring.Names() {
			truth[name] = draw(p.Reach, name, random)
			found[name] = truth[name]
		}
		for name, e := range signals {
			found[name] = algebra.Eval(e, truth)
		}
		p.solutions(steps, found, truth, func() {
			for _, s := range steps {
				differs[s.Name] = differs[s.Name] || math.Abs(found[s.Name]-truth[s.Name]) > apart*(1+math.Abs(truth[s.Name]))
			}
		})
	}
	return slices.DeleteFunc(spec.Names(p.Estimated()), func(name string) bool { return !differs[name] })
}

// draw returns a value within a name's range, or near 1 if it has none.
func draw(box algebra.Box, name string, random *rand.Rand) float64 {
	r, bounded := box[name]
	switch share := random.Float64(); {
	case !bounded:
		return 0.5 + share
	case r.Finite():
		return r.Lo + share*r.Width()
	default:
		return min(max(0.5+share, r.Lo+share), r.Hi-share)
	}
}

// solutions visits those of some steps that lie within the ranges. A root of a higher degree than 2 is taken to be the true one.
func (p *plan) solutions(steps []inverse.Step, at, truth map[string]float64, visit func()) {
	if len(steps) == 0 {
		visit()
		return
	}
	s, values := steps[0], []float64{truth[steps[0].Name]}
	if s.Value != nil {
		values[0] = algebra.Eval(s.Value.Expr(), at)
	} else if c := s.RootOf.Coefficients(s.Name); len(c) == 3 {
		c0, c1, c2 := algebra.Eval(c[0].Expr(), at), algebra.Eval(c[1].Expr(), at), algebra.Eval(c[2].Expr(), at)
		root := math.Sqrt(c1*c1 - 4*c0*c2)
		values = []float64{(-c1 - root) / (2 * c2), (-c1 + root) / (2 * c2)}
	}
	for _, x := range values {
		if at[s.Name] = x; p.variable(s.Name).Range.Contains(x) {
			p.solutions(steps[1:], at, truth, visit)
		}
	}
}
