package gauge

import (
	"math"

	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	defaultHorizon = 10
	// longestHorizon is a day: beyond it a limit is only the charge that is left, spread thin.
	longestHorizon = 86400
	// unboundedRate is the C rate that bounds a current for which the spec gives neither a limit nor a range.
	unboundedRate = 100
)

// Section is the part of a spec that turns the layer on.
var Section = spec.Key{Name: "gauge", Doc: "Report the level, the charge, energy and time that are left, and the current limits.", Shape: spec.Record(
	spec.Key{Name: "horizon", Shape: spec.Between(0, longestHorizon), Doc: "For how many seconds a current limit can be drawn. The default is 10."},
)}

// settings are of one cell, in volts, amperes and seconds.
type settings struct {
	parallel float64 // the cells that share the current
	horizon  float64

	emptyVoltage, fullVoltage float64
	taper                     float64
	maxDischarge, maxCharge   float64

	// The SoC is within floor and ceiling. With next to no load the cell is empty at emptySoC, and a charge ends at fullSoC.
	floor, emptySoC, fullSoC, ceiling float64
}

func read(k *circuit, parallel int) (settings, error) {
	limits := k.Limits()
	bottom, top := k.RestedEnds()
	unbounded := unboundedRate * k.Capacity
	s := settings{
		parallel:     float64(parallel),
		horizon:      k.Model.Sections[Section.Name].Get("horizon").Number().Or(defaultHorizon),
		emptyVoltage: limits.EmptyVoltage.Or(bottom),
		fullVoltage:  limits.FullVoltage.Or(top),
		taper:        limits.TaperCurrent,
		maxDischarge: min(limits.MaxDischarge.Or(unbounded), k.Amperes*k.Current.Range.Hi),
		maxCharge:    min(limits.MaxCharge.Or(unbounded), max(0, -k.Amperes*k.Current.Range.Lo)),
		floor:        k.Span().Lo / k.Full,
		ceiling:      k.Span().Hi / k.Full,
	}
	if !(0 < s.emptyVoltage && s.emptyVoltage < s.fullVoltage) || math.IsInf(s.fullVoltage, 0) {
		return s, k.Voltage.ExprPos.Errorf("the gauge cannot tell where this cell is empty and full, as it rests at %.4g V and %.4g V at the ends of soc; "+
			"give empty_voltage and full_voltage in the section %s", bottom, top, cell.Section.Name)
	}
	s.emptySoC, s.fullSoC = k.reaches(s.emptyVoltage, 0), s.ceiling
	if limits.FullVoltage.Given {
		s.fullSoC = k.reaches(s.fullVoltage, -s.taper)
	}
	if s.fullSoC <= s.emptySoC {
		return s, k.Model.Sections[cell.Section.Name].KeyPos().Errorf("a charge that ends at %g V and %.4g A leaves this cell empty; "+
			"raise full_voltage, or lower empty_voltage or taper_current", s.fullVoltage, s.taper)
	}
	return s, nil
}
