package logs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/obsgen/obsgen/internal/base/num"
)

const (
	// A change of stepShare of the working current, or more, is a step.
	stepShare = 0.1
	// Evidence counts from this many standard deviations.
	significant = 4
)

// A response is the current and voltage of a window, less the faulty readings.
// Under discharge a cell's voltage drops at once, across its resistance, and then
// sinks with the charge taken out. Either shows which sign is discharge.
type response struct {
	time, current, voltage []float64
	charge                 []float64 // the integral of the current
	reversed               bool
}

func newResponse(time, current, voltage []float64, working float64) response {
	// No cell leaves a band about its usual voltage, unless it is a half cell near 0 V.
	const lowest, highest, halfCell, reversedShare = 0.4, 2.5, 1.5, 0.1
	usual := sizeOf(slices.DeleteFunc(slices.Clone(voltage), func(v float64) bool { return v == 0 }), 0.5)
	n := len(voltage)
	r := response{current: make([]float64, 0, n), voltage: make([]float64, 0, n), charge: make([]float64, 0, n)}
	var negative, charge float64
	for k, v := range voltage {
		i := current[k]
		if v < -lowest*usual {
			negative++
		}
		if !(math.Abs(i) <= 3*working) || !num.Finite(v) || v == 0 || usual > halfCell && (v < lowest*usual || v > highest*usual) {
			continue
		}
		if k > 0 && time[k] > time[k-1] {
			charge += i * (time[k] - time[k-1])
		}
		r.time = append(r.time, time[k])
		r.current, r.voltage, r.charge = append(r.current, i), append(r.voltage, v), append(r.charge, charge)
	}
	r.reversed = negative > reversedShare*float64(len(voltage))
	return r
}

// votes counts the steps up in current at which the voltage clearly fell or rose.
// A step down counts the other way round.
type votes struct {
	steps, falls, rises int
	lone                int // steps with no other next to them
}

func (r response) steps(working float64) votes {
	isStep := func(k int) bool {
		return k > 0 && k < len(r.current) && math.Abs(r.current[k]-r.current[k-1]) >= stepShare*working && working > 0
	}
	// The change spans a row or two more, since a logger may read the voltage late.
	change := func(k int) float64 {
		end := pick(isStep(k+1) || isStep(k+2), k+1, k+2)
		if isStep(k+1) && !isStep(k-1) && !isStep(k+2) {
			end = k // A pulse of one row is over by then.
		}
		return r.voltage[min(end, len(r.voltage)-1)] - r.voltage[k-1]
	}
	var quiet []float64
	for k := 1; k < len(r.current); k++ {
		if !isStep(k) && !isStep(k+1) {
			quiet = append(quiet, math.Abs(change(k)))
		}
	}
	noise := 2 * quantile(quiet, 0.8)
	var v votes
	for k := 1; k < len(r.current); k++ {
		if !isStep(k) {
			continue
		}
		if v.steps++; !isStep(k+1) && !isStep(k-1) {
			v.lone++
		}
		if dv := change(k); math.Abs(dv) > noise && !r.followsVoltage(k) {
			*pick(dv*(r.current[k]-r.current[k-1]) < 0, &v.falls, &v.rises)++
		}
	}
	return v
}

// followsVoltage reports whether the current changed in step with the voltage, as through a resistor.
func (r response) followsVoltage(k int) bool {
	const tolerance = 0.05
	return math.Abs(r.current[k]/r.current[k-1]*r.voltage[k-1]/r.voltage[k]-1) < tolerance
}

// sign needs a significant lead, or else that most steps vote and nearly all agree.
func (v votes) sign() Sign {
	most, least := max(v.falls, v.rises), min(v.falls, v.rises)
	if float64(most-least) >= significant*math.Sqrt(float64(most+least)) && most >= 3*least && most > 0 || 2*most > v.steps && most >= 4*least {
		return pick(v.falls > v.rises, Positive, Negative)
	}
	return Infer
}

