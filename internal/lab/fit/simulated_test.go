package fit_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/lab/fit"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model/sim"
)

func (b *bench) recovers(what string, got, want float64) {
	b.Helper()
	if !(math.Abs(got-want) <= 0.02*want) {
		b.Errorf("%s is %g, want %g within 2 %%", what, got, want)
	}
}

// recoversCircuit checks r0, then the resistance and time constant of each pair.
func (b *bench) recoversCircuit(c fit.Cell, r0 float64, pairs ...[2]float64) {
	b.Helper()
	if len(c.Pairs) != len(pairs) {
		b.Fatalf("%d pairs, want %d", len(c.Pairs), len(pairs))
	}
	b.recovers("the capacity", c.Capacity, b.ah)
	b.recovers("r0", c.Series.Table.Value(0.5), r0)
	for k, p := range c.Pairs {
		b.recovers(fmt.Sprint("r", k+1), p.Table.Value(0.5), pairs[k][0])
		b.recovers(fmt.Sprint("tau", k+1), p.Memory, pairs[k][1])
	}
}

var usualPairs = [][2]float64{{0.008, 6}, {0.015, 90}}

func TestRecoversAPlainCellAndAddsNothing(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	slow := []*logs.Log{b.slow(1, 20)}
	for name, log := range map[string]*logs.Log{
		"a drive from full":     b.drive(1, 25),
		"a drive from part-way": b.drive(0.7, 25),
		"pulses":                b.log("pulses.csv", sim.Pulses, 1, 6000, 1, values{"soc": 1, "temperature": 25}),
	} {
		t.Log(name)
		c := b.fit(slow, log).Cell
		b.recoversCircuit(c, 0.02, usualPairs...)
		for _, s := range []float64{0.1, 0.33, 0.62, 0.9} {
			if want := trueOCV(s); math.Abs(c.OCV.Value(s)-want) > 0.001 {
				t.Errorf("ocv(%g) is %g, want %g", s, c.OCV.Value(s), want)
			}
		}
		varies := slices.ContainsFunc(c.Resistances(), func(p fit.Part) bool { return len(p.Table.At) > 1 || p.Charge != nil || p.Knee != 0 })
		if varies || c.Thermal() || c.Hysteresis != nil || c.Extras != nil {
			t.Errorf("it found what is not there: %+v", c)
		}
	}
}

func TestRecoversAPackWithOnePair(t *testing.T) {
	t.Parallel()
	b := newBench(t, values{"ah": 200, "cells": 96, "r0": 0.05, "r1": 0, "r2": 0.04, "tau2": 400})
	// A drive alone hardly tells so slow a pair from the open-circuit voltage.
	pulses := b.log("pulses.csv", sim.Pulses, 1, 6000, 1, values{"soc": 1, "temperature": 25})
	b.recoversCircuit(b.fit([]*logs.Log{b.slow(1, 20)}, b.drive(1, 25), pulses).Cell, 0.05, [2]float64{0.04, 400})
}

func TestRecoversTheEffectsOfSoCAndTemperature(t *testing.T) {
	t.Parallel()
	b := newBench(t, values{"rise": 1, "e0": 2500, "e1": 4000})
	r := b.fit([]*logs.Log{b.slow(1, 20)}, b.drive(1, 25), b.drive(1, -10))
	b.tracks(r)
	c := r.Cell
	b.recoversCircuit(c, 0.03, usualPairs...)
	b.recovers("r0 at 0.9", c.Series.Table.Value(0.9), 0.022)
	b.recovers("the activation of r0", c.Series.Activation, 2500)
	b.recovers("the activation of r2", c.Pairs[1].Activation, 4000)
}

func TestRecoversHysteresis(t *testing.T) {
	t.Parallel()
	b := newBench(t, values{"m": 0.012})
	c := b.fit([]*logs.Log{b.slow(1, 20), b.slow(-1, 20)}, b.drive(1, 25), b.reversal()).Cell
	b.recoversCircuit(c, 0.02, usualPairs...)
	if c.Hysteresis == nil {
		t.Fatal("no hysteresis")
	}
	b.recovers("the hysteresis", c.Hysteresis.Table.Value(0.5), 0.012)
	b.recovers("its width", c.Hysteresis.Memory, 0.03)
}

