package cells

import (
	"bytes"
	"math"
	"regexp"
	"strings"
	"time"
)

const secondsPerDay = 86400

// A cursor reads the parts of a time from left to right.
type cursor struct{ rest []byte }

// digits reads a whole number and returns how many digits it had.
func (c *cursor) digits() (v float64, n int) {
	for n < len(c.rest) && c.rest[n]-'0' <= 9 {
		v = v*10 + float64(c.rest[n]-'0')
		n++
	}
	c.rest = c.rest[n:]
	return v, n
}

// accept skips the next byte if it is in set.
func (c *cursor) accept(set string) bool {
	if len(c.rest) == 0 || strings.IndexByte(set, c.rest[0]) < 0 {
		return false
	}
	c.rest = c.rest[1:]
	return true
}

func (c *cursor) skip(set string) {
	for c.accept(set) {
	}
}

// word reads letters and returns the first three in lower case.
func (c *cursor) word() (start [3]byte, n int) {
	for ; n < len(c.rest) && (c.rest[n]|0x20-'a' < 26 || c.rest[n] >= 0x80); n++ {
		if n < len(start) {
			start[n] = c.rest[n] | 0x20
		}
	}
	c.rest = c.rest[n:]
	return start, n
}

// clock reads h:m:s, d:h:m:s, h:m:s:ms, m:s.f or h:m, and any AM or PM.
// With minutes set, two whole parts are m:s.
func (c *cursor) clock(minutes bool) (seconds float64, ok bool) {
	var parts [4]float64
	var count, width int
	for count < len(parts) && (count == 0 || c.accept(":")) {
		if parts[count], width = c.digits(); width == 0 {
			return 0, false
		}
		count++
	}
	fraction, decimals := 0.0, 0
	if c.accept(".,") {
		fraction, decimals = c.digits()
	}
	switch {
	case count == 1:
		return 0, false
	case count == 2 && (minutes || decimals > 0):
		seconds = parts[0]*60 + parts[1]
	case count == 4 && width == 3 && decimals == 0:
		fraction, decimals = parts[3], 3
		fallthrough
	case count <= 3:
		seconds = parts[0]*3600 + parts[1]*60 + parts[2]
	default:
		seconds = parts[0]*secondsPerDay + parts[1]*3600 + parts[2]*60 + parts[3]
	}
	scale := math.Pow10(decimals)
	seconds = (seconds*scale + fraction) / scale

	c.skip(" \u00a0\u202f")
	if len(c.rest) >= 2 && c.rest[1]|0x20 == 'm' {
		const noon = secondsPerDay / 2
		seconds = math.Mod(seconds, noon)
		if c.accept("pP") {
			seconds += noon
		} else if !c.accept("aA") {
			return 0, false
		}
		c.rest = c.rest[1:]
	}
	return seconds, true
}

// Duration reads a time of day or a span such as "1:02:03.5", "2d 01:02:03" or
// "2.01:02:03", in seconds. With minutes set, "12:34" is m:s rather than h:m.
func Duration(cell []byte, minutes bool) (float64, bool) {
	if len(cell) > maxCell {
		return 0, false
	}
	c := cursor{cell}
	days, n := c.digits()
	if n == 0 {
		return 0, false
	}
	c.skip(" ")
	if word, n := c.word(); n > 0 && word[0]|0x20 != 'd' {
		return 0, false
	}
	if c.skip(" ,.-"); len(c.rest) == 0 || c.rest[0] == ':' && c.rest[0] == cell[n] {
		days, c.rest = 0, cell
	}
	c.skip(":")
	seconds, ok := c.clock(minutes)
	return days*secondsPerDay + seconds, ok && len(c.rest) == 0
}

// A stamp is a date and a time. Day and month may be the wrong way round unless ordered.
type stamp struct {
	year, month, day int
	ordered          bool
	seconds          float64 // since midnight, in UTC if a zone was given
	timed            bool
	yearFirst        [3]int // the year, month and day if the date is yy/mm/dd; zero if it cannot be
}

var months = map[string]int{
	"jan": 1, "feb": 2, "mar": 3, "apr": 4, "may": 5, "jun": 6, "jul": 7, "aug": 8, "sep": 9, "oct": 10, "nov": 11, "dec": 12,
	"mrz": 3, "mai": 5, "okt": 10, "dez": 12,
}

var compact = regexp.MustCompile(`^(20\d\d)([01]\d)([0-3]\d)[T _-]?([0-2]\d):?([0-5]\d):?([0-5]\d)(\D.*)?$`)

