package embedding_test

import (
	"math"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// The slow branch barely shows in the voltage: a volt of v2 changes its rate by under 2 mV/s.
const supercapacitor = `
version: 1
package: supercapacitor
period: 0.1
constants: {c0: 270, kv: 190, r1: 0.0025, c2: 100, r2: 0.9}
let: {v: (v1 / r1 + v2 / r2 - current) / (1 / r1 + 1 / r2)}
inputs: {current: {unit: A, range: [-50, 50]}}
states:
  v1: {rate: (v - v1) / (r1 * (c0 + kv * v1)), range: [0, 2.7]}
  v2: {rate: (v - v2) / (r2 * c2), range: [0, 2.7]}
outputs: {voltage: {model: v, unit: V, noise: 0.001}}
observer: {method: embedding}`

func TestIllConditionedStatesAreDisowned(t *testing.T) {
	unranged := strings.ReplaceAll(supercapacitor, ", range: [0, 2.7]", "")
	for _, c := range []struct {
		spec   string
		load   sim.Load
		quiet  bool
		tracks bool
	}{
		{supercapacitor, sim.Multisine, true, false},
		{supercapacitor, sim.Sine, true, false},
		{supercapacitor, sim.Pulses, true, false},
		{supercapacitor, sim.Drive, true, false},
		{supercapacitor, sim.Constant, false, false},
		{supercapacitor, sim.Constant, true, true},
		{unranged, sim.Multisine, true, false},
		{unranged, sim.Constant, true, true},
	} {
		r := modeltest.Compile(t, c.spec, compile.Options{})
		s, err := sim.New(r.Model, sim.Options{Load: c.load, Amplitude: 2, Duration: 400, Quiet: c.quiet, True: values{"v1": 2.4, "v2": 2}})
		if err != nil {
			t.Fatal(err)
		}
		e, worst := modeltest.Start(t, r.Program), 0.0
		for s.Next() {
			if e.Step(s.Sample...); e.Status&step.Tracking != 0 {
				worst = max(worst, math.Abs(e.Value("v1")-s.Value("v1")), math.Abs(e.Value("v2")-s.Value("v2")))
			}
		}
		if worst > 0.15 || c.tracks && e.Status != step.Tracking {
			t.Errorf("%s: up to %.2f V off while tracking; it ends as %s", c.load, worst, r.Program.StatusText(e.Status))
		}
	}
}

func TestDesignWarnsOfAPoorInverse(t *testing.T) {
	const illConditioned, slow = "scatters v2 by about 0.4", "too slow for the model"
	for _, c := range [][3]string{
		{"observer.epsilon", "1", illConditioned},
		{"observer.epsilon", "30", slow},
		{"outputs.voltage.noise", "1e-6", ""},
	} {
		warnings := modeltest.Compile(t, supercapacitor, compile.Options{}, spec.Override{Key: c[0], Value: c[1]}).Design.Warnings
		said := strings.Join(warnings, "\n")
		if strings.Contains(said, "ill-conditioned") != (c[2] == illConditioned) || strings.Contains(said, slow) != (c[2] == slow) || !strings.Contains(said, c[2]) {
			t.Errorf("%s = %s: %q", c[0], c[1], warnings)
		}
	}
}

// The paper's capacitor is too fast to see, so the readings give voc, and only the sum of the two resistances.
func TestUnseenUnknownsAreUndefined(t *testing.T) {
	for c, want := range map[circuit]step.Status{usual: step.Tracking, {12.6, 0.6, 220e-6, 0.3}: step.Tracking | step.Undefined} {
		b := newBench(t, leadAcid(t, false), c)
		if b.run(60, pwm); b.Status != want || (b.Value("rb") == 0) != (want&step.Undefined != 0) {
			t.Errorf("%v: rb is %g, and the status %b", c, b.Value("rb"), b.Status)
		}
	}
}
