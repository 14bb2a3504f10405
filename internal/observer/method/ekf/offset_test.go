package ekf_test

import (
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// cycled runs an estimator over three cycles of the LFP cell with another force curve, and with
// a current that reads 50 mA high. It returns the RMS error in points, the start included.
func cycled(t *testing.T, r *compile.Result, force string, start, guess float64) float64 {
	s, err := compile.ReadFile(testenv.Root("specs", "lfp-force.yaml"), spec.Override{Key: "outputs.force.model", Value: force})
	if err != nil {
		t.Fatal(err)
	}
	m, err := model.New(s)
	if err != nil {
		t.Fatal(err)
	}
	var profile []float64
	for _, stage := range modeltest.DST {
		for range int(stage[0]) {
			profile = append(profile, 0.8*stage[1])
		}
	}
	var truth *sim.Simulation
	direction, turns := 1.0, 0
	truth, err = sim.New(m, sim.Options{
		True: map[string]float64{"soc": start}, Offset: map[string]float64{"current": 0.05},
		Source: func(inputs []float64) bool {
			if truth.Time > 0 && direction*(0.5-truth.Value("soc")) >= 0.45 {
				direction, turns = -direction, turns+1
			}
			inputs[0] = direction * profile[int(truth.Time)%len(profile)]
			return turns < 6
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	e := modeltest.Start(t, r.Program)
	e.Guess("soc", guess) // NaN is no guess
	var errs modeltest.RMS
	for truth.Next() {
		e.Step(truth.Sample...)
		errs.Add(100 * (e.Value("soc") - truth.Value("soc")))
	}
	return errs.Value()
}

func TestOffsetStateTakesUpALoadCellsError(t *testing.T) {
	r := modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "lfp-offset.yaml")), compile.Options{})
	for _, force := range []string{"swelling(soc)", "1.001 * swelling(soc)", "0.999 * swelling(soc)", "1.01 * swelling(soc)", "swelling(soc + 0.05)"} {
		// On the plateau, nothing tells a wrong guess from an offset until the voltage curve bends.
		full, plateau := cycled(t, r, force, 0.95, math.NaN()), cycled(t, r, force, 0.5, 0.8)
		if t.Logf("%s: %.2f points RMS from full, %.2f from a wrong guess on the plateau", force, full, plateau); !(full < 2.25 && plateau < 2.5) {
			t.Fail()
		}
	}
	plain := modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "lfp-force.yaml")), compile.Options{Method: "ekf"})
	lost := cycled(t, plain, "1.001 * swelling(soc)", 0.95, math.NaN())
	if t.Logf("with no offset state: %.2f", lost); !(lost > 5) {
		t.Error("the scenario does not need the offset state")
	}
}

// The offset makes the force agree with any SoC, so on the plateau it proves nothing.
func TestAForceWithAnOffsetDoesNotBearAWrongSoCOut(t *testing.T) {
	r := modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "lfp-offset.yaml")), compile.Options{})
	for _, soc := range []float64{0.5, 0.55, 0.88} {
		s, err := sim.New(r.Model, sim.Options{Amplitude: 5, Duration: 900, True: map[string]float64{"soc": soc, "offset": -10}})
		if err != nil {
			t.Fatal(err)
		}
		e, claimed := modeltest.Start(t, r.Program), modeltest.RMS{}
		for e.Guess("soc", soc-0.2); s.Next(); {
			if e.Step(s.Sample...); e.Status&step.Tracking != 0 {
				claimed.Add(100 * (e.Value("soc") - s.Value("soc")))
			}
		}
		if claimed.Max > 4 {
			t.Errorf("at %g, the status was tracking while the SoC was %.1f points off", soc, claimed.Max)
		}
	}
}
