package logs

import (
	"cmp"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

// What a number with no unit cannot plausibly be in the usual unit.
const (
	maxVolts     = 1500
	maxCellVolts = 5
	maxAmperes   = 1000
	maxCelsius   = 200
	maxSoC       = 1.5
	maxMetres    = 0.1
	// minMoves is how often a counter must have moved to say anything of units.
	minMoves = 3
)

// settleUnits gives every column a unit, and every channel its conversion.
func (p *plan) settleUnits() error {
	var tapSizes []float64
	for _, tap := range p.taps {
		if size := sizeOf(tap.sample, 0.5); tap.origin == unknown && size > 0 {
			tapSizes = append(tapSizes, size)
		}
	}
	for _, out := range p.outputs {
		if c := out.column; c.origin == unknown && out.quantity != heading.Charge {
			c.assumeUnit(out, pick(c.isTap, quantile(tapSizes, 0.5), sizeOf(c.sample, 0.5)))
		}
	}
	if err := cmp.Or(p.settleCounter(), p.checkCurrent()); err != nil {
		return err
	}
	p.settleSpacing()
	if c := p.charging; c != nil && c.Unit == "" {
		c.Unit = p.current.Unit
	}
	var kept []output
	for _, out := range p.outputs {
		from := out.column.Unit
		if out.quantity == heading.Charge {
			if len(p.counters) == 0 && out.Optional {
				continue
			} else if len(p.counters) == 0 {
				return p.fault("%q does not count the charge that the current carries; name the counter with --column charge=HEADER", out.column.header)
			}
			p.prepareCounter()
			out.column, from = p.counters[0].columns[0], "Ah"
		}
		if out.Unit == "" && (out.quantity == "" || from == "") {
			out.Unit = from
		} else if out.Unit == "" {
			out.Unit = out.quantity.Unit()
		}
		var err error
		if out.convert, err = newConversion(from, out.Unit); err != nil {
			return p.fault("%s from %q: %w; give its unit with --column %s", out.Name, out.column.header, err, quoteFlag(out.Name, out.column.header+"[UNIT]"))
		}
		kept = append(kept, out)
	}
	p.outputs = kept
	return nil
}

// assumeUnit gives a column with no unit the one that its size suggests.
func (c *column) assumeUnit(out output, size float64) {
	c.Unit = out.quantity.Unit()
	bySize := func(unit string) { c.Unit, c.origin = unit, fromSize }
	switch q := out.quantity; {
	case q == heading.Voltage && size > 1000*maxVolts:
		bySize("µV")
	case q == heading.Voltage && size > maxVolts:
		bySize("mV")
	case q == heading.Temperature && size > maxCelsius:
		bySize("K")
	case q == heading.SoC && sizeOf(c.sample, 0.9) > maxSoC:
		bySize("%")
	case c.ownName && out.Unit != "" && out.Unit != "K" && (q != heading.Voltage || size > maxCellVolts):
		c.Unit = out.Unit // Under a spec's own name, it is in the spec's unit.
	case q == heading.Expansion && (c.header != "expansion" || size > maxMetres), q == "":
		c.Unit = out.Unit // Only what obsgen itself wrote is sure to be in metres.
	}
}

// checkCurrent stops at a current with no unit that is too large to be in amperes,
// unless the rest of the log or the channel says that it is in mA.
func (p *plan) checkCurrent() error {
	c := p.current
	if c == nil || c.origin != unknown || p.voltage == nil {
		return nil
	}
	large := workingSize(c.sample) >= maxAmperes && sizeOf(c.sample, 0.98) >= maxAmperes
	whole := !slices.ContainsFunc(c.sample, func(v float64) bool { return num.Finite(v) && v != math.Round(v) })
	wanted := slices.ContainsFunc(p.outputs, func(out output) bool { return out.column == c && out.Unit == "mA" })
	switch inMillivolts := p.voltage.origin == fromSize && p.voltage.Unit == "mV"; {
	case inMillivolts && (whole || large || wanted), large && wanted:
		c.Unit, c.origin = "mA", fromSize
	case large:
		return p.fault("%q has no unit and reaches %.6g; say which with --column %s or [A]", c.header, workingSize(c.sample), quoteFlag("current", c.header+"[mA]"))
	}
	return nil
}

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
			t = c.tally(p.time.sample, p.current.sample)
		}
		if t.moves == 0 && t.integrated > 0 && !col.chosen && p.isStuck(t) {
			continue
		}
		ratio := t.counted / t.integrated
		if t.moves < minMoves || p.matchUnits(c, ratio) {
			p.counters = []*counter{c}
			return nil
		}
		excess := ratio / expectedRatio(col.Unit, p.current.Unit, p.time.Unit)
		decided := p.current.origin == fromFlag || p.time.origin == fromFlag || col.origin == fromFlag
		if !decided && doubt == nil && isUnitFactor(excess) {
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

// matchUnits looks among the units left open for those that give the measured ratio.
// It prefers seconds, and amperes unless the current is too large for them.
func (p *plan) matchUnits(c *counter, ratio float64) bool {
	open := func(c *column, units ...string) []string { return pick(c.origin == unknown, units, []string{c.Unit}) }
	currents := pick(workingSize(p.current.sample) < maxAmperes, []string{"A", "mA", "µA"}, []string{"mA", "A", "µA"})
	for _, time := range open(p.time, "s", "h", "min", "ms") {
		for _, current := range open(p.current, currents...) {
			for _, charge := range open(c.columns[0], "Ah", "mAh", "As") {
				if !near(ratio, expectedRatio(charge, current, time)) {
					continue
				}
				// A counter with no unit of its own confirms the usual units no more than they do it.
				if firm := c.columns[0].origin != unknown; firm || time != "s" || current != "A" {
					p.time.settle(time, fromCounter)
					p.current.settle(current, fromCounter)
				}
				for _, col := range c.columns {
					col.settle(charge, fromCurrent)
				}
				return true
			}
		}
	}
	return false
}

func (c *column) settle(unit string, by origin) {
	if c.origin == unknown {
		c.Unit, c.origin = unit, by
	}
}

// prepareCounter shows the counter the current as it will be read.
func (p *plan) prepareCounter() {
	current := make([]float64, len(p.time.sample))
	if p.current != nil {
		rule := p.sign
		for k := range current {
			current[k] = rule.apply(p.netCurrent(k), p.label(k))
		}
	}
	p.counters[0].prepare(p.time.sample, current)
}
