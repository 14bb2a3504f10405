package templates_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/lab/replay"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/interp"
	"github.com/obsgen/obsgen/internal/testing/exprtest"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// A script is input for a driver, with what the interpreter makes of it.
type script struct {
	firmware
	estimator *interp.Estimator
	text      strings.Builder
	answers   []answer
}

// An answer is the line that a call should print.
type answer struct {
	call     string
	ports    []step.Port
	values   []float64
	statuses []string // of the whole, then of each group
}

func (f firmware) script() *script { return &script{firmware: f, estimator: interp.New(f.Program)} }

func (s *script) step(sample ...float64) { s.call("step", sample...) }

func (s *script) call(name string, args ...float64) {
	fmt.Fprintln(&s.text, name, strings.Trim(fmt.Sprint(args), "[]"))
	entry := s.Calls()[name]
	a := answer{call: name, ports: s.Columns(s.Outputs(entry))}
	var status step.Status
	if name == "step" {
		a.values, status = s.estimator.Step(args)
	} else {
		a.values, status = s.estimator.Call(name, args...)
	}
	a.values = slices.Clone(a.values)
	if entry.GivesEstimate {
		a.statuses = []string{s.StatusText(status)}
		for k := range s.Groups {
			a.statuses = append(a.statuses, s.StatusText(s.estimator.GroupStatus(k)))
		}
	}
	if len(a.values) > 0 {
		s.answers = append(s.answers, a)
	}
}

// callAll makes each call of the API once, with small arguments.
func (s *script) callAll(sample []float64, leading float64) {
	for _, entry := range s.Entries {
		var args []float64
		if entry.TakesSample {
			args = slices.Clone(sample)
		}
		for _, port := range entry.Params {
			switch {
			case port.Duration:
				args = append(args, 4*s.Period)
			case port.Kind == step.Real:
				args = append(args, leading/2)
			default:
				args = append(args, 1)
			}
		}
		s.call(entry.Name, args...)
	}
}

// spread gives each group of a pack a reading of its own.
func (f firmware) spread(readings []float64) (sample []float64) {
	for i, port := range f.Sample {
		for k := range f.Width(port.PerGroup) {
			sample = append(sample, readings[i]*(1-0.004*float64(k)))
		}
	}
	return sample
}

