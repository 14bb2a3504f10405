package fit

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	mostOCVKnots = 38
	mostPairs    = 4
	fastestTau   = 0.5 // seconds
	thermalSpan  = 4   // kelvin that the logs must span to show an effect of temperature
	wideSpan     = 30  // and to show that it is not that of Arrhenius alone

	usualActivation   = 3 // thousands of kelvin: resistance doubles from 25 °C to 6 °C
	highestActivation = 9 // with more, a sensor's offset would shift the voltage of a cold, resting cell

	usualKnee   = 3 // C
	highestKnee = 300

	usualWidth     = 0.05 // the SoC that takes the hysteresis from 0 to 1
	narrowestWidth = 0.02
	widthDoubt     = 0.35 // of its logarithm
	widestWidth    = 0.15

	longCharge = 0.2 // of the capacity: less does not show how a cell takes charge
)

// tableKnots are those of every table but the OCV, so that an estimator searches them once.
var tableKnots = []float64{0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 1}

// ocvKnots returns knots at every 5 % of SoC, those of the other tables, and more where the slow test bends.
func (f *fitter) ocvKnots() []float64 {
	const (
		sigmas   = 4
		closest  = 5e-5 // of the cell's voltage
		reach    = 0.02
		socError = 0.0005
	)
	noise := f.tests[0].Voltage.Jitter()
	at := slices.Compact(slices.Sorted(slices.Values(slices.Concat(curve.Grid(20), tableKnots))))
	return f.slow.Refine(at, mostOCVKnots, func(soc float64) float64 {
		slope := (f.slow.Value(soc+reach) - f.slow.Value(soc-reach)) / (2 * reach)
		return max(closest*f.volts+socError*slope, sigmas*noise)
	})
}

// socRange returns the SoC that the logs reach.
func (f *fitter) socRange(m *model) (low, high float64) {
	low = 1
	for i, s := range f.stretches {
		least, most := s.usedRange()
		low, high = min(low, m.starts[i].value-most), max(high, m.starts[i].value-least)
	}
	return max(low, 0), min(high, 1)
}

// thermometer reports whether any log has a temperature.
func (f *fitter) thermometer() bool {
	return slices.ContainsFunc(f.records, func(r *measured.Record) bool { return r.Temperature != nil })
}

// temperatureRange returns the temperatures at which the logs are under load.
func (f *fitter) temperatureRange() (low, high float64) {
	var all []float64
	for _, s := range f.stretches {
		for _, p := range s.points {
			if s.record.Temperature != nil && !s.record.AtRest(p.row) {
				all = append(all, s.record.Temperature[p.row])
			}
		}
	}
	if all == nil {
		return measured.RoomTemperature, measured.RoomTemperature
	}
	slices.Sort(all)
	strays := len(all) / 200
	return all[strays], all[len(all)-1-strays]
}

func constant(value float64) curve.Curve {
	return curve.Curve{At: []float64{0}, Values: []float64{value}}
}

// logShape returns a shape that is the logarithm of a positive value.
func logShape(value, low, high, doubt float64) shape {
	return shape{used: true, value: math.Log(value), low: math.Log(low), high: math.Log(high), prior: math.Log(value), doubt: doubt}
}

// plainModel returns constant resistances, with time constants spread over what the logs can show.
func (f *fitter) plainModel(starts []shape) *model {
	m := &model{starts: starts, terms: []term{
		{kind: openCircuit, tables: []curve.Curve{f.slow.On(f.ocvKnots())}},
		{kind: series, tables: []curve.Curve{constant(f.ohms / 2)}},
	}}
	spacing := math.Inf(1)
	for _, s := range f.stretches {
		spacing = min(spacing, s.record.Spacing)
	}
	shortest := max(fastestTau, spacing/2)
	slowest := max(f.SlowestTau, 20*shortest)
	f.slowestTau = slowest
	// Over a wide range of temperature, the last pair is kept for the cold.
	pairs := mostPairs
	low, high := f.temperatureRange()
	if high-low >= wideSpan {
		pairs--
	}
	for i := range pairs {
		t := term{kind: pair, tables: []curve.Curve{constant(f.ohms / 2 / float64(pairs))}}
		tau := shortest * math.Pow(slowest/shortest, (float64(i)+0.6)/(float64(pairs)-0.3))
		t.shapes[memory] = logShape(tau, shortest, slowest, 2)
		m.terms = append(m.terms, t)
	}
	if high-low >= thermalSpan {
		f.coldest = max(0, coldness(low))
		for _, t := range m.resistances() {
			t.shapes[activation] = shape{used: true, value: usualActivation, high: highestActivation, prior: usualActivation, doubt: 1}
		}
	}
	return m
}

