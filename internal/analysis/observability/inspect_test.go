package observability_test

import (
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/compile"
)

func TestWhatNeedsNoElimination(t *testing.T) {
	for equations, want := range map[string]string{
		"x' = -a*x*z; z' = b*x - z; y = x":           "x",
		"x' = v; v' = u - k*x; y = 2*x + u; s = k*v": "x v k s",
		"x' = -a*x; y = x/(1 + x)":                   "x a",
		"x' = -x; y = x^2":                           "",
		"x' = -a^2*x; y = x":                         "x",
		"x' = u; y = sin(x)":                         "",
		"x+ = a*x + u; y = x":                        "x a",
	} {
		study, err := observability.Begin(t.Context(), read(t, equations))
		if err != nil {
			t.Fatal(err)
		}
		same(t, equations, study.With(observability.Global), want)
	}
}

func TestCellIsSettledAtRest(t *testing.T) {
	const cell = `
version: 1
period: 1
functions:
  ocv(s): {at: [0, 0.2, 0.8, 1], values: [3, 3.3, 3.4, 3.6]}
  gap(s): {at: [0, 0.2, 1], values: [0.01, 0.03, 0.01]}
  r(s): {at: [0, 0.5, 1], values: [0.03, 0.01, 0.02]}
inputs: {current: {range: [-9, 9]}}
states:
  soc: {rate: -current / 3600, range: [0, 1]}
  fast: {rate: (current - fast) / 10, initial: 0}
  slow: {rate: (current - slow) / 100, initial: 0}
  h: {rate: -current / 100, range: [-1, 1], initial: 0}
  record: {rate: -current / 200, range: [-1, 1], initial: 0}
outputs: {voltage: {model: "ocv(soc) + gap(soc) * h - r(soc) * asinh(fast) - 0.02 * max(slow, 0) - 0.01 * min(slow, 0)"}}`
	for _, c := range []struct{ name, from, to, global, harmless string }{
		{"as it is", "", "", "soc h slow fast", "record"},
		{"a curve that turns", "3.3, 3.4", "3.5, 3.2", "", "record"},
		{"a plateau", "3.3, 3.4, 3.6]}\n  gap(s): {at: [0, 0.2, 1], values: [0.01, 0.03, 0.01]", "3.3, 3.3, 3.6]}\n  gap(s): {at: [0, 0.8, 1], values: [0.01, 0.01, 0.02]", "", "record"},
		{"a pair whose sign does not show", "asinh(fast)", "cosh(fast)", "soc h slow", "record"},
		{"two pairs of one time constant", "fast) / 10,", "fast) / 100,", "soc h", "record"},
		{"an unknown", "inputs:", "unknowns: {k: {}}\nderived: {twice: 2 * k}\ninputs:", "", "record"},
		{"a record with no start", "/ 200, range: [-1, 1], initial: 0", "/ 200, range: [-1, 1]", "soc h slow fast", ""},
	} {
		s, err := compile.Read("test.yaml", []byte(strings.Replace(cell, c.from, c.to, 1)))
		if err != nil {
			t.Fatal(err)
		}
		study, err := observability.Begin(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		same(t, c.name, study.With(observability.Global), c.global)
		same(t, c.name+": harmless", study.Harmless, c.harmless)
		if !study.Tabulated() {
			t.Errorf("%s: three tables are left to an elimination", c.name)
		}
	}
}
