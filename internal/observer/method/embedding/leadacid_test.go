package embedding_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

const period = 0.01

func leadAcid(t *testing.T, single bool, overrides ...spec.Override) *step.Program {
	return modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "lead-acid.yaml")), compile.Options{Single: single}, overrides...).Program
}

func bothPrecisions(t *testing.T, test func(*testing.T, *step.Program)) {
	for _, single := range []bool{false, true} {
		t.Run(fmt.Sprint("float32=", single), func(t *testing.T) {
			t.Parallel()
			test(t, leadAcid(t, single))
		})
	}
}

func sinusoid(t float64) float64 { return 0.3 + 0.15*math.Sin(2*math.Pi*0.2778*t) }
func twoTones(t float64) float64 { return sinusoid(t) + 0.1*math.Sin(2*math.Pi*0.09*t+1) }
func constant(float64) float64   { return 0.3 }

// pwm is the paper's load: a square wave of 0.2778 Hz behind a lag of 1 s, in its steady state.
func pwm(t float64) float64 {
	const half = 0.5 / 0.2778
	left := 0.5 * math.Exp(-math.Mod(t, half)) / (1 + math.Exp(-half))
	if math.Mod(t, 2*half) < half {
		return 0.5 - left
	}
	return left
}

type circuit struct{ voc, r, c, rb float64 }

var usual = circuit{12.6, 0.6, 1, 0.3}

// A bench is the paper's circuit in continuous time, with noisy sensors and an estimator.
type bench struct {
	circuit
	*modeltest.Estimator
	noise   modeltest.Noise
	loudly  float64 // times 1 mA and 2 mV
	time    float64
	drop    float64 // across the capacitor
	corrupt func(sample []float64)
}

func newBench(t *testing.T, p *step.Program, c circuit) *bench {
	return &bench{circuit: c, Estimator: modeltest.Start(t, p), noise: 1, loudly: 1}
}

// An outcome is the worst error of voc in a stretch of time, and the share of it that was spent tracking.
type outcome struct{ worst, tracking float64 }

func (b *bench) run(seconds float64, load func(float64) float64) (o outcome) {
	const substeps = 4
	steps := math.Round(seconds / period)
	tracked := 0.0
	for range int(steps) {
		current := load(b.time)
		sample := []float64{current + b.loudly*1e-3*b.noise.Next(), b.voc - b.drop - b.rb*current + b.loudly*2e-3*b.noise.Next()}
		if b.corrupt != nil {
			b.corrupt(sample)
		}
		b.Step(sample...)
		if o.worst = max(o.worst, math.Abs(b.Value("voc")-b.voc)); b.Status&step.Tracking != 0 {
			tracked++
		}
		for range substeps { // exact for a current that is straight in between
			h, tau := period/substeps, b.r*b.c
			from, to := b.r*load(b.time), b.r*load(b.time+h)
			behind := tau * (to - from) / h
			b.drop, b.time = to-behind+(b.drop-from+behind)*math.Exp(-h/tau), b.time+h
		}
	}
	o.tracking = tracked / steps
	return o
}

func (o outcome) tracks(t *testing.T, what string, within float64) {
	t.Helper()
	t.Logf("%s: %.1f mV", what, 1e3*o.worst)
	if !(o.worst <= within) || o.tracking < 1 {
		t.Errorf("%s: voc is up to %.1f mV off, tracking %.0f %% of the time", what, 1e3*o.worst, 100*o.tracking)
	}
}

func (o outcome) holds(t *testing.T, what string, within float64) {
	t.Helper()
	if !(o.worst <= within) || o.tracking > 0 {
		t.Errorf("%s: voc is up to %.1f mV off, tracking %.1f %% of the time", what, 1e3*o.worst, 100*o.tracking)
	}
}

