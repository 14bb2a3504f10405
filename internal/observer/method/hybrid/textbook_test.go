package hybrid_test

import (
	"math"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

const twoTanks = `period: 1
inputs: {q: {range: [0, 0.02]}}
states:
  h1: {rate: q - 0.015 * sqrt(h1), range: [0.05, 2]}
  h2: {rate: 0.015 * sqrt(h1) - 0.015 * sqrt(h2), range: [0.05, 2]}
outputs: {y: {model: h2, noise: 0.005}}
observer: {method: hybrid, decay: 0.01}
`

func steadily(inputs ...float64) func(float64) []float64 {
	return func(float64) []float64 { return inputs }
}

func firstState(x, _ []float64) []float64 { return x[:1] }

func secondState(x, _ []float64) []float64 { return x[1:] }

var textbookModels = map[string]struct {
	spec string
	plant
}{
	"two tanks": {twoTanks, plant{
		rates: func(x, u []float64) []float64 {
			return []float64{u[0] - 0.015*math.Sqrt(x[0]), 0.015 * (math.Sqrt(x[0]) - math.Sqrt(x[1]))}
		},
		outputs: secondState, inputs: steadily(0.01), truth: []float64{1.5, 0.2}, guess: []float64{0.3, 1},
	}},
	"Van der Pol": {`period: 0.01
inputs: {u: {range: [-1, 1]}}
states:
  x: {rate: v, range: [-3, 3]}
  v: {rate: (1 - x^2) * v - x + u, range: [-4, 4]}
outputs: {y: {model: x, noise: 0.01}}
observer: {method: hybrid, decay: 0.5}
`, plant{
		rates:   func(x, u []float64) []float64 { return []float64{x[1], (1-x[0]*x[0])*x[1] - x[0] + u[0]} },
		outputs: firstState, inputs: wave(0.3, 5), truth: []float64{2, 0}, guess: []float64{-1, 3},
	}},
	"Duffing": {`period: 0.01
inputs: {u: {range: [-1, 1]}}
states:
  x: {rate: v, range: [-2, 2]}
  v: {rate: x - x^3 - 0.3 * v + u}
outputs: {y: {model: x, noise: 0.01}}
observer: {method: hybrid, decay: 1}
`, plant{
		rates:   func(x, u []float64) []float64 { return []float64{x[1], x[0] - x[0]*x[0]*x[0] - 0.3*x[1] + u[0]} },
		outputs: firstState, inputs: wave(0.4, 5), truth: []float64{1, 0}, guess: []float64{-1, 2},
	}},
	"stirred reactor": {`period: 0.01
let: {k: 7.2e10 * exp(-8750 / t)}
inputs: {tc: {range: [280, 310]}}
states:
  ca: {rate: 1 - ca - k * ca, range: [0, 1]}
  t: {rate: 350 - t + 209 * k * ca + 2.09 * (tc - t), range: [300, 360]}
outputs: {y: {model: t, noise: 0.1}}
observer: {method: hybrid, decay: 0.5}
`, plant{
		rates: func(x, u []float64) []float64 {
			reacted := 7.2e10 * math.Exp(-8750/x[1]) * x[0]
			return []float64{1 - x[0] - reacted, 350 - x[1] + 209*reacted + 2.09*(u[0]-x[1])}
		},
		outputs: secondState, inputs: steadily(298), truth: []float64{0.8, 320}, guess: []float64{0.2, 350},
	}},
	"motor with friction": {`period: 0.001
inputs: {u: {range: [-12, 12]}}
states:
  i: {rate: (u - i - 0.05 * w) / 0.005}
  w: {rate: (0.05 * i - 0.0001 * w - 0.01 * tanh(w / 2)) / 0.0005}
outputs: {y: {model: i, noise: 0.01}}
observer: {method: hybrid, decay: 20}
`, plant{
		rates: func(x, u []float64) []float64 {
			return []float64{200 * (u[0] - x[0] - 0.05*x[1]), 100*x[0] - 0.2*x[1] - 20*math.Tanh(x[1]/2)}
		},
		outputs: firstState, inputs: wave(6, 0.2), truth: []float64{0, -5}, guess: []float64{1, 100},
	}},
	"supercapacitor": {`period: 0.1
inputs: {current: {unit: A, range: [-50, 50]}}
states:
  va: {rate: (-current - (va - vb) / 0.9) / (270 + 190 * va), range: [0, 2.7]}
  vb: {rate: (va - vb) / 90, range: [0, 2.7]}
outputs: {voltage: {model: va - 0.0025 * current, unit: V, noise: 0.003}}
observer: {method: hybrid, decay: 0.02}
`, plant{
		rates: func(x, u []float64) []float64 {
			return []float64{(-u[0] - (x[0]-x[1])/0.9) / (270 + 190*x[0]), (x[0] - x[1]) / 90}
		},
		outputs: func(x, u []float64) []float64 { return []float64{x[0] - 0.0025*u[0]} },
		inputs:  wave(20, 40), truth: []float64{2, 1.5}, guess: []float64{1, 0.2},
	}},
}

func TestTextbookModelsConvergeAsPromised(t *testing.T) {
	for name, m := range textbookModels {
		t.Run(name, func(t *testing.T) {
			r := modeltest.Compile(t, "version: 1\n"+m.spec, compile.Options{})
			if r.Design.Narrowed != nil {
				t.Errorf("the envelope is %v", r.Design.Envelope)
			}
			follow(t, r, m.plant)
		})
	}
}

func TestAnInfiniteSlopeAtTheEndOfARangeIsNamedAndCured(t *testing.T) {
	text := "version: 1\n" + strings.ReplaceAll(twoTanks, "[0.05, 2]", "[0, 2]")
	d := attempt(t, text)
	if d.Verdict == design.Feasible || !strings.Contains(d.Cause, "h1 by h1 is infinite at 0") {
		t.Errorf("the design is %s: %s", d.Verdict, d.Cause)
	}
	checkCures(t, d, text)
}

func TestAnEnvelopeOfOneValueIsExplained(t *testing.T) {
	for want, text := range map[string]string{
		"give a `range` to v": `period: 0.001
inputs: {i: {range: [0, 2]}}
states:
  p: {rate: v, range: [0.005, 0.02]}
  v: {rate: 9.81 - 0.001 * i^2 / p^2}
outputs: {y: {model: p}}
observer: {method: hybrid, decay: 20}
`,
		"try the range [0.02, 0.98] for soc": `period: 1
inputs: {current: {unit: A, range: [-6, 6]}}
states:
  soc: {rate: -current / 10800, range: [0, 1]}
outputs: {voltage: {model: 3 + soc - 0.005 * current / (sqrt(soc * (1 - soc)) + 0.1), unit: V}}
observer: {method: hybrid, decay: 0.002}
`,
	} {
		if d := attempt(t, "version: 1\n"+text); !strings.Contains(strings.Join(d.Warnings, "\n"), want) {
			t.Errorf("the envelope is %v, and the warnings %q lack %q", d.Envelope, d.Warnings, want)
		}
	}
}

// With no one infected, nothing shows how many could be.
func TestAStateWhoseEffectCanVanishIsBlamed(t *testing.T) {
	d := attempt(t, `version: 1
period: 0.1
states:
  s: {rate: -0.3 * s * i, range: [0, 1]}
  i: {rate: 0.3 * s * i - 0.1 * i, range: [0, 1]}
outputs: {y: {model: i}}
observer: {method: hybrid, decay: 0.01}
`)
	if !strings.HasPrefix(d.Cause, "s is in no output, and shows only by its effect on i") {
		t.Errorf("the design is %s: %s", d.Verdict, d.Cause)
	}
}
