package logs

import (
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

const (
	// Numbers from firstUnixTime (in 2001) up are seconds since 1970, or a finer unit.
	firstUnixTime = 1e9
	// A spreadsheet's days lie between these, from 1982 to 2064.
	firstSerialDay, lastSerialDay = 30000, 60000
	// A time that falls by at most outOfOrder spacings is a row out of order, not a restart.
	outOfOrder = 5
	// A time is stray if the row after it is strayRatio times nearer to the row before.
	strayRatio = 15
)

// chooseTime picks the time and, to check and mend it, a wall clock.
func (p *plan) chooseTime() error {
	var elapsed, walls []*column
	found := p.candidates(heading.Time)
	for _, c := range found {
		values := c.probe(p.layout)
		switch {
		case c.form == asDate && c.chosen:
			elapsed = append(elapsed, c)
		case c.form == asText, c.form == asDate, !c.chosen && !advances(values):
		case c.form == asStamp, c.form == asNumber && c.readsAsWallClock(values), c.form == asDuration && p.addDates(c):
			walls = append(walls, c)
		default:
			elapsed = append(elapsed, c)
		}
	}
	if len(walls) == 0 {
		walls = p.stampedColumns()
	}
	// A wall clock beats a doubtful header, and step time, in which a short step is lost.
	if i := slices.IndexFunc(elapsed, func(c *column) bool { return c.Rank >= heading.Likely || c.chosen || len(walls) == 0 }); i >= 0 {
		p.time = elapsed[i]
	} else if len(walls) > 0 {
		p.time, walls = walls[0], walls[1:]
	} else if len(found) > 0 {
		return p.fault("%q does not hold times that advance; sort the rows from old to new, or name another column with --column time=HEADER; %s", found[0].header, p.listHeaders())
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

// readsAsWallClock reports whether numbers are Unix times or a spreadsheet's days,
// and if so gives the column its unit.
func (c *column) readsAsWallClock(values []float64) bool {
	spacing := usualSpacing(values)
	size := quantile(values, 0.5)
	if c.origin != unknown {
		return size*scale(c.Unit, "s") >= firstUnixTime
	}
	for _, unit := range []string{"ns", "µs", "ms", "s"} {
		if seconds := size * scale(unit, "s"); seconds >= firstUnixTime && seconds < 4*firstUnixTime {
			c.Unit, c.origin = unit, fromSize
			return true
		}
	}
	// Seconds could be in this range as well, but then with a round spacing.
	const finestRound, longestSpacing = 1e-4, 0.009
	round := math.Abs(math.Remainder(spacing, finestRound)) < finestRound/1000
	if size > firstSerialDay && size < lastSerialDay && (c.Date && !strings.Contains(c.name, "stamp") || spacing < longestSpacing && !round) {
		c.Unit, c.origin = "d", fromSize
		return true
	}
	return false
}

// A clock turns the times of a file into seconds from its first row that never fall.
type clock struct {
	*plan
	seconds     float64 // in a unit of the time column
	wallSeconds float64
	perSecond   float64 // times are rounded to this resolution, to hide that of subtraction

	started        bool
	origin, offset float64 // a time is (raw − origin)·seconds + offset
	raw, wallRaw   float64 // of the last row that was kept
	now, step      float64
}

func newClock(p *plan) *clock {
	c := &clock{plan: p, seconds: scale(p.time.Unit, "s"), perSecond: 1e9, step: p.spacing}
	if p.wall != nil {
		c.wallSeconds = scale(p.wall.Unit, "s")
	}
	return c
}

// place returns the time of a row, or false if the row is to be left out.
// The row ahead is nil at the end.
func (c *clock) place(r, ahead *record) (float64, bool) {
	raw := r.of(c.time)
	if !c.started {
		c.started, c.origin, c.raw = true, raw, raw
		if size := math.Abs(raw * c.seconds); c.time.Unit == "d" {
			c.perSecond = 1e3
		} else if size > 1e6 {
			c.perSecond = 1e6
		}
	}
	next := math.NaN()
	if ahead != nil {
		next = (ahead.of(c.time) - c.raw) * c.seconds
	}
	switch step := (raw - c.raw) * c.seconds; {
	case step < 0:
		advance, ok := c.bridge(r, step, next)
		if !ok {
			c.notes.add(r.line, "left out a row whose time is %.6g s before that of the row above", -step)
			return 0, false
		}
		c.origin, c.offset = raw, c.now+advance
	case next > 0 && step > strayRatio*max(next, c.spacing), !num.Finite(step + c.now):
		c.notes.add(r.line, "left out a row whose time is %.6g s ahead of the rows around it", step)
		return 0, false
	}
	t := raw
	if c.origin != 0 || c.offset != 0 || c.seconds != 1 {
		t = (raw-c.origin)*c.seconds + c.offset
		if t < 1<<53/c.perSecond {
			t = math.Round(t*c.perSecond) / c.perSecond
		}
	}
	if t > c.now {
		c.now, c.step = t, t-c.now
	}
	c.raw, c.wallRaw = raw, r.of(c.wall)
	return c.now, true
}

// bridge returns the seconds that passed while the time fell by -step, or false if
// the row is a stray one. next is the step from the last row to the row ahead.
func (c *clock) bridge(r *record, step, next float64) (float64, bool) {
	seconds := r.of(c.time) * c.seconds
	if c.time.form == asDuration && !c.time.PerStep {
		for _, turn := range []float64{3600, 12 * 3600, 24 * 3600} {
			// A dial that shows only minutes and seconds, or the time of day, has come round.
			if c.raw < turn+3600 && step+turn > 0 && step+turn <= max(strayRatio*c.spacing, turn/24) && (c.wall == nil || turn > 3600) {
				return step + turn, true
			}
		}
	}
	nearZero := seconds >= 0 && seconds <= 2*max(c.step, c.spacing)
	if !c.time.PerStep && (!(next < 0) || -step <= outOfOrder*c.spacing && !nearZero) {
		return 0, false
	}
	if passed := (r.of(c.wall) - c.wallRaw) * c.wallSeconds; passed >= 0 && num.Finite(passed) {
		if nearZero {
			passed = max(passed, seconds)
		}
		c.notes.add(r.line, "the time restarts; the wall clock %q bridges it", c.wall.header)
		return passed, true
	}
	if nearZero && (seconds > 0 || c.time.PerStep) {
		c.notes.add(r.line, "the time restarts from zero; it was carried on with no pause")
		return seconds, true
	}
	c.notes.add(r.line, "the time falls back by %.6g s; it was carried on with no pause", -step)
	return c.spacing, true
}
