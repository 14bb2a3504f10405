package lmi

import "math"

// The symmetric eigenvalue problem, after Golub and Van Loan, "Matrix
// Computations", section 8.3. Entries must be of a size that can be squared.

const (
	epsilon = 0x1p-52
	// maxSweeps bounds the QR sweeps for each eigenvalue; two is usual.
	maxSweeps = 30
)

// eigen finds the eigenvalues of the symmetric a, in no order, and destroys a.
// Unless vectors is empty, its rows become the eigenvectors, which are orthonormal
// whatever the relative tolerance. It needs 2n of scratch.
func eigen(a square, tolerance float64, values []float64, vectors square, scratch []float64) {
	off := scratch[:a.n]
	tridiagonalize(a, values, off, scratch[a.n:])
	if vectors.n > 0 {
		gatherReflections(vectors, a, scratch[a.n:])
	}
	for last, sweeps := a.n-1, 0; last > 0 && sweeps < maxSweeps*a.n; {
		first := last
		for first > 0 && math.Abs(off[first]) > tolerance*(math.Abs(values[first-1])+math.Abs(values[first])) {
			first--
		}
		if first == last {
			last--
			continue
		}
		sweep(values, off, vectors, first, last)
		sweeps++
	}
}

// tridiagonalize reduces a by Householder reflections I − v·vᵀ, from the last row
// up. Row i of a is left holding its v, and off[i] ties rows i−1 and i.
func tridiagonalize(a square, diagonal, off, scratch []float64) {
	for i := a.n - 1; i >= 0; i-- {
		v, p := a.row(i)[:i], scratch[:i]
		diagonal[i] = a.row(i)[i]
		if i == 0 {
			return
		}
		if dot(v[:i-1], v) == 0 {
			off[i] = v[i-1]
			clear(v)
			continue
		}
		length := math.Copysign(norm(v), v[i-1])
		off[i] = -length
		v[i-1] += length
		scale(v, 1/math.Sqrt(length*v[i-1]))

		dots(p, v, a.data, a.n)
		addScaled(p, -dot(p, v)/2, v)
		for j := range v {
			addScaled2(a.row(j), -v[j], p, -p[j], v)
		}
	}
}

// gatherReflections sets q to the product of the reflections of tridiagonalize.
func gatherReflections(q, reflections square, scratch []float64) {
	q.setIdentity()
	for i := 2; i < q.n; i++ {
		v := reflections.row(i)[:i]
		dots(scratch[:i], v, q.data, q.n)
		for j, k := range scratch[:i] {
			addScaled(q.row(j), -k, v)
		}
	}
}

// sweep takes one implicit QR step with Wilkinson's shift on rows first to last.
func sweep(d, off []float64, vectors square, first, last int) {
	half := float64((d[last-1] - d[last]) / 2)
	shift := d[last] - off[last]*off[last]/(half+math.Copysign(hypot(half, off[last]), half))
	x, bulge := d[first]-shift, off[first+1]
	for k := first; k < last; k++ {
		r, c, s := hypot(x, bulge), 1.0, 0.0
		if r != 0 {
			c, s = x/r, bulge/r
		}
		if k > first {
			off[k] = r
		}
		t := float64(s*(d[k+1]-d[k])) + float64(2*c*off[k+1])
		d[k] += float64(s * t)
		d[k+1] -= float64(s * t)
		off[k+1] = float64(c*t) - off[k+1]
		if k+1 < last {
			x, bulge = off[k+1], s*off[k+2]
			off[k+2] *= c
		}
		if vectors.n > 0 {
			rotate(vectors.row(k), vectors.row(k+1), c, s)
		}
	}
}

func rotate(x, y []float64, c, s float64) {
	y = y[:len(x)]
	for i, u := range x {
		v := y[i]
		x[i], y[i] = float64(c*u)+float64(s*v), float64(c*v)-float64(s*u)
	}
}

func hypot(a, b float64) float64 { return math.Sqrt(float64(a*a) + float64(b*b)) }
