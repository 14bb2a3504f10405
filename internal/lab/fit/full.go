package fit

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	taperedRate  = 0.1   // C: a charge that has fallen to this at the full voltage has filled the cell
	heldVoltage  = 0.005 // of the voltage: how closely a charger holds it
	heldSeconds  = 300   // a shorter charge is a pulse
	mostUnclosed = 0.15  // of a cycle's charge: a count that misses by more is not mended
)

// A finish is the end of a charge that filled the cell.
type finish struct {
	row, until       int     // the last row that stored charge, and the row after any hold and rest
	voltage, current float64 // as the charger left them
	tapered          bool    // the charger held the voltage while the current fell
}

// finishes returns the ends of the charges that fill the cell, between two rows.
func (f *fitter) finishes(r *measured.Record, from, to int) []finish {
	var found []finish
	for begin := from; begin < to; begin++ {
		end := begin
		for end < to && r.Current[end] <= restRate*f.capacity {
			end++
		}
		if done, ok := f.finish(r, begin, end); ok {
			found = append(found, done)
		}
		begin = end
	}
	return found
}

// finish looks at rows without discharge. A light load can lift a lead-acid cell to its full
// voltage long before it is full, so the current must also have fallen, or have been tiny throughout.
func (f *fitter) finish(r *measured.Record, from, to int) (finish, bool) {
	var top, strongest, seconds float64
	done, filled := finish{until: to}, false
	for k := from; k < to; k++ {
		charging := -r.Current[k]
		if charging <= restRate*f.capacity {
			continue
		}
		if k > from {
			seconds += r.Time[k] - r.Time[k-1]
		}
		top, strongest = max(top, r.Voltage[k]), max(strongest, charging)
		held := r.Voltage[k] > max(top, f.tests[0].Full)-heldVoltage*f.volts
		if held && seconds > heldSeconds && charging <= taperedRate*f.capacity {
			done.voltage, done.current, done.tapered = r.Voltage[k], charging, charging < strongest/2
			filled = done.tapered || strongest <= taperedRate*f.capacity && r.Voltage[k] < f.tests[0].Full*(1+4*heldVoltage)
			done.row = k
		}
	}
	return done, filled
}

// closeCycles mends the count of charge between two rows, so that it is the same each time
// that the cell is full. What a hold puts into a full cell is not stored, and any other miss is
// spread over the charging. It returns the rows at which the cell is full, and rows at which to cut
// a cycle that does not close.
func (f *fitter) closeCycles(r *measured.Record, from, to int) (fulls, unclosed []int) {
	for _, done := range f.finishes(r, from, to) {
		fulls = append(fulls, done.row)
		stored := r.Charge[done.row]
		excess := r.Charge[done.until-1] - stored
		for k := done.row; k < done.until; k++ {
			r.Charge[k] = stored
		}
		for k := done.until; k < len(r.Charge); k++ {
			r.Charge[k] -= excess
		}
	}
	if fulls != nil && f.startsFull(r, from, fulls[0]) {
		fulls = slices.Insert(fulls, 0, from)
	}
	for k := 1; k < len(fulls); k++ {
		if cycle := r.Charge[fulls[k-1] : fulls[k]+1]; !closeCycle(cycle, r.Charge[fulls[k]+1:]) {
			unclosed = append(unclosed, fulls[k-1]+slices.Index(cycle, slices.Max(cycle)))
		}
	}
	return fulls, unclosed
}

// startsFull reports whether a log that is full at a later row was so at its first, by its count or by its voltage.
func (f *fitter) startsFull(r *measured.Record, first, later int) bool {
	soc := 1 - (r.Charge[first]-r.Charge[later])/f.capacity
	rested := math.Abs(r.Current[first]) <= restedRate*f.capacity
	loadedFull := r.Current[first] > 0 && r.Voltage[first] > f.tests[0].Voltage.Value(nearlyFull)
	restedFull := rested && r.Voltage[first] > f.tests[0].Full-2*heldVoltage*f.volts
	return r.Current[first] >= -restRate*f.capacity && (soc > nearlyFull || loadedFull && !rested || restedFull)
}

// closeCycle scales the charging in a count so that it ends where it began, and shifts the count after it to match.
func closeCycle(cycle, after []float64) bool {
	var charged float64
	for k := 1; k < len(cycle); k++ {
		charged += max(0, cycle[k-1]-cycle[k])
	}
	miss := cycle[len(cycle)-1] - cycle[0]
	if !(math.Abs(miss) < mostUnclosed*charged) {
		return false
	}
	last, shift := cycle[0], 0.0
	for k, q := range cycle {
		shift += miss * max(0, last-q) / charged
		cycle[k], last = q-shift, q
	}
	for k := range after {
		after[k] -= miss
	}
	return true
}
