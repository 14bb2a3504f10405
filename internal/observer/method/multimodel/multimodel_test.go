package multimodel_test

import (
	"math"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// paper has the two submodels of the paper, its (12) and (13).
const paper = `
version: 1
package: bank
period: 1
inputs: {current: {unit: A}}
unknowns:
  k0: {initial: 5.6342e-5, spread: 1.0e-5}
  k2: {initial: 1.294, spread: 0.1}
  k3: {initial: 0.0984, spread: 0.01}
  r: {initial: 0.01, spread: 0.005}
states: {soc: {next: soc - k0 * current, range: [0, 1], initial: 0.5, spread: 0.2, drift: 1.0e-6}}
outputs: {voltage: {model: 3.972 + k2 * ln(0.3 + soc) + k3 * ln(1.3 - soc) - r * current, noise: 0.001}}
observer:
  method: multimodel
  models: [{estimate: [k2, k3, r]}, {estimate: [k0, r]}]
`

// drive runs an estimator beside a cell with 90 % of its capacity, and returns the error from sample 1000 on.
func drive(e *modeltest.Estimator, noise modeltest.Noise, disturb func(k int) float64) float64 {
	var errs modeltest.RMS
	soc := 0.7
	for k := range 6000 {
		current := 1 + 5*modeltest.PRBS(k/10)
		voltage := 3.972 + 1.294*math.Log(0.3+soc) + 0.0984*math.Log(1.3-soc) - 0.012*current + 0.001*noise.Next()
		if disturb != nil {
			voltage += disturb(k)
		}
		if e.Step(current, voltage); k >= 1000 {
			errs.Add(100 * (e.Value("soc") - soc))
		}
		soc -= 5.6342e-5 / 0.9 * current
	}
	return errs.Value()
}

func TestFusionFollowsTheRightModel(t *testing.T) {
	example := modeltest.Text(t, testenv.Root("specs", "multimodel.yaml"))
	for _, c := range []struct {
		name, text string
		single     bool
	}{{"submodels", paper, false}, {"submodels in single precision", paper, true}, {"capacities", example, false}} {
		t.Run(c.name, func(t *testing.T) {
			program := modeltest.Compile(t, c.text, compile.Options{Single: c.single}).Program
			worst := 0.0
			for seed := range modeltest.Noise(4) {
				e := modeltest.Start(t, program)
				rms := drive(e, seed+1, nil)
				if worst = max(worst, rms); seed == 0 {
					t.Logf("%.3f points RMS", rms)
				}
				if !(rms <= 0.05 && e.Value("model2_weight") > 0.5 && math.Abs(e.Value("r")/0.012-1) < 0.01) || e.Status != step.Tracking {
					t.Errorf("seed %d: %.3f points RMS, weight %g, r %g, status %b", seed+1, rms, e.Value("model2_weight"), e.Value("r"), e.Status)
				}
			}
			t.Logf("%.3f at worst", worst)
		})
	}
}

func TestMemoryBeatsThePapersWeights(t *testing.T) {
	rms := func(memory string) float64 {
		r := modeltest.Compile(t, paper, compile.Options{}, spec.Override{Key: "observer.memory", Value: memory})
		return drive(modeltest.Start(t, r.Program), 1, nil)
	}
	without, with := rms("0"), rms("0.999")
	if t.Logf("%.3f points RMS with memory 0, %.3f with 0.999", without, with); !(without > 10*with) {
		t.Fail()
	}
}

// A spike of one sample is screened out. One that lasts reaches the filters, and every likelihood underflows.
func TestSpikeLeavesWeightsFinite(t *testing.T) {
	for _, samples := range []int{1, 6} {
		e := modeltest.Start(t, modeltest.Compile(t, paper, compile.Options{}).Program)
		rms := drive(e, 1, func(k int) float64 {
			if k > 0 && (!(math.Abs(e.Value("model1_weight")+e.Value("model2_weight")-1) < 1e-12) || e.Status&step.Undefined != 0) {
				t.Fatalf("weights %g and %g at sample %d", e.Value("model1_weight"), e.Value("model2_weight"), k)
			}
			if 3000 <= k && k < 3000+samples {
				return 0.05
			}
			return 0
		})
		if t.Logf("a spike of %d: %.3f points RMS", samples, rms); samples == 1 && !(rms <= 0.05) {
			t.Fail()
		}
	}
}

// Two models of a constant, with a known likelihood: Bayes' rule and (8) of the paper give each figure.
func TestWeightsAndSpreadByHand(t *testing.T) {
	const text = `
version: 1
package: bank
period: 1
states: {x: {rate: 0, initial: 0, spread: 1, drift: 0}}
outputs: {y: {model: x, noise: 1}}
observer: {method: multimodel, models: [{prior: 0.25}, {outputs: {y: 2 * x + 1}}]}`
	e := modeltest.Start(t, modeltest.Compile(t, text, compile.Options{}).Program)
	e.Step(2)
	likelihood := func(residual, variance float64) float64 {
		return math.Exp(-residual*residual/variance/2) / math.Sqrt(variance)
	}
	w1, w2 := 0.25*likelihood(2, 2), 0.75*likelihood(1, 5)
	w1, w2 = w1/(w1+w2), w2/(w1+w2)
	x := w1*1 + w2*0.4
	for name, want := range map[string]float64{
		"model1_weight": w1, "model2_weight": w2, "model1_x": 1, "model2_x": 0.4, "x": x,
		"x_spread": math.Sqrt(w1*(0.5+(1-x)*(1-x)) + w2*(0.2+(0.4-x)*(0.4-x))),
	} {
		if got := e.Value(name); !(math.Abs(got-want) < 1e-12) {
			t.Errorf("%s is %g, want %g", name, got, want)
		}
	}
}

// The paper's first example: a NiMH cell with hysteresis and self-discharge, which neither model has.
func TestFusionIsNearTheBestModelOnExample1(t *testing.T) {
	const kt = 8.314 * 308.15 / 96487
	program := modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "fang.yaml")), compile.Options{}).Program
	var fused, first, second modeltest.RMS
	for seed := range modeltest.Noise(10) {
		e, noise := modeltest.Start(t, program), seed+1
		soc, hysteresis := 0.55, 0.005
		var own modeltest.RMS
		for k := range 6000 {
			i := modeltest.PRBS(k / 100)
			resistance, efficiency := 4.1252e-2+8.9691e-4*soc+1.676e-5*soc*soc, 0.995+0.005*i
			e.Step(i, 1.37+kt*math.Log((soc-0.08)/(1-soc))+hysteresis-i*resistance+0.001*noise.Next())
			if k >= 1000 {
				own.Add(100 * (e.Value("soc") - soc))
				fused.Add(100 * (e.Value("soc") - soc))
				first.Add(100 * (e.Value("model1_soc") - soc))
				second.Add(100 * (e.Value("model2_soc") - soc))
			}
			soc -= efficiency*i/4500 + 1.0683e7*math.Exp(-6789/308.15)*soc/3600
			hysteresis -= 3e-5 * efficiency * (0.05 + i*hysteresis) * i
		}
		if !(own.Value() < 6) {
			t.Errorf("seed %d: %.2f points RMS", seed+1, own.Value())
		}
	}
	t.Logf("fused %.2f points RMS, model 1 %.2f, model 2 %.2f", fused.Value(), first.Value(), second.Value())
	if !(fused.Value() <= 1.2*min(first.Value(), second.Value())) {
		t.Fail()
	}
}

