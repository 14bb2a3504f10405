package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	leastSwing    = 0.01 // of the cell's voltage, from empty to full
	countError    = 1.04 // by how much a log's charge may exceed the slow test's, and mean nothing
	farApart      = 1.3  // two capacities that differ by more are not of one cell
	slowEnough    = 4    // hours
	leastLoad     = 0.07 // C
	leastSeconds  = 500  // of all logs together
	mostStretches = 200
)

func (f *fitter) notef(format string, args ...any) {
	f.notes = append(f.notes, fmt.Sprintf(format, args...))
}

// prepare checks the data, and settles the capacity and the scales.
func (f *fitter) prepare(tests []measured.Branch, capacity float64) error {
	f.tests = measured.Choose(tests)
	reference := f.tests[0]
	f.volts = reference.Voltage.Value(0.5)
	if err := f.checkSlowTest(reference); err != nil {
		return err
	}
	if err := f.checkLogs(reference); err != nil {
		return err
	}
	if err := f.settleCapacity(capacity); err != nil {
		return err
	}
	f.slow = f.tests[0].Voltage
	f.slow.Values = slices.Sorted(slices.Values(f.slow.Values))
	for log := range f.records {
		f.whole = append(f.whole, f.split(log)...)
	}
	if len(f.whole) > mostStretches {
		return fmt.Errorf("the logs fall into %d stretches, each with a starting SoC of its own, and the limit is %d; "+
			"give fewer logs, or export the charge counter", len(f.whole), mostStretches)
	}
	if !slices.ContainsFunc(f.records, func(r *measured.Record) bool { return r.Peak >= leastLoad*f.capacity }) {
		return errors.New("no log puts the cell under load, so none shows its resistance; log a drive cycle or pulses of about 1C")
	}
	f.stretches = f.traceAll(f.whole)
	return nil
}

func (f *fitter) checkSlowTest(b measured.Branch) error {
	switch swing := b.Voltage.Value(1) - b.Voltage.Value(0); {
	case swing < 0 && b.Charge != 0:
		return fmt.Errorf("%s: the voltage rises as the cell discharges; give the current's sign with --discharge", b.Path)
	case !(swing > leastSwing*f.volts && f.volts > 0):
		return fmt.Errorf("%s: the voltage goes from %.4g V at empty to %.4g V at full, which cannot show SoC; "+
			"measure a slow discharge from full to empty", b.Path, b.Voltage.Value(0), b.Voltage.Value(1))
	case b.Charge != 0 && b.Hours < slowEnough:
		f.notef("%s: the slow test takes only %.1f h; one of 20 h would show the open-circuit voltage better", b.Path, b.Hours)
	}
	return nil
}

func (f *fitter) checkLogs(slow measured.Branch) error {
	var seconds float64
	for _, r := range f.records {
		if v := measured.Median(r.Voltage); v > slow.Voltage.Value(1)*farApart || v < slow.Voltage.Value(0)/farApart {
			return fmt.Errorf("%s: the voltage is about %.3g V, but %.3g V in the slow test; "+
				"give logs of the same cell or pack, and check the units", r.Path, v, f.volts)
		}
		if r.Temperature == nil && f.thermometer() {
			f.notef("%s has no temperature, so %d °C was assumed", r.Path, measured.RoomTemperature)
		}
		seconds += r.Time[len(r.Time)-1] - r.Time[0]
	}
	if seconds < leastSeconds {
		return fmt.Errorf("%s: there are only %.0f s of log, so the file may be cut off; "+
			"log a drive cycle or pulses for ten minutes at least, and best from full to empty", f.records[0].Path, seconds)
	}
	return nil
}

// longestRun returns the most charge that any log takes out in one go, with no gap, and that log.
func (f *fitter) longestRun() (charge float64, path string) {
	for _, r := range f.records {
		cuts := slices.Concat([]int{0}, f.breakingGaps(r), []int{len(r.Time)})
		for i, to := range cuts[1:] {
			piece := measured.Record{Charge: r.Charge[cuts[i]:to]}
			turns := piece.Turns(cycleSwing * f.capacity)
			for k, row := range turns[1:] {
				if run := piece.Charge[row] - piece.Charge[turns[k]]; run > charge {
					charge, path = run, r.Path
				}
			}
		}
	}
	return charge, path
}

// endsEmpty reports whether a branch ends in the steep fall of an empty cell.
func endsEmpty(b measured.Branch) bool {
	const tail = 0.02
	return (b.Voltage.Value(tail)-b.Voltage.Value(0))/tail > 1.5*(b.Voltage.Value(1)-b.Voltage.Value(0))
}

// settleCapacity takes the given capacity or else the measured one, and makes
// SoC mean 1 − charge taken out / capacity in the slow test too.
func (f *fitter) settleCapacity(given float64) error {
	reference := f.tests[0]
	holds := reference.Charge
	if holds == 0 {
		if holds = given; given == 0 {
			return fmt.Errorf("%s is a table, which does not say how much the cell holds; give that with --capacity AH", reference.Path)
		}
	}
	f.capacity = holds
	run, path := f.longestRun()
	switch {
	case reference.Charge == 0 && run > farApart*holds:
		return fmt.Errorf("%s takes out %.4g Ah, but --capacity is %.4g; give the capacity in Ah", path, run, given)
	case reference.Charge == 0:
	case run > farApart*holds, run > countError*holds && !endsEmpty(reference):
		return fmt.Errorf("%s moves only %.4g Ah, but %s takes out %.4g; the slow test seems cut off, so measure it from full to empty",
			reference.Path, holds, path, run)
	case run > countError*holds:
		f.notef("%s takes out %.4g Ah, more than the slow test's %.4g; the slow test was stretched to match", path, run, holds)
		f.stretched, holds = run/holds-1, run
	case !endsEmpty(reference):
		f.notef("%s ends without the steep fall of an empty cell; "+
			"if it was cut off, the capacity is too low, so measure it from full to empty", reference.Path)
	}
	if f.capacity = holds; given == 0 || given == holds {
		return nil
	}
	if math.Abs(math.Log(given/holds)) > math.Log(farApart) {
		return fmt.Errorf("--capacity is %.4g Ah, but %s moves %.4g; leave the flag out, or measure the slow test from full to empty",
			given, reference.Path, holds)
	}
	f.capacity = given
	for i := range f.tests {
		b := &f.tests[i]
		b.Voltage, b.Current = rescaled(b.Voltage, given/holds), b.Current.On(ownSoC(b.Current.At, given/holds))
		b.Current.At = b.Voltage.At
		if given > holds {
			b.Recovered = 0
		}
		b.Extras = slices.Clone(b.Extras)
		for k := range b.Extras {
			b.Extras[k].Curve = rescaled(b.Extras[k].Curve, given/holds)
		}
	}
	return nil
}

// ownSoC returns a branch's own SoC at each SoC of a capacity so many times larger.
func ownSoC(at []float64, times float64) []float64 {
	own := make([]float64, len(at))
	for k, soc := range at {
		own[k] = 1 - (1-soc)*times
	}
	return own
}

// rescaled returns a curve over the SoC of a capacity so many times larger. It goes on below empty at its mean slope.
func rescaled(c curve.Curve, times float64) curve.Curve {
	values := make([]float64, len(c.At))
	for k, own := range ownSoC(c.At, times) {
		values[k] = c.Value(own) + min(own, 0)*(c.Value(1)-c.Value(0))
	}
	return curve.Curve{At: c.At, Values: values}
}
