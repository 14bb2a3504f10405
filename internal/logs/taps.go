package logs

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

// TapName names the channel that holds the voltage of a pack's group, counted from 1.
func TapName(group int) string { return string(heading.Voltage) + strconv.Itoa(group) }

// tapNumber returns the group that a channel is named after, or 0.
func tapNumber(name string) int {
	group, err := strconv.Atoi(strings.TrimPrefix(name, string(heading.Voltage)))
	if err != nil || group < 1 || name != TapName(group) {
		return 0
	}
	return group
}

// namedTaps returns a channel for each of the headers voltage1, voltage2 and so on.
func (p *plan) namedTaps() []Channel {
	var taps []Channel
	for {
		name := TapName(len(taps) + 1)
		if !slices.ContainsFunc(p.headings, func(h heading.Heading) bool { return h.Name == name }) {
			return taps
		}
		taps = append(taps, Channel{Name: name})
	}
}

// numberedVoltages returns the columns of a series such as "Cell 1 (V)", "Cell 2 (V)", in
// order. The series may count from 0. It is nil unless one series is longer than all others.
func (p *plan) numberedVoltages() []int {
	series := map[string]map[int]int{} // by the header less its number, then by that number
	for i, h := range p.headings {
		if stem, number, ok := h.Numbered(); ok && (h.As(heading.Voltage).Rank > 0 || stem == "cell" && h.Unit == "") {
			if series[stem] == nil {
				series[stem] = map[int]int{}
			}
			series[stem][number] = i
		}
	}
	var longest []int
	tied := false
	for _, members := range series {
		_, fromZero := members[0]
		var columns []int
		for number := pick(fromZero, 0, 1); ; number++ {
			index, ok := members[number]
			if !ok {
				break
			}
			columns = append(columns, index)
		}
		if len(columns) >= len(longest) {
			longest, tied = columns, len(columns) == len(longest)
		}
	}
	return pick(tied, nil, longest)
}

// chooseTap finds the voltage of a group. Whatever its cells hold, it is read as numbers.
func (p *plan) chooseTap(c Channel, group int) error {
	if p.taps == nil {
		p.series = p.numberedVoltages()
	}
	tap := p.flagged(c.Name, heading.Voltage)
	if tap == nil {
		index := slices.IndexFunc(p.headings, func(h heading.Heading) bool { return h.Name == c.Name })
		if group <= len(p.series) {
			index = p.series[group-1]
		}
		if index < 0 {
			return pick(c.Optional, nil, p.missing(c.Name))
		}
		tap = p.column(index, heading.Meaning{Unit: p.headings[index].As(heading.Voltage).Unit})
	}
	tap.form, tap.isTap = asNumber, true
	p.taps = append(p.taps, tap)
	p.outputs = append(p.outputs, output{Channel: c, quantity: heading.Voltage, column: tap})
	return nil
}

// fullestTap returns the tap with the most readings, which stands for the voltage in the layout of rows.
func (p *plan) fullestTap() *column {
	var fullest *column
	most := -1
	for _, tap := range p.taps {
		if n := len(tap.probe(p.layout)); n > most {
			fullest, most = tap, n
		}
	}
	return fullest
}

// voltages returns the voltage in the sample. That of a pack is the median of its taps,
// which one bad tap cannot move.
func (p *plan) voltages() []float64 {
	if !p.voltage.isTap {
		return p.voltage.sample
	}
	medians := make([]float64, len(p.voltage.sample))
	var row []float64
	for k := range medians {
		row = row[:0]
		for _, tap := range p.taps {
			if v := tap.sample[k]; num.Finite(v) && v > 0 {
				row = append(row, v)
			}
		}
		medians[k] = math.NaN()
		if len(row) > 0 {
			medians[k] = (quantile(row, 0.5) + row[len(row)/2]) / 2
		}
	}
	return medians
}

// checkTaps holds the taps if most are slower than the log. Gaps in only a few are
// faults, and stay gaps.
func (p *plan) checkTaps(more bool) error {
	var slow, empty int
	for _, tap := range p.taps {
		switch {
		case !slices.ContainsFunc(tap.sample, num.Finite):
			empty++
			p.notes.add(p.line, "%q starts with no numbers, and counts as missing while it has none", tap.header)
		case isSlow(tap.sample):
			slow++
		}
	}
	if empty > 0 && empty == len(p.taps) && !more {
		return p.fault("%q holds no numbers; name the column of each group with --column voltage1=HEADER and so on", p.taps[0].header)
	}
	for _, tap := range p.taps {
		tap.hold = 2*slow > len(p.taps) || p.voltage.isTap && p.current != nil && p.current.hold
	}
	return nil
}
