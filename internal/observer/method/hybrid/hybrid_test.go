package hybrid_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/bench/csdp"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

func example(t *testing.T, name string) string { return modeltest.Text(t, testenv.Root("specs", name)) }

func set(key, value string) spec.Override { return spec.Override{Key: key, Value: value} }

func attempt(t *testing.T, text string, overrides ...spec.Override) *design.Design {
	t.Helper()
	r, err := modeltest.Try(t, text, compile.Options{}, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return r.Design
}

// fiveRegions are the paper's, with no overlap.
var fiveRegions = []spec.Override{set("observer.overlap", "0"), set("observer.regions", `[{range: [0.02, 0.334]},
  {range: [0.334, 0.434], outputs: [voltage]}, {range: [0.434, 0.586]}, {range: [0.586, 0.686], outputs: [voltage]}, {range: [0.686, 0.98]}]`)}

// The LFP cell's curves, written apart from the spec.
func lfpOCV(s float64) float64 {
	return -2.4354 + 0.1162*(1-math.Exp(-5.7469*s)) - 0.0098*s + 1.2942*(1-math.Exp(-3.0014e-4/(1-s))) +
		0.0206*math.Tanh((s-0.2321)/0.0626) + 5.6185*math.Tanh((s+0.0513)/0.0406) + 0.0166*math.Tanh((s-0.6799)/0.0306)
}

func lfpForce(s float64) float64 {
	return (((((755*s-2902)*s+4118)*s-2564)*s+590)*s+26)*s + 1667
}

// The fields of the first release still make a certificate by themselves.
func TestDesignContractsBetweenAnyTwoPointsOfARegion(t *testing.T) {
	Ad := mat.NewDiagDense(3, []float64{1, math.Exp(-1 / (1.4e-3 * 13014)), math.Exp(-1 / (2.7e-3 * 143000))})
	for _, r := range attempt(t, example(t, "lfp-force.yaml")).Regions {
		L, P := dense(r.Gain), dense(r.Lyapunov)
		const points = 40
		at := func(i int) float64 { return r.Range[0] + (r.Range[1]-r.Range[0])*float64(i)/points }
		for i := range points + 1 {
			for j := range i {
				mean := func(f func(float64) float64) float64 { return (f(at(i)) - f(at(j))) / (at(i) - at(j)) }
				H := [][]float64{{mean(lfpOCV), -1, -1}, {mean(lfpForce), 0, 0}}[:len(r.Outputs)]
				var M, loss mat.Dense
				M.Product(L, dense(H), Ad)
				M.Sub(Ad, &M)
				loss.Product(M.T(), P, &M)
				loss.Apply(func(a, b int, x float64) float64 { return math.Exp(-2*r.Decay)*P.At(a, b) - x }, &loss)
				if !new(mat.Cholesky).Factorize(mat.NewSymDense(3, loss.RawMatrix().Data)) {
					t.Fatalf("region %v: the error does not shrink between %g and %g", r.Range, at(j), at(i))
				}
			}
		}
	}
}

func TestSlopesAndBestDecaysMatchTheReference(t *testing.T) {
	d := attempt(t, example(t, "lfp-force.yaml"), append(fiveRegions, set("observer.decay", "0.02"))...)
	for i, want := range []struct {
		voltage [2]float64
		best    [2]float64 // zero if 0.02 is feasible
	}{
		{voltage: [2]float64{0.13609, 16.156}},
		{[2]float64{0.04862, 0.13609}, [2]float64{0.0036, 0.0044}},
		{voltage: [2]float64{0.01916, 0.04862}},
		{[2]float64{0.02017, 0.54989}, [2]float64{0.0025, 0.003}},
		{voltage: [2]float64{0.00747, 0.94923}},
	} {
		r := d.Regions[i]
		for end, got := range r.Slopes["voltage"] {
			if math.Abs(got/want.voltage[end]-1) > 2e-3 {
				t.Errorf("region %v: slope %g, want %g", r.Range, got, want.voltage[end])
			}
		}
		if infeasible := want.best[0] > 0; infeasible != (r.Verdict == design.Infeasible) {
			t.Errorf("region %v is %s", r.Range, r.Verdict)
		} else if infeasible && !(want.best[0] <= *r.BestDecay && *r.BestDecay <= want.best[1] && strings.Contains(r.Cause, "v2")) {
			t.Errorf("region %v: best decay %g, want %v, because of v2: %s", r.Range, *r.BestDecay, want.best, r.Cause)
		}
	}
	for decay, want := range map[string]design.Verdict{"0.008": design.Feasible, "0.01": design.Infeasible} {
		if got := attempt(t, example(t, "panasonic.yaml"), set("observer.decay", decay)).Verdict; got != want {
			t.Errorf("the Panasonic cell at %s is %s", decay, got)
		}
	}
}

func TestEachPieceOfAdviceMakesTheSpecFeasible(t *testing.T) {
	lfp, panasonic := example(t, "lfp-force.yaml"), example(t, "panasonic.yaml")
	for name, c := range map[string]struct {
		text      func(*testing.T) string
		overrides []spec.Override
		cause     string
	}{
		"one gain":         {func(t *testing.T) string { return example(t, "infeasible/one-gain.yaml") }, nil, "force turns at soc 0.384 and 0.636"},
		"too fast":         {func(*testing.T) string { return lfp }, append(fiveRegions, set("observer.decay", "0.02")), "v2"},
		"acquire too fast": {func(*testing.T) string { return panasonic }, []spec.Override{set("observer.acquire", "0.5")}, "v2"},
		"shared one gain": {func(t *testing.T) string {
			return modeltest.Text(t, testenv.Shared(t, "specs", "infeasible-one-gain.yaml"))
		}, nil, "force turns"},
		"shared too fast": {func(t *testing.T) string {
			return modeltest.Text(t, testenv.Shared(t, "specs", "infeasible-too-fast.yaml"))
		}, nil, "v2"},
	} {
		t.Run(name, func(t *testing.T) {
			d := attempt(t, c.text(t), c.overrides...)
			if d.Verdict != design.Infeasible || !strings.Contains(d.Cause, c.cause) || d.Advice == nil {
				t.Fatalf("%s: %s, with advice %v", d.Verdict, d.Cause, d.Advice)
			}
			checkCures(t, d, c.text(t), c.overrides...)
		})
	}
}

func TestCSDPGivesTheSameVerdicts(t *testing.T) {
	program := testenv.Program(t, "csdp")
	for text, overrides := range map[string][]spec.Override{
		example(t, "panasonic.yaml"): nil, example(t, "infeasible/one-gain.yaml"): nil,
		example(t, "lfp-force.yaml"): append(fiveRegions, set("observer.decay", "0.02")),
	} {
		var o compile.Options
		var exported sync.Map
		o.Export = func(name string, sdpa []byte) { exported.Store(name, sdpa) }
		r, err := modeltest.Try(t, text, o, overrides...)
		if err != nil {
			t.Fatal(err)
		}
		for i, region := range r.Design.Regions {
			sdpa, _ := exported.Load(fmt.Sprint("region-", i+1))
			path := filepath.Join(t.TempDir(), "problem.dat-s")
			if err := os.WriteFile(path, sdpa.([]byte), 0o666); err != nil {
				t.Fatal(err)
			}
			peer, err := csdp.Run(t.Context(), program, path)
			if want := map[design.Verdict]string{design.Feasible: "optimal", design.Infeasible: "infeasible"}[region.Verdict]; err != nil || peer.Status != want {
				t.Errorf("%s, region %v is %s; CSDP says %s, %v", r.Design.Package, region.Range, region.Verdict, peer.Status, err)
			}
		}
	}
}

// cell is the text of a spec with RC pairs, in units of which so many make an ampere and a volt.
func cell(pairs int, ah, amps, volts float64) string {
	ohms, drops, states := 0.03*3/ah*volts/amps, "", ""
	for i := range pairs {
		states += fmt.Sprintf("  v%d: {rate: (%g * current - v%[1]d) / %[3]d, initial: 0}\n", i+1, ohms/3, []int{8, 120, 40}[i])
		drops += fmt.Sprint(" - v", i+1)
	}
	return fmt.Sprintf(`version: 1
period: 1
inputs: {current: {range: [%g, %g]}}
states:
  soc: {rate: -current / %g, range: [0, 1]}
%soutputs: {voltage: {model: %g * (3.4 + 0.5 * soc + 0.3 * soc^3 - 0.4 * exp(-20 * soc)) - %g * current%s, noise: %g}}
observer: {decay: 0.002}
`, -5*ah*amps, 5*ah*amps, 3600*ah*amps, states, volts, ohms, drops, 0.005*volts)
}

func TestGainsDoNotDependOnUnits(t *testing.T) {
	want := attempt(t, cell(2, 3, 1, 1)).Regions[0].Gain
	for _, c := range [][3]float64{{3, 1000, 1000}, {0.01, 1, 1}, {1000, 1, 1}, {0.01, 1e6, 1e-3}} {
		text := cell(2, c[0], c[1], c[2])
		got := attempt(t, text).Regions[0].Gain
		for i, scale := range []float64{c[2], 1, 1} {
			if math.Abs(got[i][0]*scale-want[i][0]) > 2e-3*want[0][0] {
				t.Errorf("%v: gain %v, want one like %v", c, got, want)
			}
		}
		if d := attempt(t, text, set("observer.decay", "0.05")); d.Verdict != design.Infeasible {
			t.Errorf("%v: a decay of 0.05 is %s", c, d.Verdict)
		}
	}
}

const motor = `version: 1
period: 0.001
inputs: {supply: {range: [-12, 12]}}
states:
  speed: {rate: (0.05 * amps - 0.001 * speed) / 0.002, range: [-300, 300]}
  amps: {rate: (supply - amps - 0.05 * speed) / 0.01, initial: 0}
outputs: {tacho: {model: 0.01 * speed + tanh(speed / 200), noise: 0.001}}
observer: {decay: 5}
`

func TestOtherModelsConverge(t *testing.T) {
	for name, c := range map[string]struct {
		text            string
		seconds, guess  float64
		truth, accuracy float64
	}{
		"no RC pair": {cell(0, 3, 1, 1), 3000, 0.5, 0.9, 0.002}, "one": {cell(1, 3, 1, 1), 3000, 0.5, 0.9, 0.002}, "three": {cell(3, 3, 1, 1), 3000, 0.5, 0.9, 0.002},
		"motor": {motor, 2, -100, 100, 0.05},
	} {
		r := modeltest.Compile(t, c.text, compile.Options{})
		lead, e := r.Design.Schedule, modeltest.Start(t, r.Program)
		s, err := sim.New(r.Model, sim.Options{Duration: c.seconds, True: map[string]float64{lead: c.truth}})
		if err != nil {
			t.Fatal(err)
		}
		e.Guess(lead, c.guess)
		var last float64
		for s.Next() {
			e.Step(s.Sample...)
			last = e.Value(lead) - s.Value(lead)
		}
		if !(math.Abs(last) < c.accuracy) {
			t.Errorf("%s: %s ends %g off", name, lead, last)
		}
	}
}

func TestHysteresisRunsOpenLoop(t *testing.T) {
	text := strings.NewReplacer("states:", "states:\n  h: {rate: -abs(current) / 100 * (h + sign(current)), range: [-1, 1]}", " - v1,", " - v1 + 0.02 * h,").Replace(cell(1, 3, 1, 1))
	if d := attempt(t, text); d.Verdict != design.Feasible || !slices.Equal(d.OpenLoop, []string{"h"}) || !strings.Contains(strings.Join(d.Assumptions, ""), "h runs open loop") {
		t.Errorf("%s, with %v in open loop, assuming %q", d.Verdict, d.OpenLoop, d.Assumptions)
	}
}

func TestAModelOfAnotherShapeIsToldWhatFits(t *testing.T) {
	for name, edit := range map[string][2]string{
		"a slope with no bound": {"current - v1)", "current - v1 - v1^3)"},
		"an output with a jump": {"0.5 * soc", "0.5 * soc + 0.1 * sign(soc - 0.5)"},
	} {
		_, err := modeltest.Try(t, strings.Replace(cell(1, 3, 1, 1), edit[0], edit[1], -1), compile.Options{})
		if err == nil || !strings.Contains(err.Error(), "test.yaml:") || !strings.Contains(err.Error(), "; ") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
