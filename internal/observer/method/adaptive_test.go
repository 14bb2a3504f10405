package method_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// These tests give the adaptive methods models unlike their papers', with default settings.

var adaptive = []string{"ekf", "multimodel", "geometric", "sliding"}

// forEach runs a test for some methods, in both precisions.
func forEach(t *testing.T, methods []string, text string, test func(*testing.T, *compile.Result), overrides ...spec.Override) {
	for _, name := range methods {
		for precision, single := range map[string]bool{"float64": false, "float32": true} {
			t.Run(name+"/"+precision, func(t *testing.T) {
				t.Parallel()
				test(t, modeltest.Compile(t, text, compile.Options{Method: name, Single: single}, overrides...))
			})
		}
	}
}

func cell(t *testing.T) string { return modeltest.Text(t, "testdata/cell.yaml") }

// unknownCapacity makes the cell's capacity an unknown too.
var unknownCapacity = []spec.Override{
	{Key: "constants.capacity"},
	{Key: "unknowns.capacity", Value: "{initial: 10800, range: [6000, 14000]}"},
}

// follow runs an estimator over a simulation, and returns the errors of a state in the last half.
func follow(t *testing.T, e *modeltest.Estimator, m *model.Model, o sim.Options, state string) *modeltest.RMS {
	t.Helper()
	s, err := sim.New(m, o)
	if err != nil {
		t.Fatal(err)
	}
	errs := &modeltest.RMS{}
	for s.Next() {
		if e.Step(s.Sample...); s.Time >= s.Options.Duration/2 {
			errs.Add(e.Value(state) - s.Value(state))
		}
	}
	if s.Err() != nil {
		t.Fatal(s.Err())
	}
	return errs
}

func near(t *testing.T, e *modeltest.Estimator, name string, want, share float64) {
	t.Helper()
	if got := e.Value(name); !(math.Abs(got/want-1) <= share) {
		t.Errorf("%s is %g; want %g within %g %%", name, got, want, 100*share)
	}
}

func within(t *testing.T, errs *modeltest.RMS, most float64) {
	t.Helper()
	if !(errs.Value() <= most) {
		t.Errorf("the state is %.3g RMS off; want at most %g", errs.Value(), most)
	}
}

func TestConvergesOnAFittedCell(t *testing.T) {
	forEach(t, adaptive, cell(t), func(t *testing.T, r *compile.Result) {
		for _, guess := range []float64{0, 0.5, 1} {
			e := modeltest.Start(t, r.Program)
			e.Guess("soc", guess)
			truth := map[string]float64{"soc": 0.85, "growth": 1.4, "temperature": 10, "h": 1, "v2": 0.02}
			within(t, follow(t, e, r.Model, sim.Options{True: truth}, "soc"), 0.005)
			near(t, e, "growth", 1.4, 0.03)
			if e.Status != step.Tracking {
				t.Errorf("the status is %s", r.Program.StatusText(e.Status))
			}
		}
	})
}

func TestFindsCapacity(t *testing.T) {
	forEach(t, []string{"ekf", "multimodel", "geometric"}, cell(t), func(t *testing.T, r *compile.Result) {
		e := modeltest.Start(t, r.Program)
		within(t, follow(t, e, r.Model, sim.Options{True: map[string]float64{"capacity": 8640, "growth": 1.4}}, "soc"), 0.005)
		near(t, e, "capacity", 8640, 0.02)
		near(t, e, "growth", 1.4, 0.02)
	}, unknownCapacity...)
}

// A conical tank, whose level is read through a sensor that falls as it rises.
func TestConvergesOnATank(t *testing.T) {
	const tank = `
version: 1
package: tank
period: 0.5
inputs: {inflow: {range: [0, 0.1]}}
unknowns: {splash: {initial: 1, range: [0, 5]}}
states: {level: {rate: (inflow - 0.02 * sqrt(level)) / (1 + level^2), range: [0.05, 3]}}
outputs: {echo: {model: 4 - level + splash * inflow, noise: 0.001}}`
	forEach(t, adaptive, tank, func(t *testing.T, r *compile.Result) {
		e := modeltest.Start(t, r.Program)
		e.Guess("level", 0.2)
		within(t, follow(t, e, r.Model, sim.Options{True: map[string]float64{"level": 2, "splash": 2}}, "level"), 0.003)
		near(t, e, "splash", 2, 0.05)
	})
}

