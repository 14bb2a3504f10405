package lmi

import "math"

// The solver has its own dense kernels, since gonum's differ in their last bits
// between CPUs, and cost more to call than a small block takes to multiply.

// A square is an n×n matrix, stored row by row.
type square struct {
	n    int
	data []float64
}

func newSquare(n int) square { return square{n, make([]float64, n*n)} }

func (a square) row(i int) []float64 { return a.data[i*a.n:][:a.n] }

func (a square) setIdentity() {
	clear(a.data)
	for i := range a.n {
		a.data[i*a.n+i] = 1
	}
}

// mirror copies the upper triangle to the lower one.
func (a square) mirror() {
	for i := range a.n {
		row := a.row(i)[:i]
		for j := range row {
			row[j] = a.data[j*a.n+i]
		}
	}
}

func transpose(dst, a square) {
	for i := range a.n {
		for j, v := range a.row(i) {
			dst.data[j*a.n+i] = v
		}
	}
}

func dot(a, b []float64) float64 {
	var even, odd float64
	b = b[:len(a)]
	for i := 1; i < len(a); i += 2 {
		even += float64(a[i-1] * b[i-1])
		odd += float64(a[i] * b[i])
	}
	if last := len(a) - 1; last%2 == 0 {
		even += float64(a[last] * b[last])
	}
	return even + odd
}

// dot4 returns the products of a with four vectors that lie stride apart in b.
// Four independent sums keep the processor's adders busy.
func dot4(a, b []float64, stride int) (s0, s1, s2, s3 float64) {
	b0, b1, b2, b3 := b[:len(a)], b[stride:][:len(a)], b[2*stride:][:len(a)], b[3*stride:][:len(a)]
	for i, v := range a {
		s0 += float64(v * b0[i])
		s1 += float64(v * b1[i])
		s2 += float64(v * b2[i])
		s3 += float64(v * b3[i])
	}
	return
}

// dots sets dst to the products of a with vectors that lie stride apart in b.
func dots(dst, a, b []float64, stride int) {
	i := 0
	for ; i+4 <= len(dst); i += 4 {
		dst[i], dst[i+1], dst[i+2], dst[i+3] = dot4(a, b[i*stride:], stride)
	}
	for ; i < len(dst); i++ {
		dst[i] = dot(a, b[i*stride:])
	}
}

// addScaled adds k·x to y.
func addScaled(y []float64, k float64, x []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += float64(k * v)
	}
}

// addScaled2 adds j·u + k·v to y.
func addScaled2(y []float64, j float64, u []float64, k float64, v []float64) {
	y, v = y[:len(u)], v[:len(u)]
	for i := range u {
		y[i] += float64(j*u[i]) + float64(k*v[i])
	}
}

// addCombination adds to y the vectors that lie stride apart in b, weighted by k.
func addCombination(y, k, b []float64, stride int) {
	for ; len(k) >= 4; k = k[4:] {
		k0, k1, k2, k3 := k[0], k[1], k[2], k[3]
		b0, b1, b2, b3 := b[:len(y)], b[stride:][:len(y)], b[2*stride:][:len(y)], b[3*stride:][:len(y)]
		for i := range y {
			y[i] += (float64(k0*b0[i]) + float64(k1*b1[i])) + (float64(k2*b2[i]) + float64(k3*b3[i]))
		}
		b = b[4*stride:]
	}
	for i, weight := range k {
		addScaled(y, weight, b[i*stride:][:len(y)])
	}
}

// setScaled sets y to k·x.
func setScaled(y []float64, k float64, x []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] = k * v
	}
}

func scale(x []float64, k float64) { setScaled(x, k, x) }

func norm(x []float64) float64 { return math.Sqrt(dot(x, x)) }

// raise lifts *largest to |x|.
func raise(largest *float64, x float64) {
	if x = math.Abs(x); x > *largest {
		*largest = x
	}
}

func maxAbs(x []float64) (largest float64) {
	for _, v := range x {
		raise(&largest, v)
	}
	return largest
}

// mulTransposed sets dst to a·bᵀ.
func mulTransposed(dst, a, b square) { multiply(dst, a, b, false) }

// mulSymmetric sets dst to a·bᵀ, which is known to be symmetric.
func mulSymmetric(dst, a, b square) {
	multiply(dst, a, b, true)
	dst.mirror()
}

// multiply sets dst to a·bᵀ, or perhaps only its upper triangle.
func multiply(dst, a, b square, upper bool) {
	n, j := a.n, 0
	rows := n
	for ; j+4 <= n; j += 4 {
		if upper {
			rows = j + 4
		}
		panel := b.data[j*n:]
		for i := range rows {
			d := dst.data[i*n+j:][:4]
			d[0], d[1], d[2], d[3] = dot4(a.row(i), panel, n)
		}
	}
	for ; j < n; j++ {
		i := 0
		for ; i+4 <= n; i += 4 {
			d := dst.data[i*n+j:]
			d[0], d[n], d[2*n], d[3*n] = dot4(b.row(j), a.data[i*n:], n)
		}
		for ; i < n; i++ {
			dst.data[i*n+j] = dot(a.row(i), b.row(j))
		}
	}
}

// mulSparse sets dst to a·b, where most of a is zero.
func mulSparse(dst, a, b square) {
	clear(dst.data)
	for i := range a.n {
		for j, v := range a.row(i) {
			if v != 0 {
				addScaled(dst.row(i), v, b.row(j))
			}
		}
	}
}

// congruence sets dst, which may be u, to g·u·gᵀ for a symmetric u.
func congruence(dst, g, u, scratch square) {
	mulTransposed(scratch, g, u)
	mulSymmetric(dst, scratch, g)
}

// cholesky overwrites the lower triangle of a with L, where a = L·Lᵀ. Each pivot
// goes through mend, if not nil, with its row and the diagonal entry that it came
// from; +Inf takes that row and column out of every solution. The result is false
// if a pivot is not positive.
func cholesky(a square, mend func(i int, pivot, diagonal float64) float64) bool {
	n := a.n
	for top := 0; top < n; top += 4 {
		done := 0 // columns of the next four rows that are finished
		if top+4 <= n {
			panel := a.data[top*n:]
			for ; done < top; done++ {
				above := a.row(done)
				s0, s1, s2, s3 := dot4(above[:done], panel, n)
				k, column := 1/above[done], panel[done:]
				column[0] = (column[0] - s0) * k
				column[n] = (column[n] - s1) * k
				column[2*n] = (column[2*n] - s2) * k
				column[3*n] = (column[3*n] - s3) * k
			}
		}
		for i := top; i < min(top+4, n); i++ {
			row := a.row(i)
			for j := done; j < i; j++ {
				row[j] = (row[j] - dot(row[:j], a.row(j))) / a.data[j*n+j]
			}
			pivot := row[i] - dot(row[:i], row)
			if mend != nil {
				pivot = mend(i, pivot, row[i])
			}
			if !(pivot > 0) {
				return false
			}
			row[i] = math.Sqrt(pivot)
		}
	}
	return true
}

// solveLower overwrites x with L⁻¹x, for the lower triangle L of l.
func solveLower(l square, x []float64) {
	for i := range x {
		row := l.row(i)
		x[i] = (x[i] - dot(row[:i], x)) / row[i]
	}
}

// solveUpper overwrites x with L⁻ᵀx, for the lower triangle L of l.
func solveUpper(l square, x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		row := l.row(i)
		x[i] /= row[i]
		addScaled(x, -x[i], row[:i])
	}
}