func parseStamp(cell []byte) (s stamp, ok bool) {
	if len(cell) > maxCell {
		return s, false
	}
	if len(cell) > 4 && cell[4]-'0' <= 9 && compact.Match(cell) {
		cell = compact.ReplaceAll(cell, []byte("$1-$2-$3 $4:$5:$6$7"))
	}
	c := cursor{cell}
	if !c.date(&s) {
		return s, false
	}
	if c.skip(" ,T_-"); len(c.rest) == 0 {
		return s, true
	}
	if s.seconds, s.timed = c.clock(false); !s.timed {
		return s, false
	}
	c.skip(" ")
	c.word() // Z, UTC, or the name of a zone
	if east := bytes.HasPrefix(c.rest, []byte("+")); c.accept("+-") {
		hours, n := c.digits()
		c.skip(":")
		minutes, _ := c.digits()
		if n > 2 {
			hours, minutes = math.Floor(hours/100), math.Mod(hours, 100)
		}
		offset := hours*3600 + minutes*60
		if east {
			offset = -offset
		}
		s.seconds += offset
	}
	return s, len(c.rest) == 0
}

// date reads three numbers, or two and the name of a month.
func (c *cursor) date(s *stamp) bool {
	var numbers, widths [3]int
	count, named, dotted := 0, 0, false
	for count+min(named, 1) < 3 {
		dotted = dotted || c.accept(".")
		c.skip(" ,./-")
		if word, n := c.word(); n > 0 {
			month, isMonth := months[string(word[:])]
			if named != 0 || !isMonth && (count > 0 || !strings.Contains("mon tue wed thu fri sat sun", string(word[:]))) {
				return false
			}
			named = month
			continue
		}
		v, n := c.digits()
		if n == 0 || n == 3 || n > 4 {
			return false
		}
		numbers[count], widths[count] = int(v), n
		count++
	}
	a, b, last := numbers[0], numbers[1], numbers[2]
	switch {
	case named != 0 && widths[0] == 4:
		*s = stamp{year: a, month: named, day: b, ordered: true}
	case named != 0:
		*s = stamp{year: b, month: named, day: a, ordered: true}
	case widths[0] == 4:
		*s = stamp{year: a, month: b, day: last, ordered: true}
	case a > 12 || dotted && b <= 12:
		*s = stamp{year: last, month: b, day: a, ordered: true}
	default:
		*s = stamp{year: last, month: a, day: b, ordered: b > 12}
	}
	if named == 0 && widths[0] == 2 && widths[2] <= 2 && isDay(b, last) {
		if s.yearFirst = [3]int{2000 + a, b, last}; !isDay(s.month, s.day) {
			s.year, s.month, s.day = a, b, last
		}
	}
	if s.year < 100 {
		s.year += 2000
	}
	return isDay(s.month, s.day)
}

func isDay(month, day int) bool { return month >= 1 && month <= 12 && day >= 1 && day <= 31 }

func dayNumber(year, month, day int) float64 {
	return float64(time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
}

// days returns the number of the stamp's day, with day and month swapped if they may be.
func (s stamp) days(swap bool) float64 {
	if swap && !s.ordered {
		s.month, s.day = s.day, s.month
	}
	return dayNumber(s.year, s.month, s.day)
}

// IsDate reports whether a cell is a date, and whether it also has a time of day.
func IsDate(cell []byte) (isDate, timed bool) {
	s, ok := parseStamp(cell)
	return ok, ok && s.timed
}

// A Calendar reads a column of dates. The zero value is ready to use.
//
// Whether 03/04/2025 is in March or April, or 23/03/14 in 2023 or 2014, matters only when
// the date changes, and then the reading that gives the shorter step is the right one.
type Calendar struct {
	last    stamp
	started bool
	days    float64
}

// Seconds returns the time since the midnight before the first date.
func (c *Calendar) Seconds(cell []byte) (float64, bool) {
	s, ok := parseStamp(cell)
	if !ok {
		return 0, false
	}
	if c.started && (s.day != c.last.day || s.month != c.last.month || s.year != c.last.year) {
		step, swapped := s.days(false)-c.last.days(false), s.days(true)-c.last.days(true)
		if math.Abs(swapped) < math.Abs(step) {
			step = swapped
		}
		if to, from := s.yearFirst, c.last.yearFirst; to[0] != 0 && from[0] != 0 {
			if other := dayNumber(to[0], to[1], to[2]) - dayNumber(from[0], from[1], from[2]); math.Abs(other) < math.Abs(step) {
				step = other
			}
		}
		c.days += step
	}
	c.last, c.started = s, true
	return c.days*secondsPerDay + s.seconds, true
}
