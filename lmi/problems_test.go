package lmi_test

import (
	"math"
	"math/rand/v2"

	"github.com/obsgen/obsgen/lmi"
	"gonum.org/v1/gonum/mat"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

func number(v float64) lmi.Expr { return lmi.Identity(1).Scale(v) }

func matrix(rows, cols int, data ...float64) lmi.Expr {
	return lmi.Const(mat.NewDense(rows, cols, data))
}

// randomMatrix has normal entries in about the given share of its places.
func randomMatrix(rng *rand.Rand, rows, cols int, share float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 {
		if rng.Float64() > share {
			return 0
		}
		return rng.NormFloat64()
	}, m)
	return m
}

// planted returns a problem whose optimum is known, since it is built around a
// point x and multipliers Z with S(x)·Z = 0. Its rows and unknowns are then put
// in units that differ by up to the given number of decades each way.
func planted(rng *rand.Rand, decades float64) (p *lmi.Problem, optimum float64) {
	unit := func() float64 { return math.Pow(10, decades*(2*rng.Float64()-1)) }
	p = lmi.NewProblem()
	offsets := make([]lmi.Expr, 1+rng.IntN(12)) // of the unknowns from the optimum
	optimum = rng.NormFloat64()
	for i := range offsets {
		offsets[i] = p.Scalar().Scale(unit()).Sub(number(rng.NormFloat64()))
	}
	objective := number(optimum)
	for range 1 + rng.IntN(4) {
		n := 1 + rng.IntN(9)
		slack, dual := complementary(rng, n)
		s, share := slack, 0.1+rng.Float64()
		for _, x := range offsets {
			f := lmi.Const(randomMatrix(rng, n, n, share))
			s = s.Add(x.Mul(f.Add(f.T())))
		}
		objective = objective.Add(s.Mul(dual).Trace())
		units := mat.NewDiagDense(n, nil)
		for i := range n {
			units.SetDiag(i, unit())
		}
		p.Require(lmi.Const(units).Mul(s).Mul(lmi.Const(units)))
	}
	p.Minimize(objective)
	return p, optimum
}

// complementary returns semidefinite matrices whose product is zero and whose sum is definite.
func complementary(rng *rand.Rand, n int) (s, z lmi.Expr) {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(randomMatrix(rng, n, n, 1))
	qr.QTo(&q)
	s, z = lmi.Zero(n, n), lmi.Zero(n, n)
	for i := range n {
		v := lmi.Const(q.ColView(i))
		if outer := v.Mul(v.T()).Scale(0.1 + rng.Float64()); i > 0 && rng.IntN(2) == 0 {
			z = z.Add(outer)
		} else {
			s = s.Add(outer)
		}
	}
	return s, z
}

// A plant is x₊ = A·x, y = H·x, where H is known only to lie among some corners.
type plant struct {
	a       lmi.Expr
	corners []lmi.Expr
}

// slowPlant has an integrator and first-order lags of 2 to 500 samples, seen through
// outputs with uncertain slopes. It is nearly unobservable, so P is ill conditioned.
func slowPlant(rng *rand.Rand, states, outputs, corners int) plant {
	a := mat.NewDiagDense(states, nil)
	a.SetDiag(0, 1)
	for i := 1; i < states; i++ {
		a.SetDiag(i, math.Exp(-0.5*math.Pow(250, -(float64(i)-rng.Float64()/2)/float64(states-1))))
	}
	pl := plant{a: lmi.Const(a)}
	h := randomMatrix(rng, outputs, states, 1)
	for k := range corners {
		for i := range outputs {
			h.Set(i, 0, (0.2+0.1*rng.Float64())*math.Pow(10, float64(k>>i&1)))
		}
		pl.corners = append(pl.corners, lmi.Const(h))
	}
	return pl
}

// contraction requires that the error of an observer with gain P⁻¹Y shrinks at the
// rate decay at every corner, with the given margin.
func (pl plant) contraction(p *lmi.Problem, decay float64, margin lmi.Expr) (P, Y lmi.Expr) {
	outputs, n := pl.corners[0].Dims()
	P, Y = p.Symmetric(n), p.Matrix(n, outputs)
	for _, h := range pl.corners {
		next := P.Sub(Y.Mul(h)).Mul(pl.a)
		p.Require(lmi.Block([][]lmi.Expr{
			{P.Scale(math.Exp(-2 * decay)), next.T()},
			{next, P},
		}).Sub(margin.Mul(lmi.Identity(2 * n))))
	}
	return P, Y
}

// leastNoise asks for the observer that passes least noise.
func (pl plant) leastNoise(decay float64) *lmi.Problem { return pl.leastNoiseWithin(decay, 0) }

// leastNoiseWithin also bounds the condition number of P, unless that is 0.
func (pl plant) leastNoiseWithin(decay, condition float64) *lmi.Problem {
	p := lmi.NewProblem()
	P, Y := pl.contraction(p, decay, number(0))
	n, outputs := Y.Dims()
	Z := p.Symmetric(outputs)
	p.Require(P.Sub(lmi.Identity(n)))
	p.Require(lmi.Block([][]lmi.Expr{{Z, Y.T()}, {Y, P}}))
	if condition > 0 {
		p.Require(lmi.Identity(n).Scale(condition).Sub(P))
	}
	p.Minimize(Z.Trace())
	return p
}

// widestMargin asks for the observer that contracts with most to spare.
func (pl plant) widestMargin(decay float64) *lmi.Problem {
	p := lmi.NewProblem()
	margin := p.Scalar()
	P, _ := pl.contraction(p, decay, margin)
	n, _ := P.Dims()
	p.Require(number(float64(n)).Sub(P.Trace()))
	p.Minimize(margin.Scale(-1))
	return p
}
