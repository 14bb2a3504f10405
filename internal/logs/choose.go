package logs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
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

// findHeader returns the column that a --column value names, and any unit after it.
func findHeader(headings []heading.Heading, value string) (index int, unit string) {
	find := func(text string) int {
		text = strings.TrimSpace(text)
		for _, matches := range []func(heading.Heading) bool{
			func(h heading.Heading) bool { return h.Text == text },
			func(h heading.Heading) bool { return strings.EqualFold(h.Text, text) },
			func(h heading.Heading) bool { _, ok := h.Called(text); return ok },
		} {
			if i := slices.IndexFunc(headings, matches); i >= 0 && text != "" {
				return i
			}
		}
		if n, err := strconv.Atoi(text); err == nil && n >= 1 && n <= len(headings) {
			return n - 1
		}
		return -1
	}
	exact := slices.ContainsFunc(headings, func(h heading.Heading) bool { return strings.EqualFold(h.Text, value) })
	if open := strings.LastIndexAny(value, "[("); !exact && open > 0 {
		if unit, ok := units.Symbol(strings.Trim(value[open:], "[]() ")); ok && find(value[:open]) >= 0 {
			return find(value[:open]), unit
		}
	}
	return find(value), ""
}

// choose picks the columns, from their headers and their first cells.
func (p *plan) choose() (err error) {
	if err := p.checkFlags(); err != nil {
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
	return nil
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

func isQuantity(name string) bool {
	q := heading.Quantity(name)
	return q == heading.Time || q == heading.Mode || slices.Contains(heading.Measured, q)
}

func (p *plan) checkFlags() error {
	for _, name := range slices.Sorted(maps.Keys(p.options.Columns)) {
		wanted := slices.ContainsFunc(p.options.Want, func(c Channel) bool { return c.Name == name })
		if len(p.options.Want) > 0 && !wanted && !isQuantity(name) {
			names := []string{"time"}
			for _, c := range p.options.Want {
				names = append(names, c.Name)
			}
			return p.fault("--column %s: nothing of that name is read; the names are %s", name, strings.Join(names, ", "))
		}
		index, unit := findHeader(p.headings, p.options.Columns[name])
		if index < 0 {
			return p.fault("--column %s: no column is headed %q; %s", name, p.options.Columns[name], p.listHeaders())
		}
		if si := heading.Quantity(name).Unit(); unit != "" && si != "" && !units.Compatible(unit, si) {
			return p.fault("--column %s: %s is no unit of %s", name, unit, name)
		}
	}
	return nil
}

// flagged returns the column that --column gives for a name, or nil.
func (p *plan) flagged(name string, q heading.Quantity) *column {
	value, ok := p.options.Columns[name]
	if !ok {
		return nil
	}
	index, unit := findHeader(p.headings, value)
	h := p.headings[index]
	m := h.As(q)
	if m.Rank == 0 && (q == "" || !h.UnitIsGuessed() || units.Compatible(h.Unit, q.Unit())) {
		m.Unit = h.Unit
	}
	c := p.column(index, m)
	if c.chosen = true; unit != "" {
		c.Unit, c.origin = unit, fromFlag
	}
	return c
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
		if m := h.As(q); m.Rank > 0 && !p.taken(i) {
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
		if unit, ok := h.Called(c.Name); ok && i != p.time.index && (found == nil || strings.HasPrefix(h.Text, c.Name) && !strings.HasPrefix(found.header, c.Name)) {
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
		return !c.chosen && (c.form != asNumber && c.form != asText || q == heading.Temperature && isDeadProbe(c.probe(p.layout)))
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
			return nil, p.fault("both %q and %q could be the %s; choose one with --column %s", first.header, c.header, q, quoteFlag(string(q), first.header))
		}
	}
	return first, nil
}

// isDeadProbe reports whether temperatures are what an open input reads.
func isDeadProbe(values []float64) bool {
	const coldest, hottest = -100, 900
	median := quantile(values, 0.5)
	return median < coldest || median > hottest
}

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

func (p *plan) missing(name string) error {
	if p.line == 0 {
		return p.fault("the table has no header; add one, or number its columns, as in --column time=1 --column %s=2", cmp.Or(strings.TrimPrefix(name, "time"), "current"))
	}
	return p.fault("no column holds the %s; if one does, name it with --column %s=HEADER, or else log the %s too; %s", name, name, name, p.listHeaders())
}

func (p *plan) listHeaders() string {
	const maxListed = 40
	var headers []string
	for _, h := range p.headings {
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

// quoteFlag returns NAME=HEADER as a shell takes it.
func quoteFlag(name, header string) string {
	return "'" + name + "=" + strings.ReplaceAll(header, "'", `'\''`) + "'"
}
