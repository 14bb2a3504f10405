package fit

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	looseShare = 0.5  // of a value: with a larger standard deviation it is not pinned down
	smallPart  = 0.05 // of the whole resistance: any less may be loose, and does no harm
	unreached  = 0.12 // of SoC
	looseStart = 0.02 // of SoC
	atLimit    = 0.01 // of a shape
)

// remarks collects sentences.
type remarks []string

func (r *remarks) say(format string, args ...any) { *r = append(*r, fmt.Sprintf(format, args...)) }

// loose says what the data do not pin down, and what would.
func (f *fitter) loose(m *model) []string {
	var r remarks
	f.remarkOnCover(&r, m)
	f.remarkOnParts(&r, m)
	f.remarkOnStarts(&r, m)
	return r
}

// remarkOnCover says what the measurements leave out.
func (f *fitter) remarkOnCover(r *remarks, m *model) {
	if low, high := f.socRange(m); low > unreached || high < 1-unreached {
		r.say("The logs reach only SoC %.2f to %.2f. Beyond that the resistances are a guess, and model_error is wider. "+
			"Log a drive from full to empty.", low, high)
	}
	switch low, high := f.temperatureRange(); {
	case m.thermal():
		r.say("The logs span %.0f to %.0f °C; beyond that, Arrhenius's law is a guess.", low, high)
	case f.thermometer():
		r.say("The logs, at about %.0f °C, show no effect of temperature. Add a cold one if the cell will be cold.", (low+high)/2)
	default:
		r.say("The logs have no temperature, so the model holds only at theirs.")
	}
	if b := f.tests[0]; !b.Covers(0) || !b.Covers(1) {
		r.say("The table covers only SoC %.2f to %.2f. "+
			"Beyond that the open-circuit voltage comes from the logs, and model_error is wider.", b.Low, b.High)
	}
	switch {
	case !f.charges() && !f.bothWays():
		r.say("No test has a long charge, so the hysteresis and the resistance to charge are not known. " +
			"The estimator only counts during a charge, and its interval is wide then and for a while after. " +
			"Add a slow charge to --ocv, and a log of a usual charge.")
	case !f.charges():
		r.say("No log has a long charge, so the resistance to charge is mostly a guess, and the interval is wider on charge. " +
			"Add a log of a usual charge, from empty to full.")
	case !f.bothWays():
		r.say("Only the logs show the hysteresis, and they hardly tell it from resistance. Add a slow charge to --ocv.")
	}
	if volts, soc := f.slowMiss(m); math.Abs(soc) > looseStart {
		r.say("The slow test lies %+.0f mV from the model, which is worth %.0f points of SoC. "+
			"The cell may have changed between the tests; model_error allows for it.", 1000*volts, 100*math.Abs(soc))
	}
	if !f.varied() {
		r.say("The load hardly changes, so the resistances are known better in sum than each alone. Log a drive cycle or pulses.")
	}
}

// remarkOnParts says which of the model's values are uncertain.
func (f *fitter) remarkOnParts(r *remarks, m *model) {
	var resistances, limited []string
	for k, t := range m.resistances() {
		if where := f.looseValues(t); where != "" {
			resistances = append(resistances, fmt.Sprint("r", k, where))
		}
		switch tau := t.shapes[memory]; {
		case !tau.used:
		case tau.value > tau.high-atLimit:
			limited = append(limited, fmt.Sprint("tau", k))
		case tau.value < tau.low+atLimit:
			r.say("tau%d is as short as the logs' spacing can show.", k)
		case tau.spread > looseShare:
			r.say("tau%d is uncertain by a factor of %.1f. "+
				"Pulses and rests of about %.2g s would show it.", k, math.Exp(tau.spread), t.scale(memory))
		}
	}
	if limited != nil {
		r.say("Held at the limit for time constants: %s. The cell has slower dynamics, "+
			"which an estimator that starts under load could not tell from SoC.", strings.Join(limited, ", "))
	}
	if resistances != nil {
		r.say("Uncertain by more than half: %s. Longer or stronger pulses there would help.", strings.Join(resistances, "; "))
	}
	for _, t := range m.find(hysteresis) {
		if t.shapes[memory].spread > widthDoubt*3/4 {
			r.say("The logs hardly show how fast the hysteresis crosses, so its width is mostly a typical one. " +
				"A log that discharges to half, charges by a fifth and discharges again would show it.")
		}
	}
}

func (f *fitter) remarkOnStarts(r *remarks, m *model) {
	for i, start := range m.starts {
		s := f.stretches[i]
		// A cell under load is further from rest than the model knows, so its start is never sure.
		unsure := start.doubt > looseStart
		if s.from == 0 && s.full < 0 && (unsure || start.spread > looseStart) {
			r.say("%s seems to start at SoC %.2f, and an error in that shifts every estimate. "+
				"Begin each log full and rested, or end it with a full charge.", filepath.Base(s.record.Path), start.value)
		}
	}
}

// slowMiss returns by how much the model misses the middle of the slow test's worse branch, and the SoC that this is worth.
func (f *fitter) slowMiss(m *model) (volts, soc float64) {
	const low, high = 0.2, 0.8
	for _, b := range f.branches {
		var sum, count float64
		for k, p := range m.predict(b.stretch, 0) {
			if low <= p.soc && p.soc <= high {
				sum += b.points[k].voltage - p.voltage
				count++
			}
		}
		if math.Abs(sum) > math.Abs(volts)*count {
			volts = sum / count
		}
	}
	return volts, volts * (high - low) / (m.ocv().Value(high) - m.ocv().Value(low))
}

// varied reports whether the current rises and falls a few times in some log.
func (f *fitter) varied() bool {
	const fewestChanges, share = 4, 0.2 // of the peak
	return slices.ContainsFunc(f.records, func(r *measured.Record) bool {
		changes, level := 0, r.Current[0]
		for _, current := range r.Current {
			if math.Abs(current-level) > share*r.Peak {
				changes, level = changes+1, current
			}
		}
		return changes >= fewestChanges
	})
}

// looseValues says where a resistance is loose, or returns "" if it is nowhere.
func (f *fitter) looseValues(t *term) string {
	var at []string
	var asked int
	for k, v := range t.table().Values {
		// At the very ends only the sum of the resistances can be known.
		if soc := t.table().At[k]; len(t.spreads) > 1 && (soc < unreached || soc > 1-endReach/2) {
			continue
		}
		asked++
		if t.spreads[k] > looseShare*max(v, smallPart*f.ohms/looseShare) {
			at = append(at, fmt.Sprint(t.table().At[k]))
		}
	}
	switch len(at) {
	case 0:
		return ""
	case asked:
		return " throughout"
	}
	return " at SoC " + strings.Join(at, ", ")
}