// simulate runs an estimator over a simulation.
func simulate(t *testing.T, r *compile.Result, truth *model.Model, o sim.Options) *modeltest.Estimator {
	s, err := sim.New(truth, o)
	if err != nil {
		t.Fatal(err)
	}
	e := modeltest.Start(t, r.Program)
	for s.Next() {
		e.Step(s.Sample...)
	}
	return e
}

// A model that bends the curve has a handicap, and must still lead where the curve is what is wrong.
func TestABentCurveIsFound(t *testing.T) {
	r := modeltest.Compile(t, paper, compile.Options{})
	e := simulate(t, r, r.Model, sim.Options{Amplitude: 5, Duration: 6000, True: map[string]float64{"soc": 0.7, "k2": 1.55}})
	if w := e.Value("model1_weight"); !(w > 0.5) {
		t.Errorf("its weight is %g", w)
	}
}

func defaultBank(t *testing.T, overrides ...spec.Override) *compile.Result {
	return modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "panasonic.yaml")), compile.Options{Method: "multimodel"}, overrides...)
}

func TestDefaultBankFindsAFadedCell(t *testing.T) {
	faded := defaultBank(t, spec.Override{Key: "constants.capacity", Value: "0.8 * 2.997 * 3600"})
	if w := simulate(t, defaultBank(t), faded.Model, sim.Options{Load: sim.DST}).Value("model3_weight"); !(w > 0.9) {
		t.Errorf("the weight of 80 %% is %g", w)
	}
}

// On P. Kollmeyer's US06 drive the model's own error outweighs what the variants differ by.
// The bank joins a quarter of the way in, 20 points low, with a current that reads C/100 high.
func TestDefaultBankIsNotMisledOnUS06(t *testing.T) {
	const ampHours = 2.997
	table, err := logs.ReadTable(testenv.Shared(t, "data", "panasonic", "drive_us06_25C.csv"))
	if err != nil {
		t.Fatal(err)
	}
	current, voltage, counter := table.Columns[1], table.Columns[2], table.Columns[4]
	soc := func(k int) float64 { return 1 + (counter[k]-counter[0])/ampHours }
	e, first, errs := modeltest.Start(t, defaultBank(t).Program), len(current)/4, modeltest.RMS{}
	e.Guess("soc", soc(first)-0.2)
	for k := first; k < len(current); k++ {
		e.Step(-current[k]+ampHours/100, voltage[k])
		if k >= first+600 {
			errs.Add(100 * (e.Value("soc") - soc(k)))
		}
	}
	t.Logf("%.2f points RMS, and %.2f at most", errs.Value(), errs.Max)
	if !(errs.Max < 2) {
		t.Fail()
	}
}

func TestRankTestRefusesAModel(t *testing.T) {
	r, err := modeltest.Try(t, paper, compile.Options{},
		spec.Override{Key: "observer.models", Value: "[{estimate: [r]}, {estimate: [r, k3], outputs: {voltage: 3 + soc - (r + k3) * current}}]"})
	if err != nil {
		t.Fatal(err)
	}
	if want := "model 2: k3, r cannot be told apart (rank 2 of 3)"; r.Design.Verdict != design.Unobservable || r.Design.Cause != want {
		t.Errorf("%s: %q, want %q", r.Design.Verdict, r.Design.Cause, want)
	}
}

func TestRefusals(t *testing.T) {
	for models, want := range map[string]string{
		"[{estimate: [r]}]":                         "needs two or more models; list them under observer.models, or use method ekf",
		"[{}, {outputs: {force: soc}}]":             "force",
		"[{}, {estimate: [k9]}]":                    "k9",
		"[{}, {outputs: {voltage: ln(soc - 0.5)}}]": "undefined",
	} {
		if _, err := modeltest.Try(t, paper, compile.Options{}, spec.Override{Key: "observer.models", Value: models}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", models, err, want)
		}
	}
}