func TestOpenCircuitVoltage(t *testing.T) {
	bothPrecisions(t, func(t *testing.T, p *step.Program) {
		for _, c := range []circuit{
			usual, {12.6, 0.6, 220e-6, 0.3}, {12, 0.6, 0.05, 0.3}, {11.9, 0.6, 0.2, 0.3}, {12.2, 0.3, 2, 0.1},
			{12.8, 1, 2, 0.2}, {12.4, 0.6, 10, 0.3}, {12.5, 0.05, 20, 0.02}, {48, 2, 0.3, 1}, {3.7, 0.1, 5, 0},
		} {
			b := newBench(t, p, c)
			b.run(60, twoTones)
			b.run(60, twoTones).tracks(t, fmt.Sprint(c), 5e-3)
		}
		for _, c := range []circuit{usual, {12.6, 0.6, 220e-6, 0.3}} {
			b := newBench(t, p, c)
			b.run(60, pwm)
			b.run(60, pwm).tracks(t, fmt.Sprint("PWM ", c), 5e-3)
		}
	})
}

func TestCircuitValues(t *testing.T) {
	b := newBench(t, leadAcid(t, false), usual)
	b.run(60, twoTones)
	for name, want := range map[string]float64{"leak": 1 / 0.6, "source": 21, "elastance": 1, "rb": 0.3, "soc": 0.8} {
		if got := b.Value(name); math.Abs(got/want-1) > 0.03 {
			t.Errorf("%s is %g, want %g", name, got, want)
		}
	}
}

func TestPapersVariants(t *testing.T) {
	formula, highGain := spec.Override{Key: "observer.solve", Value: "formula"}, spec.Override{Key: "observer.filter", Value: "high-gain"}
	after := func(c circuit, single bool, overrides ...spec.Override) outcome {
		b := newBench(t, leadAcid(t, single, overrides...), c)
		b.run(60, twoTones)
		return b.run(60, twoTones)
	}
	after(usual, false, formula).tracks(t, "closed form", 5e-3)
	after(usual, true, formula).tracks(t, "closed form in float32", 5e-3)
	after(circuit{12.6, 0.6, 220e-6, 0.3}, false, formula, highGain).tracks(t, "the paper's observer and circuit", 2e-3)
	biased := after(usual, false, formula, highGain)
	if t.Logf("the paper's observer, C = 1 F: %+v", biased); biased.worst < 0.02 {
		t.Errorf("the high-gain observer should be biased at this epsilon, but errs by %g", biased.worst)
	}
}

func TestPoorLoadsAreFlagged(t *testing.T) {
	bothPrecisions(t, func(t *testing.T, p *step.Program) {
		for name, load := range map[string]func(float64) float64{
			"sinusoid": sinusoid, "constant": constant, "rest": func(float64) float64 { return 0 }, "ramp": func(t float64) float64 { return 0.3 + t/100 },
		} {
			for _, loudly := range []float64{0, 1, 10} {
				b := newBench(t, p, usual)
				b.loudly = loudly
				b.run(200, load).holds(t, fmt.Sprint(name, " with noise ×", loudly), 0.15)
				if b.Status != step.PoorExcitation && loudly <= 1 {
					t.Errorf("%s: the status is %s", name, p.StatusText(b.Status))
				}
			}
		}
	})
}

func TestEstimateHoldsWhenTheLoadTurnsPoor(t *testing.T) {
	bothPrecisions(t, func(t *testing.T, p *step.Program) {
		for name, load := range map[string]func(float64) float64{"sinusoid": sinusoid, "constant": constant, "rest": func(float64) float64 { return 0 }} {
			b := newBench(t, p, usual)
			b.run(60, twoTones)
			if o := b.run(200, load); o.worst > 0.015 {
				t.Errorf("%s: voc strays by %.1f mV", name, 1e3*o.worst)
			}
			held := b.Value("voc")
			if b.run(100, load).holds(t, name, 0.015); b.Value("voc") != held {
				t.Errorf("%s: voc moved from %g to %g", name, held, b.Value("voc"))
			}
			b.voc = 12.1
			b.run(50, twoTones)
			b.run(20, twoTones).tracks(t, "after "+name, 5e-3)
		}
	})
}

