package term

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// doublings takes the Riccati equation through 2³⁰ periods.
	doublings = 30
	// involved is the least share that a value must have in a mode to be named.
	involved = 0.1
)

// steadyErrors returns the standard deviations that the best linear filter leaves at typical
// slopes. If even that filter keeps some error for over a day, it returns the values in it instead.
func (s *system) steadyErrors() (deviations []float64, confused []string) {
	v := s.vertices(s.drift, 0)[0]
	n := len(s.corrected)
	a := sum(identity(n), v.change)
	p := riccati(a, v.c)
	for i := range n {
		deviations = append(deviations, s.drift[i]*math.Sqrt(p.At(i, i)))
	}
	kept := inverse(sum(identity(n), product(p, v.c.T(), v.c))) // I − K·C
	var eigen mat.Eigen
	if loop := product(kept, a); !num.Finite(mat.Sum(loop)) || !eigen.Factorize(loop, mat.EigenRight) {
		return nil, spec.Names(s.corrected)
	}
	var modes mat.CDense
	eigen.VectorsTo(&modes)
	for k, pole := range eigen.Values(nil) {
		if cmplx.Abs(pole) < math.Exp(-model.SettlingRate*s.Period) {
			continue
		}
		var shares []float64
		for i := range n {
			shares = append(shares, cmplx.Abs(modes.At(i, k))/math.Sqrt(p.At(i, i)))
		}
		for i, share := range shares {
			if share >= involved*slices.Max(shares) {
				confused = append(confused, s.corrected[i].Name)
			}
		}
		return nil, confused
	}
	return deviations, nil
}

// riccati returns the steady covariance before a correction, for unit drifts and noise, by
// the doubling algorithm of Anderson and Moore, Optimal Filtering, section 6.7.
func riccati(transition, c *mat.Dense) *mat.Dense {
	n, _ := transition.Dims()
	a, g, h := mat.DenseCopyOf(transition.T()), product(c.T(), c), identity(n)
	for range doublings {
		w := inverse(sum(identity(n), product(g, h)))
		a, g, h = product(a, w, a), sum(g, product(a, w, g, a.T())), sum(h, product(a.T(), h, w, a))
	}
	return h
}

func identity(n int) *mat.Dense { return diagonal(slices.Repeat([]float64{1}, n)) }

func diagonal(entries []float64) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(len(entries), entries))
}

func sum(a, b mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Add(a, b)
	return &m
}

func product(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

// inverse ignores poor conditioning: what is computed from it only scales the LMI, or is tested afterwards.
func inverse(a mat.Matrix) *mat.Dense {
	var m mat.Dense
	_ = m.Inverse(a)
	return &m
}
