package lmi

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// certificateRounding is the negative eigenvalue that a certificate, scaled to a
// unit diagonal, may owe to rounding.
const certificateRounding = 1e-12

// CheckCertificate checks a proof that p is infeasible, such as [Solution.Dual],
// against p's own data and with no part of the solver. The proof is one positive
// semidefinite matrix Zₖ for each constraint. Every feasible x has
//
//	0 ≤ Σₖ ⟨Zₖ, Sₖ(x)⟩ = r₀ + Σᵢ rᵢxᵢ,
//
// and an exact proof has r₀ < 0 and every other rᵢ = 0. A proof in floating point
// leaves some rᵢ, so the result is the radius −r₀ / Σᵢ|rᵢ|: there is no feasible
// point whose unknowns are all smaller than that in magnitude. It is an error if
// z is not semidefinite to within rounding, or r₀ is not negative.
func (p *Problem) CheckCertificate(z []mat.Symmetric) (radius float64, err error) {
	if err := p.check(); err != nil {
		return 0, err
	}
	if len(z) != len(p.constraints) {
		return 0, fmt.Errorf("lmi: the certificate has %d matrices for %d constraints", len(z), len(p.constraints))
	}
	r := make([]float64, 1+p.unknowns)
	for k, c := range p.constraints {
		if z[k] == nil || z[k].SymmetricDim() != c.size {
			return 0, fmt.Errorf("lmi: matrix %d of the certificate must be %d×%d", k, c.size, c.size)
		}
		if !semidefinite(z[k], c.diagonal) {
			return 0, fmt.Errorf("lmi: matrix %d of the certificate is not positive semidefinite", k)
		}
		for _, t := range c.terms {
			if t.row != t.col {
				t.coef *= 2
			}
			r[t.unknown] += float64(t.coef * z[k].At(int(t.row), int(t.col)))
		}
	}
	var leftover float64
	for _, ri := range r[1:] {
		leftover += math.Abs(ri)
	}
	if radius = -r[constant] / leftover; !(radius > 0) {
		return 0, fmt.Errorf("lmi: the certificate proves nothing: its product with the constant terms is %g, and must be negative", r[constant])
	}
	return radius, nil
}

// semidefinite reports whether z, or only its diagonal, is positive semidefinite.
func semidefinite(z mat.Symmetric, diagonal bool) bool {
	n := z.SymmetricDim()
	for i := range n {
		if v := z.At(i, i); v < 0 || !finite(v) {
			return false
		}
	}
	if diagonal || n == 0 {
		return true
	}
	unit := mat.NewSymDense(n, nil)
	for i := range n {
		unit.SetSym(i, i, 1+certificateRounding)
		for j := range i {
			if v := z.At(i, j); v != 0 {
				unit.SetSym(i, j, v/math.Sqrt(z.At(i, i))/math.Sqrt(z.At(j, j)))
			}
		}
	}
	return new(mat.Cholesky).Factorize(unit)
}
