package logs

import (
	"math"
	"slices"
	"time"
)

// A packing is a way to write a clock as the digits of one number, such as 507002958
// for 7 May at 00:29:58. The date, if there is one, ends in the day.
type packing struct {
	timeDigits float64 // 1e6 for hhmmss, 1e4 for hhmm, 1e9 for hhmmss and milliseconds
}

var packings = []packing{{1e6}, {1e9}, {1e4}}

// split returns the digits of the date, and the seconds since midnight.
func (k packing) split(v float64) (date int, seconds float64, ok bool) {
	digits := math.Mod(v, k.timeDigits) * (1e6 / k.timeDigits)
	hour, minute, second := math.Floor(digits/1e4), math.Mod(math.Floor(digits/100), 100), math.Mod(digits, 100)
	date = int(v / k.timeDigits)
	ok = v >= 0 && v < 1e18 && hour < 24 && minute < 60 && second < 60 &&
		(date == 0 || date%100 >= 1 && date%100 <= 31 && date/100%100 <= 12)
	return date, 3600*hour + 60*minute + second, ok
}

// A packedClock reads a column of packed times.
type packedClock struct {
	packing
	started bool
	date    int
	days    float64
}

// seconds returns the time since the midnight before the first row.
func (c *packedClock) seconds(v float64) (float64, bool) {
	date, seconds, ok := c.split(v)
	if !ok {
		return 0, false
	}
	if c.started && date != c.date {
		c.days += daysBetween(c.date, date)
	}
	c.started, c.date = true, date
	return c.days*24*3600 + seconds, true
}

// daysBetween takes dates as yyMMdd, ddMMyy, MMdd or dd. What they lack is chosen to make the step short.
func daysBetween(from, to int) float64 {
	const shortestMonth, leapYear, commonYear = 28, 2000, 2001
	if max(from, to) < 100 {
		if to-from < -shortestMonth/2 {
			to += max(from, shortestMonth)
		}
		return float64(to - from)
	}
	year := func(date int) int { return leapYear + date/1e4%100 }
	first, second := year(from), year(to)
	if max(from, to) < 1e4 {
		first = pick(from == 229 || to == 229, leapYear, commonYear)
		second = first + pick(to/100 < from/100-6, 1, 0)
	}
	day := func(year, date int) time.Time {
		return time.Date(year, time.Month(date/100%100), date%100, 0, 0, 0, 0, time.UTC)
	}
	step := day(second, to).Sub(day(first, from))
	if min(from, to) >= 1e4 {
		turned := func(date int) time.Time { return day(leapYear+date%100, date/100%100*100+date/1e4) }
		if other := turned(to).Sub(turned(from)); other.Abs() < step.Abs() {
			step = other
		}
	}
	return step.Hours() / 24
}

// findPacking reports whether numbers are a packed clock. They must all be valid as one, and must
// leap where a minute or an hour ends by just so much that the unpacked times run on evenly.
func findPacking(values []float64) (packing, bool) {
	const fewestDigits = 1e4 // Below it, a single leap may be a gap in the log.
	for _, k := range packings {
		clock := packedClock{packing: k}
		var times []float64
		for _, v := range values {
			if t, ok := clock.seconds(v); ok {
				times = append(times, t)
			}
		}
		if len(times) < len(values) || len(times) == 0 {
			continue
		}
		spacing := usualSpacing(times)
		perSecond := usualSpacing(values) / spacing
		var even, uneven int
		for i := 1; i < len(times); i++ {
			step := times[i] - times[i-1]
			if step > 0 && !near(math.Abs(values[i]-values[i-1]), step*perSecond) {
				*pick(step < 2*spacing && (near(step, spacing) || step <= 1), &even, &uneven)++
			}
		}
		if even > uneven && (even > 1 || slices.Min(values) >= fewestDigits) {
			return k, true
		}
	}
	return packing{}, false
}
