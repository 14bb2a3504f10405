// Package baseline holds estimators of the Panasonic example as an engineer would write
// them by hand, for the benchmarks to hold generated code against. They have no guards
// against bad samples, beyond keeping SoC in its range.
package baseline

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

const (
	perAmpere  = 1 / (2.997 * 3600)
	r0, r1, r2 = 0.0317, 0.0116, 0.0212
	gain       = 0.0007

	readingVariance          = 0.025 * 0.025
	socVariance, rcVariance  = 1e-10, 1e-8 // added in each step
	socSpread, voltageSpread = 0.3, 0.02
)

var (
	a1, a2 = math.Exp(-1.0 / 8), math.Exp(-1.0 / 120)
	b1, b2 = r1 * (1 - a1), r2 * (1 - a2)

	table = [21]float64{
		2.411, 3.168, 3.242, 3.304, 3.412, 3.478, 3.531, 3.561, 3.590, 3.620, 3.655,
		3.702, 3.759, 3.807, 3.849, 3.892, 3.939, 3.996, 4.051, 4.085, 4.155,
	}
)

func ocv(soc float64) (voltage, slope float64) {
	place := 20 * soc
	i := min(int(place), 19)
	rise := table[i+1] - table[i]
	return table[i] + rise*(place-float64(i)), 20 * rise
}

func clamp(soc float64) float64 {
	if soc < 0 {
		return 0
	} else if soc > 1 {
		return 1
	}
	return soc
}

// An Observer has one constant gain.
type Observer struct{ SoC, v1, v2 float64 }

// Step corrects, predicts, and returns the corrected SoC.
func (o *Observer) Step(current, voltage float64) float64 {
	open, _ := ocv(o.SoC)
	soc := clamp(o.SoC + gain*(voltage-(open-r0*current-o.v1-o.v2)))
	o.SoC, o.v1, o.v2 = clamp(soc-perAmpere*current), a1*o.v1+b1*current, a2*o.v2+b2*current
	return soc
}

// An Unrolled is an extended Kalman filter, with its matrices written out.
type Unrolled struct {
	soc, v1, v2                  float64
	p00, p01, p02, p11, p12, p22 float64
}

// NewUnrolled starts from a guess.
func NewUnrolled(soc float64) *Unrolled {
	return &Unrolled{soc: soc, p00: socSpread * socSpread, p11: voltageSpread * voltageSpread, p22: voltageSpread * voltageSpread}
}

// Step corrects, predicts, and returns the corrected SoC.
func (f *Unrolled) Step(current, voltage float64) float64 {
	open, h := ocv(f.soc)
	g0, g1, g2 := h*f.p00-f.p01-f.p02, h*f.p01-f.p11-f.p12, h*f.p02-f.p12-f.p22
	inverse := 1 / (h*g0 - g1 - g2 + readingVariance)
	k0, k1, k2, residual := g0*inverse, g1*inverse, g2*inverse, voltage-(open-r0*current-f.v1-f.v2)
	soc := clamp(f.soc + k0*residual)
	f.soc, f.v1, f.v2 = clamp(soc-perAmpere*current), a1*(f.v1+k1*residual)+b1*current, a2*(f.v2+k2*residual)+b2*current
	f.p00, f.p01, f.p02 = f.p00-k0*g0+socVariance, a1*(f.p01-k0*g1), a2*(f.p02-k0*g2)
	f.p11, f.p12, f.p22 = a1*a1*(f.p11-k1*g1)+rcVariance, a1*a2*(f.p12-k1*g2), a2*a2*(f.p22-k2*g2)+rcVariance
	return soc
}

// A Dense is the same filter on gonum/mat. It reuses its matrices from step to step.
type Dense struct {
	x, b, h          *mat.VecDense
	p, a, q          *mat.Dense
	g, next          mat.VecDense
	outer, projected mat.Dense
}

// NewDense starts from a guess.
func NewDense(soc float64) *Dense {
	diagonal := func(values ...float64) *mat.Dense { return mat.DenseCopyOf(mat.NewDiagDense(3, values)) }
	return &Dense{
		x: mat.NewVecDense(3, []float64{soc, 0, 0}), b: mat.NewVecDense(3, []float64{-perAmpere, b1, b2}), h: mat.NewVecDense(3, []float64{0, -1, -1}),
		p: diagonal(socSpread*socSpread, voltageSpread*voltageSpread, voltageSpread*voltageSpread),
		a: diagonal(1, a1, a2), q: diagonal(socVariance, rcVariance, rcVariance),
	}
}

// Step corrects, predicts, and returns the corrected SoC.
func (f *Dense) Step(current, voltage float64) float64 {
	open, slope := ocv(f.x.AtVec(0))
	f.h.SetVec(0, slope)
	f.g.MulVec(f.p, f.h)
	variance := mat.Dot(f.h, &f.g) + readingVariance
	f.x.AddScaledVec(f.x, (voltage-(open-r0*current-f.x.AtVec(1)-f.x.AtVec(2)))/variance, &f.g)
	soc := clamp(f.x.AtVec(0))
	f.x.SetVec(0, soc)
	f.outer.Outer(1/variance, &f.g, &f.g)
	f.p.Sub(f.p, &f.outer)

	f.next.MulVec(f.a, f.x)
	f.x.AddScaledVec(&f.next, current, f.b)
	f.x.SetVec(0, clamp(f.x.AtVec(0)))
	f.projected.Mul(f.a, f.p)
	f.p.Mul(&f.projected, f.a.T())
	f.p.Add(f.p, f.q)
	return soc
}
