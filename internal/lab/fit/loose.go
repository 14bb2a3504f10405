package fit

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	looseShare = 0.5  // of a value: with a larger standard deviation it is not pinned down
	smallPart  = 0.05 // of the whole resistance: any less may be loose, and does no harm
	unreached  = 0.12 // of SoC
	looseStart = 0.02 // of SoC
	atLimit    = 0.01 // of a shape
)

// loose says what the data do not pin down, and what would.
func (f *fitter) loose(m *model) []string {
	var lines []string
	say := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }

	if low, high := f.socRange(m); low > unreached || high < 1-unreached {
		say("The logs reach only SoC %.2f to %.2f. Beyond that the resistances are a guess, and model_error is wider. Log a drive from full to empty.", low, high)
	}
	switch low, high := f.temperatureRange(); {
	case m.thermal():
		say("The logs span %.0f to %.0f °C; beyond that, Arrhenius's law is a guess.", low, high)
	case f.thermometer():
		say("The logs, at about %.0f °C, show no effect of temperature. Add a cold one if the cell will be cold.", (low+high)/2)
	default:
		say("The logs have no temperature, so the model holds only at theirs.")
	}
	if b := f.tests[0]; !b.Covers(0) || !b.Covers(1) {
		say("The table covers only SoC %.2f to %.2f. Beyond that the open-circuit voltage comes from the logs, and model_error is wider.", b.Low, b.High)
	}
	switch {
	case !f.charges() && !f.bothWays():
		say("Nothing charges the cell, so its hysteresis and its resistance to charge are not known. The estimator only counts during a charge, and its interval is wide then and for a while after. Add a slow charge to --ocv, and a log of a usual charge.")
	case !f.charges():
		say("No log has a long charge, so the resistance to charge is mostly a guess, and the interval is wider on charge. Add a log of a usual charge, from empty to full.")
	case !f.bothWays():
		say("Only the logs show the hysteresis, and they hardly tell it from resistance. Add a slow charge to --ocv.")
	}
	if volts, soc := f.chargeMiss(m); math.Abs(soc) > looseStart {
		say("The slow charge is %+.0f mV from the model, worth %.0f points of SoC during a long charge.", 1000*volts, 100*math.Abs(soc))
	}
	if !f.varied() {
		say("The load hardly changes, so the resistances are known better in sum than each alone. Log a drive cycle or pulses.")
	}
	var resistances []string
	for k, t := range m.resistances() {
		if where := f.looseValues(t); where != "" {
			resistances = append(resistances, fmt.Sprint("r", k, where))
		}
		switch tau := t.shapes[memory]; {
		case !tau.used:
		case math.Abs(tau.value-f.ceiling) < 5*ceilingDoubt:
			say("tau%d is at its limit: the cell has slower dynamics, which an estimator that starts under load could not tell from SoC.", k)
		case tau.value < tau.low+atLimit:
			say("tau%d is as short as the logs' spacing can show.", k)
		case tau.spread > looseShare:
			say("tau%d is uncertain by a factor of %.1f. Pulses and rests of about %.2g s would show it.", k, math.Exp(tau.spread), t.scale(memory))
		}
	}
	if resistances != nil {
		say("Uncertain by more than half: %s. Longer or stronger pulses there would help.", strings.Join(resistances, "; "))
	}
	for _, t := range m.find(hysteresis) {
		if t.shapes[memory].spread > looseShare {
			say("The width of the hysteresis is uncertain by a factor of %.1f. A log that charges by a tenth, then discharges, would show it.", math.Exp(t.shapes[memory].spread))
		}
	}
	for i, start := range m.starts {
		s := f.stretches[i]
		// A cell under load is further from rest than the model knows, so its start is never sure.
		unsure := start.doubt > looseStart
		if s.from == 0 && (unsure || start.spread > looseStart) {
			say("%s seems to start at SoC %.2f, and an error in that shifts every estimate. Begin each log full and rested.", filepath.Base(s.record.Path), start.value)
		}
	}
	return lines
}

// chargeMiss returns by how much the model misses the middle of a slow charge, and the SoC that this is worth.
func (f *fitter) chargeMiss(m *model) (volts, soc float64) {
	at := curve.Grid(20)[4:17]
	i := slices.IndexFunc(f.tests, func(b measured.Branch) bool { return b.Direction == measured.Charging })
	if i < 0 {
		return 0, 0
	}
	s := f.branchStretch(&f.tests[i], curve.Grid(20)[:17])
	for k, p := range m.predict(s, 0) {
		if p.soc >= at[0] {
			volts += (s.points[k].voltage - p.voltage) / float64(len(at))
		}
	}
	low, high := at[0], at[len(at)-1]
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
