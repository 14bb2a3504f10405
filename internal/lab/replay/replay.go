// Package replay runs an estimator over a log: it reads the columns that a model
// needs in the model's units, puts them on the period, and steps the interpreter.
package replay

import (
	"io"

	"github.com/obsgen/obsgen/internal/logs/resample"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/interp"
)

// A Replay yields one estimate after another.
type Replay struct {
	// Estimator takes starting guesses before the first step.
	Estimator *interp.Estimator

	// These describe the present step. Next overwrites the slices.
	resample.Step
	Sample   []float64 // the inputs, then the outputs
	Estimate []float64
	Status   step.Status

	steps     stepper
	arguments []float64 // of StepAfter
	err       error
}

// A stepper turns the rows of a log into steps.
type stepper interface {
	Next() (resample.Step, error)
	Warnings() []string
}

// New returns a replay that stands before its first step. The source's channels
// start with the program's sample.
func New(p *step.Program, source resample.Source) *Replay {
	return &Replay{Estimator: interp.New(p), Sample: make([]float64, len(p.Columns(p.Sample))), steps: resample.New(source, p.Period)}
}

// NewByRow is like [New], but steps once for each row of the log, with the time since the last.
func NewByRow(p *step.Program, source resample.Source) *Replay {
	r := New(p, source)
	r.steps = resample.ByRow(source)
	return r
}

// Next takes one step. It returns false at the end of the log, and on an error.
func (r *Replay) Next() bool {
	s, err := r.steps.Next()
	if err != nil {
		if err != io.EOF {
			r.err = err
		}
		return false
	}
	if s.Rest > 0 {
		r.Estimator.Rest(s.Rest)
	}
	r.Step = s
	copy(r.Sample, s.Values)
	if s.ByRow {
		r.arguments = append(append(r.arguments[:0], r.Sample...), s.Since)
		r.Estimate, r.Status = r.Estimator.Call("StepAfter", r.arguments...)
	} else {
		r.Estimate, r.Status = r.Estimator.Step(r.Sample)
	}
	return true
}

// Err returns what ended the replay early, if anything did.
func (r *Replay) Err() error { return r.err }

// Warnings lists what may have cost accuracy in putting the log on the period.
func (r *Replay) Warnings() []string { return r.steps.Warnings() }
