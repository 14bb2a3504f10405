package series

import "math/bits"

// Flags is a set of bits over time, such as a status. The zero value is empty.
type Flags struct {
	slots[raised]
	counts [32]int
	total  int
}

// A Span is a stretch of time.
type Span struct{ From, To float64 }

// Add takes the bits that are set at the next time.
func (f *Flags) Add(time float64, set uint32) {
	slot := f.at(time)
	*slot = slot.joined(raised{Span{time, time}, set, true})
	f.total++
	for ; set != 0; set &= set - 1 {
		f.counts[bits.TrailingZeros32(set)]++
	}
}

// Count returns how many samples had a bit, which is given as a mask, and how many there were in all.
func (f *Flags) Count(bit uint32) (with, total int) {
	return f.counts[bits.TrailingZeros32(bit)], f.total
}

// Spans returns stretches of time that cover every sample that had a bit.
func (f *Flags) Spans(bit uint32) []Span {
	const pause = 3 // slots with no sample that end a span; fewer may be only the log's spacing
	var spans []Span
	open := false
	for _, slot := range f.all {
		switch {
		case !slot.filled:
		case slot.bits&bit == 0:
			open = false
		case open && slot.From-spans[len(spans)-1].To < pause*f.width:
			spans[len(spans)-1].To = slot.To
		default:
			spans, open = append(spans, slot.Span), true
		}
	}
	return spans
}

type raised struct {
	Span
	bits   uint32
	filled bool
}

func (r raised) joined(later raised) raised {
	if !r.filled {
		return later
	}
	if later.filled {
		r.To, r.bits = later.To, r.bits|later.bits
	}
	return r
}
