package lmi

import (
	"context"
	"math"
)

const (
	// weakPivot is the ratio of a Cholesky pivot to its diagonal entry below which
	// the pivot is mostly rounding.
	weakPivot = 1e-14
	// suspectPivot is the ratio below which an unknown may depend on the others.
	suspectPivot = 1e-10
	// dependentColumn and lostColumn are the fractions of a column that must be left
	// after orthogonalisation, at the start and later, for its unknown to take part.
	dependentColumn = 1e-12
	lostColumn      = 1e-15
	// dependentCost is the relative mismatch at which the cost of a dependent unknown
	// differs from that of the unknowns that can stand in for it.
	dependentCost = 1e-9
	// maxOrthogonalWork and maxOrthogonalEntries bound the products and the memory
	// that an explicit Q may take. Above slowOrthogonalWork, it is not worth the last digits.
	slowOrthogonalWork   = 1 << 25
	maxOrthogonalWork    = 1 << 34
	maxOrthogonalEntries = 1 << 25
)

// A basis factors the scaled constraints A·x = G·(Σ xᵢFᵢ)·Gᵀ as A = Q·Lᵀ, where Q
// has orthonormal columns and L is lower triangular.
//
// Usually L is the Cholesky factor of the sparsely built Schur complement AᵀA, and
// Q is never formed. That squares the condition number, so when it fails, Q is
// computed by Gram-Schmidt: many times slower, but with twice the digits.
type basis struct {
	blocks    []block
	l         square
	dependent []bool  // unknowns that add nothing to those before them, and stay 0
	weakest   float64 // the least ratio of a Cholesky pivot to its diagonal entry

	explicit bool      // whether Q is formed
	height   int       // of a column of Q, which packs the upper triangles
	q        []float64 // column by column
	packed   []float64 // scratch, like a column
	shares   []float64 // scratch, like a row
}

func newBasis(blocks []block, unknowns int) *basis {
	a := &basis{blocks: blocks, l: newSquare(unknowns), dependent: make([]bool, unknowns)}
	for k := range blocks {
		a.height += blocks[k].n * (blocks[k].n + 1) / 2
	}
	return a
}

func (a *basis) orthogonalWork() int64 { return int64(a.l.n) * int64(a.l.n) * int64(a.height) }

// slow reports whether rounding has forced an explicit Q that takes long to compute.
func (a *basis) slow() bool { return a.explicit && a.orthogonalWork() > slowOrthogonalWork }

// sharpen switches to an explicit Q, and reports whether that is new and affordable.
func (a *basis) sharpen() bool {
	m := int64(a.l.n)
	if a.explicit || m*int64(a.height) > maxOrthogonalEntries || a.orthogonalWork() > maxOrthogonalWork {
		return false
	}
	if a.q == nil {
		a.q, a.packed, a.shares = make([]float64, m*int64(a.height)), make([]float64, a.height), make([]float64, m)
	}
	a.explicit = true
	return true
}

// start factors A for the first time, and sets aside the unknowns that depend on
// others. It reports whether moving one of them changes the cost but no constraint.
func (a *basis) start(ctx context.Context, cost []float64) (freeDescent bool) {
	a.factor(ctx)
	if a.weakest < suspectPivot && a.sharpen() {
		a.orthogonalize(ctx, dependentColumn)
		defer func() { a.explicit = false; a.factor(ctx) }()
	}
	w := append([]float64(nil), cost...)
	solveLower(a.l, w)
	for i, c := range cost {
		row := a.l.row(i)
		if a.dependent[i] = math.IsInf(row[i], 1); a.dependent[i] {
			size := math.Abs(c) + float64(norm(row[:i])*norm(w[:i]))
			freeDescent = freeDescent || math.Abs(c-dot(row[:i], w)) > dependentCost*size
		}
	}
	return freeDescent
}

