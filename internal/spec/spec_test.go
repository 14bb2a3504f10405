package spec_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

const cell = `version: 1
package: cell
period: 1
constants: {capacity: 2 * 3600, r0: 0.03}
functions:
  ocv(s): {at: [0, 0.5, 1], values: [3, 3.7, 4.2]}
let: {drop: r0 * current}
inputs:
  current: {unit: A, range: [-10, 10]}
states:
  soc: {rate: -current / capacity, range: [0, 1]}
outputs:
  voltage: {model: ocv(soc) - drop, noise: 0.01}
observer: {method: hybrid, decay: 0.001}
`

func edited(edits ...string) string { return strings.NewReplacer(edits...).Replace(cell) }

func TestEachFaultNamesItsPlaceAndCure(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"ocv(soc) -", "ocv(sco) -", "cell.yaml:13:24: undefined name sco; did you mean soc?"},
		{"ocv(soc) -", "ovc(soc) -", "13:20"},
		{"ocv(soc) -", "ocv(soc, 1) -", "put this expression in quotes"},
		{"ocv(soc) - drop", "'ocv(soc, 1)'", "called with 2 arguments"},
		{"noise", "nosie", "did you mean noise?"},
		{"hybrid", "hybird", "did you mean hybrid?"},
		{"decay", "theta", "14:28"},
		{"{drop: r0 * current}", "{drop: a, a: drop}", "drop → a → drop"},
		{"r0: 0.03", "r0: 0.03, r0: 1", "4:43"},
		{"r0: 0.03", "r0: 0.03, soc: 1", "already defined"},
		{"r0: 0.03", "r0: 0.03, r_0: 1", "same name in Go"},
		{"r0: 0.03", "r0: 0.03, type: 1", "reserved in Go"},
		{"r0: 0.03", "r0: 0.03, math: 1", "reserved in Go"},
		{"r0: 0.03", "r0: current", "4:37"},
		{"r0: 0.03", "r0: 1/0", "4:37"},
		{"r0: 0.03", "r0: .nan", "4:37"},
		{"r0: 0.03", "r0: 0,03", "cell.yaml:4:"},
		{"[0, 0.5, 1]", "[0, 0.5, 0.5]", "cell.yaml:6:"},
		{"[0, 0.5, 1]", "[0, 1, 0.5]", "cell.yaml:6:"},
		{"[3, 3.7, 4.2]", "[3, 3.7]", "cell.yaml:6:"},
		{"ocv(soc) - drop", "ln(soc)", "soc = 0"},
		{"ocv(soc) - drop", "1 / (soc - 0.25)", "0.25"},
		{"ocv(soc) - drop", "sqrt(current) + soc", "current"},
		{"ocv(soc) - drop", "soc +", "cell.yaml:13:"},
		{"range: [0, 1]", "range: [1, 0]", "cell.yaml:11:"},
		{"range: [0, 1]", "range: [0, 1], initial: 50", "cell.yaml:11:"},
		{"rate: -current / capacity", "rate: 1, next: 1", "cell.yaml:11:"},
		{"rate: -current / capacity, ", "", "cell.yaml:11:"},
		{"noise: 0.01", "noise: -1", "cell.yaml:13:"},
		{"version: 1", "version: 2", "cell.yaml:1:"},
		{"period: 1", "period: 0", "cell.yaml:3:"},
		{"package: cell", "package: my-cell", "cannot name a package"},
		{"  current:", "\tcurrent:", "cell.yaml:9:"},
		{"{unit: A,", "{<<: 5, unit: A,", "cell.yaml:9:13: << merges a map"},
		{"{unit: A,", "{<<: [5], unit: A,", "cell.yaml:9:13: << merges a map"},
		{"ocv(soc) - drop", "asin(2 * soc)", "asin(2*soc) is undefined"},
		{"ocv(soc) - drop", "atanh(soc)", "soc = 1"},
		{"ocv(soc) - drop", "tan(2 * soc)", "soc = 0.785"},
		{"ocv(soc) - drop", "'sin(soc, 1)'", "takes one argument"},
		{"observer:", "---\nobserver:", "cell.yaml:1"},
	} {
		_, err := compile.Read("cell.yaml", []byte(edited(c.old, c.new)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", c.new, err, c.want)
		}
	}
}

