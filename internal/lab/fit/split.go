package fit

import (
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	driftedSpan = 1.1   // capacities: a log that seems to span more has a drifting count
	cycleSwing  = 0.2   // of the capacity: a smaller swing is no cycle
	hiddenMove  = 0.002 // of the voltage: a larger change at rest across a gap means that charge moved
	lostCharge  = 0.005 // of the capacity: a gap that may hide more breaks the count
	gapRows     = 30    // on either side of a gap, which show how much the load varies
)

// split cuts a log wherever its count of charge cannot be carried across.
// The stretches share a copy of the record, whose count closes from one full charge to the next.
func (f *fitter) split(log int) []*stretch {
	r := new(*f.records[log])
	r.Charge = slices.Clone(r.Charge)
	gaps := f.breakingGaps(r)
	f.warnOfGaps(r, gaps)

	cuts := slices.Concat([]int{0}, gaps, []int{len(r.Time)})
	var fulls []int
	for k, to := range cuts[1:] {
		found, unclosed := f.closeCycles(r, cuts[k], to)
		fulls, cuts = append(fulls, found...), append(cuts, unclosed...)
	}
	cuts = append(cuts, f.driftCuts(r)...)
	slices.Sort(cuts)

	var stretches []*stretch
	for k, to := range cuts[1:] {
		s := &stretch{record: r, log: log, from: cuts[k], to: to, full: -1}
		if i, _ := slices.BinarySearch(fulls, s.from); i < len(fulls) && fulls[i] < to {
			s.full = fulls[i]
		}
		if s.from > 0 && to > s.from && !r.AtRest(s.from) {
			s.flowing, _ = loadAround(r, s.from)
		}
		if to > s.from {
			stretches = append(stretches, s)
		}
	}
	return stretches
}

// driftCuts returns the rows at which each discharge begins, if the count has drifted.
func (f *fitter) driftCuts(r *measured.Record) []int {
	if slices.Max(r.Charge)-slices.Min(r.Charge) <= driftedSpan*f.capacity {
		return nil
	}
	var rows []int
	turns := r.Turns(cycleSwing * f.capacity)
	for k, row := range turns[:len(turns)-1] {
		if k > 0 && r.Charge[turns[k+1]] > r.Charge[row] {
			rows = append(rows, row)
		}
	}
	return rows
}

// breakingGaps returns the rows before which a log with no counter has left out some charge.
func (f *fitter) breakingGaps(r *measured.Record) []int {
	var rows []int
	var lastLoad float64
	for k := 1; k < len(r.Time) && !r.Counted; k++ {
		if !r.AtRest(k - 1) {
			lastLoad = r.Current[k-1]
		}
		if !r.GapBefore(k) {
			continue
		}
		// After a discharge a resting cell's voltage rises; it cannot fall by itself.
		move := (r.Voltage[k] - r.Voltage[k-1]) / r.Voltage[k]
		unprompted := move*lastLoad <= 0 && math.Abs(move) > hiddenMove || math.Abs(move) > 10*hiddenMove
		if r.AtRest(k-1) && r.AtRest(k) && unprompted || f.doubtfulCharge(r, k) > lostCharge {
			rows = append(rows, k)
		}
	}
	return rows
}

// doubtfulCharge returns the SoC by which the count may be wrong across a gap. A cycler
// that logs a steady current or a rest only now and then leaves no doubt.
func (f *fitter) doubtfulCharge(r *measured.Record, row int) float64 {
	before, after := r.Current[row-1], r.Current[row]
	steady := r.AtRest(row-1) || math.Abs(after-before) < changeRate*f.capacity
	if steady && row > 1 && r.Time[row]-r.Time[row-1] < 2*(r.Time[row-1]-r.Time[row-2]) {
		return 0
	}
	if r.AtRest(row-1) && r.AtRest(row) {
		return 0
	}
	_, spread := loadAround(r, row)
	return spread * (r.Time[row] - r.Time[row-1]) / secondsPerHour / f.capacity
}

// loadAround returns the mean and the standard deviation of the current about a row.
func loadAround(r *measured.Record, row int) (mean, spread float64) {
	near := r.Current[max(0, row-gapRows):min(len(r.Time), row+gapRows)]
	for _, current := range near {
		mean += current / float64(len(near))
	}
	for _, current := range near {
		spread += (current - mean) * (current - mean) / float64(len(near))
	}
	return mean, math.Sqrt(spread)
}

func (f *fitter) warnOfGaps(r *measured.Record, rows []int) {
	if rows == nil {
		return
	}
	length := func(row int) float64 { return r.Time[row] - r.Time[row-1] }
	longest := slices.MaxFunc(rows, func(a, b int) int { return int(length(a) - length(b)) })
	gaps := "a gap"
	if len(rows) > 1 {
		gaps = fmt.Sprintf("%d gaps, the longest", len(rows))
	}
	f.notef("%s has %s of %.0f s at %.0f s, in which charge moved unseen; "+
		"the SoC after a gap is found from the voltage, which is less sure, so log the charge counter too",
		r.Path, gaps, length(longest), r.Time[longest-1])
}
