package gauge_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/testing/celltest"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

var near = celltest.Near

// The limits of the cell in celltest.
const empty, full, taper = 3, 4.2, 0.1

// built holds each spec that has been compiled, since most tests share a few.
var built = map[string]*compile.Result{}

func build(t *testing.T, text string) *compile.Result {
	t.Helper()
	if built[text] == nil {
		built[text] = modeltest.Compile(t, text, compile.Options{})
	}
	return built[text]
}

// stressTest returns the share of its peak that the Dynamic Stress Test draws at a second.
func stressTest(second int) float64 {
	at := float64(second % 360)
	for _, part := range modeltest.DST {
		if at -= part[0]; at < 0 {
			return part[1] / 100
		}
	}
	return 0
}

// A watcher draws currents, and holds the level to its promises.
type watcher struct {
	*celltest.Bench
	t     *testing.T
	level float64
}

func watch(t *testing.T, b *celltest.Bench) *watcher {
	b.Draw(0)
	return &watcher{b, t, b.Level()}
}

func (w *watcher) draw(amperes float64) {
	w.t.Helper()
	w.Draw(amperes)
	level := w.Level()
	if change := level - w.level; math.Abs(change) > 0.01 || change > 1e-7 && amperes >= 0 {
		w.t.Fatalf("under %g A the level went from %.6f to %.6f", amperes, w.level, level)
	}
	w.level = level
}

// empty runs a load until the empty voltage. It returns the RMS error of the level against the share of the charge still to come.
func (w *watcher) empty(load func(second int) float64) float64 {
	w.t.Helper()
	var levels, drawn []float64
	total, start := 0.0, w.level
	for second := 0; ; second++ {
		amperes := load(second)
		if lowest, _, _ := w.Voltages(amperes); lowest <= empty {
			break
		}
		w.draw(amperes)
		total += amperes
		levels, drawn = append(levels, w.level), append(drawn, total)
	}
	var rms modeltest.RMS
	for i, level := range levels {
		rms.Add(level - start*(1-drawn[i]/total))
	}
	return rms.Value()
}

func steady(amperes float64) func(int) float64 { return func(int) float64 { return amperes } }

func TestLevelRunsOutWithTheCell(t *testing.T) {
	r := build(t, celltest.Spec)
	for _, c := range []struct{ degrees, peakWatts, amperes, rms, end float64 }{
		{degrees: 25, amperes: 3, rms: 0.01, end: 0.015},
		{degrees: -10, amperes: 3, rms: 0.04, end: 0.015},
		{degrees: 25, peakWatts: 35, rms: 0.03, end: 0.06},
		{degrees: -20, peakWatts: 10, rms: 0.04, end: 0.06},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			b := celltest.New(t, r, 1)
			b.SetTemperature(c.degrees)
			w := watch(t, b)
			rms := w.empty(func(second int) float64 { return c.amperes + b.AtPower(c.peakWatts*stressTest(second)) })
			near(t, "the RMS error", rms, 0, c.rms)
			if w.level <= 0 || w.level > c.end {
				t.Errorf("the level is %.3f just before the cut-off", w.level)
			}
		})
	}
}

func TestLevelHeedsTheVoltageWhenTheModelIsWrong(t *testing.T) {
	b := celltest.New(t, build(t, celltest.Spec), 1)
	b.SetTemperature(0)
	b.Cells[0].Resistance = 1.5
	w := watch(t, b)
	w.empty(steady(4))
	near(t, "the level at the cut-off", w.level, 0, 0.06)
	for range 40 {
		w.draw(4)
	}
	near(t, "the level beyond it", w.level, 0, 0)
}

func TestAnInrushDoesNotEmptyTheLevel(t *testing.T) {
	w := watch(t, celltest.New(t, build(t, celltest.Spec), 0.7))
	for second := range 600 {
		amperes := 0.0
		if second >= 400 && second%100 < 2 {
			amperes = 55
		}
		w.draw(amperes)
	}
	near(t, "the level", w.level, 0.66, 0.02)
}

