package resample

import "math"

// mean averages each channel over the time for which it had a finite reading.
// It sums differences from the first such reading, so a constant comes out exactly.
type mean struct {
	first, sum, weight []float64
}

func newMean(channels int) mean {
	return mean{make([]float64, channels), make([]float64, channels), make([]float64, channels)}
}

func (m *mean) reset() {
	for i := range m.weight {
		m.sum[i], m.weight[i] = 0, 0
	}
}

func (m *mean) add(values []float64, seconds float64) {
	if seconds <= 0 {
		return
	}
	for i, v := range values {
		if m.weight[i] == 0 {
			m.first[i] = v
		}
		if math.Abs(v) <= math.MaxFloat64 {
			m.sum[i] += (v - m.first[i]) * seconds
			m.weight[i] += seconds
		}
	}
}

// values returns the means. A channel with no finite reading keeps its last faulty one.
func (m *mean) values() []float64 {
	for i, sum := range m.sum {
		if sum != 0 {
			m.first[i] += sum / m.weight[i]
		}
	}
	return m.first
}
