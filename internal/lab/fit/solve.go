package fit

import (
	"math"

	"github.com/obsgen/obsgen/internal/lab/fit/lsq"
)

const (
	longestMove  = 1.0 // of a shape in one iteration
	firstDamping = 1e-4
	mostDamping  = 1e3
	settledCost  = 0.1 // an iteration that changes χ² by less is the last
	hopefulGains = 4   // a goal that is further off than so many of the last gain is given up
)

// A trial is a model's linearisation, with the best tables for its shapes.
type trial struct {
	model   *model
	layout  *layout
	problem *lsq.Problem
	tables  []float64 // the change that gives them
	cost    float64
}

func (f *fitter) try(m *model) (trial, error) {
	if err := f.ctx.Err(); err != nil {
		return trial{}, err
	}
	t := trial{model: m, layout: newLayout(m)}
	t.problem = f.linearise(m, t.layout)
	f.keepRising(t.problem, m, t.layout)
	for k := t.layout.linear; k < t.layout.size(); k++ {
		t.problem.Lower[k], t.problem.Upper[k] = 0, 0
	}
	var err error
	if t.tables, err = t.problem.Solve(nil); err != nil {
		return trial{}, err
	}
	t.cost = t.problem.Cost(t.tables)
	return t, nil
}

// step returns the change of one damped Gauss-Newton step in all unknowns.
func (t trial) step(damping float64) ([]float64, error) {
	dampings := make([]float64, t.layout.size())
	for _, s := range t.layout.shapes {
		k := t.layout.index[s]
		t.problem.Lower[k], t.problem.Upper[k] = max(s.low-s.value, -longestMove), min(s.high-s.value, longestMove)
		dampings[k] = damping
	}
	return t.problem.Solve(dampings)
}

// improve runs at most so many iterations, and stops early if χ² plainly will not come down to a goal.
// The tables are solved for exactly at each, so only the shapes are searched (variable projection).
func (f *fitter) improve(m *model, iterations int, goal float64) (*model, error) {
	best, err := f.try(m)
	if err != nil {
		return nil, err
	}
	for damping := firstDamping; iterations > 0 && damping < mostDamping; iterations-- {
		change, err := best.step(damping)
		if err != nil {
			return nil, err
		}
		promised := best.cost - best.problem.Cost(change)
		if promised < settledCost || best.cost-hopefulGains*promised > goal {
			break
		}
		next, err := f.try(best.model.moved(change))
		if err != nil {
			return nil, err
		}
		gain := best.cost - next.cost
		if gain > 0 {
			best, damping = next, damping/10
		} else {
			damping = max(damping, firstDamping) * 30
		}
		if math.Abs(gain) < settledCost {
			break
		}
	}
	m = best.model.moved(best.tables)
	m.cost = best.cost
	return m, nil
}
