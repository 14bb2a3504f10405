package optimise_test

import (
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

func checkPrecisions(t *testing.T, text string) {
	const trials, steps, most = 40, 500, 0.002
	double, single := modeltest.Compile(t, text, compile.Options{}), modeltest.Compile(t, text, compile.Options{Single: true})
	m, lead := double.Model, compare.Leading(double.Model)
	worst, compared := 0.0, 0
	for trial := range uint64(trials) {
		o := anywhere(t, m, rand.New(rand.NewPCG(trial, 18)))
		s, err := sim.New(m, o)
		if err != nil {
			t.Fatal(err)
		}
		a, b := modeltest.Start(t, double.Program), modeltest.Start(t, single.Program)
		for k := 0; k < steps && s.Next(); k++ {
			for i, x := range s.Sample {
				s.Sample[i] = float64(float32(x)) // so that both get the same
			}
			a.Step(s.Sample...)
			b.Step(s.Sample...)
			scale := max(1, math.Abs(a.Value(lead.Name)))
			if lead.Range.Finite() {
				scale = lead.Range.Width()
			}
			apart := math.Abs(a.Value(lead.Name)-b.Value(lead.Name)) / scale
			if !(apart <= most) {
				t.Fatalf("trial %d, step %d, at %v: %s is %g in double and %g in single", trial, k, s.Sample, lead.Name, a.Value(lead.Name), b.Value(lead.Name))
			}
			worst, compared = max(worst, apart), compared+1
		}
	}
	if compared < trials*steps/10 {
		t.Errorf("only %d steps were compared", compared)
	}
	t.Logf("at most %.2g points apart in %d steps", 100*worst, compared)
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
