package logs

import (
	"math"

	"github.com/obsgen/obsgen/internal/base/num"
)

const (
	// A time that falls by at most outOfOrder spacings is a row out of order, not a restart.
	outOfOrder = 5
	// A time is stray if the row after it is strayRatio times nearer to the row before.
	strayRatio = 15
)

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
	if (c.time.form == asDuration || c.time.form == asPacked) && !c.time.PerStep {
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
