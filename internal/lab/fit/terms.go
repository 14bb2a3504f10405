package fit

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	mostOCVKnots = 36
	mostPairs    = 3
	fastestTau   = 0.5 // seconds
	// An estimator that starts under load cannot know an RC pair's state, and a
	// slower pair would mislead it for longer than it has to find the SoC.
	slowestTau      = 300
	slowestExactTau = 10000
	thermalSpan     = 4  // kelvin that the logs must span to show an effect of temperature
	wideSpan        = 30 // and to show that it is not that of Arrhenius alone
	usualActivation = 3  // thousands of kelvin: resistance doubles from 25 °C to 6 °C
	usualKnee       = 3  // C
	lowestKnee      = 0.5
	highestKnee     = 300
	usualWidth      = 0.02 // the SoC that takes the hysteresis from 0 to 1
	widestWidth     = 0.05
)

var (
	resistanceKnots = []float64{0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1}
	hysteresisKnots = []float64{0, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9, 1}
)

// ocvKnots returns knots at every 5 % of SoC, and more where the slow test bends.
// With fineness 2 there may be twice as many, which follow it four times as closely.
func (f *fitter) ocvKnots(fineness int) []float64 {
	const sigmas = 4
	noise := f.tests[0].Voltage.Jitter()
	return f.slow.Refine(curve.Grid(20), fineness*mostOCVKnots, func(soc float64) float64 {
		const reach, socError = 0.02, 0.001
		slope := (f.slow.Value(soc+reach) - f.slow.Value(soc-reach)) / (2 * reach)
		return max((exactError*f.volts+socError*slope)/float64(fineness*fineness), sigmas*noise)
	})
}

// reachedKnots returns the knots of a resistance, over the SoC that the logs reach.
func (f *fitter) reachedKnots(m *model) []float64 {
	at := resistanceKnots
	low, high := f.socRange(m)
	for len(at) > 2 && at[1] <= low {
		at = at[1:]
	}
	for len(at) > 2 && at[len(at)-2] >= high {
		at = at[:len(at)-1]
	}
	return at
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
		{kind: openCircuit, table: f.slow.On(f.ocvKnots(1))},
		{kind: series, table: constant(f.ohms / 2)},
	}}
	spacing := math.Inf(1)
	for _, s := range f.stretches {
		spacing = min(spacing, s.record.Spacing)
	}
	shortest := max(fastestTau, spacing/2)
	longest := max(slowestTau, 20*shortest)
	for i := range mostPairs {
		t := term{kind: pair, table: constant(f.ohms / 2 / mostPairs)}
		t.shapes[memory] = logShape(shortest*math.Pow(longest/shortest, (float64(i)+0.7)/(mostPairs+0.4)), shortest, longest, 2)
		m.terms = append(m.terms, t)
	}
	if low, high := f.temperatureRange(); high-low >= thermalSpan {
		for _, t := range m.resistances() {
			t.shapes[activation] = shape{used: true, value: usualActivation, high: 12, prior: usualActivation, doubt: 1}
		}
	}
	return m
}

// enrich gives a plain model tables for its resistances, and hysteresis.
func (f *fitter) enrich(m *model) {
	at := f.reachedKnots(m)
	for _, t := range m.resistances() {
		t.table = t.table.On(at)
	}
	// With one branch, hysteresis shows only in how it grows in the cold.
	if f.bothWays() || m.thermal() {
		h := term{kind: hysteresis, table: constant(hysteresisRough * f.volts).On(hysteresisKnots)}
		h.shapes[memory] = logShape(usualWidth, usualWidth/10, widestWidth, 1)
		h.shapes[activation] = shape{used: m.thermal(), high: 6, doubt: 1}
		m.terms = append(m.terms, h)
	}
}

// bend lets the resistances fall with the current, and leave Arrhenius's law.
func (f *fitter) bend(m *model) {
	for _, t := range m.resistances() {
		t.shapes[knee] = logShape(usualKnee*f.capacity, lowestKnee*f.capacity, highestKnee*f.capacity, 0.7)
	}
	if low, high := f.temperatureRange(); high-low >= wideSpan {
		loosenArrhenius(m)
	}
}

// loosenArrhenius lets a model follow a wide range of temperature. One slope for it
// all is too steep at the warm end, so a share of each resistance may stay as it is.
// And a cold cell's resistance starts to rise at a higher SoC, which a twin of the
// slowest pair takes up: it has a table of its own, and matters only in the cold.
func loosenArrhenius(m *model) {
	const warmActivation, coldActivation = 1, 7
	for _, t := range m.resistances() {
		t.shapes[inert] = shape{used: true, high: 0.95, doubt: 0.5}
		t.shapes[activation].doubt *= 2
	}
	slowest := m.find(pair)[mostPairs-1]
	twin := *slowest
	twin.table.Values = slices.Clone(twin.table.Values)
	twin.shapes[activation].value, twin.shapes[activation].prior = coldActivation, coldActivation
	slowest.shapes[activation].value = warmActivation
	m.terms = append(m.terms, twin)
}

// bothWays reports whether the slow test has a charge and a discharge.
func (f *fitter) bothWays() bool {
	return slices.ContainsFunc(f.tests, func(b measured.Branch) bool { return b.Direction*f.tests[0].Direction < 0 })
}

// useBranches sets the branches of the slow test that a model can answer for.
func (f *fitter) useBranches(m *model) {
	f.branches = nil
	reference := f.tests[0]
	for i, b := range f.tests {
		doubt := f.slowDoubt
		if b.Direction != reference.Direction {
			if doubt *= otherDoubt; m.find(hysteresis) == nil {
				continue
			}
		}
		if math.Abs(b.Celsius()-reference.Celsius()) > thermalSpan {
			if doubt *= otherDoubt; !m.thermal() {
				continue
			}
		}
		f.branches = append(f.branches, f.branchStretch(&f.tests[i], m.ocv().At, doubt))
	}
}
