package logs

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/obsgen/obsgen/internal/logs/cells"
	"github.com/obsgen/obsgen/internal/logs/heading"
	"github.com/obsgen/obsgen/internal/logs/tabular"
)

const (
	// The header must lie within headLines lines and headBytes bytes of the top.
	headLines = 3000
	headBytes = 2 << 20
	// maxPreamble lines of text, such as units or step summaries, may precede the data.
	maxPreamble = 6
	// minRun rows of data tell a table from a few settings in a title block.
	minRun = 4
	// maxHeaderCells is the most cells that are tried as headers.
	maxHeaderCells = 20000
)

var (
	separators = []byte{'\t', ';', ',', '|', cells.Blanks}
	codePages  = []encoding.Encoding{charmap.Windows1252, charmap.Windows1250, charmap.Windows1251, simplifiedchinese.GBK, japanese.ShiftJIS}
)

// A layout says where a file keeps its table.
type layout struct {
	sheet     cells.Sheet
	widened   bool   // the sheet was made from one in the long form
	joined    bool   // the header was made from several rows
	reversed  bool   // the newest row comes first
	lastCell  []byte // of the first row
	roster    roster
	keep      filter
	sequels   []cells.Sheet // later sheets with the same header
	line      int           // of the header, or 0 if there is none
	preamble  int           // lines of text between the header and the data
	rival     int           // the line of an earlier header that is as good, but has few rows
	separator byte
	codePage  encoding.Encoding
	header    [][]byte
	headings  []heading.Heading
	indent    int        // empty cells that begin each row of a nested table
	width     int        // cells in a row, if the first rows agree on it
	joinDates bool       // blanks separate cells, but also a date from its time
	probe     [][][]byte // the first rows of data
	commaLead int        // of decimal commas over points in those rows
	score     int        // of what is sought, how much the header has
	fit       int        // how well the header suits the rows below it
}

// A textLine is a line that is not blank.
type textLine struct {
	number int
	text   []byte
}

func isBlank(line []byte) bool { return len(bytes.Trim(line, " \t,;|\"\x00\x1a`")) == 0 }

// bestLayout tries each separator on each line of text that data follows.
func bestLayout(head []textLine, sought func([]heading.Heading) int, tabbed bool) *layout {
	var best *layout
	var bestRows [][][]byte
	for _, separator := range separators {
		if separator == cells.Blanks && best != nil && best.line > 0 && 2*len(bestRows) > len(head) {
			break
		}
		rows, isData := make([][][]byte, len(head)), make([]bool, len(head))
		for i, line := range head {
			if separator == cells.Blanks || bytes.IndexByte(line.text, separator) >= 0 {
				rows[i] = splitWithin(line.text, separator)
				isData[i] = looksLikeData(rows[i])
			}
		}
		for i, tried := 0, 0; i < len(head) && tried < maxHeaderCells; i++ {
			toData := slices.Index(isData[i:min(i+maxPreamble+2, len(head))], true)
			if toData < 0 || toData == 0 && i > 0 || filled(rows[i]) < 2 {
				continue
			}
			tried += len(rows[i])
			h := header{separator: separator, rows: rows[i : i+toData], data: rows[i+toData]}
			for _, line := range head[i : i+toData] {
				h.numbers = append(h.numbers, line.number)
			}
			if i > 0 {
				h.above = rows[i-1]
			}
			hasRun := toData > 0 && !slices.Contains(isData[i+toData:min(i+toData+minRun, len(head))], false)
			for _, l := range h.layouts(sought) {
				if l.fit += pick(hasRun, minRun, 0); l.beats(best) {
					best, bestRows = l, rows[i+toData:]
				}
			}
		}
		if tabbed {
			break // The first separator is the one that such a sheet has.
		}
	}
	if best != nil {
		best.takeProbe(bestRows, tabbed)
	}
	return best
}

