package hybrid_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// A plant is a model written apart from its spec, in continuous time.
type plant struct {
	rates, outputs func(x, u []float64) []float64
	inputs         func(seconds float64) []float64
	truth, guess   []float64
}

// advance takes small midpoint steps, which is no rule that obsgen uses.
func (p plant) advance(x, u []float64, period float64) {
	const substeps = 40
	h, middle := period/substeps, make([]float64, len(x))
	for range substeps {
		for i, rate := range p.rates(x, u) {
			middle[i] = x[i] + h/2*rate
		}
		for i, rate := range p.rates(middle, u) {
			x[i] += h * rate
		}
	}
}

func nmc(s float64) float64      { return 3.43 + 0.68*s - 0.68*s*s + 0.81*s*s*s - 0.05*s*s*s*s }
func steepNMC(s float64) float64 { return nmc(s) - 0.31*math.Exp(-46*s) }

func arrhenius(activation, celsius float64) float64 {
	return math.Exp(activation * (1/(celsius+273.15) - 1/298.15))
}

func wave(size, period float64, held ...float64) func(float64) []float64 {
	return func(t float64) []float64 { return append([]float64{size * math.Sin(2*math.Pi*t/period)}, held...) }
}

func seriesCells(qb, qc float64) plant {
	return plant{
		rates: func(x, u []float64) []float64 {
			return []float64{-u[0] / 10800, -u[0] / 3600 / qb, -u[0] / 3600 / qc, (0.015*u[0] - x[3]) / 30}
		},
		outputs: func(x, u []float64) []float64 {
			drop := 0.03*u[0] + x[3]
			return []float64{steepNMC(x[0]) - drop, steepNMC(x[1]) - drop, steepNMC(x[2]) - drop}
		},
		inputs: wave(10, 200), truth: []float64{0.7, 0.3, 0.8, 0}, guess: []float64{0.5, 0.5, 0.5, 0.02},
	}
}

func particleVoltage(x, u []float64) []float64 {
	const vt = 2 * 8.314 * 298.15 / 96485
	n, p := 0.03+0.87*x[0]+x[1]-1040.0/105*u[0]/(5.83*3600), 0.85-0.58*x[0]+x[2]+6810.0/105*u[0]/(8.73*3600)
	un := 1.9793*math.Exp(-39.3631*n) + 0.2482 - 0.0909*math.Tanh(29.8538*(n-0.1234)) -
		0.04478*math.Tanh(14.9159*(n-0.2769)) - 0.0205*math.Tanh(30.4444*(n-0.6103))
	up := -0.809*p + 4.4875 - 0.0428*math.Tanh(18.5138*(p-0.5542)) - 17.7326*math.Tanh(15.789*(p-0.3117)) + 17.5842*math.Tanh(15.9308*(p-0.312))
	kinetics := vt*math.Asinh(u[0]/(40*math.Sqrt(p*(1-p)))) + vt*math.Asinh(u[0]/(5*math.Sqrt(n*(1-n))))
	return []float64{up - un - kinetics - 0.01*u[0]}
}

func firstCurrent(x, u []float64) float64 { return (nmc(x[0]) - nmc(x[1]) + 0.045*u[0]) / 0.075 }

