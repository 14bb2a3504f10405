package certify

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
)

const (
	// Each scalar doubles the vertices. Beyond maxScalars, or manyStates, fewer are kept, and the rest join the radius.
	maxScalars, scalarsOfMany = 5, 1
	manyStates                = 8
	// sharingSamples is the number of points from which it is guessed which entries move together.
	sharingSamples = 160
	// An entry follows earlier scalars if they leave no more than unexplained of its width.
	unexplained = 0.4
	// What is left of it then becomes a scalar only if it is more than minor of that width.
	minor = 0.05
	// vertexDigits is the precision of an entry that is a sum of scalars, and vertexSlack covers the rounding to it.
	vertexDigits = 8
	vertexSlack  = 1e-7
)

// A Matrix is a list of rows.
type Matrix = [][]float64

// A Polytope holds each matrix that is a mean of the vertices, plus one whose entries are no larger than those of the radius.
type Polytope struct {
	Vertices []Matrix
	Radius   Matrix

	// Ranges bounds each entry by itself.
	Ranges [][]algebra.Interval
}

// Bounded reports whether every entry has a bound. If not, there are no vertices.
func (p Polytope) Bounded() bool { return p.Vertices != nil }

// A scalar is a quantity that moves one or more entries.
type scalar struct {
	expr    algebra.Expr
	bounds  interval
	samples []float64
	moves   Matrix  // each entry by so much
	worth   float64 // the parts of their widths that it makes up, summed
}

// A sharing writes a Jacobian as a sum of scalars, each times a constant matrix, and a rest.
type sharing struct {
	*Slopes
	box     algebra.Box
	points  map[string][]float64
	scalars []*scalar
	rest    [][]interval
}

// Enclose returns a polytope that holds some of the rows everywhere on a box.
//
// Entries that move together, as the four of a flow battery do with its flow, share a scalar.
// Samples only suggest which do. What the guess leaves over is then bounded like any entry.
func (s *Slopes) Enclose(box algebra.Box, rows []int) Polytope {
	h := &sharing{Slopes: s, box: s.extended(box)}
	var p Polytope
	for _, i := range rows {
		var ranges []interval
		for _, entry := range s.entries[i] {
			ranges = append(ranges, s.bound(entry, h.box, closely))
		}
		p.Ranges, h.rest = append(p.Ranges, ranges), append(h.rest, slices.Clone(ranges))
	}
	if slices.ContainsFunc(slices.Concat(p.Ranges...), func(v interval) bool { return !v.Finite() }) {
		return p
	}
	for k, i := range rows {
		for j, entry := range s.entries[i] {
			if p.Ranges[k][j].Width() > 0 {
				h.place(k, j, entry)
			}
		}
	}
	p.Vertices, p.Radius = h.corners()
	return p
}

// place explains an entry by the scalars so far, and makes a new one of what is left.
func (h *sharing) place(i, j int, entry algebra.Expr) {
	whole := h.rest[i][j]
	left, bounds := entry, whole
	if weights, rest := h.regress(entry); rest != entry {
		const partOfWhole, partOfRest = minor / 4, 0.15
		within := tolerance{absolute: max(partOfWhole*whole.Width(), partOfRest*spread(h.sample(rest)))}
		if v := h.bound(rest, h.box, within); v.Width() <= unexplained*whole.Width() {
			left, bounds = rest, v
			for k, s := range h.scalars {
				s.moves[i][j] = weights[k]
				s.worth += math.Abs(weights[k]) * s.bounds.Width() / whole.Width()
			}
		}
	}
	if h.rest[i][j] = bounds; bounds.Width() > minor*whole.Width() {
		s := &scalar{left, bounds, h.sample(left), zeros(len(h.rest), len(h.rest[0])), bounds.Width() / whole.Width()}
		s.moves[i][j], h.rest[i][j] = 1, interval{}
		h.scalars = append(h.scalars, s)
	}
}

