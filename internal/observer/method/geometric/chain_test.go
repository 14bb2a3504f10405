package geometric_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

const (
	pairCell = `
version: 1
package: pair
period: 1
inputs: {current: {unit: A, range: [-20, 20]}}
unknowns: {r0: {initial: 0.04, range: [0.005, 0.1]}}
states:
  soc: {rate: -current / 10000, range: [0, 1]}
  v1: {rate: (0.015 * current - v1) / 200, initial: 0}
outputs: {voltage: {model: 1.048 * ln(soc + 0.2208) + 4 - v1 - r0 * current, unit: V, noise: 0.001}}
observer: {method: geometric, correct: [soc, v1], theta: 0.02}`

	pendulum = `
version: 1
package: pendulum
period: 0.01
inputs: {torque: {range: [-2, 2]}}
unknowns:
  gravity: {initial: 6, range: [2, 20]}
  drag: {initial: 1, range: [0, 2]}
states:
  angle: {rate: speed, range: [-3.2, 3.2]}
  speed: {rate: -gravity * sin(angle) - drag * speed + torque}
outputs: {seen: {model: angle, noise: 0.001}}
observer: {method: geometric}`

	// A spring between a motor and its load, of which only the load's angle is read.
	shaft = `
version: 1
package: shaft
period: 0.005
inputs: {drive: {range: [-1, 1]}}
unknowns: {gain: {initial: 1, range: [0.5, 4]}}
states:
  angle: {rate: speed, range: [-9, 9]}
  speed: {rate: 4 * (motor - angle) - 0.3 * speed}
  motor: {rate: gain * drive - motor + 0.2 * angle}
outputs: {seen: {model: angle, noise: 0.0001}}
observer: {method: geometric, correct: [angle, speed, motor]}`
)

type values = map[string]float64

func TestSeveralStatesConverge(t *testing.T) {
	pulses := sim.Options{Load: sim.PRBS, Amplitude: 5, Duration: 4000}
	unknownPair := strings.NewReplacer("0.015 *", "r1 *", "unknowns: {", "unknowns: {r1: {initial: 0.03, range: [0.005, 0.05]}, ").Replace(pairCell)
	for _, c := range []struct {
		name, spec    string
		load          sim.Options
		truth, within values
	}{
		{"a cell with a charged pair", pairCell, pulses, values{"soc": 0.6, "v1": 0.08, "r0": 0.02}, values{"soc": 0.003, "v1": 0.002, "r0": 2e-4}},
		{"at the default theta", strings.Replace(pairCell, ", theta: 0.02", "", 1), pulses, values{"soc": 0.6, "v1": 0.08, "r0": 0.02}, values{"soc": 0.003, "v1": 0.002, "r0": 2e-4}},
		{"with the pair's resistance unknown", unknownPair, pulses, values{"soc": 0.6, "v1": 0.08, "r0": 0.02, "r1": 0.015}, values{"soc": 0.003, "r0": 2e-4, "r1": 1e-3}},
		{"with that pair in open loop", strings.Replace(unknownPair, "correct: [soc, v1], ", "", 1), pulses, values{"soc": 0.6, "r0": 0.02, "r1": 0.015}, values{"soc": 0.003, "r0": 2e-4, "r1": 1e-3}},
		{"a pendulum", pendulum, sim.Options{Load: sim.PRBS, Amplitude: 2, Cycle: 60, Duration: 60}, values{"angle": 1.5, "speed": -2, "gravity": 9.81, "drag": 0.2},
			values{"angle": 0.002, "speed": 0.01, "gravity": 0.05, "drag": 0.01}},
		{"three states", shaft, sim.Options{Load: sim.PRBS, Amplitude: 1, Cycle: 60, Duration: 30}, values{"angle": 1, "speed": 1, "motor": -1, "gain": 2},
			values{"angle": 0.001, "speed": 0.002, "motor": 0.005, "gain": 0.02}},
	} {
		for _, single := range []bool{false, true} {
			r := modeltest.Compile(t, c.spec, compile.Options{Single: single})
			c.load.True, c.load.Seed = c.truth, 1
			s, err := sim.New(r.Model, c.load)
			if err != nil {
				t.Fatal(err)
			}
			e, worst := modeltest.Start(t, r.Program), values{}
			for s.Next() {
				if e.Step(s.Sample...); s.Time > 0.75*c.load.Duration {
					for name := range c.within {
						worst[name] = max(worst[name], math.Abs(e.Value(name)-s.Value(name)))
					}
				}
			}
			t.Logf("%s: theta %g, errors %v", c.name, r.Design.Settings["theta"], worst)
			for name, limit := range c.within {
				if !(worst[name] <= limit) || e.Status != step.Tracking {
					t.Errorf("%s: %s is up to %.3g off, want %g; %s", c.name, name, worst[name], limit, r.Program.StatusText(e.Status))
				}
			}
		}
	}
}

