package geometric_test

import (
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

const trueAlpha, trueR = 4.7496e-5, 0.005

// A cell is the paper's, written out here so that it owes nothing to the pipeline.
type cell struct {
	soc, gap, branch float64
	noise            modeltest.Noise
}

// sample returns the voltage under a current, which then flows for a second.
func (c *cell) sample(current float64) (voltage, soc float64) {
	if current != 0 {
		c.branch = math.Copysign(1, current)
	}
	voltage, soc = 1.0480*math.Log(c.soc+0.2208)+3.9998-c.gap*c.branch-trueR*current+0.001*c.noise.Next(), c.soc
	c.soc -= trueAlpha * current
	return voltage, soc
}

// cycle discharges, rests, charges and rests.
func cycle(k int) float64 { return []float64{10, 10, 0, -10, -10, 0}[k/100%6] }

func start(t *testing.T, o compile.Options, overrides ...spec.Override) *modeltest.Estimator {
	return modeltest.Start(t, modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "geometric.yaml")), o, overrides...).Program)
}

// percentOff returns the errors of the two unknowns.
func percentOff(e *modeltest.Estimator) (alpha, r float64) {
	return 100 * (e.Value("alpha")/trueAlpha - 1), 100 * (e.Value("r")/trueR - 1)
}

func TestFindsStateAndUnknowns(t *testing.T) {
	for _, c := range []struct {
		name, gap string
		guess     float64
		single    bool
	}{
		{"one curve", "0", 0, false},
		{"switched hysteresis", "0.02", 0, false},
		{"from a guess 30 points low", "0.02", 0.4, false},
		{"single precision", "0.02", 0, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			for seed := range modeltest.Noise(10) {
				e := start(t, compile.Options{Single: c.single}, spec.Override{Key: "constants.gap", Value: c.gap})
				if c.guess != 0 {
					e.Guess("soc", c.guess)
				}
				truth := cell{soc: 0.7, gap: map[string]float64{"0.02": 0.02}[c.gap], noise: seed + 1}
				var errs modeltest.RMS
				for k := range 7200 {
					voltage, soc := truth.sample(cycle(k))
					if e.Step(cycle(k), voltage); k >= 1800 {
						errs.Add(100 * (e.Value("soc") - soc))
					}
				}
				alpha, r := percentOff(e)
				if seed == 0 {
					t.Logf("SoC %.3f points RMS; alpha %+.2f %%, r %+.2f %%", errs.Value(), alpha, r)
				}
				if !(errs.Value() <= 0.05 && math.Abs(alpha) <= 1 && math.Abs(r) <= 1) || e.Status != step.Tracking {
					t.Errorf("seed %d: SoC %.3f points RMS; alpha %+.2f %%, r %+.2f %%; status %b", seed+1, errs.Value(), alpha, r, e.Status)
				}
			}
		})
	}
}

func TestRestLeavesUnknownsAlone(t *testing.T) {
	e, truth := start(t, compile.Options{}), cell{soc: 0.7, gap: 0.02, noise: 1}
	var alpha, r float64
	for k := range 1800 + 86400 {
		current := 0.0
		if k < 1800 {
			current = cycle(k)
		}
		voltage, soc := truth.sample(current)
		if e.Step(current+0.05*truth.noise.Next(), voltage); k == 1800 {
			alpha, r = e.Value("alpha"), e.Value("r")
		}
		if k > 1800 && (e.Value("alpha") != alpha || e.Value("r") != r || math.Abs(e.Value("soc")-soc) > 0.001) {
			t.Fatalf("after %d s of rest: alpha %g → %g, r %g → %g, SoC %g for %g", k-1800, alpha, e.Value("alpha"), r, e.Value("r"), e.Value("soc"), soc)
		}
	}
}

func TestConstantCurrentIsPoorExcitation(t *testing.T) {
	e, truth := start(t, compile.Options{}), cell{soc: 0.7, gap: 0.02, noise: 1}
	for range 3000 {
		voltage, _ := truth.sample(1)
		e.Step(1, voltage)
	}
	if e.Status&step.PoorExcitation == 0 {
		t.Errorf("status %b, though r cannot be told from SoC", e.Status)
	}
}

