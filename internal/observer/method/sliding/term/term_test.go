package term_test

import (
	"math"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

func leakSpec(t *testing.T) string { return modeltest.Text(t, testenv.Root("specs", "leak.yaml")) }

// A tally compares an estimated term with the true one.
type tally struct{ errs, truth modeltest.RMS }

func (y *tally) add(estimate, truth float64) {
	y.errs.Add(estimate - truth)
	y.truth.Add(truth)
}

func (y *tally) check(t *testing.T, name string) {
	t.Helper()
	share := y.errs.Value() / y.truth.Value()
	t.Logf("%s is %.1f %% RMS off", name, 100*share)
	if !(share <= 0.1) {
		t.Fail()
	}
}

// The cell is written out here, so that it owes nothing to the pipeline.
func TestRecoversALeak(t *testing.T) {
	ocv := func(s float64) float64 {
		return -1.031*math.Exp(-35*s) + 3.685 + 0.2156*s - 0.1178*s*s + 0.3201*s*s*s
	}
	courses := map[string]func(seconds float64) float64{
		"a swell":  func(seconds float64) float64 { return 0.4 * math.Pow(math.Sin(seconds/900), 2) },
		"a switch": func(seconds float64) float64 { return 0.3 * float64(int(seconds/1000)%2) },
	}
	for _, single := range []bool{false, true} {
		program := modeltest.Compile(t, leakSpec(t), compile.Options{Single: single}).Program
		for name, course := range courses {
			e, noise, y := modeltest.Start(t, program), modeltest.Noise(1), tally{}
			soc, slow := 0.9, 0.0
			for k := range 9000 {
				current, leak := 0.3+0.5*modeltest.PRBS(k/20), course(float64(k))
				e.Step(current+0.005*noise.Next(), ocv(soc)-0.088*(current+leak)-slow+0.001*noise.Next())
				y.add(e.Value("leak"), leak)
				soc -= (current + leak) / 8640
				slow -= (41.2e-3*(current+leak) - slow) * math.Expm1(-1/(41.2e-3*1376))
			}
			y.check(t, name)
			if math.Abs(e.Value("soc")-soc) > 0.005 {
				t.Errorf("soc is %g; want %g", e.Value("soc"), soc)
			}
		}
	}
}

// tanks is no battery. Its first term reaches a sensor only through two states.
const tanks = `
version: 1
package: tanks
period: 1
unknowns:
  feed: {range: [0, 2]}
  drain: {range: [0, 1]}
states:
  upper: {next: 0.9 * upper + 0.1 * feed, initial: 1, drift: 1.0e-4}
  middle: {next: 0.9 * middle + 0.1 * upper, initial: 1, drift: 1.0e-4}
  lower: {next: 0.95 * lower + 0.1 * (middle - drain), initial: 1, range: [0.2, 4], drift: 1.0e-4}
outputs:
  gauge: {model: middle, noise: 0.01}
  flow: {model: sqrt(lower), noise: 0.005}
observer: {method: sliding, terms: [feed, drain]}`

func TestRecoversTwoTermsFromTwoSensors(t *testing.T) {
	e, noise := modeltest.Start(t, modeltest.Compile(t, tanks, compile.Options{}).Program), modeltest.Noise(1)
	upper, middle, lower := 1.0, 1.0, 1.0
	var feeds, drains tally
	for k := range 5000 {
		feed, drain := 1.2+0.4*math.Sin(float64(k)/300), 0.3+0.2*math.Cos(float64(k)/500)
		e.Step(middle+0.01*noise.Next(), math.Sqrt(lower)+0.005*noise.Next())
		feeds.add(e.Value("feed"), feed)
		drains.add(e.Value("drain"), drain)
		upper, middle, lower = 0.9*upper+0.1*feed, 0.9*middle+0.1*upper, 0.95*lower+0.1*(middle-drain)
	}
	feeds.check(t, "feed")
	drains.check(t, "drain")
	if e.Status != step.Tracking {
		t.Errorf("the status is %b", e.Status)
	}
}

// The gain that is best at the usual slope would be unstable on the steep part, and the proof must send it back.
func TestGainHoldsAtEverySlope(t *testing.T) {
	const text = `
version: 1
package: kink
period: 1
functions: {"curve(s)": {at: [0, 9, 10], values: [0, 9, 19]}}
unknowns: {push: {range: [-1, 1]}}
states: {x: {next: x + push, range: [0, 10], drift: 0.001}}
outputs: {y: {model: curve(x), noise: 0.01}}
observer: {method: sliding, terms: [push]}`
	e := modeltest.Start(t, modeltest.Compile(t, text, compile.Options{}).Program)
	noise, errs := modeltest.Noise(1), modeltest.RMS{}
	for range 500 {
		e.Step(14 + 0.01*noise.Next())
		errs.Add(e.Value("x") - 9.5)
	}
	if !(errs.Max < 0.02) {
		t.Errorf("x is off by up to %g", errs.Max)
	}
}

func TestRefusesWithTheReason(t *testing.T) {
	onlyInSoC := []spec.Override{
		{Key: "states.vs.rate", Value: "-vs / (rs * cs) + current / cs"},
		{Key: "outputs.voltage.model", Value: "3 + (soc - 0.5)^2 - r0 * current - vs"},
	}
	for _, c := range []struct {
		name      string
		overrides []spec.Override
		verdict   design.Verdict
		cause     string
	}{
		{"the paper's own term", []spec.Override{
			{Key: "states.soc.rate", Value: "-(soc / 100 + current) / capacity"},
			{Key: "states.vs.rate", Value: "-vs / (rs * cs) + current / cs"},
			{Key: "outputs.voltage.model", Value: "3.6 + 0.5 * soc + leak - r0 * current - vs"},
		}, design.Unobservable, "cannot tell leak from soc"},
		{"two terms on one sensor", []spec.Override{
			{Key: "unknowns.r", Value: "{range: [0, 1]}"}, {Key: "observer.terms", Value: "[leak, r]"},
			{Key: "outputs.voltage.model", Value: "ocv(soc) - r * current - vs"},
		}, design.Unobservable, "voltage cannot tell leak and r apart"},
		{"a curve that turns", onlyInSoC, design.Infeasible, "the slope of voltage by soc runs from -0.9 to 1"},
	} {
		r, err := modeltest.Try(t, leakSpec(t), compile.Options{}, c.overrides...)
		if err != nil {
			t.Fatal(err)
		}
		if d := r.Design; d.Verdict != c.verdict || !strings.Contains(d.Cause, c.cause) || d.Advice == nil {
			t.Errorf("%s is %s: %s", c.name, d.Verdict, d.Cause)
		}
	}
}

func TestMisfits(t *testing.T) {
	for _, c := range []struct{ key, value, want string }{
		{"unknowns.leak", "{initial: 0}", "needs a bound on the term leak"},
		{"unknowns.leak.drift", "0", "must be free to move"},
		{"observer.mu", "1", "mu has no effect"},
		{"observer.terms", "[lek]", "lek"},
		{"outputs.voltage.model", "ocv(soc) - vs * vs * exp(vs) - ln(soc) * sign(leak)", "jumps with a value that is estimated"},
	} {
		_, err := modeltest.Try(t, leakSpec(t), compile.Options{}, spec.Override{Key: c.key, Value: c.value})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %s gives %v; want %q", c.key, c.value, err, c.want)
		}
	}
	_, err := modeltest.Try(t, tanks, compile.Options{}, spec.Override{Key: "observer.terms", Value: "[feed]"})
	if err == nil || !strings.Contains(err.Error(), "no constant beside a term, and drain is one") {
		t.Errorf("got %v", err)
	}
}
