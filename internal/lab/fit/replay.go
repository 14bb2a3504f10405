package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

// A Replay is a log beside what the model makes of it.
type Replay struct {
	Path               string
	Time, Current, SoC []float64
	Drop               []float64 // the volts that the load takes, by the model
	Gaps               []int     // the places before which the log leaves out a change of load
	Outputs            []Output  // the voltage first
}

// An Output is one measurement through a log, and the model's value for it.
type Output struct {
	Name, Unit       string
	Measured, Fitted []float64

	// Held marks the rows at which a cycler holds the cell beyond an end of the curve, where the model claims nothing. It may be nil.
	Held []bool
}

// Residuals returns the measured values less the model's.
func (o Output) Residuals() []float64 {
	return floats.SubTo(make([]float64, len(o.Measured)), o.Measured, o.Fitted)
}

// claimed returns the residuals of the rows that are not held, or all if there is no other.
func (o Output) claimed() []float64 {
	var kept []float64
	for k, residual := range o.Residuals() {
		if o.Held == nil || !o.Held[k] {
			kept = append(kept, residual)
		}
	}
	if kept == nil {
		return o.Residuals()
	}
	return kept
}

// RMS returns the root mean square of the residual, holds aside.
func (o Output) RMS() float64 { return rms(o.claimed()) }

// Largest returns the size of the largest residual, holds aside.
func (o Output) Largest() float64 { return floats.Norm(o.claimed(), math.Inf(1)) }

// heldBeyond reports whether a point is in a hold beyond an end of the curve.
func (f *fitter) heldBeyond(m *model, r *measured.Record, p point, soc, predicted float64) bool {
	ocv, margin := m.ocv(), heldVoltage*f.volts
	// A log with no counter may have miscounted its charge, but a cell that is held at the cut-off is empty.
	atCutOff := p.voltage < f.tests[0].Empty+toleratedVolts*f.volts
	empty := soc < socSlack+emptySlack || soc < emptyReach && atCutOff && !r.Counted
	below := empty && p.voltage < min(ocv.Value(0), predicted)-margin
	above := p.recent < 0 && soc > 1-2*socSlack && p.voltage > max(ocv.Value(1), predicted)+margin
	idle := math.Abs(p.recent) < taperedRate*f.capacity
	return (below || above) && (idle || f.heldEmpty(r, p.row))
}

// hidesLoad reports whether there is a gap before a row, other than the pause of a logger that writes seldom while nothing changes.
func (f *fitter) hidesLoad(r *measured.Record, row int) bool {
	hours := (r.Time[row] - r.Time[row-1]) / secondsPerHour
	unseen := r.Charge[row] - r.Charge[row-1] - r.Current[row]*hours
	changed := math.Abs(r.Current[row]-r.Current[row-1]) > changeRate*f.capacity
	return r.GapBefore(row) && (changed || math.Abs(unseen) > lostCharge*f.capacity)
}

func (f *fitter) replays(m *model, extras []Extra) []Replay {
	var replays []Replay
	for index, record := range f.records {
		r, voltage := Replay{Path: record.Path}, Output{Name: "voltage", Unit: "V"}
		var rows []int
		for i, s := range f.whole {
			if s.log != index {
				continue
			}
			for k, predicted := range m.predict(s, m.starts[i].value) {
				p := s.points[k]
				if len(rows) > 0 && f.hidesLoad(record, p.row) {
					r.Gaps = append(r.Gaps, len(rows))
				}
				rows = append(rows, p.row)
				voltage.Measured = append(voltage.Measured, p.voltage)
				voltage.Fitted = append(voltage.Fitted, predicted.voltage)
				voltage.Held = append(voltage.Held, f.heldBeyond(m, record, p, predicted.soc, predicted.voltage))
				r.Time = append(r.Time, record.Time[p.row])
				r.Current = append(r.Current, p.current)
				r.SoC = append(r.SoC, predicted.soc)
				r.Drop = append(r.Drop, predicted.drop)
			}
		}
		r.Outputs = []Output{voltage}
		for _, e := range extras {
			if values := record.Extra(e.Name); values != nil {
				o := Output{Name: e.Name, Unit: e.Unit, Fitted: e.Table.On(r.SoC).Values}
				for _, row := range rows {
					o.Measured = append(o.Measured, values[row])
				}
				r.Outputs = append(r.Outputs, o)
			}
		}
		replays = append(replays, r)
	}
	return replays
}
