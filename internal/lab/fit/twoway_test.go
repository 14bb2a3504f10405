package fit_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/model/sim"
)

// steadily returns the values of a written cell's variables under a steady current.
func steadily(c *cell.Cell, soc, amperes, celsius float64) values {
	at := values{"soc": soc, "current": amperes, "temperature": celsius}
	for _, v := range c.Pairs() {
		at[v.Name] = amperes
	}
	for _, v := range c.Latches() {
		if at[v.Name] = v.Range.Lo; amperes < 0 {
			at[v.Name] = v.Range.Hi
		}
	}
	return at
}

func modelError(c *cell.Cell, at values) float64 {
	return algebra.Eval(c.Model.Sections["life"].Get("model_error").Expr(), at)
}

// risesUnderLoad checks the voltage under steady loads to 1C either way.
func risesUnderLoad(t *testing.T, c *cell.Cell, temperatures ...float64) {
	t.Helper()
	const steps = 200
	for _, celsius := range temperatures {
		for _, rate := range []float64{-1, -0.6, -0.1, 0, 0.1, 0.6, 1} {
			at := steadily(c, 0, rate*c.Capacity, celsius)
			names := slices.Sorted(maps.Keys(at))
			voltage := algebra.Compile(names, c.Voltage.Expr)
			v, last := []float64{0}, math.Inf(-1)
			for k := range steps + 1 {
				at["soc"] = float64(k) / steps
				var x []float64
				for _, name := range names {
					x = append(x, at[name])
				}
				voltage(v, x)
				if !(v[0] > last) {
					t.Fatalf("at %gC and %g °C the voltage falls at SoC %g", rate, celsius, at["soc"])
				}
				last = v[0]
			}
		}
	}
}

// restsStill checks that neither the cold nor a sensor's offset moves a resting cell's model.
func restsStill(t *testing.T, c *cell.Cell) {
	t.Helper()
	warm, cold := steadily(c, 0.5, 0, 25), steadily(c, 0.5, 0, -20)
	if a, b := algebra.Eval(c.Voltage.Expr, warm), algebra.Eval(c.Voltage.Expr, cold); a != b {
		t.Errorf("a resting cell goes from %g to %g V as it cools", a, b)
	}
	for _, v := range c.Latches() {
		warm["current"], warm[v.Name] = c.Capacity/200, 0.5
		if next := algebra.Eval(c.Model.Next[v.Name], warm); next != 0.5 {
			t.Errorf("an offset of C/200 takes %s from 0.5 to %g", v.Name, next)
		}
	}
	if len(c.Latches()) != 1 {
		t.Errorf("the latches are %v", c.Latches())
	}
}

func (b *bench) charge(rate float64) *logs.Log {
	return b.log("charge.csv", sim.Constant, -rate, 0.9*3600/rate, 1, values{"soc": 0.05, "h": -1, "temperature": 25})
}

// reversal discharges at 1C from full to half, charges by a quarter, and discharges again, with rests between.
func (b *bench) reversal() *logs.Log {
	var parts []*logs.Log
	state := values{"soc": 1, "h": 1, "temperature": 25}
	for _, phase := range [][2]float64{{1, 1800}, {-1, 900}, {1, 2500}} {
		parts = append(parts, b.log("reversal.csv", sim.Pulses, phase[0], 2*phase[1], 1, state))
		maps.Copy(state, b.ended)
	}
	return joined(parts...)
}

func TestChargeAndDischargeDiffer(t *testing.T) {
	t.Parallel()
	b := newBench(t, values{"climb": 0.15, "lopsided": 0.01, "m": 0.02, "width": 0.1})
	r := b.fit([]*logs.Log{b.slow(1, 20), b.slow(-1, 20)}, b.drive(1, 25), b.reversal(), b.charge(1))
	c := b.written(r)
	for _, soc := range []float64{0.1, 0.2, 0.5, 0.85} {
		for amperes, want := range map[float64]float64{
			5:  trueOCV(soc) - 0.02 - 5*(0.043+0.15*math.Exp(-10*soc)),
			-5: trueOCV(soc) + 0.02 + 5*0.053,
		} {
			if got := algebra.Eval(c.Voltage.Expr, steadily(c, soc, amperes, 25)); math.Abs(got-want) > 0.01 {
				t.Errorf("at SoC %g and %g A the voltage is %.4f, want %.4f", soc, amperes, got, want)
			}
		}
	}
	b.recovers("the hysteresis", r.Cell.Hysteresis.Table.Value(0.5), 0.02)
	b.recovers("its width", r.Cell.Hysteresis.Memory, 0.1)
	risesUnderLoad(t, c, 25)
	restsStill(t, c)
}

// This cell's own voltage falls with SoC under a charge, which would push an estimator away from the truth.
func TestTheVoltageRisesEvenIfTheCellsDoesNot(t *testing.T) {
	t.Parallel()
	b := newBench(t, values{"rise": 9})
	charge := b.log("charge.csv", sim.Pulses, -1, 6000, 1, values{"soc": 0.05, "temperature": 25})
	risesUnderLoad(t, b.written(b.fit([]*logs.Log{b.slow(1, 20)}, b.drive(1, 25), charge)), 25)
}

func TestWithNoChargeTheErrorIsWideOnCharge(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	r := b.fit([]*logs.Log{b.slow(1, 20)}, b.drive(1, 25))
	b.says(r.Loose, "its interval is wide")
	c := b.written(r)
	restsStill(t, c)
	discharging, charging, after := steadily(c, 0.5, 1, 25), steadily(c, 0.5, -1, 25), steadily(c, 0.5, 0, 25)
	after["charged"] = 1
	if d, ch, a := modelError(c, discharging), modelError(c, charging), modelError(c, after); d > 0.025 || ch < 0.5 || a < 0.05 {
		t.Errorf("the error is %g V on discharge, %g on charge and %g after it", d, ch, a)
	}
}
