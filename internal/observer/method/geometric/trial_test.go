package geometric_test

import (
	"math"
	"slices"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/observer/method/geometric"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// The verdict on a load must be the status that the estimator itself reaches under it.
func TestExcitationForetellsTheStatus(t *testing.T) {
	r := modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "geometric.yaml")), compile.Options{})
	for _, c := range []struct {
		load      sim.Load
		amplitude float64
		weak      []string
	}{
		{sim.Pulses, 5, nil},
		{sim.Sine, 10, nil},
		{sim.Constant, 2, []string{"r"}},
		{sim.Pulses, 0.4, []string{"alpha", "r"}}, // within the deadband
	} {
		o := sim.Options{Load: c.load, Amplitude: c.amplitude, Duration: 7200, Seed: 1}
		trial, err := geometric.Try(t.Context(), r.Model, o)
		if err != nil {
			t.Fatal(err)
		}
		s, _ := sim.New(r.Model, o)
		e := modeltest.Start(t, r.Program)
		for s.Next() {
			e.Step(s.Sample...)
		}
		x := trial.Excitation
		if x.Met != (c.weak == nil) || x.Met != (e.Status == step.Tracking) || !slices.Equal(x.Weak, c.weak) {
			t.Errorf("%s of %g A: %+v, and the status is %s", c.load, c.amplitude, *x, r.Program.StatusText(e.Status))
		}
	}
}

// Each reading of the real estimator is nudged in turn, which gives the worst disturbance with no use of the trial's own arithmetic.
func TestBoundHoldsAndIsAttained(t *testing.T) {
	const samples, nudge = 400, 1e-7
	for _, correct := range []string{"[soc]", "[soc, v1]"} {
		r := modeltest.Compile(t, pairCell, compile.Options{}, spec.Override{Key: "observer.correct", Value: correct},
			spec.Override{Key: "observer.theta", Value: "0.1"}, spec.Override{Key: "observer.forget", Value: "0.05"})
		o := sim.Options{Load: sim.Sine, Amplitude: 10, Cycle: 25, Duration: samples, True: values{"soc": 0.6}, Quiet: true}
		trial, err := geometric.Try(t.Context(), r.Model, o)
		if err != nil {
			t.Fatal(err)
		}
		var readings [][]float64
		for s, _ := sim.New(r.Model, o); s.Next(); {
			readings = append(readings, slices.Clone(s.Sample))
		}
		// replay returns the estimates of the second half, when the readings are off by some amounts.
		replay := func(off func(k int) float64) (estimates [][]float64) {
			e := modeltest.Start(t, r.Program)
			for k, sample := range readings {
				if e.Step(sample[0], sample[1]+off(k)); k >= samples/2 {
					var row []float64
					for _, b := range trial.Bounds {
						row = append(row, e.Value(b.Name))
					}
					estimates = append(estimates, row)
				}
			}
			return estimates
		}
		exact, sums := replay(func(int) float64 { return 0 }), make([][3]float64, samples/2)
		for nudged := range samples {
			moved := replay(func(k int) float64 { return map[bool]float64{true: nudge}[k == nudged] })
			for k, row := range moved {
				for i, x := range row {
					sums[k][i] += math.Abs(x-exact[k][i]) / nudge
				}
			}
		}
		for i, b := range trial.Bounds {
			worst := slices.MaxFunc(sums, func(a, b [3]float64) int { return int(math.Copysign(1, a[i]-b[i])) })[i]
			if t.Logf("%s, %s: bound %g, attained %.3g", correct, b.Name, b.Reading, worst); !(0.9*b.Reading < worst && worst < 1.03*b.Reading) {
				t.Fail()
			}
		}
	}
}

// With one state and no unknown, a steady drift d leaves the error d/theta.
func TestBoundOnADrift(t *testing.T) {
	r := modeltest.Compile(t, pairCell, compile.Options{}, spec.Override{Key: "observer.correct"}, spec.Override{Key: "unknowns"},
		spec.Override{Key: "constants.r0", Value: "0.02"})
	trial, err := geometric.Try(t.Context(), r.Model, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got := trial.Bounds[0].Rates["soc"]; math.Abs(got*0.02-1) > 0.02 || trial.Excitation != nil {
		t.Errorf("got %g s, want 50, and no condition on the load", got)
	}
}