var plants = map[string]plant{
	"models/electro-thermal": {
		rates: func(x, u []float64) []float64 {
			heat, across := u[0]*u[0]*0.012*arrhenius(2000, x[2])+u[0]*x[1], (x[3]-x[2])/1.94
			return []float64{-u[0] / 8280, -x[1]/24 + u[0]/2000, (heat + across) / 62.7, ((u[1]-x[3])/3.19 - across) / 4.5}
		},
		outputs: func(x, u []float64) []float64 {
			return []float64{steepNMC(x[0]) - 0.012*arrhenius(2000, x[2])*u[0] - x[1], x[3]}
		},
		inputs: wave(15, 200, 20), truth: []float64{0.7, 0, 30, 25}, guess: []float64{0.4, 0.02, 20, 24},
	},
	"models/flexible-joint": {
		rates: func(x, u []float64) []float64 {
			return []float64{x[1], -48.6*x[0] - 1.25*x[1] + 48.6*x[2] + 21.6*u[0], x[3], 19.5*x[0] - 19.5*x[2] - 3.33*math.Sin(x[2])}
		},
		outputs: func(x, _ []float64) []float64 { return x[:2] },
		inputs:  wave(0.5, 1), truth: []float64{1, 0, 1.2, 0}, guess: []float64{0, 0, -3, 2},
	},
	"models/flow-battery": {
		rates: func(x, u []float64) []float64 {
			return []float64{u[1] * (x[1] - x[0]) / 0.02, u[1]*(x[0]-x[1])/0.002 - 10*u[0]/(96485*1600*0.002) - 2e-6*x[1]}
		},
		outputs: func(x, u []float64) []float64 {
			return []float64{10*(1.39+2*8.314*298/96485*math.Log(x[1]/(1-x[1]))) - 0.02*u[0]}
		},
		inputs: wave(40, 2000, 3e-5), truth: []float64{0.7, 0.7}, guess: []float64{0.3, 0.4},
	},
	"models/parallel": {
		rates: func(x, u []float64) []float64 {
			return []float64{-firstCurrent(x, u) / 10800, -(u[0] - firstCurrent(x, u)) / 9000}
		},
		outputs: func(x, u []float64) []float64 { return []float64{nmc(x[0]) - 0.03*firstCurrent(x, u)} },
		inputs:  wave(10, 300), truth: []float64{0.8, 0.6}, guess: []float64{0.3, 0.9},
	},
	"models/pendulum": {
		rates:   func(x, u []float64) []float64 { return []float64{x[1], -9.81*math.Sin(x[0]) - 0.2*x[1] + u[0]} },
		outputs: func(x, _ []float64) []float64 { return x[:1] },
		inputs:  wave(0.2, 0.5), truth: []float64{2.9, 0}, guess: []float64{3.2, 8},
	},
	"models/series": seriesCells(2.9, 2.7),
	"models/single-particle": {
		rates: func(x, u []float64) []float64 {
			const qn, qp = 5.83 * 3600, 8.73 * 3600
			return []float64{-u[0] / (0.87 * qn), -30.0/1040*x[1] - 12.0/7*u[0]/qn, -30.0/6810*x[2] + 12.0/7*u[0]/qp}
		},
		outputs: particleVoltage, inputs: wave(5, 600), truth: []float64{0.85, 0, 0}, guess: []float64{0.4, 0.005, -0.01},
	},
	"models/two-rc-cold": {
		rates: func(x, u []float64) []float64 {
			r1, r2 := 0.008+0.012*math.Exp(-10*x[0]), 0.01+0.008*(1-x[0])*(1-x[0])
			cold := arrhenius(3000, u[1])
			return []float64{-u[0] / 18000, (u[0] - x[1]/r1/cold) / 1500, (u[0] - x[2]/r2/cold) / 20000}
		},
		outputs: func(x, u []float64) []float64 {
			return []float64{steepNMC(x[0]) - (0.015+0.01*math.Exp(-8*x[0]))*arrhenius(3000, u[1])*u[0] - x[1] - x[2]}
		},
		inputs: wave(1, 900, 24), truth: []float64{0.15, 0, 0}, guess: []float64{0.5, 0.01, 0},
	},
	"traps/cell-taken-for-hysteresis": seriesCells(1.9, 1.8),
	"traps/clamp-deadlock": {
		rates:   func(x, u []float64) []float64 { return []float64{-u[0] / 10000, (0.02*u[0] - x[1]) / 2000} },
		outputs: func(x, u []float64) []float64 { return []float64{3.4 + 0.7*x[0] + 0.02*x[0]*x[0] - 0.02*u[0] - x[1]} },
		inputs:  wave(0, 1), truth: []float64{0.9, 0}, guess: []float64{0.8, 0},
	},
	"traps/open-state-depends-on-soc": {
		rates: func(x, u []float64) []float64 {
			return []float64{-u[0] / 18000, (u[0] - x[1]/(0.01+0.06*math.Exp(-5*x[0]))) / 1000}
		},
		outputs: func(x, u []float64) []float64 { return []float64{nmc(x[0]) - 0.015*u[0] - x[1]} },
		inputs:  func(float64) []float64 { return []float64{-0.15} }, truth: []float64{0.03, 0}, guess: []float64{0.04, 0},
	},
	"traps/weight-and-decay": {
		rates:   func(_, u []float64) []float64 { return []float64{-u[0] / 10000} },
		outputs: func(x, u []float64) []float64 { return []float64{3.4 + 0.7*x[0] - 0.02*u[0]} },
		inputs:  wave(1, 900), truth: []float64{0.7}, guess: []float64{0.5},
	},
}

