package fit

import (
	"math"
	"slices"

	"github.com/golang/glog"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	worthKeeping    = 4    // the rise in χ² at which a part of the model earns its place
	tolerableRise   = 1.1  // and the ratio of mean squares
	negligible      = 5e-5 // of the cell's voltage: a part that explains less never earns it
	leastHysteresis = 3e-4 // of the cell's voltage
)

// A cut takes one part out of a model, and reports whether there was any to take.
type cut func(m *model) bool

// simplest takes out each part of a model that the logs do not ask for. Each costs the estimator time.
func (f *fitter) simplest(m *model) (*model, error) {
	ofResistance := []func(*term) bool{joinSides, flatten, dropKnee}
	cuts := []cut{f.dropHysteresis}
	for _, change := range ofResistance {
		cuts = append(cuts, inAll(change))
	}
	cuts = append(cuts, flattenHysteresis, dropPair, dropPair, dropPair, inAll(dropInert))
	for _, change := range ofResistance {
		for k := range m.resistances() {
			cuts = append(cuts, inOne(k, change))
		}
	}

	// The weights have been renewed since the model's cost was found.
	f.useBranches(m)
	m, err := f.improve(m, 2, math.Inf(1))
	if err != nil {
		return nil, err
	}
	square, weights := f.meanSquare(m)
	for n, cut := range cuts {
		f.progress("taking out what the logs do not ask for", simplestBegins+(polishBegins-simplestBegins)*float64(n)/float64(len(cuts)))
		simpler := m.clone()
		if !cut(simpler) {
			continue
		}
		unseen := math.Pow(negligible*f.volts, 2)
		f.useBranches(simpler)
		if simpler, err = f.improve(simpler, 5, m.cost+max(worthKeeping, unseen*weights)); err != nil {
			return nil, err
		}
		rise := simpler.cost - m.cost
		after, _ := f.meanSquare(simpler)
		glog.V(1).Infof("fit: cut %d raises χ² by %.3g, and the RMS from %.3g to %.3g V", n, rise, math.Sqrt(square), math.Sqrt(after))
		if rise < worthKeeping && after < tolerableRise*square || rise < unseen*weights {
			m, square = simpler, after
		}
	}
	return m, nil
}

func inAll(change func(*term) bool) cut {
	return func(m *model) (changed bool) {
		for _, t := range m.resistances() {
			changed = change(t) || changed
		}
		return changed
	}
}

func inOne(k int, change func(*term) bool) cut {
	return func(m *model) bool {
		resistances := m.resistances()
		return k < len(resistances) && change(resistances[k])
	}
}

func dropKnee(t *term) bool {
	had := t.shapes[knee].used
	t.shapes[knee] = shape{}
	return had
}

func dropInert(t *term) bool {
	had := t.shapes[inert].used
	t.shapes[inert] = shape{}
	return had
}

// joinSides lets one table serve for charge and discharge.
func joinSides(t *term) bool {
	had := len(t.tables) > 1
	t.tables = t.tables[:1]
	return had
}

func flatten(t *term) bool {
	varied := len(t.table().At) > 1
	for side, table := range t.tables {
		t.tables[side] = constant(table.Value(0.5))
	}
	return varied
}

func flattenHysteresis(m *model) bool { return slices.ContainsFunc(m.find(hysteresis), flatten) }

// dropHysteresis spares one that the slow test shows, which logs of discharge alone would not miss.
func (f *fitter) dropHysteresis(m *model) bool {
	h := m.find(hysteresis)
	if h == nil || f.bothWays() && measured.Median(h[0].table().Values) > leastHysteresis*f.volts {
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
			loss := b.table().Value(0.5) * (1 - math.Exp(-math.Abs(a.shapes[memory].value-b.shapes[memory].value)/2))
			if a != b && loss < least {
				keep, drop, least = a, b, loss
			}
		}
	}
	if drop == nil {
		return false
	}
	for side, table := range keep.tables {
		addTo(table, drop.tables[min(side, len(drop.tables)-1)])
	}
	drop.tables = nil
	m.terms = slices.DeleteFunc(m.terms, func(t term) bool { return t.tables == nil })
	return true
}

func addTo(sum, part curve.Curve) {
	for i, soc := range sum.At {
		sum.Values[i] += part.Value(soc)
	}
}
