package cell

import (
	"fmt"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/spec"
)

// Section is the part of a spec that gives the limits within which one cell is used.
var Section = spec.Key{Name: "cell", Doc: "The limits within which one cell is used.", Shape: spec.Record(
	spec.Key{Name: "empty_voltage", Shape: spec.Number, Doc: "The voltage at which a discharge must stop, in volts."},
	spec.Key{Name: "full_voltage", Shape: spec.Number, Doc: "The voltage that a charger holds at the end of a charge, in volts."},
	spec.Key{Name: "taper_current", Shape: spec.Positive, Doc: "The current at which that charge ends, in amperes. The default is C/20."},
	spec.Key{Name: "max_discharge", Shape: spec.Positive, Doc: "The greatest discharge current, in amperes."},
	spec.Key{Name: "max_charge", Shape: spec.Positive, Doc: "The greatest charge current, in amperes."},
)}

// defaultTaper is the current at which a charge ends, as a C rate, unless the spec gives one.
const defaultTaper = 1.0 / 20

// Limits are those of one cell, in volts and amperes.
type Limits struct {
	EmptyVoltage, FullVoltage spec.Optional
	TaperCurrent              float64
	MaxDischarge, MaxCharge   spec.Optional
}

// Limits returns what the spec's cell section says.
func (c *Cell) Limits() Limits {
	section := c.Model.Sections[Section.Name]
	return Limits{
		EmptyVoltage: section.Get("empty_voltage").Number(),
		FullVoltage:  section.Get("full_voltage").Number(),
		TaperCurrent: section.Get("taper_current").Number().Or(defaultTaper * c.Capacity),
		MaxDischarge: section.Get("max_discharge").Number(),
		MaxCharge:    section.Get("max_charge").Number(),
	}
}

const (
	// A charger holds at most highestFull times the rested voltage of a full cell: lead-acid needs 1.16.
	highestFull = 1.25
	// No discharge goes on below lowestEmpty times the rested voltage of an empty cell.
	lowestEmpty = 0.5
)

// RestedEnds returns the voltage of an empty and of a full cell after a long rest, in volts.
func (c *Cell) RestedEnds() (empty, full float64) {
	rested, point := Rested(c.Model, c.Voltage.Expr), c.Model.Nominal()
	at := func(soc float64) float64 {
		point[SoCName] = soc
		return c.Volts * algebra.Eval(rested, point)
	}
	return at(c.Span().Lo), at(c.Span().Hi)
}

// CheckLimits reports the first limit that contradicts the model or another limit, at its line.
// The cell must have a voltage.
func (c *Cell) CheckLimits() error {
	limits := c.Limits()
	empty, full := limits.EmptyVoltage.Value, limits.FullVoltage.Value
	bottom, top := c.RestedEnds()
	read := algebra.Interval{Lo: c.Volts * c.Voltage.Range.Lo, Hi: c.Volts * c.Voltage.Range.Hi}

	const ofOneCell = "give that of one cell, in volts"
	faults := []struct {
		key   string
		wrong bool
		why   string
	}{
		{"empty_voltage", empty >= top, fmt.Sprintf("is not below the %.4g V at which a full cell rests, so the cell would always be empty; %s", top, ofOneCell)},
		{"empty_voltage", empty < lowestEmpty*bottom, fmt.Sprintf("is far below the %.4g V at which an empty cell rests; %s", bottom, ofOneCell)},
		{"full_voltage", full <= bottom, fmt.Sprintf("is not above the %.4g V at which an empty cell rests, so the cell would always be full; %s", bottom, ofOneCell)},
		{"full_voltage", full > highestFull*top, fmt.Sprintf("is far above the %.4g V at which a full cell rests; %s", top, ofOneCell)},
		{"empty_voltage", limits.FullVoltage.Given && empty >= full, fmt.Sprintf("is not below full_voltage, %g; lower the one or raise the other", full)},
		{"empty_voltage", !read.Contains(empty), fmt.Sprintf("is outside the range of %s, so it could never be read; widen that range", c.Voltage.Name)},
		{"full_voltage", !read.Contains(full), fmt.Sprintf("is outside the range of %s, so it could never be read; widen that range", c.Voltage.Name)},
		{"taper_current", limits.TaperCurrent > c.Capacity, fmt.Sprintf("is above 1C, which is %.4g A; give that of one cell, in amperes", c.Capacity)},
		{"taper_current", limits.MaxCharge.Given && limits.TaperCurrent >= limits.MaxCharge.Value,
			fmt.Sprintf("is not below max_charge, %g, so a charge would end as it begins; lower it", limits.MaxCharge.Value)},
	}
	for _, fault := range faults {
		if node := c.Model.Sections[Section.Name].Get(fault.key); node.Given() && fault.wrong {
			return node.Pos().Errorf("%s %g %s", fault.key, node.Number().Value, fault.why)
		}
	}
	return nil
}
