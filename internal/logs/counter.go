package logs

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

const maxCounters = 4

// A counter turns a file's charge counters into the net charge taken out since the
// first row. It reads a pair, for discharge and for charge, or a single one that is
// either signed or counts up whichever way the current flows. Any may restart.
type counter struct {
	columns []*column // discharge first
	signed  bool
	// polarity is +1 if a single counter rises on discharge, else -1.
	polarity float64
	ampHours []float64 // in a unit of each column

	tracks    [2]track
	current   float64 // in the row before
	direction float64 // of the last current or, for a pair, the last count
	total     float64
}

// A track follows one column.
type track struct {
	started      bool
	last         float64
	beforeReset  float64 // the value from which it restarted in the row before, else 0
	creditedThen float64
}

// chooseCounters lists the counters that the headers offer: one over the whole
// test, then a pair, then the rest.
func (p *plan) chooseCounters() {
	if p.counters != nil {
		return
	}
	found := slices.DeleteFunc(p.candidates(heading.Charge), func(c *column) bool { return c.form != asNumber || len(c.probe(p.layout)) == 0 })
	out := slices.IndexFunc(found, func(c *column) bool { return c.Direction > 0 })
	in := slices.IndexFunc(found, func(c *column) bool { return c.Direction < 0 })
	paired := out >= 0 && in >= 0
	for _, c := range found {
		if len(p.counters) < maxCounters && (!paired || c.Direction == 0) {
			p.counters = append(p.counters, &counter{columns: []*column{c}})
		}
	}
	if paired {
		at := 0
		if len(p.counters) > 0 && p.counters[0].columns[0].Total && p.counters[0].columns[0].Direction == 0 {
			at = 1
		}
		p.counters = slices.Insert(p.counters, at, &counter{columns: []*column{found[out], found[in]}})
	}
}

func (c *counter) isPair() bool { return len(c.columns) == 2 }

// A tally compares a counter with the current over the intervals in which that was steady.
type tally struct {
	counted, integrated float64 // magnitudes, in the units of the file
	moves               int
	with, against       int // moves in the direction of the current as written, and against it
	rises, falls        int
}

func (c *counter) tally(time, current []float64) tally {
	const steady, longest = 0.3, 200
	var t tally
	working, spacing := workingSize(current), usualSpacing(time)
	// Rows that share a time are passed over, so that what they count falls in an interval with a length.
	for k, next := 0, 1; next < len(time); next++ {
		if time[next] == time[k] {
			continue
		}
		from := k
		k = next
		dt, i := time[k]-time[from], (current[k]+current[from])/2
		loaded := math.Abs(i) > loadShare*working && math.Abs(i) <= 2*working
		if !loaded || !(dt > 0 && dt <= longest*spacing) || math.Abs(current[k]-current[from]) > steady*math.Abs(i) {
			continue
		}
		change, usable := 0.0, true
		for _, col := range c.columns {
			before, after := col.sample[from], col.sample[k]
			usable = usable && num.Finite(after-before) && math.Abs(after) >= math.Abs(before)/2
			change += after - before
		}
		if !usable {
			continue
		}
		t.counted += math.Abs(change)
		t.integrated += math.Abs(i) * dt
		if change != 0 {
			t.moves++
			*pick(change > 0, &t.rises, &t.falls)++
			*pick(change*i > 0, &t.with, &t.against)++
		}
	}
	return t
}

func pick[T any](first bool, a, b T) T {
	if first {
		return a
	}
	return b
}

// prepare fixes how the counter is read, once the current is in amperes with discharge positive.
func (c *counter) prepare(time, current []float64) {
	const strayShare = 0.02
	t := c.tally(time, current)
	c.signed = float64(t.falls) > strayShare*float64(t.moves)
	c.polarity = pick(t.with >= t.against, 1.0, -1.0)
	c.direction = c.polarity
	c.ampHours = nil
	for _, col := range c.columns {
		c.ampHours = append(c.ampHours, scale(col.Unit, "Ah"))
	}
}

// add takes a row, dt seconds after the last, and returns the net charge in Ah.
func (c *counter) add(r *record, dt, current float64) float64 {
	if !num.Finite(current) {
		current = c.current
	}
	// reach is the most that the current can have moved the counter, with a margin.
	reach := 1.5 * max(math.Abs(current), math.Abs(c.current)) * dt / 3600
	flow := c.current + current
	c.current = current
	known := false
	for i, col := range c.columns {
		v := r.of(col) * c.ampHours[i]
		if !num.Finite(v) {
			continue
		}
		known = true
		if c.isPair() {
			change, _ := c.tracks[i].advance(math.Abs(v), reach, true)
			c.total += pick(i == 0, change, -change)
			continue
		}
		change, restarted := c.tracks[i].advance(v, reach, !c.signed)
		if restarted || flow == 0 {
			flow = current
		}
		if flow != 0 {
			c.direction = math.Copysign(1, flow)
		}
		if change < 0 && !c.signed {
			c.signed, c.polarity = true, -c.direction
		}
		c.total += change * pick(c.signed, c.polarity, c.direction)
	}
	return pick(known, c.total, math.NaN())
}

// advance returns how far a column has counted, and whether it restarted from zero.
func (t *track) advance(v, reach float64, rising bool) (change float64, restarted bool) {
	const nearZero = 0.02
	last, beforeReset, credited := t.last, t.beforeReset, t.creditedThen
	t.last, t.beforeReset = v, 0
	switch change = v - last; {
	case !t.started:
		t.started = true
		return 0, false
	case beforeReset != 0 && math.Abs(change) > 2*reach && math.Abs(v-beforeReset) <= 2*reach+nearZero*math.Abs(beforeReset):
		return v - beforeReset - credited, false // The restart was one faulty reading.
	case math.Abs(v) >= math.Abs(last) && v*last >= 0:
		return change, false
	case rising && (v == 0 || v > 0 && v < last/2 && -change > reach),
		math.Abs(change) > reach && math.Abs(v) <= reach+nearZero*math.Abs(last):
		t.beforeReset, t.creditedThen = last, v
		return v, true
	}
	return change, false
}
