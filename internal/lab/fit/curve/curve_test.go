package curve

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func sample(at []float64, f func(float64) float64) Curve {
	c := Curve{At: at}
	for _, x := range at {
		c.Values = append(c.Values, f(x))
	}
	return c
}

func TestValuesAndSlopes(t *testing.T) {
	c := Curve{At: []float64{0, 0.5, 1}, Values: []float64{3, 4, 4.25}}
	for _, p := range [][2]float64{{-1, 3}, {0, 3}, {0.25, 3.5}, {0.5, 4}, {0.75, 4.125}, {2, 4.25}} {
		if got := c.Value(p[0]); got != p[1] {
			t.Errorf("at %g: %g, want %g", p[0], got, p[1])
		}
		if got, want := c.Inverse(p[1]), min(max(p[0], 0), 1); got != want {
			t.Errorf("inverse of %g: %g, want %g", p[1], got, want)
		}
	}
	if got := c.Slopes(); !slices.Equal(got, []float64{2, 0.5}) {
		t.Errorf("slopes %v", got)
	}
	if early, late := c.Flattest(0.1, 0.4), c.Flattest(0.1, 0.6); early != 2 || late != 0.5 {
		t.Errorf("flattest %g and %g, want 2 and 0.5", early, late)
	}
	if got := (Curve{At: []float64{0}, Values: []float64{7}}).Value(0.3); got != 7 {
		t.Errorf("a constant gives %g", got)
	}
}

func TestSmoothAveragesNoiseAndJitterMeasuresIt(t *testing.T) {
	const sigma = 0.01
	random := rand.New(rand.NewPCG(1, 1))
	noisy := sample(Grid(10000), func(x float64) float64 { return x*x + sigma*random.NormFloat64() })
	if got := noisy.Jitter(); math.Abs(got/sigma-1) > 0.05 {
		t.Errorf("jitter %g, want %g", got, sigma)
	}
	smooth := Smooth(noisy.At, noisy.Values, Grid(20), 0.02)
	for k := 1; k < 20; k++ {
		if x := smooth.At[k]; math.Abs(smooth.Values[k]-x*x) > sigma/4 {
			t.Errorf("at %g: %g, want %g", x, smooth.Values[k], x*x)
		}
	}
}

func TestRefineMeetsItsToleranceOrItsLimit(t *testing.T) {
	const tolerance = 0.002
	fine := sample(Grid(200), func(x float64) float64 { return x - math.Exp(-30*x) })
	within := func(float64) float64 { return tolerance }
	at := fine.Refine(Grid(4), 100, within)
	if len(at) > 30 || !slices.IsSorted(at) {
		t.Errorf("knots %v", at)
	}
	for k, x := range fine.At {
		if miss := fine.On(at).Value(x) - fine.Values[k]; math.Abs(miss) > tolerance {
			t.Errorf("at %g: off by %g", x, miss)
		}
	}
	if at := fine.Refine(Grid(4), 8, within); len(at) != 8 {
		t.Errorf("%d knots, want the limit of 8", len(at))
	}
}
