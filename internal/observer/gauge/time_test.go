package gauge_test

import (
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/testing/celltest"
)

// A discharge is what a load got until the empty voltage, and what the gauge said on the way.
type discharge struct {
	ah, wh []float64 // drawn before each second
	gauges map[int]map[string]float64
}

func discharged(b *celltest.Bench, load func(second int) float64) discharge {
	d := discharge{ah: []float64{0}, wh: []float64{0}, gauges: map[int]map[string]float64{}}
	for second := 0; ; second++ {
		amperes := load(second)
		volts, _, _ := b.Voltages(amperes)
		if volts <= empty {
			return d
		}
		b.Draw(amperes)
		d.ah, d.wh = append(d.ah, d.ah[second]+amperes/3600), append(d.wh, d.wh[second]+volts*amperes/3600)
		if second%50 == 0 {
			d.gauges[second+1] = b.Ask("Gauge")
		}
	}
}

func (d discharge) after(second int) map[string]float64 {
	end := len(d.ah) - 1
	return map[string]float64{"time_to_empty": float64(end - second), "remaining_ah": d.ah[end] - d.ah[second], "remaining_wh": d.wh[end] - d.wh[second]}
}

func TestTimeToEmptyUnderASteadyLoad(t *testing.T) {
	r := build(t, celltest.Spec)
	for name, c := range map[string]struct{ degrees, amperes, watts, ohms, before float64 }{
		"C/3":                  {degrees: 25, amperes: 1},
		"3C":                   {degrees: 25, amperes: 9},
		"1C in the cold":       {degrees: -10, amperes: 3},
		"a power":              {degrees: 25, watts: 10},
		"a power in the cold":  {degrees: -10, watts: 7},
		"a resistor":           {degrees: 10, ohms: 1.5},
		"after a lighter load": {degrees: 25, amperes: 6, before: 0.1},
		"after a heavier load": {degrees: 0, amperes: 1, before: 4},
	} {
		t.Run(name, func(t *testing.T) {
			b := celltest.New(t, r, 1)
			b.SetTemperature(c.degrees)
			b.Hold(c.before, 1000)
			amperes := 0.0
			d := discharged(b, func(int) float64 {
				volts, _, _ := b.Voltages(amperes)
				amperes = c.amperes + b.AtPower(c.watts)
				if c.ohms > 0 {
					amperes = volts / c.ohms
				}
				return amperes
			})
			worst := 0.0
			for second, got := range d.gauges {
				if share := float64(second) / float64(len(d.ah)); share < 0.5 || share > 0.9 {
					continue
				}
				for name, want := range d.after(second) {
					worst = max(worst, math.Abs(got[name]/want-1))
					near(t, name, got[name], want, 0.05*want)
				}
				near(t, "full_ah", got["full_ah"], d.after(0)["remaining_ah"]+c.before*1000/3600, 0.08)
			}
			t.Logf("at worst %.1f %%", 100*worst)
		})
	}
}

func TestTimeAndEnergyUnderAnUnevenLoad(t *testing.T) {
	b := celltest.New(t, build(t, celltest.Spec), 1)
	d := discharged(b, func(second int) float64 { return b.AtPower(35 * stressTest(second)) })
	second := len(d.ah)/100*50 + 1
	got, want := d.gauges[second], d.after(second)
	near(t, "the time", got["time_to_empty"], want["time_to_empty"], 0.15*want["time_to_empty"])
	near(t, "the mean voltage", got["remaining_wh"]/got["remaining_ah"], want["remaining_wh"]/want["remaining_ah"], 0.08)
}

func TestAChargerIsNoPartOfTheLoad(t *testing.T) {
	b := celltest.New(t, build(t, celltest.Spec), 0.5)
	b.Hold(0.2, 1920)
	b.Draw(0)
	b.Hold(-3, 1200)
	got := b.Ask("Gauge")
	near(t, "the current that the time to empty assumes", 3600*got["remaining_ah"]/got["time_to_empty"], 0.2, 0.04)
}

func TestALoadThatTheCallerNames(t *testing.T) {
	r := build(t, celltest.Spec)
	for _, c := range []struct{ degrees, amperes, watts float64 }{{25, 0, 5}, {25, 0, 30}, {-15, 0, 5}, {25, 9, 0}, {-15, 1, 0}} {
		b := celltest.New(t, r, 0.8)
		b.SetTemperature(c.degrees)
		b.Hold(1, 400)
		got := b.Ask("AtCurrent", c.amperes)
		if c.watts > 0 {
			got = b.Ask("AtPower", c.watts)
		}
		for name, want := range discharged(b, func(int) float64 { return c.amperes + b.AtPower(c.watts) }).after(0) {
			near(t, name, got[name], want, 0.03*want)
		}
	}

	b := celltest.New(t, r, 0.8)
	b.Draw(0)
	for _, query := range []string{"AtCurrent", "AtPower"} {
		for _, load := range []float64{0, -1, math.NaN(), math.Inf(1), 1e6} {
			near(t, "the time under a load that is none, or too much", b.Ask(query, load)["time_to_empty"], 0, 0)
		}
	}
}

func TestTimeToFull(t *testing.T) {
	b := celltest.New(t, build(t, celltest.Spec), 0.1)
	for charge, tolerance := range []float64{0.3, 0.15, 0.15} { // it learns the tail from each charge
		var said []float64
		for amperes := -1.5; amperes < -taper; amperes = b.Charging(1.5, full) {
			b.Draw(amperes)
			if len(said)%100 == 0 {
				said = append(said, b.Ask("Gauge")["time_to_full"])
			} else {
				said = append(said, 0)
			}
		}
		for second := len(said) / 200 * 100; second < len(said)*85/100; second += 100 {
			want := float64(len(said) - second)
			near(t, "the time to full", said[second], want, tolerance*want)
		}
		b.Hold(0, 300)
		b.Hold(6, 1500)
		near(t, "cycles", b.Ask("Gauge")["cycles"], float64(charge+1)*1500/1800, 1e-3)
	}
}
