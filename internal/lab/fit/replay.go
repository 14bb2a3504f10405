package fit

import (
	"fmt"
	"math"
	"slices"
)

const (
	poorFit  = 0.02 // of the cell's voltage: an RMS residual that earns a warning
	noFit    = 0.05 // and one that no estimator could work with
	outOfSoC = 0.05 // how far a log may seem to pass empty or full, and mean nothing
)

// A Replay is a log beside what the model makes of it.
type Replay struct {
	Path               string
	Time, Current, SoC []float64
	Outputs            []Output // the voltage first
}

// An Output is one measurement through a log, and the model's value for it.
type Output struct {
	Name, Unit       string
	Measured, Fitted []float64
}

// RMS returns the root mean square of the residual.
func (o Output) RMS() float64 {
	var sum float64
	for k, y := range o.Measured {
		sum += (y - o.Fitted[k]) * (y - o.Fitted[k])
	}
	return math.Sqrt(sum / float64(len(o.Measured)))
}

// Largest returns the size of the largest residual.
func (o Output) Largest() (size float64) {
	for k, y := range o.Measured {
		size = max(size, math.Abs(y-o.Fitted[k]))
	}
	return size
}

func (f *fitter) replays(m *model, extras []Extra) []Replay {
	var replays []Replay
	for _, record := range f.records {
		r, voltage := Replay{Path: record.Path}, Output{Name: "voltage", Unit: "V"}
		var rows []int
		for i, s := range f.whole {
			if s.record != record {
				continue
			}
			voltage.Fitted = append(voltage.Fitted, m.voltage(s, m.starts[i].value)...)
			for _, p := range s.points {
				rows, voltage.Measured = append(rows, p.row), append(voltage.Measured, p.voltage)
				r.Time, r.Current, r.SoC = append(r.Time, record.Time[p.row]), append(r.Current, p.current), append(r.SoC, m.starts[i].value-p.used)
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

// checkReplays warns of each log that the model does not explain, and refuses a model that explains none.
func (f *fitter) checkReplays(replays []Replay) error {
	const cure = "check the sign and unit of its current with obsgen read, and that the slow test is of the same cell"
	explained := false
	for _, r := range replays {
		rms := r.Outputs[0].RMS()
		explained = explained || rms < noFit*f.volts
		if low, high := slices.Min(r.SoC), slices.Max(r.SoC); low < -outOfSoC || high > 1+outOfSoC {
			f.notef("%s seems to run from SoC %.2f to %.2f; check the capacity, and the current sensor's offset", r.Path, low, high)
		}
		if rms > poorFit*f.volts {
			f.notef("%s: the model misses the voltage by %.0f mV RMS; --html shows where", r.Path, 1000*rms)
		}
	}
	if !explained {
		return fmt.Errorf("%s: the best model misses the voltage by %.2g V RMS; %s", replays[0].Path, replays[0].Outputs[0].RMS(), cure)
	}
	return nil
}
