package fit

import (
	"math"

	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	blockSeconds = 300
	fewestPoints = 8
	finestError  = 1e-5 // of the cell's voltage
	usualShare   = 0.5  // of the usual variance, added to each block's own
	overfit      = 2    // how much the residuals understate the variance on another log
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
// It returns the usual square of the part of the residual that is not the sensor's noise.
func (f *fitter) reweigh(m *model) (usual float64) {
	all := f.blocks(m)
	finest := math.Pow(finestError*f.volts, 2)
	usual = max(finest, median(all, func(b block) float64 { return b.square - b.jitter }))
	f.slowDoubt = min(1, max(leastDoubt, math.Sqrt(usual)/(usualError*f.volts)))

	floor := usualShare*median(all, func(b block) float64 { return b.square }) + finest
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
	return usual
}

// meanSquare returns a model's squared residual, averaged under the weights, and their sum.
func (f *fitter) meanSquare(m *model) (square, weights float64) {
	var sum float64
	for i, residuals := range m.residuals(f.stretches) {
		for k, p := range f.stretches[i].points {
			sum, weights = sum+p.weight*residuals[k]*residuals[k], weights+p.weight
		}
	}
	return sum / weights, weights
}