// limitTimeConstants sets how slow a pair may be. An estimator that starts under load cannot know a
// pair's state, and a slow one would mislead it for longer than it has to find the SoC. In a model
// that errs much less than usual, that is the greater harm no longer, and the limit gives way.
func (f *fitter) limitTimeConstants(m *model) {
	const givesWay = 0.3 // of the usual error
	for _, t := range m.find(pair) {
		tau := &t.shapes[memory]
		tau.high = math.Log(f.slowestTau * max(1, givesWay/f.slowDoubt))
		tau.value = min(tau.value, tau.high)
	}
}

// enrich gives a plain model all that it can hold: resistances that change with
// SoC, direction and current, and hysteresis if anything shows it.
func (f *fitter) enrich(m *model) {
	for _, t := range m.resistances() {
		t.tables = []curve.Curve{t.table().On(tableKnots), t.table().On(tableKnots)}
	}
	// The series resistance is that of metal and electrolyte, which obeys Ohm's law. If it
	// seems to fall under a heavy load, that is because the cell is warmer inside than its sensor.
	if f.severalLoads(m) {
		for _, t := range m.find(pair) {
			t.shapes[knee] = logShape(usualKnee*f.capacity, f.LowestKnee*f.capacity, highestKnee*f.capacity, 0.7)
		}
	}
	if low, high := f.temperatureRange(); high-low >= wideSpan {
		loosenArrhenius(m)
	}
	if f.bothWays() || f.charges() {
		h := term{kind: hysteresis, tables: []curve.Curve{constant(hysteresisRough * f.volts).On(tableKnots)}}
		h.shapes[memory] = logShape(usualWidth, narrowestWidth, widestWidth, widthDoubt)
		m.terms = append(m.terms, h)
	}
}

// severalLoads reports whether the logs can show how a resistance changes with the current. With one load
// alone, a knee would take up the hysteresis and the tail of a charge, and be wrong at every other load.
func (f *fitter) severalLoads(m *model) bool {
	const leastRatio = 1.5
	var sizes []float64
	for i, s := range f.stretches {
		for _, p := range s.points {
			soc, size := m.starts[i].value-p.used, math.Abs(p.current)
			if soc > endReach && soc < 1-2*endReach && size > leastLoad*f.capacity {
				sizes = append(sizes, size)
			}
		}
	}
	slices.Sort(sizes)
	strays := len(sizes) / 20
	return sizes != nil && sizes[len(sizes)-1-strays] > leastRatio*sizes[strays]
}

// loosenArrhenius lets a model follow a wide range of temperature. One slope for it
// all is too steep at the warm end, so a share of each resistance may stay as it is.
// And a cold cell's resistance starts to rise at a higher SoC, which a twin of the
// slowest pair takes up: it has tables of its own, and matters only in the cold.
func loosenArrhenius(m *model) {
	const warmActivation, coldActivation = 1, 7
	for _, t := range m.resistances() {
		t.shapes[inert] = shape{used: true, high: 0.95, doubt: 0.5}
		t.shapes[activation].doubt *= 2
	}
	slowest := m.find(pair)[mostPairs-2]
	twin := slowest.clone()
	twin.shapes[activation].value, twin.shapes[activation].prior = coldActivation, coldActivation
	slowest.shapes[activation].value = warmActivation
	m.terms = append(m.terms, twin)
}

// charges reports whether any log has a long charge that is faster than a slow test.
func (f *fitter) charges() bool {
	return slices.ContainsFunc(f.whole, func(s *stretch) bool {
		var charged float64
		for k, p := range s.points[1:] {
			if gain := s.points[k].used - p.used; gain < 0 || p.current < -leastLoad*f.capacity {
				charged = max(0, charged+gain)
			}
			if charged > longCharge {
				return true
			}
		}
		return false
	})
}
