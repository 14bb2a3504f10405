package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/golang/glog"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const leastOhms = 1e-3 // of the cell's voltage, at 1C

// A fitter holds the data of one fit, and the scales that make its priors hold for any cell.
type fitter struct {
	ctx      context.Context
	progress func(doing string)

	records   []*measured.Record
	whole     []*stretch        // every row of the logs
	stretches []*stretch        // the same, thinned
	tests     []measured.Branch // of the slow test, the reference first
	branches  []*stretch        // those in use

	slow       curve.Curve // the reference's voltage, made to rise
	capacity   float64     // Ah
	volts      float64     // the voltage at half charge
	ohms       float64     // all resistances together, roughly
	slowDoubt  float64     // scales how far the logs may stray from the slow test
	leastSlope float64     // of the open-circuit voltage
	flawless   bool        // the model leaves little but the sensors' noise
	notes      []string
}

// search finds the model: first a plain one, then the richest, then the simplest that is as good.
func (f *fitter) search() (*model, error) {
	f.progress("finding where each log starts")
	f.slowDoubt = 1
	starts := make([]shape, len(f.stretches))
	var ohms []float64
	for i, s := range f.stretches {
		g := f.guessStart(s)
		starts[i], ohms = f.newStart(s, g), append(ohms, g.ohms)
	}
	f.ohms = max(measured.Median(ohms), leastOhms*f.volts/f.capacity)
	m, err := f.settle(f.plainModel(starts), 2, 4)
	if err != nil {
		return nil, err
	}
	f.ohms = max(m.resistance(), leastOhms*f.volts/f.capacity)

	f.progress("fitting resistances")
	if m, err = f.richest(m); err != nil {
		return nil, err
	}
	if m, err = f.simplest(m); err != nil {
		return nil, err
	}
	f.progress("polishing")
	if m, err = f.settle(m, 2, 10); err != nil {
		return nil, err
	}
	slices.SortStableFunc(m.terms, func(a, b term) int {
		return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.shapes[memory].value, b.shapes[memory].value))
	})
	return m, f.assess(m)
}

// resistance returns the resistance to a small, steady current at half charge and room temperature.
func (m *model) resistance() (ohms float64) {
	for _, t := range m.resistances() {
		ohms += t.table.Value(0.5)
	}
	return ohms
}

// settle improves a model and renews the weights in turn.
func (f *fitter) settle(m *model, rounds, iterations int) (*model, error) {
	f.useBranches(m)
	for range rounds {
		f.reweigh(m)
		var err error
		if m, err = f.improve(m, iterations); err != nil {
			return nil, err
		}
		glog.V(1).Infof("fit: %d terms, χ² %.4g", len(m.terms), m.cost)
	}
	return m, nil
}

// richest fits everything that the model can hold. It first tries a textbook circuit,
// without the limits that guard against a real cell's surprises, and keeps that if it is flawless.
func (f *fitter) richest(m *model) (*model, error) {
	f.guessHysteresis(m)
	f.enrich(m)
	free := m.clone()
	f.fixFullStarts(free, true)
	for _, t := range free.find(pair) {
		t.shapes[memory].high = max(t.shapes[memory].high, math.Log(slowestExactTau))
	}
	free, err := f.settle(free, 3, 5)
	if err != nil {
		return nil, err
	}
	if f.flawless = f.exact(free); f.flawless {
		return f.sharpen(free)
	}
	f.progress("fitting the effects of current and temperature")
	f.fixFullStarts(m, false)
	f.bend(m)
	if m, err = f.settle(m, 3, 5); err != nil {
		return nil, err
	}
	if f.flawless = f.exact(m); f.flawless {
		return f.sharpen(m)
	}
	return m, nil
}

// sharpen holds a flawless model to the slow test, if the two agree. That tells
// a slow RC pair from the open-circuit voltage, which the logs alone hardly can.
func (f *fitter) sharpen(m *model) (*model, error) {
	sharp := m.clone()
	sharp.terms[0].table = m.ocv().On(f.ocvKnots(2))
	f.slowDoubt, f.leastSlope = flawlessDoubt, flawlessSlope*f.volts
	sharp, err := f.settle(sharp, 2, 5)
	if err != nil || f.exact(sharp) {
		return sharp, err
	}
	f.slowDoubt = 1
	return f.settle(m, 1, 1)
}
