package groebner

import (
	"errors"
	"slices"

	"github.com/obsgen/obsgen/internal/base/modular"
)

// A run is the arithmetic of a computation modulo one prime: a list of
// coefficient vectors, which starts with the generators' and grows with each step.
type run struct {
	field   modular.Field
	budget  *budget
	workers int
	vectors [][]uint64

	recording bool
	trace     []step
}

// A step is a part of a run that can be repeated modulo another prime, with no
// monomial in sight and no row that comes to nothing.
type step interface {
	replay(*run) error
}

// errUnlucky says that two primes gave results of different shapes.
var errUnlucky = errors.New("groebner: every prime that was tried was unlucky")

func (r *run) record(s step, bytes int) {
	if r.recording {
		r.trace = append(r.trace, s)
		r.budget.spend(bytes)
	}
}

func (r *run) line(of row) line { return line{of.columns, r.vectors[of.vector]} }

// store adds the coefficients of lines to the run.
func (r *run) store(lines []line) []row {
	rows := make([]row, len(lines))
	for i, l := range lines {
		rows[i] = row{l.columns, int32(len(r.vectors))}
		r.vectors = append(r.vectors, l.coefs)
	}
	return rows
}

// storeAgain is store for lines that must have the shapes of recorded rows.
func (r *run) storeAgain(lines []line, recorded []row) error {
	if !slices.EqualFunc(r.store(lines), recorded, func(a, b row) bool { return slices.Equal(a.columns, b.columns) }) {
		return errUnlucky
	}
	return nil
}

// echelon returns the new rows that a matrix yields.
func (r *run) echelon(m *matrix) ([]row, error) {
	lines, needed, err := r.newEliminator(m).echelon(m)
	if err != nil || len(lines) == 0 {
		return nil, err
	}
	s := &echelonStep{needed, r.store(lines)}
	r.record(s, needed.bytes())
	return s.results, nil
}

type echelonStep struct {
	matrix
	results []row
}

func (s *echelonStep) replay(r *run) error {
	lines, _, err := r.newEliminator(&s.matrix).echelon(&s.matrix)
	if err != nil {
		return err
	}
	return r.storeAgain(lines, s.results)
}

// rewrite returns m − NF(m) for some reducible monomials m, falling. NF is the
// normal form by polynomials that are a Gröbner basis.
func (r *run) rewrite(basis *reducers, monomials []monomial) ([]poly, error) {
	b := &builder{reducers: basis}
	defer b.release()
	for _, m := range monomials {
		if err := b.err(); err != nil {
			return nil, err
		}
		p, _ := basis.divisor(m)
		b.addPivot(p, m)
	}
	finish := b.finish
	if !b.graded() {
		finish = r.newScout(b).followTails
	}
	if err := finish(); err != nil {
		return nil, err
	}
	s := &rewriteStep{matrix: b.matrix}
	for _, p := range b.pivots[:len(monomials)] {
		s.columns = append(s.columns, p.columns[0])
	}
	slices.Sort(s.columns)
	lines, err := r.newEliminator(&s.matrix).backSubstitute(s.columns)
	if err != nil {
		return nil, err
	}
	s.results = r.store(lines)
	r.record(s, s.bytes())
	return b.polysOf(s.results), nil
}

type rewriteStep struct {
	matrix
	columns []int32
	results []row
}

func (s *rewriteStep) replay(r *run) error {
	lines, err := r.newEliminator(&s.matrix).backSubstitute(s.columns)
	if err != nil {
		return err
	}
	return r.storeAgain(lines, s.results)
}

// interreduce returns the reduced basis that belongs to a Gröbner basis.
func (r *run) interreduce(basis *reducers) (*reducers, error) {
	polys, err := r.rewrite(basis, basis.leads())
	if err != nil {
		return nil, err
	}
	return newReducers(basis.table, polys), nil
}
