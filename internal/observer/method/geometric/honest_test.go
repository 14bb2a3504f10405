package geometric_test

import (
	"math"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// The guesses are right, so every move of the capacity is an error.
func TestCapacityHoldsThroughADayOfConstantCurrent(t *testing.T) {
	for _, deadband := range []string{"0.5", "0.1"} {
		e := start(t, compile.Options{}, spec.Override{Key: "observer.deadband", Value: deadband}, spec.Override{Key: "constants.gap", Value: "0"},
			spec.Override{Key: "unknowns.alpha.initial", Value: "4.7496e-5"}, spec.Override{Key: "unknowns.r.initial", Value: "0.005"})
		truth, worst := cell{soc: 0.95, noise: 1}, 0.0
		for k := range 86400 + 3600 {
			current := 0.2
			if k >= 86400 {
				current = -cycle(k)
			}
			voltage, _ := truth.sample(current)
			e.Step(current, voltage)
			alpha, _ := percentOff(e)
			worst = max(worst, math.Abs(alpha))
		}
		if t.Logf("deadband %s: the capacity strays by %.1f %%", deadband, worst); worst > 3 || e.Status != step.Tracking {
			t.Errorf("status %b", e.Status)
		}
	}
}

func TestTrackingMeansThatTheUnknownsAreRight(t *testing.T) {
	for seed := range modeltest.Noise(10) {
		e, truth := start(t, compile.Options{}), cell{soc: 0.7, gap: 0.02, noise: seed + 1}
		for k := range 1200 {
			voltage, _ := truth.sample(cycle(k))
			e.Step(cycle(k), voltage)
			if alpha, r := percentOff(e); e.Status&step.Tracking != 0 && max(math.Abs(alpha), math.Abs(r)) > 8 {
				t.Fatalf("seed %d, sample %d: tracking with alpha %+.0f %% and r %+.0f %% off", seed+1, k, alpha, r)
			}
		}
	}
}

const kneeCell = `
version: 1
package: knee
period: 2
functions:
  ocv(s): {at: [0, 0.02, 0.05, 0.1, 0.3, 0.6, 1], values: [3.05, 3.38, 3.58, 3.67, 3.79, 3.9, 4.2]}
inputs: {current: {unit: A, noise: 0.01}}
unknowns:
  capacity: {initial: 3600, range: [1800, 4400]}
  r0: {initial: 0.15, range: [0.07, 0.45]}
states:
  soc: {rate: -current / capacity, range: [0, 1]}
  h: {rate: -current / (0.02 * capacity), range: [-1, 1], initial: 0}
outputs: {voltage: {model: ocv(soc) + 0.002 * h - r0 * current, unit: V, noise: 0.02}}
observer: {method: geometric}`

var kneeCurve = [][2]float64{{0, 3.05}, {0.02, 3.38}, {0.05, 3.58}, {0.1, 3.67}, {0.3, 3.79}, {0.6, 3.9}, {1, 4.2}}

// between interpolates in a table of pairs.
func between(x float64, table ...[2]float64) float64 {
	i := 1
	for i < len(table)-1 && table[i][0] < x {
		i++
	}
	from, to := table[i-1], table[i]
	return from[1] + (to[1]-from[1])*(x-from[0])/(to[0]-from[0])
}

// The cell fades by a quarter under constant currents. Near empty its resistance climbs, which the spec does not know.
func TestAdaptationHelpsAnAgeingCell(t *testing.T) {
	life := func(overrides ...spec.Override) (*modeltest.RMS, float64) {
		const cycles = 16
		e := modeltest.Start(t, modeltest.Compile(t, kneeCell, compile.Options{}, overrides...).Program)
		soc, noise, errs := 1.0, modeltest.Noise(1), &modeltest.RMS{}
		for n := range cycles {
			capacity := 3600 * (1 - 0.25*min(1, 1.5*float64(n)/cycles))
			for _, current := range []float64{1, -0.5} {
				for current > 0 && soc > 0.01 || current < 0 && soc < 0.99 {
					ocv := between(soc, kneeCurve...)
					e.Step(current, ocv-current*(0.15+0.25*math.Exp(-soc/0.04))+0.001*noise.Next())
					errs.Add(100 * (e.Value("soc") - soc))
					soc -= 2 * current / capacity
				}
			}
		}
		return errs, e.Value("capacity")
	}
	adapted, capacity := life()
	fixed, _ := life(spec.Override{Key: "unknowns.capacity.spread", Value: "0"}, spec.Override{Key: "unknowns.r0.spread", Value: "0"})
	t.Logf("%.1f points RMS, against %.1f with no adaptation; the capacity ends at %.0f", adapted.Value(), fixed.Value(), capacity)
	if !(adapted.Value() < 0.3*fixed.Value() && math.Abs(capacity/2700-1) < 0.1) {
		t.Fail()
	}
}

// The curve is off by no more than the stated noise, and the guesses are right.
func TestLastingErrorIsNoEvidence(t *testing.T) {
	e, soc := modeltest.Start(t, modeltest.Compile(t, kneeCell, compile.Options{}).Program), 0.95
	for k := 0; soc > 0.15; k++ {
		current := []float64{1, 0.3}[k/50%2]
		e.Step(current, between(soc, kneeCurve...)+0.02*math.Sin(9*soc)-0.15*current)
		if math.Abs(e.Value("capacity")/3600-1) > 0.05 {
			t.Fatalf("at SoC %.2f the capacity reads %.0f", soc, e.Value("capacity"))
		}
		soc -= 2 * current / 3600
	}
}

func TestKnownValueDropsWhatWasPending(t *testing.T) {
	e, truth := start(t, compile.Options{}), cell{soc: 0.7, gap: 0.02, noise: 1}
	for k := range 300 {
		if k == 15 {
			e.Call("KnowAlpha", trueAlpha, 1e-8)
		}
		voltage, _ := truth.sample(cycle(k))
		e.Step(cycle(k), voltage)
		if alpha, _ := percentOff(e); k >= 15 && math.Abs(alpha) > 1 {
			t.Fatalf("at sample %d, alpha is %+.0f %% off", k, alpha)
		}
	}
}

// An LFP cell goes down and up at C/22, and its voltage lies 50 mV above the model on the way up.
func TestPlateauDoesNotSpoilASlowCharge(t *testing.T) {
	const lfp = `
version: 1
package: lfp
period: 10
functions:
  ocv(s): {at: [0, 0.03, 0.09, 0.35, 0.65, 0.8, 0.97, 1], values: [2.5, 2.92, 3.17, 3.27, 3.3, 3.33, 3.34, 3.53]}
inputs: {current: {unit: A}}
states: {soc: {rate: -current / 3600, range: [0, 1]}}
outputs: {voltage: {model: ocv(soc) - 0.03 * current, unit: V, noise: 0.02}}
observer: {method: geometric}`
	slowCycle(t, lfp, "soc", 5)
	slowCycle(t, strings.ReplaceAll(lfp, "soc", "level"), "level", 10) // no battery, so only the limit on each move helps
}

func slowCycle(t *testing.T, text, state string, most float64) {
	e := modeltest.Start(t, modeltest.Compile(t, text, compile.Options{}).Program)
	soc, errs := 1.0, &modeltest.RMS{}
	for _, current := range []float64{1.0 / 22, -1.0 / 22} {
		for range 22 * 360 {
			voltage := between(soc, [][2]float64{{0, 2.5}, {0.03, 2.92}, {0.09, 3.17}, {0.35, 3.27}, {0.65, 3.3}, {0.8, 3.33}, {0.97, 3.34}, {1, 3.53}}...)
			if current < 0 {
				voltage += 0.05
			}
			e.Step(current, voltage-0.03*current)
			errs.Add(100 * (e.Value(state) - soc))
			soc -= current / 360
		}
	}
	if t.Logf("at most %.1f points off", errs.Max); errs.Max > most {
		t.Fail()
	}
}

// The current flips so often that least squares alone would find too low a resistance.
func TestLateVoltageLeavesTheResistanceRight(t *testing.T) {
	e, truth := start(t, compile.Options{}, spec.Override{Key: "constants.gap", Value: "0"}), cell{soc: 0.7, noise: 1}
	late, _ := truth.sample(0)
	for k := range 3600 {
		current := 2 * modeltest.PRBS(k/2)
		e.Step(current, late)
		late, _ = truth.sample(current)
	}
	_, r := percentOff(e)
	if t.Logf("r is %+.0f %% off", r); math.Abs(r) > 10 {
		t.Fail()
	}
}
