package pack_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/celltest"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

var near = celltest.Near

// The limits of the cell in celltest.
const empty, full, taper = 3, 4.2, 0.1

// built holds each spec that has been compiled, since most tests share a few.
var built = map[string]*compile.Result{}

func build(t *testing.T, text string, series, parallel int) *compile.Result {
	t.Helper()
	text += fmt.Sprintf("pack: {series: %d, parallel: %d}\n", series, parallel)
	if built[text] == nil {
		built[text] = modeltest.Compile(t, text, compile.Options{})
	}
	return built[text]
}

func of(name string, group int) string { return fmt.Sprint(name, group+1) }

func pulses(second int) float64 { return 1.5 + 3*modeltest.PRBS(second/10) }

func TestEachGroupIsEstimatedAsACellWouldBe(t *testing.T) {
	socs := []float64{0.9, 0.6, 0.8}
	for _, uneven := range []bool{false, true} {
		pack := celltest.New(t, build(t, celltest.Spec, 3, 2), socs...)
		pack.Uneven = uneven
		for second := range 600 {
			pack.Draw(2 * pulses(second))
		}
		pack.Hold(0, 200) // so that the updates, which come at other times in a pack, have caught up
		least, energy := map[string]float64{}, 0.0
		for group, soc := range socs {
			cell := celltest.New(t, build(t, celltest.Spec, 1, 1), soc)
			for second := range 600 {
				cell.Draw(pulses(second))
			}
			cell.Hold(0, 200)
			near(t, "soc", pack.Estimate()[of("soc", group)], cell.Estimate()["soc"], 1e-9)
			for name, x := range cell.Ask("Gauge") {
				if former, ok := least[name]; !ok || x < former {
					least[name] = x
				}
			}
			energy += 2 * cell.Ask("AtCurrent", 1)["remaining_wh"]
		}
		got := pack.Ask("Gauge")
		for _, name := range []string{"remaining_ah", "discharge_limit", "charge_limit"} {
			near(t, name, got[name], 2*least[name], 0.02*least[name])
		}
		near(t, "cycles", got["cycles"], least["cycles"], 1e-9)
		if wh := pack.Ask("AtCurrent", 2)["remaining_wh"]; wh < 0.7*energy || wh > 0.9*energy {
			t.Errorf("the pack has %.1f Wh of the %.1f in its groups; the weakest should strand a fifth", wh, energy)
		}
	}
}

func TestTheWeakestEmptiesAPackAndTheFullestFillsIt(t *testing.T) {
	b := celltest.New(t, build(t, celltest.Spec+celltest.Life, 4, 2), 0.7, 0.55, 0.7, 0.8)
	b.Hold(0, 600)
	balance := b.Ask("Balance")
	near(t, "the weakest", balance["weakest"], 1, 0)
	near(t, "the fullest", balance["fullest"], 3, 0)
	for group, want := range []struct{ bleed, parted float64 }{{0.9, 0}, {0, 1}, {0.9, 0}, {1.5, 1}} {
		near(t, "the charge to bleed", balance[of("bleed_ah", group)], want.bleed, 0.05)
		near(t, "parted", balance[of("parted", group)], want.parted, 0)
	}

	for amperes := -3.0; amperes < -2*taper; amperes = b.Charging(3, full) {
		b.Draw(amperes)
	}
	near(t, "the level when the fullest is full", b.Level(), 1, 1e-6)
	near(t, "the weakest's soc then", b.Cells[1].SoC(), 0.74, 0.02)

	b.Hold(0, 300)
	foreseen := b.Ask("AtPower", 60)["time_to_empty"]
	var levels []float64
	for {
		amperes := b.AtPower(60)
		if lowest, _, _ := b.Voltages(amperes); lowest <= empty {
			break
		}
		b.Draw(amperes)
		levels = append(levels, b.Level())
	}
	near(t, "the time at 60 W", foreseen, float64(len(levels)), 0.02*foreseen)
	near(t, "the level half way", levels[len(levels)/2], 0.5, 0.03)
	near(t, "the level at the end", levels[len(levels)-1], 0, 0.02)
}

// cycle takes a pack down and up again, with a rest at each end.
func cycle(b *celltest.Bench, amperes float64) {
	for lowest := full; lowest > empty+0.1; lowest, _, _ = b.Voltages(amperes) {
		b.Draw(amperes)
	}
	b.Hold(0, 1800)
	for charge := -amperes; charge < -2*taper; charge = b.Charging(amperes, full) {
		b.Draw(charge)
	}
	b.Hold(0, 1800)
}

