package observability_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// gate returns why a spec is refused, or "".
func gate(t *testing.T, text string) string {
	t.Helper()
	s, err := compile.Read("test.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	m, err := model.New(s)
	if err != nil {
		t.Fatal(err)
	}
	var d design.Design
	passed, err := observability.Gate(t.Context(), m, &d)
	if err != nil || passed == (d.Verdict == design.Unobservable) || passed == (d.Advice != nil) {
		t.Fatalf("passed: %t, with %+v and %v", passed, d, err)
	}
	return d.Cause
}

func TestGatePassesTheExamples(t *testing.T) {
	pass := func(t *testing.T, paths []string) {
		for _, path := range paths {
			if cause := gate(t, modeltest.Text(t, path)); cause != "" {
				t.Errorf("%s: %s", path, cause)
			}
		}
	}
	pass(t, modeltest.Examples(t))
	t.Run("shared", func(t *testing.T) {
		paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "specs"), "*.yaml"))
		models, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "specs"), "models", "*.yaml"))
		models = slices.DeleteFunc(models, func(path string) bool { return !strings.Contains(modeltest.Text(t, path), "observer:") })
		pass(t, append(paths, models...))
	})
}

func TestGate(t *testing.T) {
	const (
		head = `version: 1
period: 1
inputs: {i: {range: [-9, 9]}, heat: {range: [0, 40], hold: true}}
functions:
  ocv(s, c): {at: [[0, 0.5, 1], [0, 40]], values: [[3, 3.1], [3.6, 3.6], [4, 4.1]]}
  gap(s): {at: [0, 0.3, 1], values: [0.03, 0.01, 0.02]}
`
		soc = "soc: {rate: -i/3600, range: [0, 1], initial: 0.5}"
	)
	for _, c := range []struct{ name, states, output, more, refused string }{
		{"a table in two arguments, and hysteresis", soc + ", h: {rate: -(abs(i)*h + i)/50, range: [-1, 1], initial: 0}", "ocv(soc, heat) + gap(soc)*h", "", ""},
		{"two equal pairs", soc + ", a: {rate: i - a/9}, b: {rate: i - b/9}", "soc - a - b", "", ""},
		{"a latch that looks like charge", soc + ", l: {next: 'if(i > 1, 1, if(i < -1, -1, l))', initial: 0}", "soc - l", "", ""},
		{"an unseen oscillation that dies", soc + ", p: {rate: v/9}, v: {rate: (i - p - v)/9}", "soc", "", ""},
		{"a throughput", soc + ", total: {rate: abs(i), initial: 0}", "soc", "", ""},
		{"a tally that is listed", soc + ", q: {rate: i}", "soc", "observer: {open_loop: [q]}", ""},
		{"a count that is listed", soc + ", q: {rate: i, initial: 0}", "soc + q", "observer: {open_loop: [q]}", "open_loop is no cure"},
		{"an unseen pendulum", soc + ", p: {rate: v/9, range: [-3.2, 3.2]}, v: {rate: (i - sin(p) - v)/9}", "soc", "", "p or v"},
		{"a resistance for each direction", soc, "soc - if(i < 0, a, b)*i", "unknowns: {a: {}, b: {}}", ""},
		{"a count that is not listed", soc + ", q: {rate: i, initial: 0}", "soc + q", "", "soc or q"},
		{"a flat voltage", soc + ", v: {rate: i - v/9}", "3.3 - v", "", "soc (rank 1 of 2)"},
		{"two tanks that level out", "a: {rate: (b - a)/9 + i}, b: {rate: (a - b)/9}", "a - b", "", "a or b"},
		{"two resistances in series", soc, "soc - (a + b)*i", "unknowns: {a: {}, b: {}}", "a or b"},
	} {
		cause := gate(t, head+"states: {"+c.states+"}\noutputs: {y: {model: '"+c.output+"'}}\n"+c.more)
		if (cause == "") != (c.refused == "") || !strings.Contains(cause, c.refused) {
			t.Errorf("%s: got %q, want %q", c.name, cause, c.refused)
		}
	}
}
