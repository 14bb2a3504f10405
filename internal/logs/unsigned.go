package logs

import (
	"math"
	"slices"
)

const (
	// edgeRows rows of rest and of steady load make an edge.
	edgeRows = 3
	// An edge counts if the voltage moves by edgeShare of itself.
	edgeShare = 0.002
	// Under one steady load the voltage drifts by driftShare of itself only as the cell fills or
	// empties. A cold cell that warms under load recovers by less.
	driftShare = 0.15
)

// twoWays gathers the signs that a current with one sign both charges and discharges. A majority
// cannot settle that: a single charge among many discharges would be read as one more.
type twoWays struct {
	// The resistances seen at edges where load lowered the voltage, and where it raised it.
	lowered, raised []float64
	sank, climbed   bool // under a steady load
}

func (w *twoWays) add(r response, working float64) {
	spacing := usualSpacing(r.time)
	for k := edgeRows; k+edgeRows <= len(r.current); k++ {
		if ohms := r.edge(k, loadShare*working, spacing); ohms > 0 {
			w.lowered = append(w.lowered, ohms)
		} else if ohms < 0 {
			w.raised = append(w.raised, -ohms)
		}
	}
	w.addDrift(r, working)
}

// edge returns how far load lowers the voltage for each unit of current, if rest and
// steady load meet just before row k and the voltage clearly answers. Otherwise it returns 0.
func (r response) edge(k int, load, spacing float64) float64 {
	const steady = 0.3
	loaded := func(i float64) bool { return math.Abs(i) > load }
	if loaded(r.current[k-1]) == loaded(r.current[k]) {
		return 0
	}
	rest, work := k-edgeRows, k
	if loaded(r.current[k-1]) {
		rest, work = work, rest
	}
	current, resting := r.current[work:work+edgeRows], r.voltage[rest:rest+edgeRows]
	size := sizeOf(current, 0.5)
	if slices.ContainsFunc(r.current[rest:rest+edgeRows], loaded) || slices.Max(current)-slices.Min(current) > steady*size {
		return 0
	}
	if r.time[k]-r.time[k-1] > max(strayRatio*spacing, 2*(r.time[rest+edgeRows-1]-r.time[rest])) {
		return 0 // The cell may have been charged while nothing was logged.
	}
	drop := median(resting) - median(r.voltage[work:work+edgeRows])
	if math.Abs(drop) <= max(edgeShare*math.Abs(resting[0]), significant*(slices.Max(resting)-slices.Min(resting))) {
		return 0
	}
	return drop / size
}

// addDrift follows the voltage through each stretch of steady, heavy load. Leaps do not count,
// since they are where cycles were cut and joined.
func (w *twoWays) addDrift(r response, working float64) {
	const heavy, steady, leap = 0.3, 0.2, 0.04
	voltage := despiked(r.voltage)
	usual := sizeOf(voltage, 0.5)
	var load, drift, lowest, highest float64
	for k := 1; k < len(voltage); k++ {
		if i := math.Abs(r.current[k]); i < heavy*working || math.Abs(i-load) > steady*load {
			load, drift, lowest, highest = i, 0, 0, 0
			continue
		}
		if change := (voltage[k] - voltage[k-1]) / usual; math.Abs(change) < leap {
			drift += change
		}
		lowest, highest = min(lowest, drift), max(highest, drift)
		w.climbed, w.sank = w.climbed || drift-lowest > driftShare, w.sank || highest-drift > driftShare
	}
}

// atEdges reports whether some edges go against the rest, with a resistance that could be the same cell's.
func (w *twoWays) atEdges() bool {
	const alike, strayShare = 6, 0.01
	most, least := w.lowered, w.raised
	if len(most) < len(least) {
		most, least = least, most
	}
	usual, against := median(most), 0
	for _, ohms := range least {
		if ohms > usual/alike && ohms < usual*alike {
			against++
		}
	}
	return float64(against) > strayShare*float64(len(most))
}

func (w *twoWays) shown() bool { return w.atEdges() || w.sank && w.climbed }

// A voltageLabeller tells the direction of an unsigned current from how the voltage
// moves each time that load follows rest.
type voltageLabeller struct {
	load    float64
	resting [2]float64 // the last voltages at rest, the older first; NaN under load
}

func newVoltageLabeller(load float64) *voltageLabeller {
	return &voltageLabeller{load, [2]float64{math.NaN(), math.NaN()}}
}

// label takes a row and the one after it, since a logger may read the voltage a row early or late.
// It returns +1 where a discharge starts, -1 where a charge does, and otherwise 0.
func (l *voltageLabeller) label(current, voltage, nextCurrent, nextVoltage float64) float64 {
	before := pick(math.IsNaN(l.resting[0]), l.resting[1], l.resting[0])
	if math.IsNaN(current + voltage) {
		return 0
	}
	if current <= l.load {
		l.resting = [2]float64{l.resting[1], voltage}
		return 0
	}
	l.resting = [2]float64{math.NaN(), math.NaN()}
	if nextCurrent > l.load && !math.IsNaN(nextVoltage) {
		voltage = nextVoltage
	}
	return pick(voltage < before, 1.0, 0) - pick(voltage > before, 1.0, 0)
}

// labelByVoltage carries out --discharge unsigned.
func (p *plan) labelByVoltage(e *signEvidence) error {
	switch {
	case p.voltage == nil || p.voltage.isTap || e.negatives > 0:
		return p.fault("--discharge unsigned needs one voltage, and a current that is never negative; pass --discharge positive or negative")
	case e.ways.sank && e.ways.climbed && !e.ways.atEdges():
		return p.fault("%q changes direction with no rest between, so the voltage cannot show where; %s", p.current.header, nameTheMode)
	}
	load := loadShare * e.peak
	current, voltage := p.current.sample, p.voltage.sample
	labeller := newVoltageLabeller(load)
	p.labels = make([]float64, len(current))
	for k := range current {
		next := min(k+1, len(current)-1)
		p.labels[k] = labeller.label(current[k], voltage[k], current[next], voltage[next])
	}
	// A log that starts under load shows the direction when that load ends, or else by its drift.
	first := voltage[0] - voltage[len(voltage)-1]
	if end := slices.IndexFunc(current, func(i float64) bool { return i <= load }); end > 0 {
		first = voltage[min(end+1, len(voltage)-1)] - voltage[max(end-2, 0)]
	}
	p.sign = signRule{discharge: Positive, reason: "unsigned, direction by the voltage after each rest",
		byLabel: true, unsigned: true, load: load, direction: pick(first < 0, -1.0, 1)}
	return nil
}

const nameTheMode = "name the column that says charge or discharge with --column mode=HEADER"