// simulated takes the model through a start, a guess, a rest, faults of each sensor and all other calls.
func (f firmware) simulated(t *testing.T) *script {
	simulation, err := sim.New(f.result.Model, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	s := f.script()
	for k := 0; k < 2500 && simulation.Next(); k++ {
		sample := f.spread(simulation.Sample)
		switch {
		case k == 2400:
			s.callAll(sample, simulation.Truth[0])
		case k == 20:
			fmt.Fprintln(&s.text, "set", simulation.Truth[0]*0.9)
			s.estimator.Set(f.Estimate[0].Name, simulation.Truth[0]*0.9)
		case k == 200:
			fmt.Fprintln(&s.text, "rest 30")
			s.estimator.Rest(30)
		case k%100 == 50 && k < 1000:
			i := k / 100 % len(sample)
			sample[i] = []float64{math.NaN(), math.Inf(-1), 1.2 * sample[i]}[k/100%3]
		}
		s.step(sample...)
	}
	return s
}

// check compares a driver's lines with the interpreter's, to a part of each value's range or greatest size.
func (s *script) check(t *testing.T, lines []string, tolerance float64) {
	t.Helper()
	if len(lines) != len(s.answers) {
		t.Fatalf("%d lines for %d calls", len(lines), len(s.answers))
	}
	sizes := map[string]float64{}
	for _, v := range s.result.Model.Estimated() {
		if v.Range.Finite() {
			sizes[v.Name] = v.Range.Width()
		}
	}
	for _, a := range s.answers {
		for i, x := range a.values {
			sizes[a.ports[i].Name] = max(sizes[a.ports[i].Name], math.Abs(x))
		}
	}
	for k, a := range s.answers {
		words := strings.Fields(lines[k])
		for i, want := range a.values {
			limit := tolerance * max(sizes[a.ports[i].Name], 1)
			if s.Single && (a.call != "step" || i >= len(s.result.Model.Estimated())) { // such as a likelihood, which magnifies the last bit of logf
				limit *= 100
			}
			if got, _ := strconv.ParseFloat(words[i], 64); !(math.Abs(got-want) <= limit) {
				t.Fatalf("call %d, %s: %s is %v, want %v", k, a.call, a.ports[i].Name, got, want)
			}
		}
		if got := words[len(a.values):]; !slices.Equal(got, a.statuses) {
			t.Fatalf("call %d, %s: the status is %s, want %s", k, a.call, got, a.statuses)
		}
	}
}

func (f firmware) tolerance() float64 {
	if f.Single {
		return 1e-4 // 0.01 points
	}
	return 1e-9
}

func bothPrecisions(t *testing.T, text string) []firmware {
	return []firmware{newFirmware(modeltest.Compile(t, text, compile.Options{})), newFirmware(modeltest.Compile(t, text, compile.Options{Single: true}))}
}

func TestExamples(t *testing.T) {
	var all []firmware
	for _, path := range modeltest.Examples(t) {
		all = append(all, bothPrecisions(t, modeltest.Text(t, path))...)
	}
	all = append(all, bothPrecisions(t, packSpec(t, 3))...)
	module := buildGo(t, all)
	t.Run("vet and other targets", func(t *testing.T) {
		t.Parallel()
		shell(t, module, "", "go", "vet", "-trimpath", "./...")
		shell(t, module, "", "GOOS=linux", "GOARCH=arm", "go", "build", "-trimpath", "-o", "arm")
		shell(t, module, "", "GOOS=wasip1", "GOARCH=wasm", "go", "build", "-trimpath", "-o", "wasm")
	})
	for _, f := range all {
		t.Run(f.ID, func(t *testing.T) {
			t.Parallel()
			s, inGo := f.simulated(t), f.goDriver(module)
			s.check(t, inGo(t, s.text.String()), f.tolerance())
			saved := f.checkSavedState(t, inGo, s.text.String())

			inC := f.buildC(t, sanitized...)
			s.check(t, inC(t, s.text.String()), f.tolerance())
			f.checkSavedState(t, inC, s.text.String())
			if got := inC(t, "load "+saved+"\nsave\n"); got[0] != "true" || got[1] != saved {
				t.Errorf("C makes %v of Go's %s", got, saved)
			}
			if f.Single {
				flash, estimator, frame := f.cortex(t)
				t.Logf("Cortex-M4F: %d bytes of flash, %d for an estimator, %d in the largest stack frame", flash, estimator, frame)
			}
			if f.Package == "panasonic" {
				s := f.measured(t)
				s.check(t, inGo(t, s.text.String()), f.tolerance())
				s.check(t, inC(t, s.text.String()), f.tolerance())
			}
		})
	}
}

func (f firmware) measured(t *testing.T) *script {
	log, err := logs.Open(testenv.Shared(t, "data", "panasonic", "drive_us06_25C.csv"), replay.LogOptions(f.result.Model, logs.Options{}))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	s := f.script()
	for r := replay.New(f.Program, log); r.Next(); {
		s.step(r.Sample...)
	}
	return s
}

// checkSavedState stops a script halfway, and goes on in another process. It returns the state.
func (f firmware) checkSavedState(t *testing.T, run driver, text string) string {
	half := len(text) / 2
	half += strings.Index(text[half:], "\n") + 1
	before, whole := run(t, text[:half]+"save\n"), run(t, text)
	saved := before[len(before)-1]

	// Bytes may follow it. Of each byte damaged and each length cut short, none may be taken, or change anything.
	attempts := "load " + saved + "\nload " + saved + "00ff\n"
	for i := 2; i <= len(saved); i += 2 * (1 + len(saved)/1000) {
		flipped := map[bool]string{true: "1", false: "0"}[saved[i-1] == '0']
		attempts += "load " + saved[:i-1] + flipped + saved[i:] + "\nload " + saved[:max(i-2, 2)] + "\n"
	}
	after, n := run(t, attempts+text[half:]), strings.Count(attempts, "\n")
	if after[0] != "true" || after[1] != "true" || slices.Contains(after[2:n], "true") {
		t.Errorf("of the state and its damaged copies, these were taken: %v", after[:n])
	}
	if !slices.Equal(after[n:], whole[len(before)-1:]) {
		t.Error("the restored estimator does not go on bit for bit")
	}
	return saved
}

func TestRetuningKeepsTheLayoutOfSavedState(t *testing.T) {
	text := modeltest.Text(t, testenv.Root("specs", "panasonic.yaml"))
	layout := func(single bool, edits ...string) uint32 {
		return modeltest.Compile(t, strings.NewReplacer(edits...).Replace(text), compile.Options{Single: single}).Program.Layout().Fingerprint
	}
	usual := layout(false)
	if layout(false, "decay: 0.0004", "decay: 0.001", "acquire: 0.006", "regions: [{range: [0, 0.4]}, {range: [0.4, 1]}]", "3.168", "3.1", "0.0317", "0.04") != usual {
		t.Error("other gains, regions and tables change the layout")
	}
	if layout(true) == usual || layout(false, "v2", "slow") == usual || layout(false, "initial: 0, unit: V", "initial: 0, unit: mV") == usual {
		t.Error("another precision, state or unit leaves the layout as it was")
	}
}

// awkward has names that mean something in Go, C, C++ or the generated code, and text that could end a comment.
const awkward = `version: 1
package: awkward
period: 1
functions:
  "grid(a, b)": {at: [[-1, 0.3, 2], [-2, 0, 2]], values: [[1, 2, 0], [3, 5, 4], [-1, 0, 9]]}
  int(a): {at: [2, 0.5, -0.25, -1], values: [1, 4, 2, 3]}
inputs: {x: {unit: "*/ </script> \"\n??/\\"}, y: {unit: "\r\n//go:build ignore\u2028"}}
states:
  level: {rate: -level + double, initial: 0}
  double: {rate: -double - e, initial: 0}
  e: {rate: -2 * e + reset, initial: 0}
  reset: {rate: -3 * reset + x, initial: 0}
outputs: {class: {model: level, noise: 1}}
derived:
  errno: grid(x, y) + int(x)
  string: {value: 1 / x, range: [-5, 5]}
`

func TestRandomExpressionsAgreeAtEveryStage(t *testing.T) {
	const count, fixed = 30, 6
	random := rand.New(rand.NewPCG(7, 8))
	var all []firmware
	var expressions [][]exprtest.Expression
	for round := range 3 {
		text := strings.Replace(awkward, "awkward", fmt.Sprint("awkward", round, "_"), 1)
		var list []exprtest.Expression
		for i := range count {
			list = append(list, exprtest.Random(random, 1+i%4, false))
			text += fmt.Sprintf("  d%d: %q\n", i, list[i].Text)
		}
		all, expressions = append(all, bothPrecisions(t, text)[round/2]), append(expressions, list)
	}
	module := buildGo(t, all)
	shell(t, module, "", "go", "test", "-trimpath", "./"+all[0].ID, "./"+all[2].ID)
	for n, f := range all {
		plain, err := compile.Methods[0].Design(t.Context(), f.result.Model, new(design.Design), compile.Options{}.Options)
		if err != nil {
			t.Fatal(err)
		}
		s, unoptimised := f.script(), interp.New(plain.Assemble())
		for k := range 200 {
			x, y := float64(float32(6*random.Float64()-3)), float64(float32(6*random.Float64()-3))
			s.step(x, y, 0)
			values, _ := unoptimised.Step([]float64{x, y, 0})
			for i, got := range s.answers[k].values {
				want := values[i]
				if i >= fixed {
					want = expressions[n][i-fixed].Value(x, y)
				}
				if limit := 10 * f.tolerance() * (1 + math.Abs(want)); !(math.Abs(got-want) <= limit && math.Abs(values[i]-want) <= limit) {
					t.Fatalf("%s at (%g, %g): %g when optimised, and %g before; want %g", f.Estimate[i].Name, x, y, got, values[i], want)
				}
			}
		}
		s.check(t, f.goDriver(module)(t, s.text.String()), f.tolerance())
		t.Run(f.ID, func(t *testing.T) { s.check(t, f.buildC(t, sanitized...)(t, s.text.String()), f.tolerance()) })
	}
}