func TestSwappedBattery(t *testing.T) {
	bothPrecisions(t, func(t *testing.T, p *step.Program) {
		for _, other := range []circuit{{12, 0.6, 1, 0.3}, {12.6, 0.3, 2, 0.1}, {6.2, 1, 1, 0.5}} {
			for _, when := range []float64{3, 9, 60} {
				b := newBench(t, p, usual)
				b.run(when, twoTones)
				b.circuit = other
				if o := b.run(45, twoTones); when == 60 && o.worst > math.Abs(other.voc-usual.voc)+0.05 {
					t.Errorf("%v: voc strays by %g on the way", other, o.worst)
				}
				b.run(20, twoTones).tracks(t, fmt.Sprint(other, " at ", when), 5e-3)
			}
		}
	})
}

func TestBadSamples(t *testing.T) {
	bothPrecisions(t, func(t *testing.T, p *step.Program) {
		for sensor := range 2 {
			for _, bad := range []float64{math.NaN(), 0, 30, -1e11} {
				for _, when := range []float64{0, 9, 60} {
					for _, lasting := range []float64{period, 2} {
						if p.Single != (bad < 0) { // the huge one overflows a float32
							continue
						}
						what := fmt.Sprintf("sensor %d reads %g at %g s for %g s", sensor, bad, when, lasting)
						b := newBench(t, p, usual)
						b.run(when, twoTones)
						b.corrupt = func(sample []float64) { sample[sensor] = bad }
						o := b.run(lasting, twoTones)
						b.corrupt = nil
						if worst := max(o.worst, b.run(100, twoTones).worst); when == 60 && worst > 0.03 {
							t.Errorf("%s: voc strays by %.1f mV", what, 1e3*worst)
						}
						b.run(5, twoTones).tracks(t, what, 5e-3)
					}
				}
			}
		}
	})
}

func TestDropoutsAndSpikesAreRiddenOut(t *testing.T) {
	b := newBench(t, leadAcid(t, false), usual)
	k := 0
	b.corrupt = func(sample []float64) {
		if k++; k%50 == 0 {
			sample[1] += map[bool]float64{true: math.NaN(), false: 1}[k%100 == 0]
		}
	}
	b.run(60, twoTones)
	if o := b.run(60, twoTones); o.worst > 5e-3 || o.tracking < 0.97 {
		t.Errorf("got %+v", o)
	}
}

func TestRest(t *testing.T) {
	b := newBench(t, leadAcid(t, false), usual)
	b.run(60, twoTones)
	b.Rest(3600)
	b.drop = 0
	b.run(5, twoTones).holds(t, "while the filters settle", 5e-3)
	b.voc = 12.5
	b.run(35, twoTones)
	b.run(20, twoTones).tracks(t, "after a rest", 5e-3)
}

// The paper has one resistance for charge and one for discharge, and takes them as one unknown that varies slowly.
func TestChargeThenDischarge(t *testing.T) {
	b := newBench(t, leadAcid(t, false), usual)
	b.run(60, twoTones)
	b.r = 0.9
	charge := func(t float64) float64 { return -twoTones(t) }
	b.run(45, charge)
	if b.run(20, charge).tracks(t, "charging", 5e-3); math.Abs(b.Value("leak")*0.9-1) > 0.03 {
		t.Errorf("leak is %g", b.Value("leak"))
	}
}

func TestLayoutOutlivesTuning(t *testing.T) {
	want := leadAcid(t, false).Layout().Fingerprint
	for key, value := range map[string]string{
		"observer.epsilon": "0.01", "observer.memory": "500", "observer.filter": "high-gain", "observer.solve": "formula",
		"outputs.voltage.noise": "", "inputs.current.noise": "0.01", "constants.full": "13",
	} {
		if got := leadAcid(t, false, spec.Override{Key: key, Value: value}).Layout().Fingerprint; got != want {
			t.Errorf("%s changes the layout", key)
		}
	}
}
