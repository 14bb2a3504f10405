package logs

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

// What no battery has for most of a log. Brief wild readings are the estimator's to flag.
const (
	highestVolts   = 1600
	highestAmperes = 20000
	// A temperature whose unit is stated may be that of an abuse test.
	coldest, hottest, hottestStated = -100, 90, 150
)

// openProbe lists what an input reads with no sensor on it: zero, the bottom of a
// CAN signal's range, and the value of a DS18B20 that has made no measurement.
var openProbe = []float64{0, -40, 85}

// checkValues stops at a channel whose values no battery has, or drops it if it is not needed.
func (p *plan) checkValues() error {
	if p.options.AsWritten {
		return nil
	}
	var kept []output
	for _, out := range p.outputs {
		c := out.column
		switch doubt := p.doubt(out); {
		case doubt == "" && p.isOpenProbe(out):
			keep := quoteFlag(out.Name, c.header)
			if out.Optional && !p.isPrepared(c) {
				p.notes.add(p.line, "left out %q, which reads %v throughout as if it had no sensor; to keep it, pass --column %s",
					c.header, median(c.sample), keep)
				continue
			}
			if c.origin == unknown && c.header != out.Name {
				return p.fault("%q reads %v throughout, as if it had no sensor; if that is the true temperature, pass --column %s",
					c.header, median(c.sample), keep)
			}
			p.notes.add(p.line, "%q reads %v throughout, and is taken as true; an input with no sensor reads the same",
				c.header, median(c.sample))
		case doubt == "":
		case out.Optional && c != p.current:
			p.notes.addKind(c.header, p.line, fmt.Sprintf("left out the %s: %s", out.Name, doubt))
			continue
		default:
			return p.fault("%s", doubt)
		}
		kept = append(kept, out)
	}
	p.outputs = kept
	return nil
}

// doubt says what is wrong with the values of a channel and how to mend it, or returns "".
func (p *plan) doubt(out output) string {
	c := out.column
	toUsual, err := newConversion(c.Unit, out.quantity.Unit())
	if err != nil || c.origin == fromFlag || !slices.ContainsFunc(c.sample, num.Finite) {
		return ""
	}
	say := func(value float64, unit string) string {
		return fmt.Sprintf("%q reads %.6g, which no battery has%s; give its unit as in --column %s",
			c.header, value, pick(c.Unit == "", "", " in "+c.Unit), quoteFlag(out.Name, c.header+"["+unit+"]"))
	}
	usual := median(c.sample)
	switch out.quantity {
	case heading.Voltage:
		if c.isTap {
			usual = sizeOf(p.voltages(), 0.5)
		}
		if (!c.isTap || c == p.voltage) && toUsual.apply(usual) > highestVolts {
			return say(usual, "mV")
		}
	case heading.Current:
		if busy := sizeOf(c.sample, 0.75); toUsual.apply(busy) > highestAmperes && isVaried(c.sample, busy/2) {
			return say(busy, "mA")
		}
	case heading.SoC:
		if toUsual.apply(usual) > maxSoC {
			return say(usual, finerUnit(sizeOf(c.sample, 0.9)))
		}
	case heading.Temperature:
		celsius := toUsual.apply(usual)
		if c.origin == fromSize && celsius <= hottest && isWhole(c.sample) && !(c.ownName && out.Unit == "K") {
			return fmt.Sprintf("%q reads %.6g, which may be kelvin or tenths of a degree; say which with --column %s or [K]",
				c.header, usual, quoteFlag(out.Name, c.header+"[0.1 °C]"))
		}
		if celsius < coldest || celsius > pick[float64](c.origin == fromHeader, hottestStated, hottest) {
			return say(usual, pick(usual > 1000, "0.01 °C", "0.1 °C"))
		}
	}
	return ""
}

// finerUnit suggests the unit of a state of charge that runs past 100.
func finerUnit(size float64) string {
	return fmt.Sprintf("%g %%", math.Pow(10, 2-math.Ceil(math.Log10(size))))
}

func (p *plan) isOpenProbe(out output) bool {
	c := out.column
	if out.quantity != heading.Temperature || c.chosen || p.isSimulated() {
		return false
	}
	value := median(c.sample)
	return slices.Contains(openProbe, value) && !slices.ContainsFunc(c.sample, func(v float64) bool { return num.Finite(v) && v != value })
}

// isPrepared reports whether a temperature stands under the plain headers that people give a
// log by hand. No logger wrote it then, and a constant is the set point of a chamber.
func (p *plan) isPrepared(temperature *column) bool {
	return p.time.header == "time_s" && temperature.header == "temperature_c"
}

// isSimulated reports whether the log has true values beside its readings, as those of sim do.
func (p *plan) isSimulated() bool {
	return slices.ContainsFunc(p.headings, func(h heading.Heading) bool { return strings.HasPrefix(h.Text, "true_") })
}

// median returns the median of the finite values, or NaN.
func median(values []float64) float64 {
	finite := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !num.Finite(v) })
	return pick(len(finite) > 0, quantile(finite, 0.5), math.NaN())
}

func isWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return num.Finite(v) && v != math.Round(v) })
}

// isVaried reports whether the values above a size are readings, and not one or two codes for a fault.
func isVaried(values []float64, size float64) bool {
	const enough = 5
	seen := map[float64]bool{}
	for _, v := range values {
		if num.Finite(v) && math.Abs(v) >= size {
			if seen[v] = true; len(seen) == enough {
				return true
			}
		}
	}
	return false
}

// mayBeTemperature reports whether a column is no open input, no limit and no clock.
func (p *plan) mayBeTemperature(c *column) bool {
	const hottestProbe, widestSpread = 900, 10
	values := c.probe(p.layout)
	usual := median(values)
	switch {
	case len(values) == 0:
		return true
	case usual < coldest || usual > hottestProbe && (c.Letter || !isVaried(values, 0)):
		return false
	case c.Letter && c.Unit == "" && advances(values) && !looksLikeTemperature(values):
		return slices.Max(values)-slices.Min(values) < hottest && values[0] != 0
	case !c.Extreme || slices.Min(values) != slices.Max(values):
		return true
	}
	// A steady maximum is a reading if a minimum lies near it, and otherwise a limit.
	return slices.ContainsFunc(p.candidates(heading.Temperature), func(other *column) bool {
		return other.index != c.index && other.Extreme && math.Abs(median(other.probe(p.layout))-usual) < widestSpread
	})
}
