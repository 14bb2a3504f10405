package frame_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/templates/starter"
)

const hour, day = 3600, 86400

// plateau gives the starter the voltage of an LFP cell, and a model that is no better than such a cell's.
var plateau = []spec.Override{
	{Key: "functions.ocv(s).values", Value: "[2.6, 3.05, 3.18, 3.24, 3.27, 3.285, 3.29, 3.295, 3.305, 3.325, 3.335, 3.45]"},
	{Key: "observer.decay"},
	{Key: "observer.acquire"},
}

// wary makes a hybrid observer all but ignore the voltage under load, as a fitted spec does.
var wary = []spec.Override{
	{Key: "observer.open_loop", Value: "[v1, v2]"},
	{Key: "observer.weight", Value: "1 / (1 + (current / 0.3)^2)"},
}

func swapUnderLoad(t *testing.T, b *bench) {
	b.soc = 0.95
	b.drive(0.2, 1500, nil)
	b.hold(3, 300)
	b.soc -= 0.5
	wrong := 0
	for range 400 {
		b.step(3, nil)
		if b.tracking() && math.Abs(b.error) > 5 {
			wrong++
		}
	}
	b.expectWithin(t, 5, "after a swap at 1C")
	if wrong > 70 {
		t.Errorf("it was tracking and wrong for %d s", wrong)
	}
}

func TestASwapUnderLoad(t *testing.T) {
	forEachMethod(t, swapUnderLoad)
	text, _ := starter.Spec("hybrid")
	swapUnderLoad(t, newBench(t, modeltest.Compile(t, string(text), compile.Options{}, slices.Concat(frameAlone, wary)...)))
}

func TestAGrossMismatchIsNoticedSoon(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.drive(0.2, 1500, nil)
		b.soc = 0.1
		b.hold(0.5, 30)
		b.expectWithin(t, 3, "30 s after a swap for an empty cell")
	})
}

func TestAChargeWhileOff(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.soc = 0.4
		b.drive(0.3, 1500, nil)
		b.sleep(8*hour, -0.2)
		b.pass(0, hour)
		b.step(0, nil)
		if b.tracking() && math.Abs(b.error) > 5 {
			t.Errorf("on waking it is tracking, %.0f points off", b.error)
		}
		b.hold(0, 4)
		b.expectWithin(t, 1.5, "five samples after waking")
		if !b.tracking() {
			t.Errorf("five samples after waking, the status is %010b", b.Status)
		}
	})
}

func TestOneBadSampleOnWakingThrowsNothingAway(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.drive(0.3, 1500, nil)
		b.sleep(hour, 0)
		b.step(0, func(_, voltage *float64) { *voltage -= 0.3 })
		b.hold(0, 600)
		b.expectWithin(t, 1, "after a bad first sample")
	})
}

func TestANodeThatSleeps(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.drive(0.3, 1500, nil)
		var worst modeltest.RMS
		for range 10 * day / 600 {
			b.sleep(599, 0.006) // 5 points a day that nobody counts
			b.step(0, nil)
			worst.Add(b.error)
		}
		if worst.Max > 1 {
			t.Errorf("soc lagged by %.2f points", worst.Max)
		}
	})
}

func TestAnHourlySampleIsSoonTracking(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.Guess("soc", b.soc-0.03)
		for range 4 {
			b.after(hour, 0.002)
		}
		b.expectWithin(t, 0.7, "after four samples")
		if !b.tracking() {
			t.Errorf("after four samples the status is %010b", b.Status)
		}
	})
}

func TestAStandbyCurrentIsCounted(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.drive(0.3, 1500, nil)
		for _, nonsense := range []float64{math.NaN(), 1e9} {
			b.Call("RestUnder", day, nonsense)
		}
		b.Call("RestUnder", 100*day, 0.0003)
		b.pass(0.0003, 100*day)
		b.Recall()
		b.error = 100 * (b.Value("soc") - b.soc)
		b.expectWithin(t, 3, "after 24 points of standby, with no sample") // a bank of filters also tries smaller capacities
	})
}

