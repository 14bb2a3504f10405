package embedding

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
)

// The high-gain filter is too slow once epsilon is above slowShare of the model's shortest time constant.
const slowShare = 0.2

// warnOfConditioning says what the audit will find at run time, as far as the spec foretells it.
func (p *plan) warnOfConditioning(d *design.Design) {
	unguessed := func(v spec.Variable) bool { return !v.Initial.Given && !v.Range.Finite() }
	if p.System.Discrete || len(p.seen.States) == 0 || slices.ContainsFunc(p.Spec.Unknowns, unguessed) {
		return
	}
	at := p.Nominal()
	for _, v := range p.seen.States {
		if v.Range.Finite() {
			at[v.Name] = v.Range.Mid()
		}
	}
	for i, scatter := range p.scatter(at) {
		if v := p.seen.States[i]; scatter > rangeShare*v.Range.Width() {
			d.Warnf("the inverse is ill-conditioned: the noise of the outputs scatters %s by about %.2g, so the status will seldom be tracking; "+
				"raise epsilon, or use method ekf or hybrid, which average over the model's own time", v.Name, scatter)
		}
	}
	if fastest := p.fastestRate(at); p.filter == highGain && fastest*p.epsilon > slowShare {
		d.Warnf("the filters are too slow for the model, which has a time constant of %.2g s; lower epsilon to %.1g, with a period no longer, or use method ekf",
			1/fastest, slowShare/2/fastest)
	}
}

// slopes returns the derivatives of an expression by the states, at a point where all inputs are steady.
func (p *plan) slopes(e algebra.Expr, at map[string]float64) (row []float64) {
	for _, name := range e.Vars() {
		if _, given := at[name]; !given {
			at[name] = 0
		}
	}
	for _, v := range p.seen.States {
		row = append(row, algebra.Eval(algebra.Diff(e, v.Name), at))
	}
	return row
}

// scatter returns the deviation that the stated noise gives each state through the
// inverse, or nil if that cannot be told. It is the root of the diagonal of (Oᵀ·N⁻¹·O)⁻¹,
// with O the slopes of the observability map and N the variances of the filtered derivatives.
func (p *plan) scatter(at map[string]float64) (deviations []float64) {
	n, derivatives := len(p.seen.States), (&bank{plan: p}).upTo(p.order())
	var rows []float64
	for _, eq := range p.Equations {
		y := p.Outputs[slices.Index(spec.Names(p.Outputs), eq.Output)]
		for k, e := range p.System.ObservabilityMap(y.Expr, eq.Order) {
			for _, slope := range p.slopes(e, at) {
				rows = append(rows, slope/(y.Noise.Value*math.Sqrt(derivatives.gain(k))))
			}
		}
	}
	var inverse mat.Dense
	if len(rows) != n*n || !allFinite(rows) || inverse.Inverse(mat.NewDense(n, n, rows)) != nil {
		return nil
	}
	for i := range n {
		deviations = append(deviations, mat.Norm(inverse.RowView(i), 2))
	}
	return deviations
}

// fastestRate returns the size of the model's largest eigenvalue, in 1/s, or 0 if that cannot be told.
func (p *plan) fastestRate(at map[string]float64) (fastest float64) {
	n := len(p.seen.States)
	var rows []float64
	for _, v := range p.seen.States {
		rows = append(rows, p.slopes(p.System.Law[v.Name], at)...)
	}
	var eigen mat.Eigen
	if !allFinite(rows) || !eigen.Factorize(mat.NewDense(n, n, rows), mat.EigenNone) {
		return 0
	}
	for _, z := range eigen.Values(nil) {
		fastest = max(fastest, cmplx.Abs(z))
	}
	return fastest
}

func allFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !num.Finite(x) })
}
