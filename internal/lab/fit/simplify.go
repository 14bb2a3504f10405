package fit

import (
	"fmt"
	"math"
	"slices"

	"github.com/golang/glog"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	worthKeeping    = 4    // the rise in χ² at which a part of the model earns its place
	tolerableRise   = 1.1  // and the ratio of mean squares
	leastHysteresis = 3e-4 // of the cell's voltage
)

// A cut takes one part out of a model, and reports whether there was any to take.
type cut func(m *model) bool

// simplest takes out each part of a model that the logs do not ask for.
func (f *fitter) simplest(m *model) (*model, error) {
	cuts := []cut{dropKnees, f.dropHysteresis, f.dropTemperature, flattenAll, dropPair, dropPair, dropPair, f.dropInert}
	for k := range m.terms[1:] {
		cuts = append(cuts, func(m *model) bool { return k+1 < len(m.terms) && flatten(&m.terms[k+1]) })
	}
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
		if f.asGood(simpler, m) {
			m = simpler
		}
	}
	return m, nil
}

// asGood reports whether a simpler model explains the logs as well as a richer one.
func (f *fitter) asGood(simpler, richer *model) bool {
	rise, allowed := simpler.cost-richer.cost, float64(worthKeeping)
	if f.flawless {
		// Each unknown fits a little of the noise, which is then all that there is to fit.
		allowed += float64(newLayout(richer).size() - newLayout(simpler).size())
	}
	before, after := f.meanSquare(richer), f.meanSquare(simpler)
	glog.V(1).Infof("fit: a cut raises χ² by %.3g, and the RMS from %.3g to %.3g V", rise, math.Sqrt(before), math.Sqrt(after))
	return rise < allowed && after < tolerableRise*before || after-before < math.Pow(exactError*f.volts/2, 2)
}

func dropKnees(m *model) bool {
	for k := range m.terms {
		m.terms[k].shapes[knee] = shape{}
	}
	return true
}

// dropTemperature spares that of a real cell. Logs that cool or warm as they empty may
// do without it, but only by passing its effect off as that of SoC.
func (f *fitter) dropTemperature(m *model) bool {
	if !f.flawless || !m.thermal() {
		return false
	}
	for k := range m.terms {
		m.terms[k].shapes[activation], m.terms[k].shapes[inert] = shape{}, shape{}
	}
	return true
}

// dropInert spares that of a real cell, for the same reason.
func (f *fitter) dropInert(m *model) (dropped bool) {
	for k := range m.terms {
		if s := &m.terms[k].shapes[inert]; s.used && f.flawless {
			*s, dropped = shape{}, true
		}
	}
	return dropped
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
	for _, t := range m.resistances() {
		flatten(t)
	}
	return true
}
