package resample

import "math"

// mean averages each channel over the time for which it had a finite reading.
// It sums differences from the first such reading, so a constant comes out exactly.
type mean struct {
	first, sum, weight []float64
	begun              bool
}

func newMean(channels int) mean {
	return mean{first: make([]float64, channels), sum: make([]float64, channels), weight: make([]float64, channels)}
}

func (m *mean) add(values []float64, seconds float64) {
	if seconds <= 0 {
		return
	}
	m.begun = true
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

// finish adds the last values of a period, returns the means and starts anew.
// A channel with no finite reading keeps its last faulty one.
func (m *mean) finish(values []float64, seconds float64) []float64 {
	if !m.begun {
		copy(m.first, values)
		return m.first
	}
	m.add(values, seconds)
	for i, sum := range m.sum {
		if sum != 0 {
			m.first[i] += sum / m.weight[i]
		}
		m.sum[i], m.weight[i] = 0, 0
	}
	m.begun = false
	return m.first
}
