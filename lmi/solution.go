package lmi

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// A Status is the verdict of [Solve]. The zero value means not solved.
type Status int

const (
	// Optimal means that the solution meets the tolerance; see [WithTolerance].
	Optimal Status = iota + 1
	// Infeasible means that no point meets the constraints, and that
	// [Solution.Dual] is a certificate of it.
	Infeasible
	// Unbounded means that the constraints can be met, with an objective as low as one likes.
	Unbounded
	// Inaccurate means that rounding or the limit on iterations stopped the solver
	// short of a verdict. It says nothing about feasibility.
	Inaccurate
)

// String returns "optimal", "infeasible", "unbounded", "inaccurate" or "not solved".
func (s Status) String() string {
	names := [...]string{"not solved", "optimal", "infeasible", "unbounded", "inaccurate"}
	if s < 0 || int(s) >= len(names) {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return names[s]
}

// A Solution is the result of [Solve].
type Solution struct {
	Status Status

	// Objective is the objective at X: +Inf if Infeasible, and −Inf if Unbounded.
	Objective float64

	// X holds the unknowns in the order of their creation, which is also their order
	// in an SDPA file. It is the best iterate if Inaccurate, a feasible point if
	// Unbounded, and zero if Infeasible.
	X []float64

	// Dual holds one positive semidefinite matrix Zₖ for each constraint Sₖ(x) ⪰ 0.
	// If Infeasible they are the certificate: Σₖ ⟨Zₖ, Sₖ(x)⟩ = −1 whatever x is, while
	// a feasible x would make every term at least 0. Otherwise they are the
	// Lagrange multipliers at X, and mean nothing if Unbounded.
	Dual []mat.Symmetric

	// Accuracy is the relative error reached: the largest of the two residuals and
	// the gap, as in [Iteration], or the residual of the certificate if Infeasible.
	Accuracy float64

	// Iterations counts the steps taken.
	Iterations int

	problem *Problem
}

// Value returns e at the point X. It returns nil if e is faulty or empty, or has
// a variable that was not in the problem when it was solved.
func (s *Solution) Value(e Expr) *mat.Dense {
	if e.err != nil || e.rows == 0 || e.cols == 0 || e.owner != nil && e.owner != s.problem {
		return nil
	}
	value := make([]float64, e.rows*e.cols)
	for _, t := range e.terms {
		if int(t.unknown) > len(s.X) {
			return nil
		}
		if t.unknown != constant {
			t.coef = float64(t.coef * s.X[t.unknown-1])
		}
		value[int(t.row)*e.cols+int(t.col)] += t.coef
	}
	return mat.NewDense(e.rows, e.cols, value)
}

// An Iteration describes one iterate of the solver; see [WithTrace]. Residuals
// are relative to the size of the data, after scaling.
type Iteration struct {
	Number         int     // of steps taken so far
	Objective      float64 // cᵀx
	DualObjective  float64 // a lower bound on the optimum, once DualResidual is 0
	PrimalResidual float64 // bounds how far x is from meeting the constraints
	DualResidual   float64 // how far Z is from meeting the dual's equations
	Gap            float64 // the relative duality gap
	Step           float64 // the fraction of the Newton step that led here
}

// String returns the iteration as one line of a log.
func (it Iteration) String() string {
	return fmt.Sprintf("%3d  objective % .8e  dual % .8e  residuals %.1e %.1e  gap %.1e  step %.3f",
		it.Number, it.Objective, it.DualObjective, it.PrimalResidual, it.DualResidual, it.Gap, it.Step)
}
