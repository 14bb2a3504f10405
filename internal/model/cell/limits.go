package cell

import "github.com/obsgen/obsgen/internal/spec"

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
