package source

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// Saved holds what the code that saves and restores state needs, in either language.
type Saved struct {
	step.Layout
	Release *step.Release // or nil
	Rows    []SavedRow
	Limits  []algebra.Interval

	// An estimator that lacks some fields starts from these, and takes one step on these.
	Guesses  []Guess
	Readings []Reading

	Version, Header, RealSize                                   int
	KeyEncoding, KeyPerGroup, KeyRange, KeyIdentity, Checkpoint string
}

// A SavedRow is one of the table of fields.
type SavedRow struct {
	step.Slot
	Limit int // its place in Limits
}

// A Guess is a setter, of all groups or of one, with the row that has its value.
type Guess struct {
	Proc     *step.Proc
	Row      int
	OneGroup bool
}

// A Reading is a port of the sample, with the row that has its last value.
type Reading struct {
	step.Port
	Row int
}

// Hex spells a word.
func Hex(word uint32) string { return fmt.Sprintf("0x%08x", word) }

// SavedState gathers the facts of a program's saved state.
func SavedState(p *step.Program) Saved {
	s := Saved{
		Layout: p.Layout(), Release: p.Released,
		Version: step.StateVersion, Header: step.HeaderSize, RealSize: p.SavedSize(step.AsReal),
		KeyEncoding: Hex(step.KeyEncoding), KeyPerGroup: Hex(step.KeyPerGroup), KeyRange: Hex(step.KeyRange),
		KeyIdentity: Hex(step.KeyIdentity), Checkpoint: Hex(step.CheckpointKey),
	}
	for row, slot := range s.Slots {
		if !slices.Contains(s.Limits, slot.Range) {
			s.Limits = append(s.Limits, slot.Range)
		}
		s.Rows = append(s.Rows, SavedRow{slot, slices.Index(s.Limits, slot.Range)})
		for _, port := range p.Sample {
			if port.Name == slot.Field.Holds {
				s.Readings = append(s.Readings, Reading{port, row})
			}
		}
		if setter, oneGroup := setterOf(p, slot.Field); setter != nil {
			s.Guesses = append(s.Guesses, Guess{setter, row, oneGroup})
		}
	}
	return s
}

func setterOf(p *step.Program, f *step.Field) (setter *step.Proc, oneGroup bool) {
	for _, entry := range p.Entries {
		if f.PerGroup && f.Holds != "" && entry.Guesses == f.Holds {
			return entry.Proc, true
		}
	}
	for _, s := range p.Setters {
		if s.Name == f.Holds {
			return s.Proc, false
		}
	}
	return nil, false
}
