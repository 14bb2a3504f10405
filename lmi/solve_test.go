package lmi_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/obsgen/obsgen/lmi"
	"gonum.org/v1/gonum/mat"
)

func solve(t testing.TB, p *lmi.Problem, options ...lmi.Option) *lmi.Solution {
	t.Helper()
	s, err := lmi.Solve(t.Context(), p, options...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func wantStatus(t *testing.T, p *lmi.Problem, want lmi.Status, options ...lmi.Option) *lmi.Solution {
	t.Helper()
	s := solve(t, p, options...)
	if s.Status != want {
		t.Fatalf("%v at %g (accuracy %.1e after %d steps), want %v", s.Status, s.Objective, s.Accuracy, s.Iterations, want)
	}
	return s
}

func wantInfeasible(t *testing.T, p *lmi.Problem) {
	t.Helper()
	wantProof(t, p, wantStatus(t, p, lmi.Infeasible))
}

func wantProof(t *testing.T, p *lmi.Problem, s *lmi.Solution) {
	t.Helper()
	if radius, err := p.CheckCertificate(s.Dual); err != nil || radius < 1e7 {
		t.Errorf("the certificate has radius %g and error %v", radius, err)
	}
}

func near(got, want, tolerance float64) bool {
	return got == want || math.Abs(got-want) <= tolerance*(1+math.Abs(want)) && !math.IsInf(want, 0)
}

func symmetric2(a, b, c lmi.Expr) lmi.Expr { return lmi.Block([][]lmi.Expr{{a, b}, {b, c}}) }

func TestTinyProblems(t *testing.T) {
	type exprs = []lmi.Expr
	zero, one := number(0), number(1)
	infeasible, unbounded := math.Inf(1), math.Inf(-1)
	for _, c := range []struct {
		name    string
		optimum float64
		state   func(x, y lmi.Expr) (objective lmi.Expr, constraints exprs)
	}{
		{"hyperbola", 2, func(x, y lmi.Expr) (lmi.Expr, exprs) { return x.Add(y), exprs{symmetric2(x, one, y)} }},
		{"unused variable", 4, func(x, _ lmi.Expr) (lmi.Expr, exprs) { return x.Add(number(3)), exprs{x.Sub(one)} }},
		{"no constraint", 1, func(_, _ lmi.Expr) (lmi.Expr, exprs) { return one, nil }},
		{"empty and true constraints", 0, func(x, _ lmi.Expr) (lmi.Expr, exprs) {
			return x, exprs{x, {}, lmi.Zero(2, 2), symmetric2(one, one, one)}
		}},
		{"dependent variables", 1, func(x, y lmi.Expr) (lmi.Expr, exprs) {
			u := x.Scale(0.3).Add(y.Scale(0.7))
			return u, exprs{symmetric2(u, one, u.Scale(3).Sub(number(2)))}
		}},
		{"nearly dependent variables", -1, func(x, y lmi.Expr) (lmi.Expr, exprs) {
			u := x.Add(y)
			return y.Scale(1e-7), exprs{u, u.Scale(-1).Add(y.Scale(1e-7)).Add(one)}
		}},
		{"an equation", 2, func(x, y lmi.Expr) (lmi.Expr, exprs) {
			return y, exprs{x.Sub(number(0.5)), number(0.5).Sub(x), symmetric2(x, one, y)}
		}},
		{"infimum not attained", 0, func(x, y lmi.Expr) (lmi.Expr, exprs) { return x, exprs{symmetric2(x, one, y)} }},
		{"large solution", 1e10, func(x, y lmi.Expr) (lmi.Expr, exprs) {
			return y, exprs{symmetric2(x, number(1e3), y), number(1e-4).Sub(x)}
		}},
		{"loose bound", 1, func(x, _ lmi.Expr) (lmi.Expr, exprs) { return x, exprs{x.Sub(one), number(1e9).Sub(x)} }},

		{"contradiction", infeasible, func(x, y lmi.Expr) (lmi.Expr, exprs) { return y, exprs{symmetric2(x, one, x.Scale(-1)), y} }},
		{"narrow contradiction", infeasible, func(x, _ lmi.Expr) (lmi.Expr, exprs) { return x, exprs{x.Sub(one), number(1 - 1e-6).Sub(x)} }},
		{"contradiction beside a loose bound", infeasible, func(x, y lmi.Expr) (lmi.Expr, exprs) {
			return zero, exprs{x.Sub(one), x.Scale(-1), y.Sub(x), number(1e9).Sub(y)}
		}},
		{"false constant", infeasible, func(x, _ lmi.Expr) (lmi.Expr, exprs) { return x, exprs{x, symmetric2(one, number(2), one)} }},
		{"contradiction beside a ray", infeasible, func(x, y lmi.Expr) (lmi.Expr, exprs) {
			return y.Scale(-1), exprs{x.Sub(one), x.Scale(-1), y}
		}},

		{"ray", unbounded, func(x, y lmi.Expr) (lmi.Expr, exprs) { return x.Scale(-1), exprs{symmetric2(x, one, y)} }},
		{"free variable", unbounded, func(x, y lmi.Expr) (lmi.Expr, exprs) { return y, exprs{x} }},
		{"free difference", unbounded, func(x, y lmi.Expr) (lmi.Expr, exprs) { return x, exprs{x.Add(y), one.Sub(x.Add(y))} }},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := lmi.NewProblem()
			objective, constraints := c.state(p.Scalar(), p.Scalar())
			p.Minimize(objective)
			for _, e := range constraints {
				p.Require(e)
			}
			want := map[float64]lmi.Status{infeasible: lmi.Infeasible, unbounded: lmi.Unbounded}[c.optimum]
			s := wantStatus(t, p, max(want, lmi.Optimal))
			if !near(s.Objective, c.optimum, 1e-6) {
				t.Errorf("objective %.9g, want %g", s.Objective, c.optimum)
			}
			if s.Status == lmi.Infeasible {
				wantProof(t, p, s)
				return
			}
			for k, e := range constraints {
				if v := s.Value(e); v != nil && leastEigenvalue(v) < -1e-6 {
					t.Errorf("constraint %d is violated: %v", k, mat.Formatted(v))
				}
			}
		})
	}
}