// beats reports whether l is the better table, and notes a rival that it passes over.
func (l *layout) beats(other *layout) bool {
	switch {
	case other == nil || l.score > other.score:
		return true
	case l.score < other.score || l.fit <= other.fit || slices.EqualFunc(l.header, other.header, bytes.Equal):
		return false
	case l.separator == other.separator && !l.joined && l.line > other.line+other.preamble+1:
		l.rival = other.line
	}
	return true
}

// splitWithin returns no cells for a line that has too many.
func splitWithin(line []byte, separator byte) [][]byte {
	if row := cells.Split(nil, line, separator); len(row) <= tabular.MaxColumns+1 {
		return row
	}
	return nil
}

// takeProbe keeps the rows of data and learns their shape.
func (l *layout) takeProbe(rows [][][]byte, tabbed bool) {
	rows = slices.DeleteFunc(slices.Clone(rows), func(row [][]byte) bool { return !looksLikeData(row) })
	indent := slices.IndexFunc(l.header, func(cell []byte) bool { return len(cell) > 0 })
	nested := slices.DeleteFunc(slices.Clone(rows), func(row [][]byte) bool { return !isIndented(row, indent) })
	if len(nested) > 0 && 3*len(nested) >= len(rows) {
		l.indent, rows = indent, nested
	}
	if l.separator == cells.Blanks && len(rows[0]) > len(l.header) {
		l.joinDates = true
		for i := range rows {
			rows[i] = joinDates(rows[i])
		}
	}
	l.probe, l.lastCell = rows, rows[0][len(rows[0])-1]
	for _, row := range rows {
		l.commaLead += commaLead(row)
	}
	// Some exports give the unit of a column in the column after it.
	for i := 1; i < len(l.headings); i++ {
		if name := l.headings[i].Name; (name == "unit" || name == "units") && l.headings[i-1].Unit == "" {
			l.headings[i-1] = heading.Parse(l.headings[i-1].Text, decode(cellAt(rows[0], i), l.codePage))
		}
	}
	if !tabbed {
		l.width = usualWidth(rows)
	}
}

// usualWidth returns the number of cells that nearly all rows have, or 0.
func usualWidth(rows [][][]byte) int {
	const uniformShare = 0.9
	width, same := len(rows[(len(rows)-1)/2]), 0
	for _, row := range rows {
		if len(row) == width {
			same++
		}
	}
	return pick(same >= int(uniformShare*float64(len(rows))), width, 0)
}

// joinDates puts back together each date and time that blanks have split.
func joinDates(row [][]byte) [][]byte {
	for i := 0; i+1 < len(row); i++ {
		if !bytes.Contains(row[i+1], []byte(":")) {
			continue
		}
		if isDate, timed := cells.IsDate(row[i]); isDate && !timed {
			row[i] = slices.Concat(row[i], []byte(" "), row[i+1])
			row = slices.Delete(row, i+1, i+2)
		}
	}
	return row
}

// looksLikeData reports whether a row has two numbers or times, and not mostly words.
func looksLikeData(row [][]byte) bool {
	const enough = 8
	values := 0
	for _, cell := range row {
		if len(cell) > 0 && formOf(cell) != asText {
			if values++; values == enough {
				return true
			}
		}
	}
	return values >= 2 && 3*values >= filled(row)
}

func isIndented(row [][]byte, indent int) bool {
	return filled(row[:min(indent, len(row))]) == 0
}

func filled(row [][]byte) int {
	n := 0
	for _, cell := range row {
		if len(cell) > 0 {
			n++
		}
	}
	return n
}

func cellAt(row [][]byte, index int) []byte {
	if index < len(row) {
		return row[index]
	}
	return nil
}

// decode returns a cell as UTF-8. Under the first code page, the default, it may be that already.
func decode(cell []byte, page encoding.Encoding) string {
	if page != codePages[0] || !utf8.Valid(cell) {
		cell, _ = page.NewDecoder().Bytes(cell)
	}
	return string(cell)
}
