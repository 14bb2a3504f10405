package normalform

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// sampleCount is the number of points at which a rank is tried. One that has it is enough.
	sampleCount = 12
	// cancelled is the part of the terms that made it below which a number is taken as rounding.
	cancelled = 1e-11
	// endSpread is the part of a range, at each end, in which one of the points lies.
	endSpread = 0.01
)

// nearEnds holds where those parts start. An inverse that is on the wrong branch anywhere is so at an end.
var nearEnds = []float64{0, 1 - endSpread}

// A point gives a value to every variable.
type point map[string]float64

// samplePoints returns the same scattered points of the spec's ranges on each call,
// with so many derivatives of each input.
func samplePoints(s *spec.Spec, orders int) []point {
	random := rand.New(rand.NewPCG(1, 1))
	draw := func(v spec.Variable, place int) float64 {
		share := 0.1 + 0.8*random.Float64()
		switch {
		case v.Range.Finite() && place < len(nearEnds):
			return v.Range.Lo + (nearEnds[place]+share*endSpread)*v.Range.Width()
		case v.Range.Finite():
			return v.Range.Lo + share*v.Range.Width()
		case v.Initial.Or(0) != 0:
			return v.Initial.Value * (0.5 + share)
		}
		return share
	}
	points := make([]point, sampleCount)
	for i := range points {
		points[i] = point{}
		for _, v := range slices.Concat(s.Inputs, s.States, s.Unknowns) {
			points[i][v.Name] = draw(v, i)
		}
		for _, u := range s.Inputs {
			for order := range orders {
				points[i][Primed(u.Name, order+1)] = draw(u, i)
			}
		}
	}
	return points
}

// independent returns columns in which the rows are independent at some point, or nil.
func independent(rows [][]algebra.Expr, points []point) []int {
	entries := slices.Concat(rows...)
	var names []string
	for name := range points[0] {
		names = append(names, name)
	}
	evaluate := algebra.Compile(names, entries...)
	at, values := make([]float64, len(names)), make([]float64, len(entries))
	for _, p := range points {
		for i, name := range names {
			at[i] = p[name]
		}
		evaluate(values, at)
		if columns := eliminate(values, len(rows)); columns != nil {
			return columns
		}
	}
	return nil
}

// eliminate returns the first column in which each row has a pivot, or nil if one has
// none. An entry is weighed against the terms that it is the sum of, never against
// other entries, so that units and time scales do not matter.
func eliminate(values []float64, rows int) []int {
	width := len(values) / rows
	terms := make([]float64, len(values))
	for i, x := range values {
		terms[i] = math.Abs(x)
	}
	var pivots []int
	for i := range rows {
		row, size := values[i*width:][:width], terms[i*width:][:width]
		for above, j := range pivots {
			factor := row[j] / values[above*width+j]
			for k := range row {
				row[k] -= factor * values[above*width+k]
				size[k] += math.Abs(factor) * terms[above*width+k]
			}
		}
		for k := range row {
			if !(math.Abs(row[k]) > cancelled*size[k]) {
				row[k] = 0
			}
		}
		pivot := slices.IndexFunc(row, func(x float64) bool { return x != 0 })
		if pivot < 0 {
			return nil
		}
		pivots = append(pivots, pivot)
	}
	return pivots
}
