package cell_test

import (
	"math"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

func read(t *testing.T, text string) *model.Model {
	t.Helper()
	return modeltest.Model(t, "version: 1\nperiod: 1\n"+text)
}

// A cell of 2.5 Ah, in units and under names that are not the usual ones.
const odd = `
inputs:
  load: {unit: mA, range: [-9000, 9000]}
  skin: {unit: K, range: [230, 340]}
states:
  soc: {rate: -100 * load / (2500 * 3600), range: [0, 100]}
  pair: {rate: (load - pair) / 40, initial: 0}
  h: {rate: -load / 200000, range: [-1, 1], initial: 0}
outputs:
  terminal: {model: 3300 + 9 * soc + 10 * h - 0.02 * pair - 0.03 * load * 298.15 / skin, unit: mV}`

func TestACellIsFoundByItsUnits(t *testing.T) {
	c, err := cell.WithVoltage(read(t, odd))
	if err != nil {
		t.Fatal(err)
	}
	if c.Capacity != 2.5 || c.Full != 100 || c.OneC() != 2500 || c.Volts != 1e-3 || c.Temperature.Name != "skin" {
		t.Errorf("%g Ah, full at %g, 1C of %g, %g V to the unit, temperature %q", c.Capacity, c.Full, c.OneC(), c.Volts, c.Temperature.Name)
	}
	pairs, latches := spec.Names(c.Pairs()), spec.Names(c.Latches())
	if strings.Join(pairs, " ") != "pair" || strings.Join(latches, " ") != "h" {
		t.Fatalf("the pairs are %v, and the latches %v", pairs, latches)
	}
	if tau := c.TimeConstant(c.Pairs()[0]); math.Abs(tau-40) > 1e-9 {
		t.Errorf("the time constant is %g", tau)
	}
	if drop := algebra.Eval(c.Drop(), c.Steady(c.Typical(), c.OneC())); math.Abs(drop-125) > 1e-6 {
		t.Errorf("a steady 1C at room temperature takes %g mV, not 2500·(0.02 + 0.03)", drop)
	}
}

func TestWhatIsNoCellSaysWhy(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"soc", "fill", "no state named soc"},
		{"unit: mA", "unit: W", "no input named current"},
		{"-100 * load", "100 * load", "does not lower soc"},
		{"unit: mV", "unit: Pa", "no output named voltage"},
		{"9 * soc", "9", "does not depend on soc"},
	} {
		_, err := cell.WithVoltage(read(t, strings.ReplaceAll(odd, c.old, c.new)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q the error is %v", c.new, err)
		}
	}
}

func TestASmallerCellInSeriesIsNoHysteresis(t *testing.T) {
	m := read(t, `
inputs: {current: {}}
states:
  soc: {rate: -current / 7200, range: [0, 1]}
  other: {rate: -current / 3600, range: [0, 1], initial: 0.5}
outputs: {voltage: {model: 6.6 + 0.9 * soc + 0.9 * other}}`)
	if cell.Latches(m, m.States[1]) {
		t.Error("the second cell is taken for a hysteresis, and would never be corrected")
	}
}
