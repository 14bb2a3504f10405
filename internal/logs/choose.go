package logs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

// A plan is all that is decided about a log before its rows are read.
type plan struct {
	*layout
	path    string
	options Options
	notes   *notes

	time, wall, mode *column
	current, voltage *column
	charging         *column   // the charge current, where the discharge current has its own column
	taps             []*column // the voltages of a pack's groups
	series           []int     // the columns that are numbered as taps are
	counters         []*counter
	labelPair        []*column // counters that show the direction, where no mode does
	labels           []float64 // the directions that the voltage shows in the sample, under --discharge unsigned
	outputs          []output
	interleaved      bool // rows with neither current nor voltage belong to other sensors

	spacing float64
	tick    float64 // of a clock that is coarser than the rows, else 0
	sign    signRule
}

// An output is a channel and where it comes from.
type output struct {
	Channel
	quantity heading.Quantity // or "" for a column known only by name
	column   *column
	convert  conversion
}

// sought counts what a header has of the things that the options ask for.
func (o Options) sought(headings []heading.Heading) int {
	score := 0
	count := func(weight int, has func(heading.Heading) bool) {
		if slices.ContainsFunc(headings, has) {
			score += weight
		}
	}
	for _, q := range []heading.Quantity{heading.Time, heading.Current, heading.Voltage} {
		count(2, func(h heading.Heading) bool { return h.As(q).Rank > 0 })
	}
	count(1, func(h heading.Heading) bool { return h.As(heading.Temperature).Rank > 0 })
	for _, c := range o.Want {
		count(1, func(h heading.Heading) bool { _, ok := h.Called(c.Name); return ok })
	}
	for _, header := range o.Columns {
		if index, _ := findHeader(headings, header); index >= 0 {
			score += 2
		}
	}
	return score
}

// choose picks the columns, from their headers and their first cells.
func (p *plan) choose() (err error) {
	if err := p.checkFlags(); err != nil {
		return err
	}
	if err := p.applyFilter(); err != nil {
		return err
	}
	if err := p.chooseTime(); err != nil {
		return err
	}
	for _, c := range p.wanted() {
		if err := p.chooseOutput(c); err != nil {
			return err
		}
	}
	if p.voltage == nil {
		p.voltage = p.fullestTap()
	}
	p.chooseEvidence()
	p.findSlowRows()
	p.roster = p.newRoster()
	return p.checkOneBattery()
}

// wanted returns the channels that the options list, or else all that are known.
func (p *plan) wanted() []Channel {
	if len(p.options.Want) > 0 {
		return p.options.Want
	}
	var want []Channel
	for _, q := range heading.Measured {
		if q == heading.Voltage && p.options.OrTaps {
			if _, err := p.best(q); err != nil && len(p.namedTaps()) > 1 {
				want = append(want, p.namedTaps()...)
				continue
			}
		}
		want = append(want, Channel{Name: string(q), Optional: q != heading.Current && q != heading.Voltage})
	}
	for _, name := range slices.Sorted(maps.Keys(p.options.Columns)) {
		if !isQuantity(name) && !slices.Contains(want, Channel{Name: name}) {
			want = append(want, Channel{Name: name})
		}
	}
	return want
}

// candidates returns the columns that may hold a quantity, the likeliest first.
func (p *plan) candidates(q heading.Quantity) []*column {
	const maxCandidates = 32
	if c := p.flagged(string(q), q); c != nil {
		return []*column{c}
	}
	type match struct {
		index int
		heading.Meaning
	}
	var matches []match
	for i, h := range p.headings {
		if q == heading.Charge && h.Name == "true_capacity" { // what a full cell holds, which counts nothing
			continue
		}
		if m := h.As(q); m.Rank > 0 && !p.taken(i) && (!m.Foreign || p.options.AsWritten) {
			matches = append(matches, match{i, m})
		}
	}
	slices.SortStableFunc(matches, func(a, b match) int { return cmp.Compare(b.Rank, a.Rank) })
	var found []*column
	for _, m := range matches[:min(len(matches), maxCandidates)] {
		found = append(found, p.column(m.index, m.Meaning))
	}
	return found
}

// taken reports whether a column is the time, or is named by a flag.
func (p *plan) taken(index int) bool {
	for _, value := range p.options.Columns {
		if i, _ := findHeader(p.headings, value); i == index {
			return true
		}
	}
	return p.time != nil && p.time.index == index
}

