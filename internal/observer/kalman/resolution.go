package kalman

import (
	"math"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// typicalLoad is the part of its range at which a load is taken to stand; without a range it is 1.
	typicalLoad = 0.1
	// horizon is the number of periods in which a change may show in an output.
	horizon = 100
)

// typical returns a point under a moderate load, with each state at a part of its range.
func (t *Tuning) typical(part float64) map[string]float64 {
	m := t.Model
	point := m.Nominal()
	for _, u := range m.Inputs {
		switch rest := min(max(0, u.Range.Lo), u.Range.Hi); {
		case u.Hold:
		case !u.Range.Finite():
			point[u.Name] = 1
		case u.Range.Hi > 0:
			point[u.Name] = rest + typicalLoad*(u.Range.Hi-rest)
		default:
			point[u.Name] = rest + typicalLoad*(u.Range.Lo-rest)
		}
	}
	for _, v := range m.States {
		if v.Range.Finite() {
			point[v.Name] = v.Range.Lo + part*v.Range.Width()
		}
	}
	return point
}

// resolutions returns, for each state and unknown, the least change that moves an output
// by its noise within the horizon, at any of some typical points. It gives a scale to what
// has no range. Where no output moves, the value's own size stands in.
func (t *Tuning) resolutions() []float64 {
	m := t.Model
	sways := make([]float64, len(m.Estimated()))
	for _, part := range []float64{0.1, 0.3, 0.5, 0.7, 0.9} {
		t.raiseSways(sways, t.typical(part))
	}
	var resolutions []float64
	for j, v := range m.Estimated() {
		size := max(math.Abs(m.Start(v)), 1)
		if reach := m.Reach[v.Name]; reach.Finite() && reach.Width() > 0 {
			size = reach.Width()
		} else if sways[j] > 0 {
			size = math.Inf(1)
		}
		resolutions = append(resolutions, min(1/sways[j], size))
	}
	return resolutions
}

// raiseSways raises each entry to the most that a unit of that value moves an output from a point, in units of its noise.
func (t *Tuning) raiseSways(sways []float64, point map[string]float64) {
	m := t.Model
	names := spec.Names(m.Estimated())
	slopes := func(e algebra.Expr) []float64 {
		row := make([]float64, len(names))
		for j, name := range names {
			if slope := algebra.Eval(algebra.Diff(e, name), point); num.Finite(slope) {
				row[j] = slope
			}
		}
		return row
	}
	var transition [][]float64
	for _, name := range names {
		transition = append(transition, slopes(algebra.Add(algebra.Var(name), m.Change(name))))
	}
	for i, y := range m.Outputs {
		row := slopes(y.Expr)
		for range horizon {
			next := make([]float64, len(row))
			for j, x := range row {
				if num.Finite(x) {
					sways[j] = max(sways[j], math.Abs(x)/t.noise[i])
				}
				for k := range next {
					next[k] += x * transition[j][k]
				}
			}
			row = next
		}
	}
}
