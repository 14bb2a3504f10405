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
		if len(p.keep) > 0 {
			return p.fault("no row has the values that --where asks for")
		}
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
	if more && evidence.mayBeUnsigned(p) {
		if err := p.readOn(s, &evidence); err != nil {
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

// readOn looks further for a charge that is logged like a discharge, and leaves the sample as it was.
func (p *plan) readOn(s *scanner, e *signEvidence) (err error) {
	for _, c := range s.columns {
		defer func(sample []float64) { c.sample = sample }(slices.Clone(c.sample))
	}
	further := *e
	for windows, more := 1, true; more && windows < patientWindows && further.mayBeUnsigned(p); windows++ {
		if more, err = s.sample(); err != nil {
			return err
		}
		further.add(p)
	}
	if e.ways = further.ways; !further.isOneSigned() {
		e.ways = twoWays{}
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
