package fit

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/lsq"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	extraPieces = 20
	shapeWorth  = 0.02 // of the slow test's shape, beside logs that span the same SoC
)

// An Extra is an output beside the voltage, such as expansion, that depends on SoC alone.
type Extra struct {
	Name, Unit string
	Table      curve.Curve
	Noise      float64
}

// fitExtras fits each further measurement that a log holds, and that changes with SoC.
func (f *fitter) fitExtras(m *model) ([]Extra, error) {
	var extras []Extra
	var seen []string
	for _, r := range f.records {
		for _, e := range r.Extras {
			if slices.Contains(seen, e.Name) {
				continue
			}
			seen = append(seen, e.Name)
			extra, err := f.fitExtra(m, e)
			if err != nil {
				return nil, err
			}
			if swing := slices.Max(extra.Table.Values) - slices.Min(extra.Table.Values); swing > 2*extra.Noise {
				extras = append(extras, extra.rounded(swing))
			} else {
				f.notef("%s changes by %.3g %s with SoC, but is uncertain by %.3g, so it was left out", e.Name, swing, e.Unit, extra.Noise)
			}
		}
	}
	return extras, nil
}

// fitExtra takes the level from the logs, and from the slow test the shape where they do not reach.
func (f *fitter) fitExtra(m *model, e measured.Extra) (Extra, error) {
	table := curve.Curve{At: curve.Grid(extraPieces)}
	n := len(table.At)
	level := measured.Median(e.Values) // taken out, as it may dwarf the changes
	p := lsq.New(n)
	var seconds float64
	for i, s := range f.stretches {
		values := s.record.Extra(e.Name)
		for _, pt := range s.points {
			if values != nil {
				left, right, w := table.Locate(m.starts[i].value - pt.used)
				p.Add(pt.seconds, values[pt.row]-level, lsq.Entry{Index: left, Value: 1 - w}, lsq.Entry{Index: right, Value: w})
				seconds += pt.seconds
			}
		}
	}
	slow, known := f.slowExtra(e.Name, table.At)
	weight := shapeWorth * seconds / float64(n)
	if !known {
		weight *= shapeWorth
	}
	for k := 1; k < n; k++ {
		p.Add(weight, slow[k]-slow[k-1], lsq.Entry{Index: k, Value: 1}, lsq.Entry{Index: k - 1, Value: -1})
	}
	var err error
	if table.Values, err = p.Solve(nil); err != nil {
		return Extra{}, err
	}
	noise := math.Sqrt(max(p.Cost(table.Values), 0) / seconds)
	for k := range table.Values {
		table.Values[k] += level
	}
	// Such sensors shift between tests, and the slow test is the one other test at hand.
	noise *= overfit
	if known {
		noise = max(noise, Output{Measured: slow, Fitted: table.Values}.RMS())
	}
	return Extra{Name: e.Name, Unit: e.Unit, Table: table, Noise: noise}, nil
}

// slowExtra returns a measurement's mean over the branches of the slow test, and whether any has it.
func (f *fitter) slowExtra(name string, at []float64) (mean []float64, known bool) {
	mean = make([]float64, len(at))
	var count float64
	for _, b := range f.tests {
		for _, e := range b.Extras {
			if e.Name != name {
				continue
			}
			count++
			for k, soc := range at {
				mean[k] += (e.Value(soc) - mean[k]) / count
			}
		}
	}
	return mean, count > 0
}

func (e Extra) rounded(swing float64) Extra {
	const digits = 4
	for k, v := range e.Table.Values {
		e.Table.Values[k] = roundTo(v, swing, digits)
	}
	e.Noise = num.Round(max(e.Noise, lastDigit(swing, digits)), 2)
	return e
}
