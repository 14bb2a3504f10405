package logs

import (
	"slices"

	"github.com/obsgen/obsgen/internal/logs/heading"
)

// chooseEvidence adds the columns that show the sign and unit of the current.
func (p *plan) chooseEvidence() {
	if p.current == nil {
		return
	}
	if p.voltage == nil {
		p.voltage, _ = p.best(heading.Voltage) // It was not asked for, so doubt is no error.
	}
	p.chooseCounters()
	most := -1
	for _, c := range p.candidates(heading.Mode) {
		if c.form == asText || c.chosen {
			c.form = asText
			if n := len(c.probe(p.layout)); n > most {
				p.mode, most = c, n
			}
		}
	}
	if i := slices.IndexFunc(p.counters, (*counter).isPair); i >= 0 && most <= 0 {
		p.mode, p.labelPair = nil, p.counters[i].columns
	}
}

// findSlowRows notes whether the log has rows of its own for slower sensors.
func (p *plan) findSlowRows() {
	if p.current == nil || p.voltage == nil {
		return
	}
	var rows [3]int // by how many of current and voltage they have
	runs, inMain, inOthers := 0, make([]int, len(p.headings)), make([]int, len(p.headings))
	for k, row := range p.probe {
		n := p.readings(row)
		if rows[n]++; n == 0 && (k == 0 || p.readings(p.probe[k-1]) > 0) {
			runs++
		}
		for i, cell := range row[:min(len(row), len(p.headings))] {
			pick(n == 0, inOthers, inMain)[i] += min(len(cell), 1)
		}
	}
	// Such rows either are frequent, or fill a column that the others mostly leave empty.
	const minRuns, minShare = 3, 0.05
	p.interleaved = runs >= minRuns && float64(runs) >= minShare*float64(len(p.probe))
	for i := range p.headings {
		p.interleaved = p.interleaved || inOthers[i] > 0 && 2*inMain[i] < rows[1]+rows[2]
	}
	for _, out := range p.outputs {
		if out.column == p.current || out.column == p.voltage {
			out.column.hold = 4*rows[2] < rows[1] && len(p.current.probe(p.layout)) > 1 && len(p.voltage.probe(p.layout)) > 1
		} else {
			out.column.hold = p.interleaved
		}
	}
}

// readings counts which of current and voltage a row has.
func (p *plan) readings(row [][]byte) int {
	return min(len(cellAt(row, p.current.index)), 1) + min(len(cellAt(row, p.voltage.index)), 1)
}
