package kalman_test

import (
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// rested runs an estimator from a guess over a cell under a slight load, and calls a function after each step.
func rested(t *testing.T, r *compile.Result, soc, guess float64, seed uint64, each func(e *modeltest.Estimator, points float64)) {
	s, err := sim.New(r.Model, sim.Options{Amplitude: 0.2, Duration: 900, Seed: seed, True: map[string]float64{"soc": soc}})
	if err != nil {
		t.Fatal(err)
	}
	e := modeltest.Start(t, r.Program)
	e.Guess("soc", guess)
	for s.Next() {
		e.Step(s.Sample...)
		each(e, 100*(e.Value("soc")-s.Value("soc")))
	}
}

func loadCell(t *testing.T) *compile.Result {
	return modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "lfp-offset.yaml")), compile.Options{})
}

// An estimate that jumps about sees the force's slope change, and takes that for knowledge of the offset.
func TestAnUnsureFilterDoesNotTalkItselfIntoAWrongSoC(t *testing.T) {
	r := loadCell(t)
	var ends modeltest.RMS
	for seed := range uint64(24) {
		soc, last := 0.4+0.02*float64(seed), 0.0
		rested(t, r, soc, 0.9*soc, seed, func(_ *modeltest.Estimator, points float64) { last = points })
		ends.Add(last)
	}
	t.Logf("%.1f points RMS at the end, and %.1f at most", ends.Value(), ends.Max)
	if !(ends.Max < 5) {
		t.Fail()
	}
}

// Under this load the model has no value below a SoC of 0.1, which is within reach of the guess.
func TestAPoleWithinReachDoesNotStopTheFilter(t *testing.T) {
	const depleted = `
version: 1
package: depleted
period: 1
inputs: {current: {unit: A}}
states: {soc: {rate: -current / 3.6e6, range: [0, 1]}}
outputs: {voltage: {model: 3.7 + 0.2 * ln(0.1 + soc - 0.01 * current), unit: V, noise: 0.002}}
observer: {method: ekf}`
	e := start(t, depleted)
	e.Guess("soc", 0.2)
	for range 20 {
		e.Step(20, 3.7+0.2*math.Log(0.2))
		if e.Value("soc") < 0.2 || e.Value("soc") > 0.31 {
			t.Fatalf("soc is %g on its way from 0.2 to 0.3", e.Value("soc"))
		}
	}
	near(t, e, "soc", 0.3, 0.01)
}

func TestAPlateauWaitsUntilTheFilterIsSteady(t *testing.T) {
	r, narrowed := loadCell(t), 0
	for seed, soc := range []float64{0.11, 0.3, 0.36, 0.92, 0.93, 0.94} {
		before, jump := math.NaN(), 0.0
		rested(t, r, soc, 0.9*soc, uint64(seed), func(e *modeltest.Estimator, points float64) {
			if field(t, e, "soc_leeway") < 0.5 {
				narrowed++
				jump = max(jump, math.Abs(points-before))
			}
			before = points
		})
		if t.Logf("at %g, a reading moves the SoC by up to %.2f points once the leeway is narrow", soc, jump); !(jump < 0.15) {
			t.Fail()
		}
	}
	if narrowed == 0 {
		t.Error("the leeway never narrowed")
	}
}
