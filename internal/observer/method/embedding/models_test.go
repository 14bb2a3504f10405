package embedding_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/obsgen/obsgen/internal/base/budget"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

const (
	head = "version: 1\npackage: p\nperiod: 0.01\n"

	onePair = head + `
inputs: {current: {}}
unknowns: {slope: {}, r0: {}, r1: {}, c1: {}}
states:
  voc: {rate: -slope * current}
  v1: {rate: -v1 / (r1 * c1) + current / c1}
outputs: {voltage: {model: voc - v1 - r0 * current, noise: 0.002}}
observer: {method: embedding, epsilon: 0.4}`

	twoPairs = head + `
inputs: {current: {}}
unknowns: {r0: {}, r1: {}, tau1: {range: [0.05, 1]}, r2: {}, tau2: {range: [1, 20]}, slope: {}}
states:
  voc: {rate: -slope * current}
  v1: {rate: (r1 * current - v1) / tau1}
  v2: {rate: (r2 * current - v2) / tau2}
outputs: {voltage: {model: voc - v1 - v2 - r0 * current, noise: 0.0002}}
observer: {method: embedding, epsilon: 0.8, memory: 100}`
)

func tones(t float64) float64 { return twoTones(t) + 0.15*math.Sin(0.17*t) + 0.1*math.Sin(4.1*t) }

type values = map[string]float64

// Each case runs against the simulator, which steps the model and knows nothing of its inverse.
var cases = []struct {
	name, spec    string
	load          func(float64) float64
	seconds       float64
	truth, within values
}{
	{"one pair and a slope", onePair, twoTones, 120,
		values{"voc": 12.6, "slope": 0.01, "r0": 0.3, "r1": 0.6, "c1": 1},
		values{"voc": 5e-3, "v1": 5e-3, "slope": 5e-4, "r0": 0.005, "r1": 0.01, "c1": 0.03}},
	{"two pairs and a slope", twoPairs, tones, 300,
		values{"voc": 12.6, "slope": 0.005, "r0": 0.3, "r1": 0.4, "tau1": 0.4, "r2": 0.5, "tau2": 4},
		values{"voc": 5e-3, "v1": 5e-3, "v2": 5e-3, "r0": 0.01, "r1": 0.01, "tau1": 0.02, "r2": 0.01, "tau2": 0.1}},
	{"a cubic, with its root in a range", head + `
inputs: {u: {}}
unknowns: {a: {range: [0.5, 3]}, b: {}}
states: {x: {rate: -a^3 * x + b * u}}
outputs: {y: {model: x, noise: 0.001}}
observer: {method: embedding, epsilon: 0.4}`, twoTones, 60, values{"a": 1.1, "b": 2}, values{"a": 0.01, "b": 0.03}},
	{"a motor with two sensors, and a count of turns", head + `
inputs: {volts: {}}
unknowns: {r: {}, l: {}, k: {}, drag: {}}
states:
  i: {rate: (volts - r * i - k * w) / l}
  w: {rate: k * i - drag * w}
  angle: {rate: w, initial: 0}
outputs: {amps: {model: i, noise: 0.001}, speed: {model: w, noise: 0.001}}
observer: {method: embedding, epsilon: 0.3}`, tones, 60,
		values{"r": 1.5, "l": 0.8, "k": 0.9, "drag": 0.4}, values{"r": 0.03, "l": 0.03, "k": 0.03, "drag": 0.01, "angle": 0.05}},
	{"Michaelis-Menten", head + `
inputs: {feed: {}}
unknowns: {vm: {}, km: {}}
states: {x: {rate: feed - vm * x / (km + x)}}
outputs: {y: {model: x, noise: 0.0002}}
observer: {method: embedding, epsilon: 0.05, memory: 30}`, twoTones, 60, values{"x": 0.5, "vm": 0.7, "km": 0.5}, values{"vm": 0.02, "km": 0.03}},
	{"Lotka-Volterra, with no input", head + `
unknowns: {a: {}, c: {}, d: {}}
states: {prey: {rate: a * prey - prey * hunters}, hunters: {rate: d * prey * hunters - c * hunters}}
outputs: {seen: {model: prey, noise: 0.00001}}
observer: {method: embedding, epsilon: 0.05, memory: 20}`, nil, 40,
		values{"prey": 1.5, "hunters": 0.4, "a": 0.6, "c": 0.5, "d": 0.7}, values{"a": 0.03, "c": 0.02, "d": 0.02, "hunters": 0.04}},
	{"a sensor that squares, and no unknown", head + `
states: {x: {rate: -x / 20, range: [0, 9]}}
outputs: {y: {model: x^2, noise: 0.0001}}
observer: {method: embedding}`, nil, 20, values{"x": 3}, values{"x": 0.002}},
	{"a linear map", head + `
inputs: {u: {}}
unknowns: {a: {}, b: {}, c: {}}
states: {x: {next: a * x + b * u + c}, delayed: {next: x}}
outputs: {y: {model: delayed, noise: 0.0001}}
observer: {method: embedding, epsilon: 0.2}`, tones, 40, values{"a": 0.98, "b": 0.05, "c": 0.01}, values{"a": 1e-4, "b": 1e-4, "c": 1e-4, "x": 0.002}},
	{"a logistic map, behind a delay", head + `
unknowns: {r: {}}
states: {x: {next: r * x * (1 - x)}, delayed: {next: x}}
outputs: {y: {model: delayed, noise: 0.0001}}
observer: {method: embedding}`, nil, 10, values{"x": 0.3, "delayed": 0.3, "r": 3.7}, values{"r": 1e-3, "x": 0.02}},
	{"no state", head + `
inputs: {u: {}}
unknowns: {gain: {}, offset: {}}
outputs: {y: {model: gain * u + offset, noise: 0.001}}
observer: {method: embedding}`, twoTones, 20, values{"gain": 2, "offset": -1}, values{"gain": 0.005, "offset": 0.005}},
}

