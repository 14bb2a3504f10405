// Package curve holds functions of one variable that are linear between knots,
// and makes them from scattered measurements.
package curve

import (
	"math"
	"slices"
	"sort"
)

// A Curve is linear between its knots and flat beyond them. With one knot it is a constant.
type Curve struct {
	At, Values []float64
}

// Locate returns the knots on either side of x, and the weight of the right one.
func (c Curve) Locate(x float64) (left, right int, weight float64) {
	last := len(c.At) - 1
	switch {
	case last == 0:
		return 0, 0, 0
	case !(x > c.At[0]):
		return 0, 1, 0
	case x >= c.At[last]:
		return last - 1, last, 1
	}
	right = sort.SearchFloat64s(c.At, x)
	return right - 1, right, (x - c.At[right-1]) / (c.At[right] - c.At[right-1])
}

// Value returns the curve at x.
func (c Curve) Value(x float64) float64 {
	left, right, weight := c.Locate(x)
	return c.Values[left] + weight*(c.Values[right]-c.Values[left])
}

// Slopes returns the slope of each piece.
func (c Curve) Slopes() []float64 {
	slopes := make([]float64, len(c.At)-1)
	for k := range slopes {
		slopes[k] = (c.Values[k+1] - c.Values[k]) / (c.At[k+1] - c.At[k])
	}
	return slopes
}

// Flattest returns the least size of the slope between two places.
func (c Curve) Flattest(from, to float64) float64 { return c.Least(c.Slopes(), from, to) }

// Least returns the least size, between two places, of something that has a value for each piece.
func (c Curve) Least(ofPieces []float64, from, to float64) float64 {
	least := math.Inf(1)
	for k, v := range ofPieces {
		if c.At[k+1] >= from && c.At[k] <= to {
			least = min(least, math.Abs(v))
		}
	}
	return least
}

// Jitter returns the standard deviation of the noise on evenly spaced values, which are otherwise mostly smooth.
func (c Curve) Jitter() float64 {
	const medianSize = 0.6745 // of a standard normal number
	var bends []float64
	for k := 2; k < len(c.Values); k++ {
		bends = append(bends, math.Abs(c.Values[k]-2*c.Values[k-1]+c.Values[k-2]))
	}
	if bends == nil {
		return 0
	}
	slices.Sort(bends)
	return bends[len(bends)/2] / medianSize / math.Sqrt(6)
}

// Inverse returns where a rising curve takes the value y, or the nearer end.
func (c Curve) Inverse(y float64) float64 {
	return Curve{At: c.Values, Values: c.At}.Value(y)
}

// On returns the curve through this one's values at other knots.
func (c Curve) On(at []float64) Curve {
	values := make([]float64, len(at))
	for k, x := range at {
		values[k] = c.Value(x)
	}
	return Curve{At: at, Values: values}
}

// Grid returns the knots that cut 0..1 into equal pieces.
func Grid(pieces int) []float64 {
	at := make([]float64, pieces+1)
	for k := range at {
		at[k] = float64(k) / float64(pieces)
	}
	return at
}

// Smooth returns a curve on the given knots through the points (x, y), where x
// does not fall. At each knot it fits a line to the points within reach; where
// there are too few it joins the nearest two.
func Smooth(x, y, at []float64, reach float64) Curve {
	const fewest = 4
	c := Curve{At: x, Values: y}.On(at)
	for k, centre := range at {
		from, to := sort.SearchFloat64s(x, centre-reach), sort.SearchFloat64s(x, centre+reach)
		if to-from < fewest || x[from] >= centre || x[to-1] <= centre {
			continue
		}
		var n, sx, sy, sxx, sxy float64
		for i := from; i < to; i++ {
			d := x[i] - centre
			n, sx, sy, sxx, sxy = n+1, sx+d, sy+y[i], sxx+d*d, sxy+d*y[i]
		}
		c.Values[k] = (sy*sxx - sx*sxy) / (n*sxx - sx*sx)
	}
	return c
}

// Refine adds knots of c to the given ones, worst place first, until the curve
// on them is everywhere within tolerance of c or they number most.
func (c Curve) Refine(at []float64, most int, tolerance func(x float64) float64) []float64 {
	at = slices.Clone(at)
	for len(at) < most {
		coarse, worst, where := c.On(at), 1.0, math.NaN()
		for k, x := range c.At {
			if miss := math.Abs(coarse.Value(x)-c.Values[k]) / tolerance(x); miss > worst {
				worst, where = miss, x
			}
		}
		k, found := slices.BinarySearch(at, where)
		if found || math.IsNaN(where) {
			break
		}
		at = slices.Insert(at, k, where)
	}
	return at
}