// follow runs an estimator beside a plant, and checks its error against the promise at every step.
func follow(t *testing.T, r *compile.Result, p plant) {
	const (
		timeConstants = 5
		sampling      = 2e-3 // of the first error: what the sampled model may miss of the plant
	)
	region, states := r.Design.Regions[0], r.Design.Proof.States
	decay := region.Decay
	if region.LeastDecay != nil {
		decay = *region.LeastDecay
	}
	e, x := modeltest.Start(t, r.Program), slices.Clone(p.truth)
	for i, name := range states {
		e.Guess(name, p.guess[i])
	}
	first, errors := 0.0, make([]float64, len(x))
	for seconds := 0.0; seconds < timeConstants/decay; seconds += r.Model.Period {
		u := p.inputs(seconds)
		for i, input := range r.Design.Inputs {
			if u[i] < input.Lo || u[i] > input.Hi {
				t.Fatalf("the envelope %v leaves out %v", r.Design.Envelope, u)
			}
		}
		e.Step(append(slices.Clone(u), p.outputs(x, u)...)...)
		for i, name := range states {
			errors[i] = e.Value(name) - x[i]
		}
		length := lengthIn(region.Proof.Lyapunov, errors)
		if seconds == 0 {
			first = length
		}
		if promised := first * (math.Exp(-decay*seconds) + sampling); !(length <= promised) {
			t.Fatalf("after %g s the error %v has the length %g, and %g was promised; status %s", seconds, errors, length, promised, r.Program.StatusText(e.Status))
		}
		p.advance(x, u, r.Model.Period)
	}
}

func TestModelsConvergeAsPromised(t *testing.T) {
	narrow := []string{"models/two-rc-cold", "traps/open-state-depends-on-soc"}
	for name, p := range plants {
		t.Run(name, func(t *testing.T) {
			r := modeltest.Compile(t, modeltest.Text(t, testenv.Shared(t, "specs", name+".yaml")), compile.Options{})
			if (r.Design.Narrowed != nil) != slices.Contains(narrow, name) {
				t.Errorf("the envelope is %v", r.Design.Envelope)
			}
			recheck(t, r.Design)
			follow(t, r, p)
		})
	}
}

func TestOpenLoopTrapsAreRefusedWithACure(t *testing.T) {
	for name, state := range map[string]string{"conserved-open-state": "soc", "feedback-through-open-state": "w"} {
		text := modeltest.Text(t, testenv.Shared(t, "specs", "traps", name+".yaml"))
		d := attempt(t, text)
		if d.Verdict != design.Infeasible || !strings.HasPrefix(d.Cause, state+" is in open loop") {
			t.Errorf("%s is %s: %s", name, d.Verdict, d.Cause)
		}
		checkCures(t, d, text)
	}
}
