package lmi

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
)

// Limits on the size of a problem. Anything larger is refused with an error.
const (
	MaxUnknowns  = 10_000     // scalar unknowns
	MaxBlockSize = 10_000     // rows of a matrix, unless it is a diagonal block of an SDPA file
	MaxRows      = 1_000_000  // rows of all constraints together
	MaxEntries   = 50_000_000 // entries of all constraints together, less the zeros of diagonal blocks
)

// A constraint counts as symmetric if mirrored coefficients differ by no more than
// rounding explains, relative to the largest coefficient
const (
	asymmetryOfUnknown    = 1e-9  // of the same unknown, plus
	asymmetryOfConstraint = 1e-14 // of any, for a product that has cancelled out.
)

// A Problem is a set of variables, of constraints on them, and an objective.
// It may be solved by several goroutines at once, but not while it is changed.
type Problem struct {
	unknowns    int
	constraints []constraint
	objective   []term
	err         error // the first misuse
}

// A constraint requires a symmetric matrix to be positive semidefinite.
type constraint struct {
	size     int
	diagonal bool   // declared so in an SDPA file
	terms    []term // the upper triangle, collected
}

// NewProblem returns a problem with no variables or constraints, and objective 0.
func NewProblem() *Problem { return new(Problem) }

// Scalar returns a new 1×1 variable.
func (p *Problem) Scalar() Expr { return p.Matrix(1, 1) }

// Matrix returns a new variable whose entries are independent unknowns, numbered row by row.
func (p *Problem) Matrix(rows, cols int) Expr {
	e := p.variable(rows, cols, rows*cols)
	for i := range int32(e.rows) {
		for j := range int32(e.cols) {
			p.unknowns++
			e.terms = append(e.terms, term{int32(p.unknowns), i, j, 1})
		}
	}
	return e
}

// Symmetric returns a new symmetric n×n variable. Its unknowns are the entries
// of its upper triangle, numbered row by row.
func (p *Problem) Symmetric(n int) Expr {
	e := p.variable(n, n, n*(n+1)/2)
	for i := range int32(e.rows) {
		for j := i; j < int32(n); j++ {
			p.unknowns++
			e.terms = append(e.terms, term{int32(p.unknowns), i, j, 1})
			if i != j {
				e.terms = append(e.terms, term{int32(p.unknowns), j, i, 1})
			}
		}
	}
	return e
}

// variable returns a zero matrix that belongs to p, if p has room for its unknowns.
func (p *Problem) variable(rows, cols, unknowns int) Expr {
	e := Zero(rows, cols)
	if e.err == nil && p.unknowns+unknowns > MaxUnknowns {
		e = invalid("a %s variable takes the problem past the limit of %d unknowns", e.shape(), MaxUnknowns)
	}
	p.fail("variable", e.err)
	e.owner = p
	return e
}

// Require adds the constraint e ⪰ 0: the symmetric matrix e must be positive
// semidefinite. Constraints are numbered from 0 in the order of these calls.
func (p *Problem) Require(e Expr) {
	terms, err := p.upperTriangle(e)
	if err != nil {
		p.fail(fmt.Sprintf("constraint %d", len(p.constraints)), err)
	}
	p.constraints = append(p.constraints, constraint{size: e.rows, terms: terms})
}

// Minimize makes the 1×1 expression e the objective, in place of any earlier one.
// To maximise e, minimise e.Scale(-1).
func (p *Problem) Minimize(e Expr) {
	err := p.admit(e)
	if err == nil && !e.isScalar() {
		err = fmt.Errorf("it is %s, and must be 1×1", e.shape())
	}
	p.fail("objective", err)
	p.objective = e.terms
}

func (p *Problem) fail(place string, err error) {
	if p.err == nil && err != nil {
		p.err = fmt.Errorf("lmi: %s: %w", place, err)
	}
}

// admit reports why e cannot be part of p.
func (p *Problem) admit(e Expr) error {
	switch {
	case e.err != nil:
		return e.err
	case e.owner != nil && e.owner != p:
		return errForeign
	case slices.ContainsFunc(e.terms, func(t term) bool { return !finite(t.coef) }):
		return errors.New("a coefficient has overflowed")
	}
	return nil
}

// upperTriangle returns the terms of e on and above the diagonal, if e is symmetric.
func (p *Problem) upperTriangle(e Expr) ([]term, error) {
	if err := p.admit(e); err != nil {
		return nil, err
	}
	if e.rows != e.cols {
		return nil, fmt.Errorf("it is %s, and must be square", e.shape())
	}
	skew := addTerms(e.terms, -1, e.T().terms)
	rest, floor := skew, float64(asymmetryOfConstraint*largestCoef(e.terms))
	for matrix := range runs(e.terms, sameUnknown) {
		allowed := float64(asymmetryOfUnknown*largestCoef(matrix)) + floor
		for ; len(rest) > 0 && sameUnknown(rest[0], matrix[0]); rest = rest[1:] {
			if t := rest[0]; math.Abs(t.coef) > allowed {
				return nil, fmt.Errorf("it is not symmetric: entries (%d, %d) and (%d, %d) differ", t.row, t.col, t.col, t.row)
			}
		}
	}
	return slices.DeleteFunc(addTerms(e.terms, -0.5, skew), func(t term) bool { return t.row > t.col }), nil
}

// check reports why p cannot be solved or written.
func (p *Problem) check() error {
	if p == nil {
		return errors.New("lmi: the problem is nil")
	}
	if p.err != nil {
		return p.err
	}
	if err := checkSize(p.constraints); err != nil {
		return fmt.Errorf("lmi: %w", err)
	}
	return nil
}

func checkSize(constraints []constraint) error {
	var rows, entries int
	for _, c := range constraints {
		rows += c.size
		if c.diagonal {
			entries += c.size
		} else {
			entries += c.size * c.size
		}
		if rows > MaxRows || entries > MaxEntries {
			return fmt.Errorf("the constraints pass the limit of %d rows or %d entries in all", MaxRows, MaxEntries)
		}
	}
	return nil
}

// cost returns c and the constant of the objective cᵀx + offset.
func (p *Problem) cost() (c []float64, offset float64) {
	all := make([]float64, 1+p.unknowns)
	for _, t := range p.objective {
		all[t.unknown] = t.coef
	}
	return all[1:], all[constant]
}

func largestCoef(terms []term) float64 {
	var largest float64
	for _, t := range terms {
		largest = max(largest, math.Abs(t.coef))
	}
	return largest
}

func sameUnknown(a, b term) bool { return a.unknown == b.unknown }

// runs yields each longest stretch of terms that are alike.
func runs(terms []term, alike func(a, b term) bool) iter.Seq[[]term] {
	return func(yield func([]term) bool) {
		for len(terms) > 0 {
			n := 1
			for n < len(terms) && alike(terms[0], terms[n]) {
				n++
			}
			if !yield(terms[:n:n]) {
				return
			}
			terms = terms[n:]
		}
	}
}
