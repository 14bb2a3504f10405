package term

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/lmi"
)

const (
	gainDigits = 4
	// largestError is the most that one gain for all slopes may cost, as a factor on the errors at typical ones.
	largestError = 100
	// minPole keeps the rate of a loop that ends in one step finite.
	minPole = 1e-6
)

// reaches are the parts of the slopes' ranges for which a gain is sought, in turn. One that is
// made for the worst slopes is sluggish at the usual ones, so it comes last.
var reaches = []float64{0, 0.25, 1}

// A gain is the outcome of the LMIs, in the spec's units.
type gain struct {
	verdict design.Verdict
	l       *mat.Dense // corrected values × outputs
	errors  []float64  // standard deviations
	decay   float64    // in 1/s, however the slopes change
	slowest float64    // in 1/s, at typical slopes
}

// A designer works with each corrected value in units of its scale, so that the LMIs are well conditioned.
type designer struct {
	*system
	scales []float64
	export func(name string, sdpa []byte)
}

// choose returns the first gain that is proved stable over the whole of the ranges.
func (s designer) choose(ctx context.Context) (g gain, err error) {
	for _, reach := range reaches {
		if g, err = s.find(ctx, reach); err != nil || g.verdict == design.Infeasible {
			return g, err
		}
		if g.verdict == design.Feasible {
			if g, err = s.prove(ctx, g, reach); err != nil || g.verdict == design.Feasible {
				return g, err
			}
		}
	}
	return g, nil
}

func (s designer) solve(ctx context.Context, name string, reach float64, problem *lmi.Problem) (*lmi.Solution, error) {
	if s.export != nil {
		var sdpa bytes.Buffer
		if err := problem.WriteSDPA(&sdpa); err != nil {
			return nil, err
		}
		s.export(fmt.Sprintf("terms-%s-%g", name, 100*reach), sdpa.Bytes())
	}
	return lmi.Solve(ctx, problem)
}

// drifts returns the scaled drifts, and the largest. That is about the root of the part of an error that a period removes.
func (s designer) drifts() (drifts []float64, pace float64) {
	for i, scale := range s.scales {
		drifts = append(drifts, s.drift[i]/scale)
	}
	return drifts, slices.Max(drifts)
}

// find returns the gain that leaves the least variance in the terms. With F = (I − L·W·C)·A, and
// G = [(I − L·W·C)·Q^½, L·W·R^½] for the drifts and the noise, P⁻¹ bounds the covariance of the error if
//
//	P⁻¹ ⪰ F·P⁻¹·Fᵀ + G·Gᵀ
//
// at every vertex. With Y = P·L and Δ = F − I, a Schur complement makes that linear:
//
//	⎡−P·Δ − Δᵀ·P   P·Δ   P·G⎤
//	⎢       Δᵀ·P     P     0⎥ ⪰ 0
//	⎣       Gᵀ·P     0     I⎦
func (s designer) find(ctx context.Context, reach float64) (gain, error) {
	n, outputs, terms := len(s.corrected), len(s.Outputs), len(s.Unknowns)
	drifts, pace := s.drifts()

	problem := lmi.NewProblem()
	p, y, variances := problem.Symmetric(n), problem.Matrix(n, outputs).Scale(pace*pace), problem.Symmetric(terms)
	for _, v := range s.vertices(s.scales, reach) {
		pulled := y.Mul(lmi.Const(product(v.weight, v.c)))
		delta := p.Mul(lmi.Const(v.change)).Sub(pulled.Mul(lmi.Const(sum(identity(n), v.change)))).Scale(1 / pace)
		noise := lmi.Block([][]lmi.Expr{{p.Sub(pulled).Mul(lmi.Const(diagonal(drifts))), y.Mul(lmi.Const(v.weight))}}).Scale(1 / pace)
		problem.Require(lmi.Block([][]lmi.Expr{
			{delta.Add(delta.T()).Scale(-1 / pace), delta, noise},
			{delta.T(), p, lmi.Zero(n, n+outputs)},
			{noise.T(), lmi.Zero(n+outputs, n), lmi.Identity(n + outputs)},
		}))
	}
	pick := lmi.Const(identity(n).Slice(0, n, n-terms, n))
	problem.Require(lmi.Block([][]lmi.Expr{{variances, pick.T()}, {pick, p}}))
	problem.Require(p.Sub(lmi.Identity(n).Scale(1.0 / (largestError * largestError))))
	problem.Minimize(variances.Trace())

	solution, err := s.solve(ctx, "gain", reach, problem)
	if err != nil {
		return gain{}, err
	}
	if solution.Status == lmi.Infeasible {
		return gain{verdict: design.Infeasible}, nil
	}
	covariance := inverse(solution.Value(p))
	g := gain{verdict: design.Feasible, l: product(covariance, solution.Value(y))}
	g.l.Apply(func(i, j int, x float64) float64 { return num.Round(x*s.scales[i]/s.noise[j], gainDigits) }, g.l)
	for i, scale := range s.scales {
		g.errors = append(g.errors, num.Round(scale*math.Sqrt(covariance.At(i, i)), 2))
	}
	if !num.Finite(mat.Sum(g.l)) || slices.ContainsFunc(g.errors, math.IsNaN) {
		g.verdict = design.Undecided
	}
	return g, nil
}

