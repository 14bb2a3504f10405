package optimise_test

import (
	"flag"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

var (
	trials = flag.Uint64("trials", 32, "the number of starts from which both precisions are run")
	steps  = flag.Int("steps", 750, "the number of samples in each of those runs")
)

func TestSingleAndDoublePrecisionAgreeOverTheRanges(t *testing.T) {
	for _, path := range modeltest.Examples(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			checkPrecisions(t, modeltest.Text(t, path))
		})
	}
}

// Released specs spell asinh as a logarithm, which cancels on a cold charge. A Kalman filter takes its derivative too.
func TestSinglePrecisionSurvivesTheLogarithmicFormOfAsinh(t *testing.T) {
	text := modeltest.Text(t, testenv.Root("specs", "panasonic-fitted.yaml"))
	text, _, _ = strings.Cut(text, "\nobserver:")
	spelt := strings.Replace(text, "asinh(i / knee)", "ln(i / knee + sqrt(1 + (i / knee)^2))", 1)
	if spelt == text {
		t.Fatal("the example has no asinh")
	}
	checkPrecisions(t, spelt+"\nobserver: {method: ekf}\n")
}

// mostApart is the part of its range by which the leading state may differ between the precisions: 0.2 points.
const mostApart = 0.002

func checkPrecisions(t *testing.T, text string) {
	double, single := modeltest.Compile(t, text, compile.Options{}), modeltest.Compile(t, text, compile.Options{Single: true})
	worst := 0.0
	for trial := range *trials {
		apart := runBoth(t, double, single, rand.New(rand.NewPCG(trial, 18)))
		if !(apart <= mostApart) {
			t.Errorf("trial %d: %.2g points apart", trial, 100*apart)
		}
		worst = max(worst, apart)
	}
	t.Logf("at most %.2g points apart", 100*worst)
	if worst == 0 {
		t.Error("the two precisions are one")
	}
}

// runBoth returns how far the two precisions come apart in a simulation.
func runBoth(t *testing.T, double, single *compile.Result, random *rand.Rand) (apart float64) {
	m, lead := double.Model, compare.Leading(double.Model)
	s, err := sim.New(m, anywhere(t, m, random))
	if err != nil {
		t.Fatal(err)
	}
	exact, rounded := modeltest.Start(t, double.Program), modeltest.Start(t, single.Program)
	guessed := lead.Range.Finite() && random.IntN(2) == 0
	for k := 0; k < *steps && s.Next(); k++ {
		if k == 0 && guessed {
			exact.Guess(lead.Name, 0.9*s.Value(lead.Name))
			rounded.Guess(lead.Name, 0.9*s.Value(lead.Name))
		}
		exact.Step(s.Sample...)
		rounded.Step(s.Sample...)

		want := exact.Value(lead.Name)
		scale := max(1, math.Abs(want))
		if lead.Range.Finite() {
			scale = lead.Range.Width()
		}
		apart = max(apart, math.Abs(rounded.Value(lead.Name)-want)/scale)
	}
	return apart
}

// anywhere returns a simulation that starts anywhere, with each held input anywhere in its range, and
// with loads of either sign that jump about, from a hundredth of their range to all of it.
func anywhere(t *testing.T, m *model.Model, random *rand.Rand) sim.Options {
	usual, err := sim.New(m, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*random.Float64() }
	o := sim.Options{Seed: random.Uint64(), True: map[string]float64{}}
	if lead := compare.Leading(m); lead.Range.Finite() {
		o.True[lead.Name] = between(lead.Range.Lo, lead.Range.Hi)
	}
	share, values := math.Pow(0.01, random.Float64()), make([]float64, len(m.Inputs))
	started := false
	o.Source = func(inputs []float64) bool {
		for i, u := range m.Inputs {
			switch jumps := !started || !u.Hold && random.IntN(40) == 0; {
			case !jumps:
			case u.Hold && u.Range.Finite():
				values[i] = between(u.Range.Lo, u.Range.Hi)
			case u.Hold:
				values[i] = inputs[i]
			case u.Range.Finite():
				values[i] = min(max(share*between(u.Range.Lo, u.Range.Hi), u.Range.Lo), u.Range.Hi)
			default:
				values[i] = between(-1, 1) * usual.Options.Amplitude
			}
		}
		copy(inputs, values)
		started = true
		return true
	}
	return o
}
