// Package measured turns logs into what a fit works on: records with the charge
// counted at every row, and the branches of a slow test over state of charge.
package measured

import (
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/logs"
)

const (
	secondsPerHour = 3600
	fewestRows     = 20
	restShare      = 0.01 // of the peak current: any less is rest
	gapSpacings    = 10   // a pause of this many usual spacings is a gap
	counterTrust   = 0.05 // how far a counter may stray from the current, as a share of the charge moved
)

// RoomTemperature, in °C, is where fitted values are stated.
const RoomTemperature = 25

// A Record is the usable rows of one log. Discharge is positive.
type Record struct {
	Path                   string
	Time, Current, Voltage []float64
	Temperature            []float64 // in °C; nil if the log has none
	Charge                 []float64 // Ah taken out since the first row
	Counted                bool      // Charge follows the log's own counter
	Extras                 []Extra
	Spacing                float64 // usual seconds between rows
	Peak                   float64 // largest current, either way
}

// An Extra is a measurement beside the voltage that follows the state of charge.
type Extra struct {
	Name, Unit string
	Values     []float64
}

// extraUnits gives each such measurement's unit in a spec.
var extraUnits = map[string]string{"expansion": "um", "force": "N", "pressure": "kPa"}

// NewRecord keeps the rows that have a current and a voltage, and counts their charge.
func NewRecord(log *logs.Log) (*Record, error) {
	current, voltage := log.Column("current"), log.Column("voltage")
	if current == nil || voltage == nil {
		return nil, fmt.Errorf("%s: a fit needs time, current and voltage; log all three, or name their columns with --column", log.Path)
	}
	rows := usableRows(current, voltage)
	if len(rows) < fewestRows {
		return nil, fmt.Errorf("%s: only %d rows have a current and a voltage; the file may be cut off, so export the whole test", log.Path, len(rows))
	}
	r := &Record{
		Path: log.Path, Time: pick(log.Time, rows), Current: pick(current, rows), Voltage: pick(voltage, rows),
		Temperature: pick(plausibleTemperatures(log.Column("temperature")), rows),
	}
	r.Peak = max(slices.Max(r.Current), -slices.Min(r.Current))
	if r.Spacing = usualSpacing(r.Time); r.Spacing == 0 {
		return nil, fmt.Errorf("%s: time stands still; name the time column with --column time=HEADER", log.Path)
	}
	if r.Peak == 0 {
		return nil, fmt.Errorf("%s: the current is 0 in every row; log the cell under load", log.Path)
	}
	for k, c := range log.Channels {
		if e, ok := newExtra(c.Name, c.Unit, pick(log.Values[k], rows)); ok {
			r.Extras = append(r.Extras, e)
		}
	}
	r.count(pick(log.Column("charge"), rows))
	r.steady()
	return r, nil
}

// usableRows leaves out empty cells, and the dropouts and spikes of a voltage sensor.
func usableRows(current, voltage []float64) []int {
	usual := Median(slices.DeleteFunc(slices.Clone(voltage), math.IsNaN))
	var rows []int
	for k, v := range voltage {
		if !math.IsNaN(current[k]-current[k]) && v > usual/4 && v < usual*2 {
			rows = append(rows, k)
		}
	}
	return rows
}

// plausibleTemperatures blanks what an unplugged sensor reads.
func plausibleTemperatures(column []float64) []float64 {
	const coldest, hottest = -70, 120
	column = slices.Clone(column)
	for k, t := range column {
		if t < coldest || t > hottest {
			column[k] = math.NaN()
		}
	}
	return column
}

// pick returns some rows of a column, an empty cell taking the value before it.
// It returns nil for a column with no value at all.
func pick(column []float64, rows []int) []float64 {
	known := func(v float64) bool { return !math.IsNaN(v - v) }
	first := slices.IndexFunc(column, known)
	if first < 0 {
		return nil
	}
	values, last := make([]float64, len(rows)), column[first]
	for k, row := range rows {
		if known(column[row]) {
			last = column[row]
		}
		values[k] = last
	}
	return values
}

func usualSpacing(time []float64) float64 {
	var steps []float64
	for k := 1; k < len(time); k++ {
		if dt := time[k] - time[k-1]; dt > 0 {
			steps = append(steps, dt)
		}
	}
	return Median(steps)
}

// Median returns the middle value, or 0 of none.
func Median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// Extra returns the values of a further measurement, or nil if the log lacks it.
func (r *Record) Extra(name string) []float64 {
	for _, e := range r.Extras {
		if e.Name == name {
			return e.Values
		}
	}
	return nil
}

// AtRest reports whether next to no current flows at a row.
func (r *Record) AtRest(row int) bool {
	return math.Abs(r.Current[row]) <= restShare*r.Peak
}

// GapBefore reports whether the log pauses before a row.
func (r *Record) GapBefore(row int) bool {
	return r.Time[row]-r.Time[row-1] > gapSpacings*r.Spacing
}

// TemperatureAt returns the temperature at a row, or room temperature if the log has none.
func (r *Record) TemperatureAt(row int) float64 {
	if r.Temperature == nil {
		return RoomTemperature
	}
	return r.Temperature[row]
}

// Flow returns the current between a row and the one before. A current holds
// until the next row, as in an estimator, but not through a gap that ends at rest.
func (r *Record) Flow(row int) float64 {
	if r.GapBefore(row) && r.AtRest(row) {
		return r.Current[row]
	}
	return r.Current[row-1]
}

// count fills in Charge. A counter sees what falls between the rows, so it is
// followed if it agrees with the current, except where it resets or leaps under load.
func (r *Record) count(counter []float64) {
	integrated, counted := make([]float64, len(r.Time)), make([]float64, len(r.Time))
	var stray float64
	for k := 1; k < len(r.Time); k++ {
		hours := (r.Time[k] - r.Time[k-1]) / secondsPerHour
		step := r.Flow(k) * hours
		integrated[k] = integrated[k-1] + step
		if counter == nil {
			continue
		}
		moved, most := counter[k]-counter[k-1], r.Peak*hours
		switch reset := math.Abs(counter[k]) <= math.Abs(r.Current[k])*hours*1.1 && math.Abs(counter[k-1]) > math.Abs(counter[k]); {
		case reset:
			moved = step
		case r.GapBefore(k) && (r.AtRest(k) || r.AtRest(k-1)), r.AtRest(k) && r.AtRest(k-1) && math.Abs(moved) > most:
			// The log leaves out what happened here, so the counter cannot be checked.
		default:
			stray += moved - step
		}
		counted[k] = counted[k-1] + moved
	}
	r.Charge = integrated
	if span := slices.Max(counted) - slices.Min(counted); counter != nil && math.Abs(stray) < counterTrust*span {
		r.Charge, r.Counted = counted, true
	}
}
