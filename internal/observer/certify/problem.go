package certify

import (
	"cmp"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
)

// maxProjected is the number of states that can be projected onto their ranges together: it takes their factorial in tries.
const maxProjected = 3

// A Problem asks for gains that share one Lyapunov matrix.
type Problem struct {
	Name   string // for the log
	Period float64
	States []State
	Lead   int      // the state that matters most, by which the others are scaled
	Change Polytope // A − I
	Modes  []Mode

	// Diagonal asks for a diagonal P. A step with no correction then cannot grow the error, if A is diagonal and stable.
	Diagonal bool

	// Plain rules out a projection, for code that can only clamp.
	Plain bool
}

// A State is one coordinate of the error.
type State struct {
	Width   float64 // of its range, or +Inf
	Clamped bool    // its estimate is held to a range, which the truth never leaves
	Open    bool    // it gets no correction
}

// A Mode is a way of correcting that is chosen before a step begins, such as that of a region.
type Mode struct {
	Decay float64
	Noise []float64 // of each output in use; 0 if unknown

	// Slopes holds H for each gain of the mode. Which of them applies may depend on the sample.
	Slopes []Polytope
}

// A Certificate holds gains and their proof, in the model's units.
type Certificate struct {
	Lyapunov  Matrix // P
	Projected []int  // the clamped states in which P and Q are not diagonal
	Modes     []ModeProof
}

// A ModeProof is the part of a certificate that belongs to one mode.
type ModeProof struct {
	Predicted   Matrix // Q
	Multipliers Matrix // for the radius of A; see [Problem.Holds]
	Gains       []Gain
}

// A Gain is L, with the multipliers for the radius of its H.
type Gain struct{ L, Multipliers Matrix }

// shrinkage returns ε = 1 − ρ², to digits on which all CPUs agree.
func (p *Problem) shrinkage(decay float64) float64 {
	return num.Round(-math.Expm1(-2*decay*p.Period), 9)
}

// A shape says which entries of P and Q are free.
type shape struct {
	diagonal  bool
	projected []int
}

// shapes returns those to try, from the one that gives the leanest code to the one that can prove most.
func (p *Problem) shapes() []shape {
	if p.Diagonal || len(p.States) == 1 {
		return []shape{{diagonal: true}}
	}
	shapes := []shape{{}}
	if len(p.States) > manyStates {
		shapes = []shape{{diagonal: true}, {}} // far quicker to solve
	}
	var clamped []int
	for i, s := range p.States {
		if s.Clamped {
			clamped = append(clamped, i)
		}
	}
	if clamped == nil || p.Plain {
		return shapes
	}
	// A state that settles quickly by itself has the least need of the others.
	slices.SortStableFunc(clamped, func(a, b int) int { return cmp.Compare(p.Change.Ranges[b][b].Hi, p.Change.Ranges[a][a].Hi) })
	return append(shapes, shape{projected: slices.Sorted(slices.Values(clamped[:min(len(clamped), maxProjected)]))})
}

// couples reports whether a shape frees an entry.
func (p *Problem) couples(s shape, i, j int) bool {
	alone := func(k int) bool { return s.diagonal || p.States[k].Clamped && !slices.Contains(s.projected, k) }
	return i == j || !alone(i) && !alone(j)
}

// size returns the slope by which to scale: the least, unless that is a tiny part of the greatest.
func size(v interval) float64 {
	const steepest = 1e3
	if v.Contains(0) {
		return v.MaxAbs()
	}
	return max(v.MinAbs(), v.MaxAbs()/steepest)
}

// stateScales makes the problem the same in any units. It measures the lead state by its range,
// and each other by what moves an output as much, or else by what moves another state as fast as that decays.
func (p *Problem) stateScales() []float64 {
	scale := make([]float64, len(p.States))
	mode := p.Modes[0]
	eps := p.shrinkage(mode.Decay)
	set := func(j int, x float64) {
		if scale[j] == 0 && x > 0 && num.Finite(x) {
			scale[j] = min(x, p.States[j].Width)
		}
	}
	for _, seed := range append([]int{p.Lead}, indices(len(scale))...) {
		set(seed, p.States[seed].Width)
		set(seed, 1)
		for range scale {
			for _, row := range mode.Slopes[0].Ranges {
				moved := p.outputScale(row, scale)
				for j, entry := range row {
					set(j, moved/size(entry))
				}
			}
			for i, row := range p.Change.Ranges {
				for j, entry := range row {
					set(j, scale[i]*max(eps, row[i].MaxAbs())/entry.MaxAbs())
				}
			}
		}
	}
	return scale
}

// outputScale returns what the lead state moves an output, or else the first other that does.
func (p *Problem) outputScale(slopes []interval, scale []float64) float64 {
	moved := size(slopes[p.Lead]) * scale[p.Lead]
	for j, entry := range slopes {
		moved = cmp.Or(moved, size(entry)*scale[j])
	}
	return moved
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