// regress fits an entry by the scalars that share a variable with it. If they explain too little, the rest is the entry.
func (h *sharing) regress(entry algebra.Expr) (weights []float64, rest algebra.Expr) {
	const (
		digits     = 6
		negligible = 1e-3 // of the entry's spread
		maxTerms   = 12
	)
	var related []int
	for k, s := range h.scalars {
		if s.expr.Uses(entry.Vars()...) && spread(s.samples) > 0 && len(related) < maxTerms {
			related = append(related, k)
		}
	}
	if related == nil {
		return nil, entry
	}
	values := h.sample(entry)
	terms := mat.NewDense(sharingSamples, len(related), nil)
	terms.Apply(func(n, k int, _ float64) float64 {
		samples := h.scalars[related[k]].samples
		return samples[n] / spread(samples)
	}, terms)
	var fit mat.VecDense
	if fit.SolveVec(terms, mat.NewVecDense(sharingSamples, values)) != nil {
		return nil, entry
	}
	// A term that is smaller than what the fit misses is only chance.
	var missed mat.VecDense
	missed.MulVec(terms, &fit)
	missed.SubVec(&missed, mat.NewVecDense(sharingSamples, values))
	least := max(negligible*spread(values), spread(missed.RawVector().Data)/2)

	weights, rest = make([]float64, len(h.scalars)), entry
	for k, at := range related {
		if s := h.scalars[at]; num.Finite(fit.AtVec(k)) && math.Abs(fit.AtVec(k)) > least {
			weights[at] = num.Round(fit.AtVec(k)/spread(s.samples), digits)
			rest = algebra.Sub(rest, algebra.Mul(algebra.Decimal(weights[at]), s.expr))
		}
	}
	if !(spread(h.sample(rest)) <= unexplained*spread(values)) {
		return nil, entry
	}
	return weights, rest
}

func spread(values []float64) float64 { return slices.Max(values) - slices.Min(values) }

// sample returns the values of e, less their mean, at points that are the same in every run.
func (h *sharing) sample(e algebra.Expr) []float64 {
	if h.points == nil {
		h.scatter()
	}
	names := e.Vars()
	evaluate, at := algebra.Compile(names, e), make([]float64, len(names))
	values, mean := make([]float64, sharingSamples), 0.0
	for n := range values {
		for k, name := range names {
			at[k] = h.points[name][n]
		}
		evaluate(values[n:], at)
		mean += values[n] / sharingSamples
	}
	for n := range values {
		values[n] -= mean
	}
	return values
}

func (h *sharing) scatter() {
	random := rand.New(rand.NewPCG(1, 1))
	h.points = map[string][]float64{}
	for _, name := range h.variables() {
		v, known := h.box[name]
		if !known || !v.Finite() {
			v = Within(1)
		}
		for range sharingSamples {
			h.points[name] = append(h.points[name], v.Lo+times(v.Width(), random.Float64()))
		}
	}
}

// corners returns a vertex for each choice of ends of the scalars that are worth most.
func (h *sharing) corners() (vertices []Matrix, radius Matrix) {
	rows, columns := len(h.rest), len(h.rest[0])
	slices.SortStableFunc(h.scalars, func(a, b *scalar) int { return cmp.Compare(num.Round(b.worth, 2), num.Round(a.worth, 2)) })
	kept := h.scalars[:min(len(h.scalars), maxScalars)]
	if columns > manyStates {
		kept = kept[:min(len(kept), scalarsOfMany)]
	}
	radius = zeros(rows, columns)
	for range 1 << len(kept) {
		vertices = append(vertices, zeros(rows, columns))
	}
	for i := range rows {
		for j := range columns {
			rest := h.rest[i][j]
			for _, s := range h.scalars[len(kept):] {
				rest = sum(rest, product(point(s.moves[i][j]), s.bounds))
			}
			size, terms := rest.MaxAbs(), 0
			for _, s := range kept {
				size += times(math.Abs(s.moves[i][j]), s.bounds.MaxAbs())
				if s.moves[i][j] != 0 {
					terms++
				}
			}
			exact := rest.Width() == 0 && terms == 0 || rest == interval{} && terms == 1
			for choice, vertex := range vertices {
				x := rest.Mid()
				for k, s := range kept {
					x += times(s.moves[i][j], [2]float64{s.bounds.Lo, s.bounds.Hi}[choice>>k&1])
				}
				if vertex[i][j] = x; !exact {
					vertex[i][j] = num.Round(x, vertexDigits)
					radius[i][j] = RoundUp(rest.Width()/2+times(vertexSlack, size), boundDigits)
				}
			}
		}
	}
	return vertices, radius
}
