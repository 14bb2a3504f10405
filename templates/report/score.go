package report

import (
	"fmt"
	"math"

	"github.com/obsgen/obsgen/internal/lab/compare"
)

// Score returns how far a run was from its reference, in a sentence, or "" if the log had no reference values.
func Score(t *compare.Tally) string {
	errors, _ := t.Headline()
	if errors.Count() == 0 {
		return ""
	}
	text := fmt.Sprintf("%s, and at most %s. The reference is %s.", scoreHeadline(t), errorOf(t.Lead(), errors.Peak()), t.Reference)
	if !math.IsNaN(t.Inside()) {
		text += fmt.Sprintf("\nThe interval held it %s %% of the time, with a mean half-width of %s.", percent(t.Inside(), 1), errorOf(t.Lead(), t.HalfWidth()))
	}
	if !math.IsNaN(t.HealthError()) {
		text += fmt.Sprintf("\nHealth is %s points from the truth over the last quarter.", figure(100*t.HealthError(), 2))
	}
	return text
}

func scoreHeadline(t *compare.Tally) string {
	errors, skipped := t.Headline()
	text := fmt.Sprintf("%s is %s RMS from the reference", t.Lead().Name, errorOf(t.Lead(), errors.RMS()))
	if skipped > 0 {
		text += " after a start of " + timeSpan(skipped)
	}
	return text
}

func scoreFacts(t *compare.Tally) []Fact {
	errors, skipped := t.Headline()
	facts := []Fact{
		{"RMS error", errorOf(t.Lead(), errors.RMS())},
		{"largest error", errorOf(t.Lead(), errors.Peak())},
		{"error at the end", errorOf(t.Lead(), errors.Last())},
	}
	if skipped > 0 {
		facts = append(facts, Fact{"RMS error with the start", errorOf(t.Lead(), t.Whole().RMS())})
	}
	return append(facts, beliefFacts(t.Lead(), &t.Belief)...)
}
