package fit

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	mostPoints  = 8000
	restMemory  = 300     // seconds: a rest or a light, steady load counts for less and less after this long
	workingRate = 0.3     // C: a steady load counts in full from here
	changeRate  = 0.03    // C: a smaller change leaves a load steady
	longestRow  = 60      // seconds that one row can stand for
	mostSteps   = 300_000 // rows of all logs together, beyond which they are merged
	goldenRatio = 0.6180339887498949

	// restRate, in C, is what a current sensor may read at rest. Any less leaves the hysteresis alone.
	restRate = 1.0 / 150
)

// A stretch is part of a log through which the charge is known, or a branch of the slow test.
type stretch struct {
	record   *measured.Record
	log      int // its place among the logs
	from, to int // rows of the record
	full     int // a row at which the cell is known to be full, or -1

	steps   []step
	points  []point
	charged float64 // hysteresis at the start
	flowing float64 // the current in each pair at the start
	light   bool    // it is a branch whose current is too light to show resistance
}

// A step leads from one row to a later one.
type step struct {
	seconds, current float64
	moved            float64 // SoC taken out, other than at rest
}

// A point is a row at which the model is compared with the measurement.
type point struct {
	row, steps                 int     // its row, and the steps that lead to it
	used                       float64 // SoC taken out since the stretch began
	current, voltage, coldness float64
	seconds                    float64 // of the log that it stands for
	weight                     float64
	recent                     float64 // the mean current of late, since a cycler may dither in a hold
}

// trace fills in the steps and a point after each, with stride rows to a step.
func (f *fitter) trace(s *stretch, stride int) {
	r, capacity := s.record, f.capacity
	s.steps, s.points = nil, nil
	var next step
	worth, level, steady := r.Spacing, r.Current[s.from], float64(restMemory)
	var recent float64
	for k := s.from; k < s.to; k++ {
		if k > s.from {
			dt := r.Time[k] - r.Time[k-1]
			recent += (r.Flow(k) - recent) * settled(dt/restMemory)
			next.seconds += dt
			next.current += r.Flow(k) * dt
			used := (r.Charge[k] - r.Charge[k-1]) / capacity
			if math.Abs(used)*secondsPerHour > restRate*dt || r.GapBefore(k) {
				next.moved += used
			}
			steady += dt
			if math.Abs(r.Current[k]-level) > changeRate*capacity {
				level, steady = r.Current[k], 0
			}
			working := min(1, math.Abs(level)/(workingRate*capacity))
			if !f.heldEmpty(r, k) {
				worth += min(dt, longestRow, 10*r.Spacing) * max(f.RestWorth, working, math.Exp(-steady/restMemory))
			}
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
			recent: recent,
		})
		next, worth = step{}, 0
	}
}

// heldEmpty reports whether a cycler holds an empty cell at its cut-off, which lies below any curve that an estimator can use.
func (f *fitter) heldEmpty(r *measured.Record, row int) bool {
	return math.Abs(r.Current[row]) < changeRate*f.capacity && r.Voltage[row] < f.tests[0].Empty+heldVoltage*f.volts && f.tests[0].Covers(0)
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
func (f *fitter) traceAll(stretches []*stretch) []*stretch {
	var rows int
	var seconds float64
	for _, s := range stretches {
		rows += s.to - s.from
	}
	for _, s := range stretches {
		f.trace(s, min(1+rows/mostSteps, 1+(s.to-s.from)*len(stretches)/mostSteps))
		seconds += s.seconds()
	}
	thin := slices.Clone(stretches)
	for i, s := range stretches {
		thin[i] = s.thinned(min(seconds/mostPoints, s.seconds()/fewestPoints))
	}
	return thin
}

// lowPass writes the current through the resistor of an RC pair.
func (s *stretch) lowPass(out []signal, tau float64) {
	var seconds, share, shareByTau, byTau float64
	x, done := s.flowing, 0
	for k := range s.points {
		upTo := s.points[k].steps
		for _, st := range s.steps[done:upTo] {
			if st.seconds != seconds {
				seconds, share = st.seconds, settled(st.seconds/tau)
				shareByTau = -seconds / tau * (1 - share)
			}
			lag := st.current - x
			byTau = byTau*(1-share) + shareByTau*lag
			x += share * lag
		}
		out[k], done = signal{value: x, by: [shapes]float64{memory: byTau}}, upTo
	}
}

// hysteresis writes a state that follows the charge until it meets -1 or 1. So a
// short charge is undone by an equal discharge, as in a cell that brakes and drives on.
func (s *stretch) hysteresis(out []signal, width float64) {
	h, byWidth, done := s.charged, 0.0, 0
	perSoC := 1 / width
	for k := range s.points {
		upTo := s.points[k].steps
		for _, st := range s.steps[done:upTo] {
			h -= st.moved * perSoC
			byWidth += st.moved * perSoC
			if math.Abs(h) > 1 {
				h, byWidth = math.Copysign(1, h), 0
			}
		}
		out[k], done = signal{value: h, by: [shapes]float64{memory: byWidth}}, upTo
	}
}

// settled returns 1 − exp(−x). Most steps are short, and for them a series is much faster.
func settled(x float64) float64 {
	if x < 0.02 {
		return x * (1 - x/2*(1-x/3*(1-x/4)))
	}
	return 1 - math.Exp(-x)
}

func (s *stretch) seconds() (sum float64) {
	for _, p := range s.points {
		sum += p.seconds
	}
	return sum
}

// usedRange returns the least and most SoC taken out since the start.
func (s *stretch) usedRange() (least, most float64) {
	for _, p := range s.points {
		least, most = min(least, p.used), max(most, p.used)
	}
	return least, most
}
