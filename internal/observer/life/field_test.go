package life_test

import (
	"math"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/step"
)

// taught returns a rig whose estimator has followed a worn cell for some cycles, and that rests at full.
func taught(t *testing.T, c chemistry) *rig {
	t.Helper()
	r := newRig(t, c, 5, 1, compile.Options{})
	r.health, r.ratio, r.offset = 0.85, 1.4, ratedAh/200
	for range 3 {
		r.hold(0, 3*hour)
		r.drive(0.01)
		r.hold(0, hour)
		r.charge(1)
	}
	r.hold(0, hour)
	r.wantLearnt(t)
	r.clearScore()
	return r
}

func (r *rig) wantLearnt(t *testing.T) {
	t.Helper()
	r.want(t, "health", r.health, 0.02)
	r.want(t, "resistance_ratio", r.ratio, 0.15)
	r.want(t, "current_offset", r.offset, ratedAh/500)
}

func TestWhatWasLearntSurvivesANewStart(t *testing.T) {
	starts := map[string]func(r *rig){
		"a wrong guess":     func(r *rig) { r.Guess("soc", 0.2) },
		"a swap under load": func(r *rig) { r.soc = 0.35 },
		"a charge unseen":   func(r *rig) { r.soc, r.v1 = 0.95, 0; r.Rest(8 * hour) },
	}
	for name, start := range starts {
		t.Run(name, func(t *testing.T) {
			r := taught(t, sloped)
			r.drive(0.7)
			start(r)
			r.hold(1, 120)
			r.clearScore()
			r.hold(1, 600)
			if r.worst > 2 {
				t.Errorf("two minutes later it is %.1f points off", r.worst)
			}
			r.wantInside(t)
			r.wantLearnt(t)
		})
	}
}

func TestASwapIsDisownedBeforeItIsBelieved(t *testing.T) {
	r := taught(t, sloped)
	r.hold(1, 3*hour/4)
	if r.Status&step.Tracking == 0 {
		t.Fatalf("the status before the swap is %b", r.Status)
	}
	r.soc -= 0.3
	r.hold(1, 35)
	if r.Status&step.Tracking != 0 && !r.holds() {
		t.Errorf("it is tracking, and %.0f points off", r.miss())
	}
}

func TestANewCellKeepsOnlyTheOffset(t *testing.T) {
	r := taught(t, sloped)
	r.Call("NewCell")
	r.health, r.ratio, r.soc = 1, 1, 0.4
	r.hold(0, 60)
	r.want(t, "soc", 0.4, 0.01)
	r.want(t, "health", 1, 1e-3)
	r.want(t, "resistance_ratio", 1, 1e-3)
	r.want(t, "current_offset", r.offset, ratedAh/500)
}

func TestSettersSpareTheLearning(t *testing.T) {
	r := newRig(t, flat, 5, 1, compile.Options{})
	r.health, r.ratio, r.offset = 0.7, 2, -ratedAh/50
	for _, bad := range []float64{math.NaN(), math.Inf(1), 70} {
		r.Guess("health", r.health)
		r.Guess("health", bad)
	}
	r.Guess("resistance_ratio", r.ratio)
	r.Guess("current_offset", r.offset)
	r.hold(0, 600)
	r.drive(0.35)
	r.hold(0, 2*hour)
	if r.worst > 1 {
		t.Errorf("it is %.1f points off", r.worst)
	}
	r.wantLearnt(t)
}

func TestAPlateauIsNotPassedOffAsKnown(t *testing.T) {
	r := newRig(t, flat, 5, 0.55, compile.Options{})
	r.hold(0.05, 2*hour)
	if r.Status&step.Tracking != 0 || r.width() < 20 {
		t.Errorf("the status is %b, and the interval %.0f points wide", r.Status, r.width())
	}
	r.wantInside(t)

	r.Call("KnowSoC", r.soc, 0.01)
	r.overvoltage = 0.01 // worth 15 points here
	r.clearScore()
	r.hold(0.05, hour)
	if r.Status&step.Tracking == 0 || r.width() > 5 || r.worst > 1 {
		t.Errorf("with a known SoC the status is %b, the interval %.0f points wide, and the error %.1f", r.Status, r.width(), r.worst)
	}
}

func TestASleepWidensTheInterval(t *testing.T) {
	r := taught(t, flat)
	r.drive(0.6)
	r.hold(0, 600)
	before := r.width()
	r.soc -= 0.1
	r.Rest(10 * day)
	r.step(0)
	if !r.holds() || r.width() < before+10 {
		t.Errorf("the interval was %.0f points wide and is %.0f, with an error of %.0f", before, r.width(), r.miss())
	}
}

// A charger that forces the voltage up, as in a cold or a lead-acid cell, must not make the cell look full.
func TestAForcedChargeIsCounted(t *testing.T) {
	r := taught(t, sloped)
	r.drive(0.3)
	r.hold(0, hour)
	r.overvoltage = 0.4
	r.clearScore()
	r.charge(0.8)
	if r.worst > 2 {
		t.Errorf("it is %.1f points off", r.worst)
	}
	r.wantLearnt(t)
}