func TestModels(t *testing.T) {
	for _, c := range cases {
		for _, single := range []bool{false, true} {
			t.Run(fmt.Sprint(c.name, "/float32=", single), func(t *testing.T) {
				t.Parallel()
				r := modeltest.Compile(t, c.spec, compile.Options{Single: single})
				if len(r.Design.Warnings) > len(r.Model.Warnings) {
					t.Errorf("warnings: %q", r.Design.Warnings)
				}
				k := 0.0
				s, err := sim.New(r.Model, sim.Options{True: c.truth, Duration: c.seconds, Seed: 1, Source: func(inputs []float64) bool {
					for i := range inputs {
						inputs[i] = c.load(k * period)
					}
					k++
					return true
				}})
				if err != nil {
					t.Fatal(err)
				}
				e, worst, idle := modeltest.Start(t, r.Program), values{}, 0
				for s.Next() {
					if e.Step(s.Sample...); s.Time > 0.75*c.seconds {
						for name := range c.within {
							worst[name] = max(worst[name], math.Abs(e.Value(name)-s.Value(name)))
						}
						if e.Status&step.Tracking == 0 {
							idle++
						}
					}
				}
				if t.Logf("%s: %v", c.name, worst); len(worst) == 0 || idle > s.Samples()/400 {
					t.Errorf("%s: not tracking at %d samples", c.name, idle)
				}
				for name, limit := range c.within {
					if !(worst[name] <= limit) {
						t.Errorf("%s is up to %.3g off, want %g", name, worst[name], limit)
					}
				}
			})
		}
	}
}

func TestUndecidedRootsAreReported(t *testing.T) {
	open := strings.NewReplacer("range: [0.05, 1]", "", "range: [1, 20]", "").Replace(twoPairs)
	warnings := strings.Join(modeltest.Compile(t, open, compile.Options{}).Design.Warnings, "\n")
	if !strings.Contains(warnings, "v1, v2, r1, tau1, r2 and tau2 gives the same outputs") {
		t.Errorf("warnings: %s", warnings)
	}
}

// The unknown 1/c1 is linear in the coefficients once c1 has cancelled, and the model divides by it all the same.
func TestEveryDivisorKeepsItsGuard(t *testing.T) {
	r := modeltest.Compile(t, head+`
inputs: {u: {}}
unknowns: {a: {}}
outputs: {y: {model: (a^2 - 1) / (a - 1) * u, noise: 0.001}}
observer: {method: embedding}`, compile.Options{})
	for gain, want := range map[float64]step.Status{2: step.PoorExcitation, 3: step.Tracking} {
		e := modeltest.Start(t, r.Program)
		for k := range 3000 {
			u := twoTones(float64(k) * period)
			e.Step(u, gain*u)
		}
		if e.Status != want {
			t.Errorf("a = %g: the status is %s", gain-1, r.Program.StatusText(e.Status))
		}
	}
}

