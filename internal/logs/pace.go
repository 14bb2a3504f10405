package logs

import (
	"fmt"
	"slices"
)

// settleClock checks the unit of time against the wall clock, and finds the spacing.
func (p *plan) settleClock() error {
	c := p.time
	if len(c.sample) > 2 && !advances(c.sample) {
		return p.fault("the times under %q do not advance; sort the rows from old to new, or name another column with --column time=HEADER",
			c.header)
	}
	if c.origin == unknown {
		c.Unit = "s"
	}
	if ratio := p.wallRatio(); ratio > 0 && !near(ratio, scale(c.Unit, "s")) {
		i := slices.IndexFunc(timeUnits, func(unit string) bool { return near(ratio, scale(unit, "s")) })
		switch {
		case i >= 0 && c.origin == unknown:
			c.Unit, c.origin = timeUnits[i], fromClock
		case c.form == asDuration && !c.minutes && near(ratio, 1.0/60):
			c.minutes = true
			for k := range c.sample {
				c.sample[k] /= 60
			}
		case i >= 0 && c.origin != fromFlag && c.form == asNumber:
			return p.fault("%q is said to be in %s, but by the wall clock %q it is in %s; decide with --column %s",
				c.header, c.Unit, p.wall.header, timeUnits[i], quoteFlag("time", c.header+"["+timeUnits[i]+"]"))
		case c.Letter && c.origin == unknown && !c.chosen:
			return p.fault("%q does not keep time with the wall clock %q; name the time as in --column %s",
				c.header, p.wall.header, quoteFlag("time", p.wall.header))
		default:
			p.notes.add(p.line, "%q runs %.3g times as fast as the wall clock %q", c.header, scale(c.Unit, "s")/ratio, p.wall.header)
		}
	} else if ratio > 0 && c.origin == unknown {
		c.origin = fromClock
	}
	return nil
}

var timeUnits = []string{"s", "ms", "min", "h", "µs", "d", "ns"}

// near reports whether two scales are the same but for error of measurement.
func near(a, b float64) bool {
	const factor = 1.6
	return a < factor*b && b < factor*a
}

// wallRatio returns the wall-clock seconds in a unit of the time column, or 0.
// It measures from tick to tick of the wall clock, and takes the median so that a
// paused test does not count.
func (p *plan) wallRatio() float64 {
	if p.wall == nil {
		return 0
	}
	const minSpan = 3 // seconds
	time, wall, seconds := p.time.sample, p.wall.sample, scale(p.wall.Unit, "s")
	var ratios []float64
	from := -1
	for k := 1; k < len(time); k++ {
		switch {
		case time[k] < time[k-1] || !(wall[k] >= wall[k-1]):
			from = -1
		case wall[k] == wall[k-1]:
		case from < 0:
			from = k
		case (wall[k]-wall[from])*seconds >= minSpan && time[k] > time[from]:
			ratios = append(ratios, (wall[k]-wall[from])*seconds/(time[k]-time[from]))
			from = k
		}
	}
	return quantile(ratios, 0.5)
}

// settleSpacing finds the usual spacing, and whether the clock ticks more slowly than the rows.
func (p *plan) settleSpacing() {
	const coarseShare = 0.4
	time := p.time.sample
	p.spacing = usualSpacing(time) * scale(p.time.Unit, "s")
	ticks := len(slices.Compact(slices.Clone(time)))
	if repeats := len(time) - ticks; ticks > 2 && float64(repeats) >= coarseShare*float64(len(time)) {
		p.tick = p.spacing
		p.spacing *= float64(ticks) / float64(len(time))
		p.notes.add(p.line, "%q ticks only every %.4g s; rows that share a time were spread evenly", p.time.header, p.tick)
	}
}

// checkSpacing doubts a time with no unit whose rows, as seconds, would be minutes apart.
func (p *plan) checkSpacing() error {
	const slowest, slowestOwn = 99, 999 // seconds
	c := p.time
	spacing := usualSpacing(c.sample)
	if c.origin != unknown || spacing < slowest || p.isSimulated() {
		return nil
	}
	likeliest := pick(spacing < 2e4, "ms", pick(spacing < 2e7, "µs", "ns"))
	doubt := fmt.Sprintf("%q has no unit, and as seconds it gives a row every %.6g s; say which with --column %s or [s]",
		c.header, spacing, quoteFlag("time", c.header+"["+likeliest+"]"))
	ours := c.header == "time" && c.sample[0] == 0 && spacing < slowestOwn // as read writes it
	if !ours && !isLoggersInterval(spacing) && !p.options.AsWritten {
		return p.fault("%s", doubt)
	}
	p.notes.add(p.line, "%s", doubt)
	return nil
}
