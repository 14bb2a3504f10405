package modular

import "slices"

// A Sequence finds the shortest linear recurrence of its values as they come,
// by the Berlekamp-Massey algorithm. The zero value is empty.
//
// If value i is Σ c_j m_jⁱ, the m_j are the roots of the recurrence. That is
// how Ben-Or and Tiwari interpolate a sparse polynomial ("A deterministic
// algorithm for sparse multivariate polynomial interpolation",
// doi:10.1145/62212.62241).
type Sequence struct {
	Values []uint64

	order    int
	current  []uint64 // Σ current[k] Values[i−k] = 0
	previous []uint64 // current, before the order last grew
	scale    uint64   // 1 over the miss that made it grow
	gap      int      // values since then
}

// Append adds a value.
func (s *Sequence) Append(f Field, v uint64) {
	if s.current == nil {
		s.current, s.previous, s.scale = []uint64{1}, []uint64{1}, 1
	}
	n := len(s.Values)
	s.Values = append(s.Values, v)
	s.gap++
	var sum Sum
	for k, c := range s.current[:s.order+1] {
		sum = f.AddMul(sum, c, s.Values[n-k])
	}
	miss := f.Value(sum)
	if miss == 0 {
		return
	}
	next := make([]uint64, max(len(s.current), len(s.previous)+s.gap))
	copy(next, s.current)
	f.AddScaled(next[s.gap:], s.previous, f.Neg(f.Mul(miss, s.scale)))
	if 2*s.order <= n {
		s.order, s.previous, s.scale, s.gap = n+1-s.order, s.current, f.Inv(miss), 0
	}
	s.current = next
}

// Settled reports whether the recurrence has predicted two values beyond those
// that determine it.
func (s *Sequence) Settled() bool { return len(s.Values) >= 2*s.order+2 }

// Recurrence returns the monic characteristic polynomial of a sequence that is
// not empty.
func (s *Sequence) Recurrence() Poly {
	p := slices.Clone(s.current[:s.order+1])
	slices.Reverse(p)
	return p
}

// Weights returns the w for which w·v is the c of the given root, whenever
// v[i] = Σ c_j m_jⁱ over the distinct roots m_j of the recurrence: a row of the
// inverse of a Vandermonde matrix.
func (f Field) Weights(recurrence Poly, root uint64) []uint64 {
	w := make([]uint64, len(recurrence)-1)
	var carry, atRoot uint64
	for i := len(w) - 1; i >= 0; i-- {
		carry = f.Add(f.Mul(carry, root), recurrence[i+1])
		atRoot = f.Add(f.Mul(atRoot, root), carry)
		w[i] = carry
	}
	f.Scale(w, f.Inv(atRoot))
	return w
}
