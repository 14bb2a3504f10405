package gauge_test

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/testing/celltest"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// The same cell, written in other ways, must have the same gauge.
func TestTheGaugeIsOfTheCellAndNotOfItsSpec(t *testing.T) {
	gaugeOf := func(t *testing.T, text string, o compile.Options, uneven bool) map[string]float64 {
		b := celltest.New(t, modeltest.Compile(t, text, o), 0.8)
		b.Uneven = uneven
		b.SetTemperature(5)
		for second := range 1500 {
			b.Hold(8*stressTest(second), 1)
		}
		return b.Ask("Gauge")
	}
	want := gaugeOf(t, celltest.Spec, compile.Options{}, false)
	for name, c := range map[string]struct {
		edits  []string
		method string
		single bool
		uneven bool
		slack  float64
	}{
		"in single precision": {single: true},
		"by StepAfter":        {uneven: true},
		"by another method":   {method: "ekf"},
		"at a short period":   {edits: []string{"period: 1", "period: 0.1"}, single: true, slack: 0.1},
		"in other units": {edits: []string{
			"unit: A, range: [-60, 60], noise: 0.005", "unit: mA, range: [-60000, 60000], noise: 5",
			"current * cold", "current / 1000 * cold", "(current - ", "(current / 1000 - ", "-current / (", "-current / 1000 / (",
			"-current / capacity, range: [0, 1]", "-current / 10 / capacity, range: [0, 100]", "(soc)", "(soc / 100)",
			"ocv(soc / 100) + 0.005 * h - drop, unit: V, range: [1.5, 5], noise: 0.01",
			"1000 * (ocv(soc / 100) + 0.005 * h - drop), unit: mV, range: [1500, 5000], noise: 10",
		}},
		"in discrete time": {method: "ekf", edits: []string{
			"rate: -current / capacity", "next: soc - current / capacity",
			"rate: (current - i1) / 8", "next: i1 + (1 - exp(-1 / 8)) * (current - i1)",
			"rate: -current / (0.05", "next: h - current / (0.05",
		}},
		"with pairs that drive each other": {edits: []string{
			"0.01 * i1 + 0.015 * i2", "0.01 * i1 + 0.015 * (i2 + i1)",
			"(current - i2) / 150", "(current - i2 - i1) / 150 - (current - i1) / 8",
		}},
	} {
		t.Run(name, func(t *testing.T) {
			got := gaugeOf(t, celltest.Edit(t, celltest.Spec, c.edits...), compile.Options{Method: c.method, Single: c.single}, c.uneven)
			for name, x := range want {
				near(t, name, got[name], x, (0.03+c.slack)*x)
			}
		})
	}
}

var limitSections = regexp.MustCompile(`(?m)^(cell|gauge):.*\n(?: .*\n)*`)

// Every method and kind of model gets a gauge, and no reading makes it say what cannot be.
func TestEveryMethodStaysSaneOnWildReadings(t *testing.T) {
	for _, name := range []string{"panasonic", "ekf", "geometric", "multimodel", "sliding", "lfp-offset"} {
		path := testenv.Root("specs", name+".yaml")
		text := limitSections.ReplaceAllString(modeltest.Text(t, path), "") + "\ngauge: {}\n"
		r := modeltest.Compile(t, text, compile.Options{Single: true})
		c, _ := cell.WithVoltage(r.Model)
		b, noise := celltest.New(t, r), modeltest.Noise(7)
		for name, x := range b.Ask("Gauge") {
			near(t, name+" before any sample", x, 0, 0)
		}
		_, top := c.RestedEnds()
		sample := make([]float64, len(r.Program.Sample))
		for k := range 3000 {
			for i, port := range r.Program.Sample {
				scale := map[string]float64{c.Current.Name: 3 * c.OneC(), c.Voltage.Name: top}[port.Name]
				if k%40 == 0 {
					sample[i] = []float64{noise.Next() * max(scale, 20), scale * (0.9 + 0.1*noise.Next()), 0, math.NaN(), 1e30}[int(20*math.Abs(noise.Next()))%5]
				}
			}
			if b.Step(sample); k%20 != 0 {
				continue
			}
			for name, x := range b.Ask("Gauge") {
				if x < 0 || name == "level" && x > 1 {
					t.Fatalf("%s: %s is %g", path, name, x)
				}
			}
			b.Ask("AtPower", 5)
		}
	}
}

func TestLimitsThatContradictTheModelAreRefusedAtTheirLine(t *testing.T) {
	for _, c := range [][3]string{
		{"empty_voltage: 3", "empty_voltage: 4.3", "empty_voltage 4.3 is not below the 4.21 V at which a full cell rests"},
		{"empty_voltage: 3", "empty_voltage: 0.3", "far below the 2.7 V"},
		{"empty_voltage: 3", "empty_voltage: 1.4", "outside the range of voltage"},
		{"full_voltage: 4.2", "full_voltage: 5.1", "outside the range of voltage"},
		{"full_voltage: 4.2", "full_voltage: 4200", "far above the 4.21 V"},
		{"full_voltage: 4.2", "full_voltage: 2.5", "always be full"},
		{"full_voltage: 4.2", "full_voltage: 2.9", "not below full_voltage"},
		{"full_voltage: 4.2", "full_voltage: 3.001", "leaves this cell empty"},
		{"taper_current: 0.1", "taper_current: 100", "above 1C"},
		{"taper_current: 0.1", "taper_current: 0.1, max_charge: 0.1", "not below max_charge"},
		{"-current / capacity", "current / capacity", "cell is for a battery"},
	} {
		_, err := modeltest.Try(t, celltest.Edit(t, celltest.Spec, c[0], c[1]), compile.Options{Method: "ekf"})
		if err == nil || !strings.Contains(err.Error(), c[2]) || !strings.Contains(err.Error(), "\n    cell: {") {
			t.Errorf("%s: want %q at the line of the cell, but got: %v", c[1], c[2], err)
		}
	}
}
