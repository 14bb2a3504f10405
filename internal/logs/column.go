package logs

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/logs/cells"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

// A form is the way in which a column writes its values.
type form int

const (
	asNumber form = iota
	asDuration
	asStamp // a date with a time
	asDate
	asPacked // a clock in the digits of one number
	asText
	forms
)

func formOf(cell []byte) form {
	if v, ok := cells.Plain(cell, '.'); ok && !(v > 2e13 && v < 2.1e13) { // but not 20250302235800
		return asNumber
	}
	if _, ok := cells.Duration(cell, false); ok {
		return asDuration
	}
	if isDate, timed := cells.IsDate(cell); timed {
		return asStamp
	} else if isDate {
		return asDate
	}
	if _, suffix, ok := cells.Typed(cell, '.'); ok {
		if _, isUnit := units.Symbol(suffix); isUnit || suffix == "" {
			return asNumber
		}
	}
	return asText
}

// An origin says how a column's unit is known. It reads well in the summary.
type origin string

const (
	unknown     origin = "assumed"
	fromHeader  origin = ""
	fromFlag    origin = "by --column"
	fromSize    origin = "by its size"
	fromClock   origin = "by the wall clock"
	fromCounter origin = "by the charge counter"
	fromCurrent origin = "by the current"
)

// A column reads the cells under one header.
type column struct {
	heading.Meaning
	header  string
	name    string
	index   int
	form    form
	mark    byte    // decimal mark
	minutes bool    // "12:34" is minutes and seconds
	dates   *column // has the dates for this column's times of day
	factor  float64 // that --column gives with the unit
	origin  origin
	chosen  bool // by --column
	isTap   bool // one of a pack's voltages
	ownName bool // the header is the name of the channel
	hold    bool // the sensor is slower than the log, so an empty cell repeats the last

	sample []float64 // the values seen by the survey

	slot     int // in a record
	last     float64
	calendar cells.Calendar
	packed   packedClock
	word     []byte // the last cell of a text column; last is its direction
}

// column returns a reader for one column, in the form that its first cells have.
func (l *layout) column(index int, m heading.Meaning) *column {
	h := l.headings[index]
	c := &column{Meaning: m, header: h.Text, name: h.Name, index: index, factor: 1, last: math.NaN(), mark: l.decimalMark(index)}
	var votes [forms]int
	for _, row := range l.probe {
		cell := cellAt(row, index)
		if len(cell) == 0 {
			continue
		}
		f := formOf(cell)
		if votes[f]++; f == asNumber && c.Unit == "" {
			if _, suffix, _ := cells.Typed(cell, c.mark); suffix != "" {
				c.Unit, _ = units.Symbol(suffix)
			}
		}
	}
	// A spreadsheet drops the time at midnight, and a sensor may begin with "n/a".
	if c.form = form(slices.Index(votes[:], slices.Max(votes[:asText]))); votes[asText] > 0 && votes[c.form] == 0 {
		c.form = asText
	}
	text := strings.ToLower(h.Text)
	c.minutes = strings.Contains(text, "m:s") || strings.Contains(text, "min:s")
	if c.Unit == "" {
		c.origin = unknown
	}
	return c
}

// commaLead counts the cells that show a decimal comma, less those that show a point.
func commaLead(row [][]byte) (lead int) {
	for _, cell := range row {
		if mark := cells.DecimalMark(cell); mark != 0 && formOf(cell) == asNumber {
			lead += pick(mark == ',', 1, -1)
		}
	}
	return lead
}

// decimalMark returns the mark that a column shows, or else the one that the table shows.
func (l *layout) decimalMark(index int) byte {
	own := make([][]byte, len(l.probe))
	for i, row := range l.probe {
		own[i] = cellAt(row, index)
	}
	lead := cmp.Or(commaLead(own), l.commaLead)
	hasComma := slices.ContainsFunc(own, func(cell []byte) bool { return bytes.IndexByte(cell, ',') >= 0 })
	if lead > 0 || lead == 0 && hasComma && l.separator != ',' {
		return ','
	}
	return '.'
}

// read returns the value of the column in a row. It reports false for a cell that
// is neither a value nor empty.
func (c *column) read(row [][]byte, l *layout) (v float64, ok bool) {
	cell := cellAt(row, c.index)
	if len(cell) == 0 {
		return math.NaN(), true
	}
	switch c.form {
	case asNumber:
		if v, ok = cells.Plain(cell, c.mark); !ok {
			v, ok = c.readTyped(cell)
		}
		v *= c.factor
	case asPacked:
		if v, ok = cells.Plain(cell, c.mark); ok {
			v, ok = c.packed.seconds(v)
		}
	case asDuration:
		if v, ok = cells.Duration(cell, c.minutes); ok && c.dates != nil {
			midnight, _ := c.dates.read(row, l)
			v += midnight
		}
	case asStamp, asDate:
		v, ok = c.calendar.Seconds(cell)
	default:
		if !bytes.Equal(cell, c.word) {
			c.word, c.last = append(c.word[:0], cell...), math.NaN()
			if direction, ok := heading.Direction(decode(cell, l.codePage)); ok {
				c.last = float64(direction)
			}
		}
		return c.last, true
	}
	if !ok {
		return math.NaN(), false
	}
	return v, true
}

// readTyped reads a number that may carry a unit of its own.
func (c *column) readTyped(cell []byte) (float64, bool) {
	v, suffix, ok := cells.Typed(cell, c.mark)
	if !ok || suffix == "" {
		return v, ok
	}
	unit, _ := units.Symbol(suffix)
	convert, err := newConversion(unit, c.Unit)
	return convert.apply(v), err == nil
}

// probe returns the finite values in the first rows.
func (c *column) probe(l *layout) []float64 {
	return slices.DeleteFunc(c.perRow(l), func(v float64) bool { return !num.Finite(v) })
}

// perRow returns the value in each of the first rows.
func (c *column) perRow(l *layout) []float64 {
	reader := *c
	if c.dates != nil {
		reader.dates = new(*c.dates)
	}
	values := make([]float64, len(l.probe))
	for k, row := range l.probe {
		values[k], _ = reader.read(row, l)
	}
	return values
}

// A conversion changes a value's unit.
type conversion struct {
	times, over, offset float64
}

// newConversion divides where it can: 3534 mV over 1000 is 3.534 V, but times 0.001 it is not.
func newConversion(from, to string) (conversion, error) {
	scale, offset, err := units.Convert(from, to)
	if over := math.Round(1 / scale); over > 1 && 1/over == scale {
		return conversion{1, over, offset}, err
	}
	return conversion{scale, 1, offset}, err
}

func (c conversion) apply(v float64) float64 {
	if c.over != 1 {
		v /= c.over
	}
	return v*c.times + c.offset
}

// scale returns the size of one unit in another that it is known to convert to.
func scale(from, to string) float64 {
	s, _, _ := units.Convert(from, to)
	return s
}

// sizeOf returns the magnitude that fraction q of the finite values stay under.
func sizeOf(values []float64, q float64) float64 {
	sizes := make([]float64, 0, len(values))
	for _, v := range values {
		if num.Finite(v) {
			sizes = append(sizes, math.Abs(v))
		}
	}
	return quantile(sizes, q)
}
