package certify

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

// A boxStep is one step of the error in interval arithmetic.
type boxStep struct {
	predict, correct [][]interval // A, and I − w·L·H
	pushed, pulled   []interval   // what the disturbance adds after each
	states           []State
}

func newBoxStep(p *Problem, slopes [][]interval, gain Matrix, weight float64, d Disturbance) boxStep {
	n := len(p.States)
	s := boxStep{pushed: d.States, pulled: make([]interval, n), states: p.States}
	for i := range n {
		predict, correct := make([]interval, n), make([]interval, n)
		for j := range n {
			predict[j], correct[j] = sum(point(kronecker(i, j)), p.Change.Ranges[i][j]), point(kronecker(i, j))
		}
		for k, x := range gain[i] {
			against := point(-weight * x)
			s.pulled[i] = sum(s.pulled[i], product(against, d.Outputs[k]))
			for j := range n {
				correct[j] = sum(correct[j], product(against, slopes[k][j]))
			}
		}
		s.predict, s.correct = append(s.predict, predict), append(s.correct, correct)
	}
	return s
}

func (s boxStep) apply(e []interval) []interval {
	return s.half(s.correct, s.half(s.predict, e, s.pushed), s.pulled)
}

// Apply encloses m·e + added.
func Apply(m [][]algebra.Interval, e, added []algebra.Interval) []algebra.Interval {
	next := slices.Clone(added)
	for i, row := range m {
		for j, entry := range row {
			next[i] = sum(next[i], product(entry, e[j]))
		}
	}
	return next
}

func (s boxStep) half(m [][]interval, e, added []interval) []interval {
	next := Apply(m, e, added)
	for i := range next {
		if s.states[i].Clamped { // a clamp moves the error towards 0
			next[i] = hull(next[i], interval{})
		}
	}
	return next
}

// settle returns a box that all the steps map into itself, and to which they draw any other error. It is nil if it finds none.
func settle(steps []boxStep, n int) []interval {
	// Only steps that forget their start can hold a disturbance in every state at bay.
	shaken := slices.Clone(steps)
	for k := range shaken {
		shaken[k].pushed, shaken[k].pulled = make([]interval, n), slices.Repeat([]interval{Within(1)}, n)
	}
	if invariant(shaken, n) == nil {
		return nil
	}
	return invariant(steps, n)
}

// invariant searches for a box that all the steps map into itself.
//
// Repeating the steps would take as long as the observer does. So each end of the box moves at once
// to where it would come to rest if the others stood still, and a little beyond.
func invariant(steps []boxStep, n int) []interval {
	const (
		rounds = 100
		beyond = 2e-3
	)
	box := make([]interval, n)
	for range rounds {
		next, inside := make([]interval, n), true
		for k, s := range steps {
			for i, v := range s.apply(box) {
				own := product(s.correct[i][i], s.predict[i][i])
				kept := own.MaxAbs()
				if !(kept < 1) || !v.Finite() {
					return nil
				}
				inside = inside && box[i].Lo <= v.Lo && v.Hi <= box[i].Hi
				rest := hull(point(box[i].Lo+(v.Lo-box[i].Lo)/(1-kept)), point(box[i].Hi+(v.Hi-box[i].Hi)/(1-kept)))
				// Only an end that lies away from 0, and does not flip, keeps that much of itself.
				if own.Lo < 0 {
					rest = Within(rest.MaxAbs())
				} else if own.Width() > 0 {
					rest = hull(rest, interval{})
				}
				if k > 0 {
					rest = hull(rest, next[i])
				}
				next[i] = rest
			}
		}
		if inside {
			return box
		}
		for i, v := range next {
			box[i] = sum(v, Within(beyond*v.MaxAbs()))
		}
	}
	return nil
}
