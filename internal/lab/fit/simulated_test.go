package fit_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/fit"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/templates/fitted"
)

// known is a cell whose constants switch on each thing that a fit can find.
const known = `
version: 1
package: known
period: 1
constants: {ah: 5, cells: 1, r0: 0.02, r1: 0.008, r2: 0.015, tau1: 6, tau2: 90, rise: 0, e0: 0, e1: 0, m: 0, swell: 0}
functions:
  ocv(s): 3.4 + 0.55*s + 0.2*s^2 - 0.45*exp(-25*s)
  cold(e): exp(e * (1 / (temperature + 273.15) - 1 / 298.15))
inputs:
  current: {unit: A, range: [-10 * ah, 10 * ah], noise: ah / 500}
  temperature: {unit: °C, range: [-30, 60]}
states:
  soc: {rate: -current / (3600 * ah), range: [0, 1]}
  v1: {rate: (r1 * current - v1) / tau1, initial: 0}
  v2: {rate: (r2 * current - v2) / tau2, initial: 0}
  h: {rate: -current / (0.03 * 3600 * ah), range: [-1, 1], initial: 0}
outputs:
  voltage:
    model: cells * ocv(soc) + m*h - r0 * (1 + rise * (1 - soc)) * cold(e0) * current - cold(e1) * (v1 + v2)
    unit: V
    noise: cells / 1000
  force: {model: 1000 + swell * soc * (soc - 0.5) * (soc - 1), unit: N, noise: 0.05}
`

type values = map[string]float64

// A bench measures the known cell, with some of its constants changed.
type bench struct {
	*testing.T
	model *model.Model
	ah    float64
	seed  uint64
}

func newBench(t *testing.T, constants values) *bench {
	b := &bench{T: t, ah: 5}
	var overrides []spec.Override
	for name, x := range constants {
		overrides = append(overrides, spec.Override{Key: "constants." + name, Value: fmt.Sprint(x)})
		if name == "ah" {
			b.ah = x
		}
	}
	s, err := compile.Read("known.yaml", []byte(known), overrides...)
	b.check(err)
	b.model, err = model.New(s)
	b.check(err)
	return b
}

func (b *bench) check(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// log simulates a load with a peak in C, and keeps every so many rows.
func (b *bench) log(name string, load sim.Load, peak, seconds float64, every int, start values) *logs.Log {
	b.seed++
	s, err := sim.New(b.model, sim.Options{Load: load, Amplitude: peak * b.ah, Duration: seconds, True: start, Seed: b.seed})
	b.check(err)
	log := &logs.Log{Path: name, Values: make([][]float64, 4)}
	for _, v := range slices.Concat(b.model.Inputs, b.model.Outputs) {
		log.Channels = append(log.Channels, logs.Channel{Name: v.Name, Unit: v.Unit})
	}
	for row := 0; s.Next(); row++ {
		if row%every == 0 {
			log.Time = append(log.Time, s.Time)
			for k, x := range s.Sample {
				log.Values[k] = append(log.Values[k], x)
			}
		}
	}
	return log
}

// slow simulates a discharge from full, or a charge from empty if the direction is -1.
func (b *bench) slow(direction, hours float64) *logs.Log {
	return b.log("slow.csv", sim.Constant, direction/20, hours*3600, 5, values{"soc": max(direction, 0), "h": direction, "temperature": 25})
}

func (b *bench) drive(soc, celsius float64) *logs.Log {
	return b.log("drive.csv", sim.Drive, 2, soc*soc*7200, 1, values{"soc": soc, "h": 1, "temperature": celsius})
}

func (b *bench) try(capacity float64, slow []*logs.Log, loaded ...*logs.Log) (*fit.Result, error) {
	d := fit.Data{Capacity: capacity}
	for i, log := range slices.Concat(slow, loaded) {
		r, err := measured.NewRecord(log)
		if err != nil {
			return nil, err
		}
		if i >= len(slow) {
			d.Logs = append(d.Logs, r)
			continue
		}
		branches, err := r.Branches()
		if err != nil {
			return nil, err
		}
		d.Slow = append(d.Slow, branches...)
	}
	return fit.Fit(b.Context(), d, fit.Options{})
}

// fit also checks that the spec is feasible, and that its estimator finds the SoC from a wrong start.
func (b *bench) fit(slow []*logs.Log, loaded ...*logs.Log) *fit.Result {
	r, err := b.try(0, slow, loaded...)
	b.check(err)
	compiled := modeltest.Compile(b, string(fitted.Spec(r, fitted.Options{Package: "cell"})), compile.Options{})
	s, err := sim.New(b.model, sim.Options{Amplitude: 1.5 * b.ah, Duration: 2000, True: values{"soc": 0.8, "temperature": 10}, Seed: 99})
	b.check(err)
	e := modeltest.Start(b, compiled.Program)
	e.Guess("soc", 0.5)
	var miss float64
	for s.Next() {
		var sample []float64
		for _, name := range spec.Names(compiled.Model.Inputs, compiled.Model.Outputs) {
			sample = append(sample, s.Sample[slices.Index(spec.Names(b.model.Inputs, b.model.Outputs), name)])
		}
		e.Step(sample...)
		miss = e.Value("soc") - s.Value("soc")
	}
	if !(math.Abs(miss) < 0.003) {
		b.Errorf("the estimator ends %g from the true SoC", miss)
	}
	return r
}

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
		b.recovers("the noise", c.Voltage.Noise, 0.001)
		for _, s := range []float64{0.1, 0.33, 0.62, 0.9} {
			if want := 3.4 + 0.55*s + 0.2*s*s - 0.45*math.Exp(-25*s); math.Abs(c.OCV.Value(s)-want) > 0.001 {
				t.Errorf("ocv(%g) is %g, want %g", s, c.OCV.Value(s), want)
			}
		}
		varies := slices.ContainsFunc(c.Parts(), func(p fit.Part) bool { return len(p.Table.At) > 1 || p.Knee != 0 })
		if varies || c.Thermal() || c.Hysteresis != nil || c.Extras != nil {
			t.Errorf("it found what is not there: %+v", c)
		}
	}
}

