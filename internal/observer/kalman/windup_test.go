package kalman_test

import (
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// A cell is drained far past empty and then charged. What the bound
// takes back from a correction of the SoC must not go on moving the RC voltages.
func TestACellThatWasDrainedPastEmptyIsFollowedAgain(t *testing.T) {
	for _, method := range []string{"ekf", "multimodel"} {
		r := modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "panasonic.yaml")), compile.Options{Method: method})
		for _, drain := range []float64{6, 12} {
			for _, charge := range []float64{0.3, 3} {
				var s *sim.Simulation
				var err error
				s, err = sim.New(r.Model, sim.Options{True: map[string]float64{"soc": 0.04}, Source: func(inputs []float64) bool {
					inputs[0] = -charge
					if s.Time < 250 {
						inputs[0] = drain
					}
					return s.Time < 900
				}})
				if err != nil {
					t.Fatal(err)
				}
				e, slow := modeltest.Start(t, r.Program), modeltest.RMS{}
				for s.Next() {
					e.Step(s.Sample...)
					slow.Add(e.Value("v2") - s.Value("v2"))
				}
				off := 100 * (e.Value("soc") - s.Value("soc"))
				t.Logf("%s after %g A, at %g A: soc ends %.2f points off, and v2 was up to %.2f V off", method, drain, charge, off, slow.Max)
				if !(math.Abs(off) < 0.5 && slow.Max < 0.1) {
					t.Fail()
				}
			}
		}
	}
}

// A swapped cell drives an RC voltage beyond what any load could. A restart must not take that out twice.
func TestARestartLeavesTheRCVoltagesAtRest(t *testing.T) {
	const atFifth, atFourFifths = 3.412, 3.939
	text := modeltest.Text(t, testenv.Root("specs", "panasonic.yaml"))
	for _, method := range []string{"ekf", "multimodel"} {
		r := modeltest.Compile(t, text, compile.Options{Method: method}, spec.Override{Key: "inputs.current.range", Value: "[-0.5, 0.5]"})
		e := modeltest.Start(t, r.Program)
		for range 1000 {
			e.Step(0, atFifth)
		}
		for k := 0; k < 200 && e.Value("soc") < 0.7; k++ {
			e.Step(0, atFourFifths)
		}
		if !(math.Abs(e.Value("soc")-0.8) < 0.002 && math.Abs(e.Value("v2")) < 0.002) {
			t.Errorf("%s starts again at a SoC of %.3f, with v2 at %.3f V", method, e.Value("soc"), e.Value("v2"))
		}
	}
}
