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
	"github.com/obsgen/obsgen/internal/model/cell"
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
constants: {ah: 5, cells: 1, r0: 0.02, r1: 0.008, r2: 0.015, tau1: 6, tau2: 90, rise: 0, e0: 0, e1: 0, m: 0, width: 0.03, swell: 0,
  climb: 0, lopsided: 0}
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
  h: {rate: -current / (width * 3600 * ah), range: [-1, 1], initial: 0}
outputs:
  voltage:
    model: cells * ocv(soc) + m*h - r0 * (1 + rise * (1 - soc)) * cold(e0) * current - cold(e1) * (v1 + v2)
      - climb * exp(-10 * soc) * max(current, 0) - lopsided * min(current, 0)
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

	options fit.Options
	ended   values // the states at the end of the last log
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
	b.ended = values{}
	for _, v := range b.model.States {
		b.ended[v.Name] = s.Value(v.Name)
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
	return fit.Fit(b.Context(), d, b.options)
}

func (b *bench) fit(slow []*logs.Log, loaded ...*logs.Log) *fit.Result {
	b.Helper()
	r, err := b.try(0, slow, loaded...)
	b.check(err)
	return r
}

// tracks checks that a fit's spec is feasible, and that its estimator finds the SoC from a wrong start.
func (b *bench) tracks(r *fit.Result) {
	b.Helper()
	compiled := modeltest.Compile(b, specOf(r), compile.Options{})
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
	if !(math.Abs(miss) < 0.005) {
		b.Errorf("the estimator ends %g from the true SoC", miss)
	}
}

func specOf(r *fit.Result) string { return string(fitted.Spec(r, fitted.Options{Package: "cell"})) }

// written returns the cell that a fit's spec describes.
func (b *bench) written(r *fit.Result) *cell.Cell {
	s, err := compile.Read("cell.yaml", []byte(specOf(r)))
	b.check(err)
	m, err := model.New(s)
	b.check(err)
	c, err := cell.WithVoltage(m)
	b.check(err)
	return c
}

func trueOCV(soc float64) float64 { return 3.4 + 0.55*soc + 0.2*soc*soc - 0.45*math.Exp(-25*soc) }

// edited returns a copy of a log, with one channel changed row by row.
func edited(log *logs.Log, name string, change func(row int, x float64) float64) *logs.Log {
	changed := *log
	changed.Values = slices.Clone(log.Values)
	k := slices.IndexFunc(log.Channels, func(c logs.Channel) bool { return c.Name == name })
	changed.Values[k] = nil
	for row, x := range log.Values[k] {
		changed.Values[k] = append(changed.Values[k], change(row, x))
	}
	return &changed
}

func scaled(log *logs.Log, name string, by float64) *logs.Log {
	return edited(log, name, func(_ int, x float64) float64 { return by * x })
}

// joined returns logs one after another, a second apart.
func joined(parts ...*logs.Log) *logs.Log {
	all := &logs.Log{Path: parts[0].Path, Channels: parts[0].Channels, Values: make([][]float64, len(parts[0].Values))}
	var begins float64
	for _, part := range parts {
		for _, time := range part.Time {
			all.Time = append(all.Time, begins+time)
		}
		for k := range all.Values {
			all.Values[k] = append(all.Values[k], part.Values[k]...)
		}
		begins = all.Time[len(all.Time)-1] + 1
	}
	return all
}

// hold returns three hours in which a cycler holds a voltage, while the current dies away.
func hold(like *logs.Log, volts, amperes float64) *logs.Log {
	log := &logs.Log{Path: like.Path, Channels: like.Channels, Values: make([][]float64, len(like.Values))}
	for time := 0.0; time < 3*3600; time += 5 {
		log.Time = append(log.Time, time)
		for k, x := range []float64{amperes * math.Exp(-time/200), 25, volts, 1000} {
			log.Values[k] = append(log.Values[k], x)
		}
	}
	return log
}

func (b *bench) says(lines []string, want string) {
	b.Helper()
	if all := strings.Join(lines, "\n"); !strings.Contains(all, want) {
		b.Errorf("%q is not in\n%s", want, all)
	}
}