func TestEachGroupLearnsItsHealthAndAllShareOneSensor(t *testing.T) {
	b := celltest.New(t, build(t, celltest.Spec+celltest.Life, 4, 2), 0.99, 0.99, 0.99, 0.99)
	b.Cells[2].Health, b.Offset = 0.8, 0.06
	for range 4 {
		cycle(b, 6)
	}
	estimate, balance := b.Estimate(), b.Ask("Balance")
	for group, k := range b.Cells {
		near(t, "health", estimate[of("health", group)], k.Health, 0.04)
		near(t, "parted", balance[of("parted", group)], math.Round(5*(1-k.Health)), 0)
	}
	near(t, "the weakest", balance["weakest"], 2, 0)
	near(t, "the offset", estimate["current_offset"], 0.06, 0.03)
}

func TestCallsTakeTheCurrentOfThePack(t *testing.T) {
	for _, series := range []int{1, 4} {
		b := celltest.New(t, build(t, celltest.Spec+celltest.Life, series, 2), []float64{0.8, 0.8, 0.8, 0.8}[:series]...)
		b.Hold(0, 10)
		before := b.Ask("Gauge")["remaining_ah"]
		near(t, "the charge left", before, 2*3*0.785, 0.05)
		b.Call("RestUnder", 3600, 1)
		near(t, "the charge left after an hour at 1 A", b.Ask("Gauge")["remaining_ah"], before-1, 0.02)
		if err := b.Set("current_offset", 0.04); err != nil {
			t.Fatal(err)
		}
		b.Recall()
		near(t, "the offset", b.Estimate()["current_offset"], 0.04, 1e-12)
	}
}

func TestOneBadTapDoesNotBlindTheOthers(t *testing.T) {
	for name, c := range map[string]struct {
		from  int
		volts float64
	}{"lost": {300, math.NaN()}, "shorted": {300, 0}, "dead from the start": {0, math.NaN()}} {
		t.Run(name, func(t *testing.T) {
			r := build(t, celltest.Spec+celltest.Life, 4, 2)
			b, sound := celltest.New(t, r, 0.8, 0.8, 0.7, 0.8), celltest.New(t, r, 0.8, 0.8, 0.7, 0.8)
			for second := range 1500 {
				if second == c.from {
					b.Tap = func(group int, volts float64) float64 { return []float64{c.volts, volts}[min(group, 1)] }
				}
				b.Draw(2 * pulses(second))
				sound.Draw(2 * pulses(second))
			}
			for group := 1; group < 4; group++ {
				near(t, "soc", b.Estimate()[of("soc", group)], sound.Estimate()[of("soc", group)], 1e-3)
			}
			near(t, "the level", b.Level(), sound.Level(), 0.01)
			near(t, "the weakest", b.Ask("Balance")["weakest"], 2, 0)
			if b.Status&step.SensorFault == 0 || b.Status&step.Tracking != 0 {
				t.Errorf("the status is %s", b.Program.StatusText(b.Status))
			}
		})
	}
}

func TestOneGroupCanBeToldItsSoC(t *testing.T) {
	b := celltest.New(t, build(t, celltest.Spec+celltest.Life, 4, 2), 0.5, 0.5, 0.5, 0.5)
	b.Call("KnowGroupSoC", 1, 0.51, 0.001)
	b.Draw(0)
	near(t, "its soc", b.Estimate()["soc2"], 0.51, 2e-3)
	near(t, "another's", b.Estimate()["soc3"], 0.5, 2e-3)
}

// If the frame or a layer gains a path from a voltage to what all groups share, this fails.
func TestWorkThatIsTheSameIsDoneOnce(t *testing.T) {
	p := build(t, celltest.Spec+celltest.Life, 4, 2).Program
	for _, name := range []string{"i1", "i2", "h", "lastCurrent", "lastTemperature", "currentOffset"} {
		if field := p.Field(step.FieldPrefix + name); field == nil || field.PerGroup {
			t.Errorf("%s is not kept once for all groups", name)
		}
	}
}

func TestEveryMethodMakesAPack(t *testing.T) {
	for _, name := range []string{"ekf", "geometric", "multimodel", "sliding"} {
		text := modeltest.Text(t, testenv.Root("specs", name+".yaml"))
		if !strings.Contains(text, "\nlife:") {
			text += "life: {}\n"
		}
		b, cell := celltest.New(t, build(t, text, 2, 1), 0.5, 0.8), celltest.New(t, build(t, text, 1, 1), 0.8)
		for k := range 300 {
			b.Draw(pulses(k))
			cell.Draw(pulses(k))
		}
		near(t, name+": soc", b.Estimate()["soc2"], cell.Estimate()["soc"], 1e-3)
		near(t, name+": the weakest", b.Ask("Balance")["weakest"], 0, 0)
		b.Ask("Gauge")
	}
}
