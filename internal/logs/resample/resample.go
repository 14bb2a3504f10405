// Package resample puts the rows of a log onto an estimator's fixed period.
//
// A log already on the period passes through row for row. In any other, each row
// is held until the next and each step is the mean over its period, which keeps
// the integral of the current. A gap at rest yields no steps; the step after it
// says how long it lasted.
//
// [ByRow] instead keeps the rows as they are, for an estimator that takes uneven time.
package resample

import (
	"fmt"
	"io"
	"math"

	"github.com/obsgen/obsgen/internal/logs"
)

const (
	// A row this close to the end of a period, in periods, differs by rounding alone.
	rounding = 1e-6
	// A log is on the period while each row is within maxJitter periods of where it
	// is due, and its clock gains or loses no more than that plus maxDrift overall.
	maxJitter = 0.25
	maxDrift  = 1e-3
	// A pause of more than gapRatio usual spacings, and as many periods, is a gap.
	gapRatio = 15
	// A log whose rows are coarseRatio periods apart, or more, gets a warning.
	coarseRatio = 5
	// maxHeldSteps limits how long one row is held, lest a wrong time fill a disk.
	maxHeldSteps = 1e8
)

// A Source gives rows in order of time. *logs.Reader is one.
type Source interface {
	Channels() []logs.Channel
	Spacing() float64
	Next() (logs.Row, error)
}

// A Step is one period of the log.
type Step struct {
	Time   float64   // when the period begins, in seconds
	Values []float64 // one for each channel; valid until the next step is read
	Rest   float64   // seconds of rest that passed before this step, else 0

	// A step that is a row of its own has the seconds since the last, less any rest.
	ByRow bool
	Since float64
}

// A Resampler turns rows into steps, in constant memory.
type Resampler struct {
	rows            *queue
	period, spacing float64
	started         bool
	err             error

	held, next logs.Row // held is in force when the coming step begins
	last       bool     // there is no next row
	origin     float64  // the coming step begins at origin + count·period
	count      float64
	rest       float64

	onPeriod bool
	drift    float64 // seconds that the log's clock has gained on the steps

	mean mean
	gaps gaps
}

// New returns a Resampler with a period in seconds.
func New(source Source, period float64) *Resampler {
	n := len(source.Channels())
	r := &Resampler{rows: newQueue(source), period: period, spacing: source.Spacing(), mean: newMean(n)}
	r.held.Values, r.next.Values = make([]float64, n), make([]float64, n)
	if !(period > 0) || math.IsInf(period, 0) {
		r.err = fmt.Errorf("cannot resample to a period of %g s", period)
	}
	return r
}

// Next returns the next step, or io.EOF after the one that holds the last row.
func (r *Resampler) Next() (Step, error) {
	if !r.started && r.err == nil {
		r.start()
	}
	if r.err != nil {
		return Step{}, r.err
	}
	step := Step{Time: r.begin(), Rest: r.rest}
	r.rest = 0
	r.count++
	from, end := step.Time, r.origin+r.count*r.period
	for !r.last && r.next.Time < end && !r.due(end) {
		r.mean.add(r.held.Values, r.next.Time-from)
		from = max(from, r.next.Time)
		r.advance()
	}
	step.Values = r.mean.finish(r.held.Values, end-from)

	switch {
	case r.last:
		if r.err == nil {
			r.err = io.EOF
		}
	case r.due(end):
		if r.onPeriod {
			r.drift += r.next.Time - end
			r.origin, r.count = r.next.Time, 0
		}
		r.advance()
	case r.isGap() && r.rows.atRest(r.held):
		r.rest = r.next.Time - end
		r.origin, r.count = r.next.Time, 0
		r.advance()
	}
	return step, nil
}

func (r *Resampler) start() {
	r.started = true
	r.onPeriod = keepsPeriod(r.rows.fill(), r.period)
	if r.err = r.rows.pop(&r.next); r.err == nil {
		r.origin = r.next.Time
		r.advance()
	}
}

// begin returns the time of the coming step. It is rounded to nanoseconds, so that
// the fourth step of 0.1 s is at 0.3, unless it is a row's own time.
func (r *Resampler) begin() float64 {
	if r.count == 0 {
		return r.origin
	}
	const perSecond = 1e9
	t := r.origin + r.count*r.period
	if rounded := math.Round(t*perSecond) / perSecond; math.Abs(rounded-t) < rounding*r.period {
		return rounded
	}
	return t
}

// due reports whether the next row belongs at the given end of a period.
func (r *Resampler) due(end float64) bool {
	late := r.next.Time - end
	if r.onPeriod && math.Abs(late) <= maxJitter*r.period {
		r.onPeriod = math.Abs(r.drift+late) <= maxJitter*r.period+maxDrift*end
		return r.onPeriod
	}
	return math.Abs(late) <= rounding*r.period
}

// advance makes the next row the held one.
func (r *Resampler) advance() {
	r.held, r.next = r.next, r.held
	if err := r.rows.pop(&r.next); err != nil {
		r.last = true
		if err != io.EOF {
			r.err = err
		}
		return
	}
	if r.isGap() && r.rows.atRest(r.held) {
		return
	}
	pause := r.next.Time - r.held.Time
	if r.isGap() {
		r.gaps.add(r.held.Time, pause)
	}
	if pause > maxHeldSteps*r.period {
		r.last = true
		r.err = fmt.Errorf("the log jumps from %g s to %g s under load, more than %g periods; check its time column, or name the unit with --column 'time=HEADER[UNIT]'",
			r.held.Time, r.next.Time, maxHeldSteps)
	}
}

func (r *Resampler) isGap() bool {
	return r.next.Time-r.held.Time > gapRatio*max(r.spacing, r.period)
}

// Warnings lists what may have cost accuracy in the steps read so far.
func (r *Resampler) Warnings() []string {
	var warnings []string
	if r.spacing >= coarseRatio*r.period {
		warnings = append(warnings, fmt.Sprintf("the log has a row every %.4g s, far coarser than the period of %g s; each row is held until the next", r.spacing, r.period))
	}
	return append(warnings, r.gaps.warnings("the last readings were held across")...)
}

// keepsPeriod reports whether the first rows of a log are one period apart, give or
// take jitter and a few rows that are missing or extra.
func keepsPeriod(rows []logs.Row, period float64) bool {
	const minShare = 0.9
	var regular, drift float64
	for i := 1; i < len(rows); i++ {
		periods := (rows[i].Time - rows[i-1].Time) / period
		if late := periods - 1; math.Abs(late) <= maxJitter {
			regular++
			drift += late
		}
	}
	return regular >= math.Floor(minShare*float64(len(rows)-1)) && regular > 0 && math.Abs(drift) <= maxJitter+maxDrift*regular
}
