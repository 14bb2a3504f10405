package series

import "math"

// A Mean averages a signal over all of its time or over the last part, before the end is known.
// The zero value is empty.
type Mean struct{ slots[total] }

// Add takes the next value. Time must not fall. A NaN is left out.
func (m *Mean) Add(time, value float64) {
	if slot := m.at(time); !math.IsNaN(value) {
		*slot = slot.joined(total{value, 1})
	}
}

// All returns the mean of the values, or NaN if there are none.
func (m *Mean) All() float64 { return m.Last(1) }

// Last returns the mean over the last part of the time, such as 0.25, which begins at the nearest slot.
func (m *Mean) Last(part float64) float64 {
	var t total
	for _, slot := range m.all[len(m.all)-int(math.Ceil(part*float64(len(m.all)))):] {
		t = t.joined(slot)
	}
	return t.sum / t.count
}

type total struct{ sum, count float64 }

func (t total) joined(later total) total { return total{t.sum + later.sum, t.count + later.count} }
