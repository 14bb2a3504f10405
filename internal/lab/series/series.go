// Package series records signals of any length in constant memory, for plotting.
//
// Time is cut into equal slots, and when they run out each pair of them becomes one.
// A slot keeps its least and its greatest value, so that no spike is lost.
package series

import "math"

// A Point is one value of a signal. A Y that is NaN breaks the line.
type Point struct{ X, Y float64 }

// A Series is a signal over time. The zero value is empty.
type Series struct {
	slots[extremes]
	first, last Point // of the finite values
	count       int
	squares     float64
}

// Many returns n empty series that together take the memory of a few, as for the groups of a pack.
func Many(n int) []Series {
	const few, fewestSlots = 4, 512
	all := make([]Series, n)
	for i := range all {
		all[i].most = min(max(few*Resolution/n, fewestSlots), Resolution)
	}
	return all
}

// Add takes the next value. Time must not fall. A value that is not finite counts as missing.
func (s *Series) Add(time, value float64) {
	slot := s.at(time)
	if !(math.Abs(value) <= math.MaxFloat64) {
		slot.missing = true
		return
	}
	p := Point{time, value}
	slot.take(p)
	if s.count == 0 {
		s.first = p
	}
	s.last, s.count, s.squares = p, s.count+1, s.squares+value*value
}

// Count returns the number of values that were not missing.
func (s *Series) Count() int { return s.count }

// Last returns the last of them.
func (s *Series) Last() float64 { return s.last.Y }

// RMS returns their root mean square, or NaN if there are none.
func (s *Series) RMS() float64 { return math.Sqrt(s.squares / float64(s.count)) }

// Peak returns their greatest magnitude.
func (s *Series) Peak() float64 {
	peak := 0.0
	for _, slot := range s.all {
		peak = max(peak, -slot.low.Y, slot.high.Y)
	}
	return peak
}

// Points returns a line from the first value to the last, through the extremes of
// at most so many equal stretches of time. It breaks where a stretch has only missing values.
func (s *Series) Points(stretches int) []Point {
	if s.count == 0 {
		return nil
	}
	coarse := s.all
	for len(coarse) > max(stretches, 1) {
		coarse = halved(coarse)
	}
	line := []Point{s.first}
	add := func(p Point) {
		if p != line[len(line)-1] {
			line = append(line, p)
		}
	}
	for _, slot := range coarse {
		switch end := line[len(line)-1]; {
		case slot.filled && slot.low.X < slot.high.X:
			add(slot.low)
			add(slot.high)
		case slot.filled:
			add(slot.high)
			add(slot.low)
		case slot.missing && !math.IsNaN(end.Y) && end.X < s.last.X && len(line) > 1:
			add(Point{end.X, math.NaN()})
		}
	}
	add(s.last)
	return line
}

type extremes struct {
	low, high       Point
	filled, missing bool
}

func (e *extremes) take(p Point) {
	if !e.filled || p.Y < e.low.Y {
		e.low = p
	}
	if !e.filled || p.Y >= e.high.Y {
		e.high = p
	}
	e.filled = true
}

func (e extremes) joined(later extremes) extremes {
	if later.filled {
		e.take(later.low)
		e.take(later.high)
	}
	e.missing = e.missing || later.missing
	return e
}