func TestRefusals(t *testing.T) {
	edit := func(from, to string) string { return strings.Replace(onePair, from, to, 1) }
	for text, want := range map[string]string{
		edit("model: voc", "model: ln(voc + 1) + voc"):                      "test.yaml:10:28: embedding needs a rational model, and ln(voc + 1) is no quotient of polynomials; use method ekf",
		edit("r0 * current", "r0 * abs(current)"):                           "abs(current) is no quotient",
		edit("epsilon: 0.4", "epsilon: 0.001"):                              "raise it to 0.01",
		edit("epsilon: 0.4", "epsilon: 0.4, memory: 1"):                     "raise it to 8,",
		strings.Replace(twoPairs, "memory: 100", "solve: formula", 1):       "no short closed form",
		strings.Replace(cases[2].spec, "range: [0.5, 3]", "", 1):            "3 values of a give the same outputs; add a range",
		strings.Replace(cases[4].spec, "memory: 30", "filter: low-pass", 1): "linear in its states",
		head + "unknowns: {a: {}}\nstates: {x: {rate: 0}}\noutputs: {p: {model: x}, q: {model: a * x + a^2}}\nobserver: {method: embedding}": "always move together",
	} {
		if _, err := modeltest.Try(t, text, compile.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestBudget(t *testing.T) {
	s, err := compile.Read("test.yaml", []byte(twoPairs))
	if err != nil {
		t.Fatal(err)
	}
	interruptible, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	for _, c := range []struct {
		ctx  context.Context
		o    method.Options
		want string
	}{
		{t.Context(), method.Options{Limits: budget.Limits{Budget: time.Nanosecond}}, "budget of 1ns (--budget).\nEstablished so far: the model passes the rank test"},
		{t.Context(), method.Options{Limits: budget.Limits{Memory: 1}}, "(--memory).\nEstablished so far: the model passes the rank test; the states follow"},
		{interruptible, method.Options{Limits: budget.Limits{Progress: func(string) { interrupt() }}}, "was interrupted"},
	} {
		_, err := compile.Spec(c.ctx, s, compile.Options{Options: c.o})
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "To simplify it") {
			t.Errorf("want %q, got %v", c.want, err)
		}
	}
}

// In a chain of integrators the states are the output's derivatives, so the estimate shows the filter itself.
func TestHighGainFilterIsThePapers(t *testing.T) {
	const epsilon = 0.4
	e := modeltest.Start(t, modeltest.Compile(t, head+`
states: {x0: {rate: x1}, x1: {rate: x2}, x2: {rate: 0}}
outputs: {y: {model: x0, noise: 1}}
observer: {method: embedding, epsilon: 0.4, filter: high-gain}`, compile.Options{}).Program)
	xi, kappa := [6]float64{twoTones(0)}, []float64{5, 10, 10, 5, 1}
	for k := range 4000 {
		y := twoTones(float64(k) * period)
		e.Step(y)
		if d1, d2 := e.Value("x1"), e.Value("x2"); k > 2000 && math.Abs(d1-xi[1])+math.Abs(d2-xi[2]) > 1e-9 {
			t.Fatalf("sample %d: the derivatives are %g and %g, and (7) gives %v", k, d1, d2, xi[1:3])
		}
		innovation := y - xi[0]
		for i, gain := range kappa {
			xi[i] += period * (xi[i+1] + gain/math.Pow(epsilon, float64(i+1))*innovation)
		}
	}
}

// Five rooms, each of which trades heat with all the others and has a heater.
func TestThirtyCoefficients(t *testing.T) {
	const rooms = 5
	var inputs, unknowns, states, outputs []string
	truth := values{}
	for i := range rooms {
		rate := fmt.Sprintf("b%d * u%[1]d", i)
		truth[fmt.Sprint("b", i)] = 1 + float64(i)/4
		for j := range rooms {
			name := fmt.Sprintf("a%d%d", i, j)
			rate, truth[name] = fmt.Sprintf("%s + %s * x%d", rate, name, j), 0.1+float64(i+2*j)/100
			unknowns = append(unknowns, name+": {}")
		}
		truth[fmt.Sprintf("a%d%[1]d", i)] = -1.5
		inputs, unknowns = append(inputs, fmt.Sprintf("u%d: {}", i)), append(unknowns, fmt.Sprintf("b%d: {}", i))
		states = append(states, fmt.Sprintf("x%d: {rate: %s}", i, rate))
		outputs = append(outputs, fmt.Sprintf("y%d: {model: x%[1]d, noise: 0.0001}", i))
	}
	text := head + "observer: {method: embedding, epsilon: 0.3}\n"
	for section, entries := range map[string][]string{"inputs": inputs, "unknowns": unknowns, "states": states, "outputs": outputs} {
		text += section + ": {" + strings.Join(entries, ", ") + "}\n"
	}
	r, k := modeltest.Compile(t, text, compile.Options{}), 0.0
	s, err := sim.New(r.Model, sim.Options{True: truth, Duration: 40, Source: func(inputs []float64) bool {
		for i := range inputs {
			inputs[i] = tones(k*period*(1+0.37*float64(i))) - 0.3
		}
		k++
		return true
	}})
	if err != nil {
		t.Fatal(err)
	}
	e := modeltest.Start(t, r.Program)
	for s.Next() {
		e.Step(s.Sample...)
	}
	for name, want := range truth {
		if got := e.Value(name); math.Abs(got-want) > 0.03 || e.Status != step.Tracking {
			t.Errorf("%s is %.3f, want %.3f; %s", name, got, want, r.Program.StatusText(e.Status))
		}
	}
}
