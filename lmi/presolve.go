package lmi

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const (
	// equilibrationPasses bounds Ruiz's iteration, each pass of which about halves
	// the exponents of the imbalance.
	equilibrationPasses = 12
	// constantRounding is the negative eigenvalue, relative to the largest entry,
	// that a constant constraint may owe to rounding.
	constantRounding = 1e-13
	// finestConstant bounds standardForm.finest, so that a constant that is mere
	// rounding does not call for more digits than there are.
	finestConstant = 1e-6
)

// A standardForm is a problem as the solver wants it: split into the smallest
// diagonal blocks, and scaled so that its coefficients are near 1. All scales are
// powers of two, so that scaling rounds nothing.
type standardForm struct {
	pieces    []piece // those with unknowns
	constants []piece // those without
	cost      []float64
	offset    float64

	unknownScale []float64 // multiplies the terms of each unknown; [constant] is for F₀
	costScale    float64   // multiplies the cost, on top of unknownScale

	// finest is the size of the smallest row of F₀ that is not zero. Violations are
	// judged against it, lest a bound such as P ⪯ 10⁹·I drown P ⪰ I.
	finest float64
}

// A piece is a set of rows of a constraint that no term ties to its other rows.
type piece struct {
	constraint int
	rows       []int32   // in the constraint
	rowScale   []float64 // multiplies each row and column
	terms      []term    // the upper triangle, collected
}

func presolve(p *Problem) *standardForm {
	f := &standardForm{unknownScale: slices.Repeat([]float64{1}, 1+p.unknowns)}
	for k, c := range p.constraints {
		for _, part := range split(k, c) {
			switch {
			case len(part.terms) == 0:
			case part.terms[len(part.terms)-1].unknown == constant:
				f.constants = append(f.constants, part)
			default:
				f.pieces = append(f.pieces, part)
			}
		}
	}
	for range equilibrationPasses {
		if !f.equilibrate() {
			break
		}
	}
	f.cost, f.offset = p.cost()
	f.normalize()
	return f
}

