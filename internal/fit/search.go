package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/golang/glog"

	"github.com/obsgen/obsgen/internal/fit/curve"
	"github.com/obsgen/obsgen/internal/fit/measured"
)

const (
	leastOhms       = 1e-3 // of the cell's voltage, at 1C
	worthKeeping    = 4    // the rise in χ² at which a part of the model earns its place
	tolerableRise   = 1.1  // and the ratio of mean squares
	leastHysteresis = 3e-4 // of the cell's voltage
)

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
	leastSlope float64     // of the open-circuit voltage
	flawless   bool        // the model leaves little but the sensors' noise
	notes      []string
}

// search finds the model: first a plain one, then the richest, then the simplest that is as good.
func (f *fitter) search() (*model, error) {
	f.progress("finding where each log starts")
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
	for _, t := range m.terms {
		if t.resistive() {
			ohms += t.table.Value(0.5)
		}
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

// richest fits everything that the model can hold. The limits that guard against
// a real cell's surprises are lifted if the model then explains the logs in full.
func (f *fitter) richest(m *model) (*model, error) {
	f.guessHysteresis(m)
	f.enrich(m)
	free := m.clone()
	f.fixFullStarts(free, true)
	for k := range free.terms {
		if t := &free.terms[k]; t.kind == pair {
			t.shapes[memory].high = max(t.shapes[memory].high, math.Log(slowestExactTau))
		}
	}
	free, err := f.settle(free, 3, 5)
	if err != nil {
		return nil, err
	}
	if f.flawless = f.exact(free); f.flawless {
		return free, nil
	}
	f.progress("fitting resistances within limits")
	f.fixFullStarts(m, false)
	return f.settle(m, 3, 5)
}

// A cut takes one part out of a model, and reports whether there was any to take.
type cut func(m *model) bool

// simplest takes out each part of a model that the logs do not ask for.
func (f *fitter) simplest(m *model) (*model, error) {
	cuts := []cut{dropKnees, f.dropHysteresis, dropTemperature, flattenAll, dropPair, dropPair}
	for k := range m.terms[1:] {
		cuts = append(cuts, func(m *model) bool { return k+1 < len(m.terms) && flatten(&m.terms[k+1]) })
	}
	square := f.meanSquare(m)
	for n, cut := range cuts {
		f.progress(fmt.Sprintf("simplifying, %d of %d", n+1, len(cuts)))
		simpler := m.clone()
		if !cut(simpler) {
			continue
		}
		iterations := 3
		if len(simpler.terms) < len(m.terms) {
			iterations = 8
		}
		simpler, err := f.improve(simpler, iterations)
		if err != nil {
			return nil, err
		}
		rise, simplerSquare := simpler.cost-m.cost, f.meanSquare(simpler)
		glog.V(1).Infof("fit: cut %d raises χ² by %.3g, and the RMS from %.3g to %.3g V", n, rise, math.Sqrt(square), math.Sqrt(simplerSquare))
		if rise < worthKeeping && simplerSquare < tolerableRise*square || simplerSquare-square < math.Pow(exactError*f.volts/2, 2) {
			m, square = simpler, simplerSquare
		}
	}
	return m, nil
}

func dropKnees(m *model) bool {
	for k := range m.terms {
		m.terms[k].shapes[knee] = shape{}
	}
	return true
}

func dropTemperature(m *model) bool {
	thermal := m.thermal()
	for k := range m.terms {
		m.terms[k].shapes[activation] = shape{}
	}
	return thermal
}

// dropHysteresis spares one that the slow test shows, which logs of discharge alone would not miss.
func (f *fitter) dropHysteresis(m *model) bool {
	h := m.find(hysteresis)
	if h == nil || f.bothWays() && measured.Median(h[0].table.Values) > leastHysteresis*f.volts {
		return false
	}
	m.terms = slices.DeleteFunc(m.terms, func(t term) bool { return t.kind == hysteresis })
	return true
}

// dropPair merges the two pairs that differ least: by being alike, or by one being small.
func dropPair(m *model) bool {
	var keep, drop *term
	least := math.Inf(1)
	pairs := m.find(pair)
	for _, a := range pairs {
		for _, b := range pairs {
			loss := b.table.Value(0.5) * (1 - math.Exp(-math.Abs(a.shapes[memory].value-b.shapes[memory].value)/2))
			if a != b && loss < least {
				keep, drop, least = a, b, loss
			}
		}
	}
	if drop == nil {
		return false
	}
	for i, soc := range keep.table.At {
		keep.table.Values[i] += drop.table.Value(soc)
	}
	drop.table = curve.Curve{}
	m.terms = slices.DeleteFunc(m.terms, func(t term) bool { return t.table.At == nil })
	return true
}

func flatten(t *term) bool {
	varied := len(t.table.At) > 1
	t.table = constant(t.table.Value(0.5))
	return varied
}

func flattenAll(m *model) bool {
	for k := range m.terms {
		if m.terms[k].resistive() {
			flatten(&m.terms[k])
		}
	}
	return true
}