// split reports whether the steps are clean, and most of them vote, yet they disagree.
func (v votes) split() bool {
	return min(v.falls, v.rises) > 0 && 4*min(v.falls+v.rises, v.lone) >= 3*v.steps && v.sign() == Infer
}

// trend fits voltage = c + a·current + b·charge. Both a and b are negative where
// discharge is positive; if they disagree, one must clearly outweigh the other.
func (r response) trend() Sign {
	const minRows, outweighs, collinear = 3, 3, 0.999
	n := float64(len(r.current))
	if n < minRows {
		return Infer
	}
	r.current, r.voltage, r.charge = despiked(r.current), despiked(r.voltage), despiked(r.charge)
	if r.isTaper() {
		return pick(r.current[0] < 0, Positive, Negative)
	}
	vi, vq := stat.Correlation(r.voltage, r.current, nil), stat.Correlation(r.voltage, r.charge, nil)
	iq := stat.Correlation(r.current, r.charge, nil)
	noise := r.isNoise()
	switch {
	case noise && math.Abs(iq) >= collinear:
		vq, iq = 0, 0
	case r.isSteady() || !(math.Abs(iq) < collinear):
		vi, iq = 0, 0
	}
	// The coefficients are in standard deviations of the voltage.
	a, b := (vi-vq*iq)/(1-iq*iq), (vq-vi*iq)/(1-iq*iq)
	doubt := significant * math.Sqrt(max(1-a*vi-b*vq, 0)/max(n-3, 1)/(1-iq*iq))
	if noise {
		b = 0 // The integral of noise wanders, and would match any drift of the voltage.
	}
	large, small := pick(math.Abs(a) > math.Abs(b), a, b), pick(math.Abs(a) > math.Abs(b), b, a)
	if !(math.Abs(large) > doubt) || large*small < 0 && math.Abs(small) > max(doubt, math.Abs(large)/outweighs) {
		return Infer
	}
	return pick(large < 0, Positive, Negative)
}

// isTaper reports whether the current fades steadily at a constant voltage, as at the end of a charge.
func (r response) isTaper() bool {
	const constant, fades, steadily, minRows = 0.001, 0.9, 0.9, 10
	first, last := r.current[0], r.current[len(r.current)-1]
	return len(r.current) >= minRows && r.swing() < constant && last/first > 0 && last/first < fades &&
		math.Abs(stat.Correlation(r.current, r.time, nil)) > steadily
}

// swing returns the range of the voltage as a fraction of its size.
func (r response) swing() float64 {
	voltage := despiked(r.voltage)
	return (slices.Max(voltage) - slices.Min(voltage)) / sizeOf(voltage, 0.5)
}

// isNoise reports whether the current sums to no more than white noise would.
func (r response) isNoise() bool {
	var sum, furthest, squares float64
	for k := 1; k < len(r.current); k++ {
		change := r.current[k] - r.current[k-1]
		sum += r.current[k]
		furthest, squares = max(furthest, math.Abs(sum)), squares+change*change
	}
	return furthest < 2*significant*math.Sqrt(squares/2)
}

// isSteady reports whether the load is a constant current or a resistor, so that
// the changes of the current say nothing of the cell's resistance.
func (r response) isSteady() bool {
	const tolerance = 0.05
	conductance := make([]float64, len(r.current))
	for k, i := range r.current {
		conductance[k] = i / r.voltage[k]
	}
	return slices.ContainsFunc([][]float64{r.current, conductance}, func(values []float64) bool {
		mean, deviation := stat.MeanStdDev(values, nil)
		return deviation <= tolerance*math.Abs(mean)
	})
}

// despiked returns the median of each value and its two neighbours.
func despiked(values []float64) []float64 {
	smooth := slices.Clone(values)
	for k := 1; k+1 < len(values); k++ {
		a, b, c := values[k-1], values[k], values[k+1]
		smooth[k] = max(min(a, b), min(max(a, b), c))
	}
	return smooth
}
