package logs

import (
	"bytes"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/obsgen/obsgen/internal/logs/cells"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

// A header is the lines of text that lie above a first row of data.
type header struct {
	separator byte
	above     [][]byte   // the line before them, which may give units
	rows      [][][]byte // from the first of them
	numbers   []int      // of their lines
	data      [][]byte
}

// What makes one header fit its data better than another.
const (
	fitsWidth     = 2 // it is as wide as the data
	fitsPlace     = 1 // it is right above the data
	fitsAmbiguity = 3 // no two currents or voltages have one name
)

// layouts returns the ways to read a header: its first row alone, and its rows joined.
// With no rows, the columns are known by their numbers.
func (h header) layouts(sought func([]heading.Heading) int) []*layout {
	if len(h.rows) == 0 {
		l := &layout{separator: h.separator, header: h.data, codePage: codePages[0], preamble: -1}
		for i := range h.data {
			l.headings = append(l.headings, heading.Parse(strconv.Itoa(i+1), ""))
		}
		return []*layout{l}
	}
	names := [][][]byte{h.rows[0]}
	if h.separator == cells.Blanks && len(bytes.Trim(names[0][0], "#~%")) == 0 {
		names[0] = names[0][1:]
	}
	var units [][]byte
	for i, row := range h.rows[1:] {
		if units == nil && isUnitRow(row) && (i == 0 || h.spans(row)) {
			units = row
		} else {
			names = append(names, row)
		}
	}
	if units == nil && len(h.above) == len(h.data) && isUnitRow(h.above) && countUnits(h.above) >= 2 {
		units = h.above
	}
	alone := h.layout(names[0], units, sought)
	alone.line = h.numbers[0]
	if len(names) == 1 {
		alone.fit += fitsPlace
	}
	// A row of remarks or of units may pass for the names, which then stand further up.
	isRemarks := units != nil && h.layout(names[0], nil, sought).score < alone.score
	if isRemarks || isUnitRow(names[0]) && len(h.above) == len(h.data) {
		alone.fit -= 2 * fitsPlace
	}
	if len(names) == 1 || h.separator == cells.Blanks || !h.spans(names[len(names)-1]) {
		return []*layout{alone}
	}
	joined := h.layout(joinRows(names), units, sought)
	joined.line, joined.joined = h.numbers[len(h.numbers)-1], true
	return []*layout{alone, joined}
}

// spans reports whether a row is as wide as the data.
func (h header) spans(row [][]byte) bool {
	return len(row) == len(h.data) || filled(row) == filled(h.data)
}

func (h header) layout(names, units [][]byte, sought func([]heading.Heading) int) *layout {
	l := &layout{separator: h.separator, header: names, score: -1, preamble: len(h.rows) - 1}
	for _, page := range codePages {
		headings := make([]heading.Heading, len(names))
		for i := range names {
			headings[i] = heading.Parse(decode(names[i], page), decode(cellAt(units, i), page))
		}
		if score := sought(headings); score > l.score {
			l.score, l.headings, l.codePage = score, headings, page
		}
		if !slices.ContainsFunc(names, func(cell []byte) bool { return !utf8.Valid(cell) }) {
			break
		}
	}
	l.fit = 1 + pick(h.spans(names), fitsWidth, 0) + pick(hasTwins(l.headings), 0, fitsAmbiguity)
	return l
}

// joinRows makes one header of several rows. A name that stands over a group of
// columns, as a merged cell does, belongs to each of them.
func joinRows(rows [][][]byte) [][]byte {
	last := rows[len(rows)-1]
	joined := make([][]byte, len(last))
	for r, row := range rows {
		var group []byte
		for i := range joined {
			cell := cellAt(row, i)
			if len(cell) > 0 || r == len(rows)-1 || len(last[i]) == 0 {
				group = cell
			}
			joined[i] = bytes.TrimSpace(slices.Concat(joined[i], []byte(" "), group))
		}
	}
	return joined
}

// hasTwins reports whether two currents or two voltages have the same header.
func hasTwins(headings []heading.Heading) bool {
	seen := map[string]bool{}
	for _, h := range headings {
		if seen[h.Text] && (h.As(heading.Current).Rank > 0 || h.As(heading.Voltage).Rank > 0) {
			return true
		}
		seen[h.Text] = true
	}
	return false
}

func isUnitRow(row [][]byte) bool {
	known := countUnits(row)
	return known > 0 && 2*known >= filled(row) || known >= 3
}

func countUnits(row [][]byte) int {
	known := 0
	for _, cell := range row {
		if _, ok := heading.UnitCell(decode(cell, codePages[0])); ok && len(cell) > 0 {
			known++
		}
	}
	return known
}