func leastEigenvalue(m mat.Matrix) float64 {
	n, _ := m.Dims()
	var eig mat.EigenSym
	eig.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(m).RawMatrix().Data), false)
	return eig.Values(nil)[0]
}

func TestEmptyProblem(t *testing.T) {
	for _, p := range []*lmi.Problem{lmi.NewProblem(), read(t, write(t, lmi.NewProblem()))} {
		if s := wantStatus(t, p, lmi.Optimal); s.Objective != 0 {
			t.Errorf("objective %g", s.Objective)
		}
	}
}

func TestPlantedOptimaInAnyUnits(t *testing.T) {
	for _, decades := range []float64{0, 3} {
		for seed := range 150 {
			p, want := planted(seeded(seed), decades)
			if s := solve(t, p); s.Status != lmi.Optimal || !near(s.Objective, want, 1e-6) {
				t.Errorf("seed %d, %g decades: %v at %.9g, want %.9g", seed, decades, s.Status, s.Objective, want)
			}
		}
	}
}

// Bisection ends within 0.1% of the edge of feasibility, where P is worst conditioned.
// Each verdict on the way must be firm, and the margin problem must find the same edge.
func TestBisectionToTheEdge(t *testing.T) {
	for seed := range 8 {
		outputs, condition := 1+seed%2, 1e6*float64(seed/4)
		pl := slowPlant(seeded(seed), 3+seed%4, outputs, 1<<outputs)
		feasible, infeasible := 1e-4, 1.0
		for infeasible > 1.001*feasible {
			decay := math.Sqrt(feasible * infeasible)
			p := pl.leastNoiseWithin(decay, condition)
			switch s := solve(t, p); s.Status {
			case lmi.Optimal:
				feasible = decay
			case lmi.Infeasible:
				wantProof(t, p, s)
				infeasible = decay
			default:
				t.Fatalf("seed %d, decay %g: %v", seed, decay, s.Status)
			}
		}
		inside, outside := solve(t, pl.widestMargin(0.99*feasible)), solve(t, pl.widestMargin(infeasible))
		if -inside.Objective < 1e-7 || condition == 0 && -outside.Objective > 1e-8 {
			t.Errorf("seed %d: margins %g and %g about the edge %g", seed, -inside.Objective, -outside.Objective, feasible)
		}
	}
}

