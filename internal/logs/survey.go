package logs

import (
	"cmp"
	"io"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/logs/cells"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

const (
	// windowRows rows are surveyed at a time. The first window settles the clock;
	// more are read only while the sign of the current is in doubt.
	windowRows = 30000
	// After patientWindows, the trend of the voltage is evidence enough.
	patientWindows = 10
)

// survey reads the start of the log to settle its clock, units and sign.
func (p *plan) survey(f *cells.File) error {
	var columns []*column
	for _, c := range p.counters {
		columns = append(columns, c.columns...)
	}
	s, err := p.scan(f, newNotes(p.path), columns, false)
	if err != nil {
		return err
	}
	more, err := s.sample()
	if err != nil {
		return err
	}
	if len(p.time.sample) == 0 {
		return p.fault("no whole row of data follows the header; the file may be cut off")
	}
	if err := cmp.Or(p.checkReadings(more), p.checkTaps(more), p.settleClock()); err != nil {
		return err
	}
	firsts := firstReadings(s.columns)

	var evidence signEvidence
	for windows := 1; p.current != nil; windows++ {
		evidence.add(p)
		if !more || p.voltage == nil && p.mode == nil || evidence.suffices(p.options, windows >= patientWindows) {
			break
		}
		if more, err = s.sample(); err != nil {
			return err
		}
	}
	if err := cmp.Or(p.settleSign(&evidence), p.settleUnits()); err != nil {
		return err
	}
	for i, c := range s.columns {
		c.last, c.sample = firsts[i], nil
	}
	return nil
}

// scan starts to read the columns of the plan, and some more.
func (p *plan) scan(f *cells.File, n *notes, more []*column, last bool) (*scanner, error) {
	columns := []*column{p.time, p.current, p.charging}
	for _, out := range p.outputs {
		columns = append(columns, out.column)
	}
	columns = append(append(columns, more...), p.wall, p.mode)
	if !last {
		columns = append(columns, p.voltage)
	}
	s, err := newScanner(f, p.layout, n, columns, last)
	if p.interleaved {
		s.aside = func(row [][]byte) bool { return p.readings(row) == 0 }
	}
	return s, err
}

// sample reads a window of rows into the columns, and reports whether more follow.
// Windows overlap, so that the last is never too short to judge.
func (s *scanner) sample() (more bool, err error) {
	const overlap = windowRows / 10
	for _, c := range s.columns {
		c.sample = slices.Grow(slices.Delete(c.sample, 0, max(0, len(c.sample)-overlap)), windowRows)
	}
	r := s.newRecord()
	for range windowRows {
		if err := s.next(r); err == io.EOF {
			return false, nil
		} else if err != nil {
			return false, err
		}
		for _, c := range s.columns {
			c.sample = append(c.sample, r.of(c))
		}
	}
	return true, nil
}

// firstReadings returns what a held column reads until its sensor first reports.
func firstReadings(columns []*column) []float64 {
	firsts := make([]float64, len(columns))
	for i, c := range columns {
		firsts[i] = math.NaN()
		if k := slices.IndexFunc(c.sample, num.Finite); k >= 0 {
			firsts[i] = c.sample[k]
		}
	}
	return firsts
}

// checkReadings drops the optional channels that are empty, and holds those that are slow.
func (p *plan) checkReadings(more bool) error {
	var kept []output
	for _, out := range p.outputs {
		c := out.column
		switch {
		case c.isTap, slices.ContainsFunc(c.sample, num.Finite):
		case out.Optional:
			continue
		case !more:
			return p.fault("%q holds no numbers; name the column of the %s with --column %s=HEADER", c.header, out.Name, out.Name)
		}
		if c != p.current && c != p.voltage && out.quantity != heading.Charge && isSlow(c.sample) {
			c.hold = true
		}
		kept = append(kept, out)
	}
	p.outputs = kept
	return nil
}

// isSlow reports whether readings are missing throughout, rather than now and then.
func isSlow(values []float64) bool {
	const minRuns, minShare = 3, 0.4
	var missing, runs int
	for i, v := range values {
		if math.IsNaN(v) {
			if missing++; i == 0 || !math.IsNaN(values[i-1]) {
				runs++
			}
		}
	}
	return runs >= minRuns && float64(missing) >= minShare*float64(len(values))
}

// settleClock checks the unit of time against the wall clock, and finds the spacing.
func (p *plan) settleClock() error {
	c := p.time
	if len(c.sample) > 2 && !advances(c.sample) {
		return p.fault("the times under %q do not advance; sort the rows from old to new, or name another column with --column time=HEADER", c.header)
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
	const slowest = 100 // seconds
	if p.time.origin == unknown && p.spacing >= slowest {
		p.notes.add(p.line, "%q has no unit, and as seconds it gives a row every %.6g s; if it is in ms, pass --column %s",
			p.time.header, p.spacing, quoteFlag("time", p.time.header+"[ms]"))
	}
}
