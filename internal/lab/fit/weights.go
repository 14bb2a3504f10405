package fit

import (
	"math"

	"github.com/obsgen/obsgen/internal/lab/fit/lsq"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

// These were chosen by leaving out one log at a time. Voltages are shares of
// the cell's voltage, and resistances of its whole resistance.
const (
	blockSeconds = 300
	fewestPoints = 8
	finestError  = 1e-5
	exactError   = 1e-4 // a model whose lasting error is below this has nothing left to miss
	usualShare   = 0.5  // of the usual variance, added to each block's own
	overfit      = 2    // how much the residuals understate the error on another log

	slowLevel     = 0.003 // how far the logs' open-circuit voltage may be from the slow test's
	slowReach     = 0.5   // the SoC over which that distance changes
	slowSteep     = 0.06  // and by what share of the slow test's own rise
	otherDoubt    = 2     // on all these, for a branch the other way or at another temperature
	flawlessDoubt = 0.04  // and for a cell that the model explains in full

	resistanceSize, resistanceRough = 2, 0.5
	hysteresisSize, hysteresisRough = 0.01, 0.003
	soar, soarBelow                 = 8, 0.1 // near empty, a table may be so much rougher
)

// A block is a run of points long enough that its errors owe little to the next block's.
type block struct {
	points       []point
	seconds      float64
	mean, square float64 // of the residual
	jitter       float64 // the variance of its part that is new at each point
}

// blocks cuts the logs into blocks, and sums a model's residuals over each.
func (f *fitter) blocks(m *model) []block {
	var all []block
	for i, residuals := range m.residuals(f.stretches) {
		points := f.stretches[i].points
		var b block
		from := 0
		for k, p := range points {
			r, change := residuals[k], residuals[k]-residuals[max(0, k-1)]
			b.seconds += p.seconds
			b.mean += p.seconds * r
			b.square += p.seconds * r * r
			b.jitter += p.seconds * change * change / 2
			if b.seconds >= blockSeconds && k-from >= fewestPoints || k == len(points)-1 {
				all = append(all, block{points[from : k+1], b.seconds, b.mean / b.seconds, b.square / b.seconds, b.jitter / b.seconds})
				b, from = block{}, k+1
			}
		}
	}
	return all
}

func median(blocks []block, of func(block) float64) float64 {
	values := make([]float64, len(blocks))
	for i, b := range blocks {
		values[i] = of(b)
	}
	return measured.Median(values)
}

// reweigh makes each point's weight its share of an inverse variance, so that
// the logs and the priors meet on equal terms. Two things lower a weight. Where
// the model fits badly, as at the end of a cold discharge, it must not be bent to fit.
// And a model's errors persist, so that a thousand rows may say little more than one.
func (f *fitter) reweigh(m *model) {
	all := f.blocks(m)
	floor := usualShare*median(all, func(b block) float64 { return b.square }) + math.Pow(finestError*f.volts, 2)
	var seconds, points, persistence float64
	for _, b := range all {
		seconds, points = seconds+b.seconds, points+float64(len(b.points))
		persistence += b.seconds * b.seconds * b.mean * b.mean / (b.square + floor)
	}
	persistence = overfit * max(persistence/seconds, seconds/points/2)
	for _, b := range all {
		for i, p := range b.points {
			b.points[i].weight = p.seconds / persistence / (b.square + floor)
		}
	}
}

// meanSquare returns a model's squared residual, averaged under the weights.
func (f *fitter) meanSquare(m *model) float64 {
	var sum, weights float64
	for i, residuals := range m.residuals(f.stretches) {
		for k, p := range f.stretches[i].points {
			sum, weights = sum+p.weight*residuals[k]*residuals[k], weights+p.weight
		}
	}
	return sum / weights
}

// exact reports whether a model leaves little but the sensor's noise, as one of a simulated cell can.
func (f *fitter) exact(m *model) bool {
	all := f.blocks(m)
	return median(all, func(b block) float64 { return b.square - 1.1*b.jitter }) < math.Pow(exactError*f.volts, 2) &&
		median(all, func(b block) float64 { return b.mean*b.mean - b.jitter/float64(len(b.points)) }) < math.Pow(exactError*f.volts/2, 2)
}

// branchStretch turns a branch of the slow test into points at the given knots.
// The slow test gives the fine shape of the voltage, but the cell of the logs may
// have aged since, or rested longer. So its error is taken to wander slowly with
// SoC, and faster where the voltage is steep.
func (f *fitter) branchStretch(b *measured.Branch, at []float64, doubt float64) *stretch {
	s := &stretch{branch: b}
	for i, soc := range at {
		p := point{used: -soc, current: b.Current.Value(soc), voltage: b.Voltage.Value(soc), coldness: coldness(b.Celsius())}
		variance := math.Pow(slowLevel*f.volts, 2)
		if i > 0 {
			p.carry = math.Exp(-(soc - at[i-1]) / slowReach)
			variance = math.Pow(slowLevel*f.volts, 2)*(1-p.carry*p.carry) + math.Pow(slowSteep*(p.voltage-s.points[i-1].voltage), 2)
		}
		p.weight = 1 / (variance * doubt * doubt)
		s.points = append(s.points, p)
	}
	return s
}

// addTablePrior asks a table to be small and smooth, which decides it where the logs do not.
func (f *fitter) addTablePrior(p *lsq.Problem, t *term, first int) {
	size, rough := resistanceSize*f.ohms, resistanceRough*f.ohms
	switch t.kind {
	case openCircuit:
		return
	case hysteresis:
		size, rough = hysteresisSize*f.volts, hysteresisRough*f.volts
	}
	at, values := t.table.At, t.table.Values
	for i, v := range values {
		p.Add(1/(size*size*float64(len(at))), -v, lsq.Entry{Index: first + i, Value: 1})
		if i > 0 {
			doubt := rough * (1 + soar*math.Exp(-at[i-1]/soarBelow))
			p.Add(1/(doubt*doubt*(at[i]-at[i-1])), values[i-1]-v, lsq.Entry{Index: first + i, Value: 1}, lsq.Entry{Index: first + i - 1, Value: -1})
		}
	}
}
