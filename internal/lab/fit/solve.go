package fit

import (
	"math"

	"github.com/obsgen/obsgen/internal/lab/fit/lsq"
)

const (
	nudge        = 1e-4 // of a shape, for its derivative
	longestMove  = 1.0  // of a shape in one iteration
	firstDamping = 1e-4
	mostDamping  = 1e3
	settledCost  = 0.05 // an iteration that changes χ² by less is the last
)

// A layout numbers a model's unknowns: the tables' values, then the shapes and starts in use.
type layout struct {
	tables []int // first unknown of each term
	linear int   // how many are table values
	shapes []*shape
	index  map[*shape]int
}

func newLayout(m *model) layout {
	l := layout{index: map[*shape]int{}}
	for _, t := range m.terms {
		l.tables = append(l.tables, l.linear)
		l.linear += len(t.table.At)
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

func (l layout) size() int { return l.linear + len(l.shapes) }

// A column is the voltage's derivative by one shape, at each point.
type column struct {
	index  int
	values []float64
}

// derivatives returns a column for each shape of a term.
func (l layout) derivatives(t *term, s *stretch, start float64, state, signal []float64) []column {
	var columns []column
	for k := range t.shapes {
		index, free := l.index[&t.shapes[k]]
		if !free {
			continue
		}
		nudged, nudgedState := *t, state
		nudged.shapes[k].value += nudge
		if k == memory {
			nudgedState = nudged.state(s)
		}
		values := nudged.signal(s, nudgedState)
		for i, p := range s.points {
			values[i] = t.table.Value(t.place(s, start-p.used)) * (values[i] - signal[i]) / nudge
		}
		columns = append(columns, column{index, values})
	}
	return columns
}

// addStretch adds a row for each point: how the voltage changes with each unknown, and what is left to explain.
func (l layout) addStretch(p *lsq.Problem, m *model, s *stretch, start *shape) {
	signals := make([][]float64, len(m.terms))
	var columns []column
	for k := range m.terms {
		t := &m.terms[k]
		state := t.state(s)
		signals[k] = t.signal(s, state)
		columns = append(columns, l.derivatives(t, s, start.value, state, signals[k])...)
	}
	startIndex, startFree := l.index[start]
	var row, previous []lsq.Entry
	var previousMiss float64
	for i, pt := range s.points {
		row = row[:0]
		miss, slope := pt.voltage, 0.0
		for k := range m.terms {
			table := m.terms[k].table
			soc, signal := m.terms[k].place(s, start.value-pt.used), signals[k][i]
			left, right, w := table.Locate(soc)
			miss -= signal * (table.Values[left] + w*(table.Values[right]-table.Values[left]))
			row = append(row, lsq.Entry{Index: l.tables[k] + left, Value: signal * (1 - w)})
			if right > left {
				row = append(row, lsq.Entry{Index: l.tables[k] + right, Value: signal * w})
			}
			if right > left && soc >= table.At[0] && soc <= table.At[len(table.At)-1] {
				slope += signal * (table.Values[right] - table.Values[left]) / (table.At[right] - table.At[left])
			}
		}
		for _, c := range columns {
			row = append(row, lsq.Entry{Index: c.index, Value: c.values[i]})
		}
		if startFree {
			row = append(row, lsq.Entry{Index: startIndex, Value: slope})
		}
		own := len(row)
		if pt.carry != 0 {
			for _, e := range previous {
				row = append(row, lsq.Entry{Index: e.Index, Value: -pt.carry * e.Value})
			}
		}
		p.Add(pt.weight, miss-pt.carry*previousMiss, row...)
		row, previous, previousMiss = previous, row[:own], miss
	}
}

// linearise returns the least-squares problem for a change to the model.
func (f *fitter) linearise(m *model, l layout) *lsq.Problem {
	p := lsq.New(l.size())
	for i, s := range f.stretches {
		l.addStretch(p, m, s, &m.starts[i])
	}
	for _, s := range f.branches {
		l.addStretch(p, m, s, &shape{})
	}
	for k := range m.terms {
		f.addTablePrior(p, &m.terms[k], l.tables[k])
	}
	for _, s := range l.shapes {
		p.Add(1/(s.doubt*s.doubt), s.prior-s.value, lsq.Entry{Index: l.index[s], Value: 1})
	}
	return p
}

// bound keeps the open-circuit voltage rising, and all other tables positive.
func (f *fitter) bound(p *lsq.Problem, m *model, l layout) {
	ocv := m.ocv()
	p.Accumulate(0, len(ocv.At))
	for k := 1; k < len(ocv.At); k++ {
		p.Lower[k] = f.leastSlope*(ocv.At[k]-ocv.At[k-1]) - (ocv.Values[k] - ocv.Values[k-1])
	}
	for k := 1; k < len(m.terms); k++ {
		for i, v := range m.terms[k].table.Values {
			p.Lower[l.tables[k]+i] = -v
		}
	}
}

// moved returns the model after a change to its unknowns.
func (m *model) moved(change []float64) *model {
	next := m.clone()
	l := newLayout(next)
	var rise float64
	for k, t := range next.terms {
		for i := range t.table.Values {
			d := change[l.tables[k]+i]
			if t.kind == openCircuit {
				rise += d
				d = rise
			}
			t.table.Values[i] += d
		}
	}
	for _, s := range l.shapes {
		s.value += change[l.index[s]]
	}
	return next
}

// A trial is a model's linearisation, with the best tables for its shapes.
type trial struct {
	model   *model
	layout  layout
	problem *lsq.Problem
	tables  []float64 // the change that gives them
	cost    float64
}

func (f *fitter) try(m *model) (trial, error) {
	if err := f.ctx.Err(); err != nil {
		return trial{}, err
	}
	t := trial{model: m, layout: newLayout(m)}
	t.problem = f.linearise(m, t.layout)
	f.bound(t.problem, m, t.layout)
	for k := t.layout.linear; k < t.layout.size(); k++ {
		t.problem.Lower[k], t.problem.Upper[k] = 0, 0
	}
	var err error
	if t.tables, err = t.problem.Solve(nil); err != nil {
		return trial{}, err
	}
	t.cost = t.problem.Cost(t.tables)
	return t, nil
}

// step returns the model after one damped Gauss-Newton step in all unknowns.
func (t trial) step(damping float64) (*model, error) {
	dampings := make([]float64, t.layout.size())
	for _, s := range t.layout.shapes {
		k := t.layout.index[s]
		t.problem.Lower[k], t.problem.Upper[k] = max(s.low-s.value, -longestMove), min(s.high-s.value, longestMove)
		dampings[k] = damping
	}
	change, err := t.problem.Solve(dampings)
	if err != nil {
		return nil, err
	}
	return t.model.moved(change), nil
}

// improve runs at most so many iterations. The tables are solved for exactly at
// each, so only the shapes are searched (variable projection).
func (f *fitter) improve(m *model, iterations int) (*model, error) {
	best, err := f.try(m)
	if err != nil {
		return nil, err
	}
	// The derivatives by the shapes scale with the tables, which may have been far off.
	if best, err = f.try(m.moved(best.tables)); err != nil {
		return nil, err
	}
	for damping := firstDamping; iterations > 0 && damping < mostDamping; iterations-- {
		stepped, err := best.step(damping)
		if err != nil {
			return nil, err
		}
		next, err := f.try(stepped)
		if err != nil {
			return nil, err
		}
		gain := best.cost - next.cost
		if gain > 0 {
			best, damping = next, damping/10
		} else {
			damping = max(damping, firstDamping) * 30
		}
		if math.Abs(gain) < settledCost {
			break
		}
	}
	m = best.model.moved(best.tables)
	m.cost = best.cost
	return m, nil
}

// assess records how well the data decide each unknown.
func (f *fitter) assess(m *model) error {
	l := newLayout(m)
	spread, err := f.linearise(m, l).Spread()
	if err != nil {
		return err
	}
	for k := range m.terms {
		m.terms[k].spreads = spread[l.tables[k]:][:len(m.terms[k].table.At)]
	}
	for _, s := range l.shapes {
		s.spread = spread[l.index[s]]
	}
	return nil
}
