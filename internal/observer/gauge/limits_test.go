package gauge_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/testing/celltest"
)

// headroom draws a current from a copy of a cell, and returns how far it stays from a voltage, at the worst.
// It also reports whether the cell runs out of charge, or of room.
func headroom(k celltest.Cell, amperes float64, seconds int, limit, direction float64) (volts float64, ranOut bool) {
	k, volts = k.Copy(), math.Inf(1)
	for second := 0; second <= seconds; second++ {
		volts = min(volts, direction*(k.Voltage(direction*amperes)-limit))
		k.Pass(direction * amperes)
	}
	return volts, k.SoC() < 1e-3 || k.SoC() > 1-1e-3
}

// tryLimits draws each limit all through a stress test, and returns the least and the most headroom that one left.
func tryLimits(t *testing.T, r *compile.Result, degrees float64, horizon int) (least, most float64) {
	c, _ := cell.WithVoltage(r.Model)
	limits := c.Limits()
	b := celltest.New(t, r, 0.98)
	b.SetTemperature(degrees)
	least = math.Inf(1)
	for second := 0; ; second++ {
		amperes := 2 * c.Capacity * stressTest(second)
		if lowest, _, _ := b.Voltages(max(amperes/4, 0)); lowest < limits.EmptyVoltage.Value || b.Cells[0].SoC() < 0.02 {
			return least, most
		}
		b.Draw(amperes)
		if second%97 != 0 {
			continue
		}
		got := b.Ask("Limits", float64(horizon))
		for _, way := range []struct{ amperes, volts, direction float64 }{
			{got["discharge_limit"], limits.EmptyVoltage.Value, 1},
			{got["charge_limit"], limits.FullVoltage.Value, -1},
		} {
			left, ranOut := headroom(b.Cells[0], way.amperes, horizon, way.volts, way.direction)
			if way.amperes > 0 {
				least = min(least, left)
			}
			if way.amperes < c.Current.Range.Hi && !ranOut {
				most = max(most, left)
			}
		}
	}
}

func TestALimitTakesTheCellToItsVoltage(t *testing.T) {
	for name, r := range map[string]*compile.Result{
		"alone":     build(t, celltest.Spec),
		"with life": build(t, celltest.Spec+celltest.Life),
		"fitted":    fitted(t, 2.8),
	} {
		for _, c := range []struct {
			degrees float64
			horizon int
		}{{-20, 10}, {0, 10}, {25, 10}, {40, 10}, {-10, 1}, {0, 120}} {
			least, most := tryLimits(t, r, c.degrees, c.horizon)
			report := fmt.Sprintf("%s at %g °C for %d s: from %.1f to %.1f mV short", name, c.degrees, c.horizon, 1000*least, 1000*most)
			t.Log(report)
			if least < -0.01 || most > 0.08 {
				t.Error(report)
			}
		}
	}
}

func TestLimitsHonourThoseOfTheSpec(t *testing.T) {
	b := celltest.New(t, build(t, celltest.Edit(t, celltest.Spec,
		"taper_current: 0.1", "max_discharge: 7, max_charge: 2", "gauge: {}", "gauge: {horizon: 3600}")), 0.6)
	b.Draw(0)
	brief := b.Ask("Limits", 10)
	near(t, "the discharge limit", brief["discharge_limit"], 7, 0)
	near(t, "the charge limit", brief["charge_limit"], 2, 0)
	near(t, "the limit for the spec's horizon", b.Ask("Gauge")["discharge_limit"], b.Ask("Limits", 3600)["discharge_limit"], 0)
	near(t, "the limit for an hour", b.Ask("Limits", 3600)["discharge_limit"], 1.65, 0.1)
	for _, horizon := range []float64{-1, math.NaN(), math.Inf(1)} {
		near(t, "the limit for no horizon", b.Ask("Limits", horizon)["discharge_limit"], 0, 0)
	}
}

func TestLimitsDrawNoMoreThanThereIs(t *testing.T) {
	b := celltest.New(t, build(t, celltest.Edit(t, celltest.Spec, "empty_voltage: 3", "empty_voltage: 2")), 0.1)
	b.Draw(0)
	near(t, "the limit for an hour", b.Ask("Limits", 3600)["discharge_limit"], 0.3, 0.005)
}

func TestLimitsLeanToTheSafeSide(t *testing.T) {
	limits := func(text string, blind bool) map[string]float64 {
		b := celltest.New(t, build(t, text), 0.5)
		b.Hold(0, 100)
		if blind {
			b.Tap = func(int, float64) float64 { return math.NaN() }
			b.Draw(0)
		}
		return b.Ask("Gauge")
	}
	unsure := celltest.Spec + "life: {model_error: 0.1}\n"
	exact, seeing, blind := limits(celltest.Spec, false), limits(unsure, false), limits(unsure, true)
	for _, name := range []string{"discharge_limit", "charge_limit"} {
		if !(blind[name] < 0.97*seeing[name] && seeing[name] < 0.97*exact[name]) {
			t.Errorf("%s is %.2f with no interval, %.2f with one, and %.2f with no voltage either", name, exact[name], seeing[name], blind[name])
		}
	}
}

func TestLimitsDistrustAModelThatFlattersTheCell(t *testing.T) {
	b := celltest.New(t, build(t, celltest.Spec), 0.5)
	b.Hold(0, 400)
	before := b.Ask("Gauge")
	b.Tap = func(_ int, volts float64) float64 { return volts - 0.05 }
	b.Hold(0, 15)
	after := b.Ask("Gauge")
	near(t, "the discharge limit, over what it was", after["discharge_limit"]/before["discharge_limit"], 0.92, 0.03)
	near(t, "the charge limit, over what it was", after["charge_limit"]/before["charge_limit"], 1, 0.02)
}

func TestLimitsFollowAnAgedCell(t *testing.T) {
	b := celltest.New(t, build(t, celltest.Spec+celltest.Life), 0.9)
	b.Cells[0].Resistance = 1.5
	for second := range 4000 {
		b.Draw(9 * stressTest(second))
	}
	left, _ := headroom(b.Cells[0], b.Ask("Gauge")["discharge_limit"], 10, empty, 1)
	near(t, "the headroom", left, 0.03, 0.06)
}
