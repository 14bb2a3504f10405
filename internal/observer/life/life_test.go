package life_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

func TestASpecThatCannotHaveTheLayerIsRefused(t *testing.T) {
	good := sloped.spec(1)
	for _, c := range []struct{ old, new, want string }{
		{"soc", "fill", "life is for a battery"},
		{"model: ocv(soc)", "model: ocv(1 - soc)", "higher in a full cell"},
		{"model_error: 0.01 +", "model_error: 0 +", "no model is exact"},
	} {
		_, err := modeltest.Try(t, strings.ReplaceAll(good, c.old, c.new), compile.Options{})
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "test.yaml:") {
			t.Errorf("with %q the error is %v", c.new, err)
		}
	}
}

// The same cell in per cent, milliamperes and millivolts must learn the same.
func TestUnitsDoNotMatter(t *testing.T) {
	text := strings.NewReplacer(
		"{unit: A, range: [-30, 30], noise: 0.01}", "{unit: mA, range: [-30000, 30000], noise: 10}",
		"-current / (3600 * 3), range: [0, 1]", "-current / (3600 * 30), range: [0, 100]",
		"0.015 * current", "0.015e-3 * current",
		"ocv(soc) - 0.03 * current - v1, unit: V, noise: 0.005", "1000 * (ocv(soc / 100) - v1) - 0.03 * current, unit: mV, noise: 5",
		"0.01 + 0.004 *", "10 + 0.004 *",
	).Replace(sloped.spec(5))
	const limits = "cell: {full_voltage: 4.18}\n"
	other := modeltest.Start(t, modeltest.Compile(t, text+limits, compile.Options{}).Program)

	r := rigOf(t, sloped.spec(5)+limits, sloped, 5, 0.9, compile.Options{})
	r.health, r.ratio, r.offset = 0.85, 1.4, ratedAh/200
	r.listen = func(current, voltage float64) { other.Step(1000*current, 1000*voltage) }
	for range 2 {
		r.drive(0.2)
		r.charge(1)
		r.hold(0, hour)
	}
	r.drive(0.5)
	for name, scale := range map[string]float64{"soc": 100, "soc_low": 100, "soc_high": 100, "health": 1, "resistance_ratio": 1, "current_offset": 1000} {
		r.want(t, name, other.Value(name)/scale, 1e-3)
	}
}

func TestAnUnknownOfTheSpecIsLeftToTheMethod(t *testing.T) {
	text := strings.NewReplacer(
		"0.03 * current", "r0 * current",
		"(3600 * 3)", "(3600 * 3 * health)",
		"states:", "unknowns:\n  r0: {initial: 0.03, range: [0.01, 0.1]}\n  health: {initial: 1, range: [0.5, 1.2]}\nstates:",
	).Replace(sloped.spec(5))
	r := rigOf(t, text, sloped, 5, 0.9, compile.Options{Method: "ekf"})
	r.health, r.ratio = 0.85, 1.3
	for range 4 {
		r.clearScore()
		r.drive(0.15)
		r.charge(1)
		r.hold(0, hour)
	}
	r.want(t, "health", r.health, 0.03)
	r.want(t, "observer_health", r.health, 0.03)
	r.want(t, "resistance_ratio", r.ratio, 0.1)
	r.wantInside(t)
}

// Whatever the sensors say, the outputs stay finite and in order.
func TestNonsenseLeavesTheOutputsInOrder(t *testing.T) {
	for _, single := range []bool{false, true} {
		e := modeltest.Start(t, modeltest.Compile(t, flat.spec(5)+"cell: {full_voltage: 3.55}\n", compile.Options{Single: single}).Program)
		random := rand.New(rand.NewPCG(3, 4))
		pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
		for range 1500 {
			current := pick(0, 0.1, -0.1, 3, -3, 30, -30, math.NaN())
			voltage := pick(2, 2.6, 3.2, 3.3, 3.55, 4, math.NaN())
			switch random.IntN(30) {
			case 0:
				e.Rest(pick(1e-3, hour, 1e9, 1e30))
			case 1:
				e.Call("KnowSoC", random.Float64(), pick(0, 0.01, 1e6))
			}
			for range random.IntN(40) + 1 {
				e.Step(current, voltage)
				low, soc, high, health := e.Value("soc_low"), e.Value("soc"), e.Value("soc_high"), e.Value("health")
				variance, _ := e.Field("varianceFade")
				if !(0 <= low && low <= soc && soc <= high && high <= 1 && 0.29 < health && health < 1.51 && 0 < variance && variance < 1) {
					t.Fatalf("single %v: %g ≤ %g ≤ %g, health %g with variance %g", single, low, soc, high, health, variance)
				}
			}
		}
	}
}
