package hybrid_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// checkCures types each piece of advice into the spec, and designs it.
func checkCures(t *testing.T, d *design.Design, text string, overrides ...spec.Override) {
	t.Helper()
	for _, advice := range d.Advice {
		edits := slices.Clone(overrides)
		for _, e := range advice.Edits {
			if e.Key == "observer.open_loop" && e.Value == "" {
				e.Value = "[]"
			}
			edits = append(edits, set(e.Key, e.Value))
		}
		if after := attempt(t, text, edits...); after.Verdict != design.Feasible {
			t.Errorf("after %v: %s", advice, after.Cause)
		}
	}
}

// coldCell has resistances that are over three times as large at −10 °C as at 25 °C.
const coldCell = `version: 1
period: 10
let: {cold: exp(3000 * (1 / (temperature + 273.15) - 1 / 298.15))}
inputs:
  current: {unit: A, range: [-5, 5]}
  temperature: {unit: °C, range: [-10, 50]}
states:
  soc: {rate: -current / 1e7, range: [0, 1]}
  v1: {rate: (0.02 * cold * current - v1) / 30, initial: 0}
outputs: {voltage: {model: 3.4 + 0.5 * soc + 0.01 * exp(3 * soc) - 0.03 * cold * current - v1, noise: 0.05}}
observer: {decay: 0.002}
`

const coldCelsius = -9.9

// A coldPlant is coldCell itself at coldCelsius, and nearly empty, where the slope is least.
type coldPlant struct{ soc, v1, cold float64 }

func newColdPlant() *coldPlant { return &coldPlant{soc: 0.1, cold: arrhenius(3000, coldCelsius)} }

func (c *coldPlant) voltage(load float64) float64 {
	return 3.4 + 0.5*c.soc + 0.01*math.Exp(3*c.soc) - 0.03*c.cold*load - c.v1
}

// pass carries a load for one period.
func (c *coldPlant) pass(load float64) {
	c.soc -= load / 1e6
	c.v1 += (0.02*c.cold*load - c.v1) * -math.Expm1(-10.0/30)
}

func TestLastingErrorsAreBoundedClosely(t *testing.T) {
	r := modeltest.Compile(t, coldCell, compile.Options{})
	bounds := r.Design.Regions[0].Bounds["soc"]
	// lasting returns the root mean square of the error.
	lasting := func(load float64, read func(current, celsius, voltage float64) []float64) float64 {
		e, cell := modeltest.Start(t, r.Program), newColdPlant()
		var errors modeltest.RMS
		e.Guess("soc", cell.soc)
		for k := range 4000 {
			e.Step(read(load, coldCelsius, cell.voltage(load))...)
			if k > 1000 {
				errors.Add(e.Value("soc") - cell.soc)
			}
			cell.pass(load)
		}
		return errors.Value()
	}
	noise := modeltest.Noise(1)
	for name, c := range map[string]struct{ got, bound float64 }{
		"offset": {lasting(0, func(i, c, v float64) []float64 { return []float64{i + 0.05, c, v} }), 0.05 * r.Design.Regions[0].OffsetError["current"]},
		"model":  {lasting(0, func(i, c, v float64) []float64 { return []float64{i, c, v - 0.01} }), 0.01 * bounds.Model["voltage"]},
		"noise":  {lasting(0, func(i, c, v float64) []float64 { return []float64{i, c, v + 0.05*noise.Next()} }), 1.15 * bounds.Noise}, // a finite run
		// A stale temperature and a function that errs are, to the error, a plant that differs so from the code.
		"code": {lasting(-5, func(i, c, v float64) []float64 { return []float64{i, c - 0.1, v} }), bounds.Code},
	} {
		if t.Logf("%s: %.3g, bounded by %.3g", name, c.got, c.bound); !(c.got <= c.bound && c.bound <= 1.6*c.got) {
			t.Errorf("%s: want a bound that holds, and is close", name)
		}
	}
	// Whatever the code approximates today must stay within that bound too.
	if got := lasting(-5, func(i, c, v float64) []float64 { return []float64{i, c, v} }); got > bounds.Code {
		t.Errorf("on its own model the code stays %g off, beyond the bound %g", got, bounds.Code)
	}
}

// A temperature that is known to be noisy may be kept for longer, which the bound must allow for.
func TestTheBoundOnTheCodeGrowsWithATemperaturesNoise(t *testing.T) {
	const load, firstReading = -5, -9.1
	r := modeltest.Compile(t, coldCell, compile.Options{}, set("inputs.temperature.noise", "0.25"))
	e, cell, reading := modeltest.Start(t, r.Program), newColdPlant(), firstReading
	for range 3000 {
		e.Step(load, reading, cell.voltage(load))
		cell.pass(load)
		reading = coldCelsius
	}
	got, bound := math.Abs(e.Value("soc")-cell.soc), r.Design.Regions[0].Bounds["soc"].Code
	if !(got <= bound && bound <= 2*got) {
		t.Errorf("with the factors of the first sample kept, the SoC is %.3g off, and the bound is %.3g", got, bound)
	}
}

