package report

import (
	"fmt"

	"github.com/obsgen/obsgen/internal/lab/compare"
)

// Score returns how far a run was from its reference, in a sentence, or "" if the log had no reference values.
func Score(t *compare.Tally) string {
	errors, _ := t.Headline()
	if errors.Count() == 0 {
		return ""
	}
	return fmt.Sprintf("%s, and at most %s. The reference is %s.", scoreHeadline(t), errorOf(t.Lead(), errors.Peak()), t.Reference)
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
	return facts
}
