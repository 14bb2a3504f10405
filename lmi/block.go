package lmi

import (
	"math"
	"slices"
)

const (
	// roughEigen is the tolerance of eigenvalues within a step. A step stops further
	// than this from the boundary, and the next step takes up the error left in S.
	roughEigen = 1e-3
	// A matrix is worth treating as sparse if at most one entry in sparseRatio is used.
	sparseRatio = 4
)

// A block is one diagonal block of the slack S and the dual Z, in the scaling of
// Nesterov and Todd, "Primal-dual interior-point methods for self-scaled cones",
// doi:10.1137/S1052623495290209. It holds G and a diagonal Λ for which
//
//	G·S·Gᵀ = Λ  and  Z = Gᵀ·Λ·G.
//
// Steps are taken from Λ, where S and Z both look well conditioned, so neither
// can lose its definiteness to rounding however nearly singular it becomes.
type block struct {
	coefficients
	offset int // in a vector that holds every block, row by row
	g, gT  square
	lambda []float64

	tmp  [3]square // shared with the other blocks
	line []float64 // 3n long, and also shared
}

// newBlocks returns the blocks at S = Z = I, and the length of a vector of them all.
func newBlocks(pieces []piece) (blocks []block, length int) {
	largest := 0
	for _, p := range pieces {
		largest = max(largest, len(p.rows))
	}
	tmp := [...]square{newSquare(largest), newSquare(largest), newSquare(largest)}
	line := make([]float64, 3*largest)
	blocks = make([]block, len(pieces))
	for k, p := range pieces {
		n, b := len(p.rows), &blocks[k]
		*b = block{coefficients: newCoefficients(p), offset: length, g: newSquare(n), gT: newSquare(n), line: line[:3*n]}
		b.lambda = slices.Repeat([]float64{1}, n)
		b.g.setIdentity()
		b.gT.setIdentity()
		for i := range tmp {
			b.tmp[i] = square{n, tmp[i].data[:n*n]}
		}
		length += n * n
	}
	return blocks, length
}

// in returns the block's part of a vector of all blocks.
func (b *block) in(all []float64) square { return square{b.n, all[b.offset:][:b.n*b.n]} }

// scaled sets dst to G·(τF₀ + Σ xᵢFᵢ)·Gᵀ.
func (b *block) scaled(dst square, tau float64, x []float64) {
	b.evaluate(dst, tau, x)
	if b.n*b.n < sparseRatio*b.nonzeros(tau) {
		congruence(dst, b.g, dst, b.tmp[0])
		return
	}
	mulSparse(b.tmp[1], dst, b.gT)
	transpose(b.tmp[0], b.tmp[1])
	mulSymmetric(dst, b.tmp[0], b.g)
}

// addAdjoint adds ⟨G·Fᵢ·Gᵀ, u⟩ to each y[i].
func (b *block) addAdjoint(y []float64, u square) {
	half, whole := b.tmp[0], b.tmp[1]
	mulTransposed(half, b.gT, u)
	if len(b.places)*sparseRatio > b.n*b.n {
		mulSymmetric(whole, half, b.gT)
	} else {
		for _, p := range b.places {
			i, j := int(p.row), int(p.col)
			v := dot(half.row(i), b.gT.row(j))
			whole.row(i)[j], whole.row(j)[i] = v, v
		}
	}
	b.addProducts(y, whole)
}

// dual sets dst to Z.
func (b *block) dual(dst square) {
	for i := range b.n {
		row := b.tmp[0].row(i)
		for j, v := range b.gT.row(i) {
			row[j] = v * b.lambda[j]
		}
	}
	mulSymmetric(dst, b.tmp[0], b.gT)
}

// addLambda adds k·Λ to a.
func (b *block) addLambda(a square, k float64) {
	for i, l := range b.lambda {
		a.data[i*b.n+i] += float64(k * l)
	}
}

// stepped sets dst to Λ + α·d.
func (b *block) stepped(dst square, alpha float64, d square) {
	setScaled(dst.data, alpha, d.data)
	b.addLambda(dst, 1)
}

// longestStep returns the largest α up to limit for which Λ + α·d ⪰ 0.
func (b *block) longestStep(d square, limit float64) float64 {
	// Most blocks do not shorten the step, and a factorisation shows that cheaply.
	a := b.tmp[0]
	b.stepped(a, limit, d)
	if cholesky(a, nil) {
		return limit
	}
	values := b.line[:b.n]
	for i, l := range b.lambda {
		values[i] = 1 / math.Sqrt(l)
	}
	for i := range b.n {
		row := a.row(i)
		for j, v := range d.row(i) {
			row[j] = v * (values[i] * values[j])
		}
	}
	eigen(a, roughEigen, values, square{}, b.line[b.n:])
	return 1 / max(1/limit, -slices.Min(values))
}

// corrector sets dst to the sum ΔS + ΔZ that aims at S·Z = target·I, allowing for
// the product of the predictor's steps ds and dz. It solves the Lyapunov equation
// Λ∘dst = target·I − Λ² − ds∘dz, where A∘B = (AB + BA)/2.
func (b *block) corrector(dst square, target float64, ds, dz square) {
	product := b.tmp[0]
	mulTransposed(product, ds, dz)
	for i, l := range b.lambda {
		row := dst.row(i)
		for j := i; j < b.n; j++ {
			row[j] = -(product.data[i*b.n+j] + product.data[j*b.n+i]) / (l + b.lambda[j])
		}
		row[i] += target/l - l
	}
	dst.mirror()
}

// advance moves to the scaled point Λ + α·ds, Λ + α·dz, and reports whether that
// lies inside the cone. With Λ + α·dz = L·Lᵀ and Lᵀ·(Λ + α·ds)·L = Vᵀ·Λ₊²·V, the
// new scaling is G₊ = Λ₊^(−1/2)·V·Lᵀ·G.
func (b *block) advance(alpha float64, ds, dz square) bool {
	l, a, v := b.tmp[0], b.tmp[1], b.tmp[2]
	b.stepped(l, alpha, dz)
	if !cholesky(l, nil) {
		return false
	}
	for i := range b.n {
		clear(l.row(i)[i+1:])
	}
	transpose(v, l)
	b.stepped(a, alpha, ds)
	congruence(a, v, a, b.g) // gT keeps a copy of g
	eigen(a, roughEigen, b.lambda, v, b.line)
	for i, squared := range b.lambda {
		if !(squared > 0) {
			return false
		}
		b.lambda[i] = math.Sqrt(squared)
		scale(v.row(i), 1/math.Sqrt(b.lambda[i]))
	}
	mulTransposed(a, v, l)
	mulTransposed(b.g, a, b.gT)
	transpose(b.gT, b.g)
	return true
}
