package logs

import (
	"cmp"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
)

// minMoves is how often a counter must have moved to say anything of units.
const minMoves = 3

// An explanation gives the units in which a counter is the integral of the current.
type explanation struct{ time, current, charge string }

// settleCounter keeps the first counter that agrees with the integral of the current,
// and takes from it the units that the headers leave open.
func (p *plan) settleCounter() error {
	var doubt error
	for _, c := range p.counters {
		for _, col := range c.columns {
			col.Unit = cmp.Or(col.Unit, c.columns[0].Unit, "Ah")
		}
		col := c.columns[0]
		if !slices.ContainsFunc(col.sample, num.Finite) {
			continue
		}
		var t tally
		if p.current != nil {
			p.settleTicks(c)
			t = c.tally(p.time.sample, p.current.sample)
		}
		if t.moves == 0 && t.integrated > 0 && !col.chosen && p.isStuck(t) {
			continue
		}
		ratio := t.counted / t.integrated
		if t.moves < minMoves {
			p.counters = []*counter{c}
			return nil
		}
		if fits := p.explain(c, ratio); len(fits) == 1 {
			p.adopt(c, fits[0])
			p.counters = []*counter{c}
			return nil
		} else if len(fits) > 1 {
			return p.fault("%q shows that %q and %q are in %s and %s, or else in %s and %s; say which as in --column %s",
				col.header, p.time.header, p.current.header, fits[0].time, fits[0].current, fits[1].time, fits[1].current,
				quoteFlag("time", p.time.header+"["+fits[0].time+"]"))
		}
		excess := ratio / expectedRatio(col.Unit, p.current.Unit, p.time.Unit)
		decided := p.current.origin == fromFlag || p.time.origin == fromFlag || col.origin == fromFlag
		if !decided && col.origin != unknown && doubt == nil && isUnitFactor(excess) {
			doubt = p.fault("%q counts %.4g times the charge that %q and %q give, so one unit is wrong; give the right one as in --column %s",
				col.header, excess, p.current.header, p.time.header, quoteFlag("current", p.current.header+"[UNIT]"))
		}
		p.notes.add(p.line, "%q counts %.4g times the charge that the current carries, and was not used", col.header, excess)
	}
	p.counters = nil
	return doubt
}

// isStuck reports whether so much charge flowed that any counter would have moved.
func (p *plan) isStuck(t tally) bool {
	const coarsest = 0.02 // Ah
	return t.integrated*expectedRatio("Ah", p.current.Unit, p.time.Unit) > coarsest
}

func isUnitFactor(ratio float64) bool {
	const tolerance = 0.2
	return slices.ContainsFunc([]float64{60, 1000, 3600, 1e6}, func(factor float64) bool {
		return math.Abs(math.Abs(math.Log(ratio))-math.Log(factor)) < tolerance
	})
}

// expectedRatio returns what a counter counts for a unit of current in a unit of time.
func expectedRatio(charge, current, time string) float64 {
	return scale(current, "A") * scale(time, "s") / scale(charge, "As")
}

// explain returns the units that give the measured ratio of counter to integral. It tries the usual
// ones, and then each with one open unit changed: among all combinations, some would fit by chance.
func (p *plan) explain(c *counter, ratio float64) []explanation {
	// A counter with no unit may be anything, so it must fit more closely.
	const statedTolerance, openTolerance = 1.4, 1.1
	charge := c.columns[0]
	usual := explanation{p.time.Unit, p.current.Unit, charge.Unit}
	if near(ratio, expectedRatio(usual.charge, usual.current, usual.time)) {
		return []explanation{usual}
	}
	var others []explanation
	spacing, size := usualSpacing(p.time.sample), workingSize(p.current.sample)
	if p.time.origin == unknown {
		for _, unit := range plausibleTimeUnits(spacing, size, p.current.origin == unknown) {
			others = append(others, explanation{unit, usual.current, usual.charge})
		}
	}
	if p.current.origin == unknown {
		others = append(others, explanation{usual.time, "mA", usual.charge})
		if charge.Unit == "µAh" {
			others = append(others, explanation{usual.time, "µA", usual.charge})
		}
	}
	if charge.origin == unknown {
		others = append(others, explanation{usual.time, usual.current, "mAh"})
		if p.time.origin != unknown || spacing >= finestSeconds {
			others = append(others, explanation{usual.time, usual.current, "As"})
		}
	}
	tolerance := math.Log(pick(charge.origin == unknown, openTolerance, statedTolerance))
	return slices.DeleteFunc(others, func(e explanation) bool {
		return !(math.Abs(math.Log(ratio/expectedRatio(e.charge, e.current, e.time))) < tolerance)
	})
}

// settleTicks finds the unit of a time that counts too fast for seconds. Its choices lie a
// thousand apart, so even a counter that is far off tells them apart, if the other units are stated.
func (p *plan) settleTicks(c *counter) {
	const fastest, tolerance = 1000, 5
	charge, time := c.columns[0], p.time.sample
	if p.time.origin != unknown || charge.origin == unknown || p.current.origin == unknown || usualSpacing(time) < fastest {
		return
	}
	var counted, integrated float64
	for k := 1; k < len(time); k++ {
		change, flow := 0.0, math.Abs(p.current.sample[k])*(time[k]-time[k-1])
		for _, col := range c.columns {
			change += math.Abs(col.sample[k] - col.sample[k-1])
		}
		if num.Finite(change+flow) && flow > 0 {
			counted, integrated = counted+change, integrated+flow
		}
	}
	ratio := counted / integrated
	for _, unit := range []string{"ms", "µs", "ns"} {
		if excess := ratio / expectedRatio(charge.Unit, p.current.Unit, unit); excess < tolerance && excess > 1.0/tolerance {
			p.time.settle(unit, fromCounter)
		}
	}
}

// finestSeconds is the spacing below which a time with no unit is likelier to be in hours.
const finestSeconds = 0.05

// plausibleTimeUnits returns the units besides seconds that give rows a spacing which loggers have.
func plausibleTimeUnits(spacing, current float64, currentIsOpen bool) []string {
	const finest, coarsest = 0.002, 900 // seconds
	// Rows under 100 apart, with a current over 50, are likelier in s and mA than in ms and A.
	const slowRows, heavyLoad = 100, 50
	return slices.DeleteFunc([]string{"ms", "µs", "ns", "min", "h"}, func(unit string) bool {
		seconds := spacing * scale(unit, "s")
		return seconds < finest || seconds > coarsest || unit == "ms" && currentIsOpen && spacing < slowRows && current > heavyLoad
	})
}

// adopt gives the columns the units that explain a counter.
func (p *plan) adopt(c *counter, e explanation) {
	// A counter with no unit of its own confirms the usual units no more than they do it.
	stated := c.columns[0].origin != unknown
	if stated || e.time != p.time.Unit {
		p.time.settle(e.time, fromCounter)
	}
	if stated || e.current != p.current.Unit {
		p.current.settle(e.current, fromCounter)
	}
	for _, col := range c.columns {
		col.settle(e.charge, fromCurrent)
	}
}
