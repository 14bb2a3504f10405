package hybrid

import (
	"math"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/spec"
)

// mostBands is the number of bands into which an input's range is cut, at most.
const mostBands = 8

// banded returns the plan with a gain for each band of one input, or nil if that proves no more than one gain can.
// It does if the bands cover the input's whole range, or lie on both sides of a stretch in which the outputs show nothing.
func (s *search) banded(calmed bool) *plan {
	for _, u := range s.Inputs {
		if !u.Range.Finite() || !s.slope.Uses(u.Name) {
			continue
		}
		try := func(bands ...algebra.Interval) *plan {
			return s.within(scope{inputs: s.whole().inputs, calmed: calmed, scheduled: u.Name, bands: bands})
		}
		// Either way, both ends of the range are served.
		all := bandsOf(u, mostBands)
		if try(all[0], all[mostBands-1]) == nil {
			continue
		}
		for count := 2; count <= mostBands; count *= 2 {
			if p := try(bandsOf(u, count)...); p != nil {
				return p
			}
		}
		if s.isBattery() { // which must be corrected around rest, and is best served by an envelope there
			continue
		}
		var served []algebra.Interval
		for _, band := range all {
			if try(band) != nil {
				served = append(served, band)
			}
		}
		if p := try(served...); p != nil {
			return p
		}
	}
	return nil
}

// bandsOf cuts a range evenly, or by equal ratios if it is positive and spans more than a decade.
func bandsOf(u spec.Variable, count int) []algebra.Interval {
	const decade, digits = 10, 4
	bands := make([]algebra.Interval, count)
	bands[0].Lo, bands[count-1].Hi = u.Range.Lo, u.Range.Hi
	for k := 1; k < count; k++ {
		part := float64(k) / float64(count)
		edge := tidy(along(u.Range, part))
		if u.Range.Lo > 0 && u.Range.Hi > decade*u.Range.Lo {
			edge = num.Round(u.Range.Lo*math.Pow(u.Range.Hi/u.Range.Lo, part), digits)
		}
		bands[k-1].Hi, bands[k].Lo = edge, edge
	}
	return bands
}

// runs returns the stretches of the scheduled input that bands cover without a gap.
func (c scope) runs() []algebra.Interval {
	var runs []algebra.Interval
	for _, band := range c.bands {
		if n := len(runs); n > 0 && runs[n-1].Hi == band.Lo {
			runs[n-1].Hi = band.Hi
		} else {
			runs = append(runs, band)
		}
	}
	return runs
}

// envelope returns the range of an input in which the decay is certified. Of several runs it is the widest, and of those the highest.
func (c scope) envelope(input string) algebra.Interval {
	if input != c.scheduled {
		return c.inputs[input]
	}
	var widest algebra.Interval
	for _, run := range c.runs() {
		if tidy(run.Width()) >= tidy(widest.Width()) {
			widest = run
		}
	}
	return widest
}
