package measured

import "math"

const (
	stepSigmas   = 5    // of the sensor's noise: a larger change is one of the load
	levelSpread  = 1.5  // the most variance about a level, in that of the noise
	fewestLevel  = 6    // rows of a level
	medianNormal = 0.67 // the median size of a standard normal number
)

// steady replaces a noisy reading of a level current by its mean. Least squares
// takes the current as exact, and would explain noise that the voltage does not
// answer by too small a series resistance and a fast RC pair that is not there.
func (r *Record) steady() {
	sigma := r.currentNoise()
	if sigma == 0 {
		return
	}
	for from := 0; from < len(r.Current); {
		level, squares, to := r.Current[from], 0.0, from+1
		for ; to < len(r.Current) && math.Abs(r.Current[to]-level) < stepSigmas*sigma && !r.GapBefore(to); to++ {
			miss := r.Current[to] - level
			level += miss / float64(to+1-from)
			squares += miss * (r.Current[to] - level)
		}
		if n := to - from; n >= fewestLevel && squares < levelSpread*sigma*sigma*float64(n) {
			for k := from; k < to; k++ {
				r.Current[k] = level
			}
		}
		from = to
	}
}

// currentNoise returns the standard deviation of the current's usual change, if
// the voltage answers that far less than it does a step; else 0.
func (r *Record) currentNoise() float64 {
	changes := make([]float64, len(r.Current)-1)
	for k := range changes {
		changes[k] = math.Abs(r.Current[k+1] - r.Current[k])
	}
	sigma := Median(changes) / medianNormal / math.Sqrt2
	var small, large struct{ product, square float64 }
	for k, size := range changes {
		sums := &small
		if size > stepSigmas*sigma {
			sums = &large
		}
		sums.product -= (r.Current[k+1] - r.Current[k]) * (r.Voltage[k+1] - r.Voltage[k])
		sums.square += size * size
	}
	if small.product/small.square < large.product/large.square/2 {
		return sigma
	}
	return 0
}
