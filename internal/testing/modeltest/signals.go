package modeltest

import "math"

// Noise is a source of normal numbers that is simple enough to repeat in any
// language, so that a scenario gives the same figures there. Its value is the seed.
type Noise uint64

// Next returns the sum of 12 uniform numbers, less 6.
func (n *Noise) Next() float64 {
	sum := -6.0
	for range 12 {
		*n = *n*6364136223846793005 + 1442695040888963407
		sum += float64(*n>>11) / (1 << 53)
	}
	return sum
}

// RMS gathers errors.
type RMS struct {
	squares float64
	count   int
	Max     float64
}

// Add takes one error.
func (r *RMS) Add(err float64) {
	r.squares, r.count, r.Max = r.squares+err*err, r.count+1, max(r.Max, math.Abs(err))
}

// Value returns the root mean square, which is NaN if there was no error to take.
func (r *RMS) Value() float64 { return math.Sqrt(r.squares / float64(r.count)) }

// PRBS returns bit k of the sequence of x⁷ + x⁶ + 1 from a register of 1, as ±1.
func PRBS(k int) float64 {
	register := 1
	for range k%127 + 1 {
		register = (register<<1 | (register>>6^register>>5)&1) & 127
	}
	return float64(2*(register&1) - 1)
}

// DST is the Dynamic Stress Test of the USABC manual: seconds, and per cent of the peak.
var DST = [][2]float64{
	{16, 0}, {28, 12.5}, {12, 25}, {8, -12.5}, {16, 0}, {24, 12.5}, {12, 25}, {8, -12.5}, {16, 0}, {24, 12.5},
	{12, 25}, {8, -12.5}, {16, 0}, {36, 12.5}, {8, 100}, {24, 62.5}, {8, -25}, {32, 25}, {8, -50}, {44, 0},
}