func TestAllFaultsAreListedWithTheirLines(t *testing.T) {
	_, err := compile.Read("cell.yaml", []byte(edited("noise", "nosie", "/ capacity", "/ capasity", "unit", "units")))
	for _, want := range []string{"cell.yaml:9:13", "cell.yaml:11:26", "cell.yaml:13:37", "\n      soc: {rate: -current / capasity, range: [0, 1]}\n                             ^"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestOtherSpellingsMeanTheSame(t *testing.T) {
	for name, text := range map[string]string{
		"as it stands":    cell,
		"falling table":   edited("[0, 0.5, 1]", "[1, 0.5, 0]", "[3, 3.7, 4.2]", "[4.2, 3.7, 3]"),
		"Windows":         "\ufeff" + strings.ReplaceAll(cell, "\n", "\r\n"),
		"quoted":          edited("0.03", `"0.03"`, "ocv(soc) - drop", "'ocv(soc) - drop'"),
		"exponent":        edited("0.03", "3e-2"),
		"leading zero":    edited("r0: 0.03", "r0: 0.003 * ten, ten: 010"),
		"empty sections":  cell + "derived:\nunknowns: {}\n",
		"alias":           edited("[0, 1]}", "&unit [0, 1]}") + "derived: {half: {value: soc / 2, range: *unit}}\n",
		"merged list":     edited("{unit: A, range: [-10, 10]}", "&amps {unit: A, range: [-10, 10]}\n  other: {<<: [*amps, {noise: 1}]}"),
		"its own sine":    edited("- drop,", "- sin(drop),", "functions:", "functions:\n  sin(x): x"),
		"a constant tan":  edited("r0", "tan"),
		"document marker": "---\n" + cell + "...\n",
		"guarded branch":  edited("- drop,", "- drop + 0 * guard,", "let: {", `let: {guard: "if(soc > 0.1, ln(soc), 0)", `),
	} {
		s, err := compile.Read("cell.yaml", []byte(text))
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := algebra.Eval(s.Outputs[0].Expr, map[string]float64{"soc": 0.25, "current": 2}); math.Abs(got-3.29) > 1e-12 {
			t.Errorf("%s: the voltage is %g, want 3.29", name, got)
		}
	}
}

func repeated(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i, i+1)
	}
	return b.String()
}

func TestInputPastALimitIsRefused(t *testing.T) {
	for name, text := range map[string]string{
		"size":         cell + strings.Repeat("# padding\n", 200_000),
		"nesting":      cell + "derived: " + strings.Repeat("[", 50_000),
		"keys":         cell + "derived: " + strings.Repeat("a: ", 80_000),
		"anchors":      cell + "derived: [" + strings.Repeat("&a ", 80_000) + "1]",
		"values":       cell + "derived: [" + strings.Repeat("1,", 120_000) + "]",
		"indentation":  cell + "derived:\n" + strings.Repeat("- ", 50_000) + "x",
		"aliases":      cell + "derived:\n  a0: &a0 [x, x]\n" + repeated(40, "  a%[2]d: &a%[2]d [*a%[1]d, *a%[1]d, *a%[1]d]\n"),
		"exponent":     edited("0.03", "1e999999999"),
		"power":        edited("0.03", "((((9^99)^99)^99)^99)^99"),
		"doubling let": edited("let: {drop: r0 * current}", "let:\n  drop: a60\n  a0: soc\n"+repeated(60, "  a%[2]d: tanh(a%[1]d) * exp(a%[1]d)\n")),
		"doubling function": edited("functions:\n", "functions:\n  f0(s): tanh(s)\n"+repeated(60, "  f%[2]d(s): f%[1]d(f%[1]d(s) + 1)\n"),
			"ocv(soc) -", "f60(soc) -"),
		"squaring constants": edited("constants: {capacity: 2 * 3600, r0: 0.03}",
			"constants:\n  capacity: 1\n  r0: c60\n  c0: 1.1\n"+repeated(60, "  c%[2]d: c%[1]d * c%[1]d\n")),
		"states":  edited("states:\n", "states:\n"+repeated(100, "  x%[1]d: {rate: -x%[1]d}\n")),
		"knots":   edited("[0, 0.5, 1]", "["+repeated(13_000, "%[1]d, ")+"]"),
		"regions": edited("decay: 0.001", "regions: ["+repeated(1000, "{range: [%de-3, %de-3]}, ")+"]"),
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := compile.Read("cell.yaml", []byte(text)); err == nil || !strings.HasPrefix(err.Error(), "cell.yaml") {
				t.Errorf("got %.300v, want a refusal", err)
			}
		})
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(cell))
	examples, _ := filepath.Glob(testenv.Root("specs", "*.yaml"))
	for _, path := range examples {
		data, _ := os.ReadFile(path)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := compile.Read("cell.yaml", data)
		if err == nil {
			_, err = model.New(s)
		}
		if err != nil && !strings.HasPrefix(err.Error(), "cell.yaml") {
			t.Errorf("the error names no file: %v", err)
		}
	})
}
