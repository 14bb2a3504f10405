package logs

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/logs/cells"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

// A filter keeps the rows in which some columns have given values, as --where asks.
type filter []condition

type condition struct {
	index int
	value []byte
}

func newFilter(headings []heading.Heading, where map[string]string) (filter, error) {
	var f filter
	for _, header := range slices.Sorted(maps.Keys(where)) {
		index, _ := findHeader(headings, header)
		if index < 0 {
			return nil, fmt.Errorf("--where: no column is headed %q; %s", header, listHeaders(headings))
		}
		f = append(f, condition{index, []byte(where[header])})
	}
	return f, nil
}

func (f filter) passes(row [][]byte) bool {
	for _, c := range f {
		if cell := cellAt(row, c.index); !bytes.EqualFold(cell, c.value) {
			have, isNumber := cells.Plain(cell, '.')
			if want, ok := cells.Plain(c.value, '.'); !ok || !isNumber || have != want {
				return false
			}
		}
	}
	return true
}

// applyFilter narrows the table to the rows that --where asks for.
func (p *plan) applyFilter() (err error) {
	if p.widened {
		return nil // It was applied to the readings.
	}
	if p.keep, err = newFilter(p.headings, p.options.Where); err != nil {
		return p.fault("%w", err)
	}
	// If all those rows lie further down, the first rows still show the form of each column.
	if kept := slices.DeleteFunc(slices.Clone(p.probe), func(row [][]byte) bool { return !p.keep.passes(row) }); len(kept) > 0 {
		p.probe = kept
	}
	return nil
}

const (
	// Rows are of several batteries if the voltage is this many times rougher from row to
	// row than within the rows of each. A column headed as an identity needs less.
	rougherByName, rougherByValues = 2, 10
	// With no such column, the voltage must leap by leapShare of itself in most rows.
	leapShare    = 0.25
	maxBatteries = 256
	minTurns     = 6
)

// checkOneBattery stops at a log in which the rows of several batteries take turns.
func (p *plan) checkOneBattery() error {
	if p.voltage == nil || p.options.AsWritten || !p.keep.passes(p.probe[0]) {
		return nil
	}
	voltage, time := p.voltage.perRow(p.layout), p.time.perRow(p.layout)
	for i, h := range p.headings {
		if !h.IsIdentity() && (formOf(cellAt(p.probe[0], i)) != asText || h.As(heading.Mode).Rank > 0) {
			continue
		}
		t := p.turnsOf(i, time, voltage)
		apart := t.across > pick[float64](h.IsIdentity(), rougherByName, rougherByValues)*t.within || h.IsIdentity() && 2*t.together > t.turns
		if t.turns >= minTurns && t.turns >= 2*len(t.last) && len(t.last) <= maxBatteries && apart {
			first := decode(cellAt(p.probe[0], i), p.codePage)
			return p.fault("the rows are of %d batteries in turn, which %q tells apart; choose one with --where %s",
				len(t.last), h.Text, quoteFlag(h.Text, first))
		}
	}
	if !p.voltage.isTap && leaps(voltage) {
		return p.fault("%q leaps back and forth, as if the rows were of several batteries in turn; "+
			"choose one with --where HEADER=VALUE, or log each to a file of its own", p.voltage.header)
	}
	return nil
}

// A turns compares the rows at which a column changes with the last rows that had the same value.
type turns struct {
	turns          int
	together       int     // turns that take a small part of the time since that last row
	across, within float64 // the usual change of the voltage from the row above, and from that last row
	last           map[string]int
}

func (p *plan) turnsOf(index int, time, voltage []float64) turns {
	const burst = 0.1
	t := turns{last: map[string]int{}}
	var across, within []float64
	for k, row := range p.probe {
		cell := cellAt(row, index)
		if before, seen := t.last[string(cell)]; seen && before < k-1 && num.Finite(voltage[k]+voltage[k-1]+voltage[before]) {
			t.turns++
			across, within = append(across, voltage[k]-voltage[k-1]), append(within, voltage[k]-voltage[before])
			if time[k]-time[k-1] < burst*(time[k]-time[before])/float64(k-before) {
				t.together += 2 // The first battery of each round cannot show it.
			}
		}
		if len(cell) > 0 {
			t.last[string(cell)] = k
		}
	}
	t.across, t.within = sizeOf(across, 0.5), sizeOf(within, 0.5)
	return t
}

// leaps reports whether most rows are far from the one above, and near the one above that.
func leaps(voltage []float64) bool {
	count := 0
	for k := 2; k < len(voltage); k++ {
		leap := math.Abs(voltage[k] - voltage[k-1])
		if min(voltage[k], voltage[k-1]) > 1 && leap > leapShare*voltage[k] && leap > rougherByValues*math.Abs(voltage[k]-voltage[k-2]) {
			count++
		}
	}
	return count >= minTurns && 2*count > len(voltage)
}

// A roster follows the columns that may name the battery, to see a log in which one follows another.
type roster struct {
	columns []int
	above   [][]byte // their cells in the row above
}

// newRoster takes the identities that seldom change, unlike the number of a row.
func (p *plan) newRoster() roster {
	const fewestRows = 5 // of each battery
	var r roster
	for i, h := range p.headings {
		if !h.IsIdentity() || p.options.AsWritten || p.time.PerStep {
			continue
		}
		changes := 0
		for k := 1; k < len(p.probe); k++ {
			changes += pick(bytes.Equal(cellAt(p.probe[k], i), cellAt(p.probe[k-1], i)), 0, 1)
		}
		if fewestRows*changes < len(p.probe) {
			r.columns, r.above = append(r.columns, i), append(r.above, nil)
		}
	}
	return r
}

// check takes each row, and stops where the time starts again under another name.
func (r *roster) check(s *scanner, timeFell bool) error {
	for k, i := range r.columns {
		cell := cellAt(s.row, i)
		if timeFell && len(r.above[k]) > 0 && len(cell) > 0 && !bytes.Equal(cell, r.above[k]) {
			header := s.headings[i].Text
			return fault(s.notes.path, s.lines.Number, "the time starts again where %q changes, as if another battery follows; choose one with --where %s",
				header, quoteFlag(header, decode(r.above[k], s.codePage)))
		}
		r.above[k] = append(r.above[k][:0], cell...)
	}
	return nil
}
