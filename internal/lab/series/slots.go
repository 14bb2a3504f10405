package series

import "cmp"

// Resolution is the most slots that a trace has, unless it is given fewer. A long one has at least half as many.
const Resolution = 8192

// A summary is what a slot keeps of its samples. Its zero value stands for none.
type summary[T any] interface{ joined(later T) T }

// slots cuts the time since the first sample into equal parts.
type slots[T summary[T]] struct {
	all          []T
	most         int     // or 0, for Resolution
	start, width float64 // the first step of time gives the first width
}

// at returns the slot for a time.
func (s *slots[T]) at(time float64) *T {
	if s.all == nil {
		s.all, s.start = make([]T, 1), time
	}
	elapsed := time - s.start
	if !(elapsed > 0) {
		return &s.all[0]
	}
	if s.width == 0 {
		s.width = elapsed
	}
	for elapsed/s.width >= float64(cmp.Or(s.most, Resolution)) {
		s.all, s.width = halved(s.all), 2*s.width
	}
	i := 0
	if position := elapsed / s.width; position > 0 { // not NaN, as it is at an infinite time
		i = int(position)
	}
	if i >= len(s.all) {
		s.all = append(s.all, make([]T, i+1-len(s.all))...)
	}
	return &s.all[i]
}

func halved[T summary[T]](fine []T) []T {
	coarse := make([]T, (len(fine)+1)/2)
	for i, slot := range fine {
		coarse[i/2] = coarse[i/2].joined(slot)
	}
	return coarse
}
