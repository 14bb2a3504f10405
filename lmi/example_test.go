package lmi_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/obsgen/obsgen/lmi"
	"gonum.org/v1/gonum/mat"
)

// The least P with AᵀP + PA + I ⪯ 0 solves Lyapunov's equation for the stable system x' = Ax.
func Example() {
	A := lmi.Const(mat.NewDense(2, 2, []float64{0, 1, -2, -3}))

	p := lmi.NewProblem()
	P := p.Symmetric(2)
	p.Require(A.T().Mul(P).Add(P.Mul(A)).Add(lmi.Identity(2)).Scale(-1))
	p.Minimize(P.Trace())

	sol, err := lmi.Solve(context.Background(), p)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v\n%.3f\n", sol.Status, mat.Formatted(sol.Value(P)))
	// Output:
	// optimal
	// ⎡1.250  0.250⎤
	// ⎣0.250  0.250⎦
}

// The least t with [tI M; Mᵀ tI] ⪰ 0 is the largest singular value of M.
func ExampleBlock() {
	M := lmi.Const(mat.NewDense(2, 1, []float64{3, 4}))

	p := lmi.NewProblem()
	t := p.Scalar()
	p.Require(lmi.Block([][]lmi.Expr{
		{t.Mul(lmi.Identity(2)), M},
		{M.T(), t},
	}))
	p.Minimize(t)

	sol, err := lmi.Solve(context.Background(), p)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", sol.Objective)
	// Output: 5.000000
}

// An unstable system has no Lyapunov function, and the solver proves it.
func ExampleProblem_CheckCertificate() {
	A := lmi.Const(mat.NewDense(2, 2, []float64{0, 1, 2, -3}))

	p := lmi.NewProblem()
	P := p.Symmetric(2)
	p.Require(P.Sub(lmi.Identity(2)))
	p.Require(A.T().Mul(P).Add(P.Mul(A)).Scale(-1))

	sol, err := lmi.Solve(context.Background(), p)
	if err != nil {
		log.Fatal(err)
	}
	radius, err := p.CheckCertificate(sol.Dual)
	fmt.Println(sol.Status, radius > 1e9, err)
	// Output: infeasible true <nil>
}

func ExampleReadSDPA() {
	p, err := lmi.ReadSDPA(strings.NewReader(`"minimise x + 4y subject to [x 1; 1 y] >= 0
2 = unknowns
1 = blocks
2 = their sizes
{1, 4}
0 1 1 2 -1
1 1 1 1 1
2 1 2 2 1
`))
	if err != nil {
		log.Fatal(err)
	}
	sol, err := lmi.Solve(context.Background(), p)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.5f at %.2f\n", sol.Status, sol.Objective, sol.X)
	// Output: optimal 4.00000 at [2.00 0.50]
}

func ExampleProblem_WriteSDPA() {
	p := lmi.NewProblem()
	P := p.Symmetric(2)
	p.Require(P.Sub(lmi.Identity(2)))
	p.Minimize(P.Trace())
	if err := p.WriteSDPA(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 3
	// 1
	// 2
	// 1 0 1
	// 0 1 1 1 1
	// 0 1 2 2 1
	// 1 1 1 1 1
	// 2 1 1 2 1
	// 3 1 2 2 1
}
