package sensitivity_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/analysis/sensitivity"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

func read(t *testing.T, text string) *model.Model {
	t.Helper()
	return modeltest.Model(t, "version: 1\nperiod: 1\n"+text)
}

// The Nernst model of Fang et al., with more and more of it unknown.
func TestRanksOfTheNernstModel(t *testing.T) {
	full := read(t, `
inputs: {current: {}}
unknowns: {k0: {}, k1: {}, k2: {}, k3: {}, r: {}, t1: {}, t2: {}}
states: {soc: {next: soc - k0 * current, range: [0, 1]}}
outputs: {voltage: {model: k1 + k2 * ln(t1 + soc) + k3 * ln(t2 + 1 - soc) - r * current}}`)
	start := map[string]float64{"soc": 0.7, "k0": 5.6342e-5, "k1": 3.972, "k2": 1.294, "k3": 0.0984, "r": 0.012, "t1": 0.3, "t2": 0.3}
	fixings := []string{"k0 k1 t1 t2", "k1 k2 k3 t1 t2", "k1 t1 t2", "t1 t2", ""}
	for _, c := range []struct {
		name    string
		current func(k int) float64
		ranks   []int
		least   []float64 // where the rank is full
	}{
		{"PRBS", func(k int) float64 { return 1 + 5*modeltest.PRBS(k/10) }, []int{4, 3, 5, 6, 6}, []float64{1e-2, 0.2, 1e-3, 1e-5}},
		{"constant", func(int) float64 { return 1 }, []int{4, 3, 5, 5, 5}, []float64{5e-4, 2e-3, 9e-6}},
		{"rest", func(int) float64 { return 0 }, []int{1, 1, 1, 1, 1}, nil},
	} {
		trajectory := sensitivity.Trajectory{Start: start}
		for k := range 6000 {
			trajectory.Inputs = append(trajectory.Inputs, []float64{c.current(k)})
		}
		for i, names := range fixings {
			fixed := map[string]float64{}
			for name := range strings.FieldsSeq(names) {
				fixed[name] = start[name]
			}
			m, err := full.With(fixed, nil)
			if err != nil {
				t.Fatal(err)
			}
			r, err := sensitivity.Along(m, trajectory)
			if err != nil || r.Rank != c.ranks[i] || len(r.Names) != 8-len(fixed) || i < len(c.least) && r.Least != c.least[i] {
				t.Errorf("%s, with %q fixed: %+v, %v", c.name, names, r, err)
			}
			// Scaling SoC and its offsets together, or shifting them, changes no voltage.
			if want := []string{"soc", "k0", "k1", "t1", "t2"}; c.name == "PRBS" && names == "" && !slices.Equal(r.Confused, want) {
				t.Errorf("confuses %v, want %v", r.Confused, want)
			}
		}
	}
}

func TestFaults(t *testing.T) {
	const cell = `
inputs: {current: {range: [-10, 10]}, temperature: {range: [0, 40]}}
unknowns: {a: {initial: 0.01}, b: {initial: 0.02}}
states:
  soc: {rate: -current / 3600, range: [0, 1]}
  v: {rate: (0.01 * current - v) / 10}
  twin: {rate: (0.01 * current - twin) / 10}
  tally: {rate: abs(current)}
outputs: {voltage: {model: 3 + soc - v - twin - `
	for drop, want := range map[string]string{
		"a * exp(b * temperature) * current":             "",
		"a * b * current":                                "a, b cannot be told apart (rank 2 of 3)",
		"a * current":                                    "no output reveals b (rank 2 of 3)",
		"a * current - b * (current + 1e-7 * current^2)": "a, b can barely be told apart",
	} {
		r, err := sensitivity.Test(read(t, cell+drop+"}}"))
		if got := r.Fault(); err != nil || !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%s: %q, %v; want %q", drop, got, err, want)
		}
	}
}