// Lovász, "On the Shannon capacity of a graph", doi:10.1109/TIT.1979.1055985, gives ϑ
// of an odd cycle. The problem has one large block with sparse coefficients.
func TestThetaOfAnOddCycle(t *testing.T) {
	const n = 41
	p := lmi.NewProblem()
	theta := p.Scalar()
	s := theta.Mul(lmi.Identity(n)).Sub(matrix(n, n, slices.Repeat([]float64{1}, n*n)...))
	for i := range n {
		edge := mat.NewSymDense(n, nil)
		edge.SetSym(i, (i+1)%n, 1)
		s = s.Add(p.Scalar().Mul(lmi.Const(edge)))
	}
	p.Require(s)
	p.Minimize(theta)
	c := math.Cos(math.Pi / n)
	if got, want := wantStatus(t, p, lmi.Optimal).Objective, n*c/(1+c); !near(got, want, 1e-7) {
		t.Errorf("ϑ = %.9g, want %.9g", got, want)
	}
}

func TestMultipliers(t *testing.T) {
	// The multiplier of C − λI ⪰ 0 projects on the eigenvector of the least eigenvalue.
	p := lmi.NewProblem()
	lambda := p.Scalar()
	p.Require(matrix(3, 3, 200, 0, 100, 0, 700, 0, 100, 0, 200).Sub(lambda.Mul(lmi.Identity(3)).Scale(1e-3)))
	p.Minimize(lambda.Scale(-2e-3))
	want := mat.NewDense(3, 3, []float64{1, 0, -1, 0, 0, 0, -1, 0, 1})
	if s := wantStatus(t, p, lmi.Optimal); !mat.EqualApprox(s.Dual[0], want, 1e-6) {
		t.Errorf("multiplier\n%v", mat.Formatted(s.Dual[0]))
	}
}

func TestFalseCertificatesAreRefused(t *testing.T) {
	p := lmi.NewProblem()
	x := p.Scalar()
	p.Require(symmetric2(x, number(1), x.Scale(-1)))
	z := func(a, b, c float64) []mat.Symmetric {
		return []mat.Symmetric{mat.NewSymDense(2, []float64{a, b, b, c})}
	}
	for name, proof := range map[string][]mat.Symmetric{
		"missing": nil, "nil": {nil}, "wrong size": {mat.NewSymDense(1, nil)}, "zero": z(0, 0, 0), "NaN": z(1, math.NaN(), 1),
		"indefinite": z(1, -2, 1), "hollow": z(0, -1, 0), "negative": z(-1, -1, -1), "wrong sign": z(1, 1, 1),
	} {
		if radius, err := p.CheckCertificate(proof); err == nil {
			t.Errorf("%s: accepted with radius %g", name, radius)
		}
	}
	if radius, err := p.CheckCertificate(z(1.5, -1, 1)); radius != 4 {
		t.Errorf("a rough certificate has radius %g and error %v, want 4", radius, err)
	}
}

