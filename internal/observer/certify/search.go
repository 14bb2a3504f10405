package certify

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

const (
	// searchEffort caps the operations of one search, and maxCuts its cells.
	searchEffort = 600_000
	maxCuts      = 1500
	// An expression is deep if its longest path has more operations than a few steps of the Runge-Kutta rule.
	deep = 100
	// sliver is the part of its width to which a cell shrinks along a variable in which the expression
	// is monotonic. A point would not do: on a knot it would belong to the next segment.
	sliver = 1e-7
	// finest is the part of a variable's range below which it is not cut.
	finest = 1e-6
)

// A tolerance says how near to a value that the expression takes a bound must be, for a search to stop. Either part will do.
type tolerance struct{ absolute, relative float64 }

// A slope in the proof is bounded closely, and the size of a disturbance roughly.
var closely, roughly = tolerance{relative: 5e-4}, tolerance{relative: 0.03}

// after returns the gap to a value that will do after so many cuts. A search that drags on settles for less.
func (t tolerance) after(cuts int, value float64) float64 {
	const patience, loosest = 40.0, 0.06
	impatience := math.Pow(float64(cuts)/patience, 2)
	return max(t.absolute, max(t.relative, min(t.relative*impatience, loosest))*math.Abs(value))
}

// A bounder finds the range of an expression by branch and bound (Moore and Skelboe).
// Its result is sound wherever the search stops.
type bounder struct {
	*tape
	knots [][]float64
	found map[string]interval // by the box and the tolerance, since regions and trials share many
}

func newBounder(e algebra.Expr) *bounder {
	t := newTape(e)
	if t.depth() > deep {
		t.deepen()
	}
	return &bounder{t, t.knots(), map[string]interval{}}
}

// over bounds the expression on a box.
func (b *bounder) over(box algebra.Box, within tolerance) interval {
	whole := b.cell(box)
	key := fmt.Sprint(whole, within)
	if _, known := b.found[key]; !known {
		b.found[key] = interval{Lo: b.least(whole, 1, within), Hi: -b.least(whole, -1, within)}
	}
	return b.found[key]
}

func (b *bounder) cell(box algebra.Box) []interval {
	whole := make([]interval, len(b.names))
	for i, name := range b.names {
		v, known := box[name]
		if whole[i] = v; !known {
			whole[i] = algebra.Everything()
		}
	}
	return whole
}

type candidate struct {
	cell []interval
	survey
}

// least returns a lower bound of sign·e.
func (b *bounder) least(whole []interval, sign float64, within tolerance) float64 {
	var open []candidate // the lowest bound last
	seen := math.Inf(1)
	consider := func(cell []interval, known float64) {
		c := candidate{cell, b.survey(cell, sign)}
		for c.shrink(whole) {
			c.survey = b.survey(cell, sign)
		}
		c.lower, seen = max(c.lower, known), min(seen, c.seen)
		at, _ := slices.BinarySearchFunc(open, c, func(a, b candidate) int { return cmp.Compare(b.lower, a.lower) })
		open = slices.Insert(open, at, c)
	}
	consider(slices.Clone(whole), math.Inf(-1))
	for cuts := range min(maxCuts, searchEffort/len(b.ranges)) {
		best := open[len(open)-1]
		axis := best.axisToCut(whole)
		if axis < 0 || seen-best.lower <= within.after(cuts, seen) && !math.IsInf(seen, 0) {
			break
		}
		open = open[:len(open)-1]
		left, right := best.cell, slices.Clone(best.cell)
		left[axis].Hi = cutPoint(right[axis], b.knots[axis])
		right[axis].Lo = left[axis].Hi
		consider(left, best.lower)
		consider(right, best.lower)
	}
	return open[len(open)-1].lower
}

func cuttable(v, whole interval) bool { return v.Finite() && v.Width() > finest*whole.Width() }

// shrink moves the cell to its lower face along each variable in which the expression is monotonic.
func (c *candidate) shrink(whole []interval) (shrunk bool) {
	for i, s := range c.sweeps {
		v := &c.cell[i]
		if s.jumps || !cuttable(*v, whole[i]) || math.IsInf(c.lower, 0) {
			continue
		}
		if s.slope.Lo >= 0 {
			v.Hi, shrunk = v.Lo+times(sliver, v.Width()), true
		} else if s.slope.Hi <= 0 {
			v.Lo, shrunk = v.Hi-times(sliver, v.Width()), true
		}
	}
	return shrunk
}

// axisToCut returns the variable that can move the expression most, or −1 if none can be cut.
func (c *candidate) axisToCut(whole []interval) int {
	axis, most, widest := -1, 0.0, 0.0
	for i, s := range c.sweeps {
		if !cuttable(c.cell[i], whole[i]) {
			continue
		}
		moves, part := times(s.slope.MaxAbs(), c.cell[i].Width()), c.cell[i].Width()/whole[i].Width()
		if math.IsNaN(moves) {
			moves = math.Inf(1)
		}
		if moves > most || moves == most && part > widest {
			axis, most, widest = i, moves, part
		}
	}
	return axis
}

// cutPoint returns the knot nearest to the middle of an interval, or else the middle.
func cutPoint(v interval, knots []float64) float64 {
	cut, distance := v.Mid(), math.Inf(1)
	for _, knot := range knots {
		if v.Lo < knot && knot < v.Hi && math.Abs(knot-v.Mid()) < distance {
			cut, distance = knot, math.Abs(knot-v.Mid())
		}
	}
	return cut
}

// Range returns an interval that holds every value of e on a box.
func Range(e algebra.Expr, box algebra.Box) algebra.Interval {
	return NewSlopes(nil, nil, nil).bound(algebra.Constants(e), box, closely)
}
