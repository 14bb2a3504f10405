package fit

import (
	"slices"

	"github.com/obsgen/obsgen/internal/lab/fit/lsq"
)

// A layout numbers a model's unknowns: the tables' values, then the shapes and starts in use.
type layout struct {
	tables [][]int // first unknown of each table of each term
	linear int     // how many are table values
	shapes []*shape
	index  map[*shape]int
}

func newLayout(m *model) *layout {
	l := &layout{index: map[*shape]int{}, tables: make([][]int, len(m.terms))}
	for k, t := range m.terms {
		for _, table := range t.tables {
			l.tables[k] = append(l.tables[k], l.linear)
			l.linear += len(table.At)
		}
	}
	add := func(shapes []shape) {
		for k := range shapes {
			if s := &shapes[k]; s.used && s.low < s.high {
				l.index[s] = l.linear + len(l.shapes)
				l.shapes = append(l.shapes, s)
			}
		}
	}
	for k := range m.terms {
		add(m.terms[k].shapes[:])
	}
	add(m.starts)
	return l
}

func (l *layout) size() int { return l.linear + len(l.shapes) }

// A column is a shape of a term that is being searched, and its unknown.
type column struct{ shape, index int }

func (l *layout) columns(t *term) []column {
	var columns []column
	for k := range t.shapes {
		if index, free := l.index[&t.shapes[k]]; free {
			columns = append(columns, column{k, index})
		}
	}
	return columns
}

// eachRow gives visit an equation for each point: how the voltage changes with each unknown,
// and what is left to explain. The equation's entries are valid only during the call.
func (l *layout) eachRow(m *model, s *stretch, start *shape, visit func(*point, equation)) {
	signals, columns := make([][]signal, len(m.terms)), make([][]column, len(m.terms))
	for k := range m.terms {
		signals[k], columns[k] = make([]signal, len(s.points)), l.columns(&m.terms[k])
		m.terms[k].signals(s, signals[k])
	}
	startIndex, startFree := l.index[start]
	var row []lsq.Entry
	for i := range s.points {
		pt := &s.points[i]
		soc, miss, slope := start.value-pt.used, pt.voltage, 0.0
		row = row[:0]
		for k := range m.terms {
			x := &signals[k][i]
			side := m.terms[k].side(x.value)
			table, first := m.terms[k].tables[side], l.tables[k][side]
			left, right, w := table.Locate(m.terms[k].place(s, soc))
			rise := table.Values[right] - table.Values[left]
			size := table.Values[left] + w*rise
			miss -= size * x.value
			row = append(row, lsq.Entry{Index: first + left, Value: x.value * (1 - w)})
			if w > 0 {
				row = append(row, lsq.Entry{Index: first + right, Value: x.value * w})
			}
			if right > left && soc >= 0 && soc <= 1 {
				slope += x.value * rise / (table.At[right] - table.At[left])
			}
			for _, c := range columns[k] {
				row = append(row, lsq.Entry{Index: c.index, Value: size * x.by[c.shape]})
			}
		}
		if startFree {
			row = append(row, lsq.Entry{Index: startIndex, Value: slope})
		}
		visit(pt, equation{row, miss})
	}
}

// linearise returns the least-squares problem for a change to the model.
func (f *fitter) linearise(m *model, l *layout) *lsq.Problem {
	p := lsq.New(l.size())
	for i, s := range f.stretches {
		l.eachRow(m, s, &m.starts[i], func(pt *point, e equation) { p.Add(pt.weight, e.miss, e.entries...) })
	}
	for _, b := range f.branches {
		b.addTo(p, l, m)
	}
	f.addPriors(p, l, m)
	return p
}

// moved returns the model after a change to its unknowns.
func (m *model) moved(change []float64) *model {
	next := m.clone()
	l := newLayout(next)
	for k, t := range next.terms {
		for side, table := range t.tables {
			for i := range table.Values {
				table.Values[i] += change[l.tables[k][side]+i]
			}
		}
	}
	for _, s := range l.shapes {
		s.value += change[l.index[s]]
	}
	return next
}

// assess records how well the data decide each unknown.
func (f *fitter) assess(m *model) error {
	l := newLayout(m)
	spread, err := f.linearise(m, l).Spread()
	if err != nil {
		return err
	}
	for k := range m.terms {
		m.terms[k].spreads = slices.Clone(spread[l.tables[k][0]:][:len(m.terms[k].table().At)])
	}
	for _, s := range l.shapes {
		s.spread = spread[l.index[s]]
	}
	return nil
}
