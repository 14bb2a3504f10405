package sim_test

import (
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// At any period, a cycle takes six minutes, draws an eighth of the peak on average, and has its peak for 8 s from 236 s.
func TestDynamicStressTest(t *testing.T) {
	text := modeltest.Text(t, testenv.Root("specs", "panasonic.yaml"))
	m := modeltest.Compile(t, text, compile.Options{Method: "sliding"}, spec.Override{Key: "period", Value: "0.1"}).Model
	s, err := sim.New(m, sim.Options{Load: sim.DST, Amplitude: 8, Duration: 720})
	if err != nil {
		t.Fatal(err)
	}
	charge := 0.0
	for k := 0; s.Next(); k++ {
		current := s.Clean[0]
		charge += 0.1 * current
		if atPeak := 2360 <= k%3600 && k%3600 < 2440; atPeak != (current == 8) {
			t.Fatalf("the current is %g at %g s", current, s.Time)
		}
	}
	if mean := charge / 720; math.Abs(mean-1) > 1e-9 {
		t.Errorf("the mean is %g; want 1", mean)
	}
}
