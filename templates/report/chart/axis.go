package chart

import (
	"math"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/internal/base/num"
)

// An Axis says how to show one coordinate.
type Axis struct {
	Label    string  // of X
	Min, Max float64 // if equal, those of the data
	Kind     Kind
	Zero     bool // keep 0 in view
}

// A Kind is a way to space and label ticks.
type Kind int

// The kinds.
const (
	Linear Kind = iota
	Log         // from one power of ten to another
	Time        // in seconds, shown in a unit that suits their span
	Whole       // ticks at whole numbers only
)

const (
	// digits is how many of a limit count, so that the last bits of a CPU cannot move it.
	digits = 6
	// Values beyond largest are drawn there, and those below smallest are flat: spans then stay in range.
	largest, smallest = 1e100, 1e-100
	// finest is the least span, as a part of the values, which keeps tick labels short.
	finest = 2e-3
)

// A scale is an axis, fitted to its data.
type scale struct {
	min, max float64
	kind     Kind
	ticks    []tick
	power    int // of ten, by which to multiply the labels
}

type tick struct {
	value float64
	label string
}

// place returns where a value lies on the axis, from 0 at one end to 1 at the other.
func (s scale) place(value float64) float64 {
	if s.kind == Log {
		return math.Log(value/s.min) / math.Log(s.max/s.min)
	}
	return (value - s.min) / (s.max - s.min)
}

// factor is the power of ten as text, such as "×10⁻⁶", or "" if there is none.
func (s scale) factor() string {
	if s.power == 0 {
		return ""
	}
	return "×" + powerOfTen(s.power)
}

// fitted returns the scale for data from lo to hi, with a margin that is a part of their span.
func (a Axis) fitted(lo, hi, margin float64, ticks int) scale {
	if a.Min < a.Max {
		lo, hi, margin = bounded(a.Min), bounded(a.Max), 0
	}
	if a.Kind == Log {
		return logScale(lo, hi, ticks)
	}
	if lo > hi {
		lo, hi = 0, 1
	}
	if a.Zero {
		lo, hi = min(lo, 0), max(hi, 0)
	}
	lo, hi = num.Round(lo, digits), num.Round(hi, digits)
	if size := max(-lo, hi); size < smallest || a.Kind == Whole && lo == hi {
		lo, hi = lo-1, hi+1
	} else if hi-lo < finest*size {
		lo, hi = lo-finest*size/2, hi+finest*size/2
	}
	room := margin * (hi - lo)
	s := scale{min: num.Round(lo-room, digits), max: num.Round(hi+room, digits), kind: a.Kind}

	unit, suffix := 1.0, ""
	if power := decade(max(-s.min, s.max)); a.Kind == Time {
		unit, suffix = timeUnit(s.max - s.min)
	} else if power < -2 || power > 4 {
		s.power = power - (power%3+3)%3
		unit = math.Pow10(s.power)
	}
	step := niceStep((s.max - s.min) / unit / float64(ticks))
	if a.Kind == Whole {
		step = max(step, 1)
	}
	const slack = 1e-6 // of a step, so that a tick on an end is kept
	for k := math.Ceil(s.min/unit/step - slack); k <= s.max/unit/step+slack; k++ {
		s.ticks = append(s.ticks, tick{k * step * unit, tickLabel(k*step, step) + suffix})
	}
	return s
}

func logScale(lo, hi float64, ticks int) scale {
	if !(0 < lo && lo <= hi) {
		lo, hi = 1, 1
	}
	first, last := decade(lo), decade(hi)+1
	s := scale{min: math.Pow10(first), max: math.Pow10(last), kind: Log}
	for power := first; power <= last; power += 1 + (last-first-1)/ticks {
		label := powerOfTen(power)
		if -5 < first && last < 5 {
			label = strconv.FormatFloat(math.Pow10(power), 'f', -1, 64)
		}
		s.ticks = append(s.ticks, tick{math.Pow10(power), label})
	}
	return s
}

func bounded(x float64) float64 { return min(max(x, -largest), largest) }

// decade returns the exponent of a number in scientific notation.
func decade(x float64) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', digits-1, 64), "e")
	n, _ := strconv.Atoi(exponent)
	return n
}

// niceStep returns the first of 1, 2, 5, 10, 20 … that is not less than x.
func niceStep(x float64) float64 {
	power := math.Pow10(decade(x))
	for _, step := range []float64{1, 2, 5} {
		if num.Round(x/power, digits) <= step {
			return step * power
		}
	}
	return 10 * power
}

func timeUnit(span float64) (seconds float64, suffix string) {
	const minute, hour, day = 60, 3600, 86400
	switch {
	case span < 0.05:
		return 1e-3, " ms"
	case span < 5*minute:
		return 1, " s"
	case span < 3*hour:
		return minute, " min"
	case span < 30*day:
		return hour, " h"
	}
	return day, " d"
}

func tickLabel(x, step float64) string {
	if x == 0 {
		return "0"
	}
	return strings.Replace(strconv.FormatFloat(x, 'f', max(0, -decade(step)), 64), "-", "−", 1)
}

var superscript = strings.NewReplacer(
	"-", "⁻", "0", "⁰", "1", "¹", "2", "²", "3", "³", "4", "⁴", "5", "⁵", "6", "⁶", "7", "⁷", "8", "⁸", "9", "⁹",
)

func powerOfTen(n int) string { return "10" + superscript.Replace(strconv.Itoa(n)) }
