package geometric

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/scalar"
	"github.com/obsgen/obsgen/internal/spec"
)

// A matrix is held by rows, and may be empty.
type matrix [][]float64

func newMatrix(rows, columns int, values []float64) matrix {
	m := make(matrix, rows)
	for i := range m {
		m[i] = values[i*columns:][:columns:columns]
	}
	return m
}

// A moment holds what is needed of one sample to trace errors through it. States are the carried ones.
type moment struct {
	motion        matrix    // ∂x′/∂x − I
	slopes, gains []float64 // H and L, by state
	regressors    []float64 // W, by unknown; zero where the unknowns hold
	learning      []float64 // the move of each unknown for a unit of residual
	sensitivities matrix    // U, after the correction
}

// A rehearsal repeats the arithmetic of the program for an estimate that is right, so that every residual is zero.
type rehearsal struct {
	*plan
	names    []string // of a point, and then of the previous inputs
	evaluate func(results, point []float64)
	results  int
	previous []float64 // inputs

	sensitivities matrix
	covariance    *mat.SymDense
	misfit        float64
	forgotten     float64 // in each period
	waiting       int     // samples until the unknowns adapt
}

func (p *plan) newRehearsal() *rehearsal {
	n, m := len(p.carried), len(p.Unknowns)
	r := &rehearsal{plan: p, sensitivities: newMatrix(n, m, make([]float64, n*m)), misfit: p.noise * p.noise}
	r.forgotten = perPeriod(p.forget, p.Period)
	var exprs []algebra.Expr
	for _, by := range [][]spec.Variable{p.carried, p.Unknowns} {
		for _, x := range p.carried {
			for _, v := range by {
				exprs = append(exprs, slope(p.Change(x.Name), v.Name))
			}
		}
		for _, v := range by {
			exprs = append(exprs, slope(p.output.Expr, v.Name))
		}
	}
	if p.chain != nil {
		exprs, r.waiting = append(exprs, p.chain.gains(p.theta)...), int(p.chain.settle()/p.Period)
	} else {
		inverse := scalar.Reciprocal(slope(p.output.Expr, p.shape.State.Name), p.shape.Floor)
		exprs = append(exprs, algebra.Mul(algebra.Decimal(removed(p.theta, p.Period)), inverse))
	}
	exprs = append(exprs, slices.Repeat([]algebra.Expr{zero}, n-len(p.corrected))...)
	f := frame.New(p.Model)
	exprs, r.names = append(exprs, p.loaded(f), p.steady(f)), spec.Names(p.Estimated(), p.Inputs)
	for _, u := range p.Inputs {
		r.names = append(r.names, f.Previous(u.Name).Name())
	}
	r.evaluate, r.results = algebra.Compile(r.names, exprs...), len(exprs)
	if m > 0 {
		r.covariance = mat.NewSymDense(m, nil)
	}
	for j, spread := range p.spreads {
		r.covariance.SetSym(j, j, spread*spread)
	}
	return r
}

func (r *rehearsal) step(point []float64) moment {
	n, m := len(r.carried), len(r.Unknowns)
	results := make([]float64, r.results+n*m+2*m)
	inputs := point[len(point)-len(r.Inputs):]
	if r.previous == nil {
		r.previous = inputs
	}
	r.evaluate(results[:r.results], slices.Concat(point, r.previous))
	r.previous = inputs
	take := func(count int) (part []float64) {
		part, results = results[:count:count], results[count:]
		return part
	}
	var at moment
	at.motion, at.slopes = newMatrix(n, n, take(n*n)), take(n)
	drive, direct := newMatrix(n, m, take(n*m)), take(m)
	at.gains = take(n)
	loaded, steady := take(1)[0] != 0, take(1)[0] != 0
	at.sensitivities, at.regressors, at.learning = newMatrix(n, m, take(n*m)), take(m), take(m)

	for j := range m {
		at.regressors[j] = direct[j]
		for i := range n {
			at.regressors[j] += at.slopes[i] * r.sensitivities[i][j]
		}
		for i := range n {
			at.sensitivities[i][j] = r.sensitivities[i][j] - at.gains[i]*at.regressors[j]
		}
		for i := range n {
			r.sensitivities[i][j] = at.sensitivities[i][j] + drive[i][j]
			for k := range n {
				r.sensitivities[i][j] += at.motion[i][k] * at.sensitivities[k][j]
			}
		}
	}
	r.waiting--
	adapts := m > 0 && loaded && r.waiting < 0 && !r.pinned(point)
	if !adapts || !steady {
		clear(at.regressors)
	}
	if adapts {
		r.learn(at)
	}
	return at
}

func (r *rehearsal) pinned(point []float64) bool {
	return slices.ContainsFunc(r.corrected, func(x spec.Variable) bool {
		value := point[slices.Index(r.names, x.Name)]
		return value <= x.Range.Lo || value >= x.Range.Hi
	})
}

func (r *rehearsal) learn(at moment) {
	m, samples := len(r.Unknowns), r.errorSamples()
	regressors, pull := mat.NewVecDense(m, at.regressors), mat.NewVecDense(m, at.learning)
	pull.MulVec(r.covariance, regressors)
	variance := r.noise*r.noise + samples*r.misfit + mat.Dot(regressors, pull)
	r.covariance.SymRankOne(r.covariance, -1/variance, pull)
	pull.ScaleVec(1/variance, pull)
	r.misfit -= r.misfit / samples
	r.fade()
}

// fade is [kalman.Covariance.Grow]. It peels the factors U·D·Uᵀ off from the last unknown.
func (r *rehearsal) fade() {
	m := len(r.Unknowns)
	rest, factor := mat.NewSymDense(m, nil), mat.NewVecDense(m, nil)
	rest.CopySym(r.covariance)
	for j := m - 1; j >= 0; j-- {
		d := rest.At(j, j)
		if !(d > 0) {
			continue
		}
		factor.ScaleVec(1/d, mat.NewVecDense(m, mat.Col(nil, j, rest)))
		rest.SymRankOne(rest, -d, factor)
		if d >= r.spreads[j]*r.spreads[j] {
			continue
		}
		r.covariance.SymRankOne(r.covariance, -d, factor)
		d += r.forgotten * d
		for i, spread := range r.spreads[:j] {
			if u := factor.AtVec(i); u*u*d > spread*spread {
				factor.SetVec(i, u-r.forgotten*u)
			}
		}
		r.covariance.SymRankOne(r.covariance, d, factor)
	}
}
