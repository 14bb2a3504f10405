package fit

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/lab/fit/curve"
)

const (
	leastNoise   = 0.006 // of the cell's voltage
	saneRate     = 20    // C: a current up to this is no sensor fault
	sanePeaks    = 3     // nor is one up to so many times the largest that was logged
	currentNoise = 0.01  // C
)

// ColdShare tempers the law for a wide range, whose steepest part overshoots below the coldest log.
const ColdShare = 0.8

// A Cell is a fitted model, in numbers that are rounded for a spec. Resistances are in ohms at 25 °C.
type Cell struct {
	Capacity   float64 // Ah
	OCV        curve.Curve
	Hysteresis *Part // in volts; nil if the data show none
	Series     Part
	Pairs      []Part // the fastest first
	Current    Sensor
	Voltage    Sensor
	Extras     []Extra
	Limits     Limits
	Error      ModelError

	// RestCurrent is the most amperes that leave the hysteresis alone.
	RestCurrent float64
	// FirstH is the hysteresis with which an estimator starts.
	FirstH float64

	// Coldest, unless nil, is the temperature in °C below which each degree counts for only ColdShare of one.
	Coldest *float64
}

// A Part is a table over SoC, or a constant, and what shapes the signal that it multiplies.
type Part struct {
	Table      curve.Curve
	Charge     *curve.Curve // a resistance to charge; nil if Table serves both ways
	Memory     float64      // a pair's time constant in seconds, or the SoC that takes the hysteresis from 0 to 1
	Activation float64      // Arrhenius's slope in kelvin; 0 for none
	Inert      float64      // the share that temperature leaves alone
	Knee       float64      // the current above which a resistance falls; 0 for none
}

// A Sensor has a range of sane readings, and a standard deviation that includes the model's error.
type Sensor struct{ Low, High, Noise float64 }

// Resistances returns the series resistance, then the pairs.
func (c Cell) Resistances() []Part { return append([]Part{c.Series}, c.Pairs...) }

// Ohms returns the resistance to a steady current, positive for discharge, at a SoC and a temperature in °C.
func (p Part) Ohms(soc, amperes, celsius float64) float64 {
	table := p.Table
	if amperes < 0 && p.Charge != nil {
		table = *p.Charge
	}
	x := amperes * (p.Inert + (1-p.Inert)*math.Exp(p.Activation/1000*coldness(celsius)))
	if p.Knee != 0 {
		x = p.Knee * math.Asinh(x/p.Knee)
	}
	return table.Value(soc) * x / amperes
}

// Thermal reports whether anything depends on temperature.
func (c Cell) Thermal() bool {
	return slices.ContainsFunc(c.Resistances(), func(p Part) bool { return p.Activation != 0 })
}

// roundTo rounds x to a multiple of the last of so many digits of scale.
func roundTo(x, scale float64, digits int) float64 {
	unit := lastDigit(scale, digits)
	return num.Round(math.Round(x/unit)*unit, 12) + 0
}

func lastDigit(scale float64, digits int) float64 {
	return math.Pow10(int(math.Floor(math.Log10(scale))) - digits + 1)
}

// round gives a model's tables the values that the spec will hold.
func (f *fitter) round(m *model) {
	const ocvDigits, tableDigits = 5, 3
	for _, t := range m.terms[1:] {
		scale := f.ohms / 10
		if t.kind == hysteresis {
			scale = f.volts / 1000
		}
		for _, table := range t.tables {
			for k, v := range table.Values {
				table.Values[k] = roundTo(max(v, 0), max(v/10, scale), tableDigits)
			}
		}
	}

	// Rounding must not undo the rise, so a piece that it leaves too flat gets one more digit.
	at, ocv := m.ocv().At, m.ocv().Values
	digit := lastDigit(f.volts, ocvDigits)
	before := m.ocv().Slopes()
	loaded, _ := m.slopeRange(f.capacity)
	ocv[0] = roundTo(ocv[0], f.volts, ocvDigits)
	for k := 1; k < len(at); k++ {
		rise := (before[k-1] - loaded[k-1] + leastSlope*f.volts) * (at[k] - at[k-1])
		ocv[k] = roundTo(max(ocv[k], ocv[k-1]+rise+digit/2), f.volts, ocvDigits)
	}
}

func (t *term) part() Part {
	p := Part{Table: t.table(), Activation: roundTo(1000*t.shapes[activation].value, 1000, 3)}
	if len(t.tables) > 1 {
		p.Charge = &t.tables[1]
	}
	if p.Activation != 0 {
		p.Inert = roundTo(t.shapes[inert].value, 1, 3)
	}
	if t.shapes[memory].used {
		p.Memory = num.Round(t.scale(memory), 3)
	}
	if t.shapes[knee].used {
		p.Knee = num.Round(t.scale(knee), 3)
	}
	return p
}

func (f *fitter) cell(m *model, extras []Extra, replays []Replay) Cell {
	c := Cell{Capacity: num.Round(f.capacity, 4), OCV: m.ocv(), Series: m.find(series)[0].part(), Extras: extras}
	for _, t := range m.find(hysteresis) {
		c.Hysteresis = new(t.part())
	}
	for _, t := range m.find(pair) {
		c.Pairs = append(c.Pairs, t.part())
	}
	if slices.ContainsFunc(c.Resistances(), func(p Part) bool { return p.Inert != 0 }) {
		coldest, _ := f.temperatureRange()
		c.Coldest = new(math.Floor(coldest))
	}

	amperes, variance := saneRate*f.capacity, 0.0
	for i, r := range f.records {
		amperes = max(amperes, sanePeaks*r.Peak)
		variance += math.Pow(replays[i].Outputs[0].RMS(), 2) / float64(len(replays))
	}
	noise := max(math.Sqrt(variance), leastNoise*f.volts)
	c.RestCurrent, c.FirstH = num.Round(restRate*f.capacity, 2), f.FirstH
	amperes = num.Round(amperes, 2)
	c.Current = Sensor{-amperes, amperes, num.Round(currentNoise*f.capacity, 2)}
	c.Voltage = Sensor{num.Round(c.OCV.Value(0)/2, 2), num.Round(c.OCV.Value(1)*farApart, 2), num.Round(noise, 2)}
	return c
}