func TestUnknownStopsAtItsBound(t *testing.T) {
	e, truth := start(t, compile.Options{}, spec.Override{Key: "unknowns.r.range", Value: "[0.008, 0.02]"}), cell{soc: 0.7, gap: 0.02, noise: 1}
	flagged := 0
	for k := range 1800 {
		voltage, _ := truth.sample(cycle(k))
		if e.Step(cycle(k), voltage); e.Value("r") < 0.008 {
			t.Fatalf("r is %g at sample %d", e.Value("r"), k)
		}
		if e.Status&step.AtBound != 0 {
			flagged++
		}
	}
	if flagged < 600 {
		t.Errorf("r was flagged on its bound for only %d samples", flagged)
	}
}

// The full model of the paper's (10), whose overpotential is an inverse hyperbolic sine of the current.
func TestNonlinearOverpotential(t *testing.T) {
	e := start(t, compile.Options{},
		spec.Override{Key: "functions.asinh(x)", Value: "ln(x + sqrt(x^2 + 1))"},
		spec.Override{Key: "unknowns.kinetics", Value: "{initial: 0.2, range: [0.05, 1]}"},
		spec.Override{Key: "outputs.voltage.model", Value: "ocv(soc) - r * current - 0.05 * asinh(kinetics * current)"})
	truth := cell{soc: 0.7, noise: 1}
	for k := range 7200 {
		current := cycle(k) * []float64{1, 0.2, 0.5, 2}[k/25%4]
		voltage, _ := truth.sample(current)
		e.Step(current, voltage-0.05*math.Asinh(0.4*current))
	}
	if alpha, r := percentOff(e); !(math.Abs(alpha) < 1 && math.Abs(r) < 1 && math.Abs(e.Value("kinetics")/0.4-1) < 0.01) {
		t.Errorf("alpha %+.2f %%, r %+.2f %%, kinetics %g", alpha, r, e.Value("kinetics"))
	}
}

// The paper's robustness analysis: a bounded disturbance of the state leaves a bounded
// error, which a higher theta lowers, at the price of more of the output's noise.
func TestThetaTradesNoiseForDisturbance(t *testing.T) {
	rms := func(theta string, leak float64) float64 {
		e := start(t, compile.Options{}, spec.Override{Key: "observer.theta", Value: theta})
		truth := cell{soc: 0.7, gap: 0.02, noise: 1}
		var errs modeltest.RMS
		for k := range 7200 {
			voltage, soc := truth.sample(cycle(k))
			truth.soc -= leak * math.Sin(float64(k)/40)
			if e.Step(cycle(k), voltage); k >= 1800 {
				errs.Add(100 * (e.Value("soc") - soc))
			}
		}
		return errs.Value()
	}
	slow, fast := []float64{rms("0.02", 0), rms("0.02", 1e-4)}, []float64{rms("0.2", 0), rms("0.2", 1e-4)}
	t.Logf("points RMS with noise alone, and with a disturbance: %.3f at theta 0.02, %.3f at 0.2", slow, fast)
	if !(slow[0] < fast[0]/2 && fast[1] < slow[1]/2 && slow[1] < 0.5) {
		t.Fail()
	}
}

// The paper's section IV-A. A start that is far off first leads the unknowns astray, and they must recover.
func TestPapersExample(t *testing.T) {
	p := modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "wang.yaml")), compile.Options{}).Program
	for _, guess := range []float64{0, 0.1, 0.9} {
		e, soc := modeltest.Start(t, p), 0.5
		e.Guess("soc", guess)
		for k := range 4000 {
			current := 10 * math.Sin(float64(k)/100)
			e.Step(current, 1.0480*math.Log(soc+0.2208)+3.9998-trueR*current)
			soc -= trueAlpha * current / 1000
			alpha, r := percentOff(e)
			if tracking := e.Status&step.Tracking != 0; tracking && max(math.Abs(alpha), math.Abs(r)) > 5 || !tracking && k > 3000 {
				t.Fatalf("from %g, sample %d: alpha %+.1f %%, r %+.1f %%, %s", guess, k, alpha, r, p.StatusText(e.Status))
			}
		}
	}
}