func TestLevelIsFullWhenAChargeEnds(t *testing.T) {
	for name, c := range map[string]struct{ health, stop, degrees float64 }{
		"as the spec has it":     {1, taper, 25},
		"a smaller cell":         {0.85, taper, 25},
		"in the cold":            {1, taper, 0},
		"a charger that is soon": {1, 3 * taper, 10},
	} {
		t.Run(name, func(t *testing.T) {
			b := celltest.New(t, build(t, celltest.Spec), 0.3)
			b.Cells[0].Health = c.health
			b.SetTemperature(c.degrees)
			w := watch(t, b)
			for amperes := -3.0; amperes < -c.stop; amperes = b.Charging(3, full) {
				if w.draw(amperes); amperes < -1.5 && w.level > 0.99 {
					t.Fatalf("the level is %.3f while %.2f A still flow", w.level, -amperes)
				}
			}
			if c.stop == taper {
				near(t, "the level as the charger stops", w.level, 1, 1e-6)
			}
			b.Hold(0, 3600)
			near(t, "the level an hour later", b.Level(), 1, 1e-6)
			near(t, "the time to full", b.Ask("Gauge")["time_to_full"], 0, 0)
		})
	}
}

func TestLevelStandsStillAtRest(t *testing.T) {
	b := celltest.New(t, build(t, celltest.Spec), 0.6)
	b.SetTemperature(-15)
	w := watch(t, b)
	for range 600 {
		w.draw(3)
	}
	before, cold := w.level, b.Ask("Gauge")
	noise := modeltest.Noise(1)
	for second := range 7200 {
		b.SetTemperature(min(-15+float64(second)/50, 25))
		b.Offset = 0.003 * noise.Next()
		w.draw(0)
	}
	warm := b.Ask("Gauge")
	near(t, "the level", w.level, before, 1e-3)
	near(t, "cycles", warm["cycles"], 600.0/3600, 1e-3)
	if warm["remaining_ah"] < cold["remaining_ah"]+0.3 {
		t.Errorf("%.2f Ah were left in the cold, and %.2f in the warm", cold["remaining_ah"], warm["remaining_ah"])
	}
}

func TestLevelFollowsCurrentsTooSmallToTellFromNoise(t *testing.T) {
	r := build(t, celltest.Edit(t, celltest.Spec, "period: 1", "period: 60", "acquire: 0.01, acquire_for: 300, decay: 0.0005", "decay: 0.00001"))
	for _, amperes := range []float64{0.006, -0.006} {
		b := celltest.New(t, r, 0.5)
		b.Hold(amperes, 150*3600)
		soc := b.Cells[0].SoC()
		near(t, "the level", b.Level(), soc, 0.07)
		near(t, "cycles", b.Ask("Gauge")["cycles"], max(0.5-soc, 0), 0.005)
	}
}

func TestLevelJumpsOnlyForAStartASwapOrASleep(t *testing.T) {
	r := build(t, celltest.Spec+celltest.Life)
	t.Run("a start from a wrong guess", func(t *testing.T) {
		b := celltest.New(t, build(t, celltest.Spec), 0.9)
		if err := b.Set("soc", 0.3); err != nil {
			t.Fatal(err)
		}
		b.Hold(0.5, 600)
		near(t, "the level", b.Level(), b.Cells[0].SoC(), 0.08)
	})
	t.Run("a swap", func(t *testing.T) {
		b := celltest.New(t, r, 0.3)
		b.Hold(0.5, 1000)
		b.Cells[0].SetSoC(0.9)
		b.Hold(0.5, 600)
		near(t, "the level", b.Level(), b.Cells[0].SoC(), 0.06)
	})
	t.Run("a sleep", func(t *testing.T) {
		b := celltest.New(t, r, 0.8)
		b.Hold(0, 600)
		b.Call("RestUnder", 100*3600, 0.012)
		b.Cells[0].SetSoC(0.4)
		b.Draw(0)
		near(t, "the level", b.Level(), 0.4, 0.03)
		near(t, "cycles", b.Ask("Gauge")["cycles"], 0.4, 0.005)
	})
	t.Run("a charge while asleep", func(t *testing.T) {
		b := celltest.New(t, r, 0.3)
		b.Hold(0, 600)
		b.Rest(10 * 3600)
		b.Cells[0].SetSoC(0.9)
		b.Hold(0, 90)
		near(t, "the level", b.Level(), 0.9, 0.03)
	})
	t.Run("a leak that the sensor cannot see", func(t *testing.T) {
		w := watch(t, celltest.New(t, build(t, celltest.Spec), 0.8))
		for second := range 20000 {
			w.Cells[0].SetSoC(0.8 - 0.3*float64(second)/20000)
			w.draw(0)
		}
		near(t, "the level", w.level, 0.5, 0.1)
	})
}
