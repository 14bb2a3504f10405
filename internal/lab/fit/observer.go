package fit

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	acquiringRate   = 0.015 // 1/s, at the median slope
	shortestAcquire = 600   // seconds
	longestAcquire  = 1000
	fewestSteps     = 30 // of an acquisition

	stableGain    = 1.7  // gain times slope and period; at 2 the error no longer shrinks
	designMargin  = 1.15 // the hybrid method raises a gain by about this, to widen its envelope
	timeConstants = 3    // after which an error counts as gone
	fastestDecay  = 0.05 // in one period, with further outputs
	overlap       = 0.02
	usableSlope   = 0.25 // of an extra's mean slope
	narrowestRun  = 0.1  // of SoC
)

// An Observer holds the settings of the hybrid method for a cell. Only SoC is
// corrected, so a decay is just a gain times the least slope under load, and is known to be feasible.
type Observer struct {
	Period, Decay, Acquire, AcquireFor float64

	// TrustedDrop is the voltage lost to the load at which the gain is halved.
	TrustedDrop float64

	Regions []Region // nil if the voltage is the only output
	Overlap float64
}

// A Region is a range of SoC in which the same outputs are of use.
type Region struct {
	Low, High float64
	Extras    []string // beside the voltage
	Decay     float64
}

func (f *fitter) tune(m *model, c Cell, period float64) Observer {
	flattest, steepest := m.slopeRange(f.capacity)
	least, usual := slices.Min(flattest)/designMargin, measured.Median(c.OCV.On(curve.Grid(100)).Slopes())
	strongest := stableGain / slices.Max(steepest) / period
	gain := min(f.Gain/f.volts, strongest)
	acquiring := max(gain, min(acquiringRate/usual, strongest))
	o := Observer{
		Period:      period,
		Decay:       num.Round(least*gain, 2),
		Acquire:     num.Round(least*acquiring, 2),
		TrustedDrop: num.Round(f.TrustedDrop*f.volts, 2),
	}
	// The pairs' currents are unknown at a start, and must settle before the gain falls.
	// A period that weakens the gain lengthens the acquisition to match.
	atRest, _ := m.slopeRange(0)
	seconds := max(min(timeConstants/(acquiring*slices.Min(atRest)), longestAcquire), shortestAcquire)
	seconds = max(seconds, fewestSteps*period, timeConstants/(acquiring*usual))
	for _, p := range c.Pairs {
		seconds = max(seconds, timeConstants*p.Memory)
	}
	o.AcquireFor = num.Round(seconds, 2)
	if c.Extras != nil {
		o.Regions, o.Overlap = regions(c, flattest, gain, period), overlap
	}
	return o
}

// regions cuts SoC wherever an extra starts or stops being of use. Each gets the
// decay of a steady Kalman filter that would give the voltage alone the usual gain.
func regions(c Cell, flattest []float64, gain, period float64) []Region {
	borders := []float64{0, 1}
	var runs [][]run
	for _, e := range c.Extras {
		runs = append(runs, steadyRuns(e.Table))
		for _, r := range runs[len(runs)-1] {
			borders = append(borders, r.low, r.high)
		}
	}
	slices.Sort(borders)
	borders = slices.Compact(borders)
	var all []Region
	for k, high := range borders[1:] {
		r := Region{Low: borders[k], High: high}
		clarity := c.OCV.Least(flattest, r.Low-overlap, r.High+overlap) / c.Voltage.Noise
		for i, e := range c.Extras {
			if slices.ContainsFunc(runs[i], func(u run) bool { return u.low <= r.Low && r.High <= u.high }) {
				r.Extras = append(r.Extras, e.Name)
				clarity = math.Hypot(clarity, e.Table.Flattest(r.Low-overlap, r.High+overlap)/e.Noise)
			}
		}
		r.Decay = num.Round(min(gain*c.Voltage.Noise*clarity/designMargin, acquiringRate, fastestDecay/period), 2)
		all = append(all, r)
	}
	return all
}

// A run is a range of SoC.
type run struct{ low, high float64 }

// steadyRuns returns where a table keeps clearly rising or falling, less room for the overlap.
func steadyRuns(table curve.Curve) []run {
	const margin = 1.5 * overlap
	slopes := table.Slopes()
	var mean float64
	for _, s := range slopes {
		mean += math.Abs(s) / float64(len(slopes))
	}
	var runs []run
	for from, to := 0, 0; from < len(slopes); from = max(to, from+1) {
		sign := math.Copysign(1, slopes[from])
		for to = from; to < len(slopes) && sign*slopes[to] > usableSlope*mean; {
			to++
		}
		r := run{0, 1}
		if from > 0 {
			r.low = num.Round(table.At[from]+margin, 6)
		}
		if to < len(slopes) {
			r.high = num.Round(table.At[to]-margin, 6)
		}
		if r.high-r.low >= narrowestRun-margin {
			runs = append(runs, r)
		}
	}
	return runs
}
