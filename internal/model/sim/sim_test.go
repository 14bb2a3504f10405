package sim

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	cellSpec = `
inputs: {current: {unit: A, range: [-30, 30], noise: 0.03}, temperature: {unit: K}}
states:
  soc: {rate: -current / 10800, range: [0, 1]}
  v1: {rate: (0.01 * current - v1) / 8, initial: 0}
outputs: {voltage: {model: 3.2 + soc - 9 / temperature * current - v1, noise: 0.002}}
derived: {charge: 3 * soc}`
	leadAcid = `
inputs: {current: {}}
unknowns: {leak: {}, source: {}, elastance: {}, rb: {}}
states: {vp: {rate: -leak * vp + source - elastance * current}}
outputs: {voltage: {model: vp - rb * current}}
derived: {soc: source / leak - 11.8}`
	tanks = `
inputs: {pump: {range: [0, 2]}, tap: {range: [0, 0.5]}}
states: {level: {rate: (pump - tap - 0.2 * sqrt(level)) / 50, range: [0.01, 4]}}
outputs: {gauge: {model: level}}`
	spring = `
states: {x: {rate: v}, v: {rate: -0.01 * x}}
outputs: {position: {model: x}}`
)

func modelOf(t *testing.T, body string) *model.Model {
	t.Helper()
	s, err := spec.Read("test.yaml", []byte("version: 1\nperiod: 1"+body), spec.Format{})
	if err != nil {
		t.Fatal(err)
	}
	m, err := model.New(s)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// record returns what pick takes from each sample.
func record(t *testing.T, body string, o Options, pick func(*Simulation) float64) (*Simulation, []float64) {
	t.Helper()
	s, err := New(modelOf(t, body), o)
	if err != nil {
		t.Fatal(err)
	}
	var values []float64
	for s.Next() {
		values = append(values, pick(s))
	}
	if s.Err() != nil {
		t.Fatal(s.Err())
	}
	return s, values
}

func first(s *Simulation) float64 { return s.Truth[0] }

func TestAConstantLoadFollowsTheClosedForm(t *testing.T) {
	o := Options{Load: Constant, Amplitude: 3, Duration: 100, Quiet: true, True: map[string]float64{"soc": 0.8, "temperature": 300}}
	_, errors := record(t, cellSpec, o, func(s *Simulation) float64 {
		return math.Abs(s.Sample[2] - (4 - s.Time/3600 - 0.09 - 0.03*(1-math.Exp(-s.Time/8))))
	})
	if len(errors) != 100 || slices.Max(errors) > 1e-9 {
		t.Errorf("%d samples, off by up to %g V", len(errors), slices.Max(errors))
	}
}

func TestDefaultsSweepAStoreAndKeepItInRange(t *testing.T) {
	for name, body := range map[string]string{
		"cell":       cellSpec,
		"no range":   strings.Replace(cellSpec, "range: [-30, 30], ", "", 1),
		"weak load":  strings.Replace(cellSpec, "[-30, 30]", "[-2, 2]", 1),
		"tiny cell":  strings.Replace(cellSpec, "10800", "0.5", 1),
		"from empty": strings.Replace(cellSpec, "range: [0, 1]", "range: [0, 1], initial: 0", 1),
	} {
		for _, load := range Loads() {
			s, soc := record(t, body, Options{Load: Load(load)}, first)
			swept := slices.Max(soc) - slices.Min(soc)
			if alternates := Load(load).alternates(); !alternates && (swept < 0.6 || s.Limited != "") || swept == 0 {
				t.Errorf("%s, %s: SoC went from %g to %g under %+v", name, load, slices.Min(soc), slices.Max(soc), s.Options)
			}
		}
	}
}

func TestDefaultsExciteOtherModels(t *testing.T) {
	for name, body := range map[string]string{"lead-acid": leadAcid, "tanks": tanks, "spring": spring} {
		s, x := record(t, body, Options{}, first)
		if slices.Max(x)-slices.Min(x) < 0.1 || s.Limited != "" {
			t.Errorf("%s went from %g to %g under %+v", name, slices.Min(x), slices.Max(x), s.Options)
		}
		if soc := s.Value("soc"); name == "lead-acid" && (math.Abs(soc-0.75) > 1e-3 || len(s.Guessed) != 4) {
			t.Errorf("guessed %v for an SoC of %g", s.Guessed, soc)
		}
	}
}

func TestReadingsHaveTheirNoiseAndOffset(t *testing.T) {
	o := Options{Seed: 7, Offset: map[string]float64{"current": 0.1}}
	pick := func(s *Simulation) float64 { return s.Sample[0] - s.Clean[0] }
	s, errors := record(t, cellSpec, o, pick)
	mean, squares := 0.0, 0.0
	for _, e := range errors {
		mean, squares = mean+e/float64(len(errors)), squares+(e-0.1)*(e-0.1)/float64(len(errors))
	}
	if math.Abs(mean-0.1) > 0.002 || math.Abs(math.Sqrt(squares)-0.03) > 0.002 || s.Clean[1] != 298.15 {
		t.Errorf("mean %g, deviation %g, at %g K", mean, math.Sqrt(squares), s.Clean[1])
	}
	_, again := record(t, cellSpec, o, pick)
	o.Seed++
	if _, other := record(t, cellSpec, o, pick); !slices.Equal(errors, again) || slices.Equal(errors, other) {
		t.Error("the noise does not follow the seed")
	}
}

func TestASourceDrivesTheInputsAndStatesStayInRange(t *testing.T) {
	left := 50
	s, soc := record(t, cellSpec, Options{Source: func(u []float64) bool { u[0], left = -30, left-1; return left >= 0 }}, first)
	if len(soc) != 50 || soc[49] != 1 || s.Limited != "soc" {
		t.Errorf("%d samples end at %g, limited by %q", len(soc), soc[len(soc)-1], s.Limited)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for want, o := range map[string]Options{
		"did you mean pulses?": {Load: "pulse"},
		"did you mean soc?":    {True: map[string]float64{"sco": 1}},
		"within [0, 1]":        {True: map[string]float64{"soc": 80}},
		"the noise of voltage": {Noise: map[string]float64{"voltage": -1}},
		"the duration":         {Duration: math.NaN()},
		"two periods":          {Cycle: 1},
	} {
		if _, err := New(modelOf(t, cellSpec), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