// factor computes L, and perhaps Q, for the blocks' present scaling. It gives up
// early if ctx is done.
func (a *basis) factor(ctx context.Context) {
	if a.explicit {
		a.orthogonalize(ctx, lostColumn)
		return
	}
	m := a.l
	clear(m.data)
	for k := range a.blocks {
		b := &a.blocks[k]
		mulSymmetric(b.tmp[0], b.gT, b.gT)
		b.addSchur(m, b.tmp[0], b.tmp[1].data, b.line)
	}
	for i := range m.n {
		row := m.row(i)[:i]
		for j := range row {
			row[j] += m.data[j*m.n+i]
		}
	}
	a.weakest = 1
	cholesky(m, func(i int, pivot, diagonal float64) float64 {
		const rowsBetweenPolls = 64
		switch {
		case i%rowsBetweenPolls == 0 && ctx.Err() != nil:
			return 0
		case a.dependent[i] || diagonal == 0:
			return math.Inf(1)
		}
		if a.weakest = min(a.weakest, pivot/diagonal); pivot > weakPivot*diagonal {
			return pivot
		}
		return math.Inf(1)
	})
}

func (a *basis) column(i int) []float64 { return a.q[i*a.height:][:a.height] }

// orthogonalize computes Q and L by classical Gram-Schmidt, applied again to a
// column that loses half its length. One of which less than the fraction least is
// left takes no part.
func (a *basis) orthogonalize(ctx context.Context, least float64) {
	clear(a.q)
	clear(a.l.data)
	top := 0
	for k := range a.blocks {
		b := &a.blocks[k]
		for _, f := range b.matrices {
			transform(b.tmp[0], b.gT, f.entries, b.line[:b.n])
			pack(a.column(f.unknown)[top:], b.tmp[0])
		}
		top += b.n * (b.n + 1) / 2
	}
	for i := 0; i < a.l.n && ctx.Err() == nil; i++ {
		column, row := a.column(i), a.l.row(i)
		before := norm(column)
		for pass := 0; pass < 2 && row[i] <= before/2; pass++ {
			shares := a.shares[:i]
			dots(shares, column, a.q, a.height)
			addScaled(row, 1, shares)
			scale(shares, -1)
			addCombination(column, shares, a.q, a.height)
			row[i] = norm(column)
		}
		if a.dependent[i] || row[i] <= least*before {
			row[i] = math.Inf(1)
		}
		scale(column, 1/row[i])
	}
}

// pack copies the upper triangle of u to the start of dst, weighted so that dot
// products stay the same, and returns the rest of dst.
func pack(dst []float64, u square) []float64 {
	for i := range u.n {
		row := u.row(i)[i:]
		setScaled(dst, math.Sqrt2, row)
		dst[0] = row[0]
		dst = dst[len(row):]
	}
	return dst
}

// unpack undoes pack, and returns the rest of src.
func unpack(u square, src []float64) []float64 {
	for i := range u.n {
		row := u.row(i)[i:]
		setScaled(row, 1/math.Sqrt2, src[:len(row)])
		row[0] = src[0]
		src = src[len(row):]
	}
	u.mirror()
	return src
}

// adjoint sets y to Aᵀu.
func (a *basis) adjoint(y, u []float64) {
	clear(y)
	for k := range a.blocks {
		b := &a.blocks[k]
		b.addAdjoint(y, b.in(u))
	}
}

// project sets w to Qᵀu.
func (a *basis) project(w, u []float64) {
	if !a.explicit {
		a.adjoint(w, u)
		solveLower(a.l, w)
		return
	}
	rest := a.packed
	for k := range a.blocks {
		rest = pack(rest, a.blocks[k].in(u))
	}
	dots(w, a.packed, a.q, a.height)
}

// expand sets u to Q·w, and overwrites w with the x for which u = A·x.
func (a *basis) expand(u, w []float64) {
	if !a.explicit {
		solveUpper(a.l, w)
		for k := range a.blocks {
			b := &a.blocks[k]
			b.scaled(b.in(u), 0, w)
		}
		return
	}
	clear(a.packed)
	addCombination(a.packed, w, a.q, a.height)
	rest := a.packed
	for k := range a.blocks {
		rest = unpack(a.blocks[k].in(u), rest)
	}
	solveUpper(a.l, w)
}