func TestTrackingIsEarned(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.soc, b.sigma = 0.65, 0
		b.hold(0, 3*hour)
		b.expectStatus(t, step.Starting, "after hours of a voltage that fits the estimate, and a fifth more or less as well")

		*b = *newBench(t, b.result)
		b.soc = 0.65
		b.pass(3, 200) // it boots under load, with the RC pairs charged
		high := func(_, voltage *float64) { *voltage += 0.005 }
		for b.soc > 0.42 {
			b.drive(1, 1, high)
			if b.tracking() && math.Abs(b.error) > 6 {
				t.Fatalf("on the plateau it is tracking, %.0f points off", b.error)
			}
		}
		for b.soc > 0.07 {
			b.drive(1, 1, high)
		}
		b.hold(0, 1200)
		if b.expectWithin(t, 3, "at the knee"); !b.tracking() {
			t.Errorf("at the knee the status is %010b", b.Status)
		}
	}, plateau...)
}

func TestAVoltageThatDragsOnThePlateauIsNotTracking(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.soc = 0.6
		b.Know("soc", b.soc, 0.005)
		for range 2 * hour {
			b.step(0, func(_, voltage *float64) { *voltage += 0.01 })
			if b.tracking() && math.Abs(b.error) > 3 {
				t.Fatalf("it is tracking, %.1f points off", b.error)
			}
		}
	}, plateau...)
}

func TestARestedStartAtAKneeNeedsNoAcquisition(t *testing.T) {
	text, _ := starter.Spec("hybrid")
	r := design(t, string(text), false, slices.Concat(frameAlone, plateau))
	for soc, want := range map[float64]step.Status{0.02: step.Tracking, 0.2: step.Starting, 0.6: step.Starting} {
		b := newBench(t, r)
		b.soc = soc
		b.hold(0, 3)
		b.expectStatus(t, want, fmt.Sprintf("after a start at %g", soc))
	}
}

func TestAKnownValueIsKept(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.soc = 0.6
		high := func(_, voltage *float64) { *voltage += 0.01 }
		for _, nonsense := range [][2]float64{{math.NaN(), 0.01}, {0.1, -1}, {0.1, math.NaN()}} {
			b.Know("soc", b.soc, 0.005)
			b.Know("soc", nonsense[0], nonsense[1])
			b.drive(0, 1, high)
			if !b.tracking() {
				t.Errorf("with a known soc the status is %010b", b.Status)
			}
			b.drive(0, 30, high)
			b.expectWithin(t, 1.5, "with a known soc, and a voltage that says 15 points more")
		}
		b.Know("soc", b.soc, 0.3)
		if b.step(0, nil); b.tracking() {
			t.Error("a value that is known to 30 points is tracking")
		}
	}, plateau...)
}

func TestTheEstimateCanBeReadWithoutAStep(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.Recall()
		b.expectStatus(t, step.Starting|b.Status&step.Undefined, "before any sample")

		twin := newBench(t, b.result)
		for _, c := range []*bench{b, twin} {
			c.drive(0.3, 1000, nil)
			c.step(0, func(_, voltage *float64) { *voltage = math.NaN() })
		}
		soc := b.Value("soc")
		b.Recall()
		b.expectStatus(t, step.Counting|badVoltage, "read after a bad sample")
		if math.Abs(b.Value("soc")-soc) > 1e-6 {
			t.Errorf("soc reads %g, and was %g", b.Value("soc"), soc)
		}
		b.drive(0.3, 10, nil)
		twin.drive(0.3, 10, nil)
		if b.Value("soc") != twin.Value("soc") {
			t.Error("reading the estimate changed it")
		}
	})
}

// A model may have no value at some readings, which no range rules out.
func TestAModelWithNoValueAtRest(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.ocv = func(soc float64) float64 { return 3.2 + soc }
		b.step(0, nil)
		if b.Status&step.Starting == 0 {
			t.Errorf("at 0/0 on the first sample, the status is %010b", b.Status)
		}
		b.step(1, nil)
		b.expectWithin(t, 1, "at the first sample that has a value")
		b.hold(1, 100)
		b.hold(0, 100)
		b.expectStatus(t, step.Counting|badVoltage, "at 0/0")
		b.hold(1, 10)
		b.expectWithin(t, 1, "after 0/0")
	},
		spec.Override{Key: "inputs.current.range"},
		spec.Override{Key: "outputs.voltage.model", Value: "current * (3.2 + soc) / current - r0 * current - v1 - v2"},
	)
}
