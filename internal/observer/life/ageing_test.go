package life_test

import (
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
)

const year = 365 * day

// liveAYear cycles a cell between 25 and 85 % at the widest, once a day or with no rest at all.
func liveAYear(r *rig, rests bool, eachCycle func()) {
	for r.time < year {
		r.drive(0.25 + 0.2*r.random.Float64())
		if rests {
			r.hold(0, 6*hour)
		}
		r.charge(0.7 + 0.15*r.random.Float64())
		if rests {
			r.hold(0, 16*hour)
		}
		eachCycle()
	}
}

func flipOffset(r *rig) { r.offset = math.Copysign(ratedAh/200, year/2-r.time) }

func TestAYearOfAgeingWithNoFullOrEmpty(t *testing.T) {
	for name, c := range map[string]struct{ rests, single bool }{"with rests": {true, true}, "with none": {false, false}} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, sloped, 60, 0.8, compile.Options{Single: c.single})
			r.age = func(r *rig) {
				r.health = 1 - 0.2*r.time/year
				r.ratio = 1 + r.time/year
				flipOffset(r)
			}
			liveAYear(r, c.rests, func() {})
			t.Logf("health %.4f, ratio %.3f, offset %.4f, inside %.2f %%, worst %.1f points", r.Value("health"),
				r.Value("resistance_ratio"), r.Value("current_offset"), 100*r.inside/r.samples, r.worst)
			r.want(t, "health", 0.8, 0.03)
			r.want(t, "resistance_ratio", 2, 0.1)
			r.want(t, "current_offset", r.offset, ratedAh/1000)
			r.wantInside(t)
		})
	}
}

func TestACellThatDoesNotAgeKeepsItsHealth(t *testing.T) {
	r := newRig(t, sloped, 60, 0.8, compile.Options{})
	worst := 0.0
	r.age = func(r *rig) {
		flipOffset(r)
		if r.samples > 0 {
			worst = max(worst, math.Abs(r.Value("health")-1))
		}
	}
	liveAYear(r, true, func() {})
	t.Logf("health strayed by %.2f points at most", 100*worst)
	if worst > 0.02 {
		t.Errorf("health strayed by %.1f points", 100*worst)
	}
	r.wantInside(t)
}

// The knee of a worn cell comes long before the count expects it, as it would after a swap.
func TestAnEarlyKneeTeachesTheHealth(t *testing.T) {
	r := newRig(t, flat, 5, 1, compile.Options{})
	r.health = 0.72
	r.hold(0, hour)
	for range 2 {
		r.drive(0.01)
		r.charge(1)
		r.clearScore()
	}
	r.drive(0.3)
	r.want(t, "health", 0.72, 0.02)
	r.wantInside(t)
	if r.worst > 2 {
		t.Errorf("the third discharge is %.1f points off", r.worst)
	}
}

func TestEveryMethodLearns(t *testing.T) {
	for _, method := range []string{"hybrid", "ekf", "geometric", "sliding", "multimodel"} {
		t.Run(method, func(t *testing.T) {
			r := newRig(t, sloped, 5, 0.9, compile.Options{Method: method})
			r.health, r.ratio, r.offset = 0.85, 1.4, ratedAh/200
			for range 4 {
				r.clearScore()
				r.drive(0.15)
				r.hold(0, 3*hour)
				r.charge(1)
				r.hold(0, 3*hour)
			}
			r.want(t, "health", r.health, 0.02)
			r.want(t, "resistance_ratio", r.ratio, 0.1)
			r.want(t, "current_offset", r.offset, ratedAh/500)
			r.wantInside(t)
			if r.worst > 2.5 {
				t.Errorf("the last cycle is %.1f points off", r.worst)
			}
		})
	}
}
