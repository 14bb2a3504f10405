package hybrid

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
)

// A polytope is the set of error dynamics that one gain must serve.
type polytope struct {
	period float64
	change [][]algebra.Interval // Ad − I
	slope  [][]algebra.Interval // H, for the outputs in use

	// The solver sees each state and output divided by its scale, so that the
	// problem is the same in any units. A state's scale is 0 if only its dynamics can set it.
	stateScale, outputScale []float64
	noise                   []float64 // of each output in use
}

// A corner is one vertex of a polytope.
type corner struct{ change, slope *mat.Dense }

// varying returns the entries that are not constant.
func (p *polytope) varying() []*algebra.Interval {
	var entries []*algebra.Interval
	for _, matrix := range [][][]algebra.Interval{p.change, p.slope} {
		for _, row := range matrix {
			for j := range row {
				if row[j].Lo != row[j].Hi {
					entries = append(entries, &row[j])
				}
			}
		}
	}
	return entries
}

func (p *polytope) corners() []corner {
	varying := p.varying()
	var corners []corner
	for choice := range 1 << len(varying) {
		pick := func(v *algebra.Interval) float64 {
			if k := slices.Index(varying, v); k >= 0 && choice>>k&1 == 1 {
				return v.Hi
			}
			return v.Lo
		}
		corners = append(corners, corner{picked(p.change, pick), picked(p.slope, pick)})
	}
	return corners
}

func picked(bounds [][]algebra.Interval, pick func(*algebra.Interval) float64) *mat.Dense {
	m := mat.NewDense(len(bounds), len(bounds[0]), nil)
	m.Apply(func(i, j int, _ float64) float64 { return pick(&bounds[i][j]) }, m)
	return m
}

// shrinkage returns 1 − ρ², to digits on which all CPUs agree.
func (p *polytope) shrinkage(decay float64) float64 {
	return num.Round(-math.Expm1(-2*decay*p.period), 9)
}

// scales measures the scheduling state by its range, each output by what that range
// moves it at the least slope, and each other state by what moves an output as much.
func (s *system) scales(slope [][]algebra.Interval, used []int) (states, outputs, noise []float64) {
	const steepest = 1e3 // the ratio of slopes that the least one is held to
	size := func(v algebra.Interval) float64 {
		if !v.Finite() {
			return 0
		}
		return max(v.MinAbs(), v.MaxAbs()/steepest)
	}
	states, all := make([]float64, len(s.certified)), make([]float64, len(s.Outputs))
	if states[s.lead] = 1; s.leadState().Range.Finite() {
		states[s.lead] = s.leadState().Range.Width()
	}
	for range len(all) {
		for k, row := range slope {
			for _, j := range append([]int{s.lead}, indices(len(states))...) {
				all[k] = cmp.Or(all[k], size(row[j])*states[j])
			}
			for j := range states {
				if size(row[j]) > 0 {
					states[j] = cmp.Or(states[j], all[k]/size(row[j]))
				}
			}
		}
	}
	for k, y := range s.Outputs {
		// An output that shares no state with the others is measured by its noise.
		all[k] = cmp.Or(all[k], y.Noise.Or(1))
		for j := range states {
			if size(slope[k][j]) > 0 {
				states[j] = cmp.Or(states[j], all[k]/size(slope[k][j]))
			}
		}
	}
	for _, k := range used {
		outputs, noise = append(outputs, all[k]), append(noise, s.Outputs[k].Noise.Or(all[k]/100))
	}
	return states, outputs, noise
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// scaleAt completes the scales of the states: one that no output sees is measured
// by what moves a state that it drives as fast as that state decays.
func (p *polytope) scaleAt(shrinkage float64) []float64 {
	scale := slices.Clone(p.stateScale)
	for range scale {
		for i, row := range p.change {
			for j, entry := range row {
				if scale[j] == 0 && entry.MaxAbs() > 0 {
					scale[j] = scale[i] * max(shrinkage, row[i].MaxAbs()) / entry.MaxAbs()
				}
			}
		}
	}
	for j := range scale {
		scale[j] = cmp.Or(scale[j], 1)
	}
	return scale
}
