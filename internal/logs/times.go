package logs

import (
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/logs/cells"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

// Numbers from firstUnixTime (in 2001) up are seconds since 1970, or a finer unit.
const firstUnixTime = 1e9

// dayZeros are the numbers that ways of counting days give to 30 December 1899: a spreadsheet's,
// MATLAB's datenum and the Julian day. Logs lie between firstDay and lastDay after it, from 1982 to 2064.
var dayZeros = []float64{0, 693960, 2415018.5}

const firstDay, lastDay = 30000, 60000

// chooseTime picks the time and, to check and mend it, a wall clock.
func (p *plan) chooseTime() error {
	var elapsed, walls []*column
	found := p.timeCandidates()
	if p.isNewestFirst(found) {
		p.reverse()
	}
	for _, c := range found {
		values := c.probe(p.layout)
		if c.form == asNumber && c.origin == unknown {
			if packing, ok := findPacking(values); ok {
				c.form, c.packed.packing = asPacked, packing
				values = c.probe(p.layout)
			}
		}
		switch {
		case c.form == asDate && c.chosen:
			elapsed = append(elapsed, c)
		case c.form == asText, c.form == asDate, !c.chosen && !advances(values):
		case c.form == asStamp, c.form == asPacked, c.form == asNumber && c.readsAsWallClock(values), c.form == asDuration && p.addDates(c):
			walls = append(walls, c)
		default:
			elapsed = append(elapsed, c)
		}
	}
	if len(walls) == 0 {
		walls = p.stampedColumns()
	}
	p.putFinestFirst(walls)
	// A wall clock beats a doubtful header, and step time, in which a short step is lost.
	if i := slices.IndexFunc(elapsed, func(c *column) bool { return c.Rank >= heading.Likely || c.chosen || len(walls) == 0 }); i >= 0 {
		p.time = elapsed[i]
	} else if len(walls) > 0 {
		p.time, walls = walls[0], walls[1:]
	} else if len(found) > 0 {
		return p.fault("%q does not hold times that advance; sort the rows from old to new, or name another column with --column time=HEADER; %s",
			found[0].header, listHeaders(p.headings))
	} else {
		return p.missing("time")
	}
	if len(walls) > 0 {
		p.wall = walls[0]
	}
	for _, c := range []*column{p.time, p.wall} {
		if c != nil && c.form != asNumber {
			c.Unit, c.origin = "s", fromHeader
		}
	}
	return nil
}

// timeCandidates leaves out a bare "t" whose values look like degrees, and a bare "T" beside any other time.
func (p *plan) timeCandidates() []*column {
	isBare := func(c *column) bool { return c.Letter && c.Unit == "" && !c.chosen && c.form == asNumber }
	found := p.candidates(heading.Time)
	hasOther := slices.ContainsFunc(found, func(c *column) bool {
		return c.header != "T" && !c.PerStep && c.form != asDate && c.form != asText && advances(c.probe(p.layout))
	})
	return slices.DeleteFunc(found, func(c *column) bool {
		return isBare(c) && (c.header == "T" && hasOther || looksLikeTemperature(c.probe(p.layout)))
	})
}

// putFinestFirst moves a clock to the front if it ticks far more often than the first.
func (p *plan) putFinestFirst(walls []*column) {
	const finer = 1.5
	ticks := func(c *column) float64 { return float64(len(slices.Compact(c.probe(p.layout)))) }
	for i, c := range walls {
		if ticks(c) > finer*ticks(walls[0]) {
			walls[0], walls[i] = c, walls[0]
		}
	}
}

// looksLikeTemperature reports whether the values under a bare "T" could be degrees. A
// clock starts near zero or soon leaves their range, and hardly ever stands still or falls.
func looksLikeTemperature(values []float64) bool {
	const nearZero, fastest, kelvinAtZero = 5, 0.5, 273.15
	if len(values) < 2 {
		return false
	}
	low, high := slices.Min(values), slices.Max(values)
	if low > kelvinAtZero+coldest/2 {
		low, high = low-kelvinAtZero, high-kelvinAtZero
	} else if math.Abs(values[0]) < nearZero && values[0] >= 0 {
		return high < hottest && 2*len(slices.Compact(slices.Clone(values))) < len(values) && !isWhole(values)
	}
	return low > coldest/2 && high < hottest && high-low < fastest*float64(len(values)-1)
}

// isNewestFirst reports whether the times fall from row to row, and no sure time rises.
func (p *plan) isNewestFirst(found []*column) bool {
	for i, cell := range p.probe[0][:min(len(p.probe[0]), len(p.headings))] {
		if formOf(cell) == asStamp && len(found) == 0 {
			found = []*column{p.column(i, heading.Meaning{})}
		}
	}
	falls := false
	for _, c := range found {
		values := c.probe(p.layout)
		if c.form == asText || len(values) < 2 || c.Rank < heading.Likely && c.form != asStamp && !c.chosen {
			continue
		}
		if advances(values) {
			return false
		}
		slices.Reverse(values)
		falls = falls || advances(values)
	}
	return falls
}

// reverse makes the table read from its last row to its first.
func (l *layout) reverse() {
	l.reversed = true
	slices.Reverse(l.probe)
	sheets := append([]cells.Sheet{l.sheet}, l.sequels...)
	slices.Reverse(sheets)
	l.sheet, l.sequels = sheets[0], sheets[1:]
}

// advances reports whether values rise far more often than they fall.
func advances(values []float64) bool {
	rises, falls := 0, 0
	for i := 1; i < len(values); i++ {
		if values[i] > values[i-1] {
			rises++
		} else if values[i] < values[i-1] {
			falls++
		}
	}
	return len(values) == 1 || rises > falls
}

// stampedColumns returns the first column of dates with times, whatever its header.
func (p *plan) stampedColumns() []*column {
	for i, cell := range p.probe[0][:min(len(p.probe[0]), len(p.headings))] {
		if formOf(cell) == asStamp {
			if c := p.column(i, heading.Meaning{}); advances(c.probe(p.layout)) {
				return []*column{c}
			}
		}
	}
	return nil
}

// addDates pairs a time of day with a column of dates, and reports whether it is a wall clock.
func (p *plan) addDates(c *column) bool {
	if c.Total || c.PerStep {
		return false
	}
	for _, i := range []int{c.index - 1, c.index + 1, 0} {
		if i >= 0 && i < len(p.headings) && formOf(cellAt(p.probe[0], i)) == asDate {
			c.dates = p.column(i, heading.Meaning{})
			return true
		}
	}
	return c.Date
}

// readsAsWallClock reports whether numbers are Unix times or a count of days,
// and if so gives the column its unit.
func (c *column) readsAsWallClock(values []float64) bool {
	spacing := usualSpacing(values)
	size := quantile(values, 0.5)
	if c.origin != unknown {
		return size*scale(c.Unit, "s") >= firstUnixTime
	}
	for _, unit := range []string{"ns", "µs", "ms", "s"} {
		if seconds := size * scale(unit, "s"); seconds >= firstUnixTime && seconds < 4*firstUnixTime && isUnixSpacing(spacing*scale(unit, "s"), unit) {
			c.Unit, c.origin = unit, fromSize
			return true
		}
	}
	// Seconds could be in these ranges as well, but then with a round spacing.
	const finestRound, longestSpacing, minute = 1e-4, 0.009, 1.0 / (24 * 60)
	round := math.Abs(math.Remainder(spacing, finestRound)) < finestRound/1000
	inMinutes := spacing < 0.05 && math.Abs(math.Remainder(spacing, 5*minute)) < minute/100
	inDays := slices.ContainsFunc(dayZeros, func(zero float64) bool { return size > zero+firstDay && size < zero+lastDay })
	if inDays && (c.Date && !strings.Contains(c.name, "stamp") && spacing <= 1 || (spacing < longestSpacing || inMinutes) && !round) {
		c.Unit, c.origin = "d", fromSize
		return true
	}
	return false
}

// isUnixSpacing tells Unix seconds from the ms or µs since a boot, which pass through the same numbers.
func isUnixSpacing(seconds float64, unit string) bool {
	const slowest = 990
	return unit != "s" || seconds < slowest || isLoggersInterval(seconds)
}

// isLoggersInterval reports whether a long spacing is one that people set: whole minutes up
// to a quarter of an hour, then five minutes at a time up to two hours, or a day.
func isLoggersInterval(seconds float64) bool {
	const tolerance, minute, hour = 0.02, 60, 3600
	grain := pick[float64](seconds < 16*minute, minute, pick[float64](seconds < 2.1*hour, 5*minute, 24*hour))
	return seconds < 25*hour && math.Abs(math.Remainder(seconds, grain)) < tolerance*min(seconds, grain)
}