// For a chain of integrators the observable form is the model, and (15) has a triple pole at −theta.
func TestGainIsThePapers(t *testing.T) {
	const theta, period = 2.0, 1e-3
	e := modeltest.Start(t, modeltest.Compile(t, `
version: 1
package: chain
period: 0.001
inputs: {u: {range: [-1, 1]}}
states: {z1: {rate: z2, range: [-99, 99], initial: 0}, z2: {rate: z3, initial: 0}, z3: {rate: u, initial: 0}}
outputs: {y: {model: z1, noise: 1}}
observer: {method: geometric, theta: 2}`, compile.Options{}).Program)
	for k := range 4000 {
		e.Step(0, 1)
		s := theta * period * float64(k)
		if want := 1 - (1-2*s+s*s/2)*math.Exp(-s); math.Abs(e.Value("z1")-want) > 0.01 {
			t.Fatalf("sample %d: z1 is %g, want %g", k, e.Value("z1"), want)
		}
	}
}

// A slow pair that is charged at the start misleads an observer that leaves it in open loop, for longer.
func TestCorrectingAPairShortensTheStart(t *testing.T) {
	errorAt := func(correct string) float64 {
		r := modeltest.Compile(t, pairCell, compile.Options{}, spec.Override{Key: "observer.correct", Value: correct},
			spec.Override{Key: "unknowns.r0.initial", Value: "0.02"}, spec.Override{Key: "observer.theta", Value: "0.05"})
		e := modeltest.Start(t, r.Program)
		for k := range 300 {
			e.Step(0, 1.048*math.Log(0.6+0.2208)+4-0.08*math.Exp(-float64(k)/200))
		}
		return math.Abs(e.Value("soc") - 0.6)
	}
	if both, alone := errorAt("[soc, v1]"), errorAt("[soc]"); !(both < alone/10) {
		t.Errorf("soc is %g off with the pair corrected, and %g without", both, alone)
	}
}

func TestChainRefusals(t *testing.T) {
	upright := strings.NewReplacer("-gravity", "gravity", "sin(angle)", "angle").Replace(pendulum)
	for _, c := range [][4]string{
		{upright, "observer.theta", "0.1", "at this theta the errors of angle and speed grow"},
		{pendulum, "observer.correct", "[speed]", "angle does not settle by itself"},
		{pendulum, "unknowns.drag", "{initial: 1}", "needs the range of unknown drag"},
	} {
		_, err := modeltest.Try(t, c[0], compile.Options{}, spec.Override{Key: c[1], Value: c[2]})
		if err == nil || !strings.Contains(err.Error(), c[3]) {
			t.Errorf("want %q, got %v", c[3], err)
		}
	}
	if d := modeltest.Compile(t, pendulum, compile.Options{}).Design; !slices.Equal(d.States, []string{"angle", "speed", "gravity", "drag"}) {
		t.Errorf("it corrects %v", d.States)
	}
}
