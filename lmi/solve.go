package lmi

import (
	"context"
	"fmt"
	"math"
)

// An Option changes a setting of [Solve].
type Option func(*settings)

type settings struct {
	tolerance     float64
	maxIterations int
	trace         func(Iteration)
}

// WithTolerance sets the relative residuals and duality gap at which the solver
// stops. The default is 1e-8. Where rounding ends progress sooner, or makes it very
// slow, a solution within 100 times the tolerance is still [Optimal];
// [Solution.Accuracy] tells.
//
// A constraint may be violated by as much as the tolerance allows, so ask for a
// margin where it must hold strictly.
func WithTolerance(tolerance float64) Option {
	return func(s *settings) { s.tolerance = tolerance }
}

// WithMaxIterations limits the number of steps. The default is 200.
func WithMaxIterations(n int) Option {
	return func(s *settings) { s.maxIterations = n }
}

// WithTrace has the solver call trace with every iterate.
func WithTrace(trace func(Iteration)) Option {
	return func(s *settings) { s.trace = trace }
}

// Solve minimises the objective of p subject to its constraints. It returns an
// error only if p or an option is faulty, or if ctx is done: an infeasible or
// unbounded problem, or numerical trouble, is a [Status]. It heeds ctx at every step.
func Solve(ctx context.Context, p *Problem, options ...Option) (*Solution, error) {
	set := settings{tolerance: 1e-8, maxIterations: 200}
	for _, option := range options {
		option(&set)
	}
	if !(set.tolerance > 0 && set.tolerance < 1) {
		return nil, fmt.Errorf("lmi: the tolerance is %v, and must be between 0 and 1", set.tolerance)
	}
	if set.maxIterations < 0 {
		return nil, fmt.Errorf("lmi: the limit on iterations is %d, and must not be negative", set.maxIterations)
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	form := presolve(p)
	result, err := decide(ctx, form, set)
	if err != nil {
		return nil, fmt.Errorf("lmi: %w", err)
	}
	solution := form.restore(p, result)
	if !solution.survivesUnscaling() {
		solution.Status, solution.Accuracy = Inaccurate, math.Inf(1)
	}
	return solution, nil
}

// survivesUnscaling reports whether the verdict holds in the problem's own units,
// in which its evidence may overflow or underflow.
func (s *Solution) survivesUnscaling() bool {
	switch s.Status {
	case Optimal:
		return finite(s.Objective) && finite(maxAbs(s.X))
	case Infeasible:
		_, err := s.problem.CheckCertificate(s.Dual)
		return err == nil
	}
	return true
}

// decide runs the solver, and runs it again without the objective if it finds a
// direction of endless descent, since that alone does not show a feasible point.
func decide(ctx context.Context, form *standardForm, set settings) (outcome, error) {
	if err := ctx.Err(); err != nil {
		return outcome{}, err
	}
	if z := form.refuteConstants(); z != nil {
		return outcome{status: Infeasible, x: make([]float64, len(form.cost)), z: z}, nil
	}
	first, err := newSolver(form, form.cost, set).run(ctx, 0)
	if err != nil || first.status != Unbounded {
		return first, err
	}
	second, err := newSolver(form, make([]float64, len(form.cost)), set).run(ctx, first.iterations)
	if second.status == Optimal {
		second.status, second.accuracy = Unbounded, math.Max(first.accuracy, second.accuracy)
	}
	return second, err
}
