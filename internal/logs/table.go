package logs

import (
	"io"
	"slices"

	"github.com/obsgen/obsgen/internal/logs/cells"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

// maxTableCells limits a table, which is held in memory.
const maxTableCells = 10_000_000

// A Table is a numeric table with no time column, such as OCV over SoC.
type Table struct {
	Path string
	// Names are the headers less their units, in lower case and with words joined by
	// "_": "soc", "ocv", "expansion_charge". With no header they are "1", "2", ...
	Names    []string
	Units    []string    // as the file gives them, or ""
	Columns  [][]float64 // NaN where a cell is empty or unreadable
	Warnings []string
}

// ReadTable reads the columns of numbers in a file of any kind that Open takes.
func ReadTable(path string) (*Table, error) {
	f, err := cells.Open(path)
	if err != nil {
		return nil, fault(path, 0, "%w", err)
	}
	defer f.Close()
	n := newNotes(path)
	l, err := findLayout(f, n, Options{}, tableScore)
	if err != nil {
		return nil, err
	}
	l.sequels = nil
	t := &Table{Path: path}
	var columns []*column
	for i, h := range l.headings {
		if c := l.column(i, heading.Meaning{Unit: h.Unit}); c.form == asNumber && h.Text != "" && len(c.probe(l)) > 0 {
			columns, t.Names, t.Units = append(columns, c), append(t.Names, h.Name), append(t.Units, c.Unit)
		}
	}
	if len(columns) < 2 {
		return nil, fault(path, l.line, "the table needs two columns of numbers")
	}
	s, err := newScanner(f, l, n, columns, true)
	if err != nil {
		return nil, err
	}
	t.Columns = make([][]float64, len(columns))
	for r := s.newRecord(); len(t.Columns[0])*len(columns) < maxTableCells; {
		if err := s.next(r); err == io.EOF {
			t.Warnings = n.list()
			return t, nil
		} else if err != nil {
			return nil, err
		}
		for i, v := range r.values {
			t.Columns[i] = append(t.Columns[i], v)
		}
	}
	return nil, fault(path, s.lines.Number, "the table has more than the limit of %d cells", maxTableCells)
}

func tableScore(headings []heading.Heading) int {
	return pick(slices.ContainsFunc(headings, func(h heading.Heading) bool { return h.As(heading.SoC).Rank > 0 }), 1, 0)
}
