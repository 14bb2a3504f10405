package logs

import (
	"bytes"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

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
		unit := strings.Trim(value[open:], "[]() ")
		if _, _, ok := cutFactor(unit); ok && find(value[:open]) >= 0 {
			return find(value[:open]), unit
		}
	}
	return find(value), ""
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
			return p.fault("--column %s: no column is headed %q; %s", name, p.options.Columns[name], listHeaders(p.headings))
		}
		if twin := p.twinOf(index); twin > 0 && p.options.Columns[name] == p.headings[index].Text {
			return p.fault("--column %s: columns %d and %d are both headed %q; choose one by its number, as in --column %s=%d",
				name, index+1, twin+1, p.headings[index].Text, name, index+1)
		}
		if unit != "" {
			_, unit, _ = cutFactor(unit)
		}
		if si := heading.Quantity(name).Unit(); unit != "" && si != "" && !units.Compatible(unit, si) {
			return p.fault("--column %s: %s is no unit of %s", name, unit, name)
		}
	}
	return nil
}

// twinOf returns a later column that has the same header and other cells, or 0.
func (p *plan) twinOf(index int) int {
	for i := index + 1; i < len(p.headings); i++ {
		differs := func(row [][]byte) bool { return !bytes.Equal(cellAt(row, i), cellAt(row, index)) }
		if p.headings[i].Text == p.headings[index].Text && slices.ContainsFunc(p.probe, differs) {
			return i
		}
	}
	return 0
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
		c.factor, c.Unit, _ = cutFactor(unit)
		c.origin = fromFlag
	}
	return c
}

// quoteFlag returns NAME=HEADER as a shell takes it.
func quoteFlag(name, header string) string { return quote(name + "=" + header) }

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// cutFactor splits a unit such as "0.1 °C" into its factor and its symbol. The factor is 1 if there is none.
func cutFactor(text string) (factor float64, symbol string, ok bool) {
	if symbol, ok := units.Symbol(text); ok {
		return 1, symbol, true
	}
	number, rest, _ := strings.Cut(text, " ")
	factor, err := strconv.ParseFloat(number, 64)
	symbol, ok = units.Symbol(rest)
	return factor, symbol, ok && err == nil && factor > 0 && num.Finite(factor)
}