// The true voltage of a cell that is pushed past an end leaves the model's. That must not bend the unknowns.
func TestUnknownsDoNotWindUpAtAnEnd(t *testing.T) {
	test := func(t *testing.T, r *compile.Result) {
		for _, sign := range []float64{-1, 1} {
			k := 0
			pulsesThenSteady := func(inputs []float64) bool {
				if k++; k > 1200 || k/60%2 == 0 {
					inputs[0] = 1.5 * sign
				}
				return true
			}
			s, err := sim.New(r.Model, sim.Options{Source: pulsesThenSteady, Duration: 6000, True: map[string]float64{"soc": 0.5 - 0.3*sign}})
			if err != nil {
				t.Fatal(err)
			}
			e := modeltest.Start(t, r.Program)
			for s.Next() {
				if s.Limited != "" {
					s.Sample[2] -= 0.05 * sign
				}
				e.Step(s.Sample...)
			}
			if e.Status&step.AtBound == 0 {
				t.Errorf("the status is %s", r.Program.StatusText(e.Status))
			}
			for _, p := range r.Model.Unknowns {
				near(t, e, p.Name, p.Initial.Value, 0.05)
			}
			back := sim.Options{Amplitude: -3 * sign, Duration: 1200, True: map[string]float64{}}
			for _, v := range r.Model.States {
				back.True[v.Name] = s.Value(v.Name)
			}
			within(t, follow(t, e, r.Model, back, "soc"), 0.01)
		}
	}
	forEach(t, []string{"sliding"}, cell(t), test)
	forEach(t, []string{"ekf", "multimodel", "geometric"}, cell(t), test, unknownCapacity...)
}

// The unknowns must not explain away a cell that is swapped for another.
func TestSwappedCellIsLearntAfresh(t *testing.T) {
	test := func(t *testing.T, r *compile.Result) {
		for _, soc := range []float64{0.9, 0.65, 0.3} {
			e := modeltest.Start(t, r.Program)
			follow(t, e, r.Model, sim.Options{Amplitude: 4, Duration: 1800, True: map[string]float64{"soc": 0.7}}, "soc")
			within(t, follow(t, e, r.Model, sim.Options{Amplitude: 4, Duration: 1800, True: map[string]float64{"soc": soc, "growth": 1.5}}, "soc"), 0.02)
			near(t, e, "growth", 1.5, 0.1)
		}
	}
	forEach(t, []string{"sliding"}, cell(t), test)
	forEach(t, []string{"ekf", "multimodel", "geometric"}, cell(t), test, unknownCapacity...)
}

func TestRestDoesNotMoveUnknowns(t *testing.T) {
	test := func(t *testing.T, r *compile.Result) {
		e := modeltest.Start(t, r.Program)
		follow(t, e, r.Model, sim.Options{Amplitude: 5, Duration: 1200, True: map[string]float64{"soc": 0.7, "growth": 1.4}}, "soc")
		learnt := e.Value("growth")
		e.Rest(3600)
		rest := map[string]float64{"soc": e.Value("soc"), "h": e.Value("h"), "current": 0}
		within(t, follow(t, e, r.Model, sim.Options{Duration: 6 * 3600, True: rest, Noise: map[string]float64{"current": 0.01}}, "soc"), 0.003)
		near(t, e, "growth", learnt, 0.005)
	}
	forEach(t, adaptive, cell(t), test, spec.Override{Key: "inputs.current.noise"})
}

func TestNoLoadIsPoorExcitation(t *testing.T) {
	forEach(t, adaptive, cell(t), func(t *testing.T, r *compile.Result) {
		e := modeltest.Start(t, r.Program)
		if follow(t, e, r.Model, sim.Options{Duration: 3600, True: map[string]float64{"current": 0}}, "soc"); e.Status != step.PoorExcitation {
			t.Errorf("the status is %s", r.Program.StatusText(e.Status))
		}
	})
}

