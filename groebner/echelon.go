package groebner

import (
	"slices"
	"sync/atomic"
)

// A line is a row with its coefficients modulo a prime.
type line struct {
	columns []int32
	coefs   []uint64
}

func (l line) tail() line { return line{l.columns[1:], l.coefs[1:]} }

// An eliminator does Gaussian elimination on one matrix. Its workers reduce
// different rows, and race to install each as the pivot of its first column.
type eliminator struct {
	*run
	pivots  []atomic.Pointer[line] // by column; monic
	workers []worker
}

type worker struct {
	dense denseRow
	rest  line     // what reduce left
	used  []int32  // the columns whose pivots reduce used
	_     [64]byte // keeps workers out of each other's cache lines
}

func (r *run) newEliminator(m *matrix) *eliminator {
	const fewPivots = 200 // not worth a second goroutine
	e := &eliminator{run: r, pivots: make([]atomic.Pointer[line], m.width)}
	lines := make([]line, len(m.pivots))
	for i, p := range m.pivots {
		lines[i] = e.line(p)
		e.pivots[p.columns[0]].Store(&lines[i])
	}
	e.workers = make([]worker, min(r.workers, 1+len(m.pivots)/fewPivots))
	for i := range e.workers {
		e.workers[i].dense = newDenseRow(r.field, m.width)
	}
	return e
}

// reduce appends to w.rest what the pivots leave of l.
func (e *eliminator) reduce(w *worker, l line) error {
	if len(l.columns) == 0 {
		return nil
	}
	w.dense.add(l.columns, l.coefs, 1)
	from, last := slices.Min(l.columns), slices.Max(l.columns)
	const pollInterval = 1024
	for steps := 0; ; steps++ {
		if steps%pollInterval == 0 {
			if err := e.budget.err(); err != nil {
				return err
			}
		}
		column, value := w.dense.take(from, last)
		if value == 0 {
			return nil
		}
		if p := e.pivots[column].Load(); p != nil {
			w.dense.add(p.columns[1:], p.coefs[1:], e.field.Neg(value))
			w.used, last = append(w.used, column), max(last, p.columns[len(p.columns)-1])
		} else {
			w.rest.columns, w.rest.coefs = append(w.rest.columns, column), append(w.rest.coefs, value)
		}
		from = column + 1
	}
}

// bytesPerTerm is the size of a coefficient with its column or its monomial.
const bytesPerTerm = 12

// detach returns a copy of w.rest, and empties it.
func (e *eliminator) detach(w *worker) *line {
	l := &line{slices.Clone(w.rest.columns), slices.Clone(w.rest.coefs)}
	w.rest.columns, w.rest.coefs = w.rest.columns[:0], w.rest.coefs[:0]
	e.budget.spend(bytesPerTerm * len(l.columns))
	return l
}

func (e *eliminator) discard(l *line) { e.budget.spend(-bytesPerTerm * len(l.columns)) }

// install reduces l and makes it a pivot. It returns its column, or -1 if
// nothing is left of it.
func (e *eliminator) install(w *worker, l line) (int32, error) {
	for {
		if err := e.reduce(w, l); err != nil || len(w.rest.columns) == 0 {
			return -1, err
		}
		rest := e.detach(w)
		e.field.Scale(rest.coefs, e.field.Inv(rest.coefs[0]))
		if e.pivots[rest.columns[0]].CompareAndSwap(nil, rest) {
			return rest.columns[0], nil
		}
		e.discard(rest)
		l = *rest
	}
}

// triangulate installs m's rows. It returns the columns of the new pivots, and the
// part of m that led to them.
func (e *eliminator) triangulate(m *matrix) (columns []int32, needed matrix, err error) {
	installed, used := make([]int32, len(m.rows)), make([]atomic.Bool, m.width)
	err = parallel(len(e.workers), len(m.rows), func(worker, i int) (err error) {
		w := &e.workers[worker]
		w.used = w.used[:0]
		if installed[i], err = e.install(w, e.line(m.rows[i])); installed[i] >= 0 {
			for _, c := range w.used {
				if !used[c].Load() {
					used[c].Store(true)
				}
			}
		}
		return err
	})
	if err != nil {
		return nil, matrix{}, err
	}
	needed.width = m.width
	for i, c := range installed {
		if c >= 0 {
			columns, needed.rows = append(columns, c), append(needed.rows, m.rows[i])
		}
	}
	for _, p := range m.pivots {
		if used[p.columns[0]].Load() {
			needed.pivots = append(needed.pivots, p)
		}
	}
	slices.Sort(columns)
	return columns, needed, nil
}

// backSubstitute reduces the tails of the pivots in some rising columns, and
// returns them. It goes from the right, so that each is reduced by short rows.
func (e *eliminator) backSubstitute(columns []int32) ([]line, error) {
	lines := make([]line, len(columns))
	err := parallel(len(e.workers), len(columns), func(worker, job int) error {
		w, i := &e.workers[worker], len(columns)-1-job
		p := e.pivots[columns[i]].Load()
		w.used = w.used[:0]
		w.rest.columns, w.rest.coefs = append(w.rest.columns, columns[i]), append(w.rest.coefs, 1)
		if err := e.reduce(w, p.tail()); err != nil {
			return err
		}
		reduced := e.detach(w)
		e.pivots[columns[i]].Store(reduced)
		lines[i] = *reduced
		return nil
	})
	return lines, err
}

// echelon returns the reduced echelon form of what the pivots leave of m's rows,
// and the part of m that it took.
func (e *eliminator) echelon(m *matrix) ([]line, matrix, error) {
	columns, needed, err := e.triangulate(m)
	if err != nil {
		return nil, matrix{}, err
	}
	for _, c := range columns {
		e.discard(e.pivots[c].Load())
	}
	lines, err := e.backSubstitute(columns)
	return lines, needed, err
}
