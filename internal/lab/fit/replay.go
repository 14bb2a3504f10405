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
}

// Residuals returns the measured values less the model's.
func (o Output) Residuals() []float64 {
	return floats.SubTo(make([]float64, len(o.Measured)), o.Measured, o.Fitted)
}

// RMS returns the root mean square of the residual.
func (o Output) RMS() float64 { return rms(o.Residuals()) }

// Largest returns the size of the largest residual.
func (o Output) Largest() float64 { return floats.Norm(o.Residuals(), math.Inf(1)) }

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
