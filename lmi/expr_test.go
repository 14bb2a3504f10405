package lmi_test

import (
	"io"
	"math"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/lmi"
	"gonum.org/v1/gonum/mat"
)

// An expression evaluated at a point must equal the same sum worked out by gonum.
func TestExpressionsMatchGonum(t *testing.T) {
	for seed := range 50 {
		rng := seeded(seed)
		n, m := 1+rng.IntN(4), 1+rng.IntN(4)
		p := lmi.NewProblem()
		P, Y, k := p.Symmetric(n), p.Matrix(n, m), p.Scalar()
		s := solve(t, p)
		copy(s.X, randomMatrix(rng, 1, len(s.X), 1).RawRowView(0))
		a, h := randomMatrix(rng, n, n, 0.7), randomMatrix(rng, m, n, 0.7)
		A, H := lmi.Const(a), lmi.Const(h)

		var left, right, top, bottom, want mat.Dense
		left.Mul(s.Value(Y), h)
		left.Sub(s.Value(P), &left)
		left.Mul(a.T(), mat.DenseCopyOf(&left))
		right.Scale(s.Value(k).At(0, 0), h.T())
		right.Add(&right, s.Value(Y))
		top.Augment(&left, &right)
		bottom.Scale(-2*(mat.Trace(&left)+right.At(n-1, 0)), mat.NewDense(1, n+m, append(make([]float64, n+m-1), 1)))
		want.Stack(&top, &bottom)

		l, r := A.T().Mul(P.Sub(Y.Mul(H))), H.Mul(k).Add(Y.T()).T()
		corner := l.Trace().Add(r.At(n-1, 0)).Scale(-2)
		got := lmi.Block([][]lmi.Expr{
			{l, r},
			{lmi.Zero(1, n), lmi.Block([][]lmi.Expr{{lmi.Zero(1, m-1), corner}})},
		})
		if !mat.EqualApprox(s.Value(got), &want, 1e-12) || !mat.Equal(s.Value(P), s.Value(P).T()) {
			t.Errorf("seed %d:\n%v\nwant\n%v", seed, mat.Formatted(s.Value(got)), mat.Formatted(&want))
		}
	}
}

func TestMisuseIsAnError(t *testing.T) {
	type blocks = [][]lmi.Expr
	I := lmi.Identity(2)
	for want, misuse := range map[string]func(p *lmi.Problem, P lmi.Expr){
		"constraint 1: cannot add": func(p *lmi.Problem, P lmi.Expr) { p.Require(P); p.Require(P.Add(lmi.Identity(3))) },
		"multiply a 2×2 by a 3×3":  func(p *lmi.Problem, P lmi.Expr) { p.Require(P.Mul(lmi.Identity(3))) },
		"two variables":            func(p *lmi.Problem, P lmi.Expr) { p.Minimize(P.Mul(P).T().Scale(2).Trace().At(0, 0)) },
		"not symmetric":            func(p *lmi.Problem, P lmi.Expr) { p.Require(P.Mul(matrix(2, 2, 1, 1e-6, 0, 1))) },
		"must be square":           func(p *lmi.Problem, _ lmi.Expr) { p.Require(p.Matrix(2, 3)) },
		"must be 1×1":              func(p *lmi.Problem, P lmi.Expr) { p.Minimize(P) },
		"(0, 0) of a constant":     func(p *lmi.Problem, _ lmi.Expr) { p.Require(matrix(1, 1, math.NaN())) },
		"is nil":                   func(p *lmi.Problem, _ lmi.Expr) { p.Require(lmi.Const(nil)) },
		"scale by +Inf":            func(p *lmi.Problem, P lmi.Expr) { p.Require(P.Scale(math.Inf(1))) },
		"overflowed":               func(p *lmi.Problem, P lmi.Expr) { p.Require(P.Scale(1e200).Scale(1e200)) },
		"no entry (2, 0)":          func(p *lmi.Problem, P lmi.Expr) { p.Minimize(P.At(2, 0)) },
		"no trace":                 func(p *lmi.Problem, _ lmi.Expr) { p.Minimize(lmi.Zero(1, 2).Trace()) },
		"row 1 of a block":         func(p *lmi.Problem, P lmi.Expr) { p.Require(lmi.Block(blocks{{P, I}, {I}})) },
		"block (1, 1) is 1×1":      func(p *lmi.Problem, P lmi.Expr) { p.Require(lmi.Block(blocks{{P, I}, {I, number(1)}})) },
		"constraint 0: a variable": func(p *lmi.Problem, P lmi.Expr) { p.Require(P.Add(lmi.NewProblem().Symmetric(2))) },
		"objective: a variable":    func(p *lmi.Problem, _ lmi.Expr) { p.Minimize(lmi.NewProblem().Scalar()) },
		"cannot be -1×-1":          func(p *lmi.Problem, _ lmi.Expr) { p.Symmetric(-1) },
		"limit of 10000 unknowns":  func(p *lmi.Problem, _ lmi.Expr) { p.Matrix(1000, 1000) },
		"entries in all":           func(p *lmi.Problem, _ lmi.Expr) { p.Require(lmi.Identity(lmi.MaxBlockSize)) },
	} {
		p := lmi.NewProblem()
		misuse(p, p.Symmetric(2))
		_, err := lmi.Solve(t.Context(), p)
		for _, err := range []error{err, p.WriteSDPA(io.Discard)} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("error %v, want one with %q", err, want)
			}
		}
	}
}

func TestRoundingIsNotAsymmetry(t *testing.T) {
	p := lmi.NewProblem()
	P, A := p.Symmetric(6), lmi.Const(randomMatrix(seeded(1), 6, 6, 1))
	p.Require(A.T().Mul(A.Mul(P).Mul(A.T())).Mul(A))
	wantStatus(t, p, lmi.Optimal)
}

func TestValueOfAStrangerIsNil(t *testing.T) {
	p := lmi.NewProblem()
	x := p.Scalar()
	s := solve(t, p)
	for i, e := range []lmi.Expr{{}, x.Mul(x), p.Scalar(), lmi.NewProblem().Scalar()} {
		if v := s.Value(e); v != nil {
			t.Errorf("expression %d has the value %v", i, v)
		}
	}
}
