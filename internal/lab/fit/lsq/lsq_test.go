package lsq

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A convex problem is solved just where no unknown is pulled in a direction that it may go.
func TestSolutionMeetsTheOptimalityConditions(t *testing.T) {
	const tolerance = 1e-6
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 300 {
		n := 1 + random.IntN(12)
		p, A, b := New(n), mat.NewDense(3*n, n, nil), mat.NewVecDense(3*n, nil)
		for i := range 3 * n {
			var row []Entry
			for range n + 1 { // so that some unknown comes twice
				e := Entry{random.IntN(n), random.NormFloat64()}
				row = append(row, e)
				A.Set(i, e.Index, A.At(i, e.Index)+2*e.Value)
			}
			b.SetVec(i, 6*random.NormFloat64())
			p.Add(4, b.AtVec(i)/2, row...)
		}
		for j := range n {
			if random.IntN(3) > 0 {
				p.Lower[j] = random.NormFloat64() - 0.5
				p.Upper[j] = p.Lower[j] + random.Float64()
			}
		}
		x, err := p.Solve(nil)
		if err != nil {
			t.Fatal(trial, err)
		}
		var miss, pull mat.VecDense
		miss.MulVec(A, mat.NewVecDense(n, x))
		miss.SubVec(b, &miss)
		pull.MulVec(A.T(), &miss)
		if got, want := p.Cost(x), mat.Dot(&miss, &miss); math.Abs(got-want) > tolerance {
			t.Errorf("trial %d: cost %g, want %g", trial, got, want)
		}
		for j, g := range pull.RawVector().Data {
			if x[j] < p.Lower[j] || x[j] > p.Upper[j] || g > tolerance && x[j] < p.Upper[j] || g < -tolerance && x[j] > p.Lower[j] {
				t.Errorf("trial %d: x[%d] = %g in [%g, %g] is pulled by %g", trial, j, x[j], p.Lower[j], p.Upper[j], g)
			}
		}
	}
}

// The best rising sequence pools each run that falls into its mean.
func TestLimitsGiveIsotonicRegression(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for trial := range 100 {
		n := 2 + random.IntN(30)
		p, values := New(n), make([]float64, n)
		for i := range values {
			values[i] = float64(i)/10 + random.NormFloat64()
			p.Add(1, values[i], Entry{i, 1})
		}
		p.Broken = func(x []float64) (Limit, bool) {
			for i := 1; i < n; i++ {
				if x[i] < x[i-1]-1e-10 {
					return Limit{Row: []Entry{{i, 1}, {i - 1, -1}}}, true
				}
			}
			return Limit{}, false
		}
		got, err := p.Solve(nil)
		if want := pooled(values); err != nil || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-8 }) {
			t.Errorf("trial %d: %v (%v), want %v", trial, got, err, want)
		}
	}
}

// pooled solves isotonic regression by its max-min formula.
func pooled(values []float64) []float64 {
	best := slices.Repeat([]float64{math.Inf(-1)}, len(values))
	for i := range values {
		for from := range i + 1 {
			least := math.Inf(1)
			for to := i + 1; to <= len(values); to++ {
				least = min(least, floats.Sum(values[from:to])/float64(to-from))
			}
			best[i] = max(best[i], least)
		}
	}
	return best
}

func TestLimitsThatNothingMeetsAreAnError(t *testing.T) {
	p := New(1)
	p.Add(1, 0, Entry{0, 1})
	p.Upper[0] = 1
	p.Broken = func(x []float64) (Limit, bool) { return Limit{[]Entry{{0, 1}}, 2}, x[0] < 1.9 }
	if _, err := p.Solve(nil); !errors.Is(err, ErrSingular) {
		t.Errorf("got %v", err)
	}
}

func TestSpreadIsTheStandardError(t *testing.T) {
	p := New(2)
	for range 25 {
		p.Add(1/(2.0*2.0), 1, Entry{0, 1})
	}
	if spread, err := p.Spread(); err != nil || math.Abs(spread[0]-2.0/5) > 1e-9 || !math.IsInf(spread[1], 1) {
		t.Errorf("spread %v (%v), want 0.4 and +Inf", spread, err)
	}
}

func TestNaNIsAnError(t *testing.T) {
	p := New(1)
	p.Add(1, math.NaN(), Entry{0, 1})
	if _, err := p.Solve(nil); !errors.Is(err, ErrSingular) {
		t.Errorf("got %v", err)
	}
}