func TestTheEndOfAChargeNeedsNoModel(t *testing.T) {
	// So poor a model allows a fifth of the range at any voltage.
	text := strings.Replace(sloped.spec(5), "model_error: 0.01 +", "model_error: 0.2 +", 1)
	r := rigOf(t, text+"cell: {full_voltage: 4.18, taper_current: 0.06}\n", sloped, 5, 0.5, compile.Options{})
	r.charge(0.9)
	if r.width() < 15 {
		t.Fatalf("the interval is only %.0f points wide before the end", r.width())
	}
	r.charge(1)
	if !r.holds() || r.width() > 2 {
		t.Errorf("at the end the interval is %.1f points wide, and the error %.1f", r.width(), r.miss())
	}
}

func TestAGlitchOfAMinuteTeachesNothing(t *testing.T) {
	r := taught(t, flat)
	r.drive(0.45)
	r.hold(ratedAh, 60)
	r.overvoltage = -0.08
	r.hold(ratedAh, 40)
	r.overvoltage = 0
	r.drive(0.3)
	if r.worst > 1 {
		t.Errorf("it is %.1f points off", r.worst)
	}
	r.wantLearnt(t)
}

// A model that is off by less than it says, and always the same way, must not add up to a certainty.
func TestOnePlaceCountsOnce(t *testing.T) {
	r := newRig(t, sloped, 5, 0.9, compile.Options{})
	r.Call("KnowSoC", r.soc, 0.01)
	r.overvoltage = 0.012
	r.hold(0, 600)
	if r.worst > 0.6 {
		t.Errorf("ten minutes of one reading moved a known SoC by %.1f points", r.worst)
	}
}

// Above its full voltage a lead-acid cell turns charge into gas.
func TestAnOverchargeIsNoCapacity(t *testing.T) {
	r := rigOf(t, sloped.spec(5)+"cell: {full_voltage: 4.18}\n", sloped, 5, 0.9, compile.Options{})
	r.drive(0.3)
	r.hold(0, hour)
	r.charge(1)
	r.overvoltage = 0.3
	r.age = func(r *rig) { r.soc = 1 }
	r.hold(-ratedAh/10, 1.5*hour)
	r.want(t, "soc", 0.9, 0.01) // it still takes C/10
	r.overvoltage = 0
	r.hold(0, hour)
	r.want(t, "soc", 1, 0.01)
	r.want(t, "health", 1, 0.02)
	r.want(t, "current_offset", 0, ratedAh/300)
}

func TestAWrongHealthIsOutgrownUnderLoad(t *testing.T) {
	r := newRig(t, sloped, 5, 0.9, compile.Options{})
	r.Guess("health", 0.55)
	for range 10 {
		r.drive(0.2)
		r.charge(0.9)
	}
	r.want(t, "health", 1, 0.05)
}

// Each dip alone would put the cell on its lower knee, but none of them lasts.
func TestBriefDipsUnderALightLoadAreNotBelieved(t *testing.T) {
	const load = ratedAh / 10
	r := taught(t, flat)
	r.drive(0.45)
	r.hold(load, 900)
	r.clearScore()
	for range 5 {
		r.overvoltage = -0.05
		r.hold(load, 30)
		r.overvoltage = 0
		r.hold(load, 60)
	}
	if r.worst > 1 {
		t.Errorf("it is %.1f points off", r.worst)
	}
}

// The cell holds more than was thought, and is run flat too fast for any reading to be believed.
func TestACountPastEmptyDoesNotHoldBackTheNextCharge(t *testing.T) {
	r := newRig(t, flat, 5, 1, compile.Options{})
	r.health = 1.3
	r.hold(0, hour)
	for r.soc > 0.005 {
		r.step(9 * ratedAh)
	}
	r.clearScore()
	r.charge(0.3)
	if !(r.worst < 3) {
		t.Errorf("it is %.1f points off", r.worst)
	}
	r.wantInside(t)
	r.want(t, "health", r.health, 0.1)
}

// A cell that holds more than was thought is charged at a constant current with no taper, and is put to work at once.
func TestACountPastFullDoesNotHoldBackTheNextDischarge(t *testing.T) {
	r := newRig(t, flat, 5, 0.01, compile.Options{})
	r.health = 1.15
	r.hold(0, hour)
	for r.soc < 0.99 {
		r.step(-ratedAh / 2)
	}
	r.clearScore()
	for r.soc > 0.6 {
		r.step(2 * ratedAh)
	}
	if !(r.worst < 3) {
		t.Errorf("it is %.1f points off", r.worst)
	}
	r.wantInside(t)
}

func TestOneOddSampleOfASlowLoopIsNoSwap(t *testing.T) {
	r := newRig(t, sloped, 60, 0.9, compile.Options{})
	r.hold(0.5, hour)
	r.clearScore()
	r.overvoltage = 0.2
	r.hold(0, 60)
	r.overvoltage = 0
	r.hold(0, 300)
	if r.worst > 2 {
		t.Errorf("it is %.1f points off", r.worst)
	}
}

// The model expects the voltage of a nearly full cell on charge to soar, and this cell's has not yet.
func TestALateTopKneeIsNoSwap(t *testing.T) {
	r := taught(t, flat)
	r.drive(0.5)
	r.charge(0.9)
	r.overvoltage = -0.15
	r.hold(-ratedAh/3, 300)
	if r.worst > 2 {
		t.Errorf("it is %.1f points off", r.worst)
	}
}