// split returns the connected components of the k-th constraint.
func split(k int, c constraint) []piece {
	parent := make([]int32, c.size) // a forest whose roots are each component's first row
	for i := range parent {
		parent[i] = int32(i)
	}
	root := func(i int32) int32 {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for _, t := range c.terms {
		a, b := root(t.row), root(t.col)
		parent[max(a, b)] = min(a, b)
	}

	var pieces []piece
	home, place := make([]int, c.size), make([]int32, c.size)
	for i := range int32(c.size) {
		if root(i) == i {
			home[i] = len(pieces)
			pieces = append(pieces, piece{constraint: k})
		}
		home[i] = home[root(i)]
		p := &pieces[home[i]]
		place[i] = int32(len(p.rows))
		p.rows, p.rowScale = append(p.rows, i), append(p.rowScale, 1)
	}
	if len(pieces) == 1 {
		pieces[0].terms = slices.Clone(c.terms)
		return pieces
	}
	for _, t := range c.terms {
		p := &pieces[home[t.row]]
		p.terms = append(p.terms, term{t.unknown, place[t.row], place[t.col], t.coef})
	}
	return pieces
}

// equilibrate moves the largest coefficient of each unknown, and then of each row,
// towards 1, and reports whether anything changed. It follows Ruiz, "A scaling
// algorithm to equilibrate both rows and columns norms in matrices", 2001.
func (f *standardForm) equilibrate() (changed bool) {
	scale := make([]float64, len(f.unknownScale))
	for _, p := range f.pieces {
		for _, t := range p.terms {
			raise(&scale[t.unknown], t.coef)
		}
	}
	scale[constant] = 1
	for i, largest := range scale {
		scale[i] = reciprocal(math.Sqrt(largest))
		f.unknownScale[i] *= scale[i]
		changed = changed || scale[i] != 1
	}
	var rows []float64
	for _, p := range f.pieces {
		rows = append(rows[:0], make([]float64, len(p.rows))...)
		for i := range p.terms {
			if t := &p.terms[i]; t.unknown != constant {
				t.coef *= scale[t.unknown]
				raise(&rows[t.row], t.coef)
				raise(&rows[t.col], t.coef)
			}
		}
		for i, largest := range rows {
			rows[i] = reciprocal(math.Sqrt(largest))
			p.rowScale[i] *= rows[i]
			changed = changed || rows[i] != 1
		}
		for i, t := range p.terms {
			p.terms[i].coef *= rows[t.row] * rows[t.col]
		}
	}
	return changed
}

// normalize brings the largest entries of F₀ and of the cost near 1.
func (f *standardForm) normalize() {
	var largest float64
	for _, p := range f.pieces {
		raise(&largest, largestCoef(p.constantTerms()))
	}
	f.unknownScale[constant] = reciprocal(largest)
	f.finest = 1
	for _, p := range f.pieces {
		rows := make([]float64, len(p.rows))
		for i := range p.constantTerms() {
			t := &p.terms[i]
			t.coef *= f.unknownScale[constant]
			raise(&rows[t.row], t.coef)
			raise(&rows[t.col], t.coef)
		}
		for _, size := range rows {
			if size > 0 {
				f.finest = min(f.finest, max(size, finestConstant))
			}
		}
	}
	for i := range f.cost {
		f.cost[i] *= f.unknownScale[1+i]
	}
	f.costScale = reciprocal(maxAbs(f.cost))
	scale(f.cost, f.costScale)
}

func (p piece) constantTerms() []term {
	n := 0
	for n < len(p.terms) && p.terms[n].unknown == constant {
		n++
	}
	return p.terms[:n]
}

// reciprocal returns a power of two within a factor √2 of 1/x, or 1 if x is 0.
func reciprocal(x float64) float64 {
	if x == 0 {
		return 1
	}
	const largestExponent = 1000
	_, exponent := math.Frexp(x / math.Sqrt2)
	return math.Ldexp(1, min(-exponent, largestExponent))
}

// objectiveUnit is the problem's objective for each unit of the scaled one.
func (f *standardForm) objectiveUnit() float64 {
	return 1 / (f.costScale * f.unknownScale[constant])
}

// refuteConstants looks for a constant piece with a negative eigenvalue. If there
// is one, it becomes the only piece, and the result is its certificate.
func (f *standardForm) refuteConstants() []float64 {
	for _, p := range f.constants {
		n, unit := len(p.rows), reciprocal(largestCoef(p.terms))
		a, vectors, values := newSquare(n), newSquare(n), make([]float64, n)
		for _, t := range p.terms {
			a.row(int(t.row))[t.col] = t.coef * unit
			a.row(int(t.col))[t.row] = t.coef * unit
		}
		eigen(a, epsilon, values, vectors, make([]float64, 2*n))
		if least := slices.Min(values); least < -constantRounding {
			v := vectors.row(slices.Index(values, least))
			z := newSquare(n)
			for i := range n {
				addScaled(z.row(i), v[i]/-least, v)
			}
			f.pieces, f.unknownScale[constant] = []piece{p}, unit
			return z.data
		}
	}
	return nil
}

// restore turns the outcome for the standard form into the solution of p.
func (f *standardForm) restore(p *Problem, o outcome) *Solution {
	s := &Solution{Status: o.status, Accuracy: o.accuracy, Iterations: o.iterations, X: o.x, problem: p}
	s.Objective = float64(dot(f.cost, o.x)*f.objectiveUnit()) + f.offset
	for i := range s.X {
		s.X[i] *= f.unknownScale[1+i] / f.unknownScale[constant]
	}
	dualUnit := 1 / f.costScale
	switch o.status {
	case Infeasible:
		s.Objective, dualUnit = math.Inf(1), f.unknownScale[constant]
	case Unbounded:
		s.Objective = math.Inf(-1)
	}
	s.Dual = f.restoreDual(p, o.z, dualUnit)
	return s
}

func (f *standardForm) restoreDual(p *Problem, z []float64, unit float64) []mat.Symmetric {
	dual := make([]mat.Symmetric, len(p.constraints))
	for k, c := range p.constraints {
		switch {
		case c.size == 0:
			dual[k] = new(mat.SymDense)
		case c.diagonal:
			dual[k] = mat.NewDiagDense(c.size, nil)
		default:
			dual[k] = mat.NewSymDense(c.size, nil)
		}
	}
	for _, part := range f.pieces {
		n := len(part.rows)
		for i, row := range part.rows {
			for j, col := range part.rows[:i+1] {
				v := z[i*n+j] * part.rowScale[i] * part.rowScale[j] * unit
				switch d := dual[part.constraint].(type) {
				case *mat.DiagDense:
					d.SetDiag(int(row), v)
				case *mat.SymDense:
					d.SetSym(int(row), int(col), v)
				}
			}
		}
		z = z[n*n:]
	}
	return dual
}
