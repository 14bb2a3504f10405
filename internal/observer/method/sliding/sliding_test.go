package sliding_test

import (
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

const (
	period, trueR0   = 0.05, 0.0972
	tauFast, tauSlow = 2.8e-3 * 37, 41.2e-3 * 1376
)

func ocv(s float64) float64 {
	return -1.031*math.Exp(-35*s) + 3.685 + 0.2156*s - 0.1178*s*s + 0.3201*s*s*s
}

// A cell is the paper's, written out here so that it owes nothing to the pipeline.
type cell struct {
	soc, fast, slow float64
	noise           modeltest.Noise
}

// sample returns the voltage under a current, which then flows for a period.
func (c *cell) sample(current float64) (voltage, soc float64) {
	voltage, soc = ocv(c.soc)-trueR0*current-c.fast-c.slow+0.001*c.noise.Next(), c.soc
	c.soc -= period * (c.soc/100 + current) / 8640
	c.fast -= (2.8e-3*current - c.fast) * math.Expm1(-period/tauFast)
	c.slow -= (41.2e-3*current - c.slow) * math.Expm1(-period/tauSlow)
	return voltage, soc
}

// pulses draw 2.2 A for 120 s, then rest for 720 s.
func pulses(k int) float64 {
	if k%16800 < 2400 {
		return 2.2
	}
	return 0
}

func design(t *testing.T, o compile.Options, overrides ...spec.Override) *compile.Result {
	return modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "sliding.yaml")), o, overrides...)
}

func TestFindsStateResistanceAndHealth(t *testing.T) {
	for _, c := range []struct {
		name   string
		guess  float64
		single bool
	}{{"20 points low", 0.7, false}, {"from empty", 0, false}, {"single precision", 0.7, true}} {
		t.Run(c.name, func(t *testing.T) {
			e, truth := modeltest.Start(t, design(t, compile.Options{Single: c.single}).Program), cell{soc: 0.9, noise: 1}
			e.Guess("soc", c.guess)
			var errs modeltest.RMS
			settled := 0.0
			for k := range 168000 {
				voltage, soc := truth.sample(pulses(k))
				e.Step(pulses(k), voltage)
				seconds, err := float64(k)*period, 100*(e.Value("soc")-soc)
				if !(math.Abs(err) <= 1) {
					settled = seconds
				}
				if seconds >= 600 {
					errs.Add(err)
				}
			}
			off, health := 100*(e.Value("r0")/trueR0-1), 100*e.Value("soh")
			t.Logf("within 1 point from %.0f s; %.3f points RMS; r0 %+.2f %%; health %.1f %%; %g jumps", settled, errs.Value(), off, health, e.Value("jumps"))
			if !(settled <= 400 && errs.Value() <= 0.1 && math.Abs(off) <= 1 && math.Abs(health-82.6) <= 1 && e.Value("jumps") == 19) {
				t.Fail()
			}
		})
	}
}

func TestResistanceIsFlaggedUntilAJump(t *testing.T) {
	e, truth := modeltest.Start(t, design(t, compile.Options{}).Program), cell{soc: 0.9, noise: 1}
	for k := range 2402 {
		if k == 2400 && (e.Status != step.PoorExcitation || e.Value("jumps") != 0 || e.Value("r0") != 0.088) {
			t.Errorf("before the jump: status %b, r0 %g", e.Status, e.Value("r0"))
		}
		voltage, _ := truth.sample(pulses(k))
		e.Step(pulses(k), voltage)
	}
	if e.Status != step.Tracking || math.Abs(e.Value("r0")/trueR0-1) > 0.02 {
		t.Errorf("after it: status %b, r0 %g", e.Status, e.Value("r0"))
	}
}

// The first readings after a jump then look like spikes, and are dropped.
func TestResistanceFromZero(t *testing.T) {
	r := design(t, compile.Options{}, spec.Override{Key: "unknowns.r0", Value: "{initial: 0, range: [0, 0.2]}"})
	e, truth := modeltest.Start(t, r.Program), cell{soc: 0.9, noise: 1}
	for k := 14400; k < 16900; k++ {
		voltage, _ := truth.sample(pulses(k))
		e.Step(pulses(k), voltage)
	}
	if math.Abs(e.Value("r0")/trueR0-1) > 0.02 {
		t.Errorf("r0 is %g", e.Value("r0"))
	}
}

// By the paper's (7), the term is what the voltage's own rate has beyond the linear model.
func TestNonlinearTermCompletesTheLinearModel(t *testing.T) {
	r := design(t, compile.Options{})
	a := r.Design.Settings["linear_slope"]
	e, truth := modeltest.Start(t, r.Program), cell{soc: 0.9, noise: 1}
	var errs modeltest.RMS
	for k := range 60000 {
		c, i := truth, pulses(k)
		voltage, _ := truth.sample(i)
		if e.Step(i, voltage); k < 12000 {
			continue
		}
		const h = 1e-6
		socRate := -(c.soc/100 + i) / 8640
		rate := (ocv(c.soc+h)-ocv(c.soc-h))/(2*h)*socRate - (i/37 - c.fast/tauFast) - (i/1376 - c.slow/tauSlow)
		y := ocv(c.soc) - trueR0*i - c.fast - c.slow
		linear := a*(1/tauSlow-1/(100*8640.0))*c.soc + (1/tauFast-1/tauSlow)*c.fast - y/tauSlow - (trueR0/tauSlow+a/8640+1/37.0+1/1376.0)*i
		errs.Add(e.Value("nonlinear_term") - (rate - linear))
	}
	t.Logf("%.2g V/s RMS off a term of %.3g V/s", errs.Value(), e.Value("nonlinear_term"))
	if !(errs.Max < 1e-5) {
		t.Errorf("off by up to %g V/s", errs.Max)
	}
}

// On a straight line of slope 1, the state is the output, and each step must solve the backward Euler equation.
func TestStepIsImplicit(t *testing.T) {
	const gain, mu, gamma = 3.0, 50.0, 0.01 // an explicit step would be wildly unstable
	const text = `
version: 1
package: line
period: 1
states: {x: {rate: 0, range: [-10, 10]}}
outputs: {y: {model: x, range: [-10, 10]}}
observer: {method: sliding, gain: 3, mu: 50, gamma: 0.01}`
	e := modeltest.Start(t, modeltest.Compile(t, text, compile.Options{}).Program)
	e.Step(0)
	for _, y := range []float64{1e-9, 5, -9, -8.999, 0.02, 9} {
		before := y - e.Value("x")
		e.Step(y)
		left := y - e.Value("x")
		if got := left + gain*left + mu*left/(math.Abs(left)+gamma); !(math.Abs(got/before-1) < 1e-6) {
			t.Errorf("a residual of %g left %g, which is the step from %g", before, left, got)
		}
	}
}