func TestSavedStateOutlivesRetuning(t *testing.T) {
	for name, settings := range map[string][2]string{
		"ekf":        {"iterations: 1", "iterations: 4"},
		"multimodel": {"models: [{estimate: [growth]}, {}]", "memory: 0, iterations: 1, models: [{estimate: [growth], prior: 0.1}, {set: {growth: 2}}]"},
		"geometric":  {"theta: 1", "forget: 0, deadband: 0"},
		"sliding":    {"mu: 0", "gain: 0, jump: 2"},
	} {
		layout := func(settings string, more ...spec.Override) uint32 {
			more = append(more, spec.Override{Key: "observer", Value: "{method: " + name + ", " + settings + "}"})
			return modeltest.Compile(t, cell(t), compile.Options{}, more...).Program.Layout().Fingerprint
		}
		if layout(settings[0]) != layout(settings[1], spec.Override{Key: "states.soc.drift", Value: "0"},
			spec.Override{Key: "unknowns.growth.spread", Value: "0"}, spec.Override{Key: "outputs.voltage.noise", Value: "0.05"}) {
			t.Errorf("%s: the layout changed with the tuning", name)
		}
	}
}

func TestMisfitsAreExplained(t *testing.T) {
	both := []string{"geometric", "sliding"}
	for _, c := range []struct {
		methods          []string
		key, value, want string
	}{
		{both, "outputs.force", "{model: soc, noise: 1}", "takes one output, and the spec has voltage and force; keep one, or use method hybrid or ekf"},
		{both, "outputs.voltage.model", "(soc - 0.38)^2 - growth * current", "not monotonic in soc: its slope changes sign near 0.38; narrow the range, or use method hybrid"},
		{both, "outputs.voltage.model", "(soc - 0.62)^2 - growth * current", "changes sign near 0.62"},
		{both, "outputs.voltage.model", "3 - growth * soc * current", "changes by less than its noise"},
		{both[1:], "states.v2.rate", "(0.02 * current - v2) / (100 * growth)", "v2 depends on unknown growth"},
		{both[1:], "states.v2.rate", "current / 5000", "v2 does not settle by itself"},
		{both[:1], "states.v2.rate", "current / 5000", "do not tell soc and v2 apart"},
		{both, "states.soc.range", "", "needs the range of soc"},
		{both, "unknowns.growth", "{initial: 1}", "needs the range of unknown growth"},
		{both[1:], "states.soc.rate", "-growth * current / capacity", "growth appears in the rate of soc; use method geometric or ekf"},
		{both[1:], "outputs.voltage.model", "growth * ocv(soc)", "growth does not simply multiply a load"},
		{[]string{"ekf", "multimodel"}, "unknowns.growth", "{}", "use method embedding"},
	} {
		for _, name := range c.methods {
			_, err := modeltest.Try(t, cell(t), compile.Options{Method: name}, spec.Override{Key: c.key, Value: c.value})
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s with %s: %s\ngot  %v\nwant %s", name, c.key, c.value, err, c.want)
			}
		}
	}
}

func TestDoubtsAreNamed(t *testing.T) {
	twins := []spec.Override{{Key: "unknowns.twin", Value: "{range: [1, 2]}"}, {Key: "outputs.voltage.model", Value: "ocv(soc) - 0.03 * (growth + twin) * current + 1e-9 * twin * current^2"}}
	flat := []spec.Override{{Key: "functions.ocv(s)", Value: "{at: [0, 0.4, 0.6, 1], values: [3, 3.5, 3.499, 4]}"}}
	for _, c := range []struct {
		method, want string
		overrides    []spec.Override
	}{
		{"ekf", "growth, twin can barely be told apart", twins},
		{"geometric", "growth, twin can barely be told apart", twins},
		{"geometric", "voltage is flat for soc in [0.4, 0.6]", flat},
		{"sliding", "voltage is flat for soc in [0.4, 0.6]", flat},
	} {
		r, err := modeltest.Try(t, cell(t), compile.Options{Method: c.method}, c.overrides...)
		if err != nil {
			t.Fatal(err)
		}
		if said := append(r.Design.Warnings, r.Design.Cause); !slices.ContainsFunc(said, func(s string) bool { return strings.Contains(s, c.want) }) {
			t.Errorf("%s says %q; want %q", c.method, said, c.want)
		}
	}
}
