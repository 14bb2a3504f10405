package compare

import (
	"github.com/obsgen/obsgen/internal/lab/replay"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// A Tally scores one replay against its reference, in constant memory.
//
// A run from a guess is usually a test of a start that is wrong on purpose. Its headline therefore
// begins where the estimator first stops saying that it is starting, if it ever does.
type Tally struct {
	*Reference
	Belief
	Truth Truth // at the last step

	guessed       bool
	whole, after  series.Series
	began, scored float64 // the times of the first step, and of the first that the headline counts
	started       bool
}

// NewTally starts a score. It is guessed if the estimator was given a starting guess.
func NewTally(r *Reference, p *step.Program, guessed bool) *Tally {
	return &Tally{Reference: r, Belief: newBelief(p, r), guessed: guessed}
}

// Add takes the present step of a replay.
func (t *Tally) Add(at *replay.Replay) {
	if t.whole.Count() == 0 {
		t.began = at.Time
	}
	if !t.started && at.Status&(step.Tracking|step.PoorExcitation) != 0 {
		t.started, t.scored = true, at.Time
	}

	t.Truth = t.At(at.Step)
	miss := at.Estimate[t.place] - t.Truth.Lead
	t.add(at.Time, at.Estimate, t.Truth, t.started || !t.guessed)
	t.whole.Add(at.Time, miss)
	if t.started {
		t.after.Add(at.Time, miss)
	}
}

// Headline returns the errors to judge the run by, and the seconds at its start that they leave out.
func (t *Tally) Headline() (errors *series.Series, skipped float64) {
	if t.guessed && t.after.Count() > 0 {
		return &t.after, t.scored - t.began
	}
	return &t.whole, 0
}

// Whole returns the errors of the whole run.
func (t *Tally) Whole() *series.Series { return &t.whole }

// Lead returns the estimate that is scored.
func (t *Tally) Lead() spec.Variable { return t.lead }

// Independent reports whether the reference holds more than the estimator's own readings:
// true values, a charge counter, or a start or a capacity that the user has given.
func (r *Reference) Independent() bool { return r.column >= 0 || r.counter >= 0 || r.given }
