package logs

import (
	"bytes"
	"io"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/logs/cells"
)

// A record is a row of the file as it stands.
type record struct {
	line   int
	values []float64 // by the columns' slots
}

// of returns the value of a column, or NaN for a column that is nil.
func (r *record) of(c *column) float64 {
	if c == nil {
		return math.NaN()
	}
	return r.values[c.slot]
}

// A scanner reads some columns from the rows of data, and passes over other lines.
// The first column is the key: a row without it is no row.
type scanner struct {
	*layout
	file    *cells.File
	notes   *notes
	columns []*column
	aside   func(row [][]byte) bool // reports a row that only updates held values

	lines    *cells.Lines
	sheets   []cells.Sheet // still to be read
	newSheet string        // has been opened, but has given no row yet
	row      [][]byte
	reach    int // the highest index among the columns
	lastKey  float64

	above  []byte // the last cell of the row above
	padded bool   // that column keeps trailing zeros
	sparse bool   // the last column has had an empty cell
}

// newScanner starts at the top. Columns may be nil or repeated.
func newScanner(f *cells.File, l *layout, n *notes, columns []*column, last bool) (*scanner, error) {
	s := &scanner{layout: l, file: f, notes: n, sheets: l.sequels, lastKey: math.Inf(-1)}
	for _, c := range columns {
		if c == nil || slices.Contains(s.columns, c) {
			continue
		}
		c.slot, c.calendar, c.word = len(s.columns), cells.Calendar{}, nil
		c.packed = packedClock{packing: c.packed.packing}
		if c.dates != nil {
			c.dates.calendar = cells.Calendar{}
		}
		s.columns, s.reach = append(s.columns, c), max(s.reach, c.index)
	}
	return s, s.open(l.sheet, last)
}

func (s *scanner) open(sheet cells.Sheet, last bool) (err error) {
	s.lines, err = s.file.Lines(sheet, last)
	for err == nil && s.lines.Number < s.line {
		_, err = s.lines.Next()
	}
	if err == nil && s.reversed {
		err = s.lines.Reverse()
	}
	if err != nil {
		return fault(s.notes.path, 0, "%w", err)
	}
	return nil
}

func (s *scanner) newRecord() *record { return &record{values: make([]float64, len(s.columns))} }

// next reads the next row of data into r, or returns io.EOF.
func (s *scanner) next(r *record) error {
	for {
		text, err := s.lines.Next()
		if err != nil {
			if err = s.end(err); err != nil {
				return err
			}
			continue
		}
		s.row = cells.Split(s.row[:0], text, s.separator)
		if s.joinDates {
			s.row = joinDates(s.row)
		}
		if s.indent > 0 && !isIndented(s.row, s.indent) || !s.keep.passes(s.row) {
			continue
		}
		key, _ := s.columns[0].read(s.row, s.layout)
		if !num.Finite(key) {
			if err := s.passOver(); err != nil {
				return err
			}
			continue
		}
		if !s.isWhole() {
			continue
		}
		if s.newSheet != "" && key < s.lastKey {
			s.notes.add(0, "sheet %q has the same header but starts anew, and was not read; choose it with --table %s",
				s.newSheet, quote(s.newSheet))
			return io.EOF
		}
		if err := s.roster.check(s, key < s.lastKey); err != nil {
			return err
		}
		r.line, r.values[0], s.lastKey, s.newSheet = s.lines.Number, key, key, ""
		s.readValues(r)
		if s.aside == nil || !s.aside(s.row) {
			return nil
		}
	}
}

func (s *scanner) readValues(r *record) {
	for i, c := range s.columns[1:] {
		v, ok := c.read(s.row, s.layout)
		if !ok {
			s.notes.add(r.line, "%.40q under %q is not a number, and counts as missing", decode(s.row[c.index], s.codePage), c.header)
		}
		if c.hold {
			if math.IsNaN(v) {
				v = c.last
			}
			c.last = v
		}
		r.values[i+1] = v
	}
}

// end handles the end of a sheet, and returns nil if another follows.
func (s *scanner) end(err error) error {
	switch {
	case err != io.EOF:
		return fault(s.notes.path, s.lines.Number, "%w", err)
	case len(s.sheets) == 0:
		return io.EOF
	}
	next := s.sheets[0]
	s.newSheet, s.sheets = next.Name, s.sheets[1:]
	return s.open(next, true)
}

// passOver looks at a line with no key: a comment, a summary, or the header again.
func (s *scanner) passOver() error {
	key := s.columns[0]
	if string(cellAt(s.row, 0)) == cells.Unreadable {
		s.notes.add(s.lines.Number, "left out a line that is no whole JSON record")
		return nil
	}
	if looksLikeData(s.row) {
		s.notes.add(s.lines.Number, "left out a row with %.40q under %q", decode(cellAt(s.row, key.index), s.codePage), key.header)
		return nil
	}
	var inPlace, elsewhere int
	for _, c := range s.columns {
		if header := cellAt(s.header, c.index); bytes.EqualFold(cellAt(s.row, c.index), header) {
			inPlace++
		} else if slices.ContainsFunc(s.row, func(cell []byte) bool { return bytes.EqualFold(cell, header) }) {
			elsewhere++
		}
	}
	if s.line > 0 && inPlace+elsewhere >= 2 && inPlace < len(s.columns) && !s.lines.Unfinished {
		return fault(s.notes.path, s.lines.Number, "a second table with other columns starts here; split the file at this line")
	}
	return nil
}

// isWhole reports whether the row is neither cut short nor run into another.
func (s *scanner) isWhole() bool {
	n := len(s.row)
	if s.reversed && s.above == nil {
		s.above = slices.Clone(s.lastCell) // The end of the file comes first, with no row above it.
	}
	last := s.row[n-1]
	short := n < s.width && n-1 <= s.reach
	switch {
	case s.lines.Unfinished && (short || n-1 <= s.reach && s.isCut(last)):
		s.notes.add(s.lines.Number, "left out the last line, which seems to be cut off")
		return false
	case short, s.width > 0 && n > max(s.width, len(s.header)) && filled(s.row[max(s.width, len(s.header)):]) > 0:
		s.notes.add(s.lines.Number, "left out a damaged row, which has %d cells and not %d", n, s.width)
		return false
	}
	s.above, s.sparse = append(s.above[:0], last...), s.sparse || len(last) == 0
	if !s.padded && len(last) > 0 && last[len(last)-1] == '0' {
		s.padded = decimals(last) >= 2
	}
	return true
}

// isCut reports whether the last cell of a file with no final line end may have
// lost characters. A column that drops trailing zeros may well be one digit short.
func (s *scanner) isCut(last []byte) bool {
	const fullPrecision = 13
	lost := decimals(s.above) - decimals(last)
	switch {
	case len(last) == 0:
		return !s.sparse
	case bytes.HasPrefix(last, []byte(`"`)):
		return true
	case bytes.ContainsAny(s.above, "eE:") && len(last) < len(s.above) && formOf(s.above) != asText:
		return true
	case decimals(last) == 0:
		return len(bytes.TrimLeft(last, "-")) < len(bytes.TrimLeft(s.above, "-")) || formOf(last) == asText && formOf(s.above) != asText
	}
	return lost > 0 && (s.padded || lost > 1 && len(last) < fullPrecision)
}

// decimals counts the characters after a number's decimal mark.
func decimals(cell []byte) int {
	if i := bytes.LastIndexAny(cell, ".,"); i >= 0 {
		return len(cell) - i - 1
	}
	return 0
}