func TestAFurtherOutputIsLeftOutWhereItTurns(t *testing.T) {
	t.Parallel()
	b := newBench(t, values{"swell": 200})
	r := b.fit([]*logs.Log{b.slow(1, 20)}, b.drive(1, 25))
	b.tracks(r)
	if len(r.Cell.Extras) != 1 {
		t.Fatalf("extras: %+v", r.Cell.Extras)
	}
	force := r.Cell.Extras[0].Table
	b.recovers("the force's swing", force.Value(0.2)-force.Value(0.8), 19.2)
	for soc, want := range map[float64]int{0.05: 1, 0.211: 0, 0.5: 1, 0.789: 0, 0.95: 1} {
		i := slices.IndexFunc(r.Observer.Regions, func(r fit.Region) bool { return r.Low <= soc && soc <= r.High })
		if i < 0 || len(r.Observer.Regions[i].Extras) != want {
			t.Errorf("at SoC %g, want %d extras in %+v", soc, want, r.Observer.Regions)
		}
	}
}

func TestSaysWhatIsLoose(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	slow := []*logs.Log{b.slow(1, 20)}
	steady := b.log("steady.csv", sim.Constant, 0.1, 3600, 60, values{"soc": 1, "temperature": 25})
	r, err := b.try(0, slow, steady)
	b.check(err)
	for _, want := range []string{"The logs reach only SoC 0.90 to 1.00", "The load hardly changes", "Add a cold one", "No test has a long charge"} {
		b.says(r.Loose, want)
	}
	if e := r.Cell.Error.Rest; e.Value(0.5) < 3*e.Value(0.95) {
		t.Errorf("the error is %g V where no log goes, and %g V where one does", e.Value(0.5), e.Value(0.95))
	}
	r, err = b.try(0, slow, b.drive(1, 25))
	if b.check(err); len(r.Loose) != 3 { // the last of the SoC, the temperature, and charge
		t.Errorf("a whole drive leaves loose: %q", r.Loose)
	}
}

func TestUselessDataSaysWhatToMeasure(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	slow, drive := b.slow(1, 20), b.drive(1, 25)
	for name, c := range map[string]struct {
		slow, log *logs.Log
		capacity  float64
		want      string
	}{
		"no current":          {slow, scaled(drive, "current", 0), 0, "log the cell under load"},
		"next to no current":  {slow, scaled(drive, "current", 1e-3), 0, "log a drive cycle or pulses"},
		"a drive as the slow": {drive, drive, 0, "log a steady discharge from full to empty"},
		"a cut-off slow test": {b.slow(1, 7), drive, 0, "measure it from full to empty"},
		"a cut-off log":       {slow, b.drive(0.04, 25), 0, "export the whole test"},
		"a minute of log":     {slow, b.drive(0.1, 25), 0, "for ten minutes at least"},
		"the slow test twice": {slow, slow, 0, "log a drive cycle or pulses"},
		"another cell":        {slow, scaled(drive, "voltage", 3), 0, "give logs of the same cell"},
		"a wrong sign":        {scaled(slow, "current", -1), drive, 0, "--discharge"},
		"a log's wrong sign":  {slow, scaled(drive, "current", -1), 0, "check the sign"},
		"a loose contact":     {slow, edited(drive, "voltage", func(row int, v float64) float64 { return v - 0.5*float64(row/100%2) }), 0, "too much to estimate SoC from"},
		"a current too large": {slow, scaled(drive, "current", 1.9), 0, "cut off"},
		"a capacity in mAh":   {slow, drive, 5000, "leave the flag out"},
	} {
		if _, err := b.try(c.capacity, []*logs.Log{c.slow}, c.log); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}
