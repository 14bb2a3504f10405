package resample

import (
	"github.com/obsgen/obsgen/internal/logs"
)

// Rows gives one step for each row of a log, for an estimator that is told the time since the last.
// A row's current stands for the time before it. A gap that follows a row at rest is a rest instead,
// since the logger was off, and whatever flows at its end has only just begun.
type Rows struct {
	rows      *queue
	spacing   float64
	last, row logs.Row
	started   bool
	gaps      gaps
}

// ByRow returns the rows of a source as steps.
func ByRow(source Source) *Rows {
	n := len(source.Channels())
	return &Rows{
		rows:    newQueue(source),
		spacing: source.Spacing(),
		last:    logs.Row{Values: make([]float64, n)},
		row:     logs.Row{Values: make([]float64, n)},
	}
}

// Next returns the next step, or io.EOF after the last row.
func (r *Rows) Next() (Step, error) {
	if !r.started {
		r.rows.fill() // to learn what a working current is
	}
	r.last, r.row = r.row, r.last
	if err := r.rows.pop(&r.row); err != nil {
		return Step{}, err
	}
	step := Step{Time: r.row.Time, Values: r.row.Values, ByRow: true}
	if !r.started {
		r.started = true
		return step, nil
	}

	step.Since = r.row.Time - r.last.Time
	if step.Since > gapRatio*r.spacing {
		if r.rows.atRest(r.last) {
			step.Rest, step.Since = step.Since-r.spacing, r.spacing
		} else {
			r.gaps.add(r.last.Time, step.Since)
		}
	}
	return step, nil
}

// Warnings lists what may have cost accuracy in the steps read so far.
func (r *Rows) Warnings() []string {
	return r.gaps.warnings("the current of the row after was taken as the mean over")
}