// loop returns F at a vertex.
func (s designer) loop(l *mat.Dense, v vertex) *mat.Dense {
	var push mat.Dense // −L, scaled
	push.Apply(func(i, j int, x float64) float64 { return -x * s.noise[j] / s.scales[i] }, l)
	unit := identity(len(s.scales))
	return product(sum(unit, product(&push, v.weight, v.c)), sum(unit, v.change))
}

// prove seeks a P with Fᵀ·P·F ≺ P at every vertex of the whole ranges, for the gain as it
// was rounded. It believes no solver: the decay comes from the singular values of P^½·F·P^−½.
func (s designer) prove(ctx context.Context, g gain, reach float64) (gain, error) {
	n, undecided := len(s.scales), gain{verdict: design.Undecided}
	var eigen mat.Eigen
	if !eigen.Factorize(s.loop(g.l, s.vertices(s.scales, 0)[0]), mat.EigenNone) {
		return undecided, nil
	}
	pole := minPole
	for _, z := range eigen.Values(nil) {
		pole = max(pole, cmplx.Abs(z))
	}
	if !(pole < 1) {
		return undecided, nil
	}
	g.slowest = -math.Log(pole) / s.Period

	problem := lmi.NewProblem()
	p, margin := problem.Symmetric(n), problem.Scalar()
	var loops []*mat.Dense
	for _, v := range s.vertices(s.scales, 1) {
		loops = append(loops, s.loop(g.l, v))
		f := lmi.Const(loops[len(loops)-1])
		problem.Require(p.Sub(f.T().Mul(p).Mul(f)).Scale(1 / (1 - pole)).Sub(margin.Mul(lmi.Identity(n))))
	}
	problem.Require(p)
	problem.Require(lmi.Identity(n).Sub(p))
	problem.Minimize(margin.Scale(-1))
	solution, err := s.solve(ctx, "proof", reach, problem)
	if err != nil {
		return gain{}, err
	}
	stretch := worstStretch(solution.Value(p), loops)
	if !(stretch < 1) {
		return undecided, nil
	}
	const down = 0.95 // so that two digits claim no more than holds
	g.decay = num.Round(-down*math.Log(max(stretch, minPole))/s.Period, 2)
	return g, nil
}

// worstStretch returns the most that any of some matrices lengthens a vector, in the norm of P. It is NaN if P gives no norm.
func worstStretch(p *mat.Dense, loops []*mat.Dense) float64 {
	n, _ := p.Dims()
	var factors mat.Cholesky
	if !num.Finite(mat.Sum(p)) || !factors.Factorize(mat.NewSymDense(n, p.RawMatrix().Data)) {
		return math.NaN()
	}
	root, stretch := factors.RawU(), 0.0
	for _, f := range loops {
		var svd mat.SVD
		if !svd.Factorize(product(root, f, inverse(root)), mat.SVDNone) {
			return math.NaN()
		}
		stretch = max(stretch, svd.Values(nil)[0])
	}
	return stretch
}