func TestTheEnvelopeEndsBeforeTheLoadReversesTheSlope(t *testing.T) {
	// The slope is 0.7 + 0.1·current, and 1C is 3 A.
	text := `version: 1
period: 1
inputs: {current: {unit: A, range: [-30, 30]}}
states: {soc: {rate: -current / 10800, range: [0, 1]}}
outputs: {voltage: {model: 3.4 + 0.7 * soc - (0.12 - 0.1 * soc) * current}}
observer: {decay: 0.001, weight: 0.5}
`
	d := attempt(t, text)
	if got := d.Envelope["current"]; got[0] > -3 || got[0] <= -7 || got[1] != 30 || !slices.Equal(d.Narrowed, []string{"current"}) || d.Outside == "" {
		t.Errorf("the envelope is %v, narrowed in %v", got, d.Narrowed)
	}
	recheck(t, d)
	// With no weight, a gain of the other sign could serve a heavy charge. A cell needs its rest more.
	if got := attempt(t, strings.Replace(text, ", weight: 0.5", "", 1)).Envelope["current"]; got[0] > -3 || got[0] <= -7 {
		t.Errorf("with no weight the envelope is %v", got)
	}
}

func TestStiffStateIsCertifiedThroughItsSubsteps(t *testing.T) {
	d := attempt(t, `version: 1
period: 1
inputs: {current: {range: [-10, 10]}}
states:
  soc: {rate: -current / 10800, range: [0, 1]}
  v1: {rate: (0.01 * current - v1 - 20 * v1^3) / 0.2, initial: 0}
outputs: {voltage: {model: 3.2 + soc - 0.03 * current - v1}}
observer: {decay: 0.001}
`)
	if d.Verdict != design.Feasible || d.Narrowed != nil {
		t.Fatalf("the design is %s in %v: %s", d.Verdict, d.Envelope, d.Cause)
	}
	recheck(t, d)
}

func TestGainsFollowAnInputThatTurnsTheSlope(t *testing.T) {
	r := modeltest.Compile(t, `version: 1
period: 1
inputs: {drive: {range: [-1, 1]}}
states: {x: {rate: 0, range: [0, 1]}}
outputs: {y: {model: drive * x}}
observer: {decay: 0.05}
`, compile.Options{})
	recheck(t, r.Design)
	for drive, corrects := range map[float64]bool{-1: true, -0.3: true, 0.1: false, 0.25: true, 1: true} {
		e := modeltest.Start(t, r.Program)
		e.Guess("x", 0.2)
		for range 20 {
			e.Step(drive, drive*0.7)
		}
		left := (0.7 - e.Value("x")) / 0.5
		if corrects && !(math.Abs(left) <= math.Exp(-1)) || !corrects && (e.Value("x") != 0.2 || e.Status&step.Counting == 0) {
			t.Errorf("at a drive of %g, %g of the error is left, in the envelope %v", drive, left, r.Design.Envelope)
		}
	}
}

func TestUncorrectedStatesAreNamedOrRefused(t *testing.T) {
	for state, role := range map[string]design.Role{
		"{rate: (current - x) / 50, initial: 0}":             design.Settles,
		"{rate: abs(current), initial: 0}":                   design.Counter,
		"{rate: abs(current), range: [0, 1e9], initial: 0}":  design.Counter,
		"{rate: -current / 20000, range: [0, 1]}":            "",
		"{rate: 0.01 * (x - x^3) + current, range: [-2, 2]}": "",
	} {
		d := attempt(t, strings.Replace(cell(0, 3, 1, 1), "outputs:", "  x: "+state+"\noutputs:", 1))
		if role == "" && (d.Verdict == design.Feasible || !strings.Contains(d.Cause, "x")) {
			t.Errorf("with x as %s, the design is %s: %s", state, d.Verdict, d.Cause)
		}
		if role != "" && (len(d.Uncorrected) != 1 || d.Uncorrected[0].Role != role) {
			t.Errorf("with x as %s, the design is %s, and leaves %v", state, d.Verdict, d.Uncorrected)
		}
	}
}

// agedCell has a resistance that grows with use, by a law that the spec takes as given.
const agedCell = `version: 1
period: 10
inputs: {current: {unit: A, range: [-2, 2]}}
states:
  soc: {rate: -current / 1e7, range: [0, 1]}
  wear: {rate: 1e-12 * abs(current), range: [0, 1], initial: 0}
outputs: {voltage: {model: 3.4 + 0.5 * soc - 0.02 * (1 + wear) * current, noise: 0.05}}
observer: {decay: 0.002, open_loop: [wear]}
`

