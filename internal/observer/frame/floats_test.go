package frame_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// wild returns any float at all, one of the awkward ones, or one near enough to a good reading to pass for it.
func wild(r *rand.Rand, good float64) float64 {
	awkward := []float64{0, math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64, -math.MaxFloat32, math.SmallestNonzeroFloat64}
	switch r.IntN(5) {
	case 0:
		return math.Float64frombits(r.Uint64())
	case 1:
		return awkward[r.IntN(len(awkward))]
	case 2:
		return r.NormFloat64() * math.Pow(10, 14*r.Float64()-2)
	}
	return good * (1 + 0.3*r.NormFloat64())
}

func TestArbitraryFloats(t *testing.T) { modeltest.ForEachExample(t, abuse) }

// With no range of the current, a reading of a billion amperes passes for good.
func TestArbitraryFloatsWithNoRanges(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) { abuse(t, b.result) }, spec.Override{Key: "inputs.current.range"})
}

func abuse(t *testing.T, r *compile.Result) {
	m, lead := r.Model, compare.Leading(r.Model)
	s, err := sim.New(m, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	abused, spared, random := modeltest.Start(t, r.Program), modeltest.Start(t, r.Program), rand.New(rand.NewPCG(1, 2))
	check := func() {
		for _, v := range slices.Concat(m.Estimated(), m.Derived) {
			if x := abused.Value(v.Name); math.IsInf(x, 0) || !(v.Range.Lo-1e-7*math.Abs(x) <= x && x <= v.Range.Hi+1e-7*math.Abs(x)) {
				t.Fatalf("%s is %g", v.Name, x)
			}
		}
		if mode := abused.Status & (step.Starting | step.Tracking | step.Counting | step.PoorExcitation); mode == 0 || mode&(mode-1) != 0 {
			t.Fatalf("the status is %b", abused.Status)
		}
	}
	s.Next()
	sample := slices.Clone(s.Sample)
	for range 3000 {
		for i, good := range s.Sample {
			if random.IntN(3) > 0 { // or it sticks
				sample[i] = wild(random, good)
			}
		}
		switch random.IntN(200) {
		case 0:
			abused.Rest(wild(random, 100))
		case 1:
			abused.Guess(m.Estimated()[random.IntN(len(m.Estimated()))].Name, wild(random, 0.5))
		}
		abused.Step(sample...)
		check()
	}
	var errors, usual modeltest.RMS
	for k := 0; s.Next(); k++ {
		abused.Step(s.Sample...)
		spared.Step(s.Sample...)
		if check(); k > s.Samples()*9/10 {
			truth, estimate := s.Value(lead.Name), abused.Value(lead.Name)
			if m.Sections["life"] != nil && abused.Status&step.Starting != 0 {
				// On a plateau nothing may have shown the truth yet. It then claims only its interval.
				estimate = min(max(truth, abused.Value("soc_low")), abused.Value("soc_high"))
			}
			errors.Add(estimate - truth)
			usual.Add(spared.Value(lead.Name) - s.Value(lead.Name))
		}
	}
	if !(errors.Value() <= usual.Value()+compare.Tolerance(lead, s.Value(lead.Name))) {
		t.Errorf("with good samples again, %s ends %.3g RMS off; without the bad ones, %.3g; the status is %s",
			lead.Name, errors.Value(), usual.Value(), r.Program.StatusText(abused.Status))
	}
}