func TestOptions(t *testing.T) {
	p, want := planted(seeded(3), 0)
	var trace []lmi.Iteration
	full := wantStatus(t, p, lmi.Optimal, lmi.WithTrace(func(it lmi.Iteration) { trace = append(trace, it) }))
	if last := trace[len(trace)-1]; len(trace) != full.Iterations+1 || last.Number != full.Iterations || !near(last.DualObjective, want, 1e-6) {
		t.Errorf("%d lines of trace for %d steps, the last being %v", len(trace), full.Iterations, last)
	}
	if rough := wantStatus(t, p, lmi.Optimal, lmi.WithTolerance(1e-3)); rough.Iterations >= full.Iterations {
		t.Errorf("a loose tolerance takes %d steps, and the default %d", rough.Iterations, full.Iterations)
	}
	if cut := wantStatus(t, p, lmi.Inaccurate, lmi.WithMaxIterations(4)); cut.Iterations != 4 || !near(cut.Objective, want, 0.1) {
		t.Errorf("objective %g after %d steps, want about %g after 4", cut.Objective, cut.Iterations, want)
	}
	if strict := wantStatus(t, p, lmi.Inaccurate, lmi.WithTolerance(1e-30)); !near(strict.Objective, want, 1e-10) {
		t.Errorf("the best iterate has objective %.15g, want %.15g", strict.Objective, want)
	}
	for _, bad := range []lmi.Option{lmi.WithTolerance(0), lmi.WithTolerance(math.NaN()), lmi.WithMaxIterations(-1)} {
		if _, err := lmi.Solve(t.Context(), p, bad); err == nil {
			t.Error("a bad option was accepted")
		}
	}
}

func TestCancel(t *testing.T) {
	p, _ := planted(seeded(3), 0)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	lines := 0
	_, err := lmi.Solve(ctx, p, lmi.WithTrace(func(lmi.Iteration) { lines++; cancel() }))
	if !errors.Is(err, context.Canceled) || lines != 1 {
		t.Errorf("error %v after %d iterates", err, lines)
	}
}

func TestConcurrentSolvesAgree(t *testing.T) {
	p := slowPlant(seeded(1), 4, 2, 4).leastNoise(1e-3)
	want := solve(t, p).X
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if s, err := lmi.Solve(t.Context(), p); err != nil || !slices.Equal(s.X, want) {
				t.Errorf("another solution, or error %v", err)
			}
		})
	}
	group.Wait()
}

func TestIterationsDoNotAllocate(t *testing.T) {
	p := slowPlant(seeded(1), 4, 2, 4).widestMargin(1e-3)
	allocations := func(steps int) float64 {
		return testing.AllocsPerRun(3, func() { wantStatus(t, p, lmi.Inaccurate, lmi.WithMaxIterations(steps)) })
	}
	if few, many := allocations(1), allocations(8); many > few {
		t.Errorf("%g allocations for 1 step, and %g for 8", few, many)
	}
}

func TestStatusNames(t *testing.T) {
	got := fmt.Sprint([]lmi.Status{0, lmi.Optimal, lmi.Infeasible, lmi.Unbounded, lmi.Inaccurate, 9})
	if got != "[not solved optimal infeasible unbounded inaccurate Status(9)]" {
		t.Error(got)
	}
}

// The digest was taken on amd64. Any change to the solver's arithmetic changes it,
// and a new one must then also hold with GOAMD64=v3, which fuses multiply and add.
func TestSameBitsOnEveryCPU(t *testing.T) {
	pl := plant{
		a:       matrix(3, 3, 1, 0, 0, 0, 0.9, 0.01, 0, 0, 0.99),
		corners: []lmi.Expr{matrix(1, 3, 0.3, -1, -1), matrix(1, 3, 2.1, -1, -1)},
	}
	p := pl.leastNoise(0)
	s := solve(t, p, lmi.WithTolerance(1e-14))
	const want = "84d6bcb4669b5ea3"
	if got := fmt.Sprintf("%.8x", sha256.Sum256(fmt.Append(nil, s.Objective, s.X))); got != want {
		t.Errorf("the solution has digest %s, want %s", got, want)
	}
}
