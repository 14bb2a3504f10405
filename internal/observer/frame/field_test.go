package frame_test

import (
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

func TestBadVoltageKeepsCounting(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.step(0, nil)
		b.expectStatus(t, step.Starting|b.Status&step.Undefined, "at first")
		b.drive(0.5, 3600, nil)
		b.expectStatus(t, step.Tracking, "after an hour")
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, 65.535} {
			b.drive(1, 300, func(_, voltage *float64) { *voltage = bad })
			b.expectStatus(t, step.Counting|badVoltage, "with a bad voltage")
			b.expectWithin(t, 1, "with a bad voltage")
		}
		b.drive(0, 10, nil)
		b.expectStatus(t, step.Tracking, "once it is good again")
	})
}

func TestBadCurrentIsLeftOut(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.drive(0.5, 3600, nil)
		for _, bad := range []float64{math.NaN(), math.Inf(1), -1e30, 327.67} {
			b.drive(0.5, 5, func(current, _ *float64) { *current = bad })
			b.expectStatus(t, step.Counting|badCurrent, "with a bad current")
			b.drive(0.5, 60, nil)
			b.expectWithin(t, 0.5, "after a bad current")
		}
	})
}

func TestOneSpikeMovesNothing(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		for _, spike := range []float64{0.5, -0.5, 0.15} {
			b.hold(0.5, 1000)
			before := b.error
			b.step(0.5, func(_, voltage *float64) { *voltage += spike })
			if b.Status&badVoltage != badVoltage || math.Abs(b.error-before) > 0.002 {
				t.Errorf("a spike of %g V moved soc by %.4f points, with status %010b", spike, b.error-before, b.Status)
			}
			if b.step(0.5, nil); b.Status&step.SensorFault != 0 {
				t.Error("the reading after a spike was ignored too")
			}
		}
	})
}

func TestNoWindUp(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		for _, end := range []struct{ soc, current float64 }{{1, -1}, {0, 1}} {
			b.soc = end.soc
			b.Guess("soc", end.soc)
			b.hold(end.current, 3600)
			from := b.Value("soc")
			if math.Abs(from-end.soc) > 0.005 {
				t.Errorf("pressed against %g, soc is %g", end.soc, from)
			}
			b.hold(-3*end.current, 36) // one point
			if moved := 100 * end.current * (b.Value("soc") - from); !(0.5 < moved && moved < 2) {
				t.Errorf("one point away from %g moved soc by %.2f", end.soc, moved)
			}
		}
	})
}

func swapAndFalseStart(t *testing.T, b *bench) {
	b.step(0, func(_, voltage *float64) { *voltage = 0 })
	b.drive(0.3, 900, nil)
	b.expectWithin(t, 2, "15 minutes after a first sample of 0 V")
	for _, swap := range []float64{-0.4, 0.4} {
		b.drive(0.1, 3600, nil)
		b.soc += swap
		var seen step.Status
		for range 900 {
			b.drive(0.3, 1, nil)
			seen |= b.Status
		}
		if b.expectWithin(t, 2, "15 minutes after a swap"); seen&step.Starting == 0 {
			t.Error("the swap did not start acquisition again")
		}
	}
}

func TestRecoveryFromASwapOrAFalseStart(t *testing.T) {
	forEachMethod(t, swapAndFalseStart)
	b := newBench(t, modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "panasonic.yaml")), compile.Options{}))
	b.capacity, b.r0, b.r1, b.r2, b.tau1 = 2.997, 0.0317, 0.0116, 0.0212, 8
	swapAndFalseStart(t, b)
}

func TestRestCoversTimeSwitchedOff(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.drive(0.5, 1800, nil)
		b.hold(6, 240)
		for _, nonsense := range []float64{0, -5, math.NaN()} {
			b.Rest(nonsense)
		}
		b.Rest(60)
		b.pass(0, 60)
		want := b.v2
		if b.step(0, nil); math.Abs(b.Value("v2")-want) > 0.003 || b.Status&step.SensorFault != 0 {
			t.Errorf("after a minute v2 is %g, want %g; status %010b", b.Value("v2"), want, b.Status)
		}
		b.Rest(10 * 365 * 86400)
		b.pass(0, 86400)
		b.hold(0, 60)
		b.expectWithin(t, 1, "after ten years")
	})
}

func TestATinyCurrentIsCounted(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.sigma = 0
		b.hold(0, 1)
		from := b.Value("soc")
		for range 36_000 { // C/1000 for a tenth of an hour, in steps far below the spacing of float32
			b.step(0.003, func(_, voltage *float64) { *voltage = math.NaN() })
		}
		if moved := from - b.Value("soc"); !(0.98e-4 < moved && moved < 1.15e-4) { // a bank of filters also tries smaller capacities
			t.Errorf("soc moved by %g, want 1e-4", moved)
		}
	}, spec.Override{Key: "period", Value: "0.01"})
}

func year(t *testing.T, b *bench) {
	b.offset, b.soc = 0.015, 0.9
	var months [13]modeltest.RMS
	for day := range 365 {
		for _, mean := range []float64{2, -2} {
			for range 6 {
				b.drive(mean, 540, nil)
				months[day/30].Add(b.error)
			}
			b.Rest(12*3600 - 3240)
			b.pass(0, 12*3600-3240)
		}
	}
	early, late := months[1].Value(), months[11].Value()
	if t.Logf("%.2f points RMS in the second month, and %.2f in the twelfth", early, late); !(late <= 1.1*early+0.02 && late < 1) {
		t.Error("the error grows, or is large")
	}
}

func TestAYearOfDailyCycles(t *testing.T) {
	forEachMethod(t, year, spec.Override{Key: "period", Value: "5"})
}
