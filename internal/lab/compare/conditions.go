package compare

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
)

// The field conditions, which a device meets when it is switched on in use.
const (
	fieldJoin       = 0.25 // of the log
	fieldStartError = -0.2 // of a full cell
	fieldOffset     = 0.01 // C
	fieldSkip       = 600  // seconds
)

// The conditions of a life, which a gauge meets when it is fitted to a cell and left alone.
const (
	lifeJoin   = 0.75  // of a full cell
	lifeOffset = 0.005 // C
	lifeSkip   = 3600  // seconds
)

// Options are the conditions of a comparison.
type Options struct {
	Log logs.Options
	Counter
	Guesses map[string]float64 // starting guesses, by name
	Offsets map[string]float64 // added to the readings of sensors, by name
	Skip    float64            // seconds from the start that are not scored

	// Field joins each log a quarter of the way in, 20 points below the reference,
	// with a current that reads C/100 too much, and scores from 600 s after that.
	Field bool
	// Life joins each log when the reference first falls to 75 %, with no guess and
	// a current that reads C/200 too much, and scores from an hour after that.
	Life bool

	// Progress, unless nil, is told what share of all the logs has been scored, by one goroutine at a time.
	Progress func(share float64)
}

// Check refuses conditions that a model cannot be put under.
func (o Options) Check(m *model.Model) error {
	if !o.Field && !o.Life {
		return nil
	}
	if o.Field && o.Life {
		return fmt.Errorf("--field and --life are two sets of conditions; keep one")
	}
	if _, err := cell.Of(m); err != nil {
		flag := "--field"
		if o.Life {
			flag = "--life"
		}
		return fmt.Errorf("%s is for a battery, and %s is none: %v; use --init and --offset", flag, m.Pos.Path(), err)
	}
	return nil
}

// skipped returns the seconds at the start that are not scored.
func (o Options) skipped() float64 {
	switch {
	case o.Field:
		return cmp.Or(o.Skip, fieldSkip)
	case o.Life:
		return cmp.Or(o.Skip, lifeSkip)
	}
	return o.Skip
}

// handicaps returns the starting guesses and the offsets of the sensors, for a start at which the reference is truth.
func (o Options) handicaps(r *Reference, truth float64) (guesses, offsets map[string]float64) {
	guesses, offsets = map[string]float64{}, map[string]float64{}
	switch battery := r.battery; {
	case o.Field:
		guesses[cell.SoCName] = truth + fieldStartError*battery.Full
		offsets[battery.Current.Name] = fieldOffset * r.Capacity / battery.Amperes
	case o.Life:
		offsets[battery.Current.Name] = lifeOffset * r.Capacity / battery.Amperes
	}
	maps.Copy(guesses, o.Guesses)
	maps.Copy(offsets, o.Offsets)
	return guesses, offsets
}

// Conditions says in sentences what the estimators are put through, or is "" if they meet each log as it is.
func (o Options) Conditions(m *model.Model) string {
	var clauses []string
	_, guessed := o.Guesses[cell.SoCName]
	rate := 0.0
	switch {
	case o.Field:
		clauses, rate = append(clauses, "joins a quarter of the way into the log"), fieldOffset
		if !guessed {
			clauses = append(clauses, fmt.Sprintf("starts %g points too low", -100*fieldStartError))
		}
	case o.Life:
		clauses, rate = append(clauses, fmt.Sprintf("joins when the reference first falls to %g %%", 100*lifeJoin)), lifeOffset
		if !guessed {
			clauses = append(clauses, "is told no SoC")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(o.Guesses)) {
		clauses = append(clauses, fmt.Sprintf("starts from %s = %g", name, o.Guesses[name]))
	}
	if battery, err := cell.Of(m); err == nil && rate > 0 {
		if _, given := o.Offsets[battery.Current.Name]; !given {
			clauses = append(clauses, fmt.Sprintf("reads C/%g too much discharge", 1/rate))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(o.Offsets)) {
		clauses = append(clauses, fmt.Sprintf("reads %s too high by %g", name, o.Offsets[name]))
	}

	var sentences []string
	if n := len(clauses); n > 1 {
		clauses[n-1] = "and " + clauses[n-1]
	}
	if clauses != nil {
		sentences = append(sentences, "Each estimator "+strings.Join(clauses, ", ")+".")
	}
	if skip := o.skipped(); skip > 0 {
		sentences = append(sentences, fmt.Sprintf("The first %g s of each estimate are not scored.", skip))
	}
	return strings.Join(sentences, " ")
}
