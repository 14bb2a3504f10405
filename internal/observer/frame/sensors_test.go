package frame_test

import (
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// lively runs a load that changes every few seconds, and returns the share of its samples that had all of some status bits.
func (b *bench) lively(seconds int, bits step.Status, spoil func(current, voltage *float64)) float64 {
	flagged := 0
	for range seconds {
		b.step([]float64{0, 4, 7, 5, 8, 4.5, 1, -3, -6, -5, -7, -4, 0}[int(b.seconds/4)%13], spoil)
		if b.Status&bits == bits {
			flagged++
		}
	}
	return float64(flagged) / float64(seconds)
}

func TestAStuckCurrentIsFlagged(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		for _, level := range []float64{0, 1.5} {
			if share := b.lively(1500, step.SensorFault, nil); share > 0.002 {
				t.Errorf("%.1f %% of good samples are flagged", 100*share)
			}
			stuck := func(current, _ *float64) { *current = level + 0.005*b.noise.Next() }
			b.lively(120, 0, stuck)
			if share := b.lively(600, step.Counting|badCurrent, stuck); share < 0.95 {
				t.Errorf("stuck at %g A, %.0f %% of the samples are flagged", level, 100*share)
			}
			b.expectWithin(t, 4, "after twelve minutes of a stuck current")
			b.lively(1500, 0, nil)
			b.expectWithin(t, 2, "once the current is good again")
		}
	})
}

func TestAClippedCurrentIsFlagged(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		b.lively(1000, 0, nil)
		clip := func(current, _ *float64) { *current = min(*current, 3) }
		b.lively(200, 0, clip)
		const clipped = 5.0 / 13
		if share := b.lively(520, badCurrent, clip); math.Abs(share-clipped) > 0.02 {
			t.Errorf("%.0f %% of the samples are flagged, and %.0f %% are clipped", 100*share, 100*clipped)
		}
		if share := b.lively(520, badCurrent, nil); share > 0 {
			t.Errorf("once it reads beyond the limit, %.0f %% of the samples are flagged", 100*share)
		}
	})
}

// Noise, spikes and a voltage that is read late all move the voltage under a steady current.
func TestAGoodCurrentIsNotBlamed(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		var late float64
		for name, spoil := range map[string]func(_, voltage *float64){
			"noise":  func(_, voltage *float64) { *voltage += 0.01 * b.noise.Next() },
			"spikes": func(_, voltage *float64) { *voltage += 0.07 * float64(int(b.seconds)%37/36) },
			"a lag":  func(_, voltage *float64) { *voltage, late = late, *voltage },
		} {
			*b = *newBench(t, b.result)
			late = b.voltage(0)
			for k := range 3000 {
				if b.step(float64(k/100%2*2), spoil); b.Status&(step.BadSensor(0)|step.Reversed) != 0 {
					t.Fatalf("with %s, sample %d has the status %010b", name, k, b.Status)
				}
			}
		}
	})
}

func TestAReversedCurrentIsFlagged(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		reversed := func(current, _ *float64) { *current = -*current }
		b.drive(0.5, 300, reversed)
		for range 1000 {
			b.drive(0.5, 1, reversed)
			if b.Status&step.Reversed == 0 || b.tracking() {
				t.Fatalf("%g s into a reversed current, the status is %010b", b.seconds, b.Status)
			}
		}
		b.drive(0.5, 1200, nil)
		b.expectStatus(t, step.Tracking, "with the sign put right")
		b.expectWithin(t, 2, "with the sign put right")
	})
}

func TestAThermistorThatJumps(t *testing.T) {
	forEachMethod(t, func(t *testing.T, b *bench) {
		badTemperature := step.SensorFault | step.BadSensor(1)
		run := func(seconds int, read, truth float64) (flagged int) {
			for range seconds {
				current := []float64{2, -1, 0, 1, -2, 0}[int(b.seconds/30)%6] + 0.2
				b.Step(current, read, b.voltage(current)-0.002*(25-truth)*math.Abs(current))
				b.error = 100 * (b.Value("soc") - b.soc)
				b.pass(current, 1)
				if b.Status&badTemperature == badTemperature {
					flagged++
				}
			}
			return flagged
		}
		expect := func(when string, got, least, most int) {
			t.Helper()
			if got < least || got > most {
				t.Errorf("%s, %d readings were ignored; want %d to %d", when, got, least, most)
			}
		}
		expect("at a cold start", run(1000, -20, -20), 0, 0)
		b.sleep(hour, 0)
		expect("after warming in a sleep", run(1000, 25, 25), 0, 0)

		expect("with an open thermistor", run(2000, -40, 25), 2000, 2000)
		b.expectWithin(t, 1, "with an open thermistor")
		b.sleep(day, 0)
		expect("with it still open after a sleep", run(10, -40, 25), 10, 10)
		expect("once it is mended", run(10, 25, 25), 0, 0)
		expect("after a real jump of 15 K", run(1000, 10, 10), 30, 70)
		expect("after a jump to a harsh cold", run(1000, -25, 10), 1000, 1000)
	},
		spec.Override{Key: "inputs.temperature", Value: "{unit: °C, range: [-50, 100]}"},
		spec.Override{Key: "outputs.voltage.model", Value: "ocv(soc) - r0 * current - 0.002 * (25 - temperature) * abs(current) - v1 - v2"},
	)
}
