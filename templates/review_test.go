package templates_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
	"github.com/obsgen/obsgen/templates"
)

// everyFunction has a value for each function that an expression can call.
const everyFunction = `version: 1
package: functions
period: 1
inputs: {x: {}, y: {}}
states: {level: {rate: x - level, initial: 0}}
outputs: {seen: {model: level, noise: 1}}
derived:
  f_exp: exp(x)
  f_ln: ln(abs(x) + 1e-30)
  f_sqrt: sqrt(abs(x))
  f_pow: (abs(x) + 1e-30)^tanh(y)
  f_tanh: tanh(x)
  f_sinh: sinh(x)
  f_cosh: cosh(x)
  f_asinh: asinh(x)
  f_atanh: atanh(max(-0.999, min(x, 0.999)))
  f_asin: asin(max(-1, min(x, 1)))
  f_acos: acos(max(-1, min(x, 1)))
  f_atan: atan(x)
  f_sin: sin(x)
  f_cos: cos(x)
  f_sign: sign(x)
`

// reviewed is the C that the review is tried on: all layers, a pack, and every function in both precisions.
func reviewed(t *testing.T) []firmware {
	pack := newFirmware(modeltest.Compile(t, packSpec(t, 3), compile.Options{Single: true}))
	return append(bothPrecisions(t, everyFunction), pack)
}

func TestCIsCleanUnderEachCompiler(t *testing.T) {
	warnings := strings.Fields("-Wall -Wextra -Wconversion -Wshadow -Wdouble-promotion -pedantic -Werror -fsyntax-only")
	for _, f := range reviewed(t) {
		dir := t.TempDir()
		f.write(t, dir, templates.C)
		for _, name := range []string{"gcc", "clang"} {
			for _, language := range []string{"-xc -std=c99", "-xc++ -std=c++11"} {
				files := []string{f.Package + ".c", f.Package + "_selftest.c"}
				shell(t, dir, "", slices.Concat([]string{testenv.Program(t, name)}, strings.Fields(language), warnings, files)...)
			}
		}
	}
}

func TestCDeviatesFromMISRAOnlyAsTheManualSays(t *testing.T) {
	cppcheck := testenv.Program(t, "cppcheck")
	var deviations []string
	for _, row := range regexp.MustCompile(`(?m)^\| (\d+\.\d+) \|`).FindAllStringSubmatch(modeltest.Text(t, testenv.Root("docs", "c.md")), -1) {
		deviations = append(deviations, "misra-c2012-"+row[1])
	}
	// cppcheck is silent about a file that it cannot parse, so each gets a fault that it must find.
	const planted, fault = "static int32_t planted(void)\n{\n    return 010;\n}\n", "misra-c2012-7.1"
	for _, f := range reviewed(t)[1:] {
		dir := t.TempDir()
		f.write(t, dir, templates.C)
		source := filepath.Join(dir, f.Package+".c")
		if err := os.WriteFile(source, []byte(modeltest.Text(t, source)+planted), 0o666); err != nil {
			t.Fatal(err)
		}
		shell(t, dir, "", cppcheck, "--quiet", "--addon=misra", "-DNDEBUG", "--template={id} {file}:{line}", "--output-file=findings", ".")
		findings := modeltest.Text(t, filepath.Join(dir, "findings"))
		if strings.Count(findings, fault) != 1 {
			t.Errorf("%s: cppcheck did not find just the planted fault:\n%s", f.ID, findings)
		}
		for finding := range strings.Lines(findings) {
			if rule := strings.Fields(finding)[0]; rule != fault && !slices.Contains(deviations, rule) {
				t.Errorf("%s: %s", f.ID, finding)
			}
		}
	}
}

func TestCHasPartsAndNoNumberedTemporaries(t *testing.T) {
	files, err := templates.Code(modeltest.Compile(t, cellSpec(t), compile.Options{}), templates.C)
	if err != nil {
		t.Fatal(err)
	}
	source := string(files[1].Data)
	if name := regexp.MustCompile(`\bt\d+\b`).FindString(source); name != "" || !strings.Contains(source, "_part_correct(") {
		t.Errorf("the source has a temporary %q, or no part that corrects", name)
	}
}

func TestSpecIDFollowsTheMeaningOfTheSpec(t *testing.T) {
	id := func(edits ...string) uint32 {
		return modeltest.Compile(t, strings.NewReplacer(edits...).Replace(cellSpec(t)), compile.Options{}).Program.ID()
	}
	usual := id()
	if id("states:", "# A remark.\nstates:", "r0 * current", "r0*current") != usual {
		t.Error("a comment or a space changes it")
	}
	if id("0.0317", "0.0318") == usual || id("3.702", "3.703") == usual || id("decay: 0.0004", "decay: 0.0005") == usual {
		t.Error("another constant, table or gain leaves it as it was")
	}
}

func TestSelfTestOfC(t *testing.T) {
	cc, dir := testenv.Program(t, "gcc"), t.TempDir()
	f := newFirmware(modeltest.Compile(t, modeltest.Text(t, filepath.Join("testdata", "v1", "hybrid.yaml")), compile.Options{Single: true}))
	f.write(t, dir, templates.C)
	source := modeltest.Text(t, filepath.Join(dir, "hybrid.c"))
	const main = "#include <stdio.h>\nint main(void) { printf(\"%u\", (unsigned)hybrid_self_test()); }\n"
	for _, c := range []struct{ name, flags, old, new, want string }{
		{"as generated", "-O0", "", "", "0"},
		{"with a wrong estimate", "-O0", "r->soc = ", "r->soc = 0.1f + ", "1"},
		{"with no guard", "-O0", "|= HYBRID_SENSOR_FAULT |", "|=", "2"},
		{"with no checksum", "-O0", "return ~sum;", "return 0u;", "4"},
		{"with additions reordered", "-O1 -funsafe-math-optimizations", "", "", "8"},
	} {
		if !strings.Contains(source, c.old) {
			t.Fatalf("the source has no %q", c.old)
		}
		edited := source
		if c.old != "" {
			edited = strings.ReplaceAll(source, c.old, c.new)
		}
		shell(t, dir, edited+main, slices.Concat([]string{cc}, strings.Fields(c.flags), []string{"hybrid_selftest.c", "-xc", "-", "-lm", "-o", "test"})...)
		if got := shell(t, dir, "", filepath.Join(dir, "test")); got != c.want {
			t.Errorf("%s, the self-test gives %s; want %s", c.name, got, c.want)
		}
	}
}
