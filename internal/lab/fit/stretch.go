package fit

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	mostPoints  = 16000
	restMemory  = 300     // seconds: a rest counts for less and less after this long
	restWorth   = 0.05    // what a second of long rest counts for
	longestRow  = 60      // seconds that one row can stand for
	driftedSpan = 1.1     // capacities: a log that seems to span more has a drifting count
	mostSteps   = 300_000 // rows of all logs together, beyond which they are merged
	hiddenMove  = 0.002   // of the voltage: a larger change at rest across a gap means that charge moved
	goldenRatio = 0.6180339887498949
)

// A stretch is part of a log through which the charge is known, or a branch of the slow test.
type stretch struct {
	record   *measured.Record
	from, to int // rows of the record
	branch   *measured.Branch

	steps   []step
	points  []point
	charged float64 // hysteresis at the start
}

// A step leads from one row to a later one.
type step struct {
	seconds, current float64
	used             float64 // SoC taken out
}

// A point is a row at which the model is compared with the measurement.
type point struct {
	row, steps                 int     // its row, and the steps that lead to it
	used                       float64 // SoC taken out since the stretch began
	current, voltage, coldness float64
	seconds                    float64 // of the log that it stands for
	weight                     float64
	carry                      float64 // share of the last point's error that persists in this one
}

// split cuts a record wherever its count of charge cannot be carried across.
func split(r *measured.Record, capacity float64) []*stretch {
	cuts := append(hiddenMoves(r), 0, len(r.Time))
	if slices.Max(r.Charge)-slices.Min(r.Charge) > driftedSpan*capacity {
		turns := r.Turns(capacity / 5)
		for k, row := range turns[:len(turns)-1] {
			if k > 0 && r.Charge[turns[k+1]] > r.Charge[row] {
				cuts = append(cuts, row)
			}
		}
	}
	slices.Sort(cuts)
	var stretches []*stretch
	for k, to := range cuts[1:] {
		if from := cuts[k]; to > from {
			stretches = append(stretches, &stretch{record: r, from: from, to: to})
		}
	}
	return stretches
}

// hiddenMoves returns the rows before which a log with no counter has left out a charge or discharge.
func hiddenMoves(r *measured.Record) []int {
	var rows []int
	var lastLoad float64
	for k := 1; k < len(r.Time) && !r.Counted; k++ {
		if !r.AtRest(k - 1) {
			lastLoad = r.Current[k-1]
			continue
		}
		// After a discharge a resting cell's voltage rises; it cannot fall by itself.
		move := (r.Voltage[k] - r.Voltage[k-1]) / r.Voltage[k]
		unprompted := move*lastLoad <= 0 && math.Abs(move) > hiddenMove || math.Abs(move) > 10*hiddenMove
		if r.GapBefore(k) && r.AtRest(k) && unprompted {
			rows = append(rows, k)
		}
	}
	return rows
}

// trace fills in the steps and a point after each, with stride rows to a step.
func (s *stretch) trace(capacity float64, stride int) {
	r := s.record
	s.steps, s.points = nil, nil
	var next step
	var worth, rested float64
	for k := s.from; k < s.to; k++ {
		if k > s.from {
			dt := r.Time[k] - r.Time[k-1]
			next.seconds += dt
			next.current += r.Flow(k) * dt
			next.used += (r.Charge[k] - r.Charge[k-1]) / capacity
			if rested += dt; !r.AtRest(k) {
				rested = 0
			}
			worth += min(dt, longestRow, 10*r.Spacing) * max(restWorth, math.Exp(-rested/restMemory))
		} else if worth = r.Spacing; r.AtRest(k) {
			rested = restMemory
		}
		if (k-s.from)%stride != 0 {
			continue
		}
		if next.seconds > 0 {
			next.current /= next.seconds
		}
		s.steps = append(s.steps, next)
		s.points = append(s.points, point{
			row: k, steps: len(s.steps), used: (r.Charge[k] - r.Charge[s.from]) / capacity,
			current: r.Current[k], voltage: r.Voltage[k], coldness: coldness(r.TemperatureAt(k)), seconds: worth,
		})
		next, worth = step{}, 0
	}
}

// thinned returns the stretch with about one point for every so many seconds.
// They are drawn at uneven places, so as not to fall in step with a periodic load.
func (s *stretch) thinned(every float64) *stretch {
	thin := *s
	thin.points = nil
	var sum, drawn float64
	draw := func() float64 {
		_, jitter := math.Modf(drawn * goldenRatio)
		return (drawn + jitter) * every
	}
	for _, p := range s.points {
		sum += p.seconds
		for p.seconds = 0; draw() < sum; drawn++ {
			p.seconds += every
		}
		if p.seconds > 0 {
			thin.points = append(thin.points, p)
		}
	}
	return &thin
}

// traceAll traces whole stretches, and returns them thinned to a size that fits quickly.
func traceAll(stretches []*stretch, capacity float64) []*stretch {
	var rows int
	var seconds float64
	for _, s := range stretches {
		rows += s.to - s.from
	}
	for _, s := range stretches {
		s.trace(capacity, min(1+rows/mostSteps, 1+(s.to-s.from)*len(stretches)/mostSteps))
		seconds += s.seconds()
	}
	thin := slices.Clone(stretches)
	for i, s := range stretches {
		thin[i] = s.thinned(min(seconds/mostPoints, s.seconds()/fewestPoints))
	}
	return thin
}

// lowPass writes the current through the resistor of an RC pair that starts at rest.
func (s *stretch) lowPass(out []float64, tau float64) {
	var x, seconds, share float64
	done := 0
	for k, p := range s.points {
		for _, st := range s.steps[done:p.steps] {
			if st.seconds != seconds {
				seconds, share = st.seconds, settled(st.seconds/tau)
			}
			x += share * (st.current - x)
		}
		out[k], done = x, p.steps
	}
}

// hysteresis writes a state that follows the charge until it meets -1 or 1. So a
// short charge is undone by an equal discharge, as in a cell that brakes and drives on.
func (s *stretch) hysteresis(out []float64, width float64) {
	h, done := s.charged, 0
	for k, p := range s.points {
		for _, st := range s.steps[done:p.steps] {
			h = min(1, max(-1, h-st.used/width))
		}
		out[k], done = h, p.steps
	}
}

// settled returns 1 − exp(−x). Most steps are short, and for them a series is much faster.
func settled(x float64) float64 {
	if x < 0.02 {
		return x * (1 - x/2*(1-x/3*(1-x/4)))
	}
	return 1 - math.Exp(-x)
}

// usedRange returns the least and most SoC taken out since the start.
func (s *stretch) usedRange() (least, most float64) {
	for _, p := range s.points {
		least, most = min(least, p.used), max(most, p.used)
	}
	return least, most
}