func TestRecoversAPackWithOnePair(t *testing.T) {
	t.Parallel()
	b := newBench(t, values{"ah": 200, "cells": 96, "r0": 0.05, "r1": 0, "r2": 0.04, "tau2": 400})
	b.recoversCircuit(b.fit([]*logs.Log{b.slow(1, 20)}, b.drive(1, 25)).Cell, 0.05, [2]float64{0.04, 400})
}

func TestRecoversTheEffectsOfSoCAndTemperature(t *testing.T) {
	t.Parallel()
	b := newBench(t, values{"rise": 1, "e0": 2500, "e1": 4000})
	c := b.fit([]*logs.Log{b.slow(1, 20)}, b.drive(1, 25), b.drive(1, -10)).Cell
	b.recoversCircuit(c, 0.03, usualPairs...)
	b.recovers("r0 at 0.9", c.Series.Table.Value(0.9), 0.022)
	b.recovers("the activation of r0", c.Series.Activation, 2500)
	b.recovers("the activation of r2", c.Pairs[1].Activation, 4000)
}

func TestRecoversHysteresis(t *testing.T) {
	t.Parallel()
	b := newBench(t, values{"m": 0.012})
	c := b.fit([]*logs.Log{b.slow(1, 20), b.slow(-1, 20)}, b.drive(1, 25)).Cell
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
	for _, want := range []string{"The logs reach only SoC 0.90 to 1.00", "The load hardly changes", "Add a cold one"} {
		if loose := strings.Join(r.Loose, "\n"); !strings.Contains(loose, want) {
			t.Errorf("%q is not in\n%s", want, loose)
		}
	}
	r, err = b.try(0, slow, b.drive(1, 25))
	if b.check(err); len(r.Loose) != 2 { // the last of the SoC, and the temperature
		t.Errorf("a whole drive leaves loose: %q", r.Loose)
	}
}

func TestUselessDataSaysWhatToMeasure(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	slow, drive := b.slow(1, 20), b.drive(1, 25)
	scaled := func(log *logs.Log, name string, by float64) *logs.Log {
		changed := *log
		changed.Values = slices.Clone(log.Values)
		k := slices.IndexFunc(log.Channels, func(c logs.Channel) bool { return c.Name == name })
		changed.Values[k] = nil
		for _, x := range log.Values[k] {
			changed.Values[k] = append(changed.Values[k], by*x)
		}
		return &changed
	}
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
		"a capacity in mAh":   {slow, drive, 5000, "leave the flag out"},
	} {
		if _, err := b.try(c.capacity, []*logs.Log{c.slow}, c.log); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}
