package logs

import (
	"cmp"
	"slices"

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
	if err := cmp.Or(p.settleCounter(), p.checkCurrent(), p.checkSpacing(), p.checkValues()); err != nil {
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
				return p.fault("%q does not count the charge that the current carries; name the counter with --column charge=HEADER",
					out.column.header)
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
			return p.fault("%s from %q: %w; give its unit with --column %s",
				out.Name, out.column.header, err, quoteFlag(out.Name, out.column.header+"[UNIT]"))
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
	if c == nil || c.origin != unknown || p.voltage == nil && p.options.AsWritten {
		return nil
	}
	large := workingSize(c.sample) >= maxAmperes && (sizeOf(c.sample, 0.98) >= maxAmperes || isVaried(c.sample, maxAmperes))
	wanted := slices.ContainsFunc(p.outputs, func(out output) bool { return out.column == c && out.Unit == "mA" })
	switch inMillivolts := p.voltage != nil && p.voltage.origin == fromSize && p.voltage.Unit == "mV"; {
	case inMillivolts && (isWhole(c.sample) || large || wanted), large && wanted:
		c.Unit, c.origin = "mA", fromSize
	case large:
		return p.fault("%q has no unit and reaches %.6g; say which with --column %s or [A]",
			c.header, workingSize(c.sample), quoteFlag("current", c.header+"[mA]"))
	}
	return nil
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
