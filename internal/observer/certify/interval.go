package certify

import (
	"math"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
)

// The interval operations here round to nearest. Each user adds a slack that is far larger than what that loses.

type interval = algebra.Interval

func point(x float64) interval { return interval{Lo: x, Hi: x} }

// Within returns the interval from −size to size.
func Within(size float64) algebra.Interval { return interval{Lo: -size, Hi: size} }

func sum(a, b interval) interval  { return interval{Lo: a.Lo + b.Lo, Hi: a.Hi + b.Hi} }
func hull(a, b interval) interval { return interval{Lo: min(a.Lo, b.Lo), Hi: max(a.Hi, b.Hi)} }

// times takes 0·∞ as 0, since an infinite end stands for numbers that are finite.
func times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return float64(a * b) // never fused, so alike on every CPU
}

func product(a, b interval) interval {
	p, q, r, s := times(a.Lo, b.Lo), times(a.Lo, b.Hi), times(a.Hi, b.Lo), times(a.Hi, b.Hi)
	return interval{Lo: min(p, q, r, s), Hi: max(p, q, r, s)}
}

// RoundDown returns the greatest number of so many digits that is at most x.
func RoundDown(x float64, digits int) float64 {
	rounded := num.Round(x, digits)
	if rounded > x {
		unit := math.Pow10(int(math.Floor(math.Log10(math.Abs(x)))) - digits + 1)
		return num.Round(rounded-unit, digits)
	}
	return rounded
}

// RoundUp returns the least number of so many digits that is at least x.
func RoundUp(x float64, digits int) float64 { return 0 - RoundDown(-x, digits) }

// RoundOut widens an interval to ends of so many digits.
func RoundOut(v algebra.Interval, digits int) algebra.Interval {
	return interval{Lo: RoundDown(v.Lo, digits), Hi: RoundUp(v.Hi, digits)}
}
