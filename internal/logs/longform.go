package logs

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/logs/cells"
	"github.com/obsgen/obsgen/internal/logs/heading"
	"github.com/obsgen/obsgen/internal/logs/tabular"
)

const (
	// maxReadings limits a log in the long form, which is sorted in memory.
	maxReadings = 10_000_000
	// Readings share a row if they come within burstShare of the busiest sensor's spacing.
	burstShare = 0.1
	// The header of the long form lies within longHeaderLines lines of the top.
	longHeaderLines = 30
)

// The headers of the long form, the likeliest first.
var (
	sensorHeaders = strings.Fields("entity_id statistic_id field signal signal_name parameter variable metric quantity " +
		"sensor sensor_name pid tag tag_name tagname name key topic entity item measurement channel type sensor_id")
	valueHeaders = strings.Fields("value state val reading physical_value wert")
	unitHeaders  = strings.Fields("unit units unit_of_measurement uom einheit")
	stampHeaders = strings.Fields("last_changed last_updated last_reported created_at")
)

// A longForm is a table with one reading to a row: a time, the name of a sensor, and a value.
type longForm struct {
	line                      int
	separator                 byte
	headings                  []heading.Heading
	time, sensor, value, unit int // columns; unit may be -1
}

// findLongForm returns nil unless the head of a sheet is in the long form.
func findLongForm(head []textLine) *longForm {
	for _, line := range head[:min(len(head), longHeaderLines)] {
		for _, separator := range separators[:len(separators)-1] {
			const fewest, most = 3, 40
			row := cells.Split(nil, line.text, separator)
			if len(row) < fewest || len(row) > most || looksLikeData(row) {
				continue
			}
			f := &longForm{line: line.number, separator: separator}
			for _, cell := range row {
				f.headings = append(f.headings, heading.Parse(decode(cell, codePages[0]), ""))
			}
			f.time, f.sensor, f.value, f.unit = f.likeliest(heading.Time), f.find(sensorHeaders), f.find(valueHeaders), f.find(unitHeaders)
			if f.time < 0 {
				f.time = f.find(stampHeaders)
			}
			if min(f.time, f.sensor, f.value) >= 0 && max(f.likeliest(heading.Current), f.likeliest(heading.Voltage)) < 0 {
				return f
			}
		}
	}
	return nil
}

func (f *longForm) find(names []string) int {
	for _, name := range names {
		if i := slices.IndexFunc(f.headings, func(h heading.Heading) bool { _, ok := h.Called(name); return ok }); i >= 0 {
			return i
		}
	}
	return -1
}

func (f *longForm) likeliest(q heading.Quantity) int {
	index, best := -1, 0
	for i, h := range f.headings {
		// Of "Date" and "Time", the second tells the readings apart.
		if m := h.As(q); m.Rank > best || m.Rank == best && best > 0 && !m.Date {
			index, best = i, m.Rank
		}
	}
	return index
}

// A reading is a row of the long form.
type reading struct {
	when        float64
	sensor      int
	time, value string
}

// A sensor is a column of the wide form.
type sensor struct {
	header string
	times  []float64
	days   float64 // that a time of day has come round, in seconds
}

// A widening holds all the readings of a log in the long form.
type widening struct {
	*longForm
	readings []reading
	sensors  []*sensor
	byName   map[string]int
	calendar cells.Calendar
}

// widen returns a sheet with a column for each sensor, which holds its last reading.
func (f *longForm) widen(file *cells.File, sheet cells.Sheet, n *notes, where map[string]string) (cells.Sheet, error) {
	path := pathOf(n.path, sheet)
	keep, err := newFilter(f.headings, where)
	if err != nil {
		return sheet, fault(path, f.line, "%w", err)
	}
	lines, err := file.Lines(sheet, false)
	if err != nil {
		return sheet, fault(path, 0, "%w", err)
	}
	w := &widening{longForm: f, byName: map[string]int{}}
	var row [][]byte
	for {
		text, err := lines.Next()
		if err == io.EOF {
			break
		} else if err != nil {
			return sheet, fault(path, lines.Number, "%w", err)
		}
		row = cells.Split(row[:0], text, f.separator)
		switch {
		case isBlank(text), !keep.passes(row):
		case !w.add(row) && lines.Number > f.line:
			n.add(lines.Number, "left out a reading with no time or no name")
		case len(w.readings) > maxReadings || len(w.sensors) >= tabular.MaxColumns:
			return sheet, fault(path, lines.Number, "the log has more than the limit of %d readings or %d sensors; export fewer",
				maxReadings, tabular.MaxColumns)
		}
	}
	slices.SortStableFunc(w.readings, func(a, b reading) int { return cmp.Compare(a.when, b.when) })
	return cells.Tabbed(sheet.Name, sheet.Kind, func() (io.Reader, error) { return w.text(), nil }), nil
}

func (w *widening) add(row [][]byte) bool {
	const day = 24 * 3600
	time, name := cellAt(row, w.time), cellAt(row, w.sensor)
	form := formOf(time)
	if form == asText || len(name) == 0 {
		return false
	}
	index, known := w.byName[string(name)]
	if !known {
		index = len(w.sensors)
		s := &sensor{header: decode(name, codePages[0])}
		if w.unit >= 0 && len(cellAt(row, w.unit)) > 0 {
			s.header += " [" + decode(row[w.unit], codePages[0]) + "]"
		}
		w.byName[string(name)], w.sensors = index, append(w.sensors, s)
	}
	s := w.sensors[index]
	var when float64
	switch form {
	case asNumber:
		when, _, _ = cells.Typed(time, pick[byte](w.separator == ';', ',', '.'))
	case asDuration:
		when, _ = cells.Duration(time, false)
		if len(s.times) > 0 && when+s.days < s.times[len(s.times)-1]-day/2 {
			s.days += day
		}
		when += s.days
	default:
		when, _ = w.calendar.Seconds(time)
	}
	if !num.Finite(when) {
		return false
	}
	s.times = append(s.times, when)
	w.readings = append(w.readings, reading{when, index, string(time), string(cellAt(row, w.value))})
	return true
}

// burst returns how far apart the readings of one row may be.
func (w *widening) burst() float64 {
	var busiest []float64
	for _, s := range w.sensors {
		if len(s.times) > len(busiest) {
			busiest = s.times
		}
	}
	slices.Sort(busiest)
	return burstShare * usualSpacing(busiest)
}

func (w *widening) text() io.Reader {
	held := make([]string, len(w.sensors))
	for _, r := range slices.Backward(w.readings) {
		held[r.sensor] = r.value // Until a sensor first reports, that first reading stands for it.
	}
	rest, burst, headed := w.readings, w.burst(), false
	inRow := make([]bool, len(w.sensors))
	return tabular.Rows(func(text []byte) ([]byte, error) {
		if !headed {
			headed, text = true, tabular.AppendText(text, w.headings[w.time].Text)
			for _, s := range w.sensors {
				text = tabular.AppendText(text, s.header)
			}
			return text, nil
		}
		if len(rest) == 0 {
			return nil, io.EOF
		}
		clear(inRow)
		first := rest[0]
		for ; len(rest) > 0 && rest[0].when <= first.when+burst && !inRow[rest[0].sensor]; rest = rest[1:] {
			held[rest[0].sensor], inRow[rest[0].sensor] = rest[0].value, true
		}
		text = tabular.AppendText(text, first.time)
		for _, value := range held {
			text = tabular.AppendText(text, value)
		}
		return text, nil
	})
}
