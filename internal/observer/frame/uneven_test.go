package frame_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/templates/starter"
)

func TestStepAfterAPeriodIsStep(t *testing.T) {
	modeltest.ForEachExample(t, func(t *testing.T, r *compile.Result) {
		s, err := sim.New(r.Model, sim.Options{})
		if err != nil {
			t.Fatal(err)
		}
		even, uneven := modeltest.Start(t, r.Program), modeltest.Start(t, r.Program)
		lead := compare.Leading(r.Model).Name
		for k := 0; k < 500 && s.Next(); k++ {
			even.Step(s.Sample...)
			uneven.StepAfter(r.Model.Period, s.Sample...)
			if even.Value(lead) != uneven.Value(lead) || even.Status != uneven.Status {
				t.Fatalf("at sample %d, %s is %g and not %g", k, lead, uneven.Value(lead), even.Value(lead))
			}
		}
	})
}

// With no voltage there is only the count, which must not lose charge at any mix of gaps.
func TestNoGapLosesCharge(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.sigma, b.soc = 0, 0.5
		b.step(0, nil)
		b.Recall()
		from, random := b.Value("soc"), rand.New(rand.NewPCG(3, 4))
		b.StepAfter(100, 3, math.NaN())
		b.Recall()
		perCoulomb := (from - b.Value("soc")) / 300 // a bank of filters has its own idea of the capacity

		charge := 300.0
		for range 4000 {
			seconds := math.Pow(10, -3+10*math.Pow(random.Float64(), 3)) // a millisecond to four months
			current := (2*random.Float64() - 1) * min(10, 100/seconds)
			current -= charge / 100 / max(seconds, 100) // keeps soc off its bounds
			b.StepAfter(seconds, current, math.NaN())
			charge += current * seconds
		}
		for _, nonsense := range []float64{0, -1, math.NaN(), math.Inf(1)} {
			b.StepAfter(nonsense, 10, math.NaN())
		}
		b.StepAfter(2, 0, math.NaN())
		b.Recall()
		if lost := 100 * (b.Value("soc") - from + perCoulomb*charge); !(math.Abs(lost) < 0.01) {
			t.Errorf("the count is %.4f points off", lost)
		}
	})
}

func TestUnevenSamplesAreFollowed(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		random := rand.New(rand.NewPCG(5, 6))
		for _, gaps := range [][2]float64{{0.05, 0.3}, {0.8, 1.2}, {1, 10}, {20, 200}} {
			b := newBench(t, b.result)
			b.Guess("soc", 0.6)
			for b.seconds < 2400 {
				current := 1 + []float64{2, -1, 0, 1, -2, 0}[int(b.seconds/30)%6]
				b.after(gaps[0]+(gaps[1]-gaps[0])*random.Float64(), current)
			}
			b.expectWithin(t, 1, fmt.Sprintf("with gaps of %g to %g s", gaps[0], gaps[1]))
			if !b.tracking() {
				t.Errorf("with gaps of %g to %g s, the status is %010b", gaps[0], gaps[1], b.Status)
			}
		}
	})
}

// A gap must leave the states where steps would, for each kind of equation.
func TestALongGapAgreesWithSteps(t *testing.T) {
	const head = `
version: 1
package: gaps
period: 1
inputs: {current: {unit: A, range: [-10, 10]}}
outputs: {voltage: {model: 3 + soc - x - 0.03 * current, unit: V, noise: 0.01}}
observer: {method: ekf}
states:
`
	const counted = "  soc: {rate: -current / 1e4, range: [0, 1]}\n"
	for name, states := range map[string]string{
		"a pair that soc drives": counted + "  x: {rate: ((0.05 - 0.04 * soc) * current - x) / 30, initial: 0}",
		"a pair that is curved":  counted + "  x: {rate: (0.03 * current - x - 20 * x^3) / 30, initial: 0, range: [-0.5, 0.5]}",
		"discrete states":        "  soc: {next: soc - current / 1e4, range: [0, 1]}\n  x: {next: 0.99 * x + 0.0003 * current, initial: 0}",
		"a soc that x drains":    "  soc: {rate: -current / 1e4 - 1e-4 * x, range: [0, 1]}\n  x: {rate: (0.03 * current - x) / 30, initial: 0}",
	} {
		t.Run(name, func(t *testing.T) {
			p := modeltest.Compile(t, head+states, compile.Options{}).Program
			for _, seconds := range []float64{12, 40, 3000, 150_000} {
				current := min(2, 6000/seconds)
				stepped, leapt := modeltest.Start(t, p), modeltest.Start(t, p)
				stepped.Step(0, 3.9)
				leapt.Step(0, 3.9)
				for range int(seconds) {
					stepped.Step(current, math.NaN())
				}
				leapt.StepAfter(seconds, current, math.NaN())
				for state, within := range map[string]float64{"soc": 0.007, "x": 0.001} {
					if got, want := leapt.Value(state), stepped.Value(state); !(math.Abs(got-want) < within) {
						t.Errorf("after %g s, %s is %g; want %g", seconds, state, got, want)
					}
				}
			}
		})
	}
}

// The embedding method counts no charge, so the bench of the others does not suit it.
func TestEmbeddingInTheField(t *testing.T) {
	text, _ := starter.Spec("embedding")
	for _, single := range []bool{false, true} {
		e := modeltest.Start(t, modeltest.Compile(t, string(text), compile.Options{Single: single}).Program)
		const r, tau, rb = 0.6, 0.6, 0.3
		random := rand.New(rand.NewPCG(7, 8))
		voc, now, drop, noise := 12.6, 0.0, 0.0, modeltest.Noise(1)
		run := func(seconds float64, read func(current float64) float64) {
			for end := now + seconds; now < end; {
				gap := 0.001 + 0.004*random.Float64()
				now += gap
				current := 0.3 + 0.15*math.Sin(1.7*now) + 0.1*math.Sin(0.56*now+1)
				drop += (r*current - drop) * -math.Expm1(-gap/tau)
				e.StepAfter(gap, read(current), voc-drop-rb*current+0.002*noise.Next())
			}
		}
		expect := func(when string) {
			t.Helper()
			if miss := e.Value("voc") - voc; !(math.Abs(miss) < 0.02) || e.Status&step.Tracking == 0 {
				t.Errorf("%s, voc is %.3f V off, with the status %010b", when, miss, e.Status)
			}
		}
		good := func(current float64) float64 { return current }
		run(30, good)
		expect("with uneven samples")

		e.Call("RestUnder", day, 0.001)
		voc = 12.1
		run(30, good)
		expect("after a sleep in which the cell drained")

		run(30, func(float64) float64 { return 0.3 })
		if e.Status&step.Tracking != 0 {
			t.Error("with a stuck current it is tracking")
		}
	}
}
