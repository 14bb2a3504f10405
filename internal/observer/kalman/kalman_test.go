package kalman_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// line is a cell with a straight curve, and with its capacity and resistance unknown.
const line = `
version: 1
package: line
period: 1
inputs: {current: {unit: A, range: [-10, 10], noise: 0.01}}
unknowns:
  capacity: {initial: 3600, range: [2000, 5000]}
  r: {initial: 0.05, range: [0.01, 0.1]}
states: {soc: {rate: -current / capacity, range: [0, 1]}}
outputs: {voltage: {model: 3 + soc - r * current, unit: V, noise: 0.02}}
observer: {method: ekf}`

func start(t *testing.T, text string, overrides ...spec.Override) *modeltest.Estimator {
	return modeltest.Start(t, modeltest.Compile(t, text, compile.Options{}, overrides...).Program)
}

func field(t *testing.T, e *modeltest.Estimator, name string) float64 {
	t.Helper()
	x, ok := e.Field(naming.Unexported(name))
	if !ok {
		t.Fatalf("there is no field %s", name)
	}
	return x
}

func near(t *testing.T, e *modeltest.Estimator, name string, want, share float64) {
	t.Helper()
	if got := e.Value(name); !(math.Abs(got/want-1) <= share) {
		t.Errorf("%s is %g; want %g within %g %%", name, got, want, 100*share)
	}
}

// A charge goes on past full, and the voltage rises past the model's.
func TestAReadingBeyondTheRangeWindsNothingUp(t *testing.T) {
	e := start(t, line)
	for k := range 4000 {
		soc := 0.7 + float64(k)/3600
		e.Step(-1, 3+min(soc, 1)+0.05+min(max(soc-1, 0), 0.05))
	}
	near(t, e, "r", 0.05, 0.02)
	near(t, e, "capacity", 3600, 0.02)
}

// Only a + b is seen, so the two are fully correlated. The truth of a lies past its range, and each
// correction that the bound takes back from a must not go on moving b the other way.
func TestAValueOnABoundWindsNothingUp(t *testing.T) {
	const text = `
version: 1
package: bound
period: 1
inputs: {u: {}}
unknowns:
  a: {initial: 0.9, range: [0, 1], spread: 0.5, drift: 0}
  b: {initial: 0, spread: 0.5, drift: 0}
states: {x: {next: 0.5 * x, initial: 0, spread: 0, drift: 0}}
outputs: {y: {model: x + a * u + b, noise: 0.5}}
observer: {method: ekf}`
	e := start(t, text)
	for k := range 4000 {
		u := 2 + 0.5*modeltest.PRBS(k)
		e.Step(u, 1.5*u)
	}
	near(t, e, "a", 1, 1e-3)
	near(t, e, "b", 1, 0.05) // the best that is left, with a at 1
}

func TestVarianceStopsGrowing(t *testing.T) {
	e := start(t, line)
	e.Step(0, 3.5)
	e.Rest(1e12)
	if d := field(t, e, "d_soc"); d != 1 {
		t.Errorf("the variance of soc is %g; want that of its whole range", d)
	}
}

func TestSensorNoiseAtRestTeachesNothing(t *testing.T) {
	e, noise := start(t, line, spec.Override{Key: "inputs.current.noise", Value: "0.1"}), modeltest.Noise(1)
	for range 5000 {
		e.Step(0.1*noise.Next(), 3.5)
	}
	near(t, e, "r", 0.05, 1e-6)
}

func TestALateVoltageLeavesTheResistanceRight(t *testing.T) {
	known := []spec.Override{{Key: "unknowns.capacity"}, {Key: "constants", Value: "{capacity: 36000}"}, {Key: "outputs.voltage.noise", Value: "0.03"}}
	for _, method := range []string{"ekf", "multimodel", "sliding"} {
		program := modeltest.Compile(t, line, compile.Options{Method: method}, known...).Program
		for _, late := range []int{0, 1} {
			t.Run(fmt.Sprint(method, " ", late), func(t *testing.T) {
				e, soc := modeltest.Start(t, program), 0.5
				for k := 1; k < 3000; k++ {
					current := 3 * modeltest.PRBS(k/2)
					e.Step(current, 3+soc-0.07*3*modeltest.PRBS((k-late)/2))
					soc -= current / 36000
				}
				near(t, e, "r", 0.07, 0.03)
			})
		}
	}
}

// A large filter predicts through the helper that crosses gaps, and must lose nothing by it.
func TestALargeFilterConverges(t *testing.T) {
	r := modeltest.Compile(t, ladder(11), compile.Options{})
	s, err := sim.New(r.Model, sim.Options{Duration: 1500, Amplitude: 3, True: map[string]float64{"soc": 0.8}})
	if err != nil {
		t.Fatal(err)
	}
	e := modeltest.Start(t, r.Program)
	for e.Guess("soc", 0.4); s.Next(); {
		e.Step(s.Sample...)
	}
	near(t, e, "soc", s.Value("soc"), 0.005)
	before := field(t, e, "d_v10")
	for range 200 {
		e.Step(0, math.NaN())
	}
	if after := field(t, e, "d_v10"); !(after > before) {
		t.Errorf("with no readings the variance went from %g to %g", before, after)
	}
}

// Readings ten minutes apart, under a steady load, still tell the capacity.
func TestCapacityIsLearntAcrossGaps(t *testing.T) {
	e := start(t, line, spec.Override{Key: "unknowns.r.spread", Value: "0"}, spec.Override{Key: "outputs.voltage.noise", Value: "0.01"})
	soc := 0.95
	for range 100 {
		e.Step(0.1, 3+soc-0.005)
		soc -= 0.1 / 3000
	}
	for range 36 {
		soc -= 0.1 * 600 / 3000
		e.Call("StepAfter", 0.1, 3+soc-0.005, 600)
	}
	e.Step(0.1, 3+soc-0.005)
	near(t, e, "capacity", 3000, 0.05)
}

// A large filter predicts in a helper, which is no less a part of each step.
func TestALargeFiltersCostIncludesItsPrediction(t *testing.T) {
	p := modeltest.Compile(t, ladder(12), compile.Options{}).Program
	if usual, worst := p.Cost().Multiplies, p.Worst(p.Step).Multiplies; usual < worst*3/4 {
		t.Errorf("a step takes %d multiplies, where the longest takes %d", usual, worst)
	}
}
