package fit

import "math"

// A Replay is a log beside what the model makes of it.
type Replay struct {
	Path               string
	Time, Current, SoC []float64
	Drop               []float64 // the volts that the load takes, by the model
	Celsius            []float64
	Gaps               []int    // the places before which the log pauses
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
	for index, record := range f.records {
		r, voltage := Replay{Path: record.Path}, Output{Name: "voltage", Unit: "V"}
		var rows []int
		for i, s := range f.whole {
			if s.log != index {
				continue
			}
			for k, predicted := range m.predict(s, m.starts[i].value) {
				p := s.points[k]
				if len(rows) > 0 && record.GapBefore(p.row) {
					r.Gaps = append(r.Gaps, len(rows))
				}
				rows = append(rows, p.row)
				voltage.Measured = append(voltage.Measured, p.voltage)
				voltage.Fitted = append(voltage.Fitted, predicted.voltage)
				r.Time = append(r.Time, record.Time[p.row])
				r.Current = append(r.Current, p.current)
				r.SoC = append(r.SoC, predicted.soc)
				r.Drop = append(r.Drop, predicted.drop)
				r.Celsius = append(r.Celsius, record.TemperatureAt(p.row))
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