func (p *plan) chooseOutput(c Channel) error {
	if group := tapNumber(c.Name); group > 0 && !p.options.AsWritten {
		return p.chooseTap(c, group)
	}
	out := output{Channel: c}
	if q := heading.Quantity(strings.ToLower(c.Name)); slices.Contains(heading.Measured, q) {
		out.quantity = q
	} else {
		out.column, out.quantity = p.byName(c)
	}
	if out.quantity != "" && c.Unit != "" && !units.Compatible(out.quantity.Unit(), c.Unit) {
		// The name is ours but the quantity is not, as with a force in volts.
		out.quantity = ""
		out.column, _ = p.byName(c)
	}
	if out.column == nil {
		out.column = p.flagged(c.Name, out.quantity)
	}
	var err error
	switch {
	case out.quantity == heading.Charge:
		if p.chooseCounters(); len(p.counters) > 0 {
			out.column = p.counters[0].columns[0]
		}
	case out.column == nil && out.quantity != "":
		out.column, err = p.best(out.quantity)
	}
	switch {
	case err != nil:
		return err
	case out.column == nil && c.Optional:
		return nil
	case out.column == nil:
		return p.missing(c.Name)
	case out.column.form == asText:
		out.column.form = asNumber
	}
	if out.quantity == heading.Current && p.current == nil {
		p.current = out.column
	} else if out.quantity == heading.Voltage && p.voltage == nil {
		p.voltage = out.column
	}
	p.outputs = append(p.outputs, out)
	return nil
}

// byName finds a channel by its header. A name such as "i" or "temp" may also
// stand for a known quantity, if no other channel does.
func (p *plan) byName(c Channel) (*column, heading.Quantity) {
	var quantity heading.Quantity
	for _, q := range []heading.Quantity{heading.Current, heading.Voltage, heading.Temperature} {
		means := func(c Channel) bool { return heading.Names(c.Name, c.Unit, q) }
		if means(c) && !slices.ContainsFunc(p.options.Want, func(other Channel) bool { return other.Name != c.Name && means(other) }) {
			quantity = q
		}
	}
	if flagged := p.flagged(c.Name, quantity); flagged != nil {
		return flagged, quantity
	}
	var found *column
	for i, h := range p.headings {
		// Where only the letter case tells two columns apart, it counts.
		better := found == nil || strings.HasPrefix(h.Text, c.Name) && !strings.HasPrefix(found.header, c.Name)
		if unit, ok := h.Called(c.Name); ok && i != p.time.index && better {
			if unit == "" && h.Unit == c.Unit { // the channel's own name ends in its unit
				unit = h.Unit
			}
			found = p.column(i, heading.Meaning{Unit: unit})
			found.ownName = true
		}
	}
	if found != nil && (found.Unit == "" && c.Unit == "" || found.Unit != "" && !units.Compatible(found.Unit, quantity.Unit())) {
		quantity = ""
	}
	return found, quantity
}

// best returns the likeliest column that has readings of a quantity, or nil.
func (p *plan) best(q heading.Quantity) (*column, error) {
	found := slices.DeleteFunc(p.candidates(q), func(c *column) bool {
		return !c.chosen && (c.form != asNumber && c.form != asText || q == heading.Temperature && !p.mayBeTemperature(c))
	})
	if len(found) == 0 {
		return nil, nil
	}
	// An input with nothing plugged in reads nothing, or zero; but so does a current at rest.
	live := slices.DeleteFunc(slices.Clone(found), func(c *column) bool {
		values := c.probe(p.layout)
		return len(values) == 0 || c.form == asText || q != heading.Current && sizeOf(values, 1) == 0
	})
	if len(live) == 0 {
		return found[0], nil
	}
	first := live[0]
	for _, c := range live[1:] {
		switch {
		case q == heading.Current && first.Direction*c.Direction < 0:
			if first.Direction < 0 {
				first, c = c, first
			}
			p.charging = c
			return first, nil
		case (q == heading.Current || q == heading.Voltage) && c.Rank == first.Rank && !slices.Equal(c.probe(p.layout), first.probe(p.layout)) &&
			(c.name != first.name || c.header == first.header):
			if c.header == first.header {
				return nil, p.fault("columns %d and %d are both headed %q, and either could be the %s; choose one by its number, as in --column %s=%d",
					first.index+1, c.index+1, c.header, q, q, first.index+1)
			}
			return nil, p.fault("both %q and %q could be the %s; choose one with --column %s",
				first.header, c.header, q, quoteFlag(string(q), first.header))
		}
	}
	return first, nil
}

func (p *plan) missing(name string) error {
	if p.line == 0 {
		return p.fault("the table has no header; add one, or number its columns, as in --column time=1 --column %s=2",
			cmp.Or(strings.TrimPrefix(name, "time"), "current"))
	}
	return p.fault("no column holds the %s; if one does, name it with --column %s=HEADER, or else log the %s too; %s",
		name, name, name, listHeaders(p.headings))
}

func listHeaders(headings []heading.Heading) string {
	const maxListed = 40
	var headers []string
	for _, h := range headings {
		if len(headers) == maxListed {
			headers = append(headers, "...")
			break
		}
		if h.Text != "" {
			headers = append(headers, fmt.Sprintf("%.40q", h.Text))
		}
	}
	return "the columns are " + strings.Join(headers, ", ")
}

// fault returns an error that points at the header.
func (p *plan) fault(format string, args ...any) error {
	return fault(p.path, p.line, format, args...)
}
