package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	usualTaper = 1.0 / 20 // C
	// A hold that outlasts this current, in C, was ended by a clock, and says nothing of a charger.
	timedTaper = 1.0 / 100
	// voltageDigits round a cycler's 4.1998 V to the 4.2 V that was meant.
	voltageDigits = 3
)

// Limits are those within which one cell is used, in volts and amperes. A current limit of 0 is none.
type Limits struct {
	EmptyVoltage, FullVoltage float64
	TaperCurrent              float64
	MaxDischarge, MaxCharge   float64
}

// limits fills in the limits that were not given, and checks those that were.
func (f *fitter) limits(given Limits) (Limits, error) {
	var held, tapers []float64
	for _, r := range f.records {
		for _, done := range f.finishes(r, 0, len(r.Time)) {
			if done.tapered {
				held = append(held, done.voltage)
			}
			if done.tapered && done.current > timedTaper*f.capacity {
				tapers = append(tapers, done.current)
			}
		}
	}
	empty, full := f.slowEnds()
	l := given
	l.EmptyVoltage = cmp.Or(l.EmptyVoltage, num.Round(empty, voltageDigits))
	l.FullVoltage = cmp.Or(l.FullVoltage, num.Round(cmp.Or(measured.Median(held), full), voltageDigits))
	l.TaperCurrent = cmp.Or(l.TaperCurrent, num.Round(cmp.Or(measured.Median(tapers), usualTaper*f.capacity), 2))

	const cure = "give that of one cell, in volts"
	switch {
	case given.EmptyVoltage != 0 && (l.EmptyVoltage >= f.volts || l.EmptyVoltage < empty/2):
		return l, fmt.Errorf("--empty-voltage is %g V, but the cell runs from %.3g to %.3g V, and has %.3g V at half charge; %s",
			l.EmptyVoltage, empty, full, f.volts, cure)
	case given.FullVoltage != 0 && (l.FullVoltage <= f.volts || l.FullVoltage > full*farApart):
		return l, fmt.Errorf("--full-voltage is %g V, but the cell runs from %.3g to %.3g V, and has %.3g V at half charge; %s",
			l.FullVoltage, empty, full, f.volts, cure)
	case l.TaperCurrent > f.capacity:
		return l, fmt.Errorf("--taper-current is %g A, which is over 1C for a cell of %.4g Ah; "+
			"give the current at which one cell's charge ends, in amperes", l.TaperCurrent, f.capacity)
	case l.MaxCharge != 0 && l.MaxCharge <= l.TaperCurrent:
		return l, fmt.Errorf("--max-charge is %g A, but a charge ends at %g A; raise it, or lower --taper-current", l.MaxCharge, l.TaperCurrent)
	}
	return l, nil
}

// slowEnds returns the voltages at the ends of the slow test. The logs may reach
// further where a table stops short, or than a charge, which begins from a rested cell.
func (f *fitter) slowEnds() (empty, full float64) {
	reference := f.tests[0]
	empty, full = reference.Empty, math.Inf(-1)
	for _, b := range f.tests {
		full = max(full, b.Full)
	}
	for _, r := range f.records {
		if !reference.Covers(0) || reference.Direction == measured.Charging {
			empty = min(empty, slices.Min(r.Voltage))
		}
		if !reference.Covers(1) && r.AtRest(0) {
			full = max(full, r.Voltage[0])
		}
	}
	return empty, full
}
