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
func invariant(steps []boxStep, n int) []interval {
	const rounds = 200
	box := make([]interval, n)
	for range rounds {
		next, inside := make([]interval, n), true
		for k, s := range steps {
			for i, v := range s.apply(box) {
				inside = inside && box[i].Lo <= v.Lo && v.Hi <= box[i].Hi
				rest := s.atRest(i, box[i], v)
				if !rest.Finite() {
					return nil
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
		box = next
	}
	return nil
}

// atRest returns a little more than where a state's error would come to rest if the others stood still, given
// what one step makes of it. To repeat the step would take as long as the observer does.
func (s boxStep) atRest(state int, before, after interval) interval {
	const beyond = 2e-3
	own := product(s.correct[state][state], s.predict[state][state])
	lost := 1 - own.MaxAbs()
	if !(lost > 0) {
		return algebra.Everything()
	}
	rest := interval{Lo: before.Lo + (after.Lo-before.Lo)/lost, Hi: before.Hi + (after.Hi-before.Hi)/lost}
	if own.Lo >= 0 && own.Width() == 0 && !s.states[state].Clamped {
		return sum(rest, Within(beyond*rest.MaxAbs()))
	}
	// Otherwise an end that moves inwards would overshoot, so the ends only move out from 0.
	rest = interval{Lo: min(rest.Lo, 0), Hi: max(rest.Hi, 0)}
	if own.Lo < 0 {
		rest = Within(rest.MaxAbs())
	}
	return hull(before, sum(rest, Within(beyond*rest.MaxAbs())))
}
