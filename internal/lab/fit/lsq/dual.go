package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// A bound counts as broken when it is passed by this share of the unknown's natural size.
	boundSlack = 1e-10
	// A limit of which less than this share lies outside the active ones depends on them.
	independent = 1e-20
	// Rounding can make the active set cycle, so only so many limits are taken in for each unknown.
	roundsEach = 20
)

// A dual is the state of the method. The point x is the best one on the active limits.
// With G the Gram matrix and N the active limits' rows as columns, basis·G·basisᵀ = I and basis·N = [R; 0].
type dual struct {
	x       []float64
	basis   [][]float64 // one row for each free unknown, with a column for every unknown
	columns [][]float64 // of the triangle R, one for each active limit
	prices  []float64   // the active limits' Lagrange multipliers
}

// Solve returns the x of least cost within the bounds and limits. Damping scales the
// diagonal of each unknown by 1 + damping[i], as Marquardt did; it may be nil.
func (p *Problem) Solve(damping []float64) ([]float64, error) {
	if damping == nil {
		damping = make([]float64, p.n)
	}
	d, err := p.unlimited(damping)
	if err != nil {
		return nil, err
	}
	for range roundsEach * (p.n + 1) {
		limit, broken := p.brokenBound(d.x)
		if !broken && p.Broken != nil {
			limit, broken = p.Broken(d.x)
		}
		if !broken {
			p.snap(d.x)
			return d.x, nil
		}
		if !d.meet(limit) {
			break
		}
	}
	return nil, ErrSingular
}

// snap puts each unknown that only rounding parts from a bound on that bound.
func (p *Problem) snap(x []float64) {
	for i := range x {
		near := boundSlack * math.Sqrt(p.squares/p.gram(i, i))
		switch {
		case p.gram(i, i) == 0:
		case x[i] < p.Lower[i]+near:
			x[i] = p.Lower[i]
		case x[i] > p.Upper[i]-near:
			x[i] = p.Upper[i]
		}
	}
}

// unlimited starts the method at the best point that heeds only the bounds which fix an unknown.
func (p *Problem) unlimited(damping []float64) (*dual, error) {
	d := &dual{x: make([]float64, p.n)}
	var free []int
	for i := range d.x {
		if p.Lower[i] == p.Upper[i] || p.gram(i, i) == 0 {
			d.x[i] = min(max(0, p.Lower[i]), p.Upper[i])
		} else {
			free = append(free, i)
		}
	}
	if free == nil {
		return d, nil
	}
	factor, scale, err := p.factor(free, damping)
	if err != nil {
		return nil, err
	}
	var inverse mat.TriDense
	if inverse.InverseTri(factor.RawU()) != nil {
		return nil, ErrSingular
	}
	pull := slices.Clone(p.moment)
	for j, x := range d.x {
		for i := 0; x != 0 && i < p.n; i++ {
			pull[i] -= p.gram(i, j) * x
		}
	}
	for a := range free {
		row := make([]float64, p.n)
		for b, i := range free[:a+1] {
			row[i] = inverse.At(b, a) * scale[b]
		}
		d.basis = append(d.basis, row)
		floats.AddScaled(d.x, floats.Dot(row, pull), row)
	}
	return d, nil
}

// brokenBound returns the bound that x passes by the most.
func (p *Problem) brokenBound(x []float64) (limit Limit, broken bool) {
	worst, at := boundSlack*math.Sqrt(p.squares), -1
	for i := range x {
		excess := max(p.Lower[i]-x[i], x[i]-p.Upper[i])
		if excess <= 0 {
			continue
		}
		if excess *= math.Sqrt(p.gram(i, i)); excess > worst {
			worst, at = excess, i
		}
	}
	switch {
	case at < 0:
		return Limit{}, false
	case x[at] < p.Lower[at]:
		return Limit{[]Entry{{at, 1}}, p.Lower[at]}, true
	}
	return Limit{[]Entry{{at, -1}}, -p.Upper[at]}, true
}

func dot(row []Entry, x []float64) (sum float64) {
	for _, e := range row {
		sum += e.Value * x[e.Index]
	}
	return sum
}

// meet moves x onto a broken limit, and lets go of each active one whose price
// falls to 0 on the way. It reports whether the limit can be met.
func (d *dual) meet(limit Limit) bool {
	var price float64
	image := make([]float64, len(d.basis))
	for {
		active := len(d.columns)
		for k, row := range d.basis {
			image[k] = dot(limit.Row, row)
		}
		outside := floats.Dot(image[active:], image[active:])
		whole := math.Inf(1)
		if outside > independent*floats.Dot(image, image) {
			whole = (limit.Least - dot(limit.Row, d.x)) / outside
		}

		falls := d.backSubstitute(image[:active])
		length, leaving := whole, -1
		for k, fall := range falls {
			if fall > 0 && d.prices[k]/fall < length {
				length, leaving = d.prices[k]/fall, k
			}
		}
		if !(length < math.Inf(1)) {
			return false
		}

		direction := make([]float64, len(d.x))
		for k := active; k < len(d.basis); k++ {
			floats.AddScaled(direction, image[k], d.basis[k])
		}
		floats.AddScaled(d.x, length, direction)
		floats.AddScaled(d.prices, -length, falls)
		price += length
		if leaving < 0 {
			d.activate(image, direction, price)
			return true
		}
		d.release(leaving)
	}
}

// backSubstitute returns R⁻¹·v.
func (d *dual) backSubstitute(v []float64) []float64 {
	v = slices.Clone(v)
	for k, column := range slices.Backward(d.columns) {
		v[k] /= column[k]
		floats.AddScaled(v[:k], -v[k], column[:k])
	}
	return v
}

// activate makes a limit active, by a Householder reflection of the rest of the basis.
// The direction is that rest, weighted by the limit's image; both are overwritten.
func (d *dual) activate(image, direction []float64, price float64) {
	active := len(d.columns)
	mirror, rest := image[active:], d.basis[active:]
	size := math.Copysign(floats.Norm(mirror, 2), mirror[0])
	mirror[0] += size
	floats.AddScaled(direction, size, rest[0])
	for k, row := range rest {
		floats.AddScaled(row, -mirror[k]/(size*mirror[0]), direction)
	}
	d.columns = append(d.columns, append(image[:active:active], -size))
	d.prices = append(d.prices, price)
}

// release drops an active limit, and makes R a triangle again by Givens rotations.
func (d *dual) release(leaving int) {
	d.columns = slices.Delete(d.columns, leaving, leaving+1)
	d.prices = slices.Delete(d.prices, leaving, leaving+1)
	for k := leaving; k < len(d.columns); k++ {
		size := math.Hypot(d.columns[k][k], d.columns[k][k+1])
		cos, sin := d.columns[k][k]/size, d.columns[k][k+1]/size
		for _, c := range d.columns[k:] {
			c[k], c[k+1] = cos*c[k]+sin*c[k+1], cos*c[k+1]-sin*c[k]
		}
		upper, lower := d.basis[k], d.basis[k+1]
		for i := range upper {
			upper[i], lower[i] = cos*upper[i]+sin*lower[i], cos*lower[i]-sin*upper[i]
		}
		d.columns[k] = d.columns[k][:k+1]
	}
}