func TestAWrongStartOfAGivenStateIsBounded(t *testing.T) {
	r := modeltest.Compile(t, agedCell, compile.Options{})
	e, soc := modeltest.Start(t, r.Program), 0.5
	for range 1000 {
		e.Step(2, 3.4+0.5*soc-0.02*(1+1)*2) // worn out from the start
		soc -= 2 / 1e6
	}
	got, bound := math.Abs(e.Value("soc")-soc), r.Design.Regions[0].Bounds["soc"].OpenLoop["wear"]
	if !(got <= bound && bound <= 1.2*got) || r.Design.Uncorrected[0].Role != design.Given {
		t.Errorf("soc stays %g off, bounded by %g, with %v", got, bound, r.Design.Uncorrected)
	}

	if d := attempt(t, strings.Replace(agedCell, ", initial: 0", "", 1)); d.Verdict == design.Feasible {
		t.Error("a state with no known start was taken as given")
	}
}

func TestTheSoundRegionsOfAFailedDesignKeepTheirErrors(t *testing.T) {
	regions := set("observer.regions", "[{range: [0, 0.5]}, {range: [0.5, 1], decay: 100}]")
	d := attempt(t, coldCell, regions)
	if r := d.Regions[0]; d.Verdict == design.Feasible || r.NoiseError == 0 || r.OffsetError["current"] == 0 {
		t.Errorf("the design is %s, with errors of %g and %v", d.Verdict, r.NoiseError, r.OffsetError)
	}
}

// The gain that this slope needs is beyond float32, which the solver cannot know.
func TestNoProofEitherWayIsUndecided(t *testing.T) {
	d := attempt(t, `version: 1
period: 1
states: {x: {rate: 0, range: [0, 1]}}
outputs: {y: {model: 1e-43 * x}}
observer: {decay: 0.01}
`)
	if d.Verdict != design.Undecided || d.Regions[0].Verdict != design.Undecided {
		t.Errorf("the design is %s: %s", d.Verdict, d.Cause)
	}
}

// switches counts the changes of region while a load swings the LFP cell around a SoC, and returns the fewest steps between two.
func switches(t *testing.T, r *compile.Result, soc, amperes float64, halfPeriod, steps int) (count, shortest int) {
	e, v1, v2 := modeltest.Start(t, r.Program), 0.0, 0.0
	a1, a2 := math.Exp(-1/(1.4e-3*13014)), math.Exp(-1/(2.7e-3*143000))
	region, since := math.NaN(), 0
	shortest = steps
	for k := range steps {
		current := math.Copysign(amperes, math.Cos(math.Pi*(float64(k)+0.5)/float64(halfPeriod)))
		e.Step(current, lfpOCV(soc)-1.5e-3*current-v1-v2, lfpForce(soc))
		soc, v1, v2 = soc-current/72000, a1*v1+(1-a1)*1.4e-3*current, a2*v2+(1-a2)*2.7e-3*current
		if now, _ := e.Field("region"); now != region {
			if count > 1 {
				shortest = min(shortest, k-since)
			}
			region, since, count = now, k, count+1
		}
	}
	return count - 1, shortest
}

func TestRegionsShareOneMatrixAndSwitchWithHysteresis(t *testing.T) {
	r := modeltest.Compile(t, example(t, "lfp-force.yaml"), compile.Options{})
	for _, region := range r.Design.Regions {
		if !slices.EqualFunc(region.Lyapunov, r.Design.Regions[0].Lyapunov, slices.Equal) || region.Dwell != 0 {
			t.Errorf("region %v has a matrix of its own, or a dwell time", region.Range)
		}
	}
	border := (r.Design.Switches[0].Up + r.Design.Switches[0].Down) / 2
	if count, _ := switches(t, r, border, 50, 20, 200); count != 0 {
		t.Errorf("a swing of 0.007 around the border makes %d switches", count)
	}
	if count, _ := switches(t, r, border, 90, 40, 200); count < 4 {
		t.Errorf("a swing of 0.025 around the border makes only %d switches", count)
	}
}

func TestDwellTimeIsEnforcedWhereNoMatrixIsShared(t *testing.T) {
	regions := set("observer.regions", `[{range: [0.02, 0.334]}, {range: [0.334, 0.434], outputs: [voltage], decay: 0.003},
  {range: [0.434, 0.586]}, {range: [0.586, 0.686], outputs: [voltage], decay: 0.002}, {range: [0.686, 0.98]}]`)
	r := modeltest.Compile(t, example(t, "lfp-force.yaml"), compile.Options{}, regions, set("observer.decay", "0.02"))
	dwell := min(r.Design.Regions[0].Dwell, r.Design.Regions[1].Dwell)
	count, shortest := switches(t, r, 0.334, 90, 40, 8000)
	if dwell <= 40 || count < 3 || float64(shortest) < dwell {
		t.Errorf("with a dwell time of %g s, %d switches come as little as %d s apart", dwell, count, shortest)
	}
}
