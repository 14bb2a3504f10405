package templates_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"text/template"

	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/testenv"
	"github.com/obsgen/obsgen/templates"
)

// A firmware is one estimator's generated code, behind a driver. The driver reads lines
// such as "step 1 3.7", "rest 60", "set 0.5", "Gauge", "save" and "load 01ab…", and
// prints a line for each save, load and call that returns something.
type firmware struct {
	*step.Program
	result        *compile.Result
	ID            string
	GoReal, CReal string
}

func newFirmware(r *compile.Result) firmware {
	f := firmware{r.Program, r, r.Program.Package + "64", "float64", "double"}
	if f.Single {
		f.ID, f.GoReal, f.CReal = f.Package+"32", "float32", "float"
	}
	return f
}

// Calls lists the entries, with Step under the name "step".
func (f firmware) Calls() map[string]*step.Entry {
	calls := map[string]*step.Entry{"step": f.EntryOf(f.Step)}
	for _, entry := range f.Entries {
		calls[entry.Name] = entry
	}
	return calls
}

// Outputs lists what an entry returns, less a status.
func (f firmware) Outputs(entry *step.Entry) []step.Port {
	if entry.GivesEstimate {
		return f.Estimate
	}
	return entry.Results
}

type driver func(t *testing.T, script string) (lines []string)

var driverTexts = template.Must(template.New("").Funcs(template.FuncMap{
	"go": func(p step.Port) string { return naming.Exported(p.Name) }, "upper": strings.ToUpper,
	"c": func(f firmware, entry *step.Entry) string {
		if entry.Name == "Estimate" || slices.ContainsFunc(f.Entries, func(e *step.Entry) bool { return e.Record == entry.Name }) {
			return "get_" + naming.Snake(entry.Name)
		}
		return naming.Snake(entry.Name)
	},
}).ParseGlob("testdata/*.tmpl"))

func writeDriver[T firmware | []firmware](t *testing.T, dir, name string, data T) {
	var text bytes.Buffer
	if err := driverTexts.ExecuteTemplate(&text, name+".tmpl", data); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, name), text.Bytes(), 0o666); err != nil {
		t.Fatal(err)
	}
}

func (f firmware) write(t *testing.T, dir, lang string) {
	files, err := templates.Code(f.result, lang)
	if err == nil {
		_, err = atomicfile.Update(dir, files...)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// shell runs a command, which may start with NAME=VALUE, and returns its output.
func shell(t *testing.T, dir, input string, words ...string) string {
	t.Helper()
	env := os.Environ()
	for strings.Contains(words[0], "=") {
		env, words = append(env, words[0]), words[1:]
	}
	cmd, errors := exec.CommandContext(t.Context(), words[0], words[1:]...), new(strings.Builder)
	cmd.Dir, cmd.Env, cmd.Stdin, cmd.Stderr = dir, env, strings.NewReader(input), errors
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%.2000s%.3000s", strings.Join(words, " "), err, out, errors)
	}
	return string(out)
}

func program(dir string, words ...string) driver {
	return func(t *testing.T, script string) []string {
		return strings.Split(strings.TrimSuffix(shell(t, dir, script, words...), "\n"), "\n")
	}
}

// buildGo builds all in one module of an old Go, with no dependencies, and returns its folder.
func buildGo(t *testing.T, all []firmware, env ...string) string {
	dir := t.TempDir()
	for _, f := range all {
		f.write(t, filepath.Join(dir, f.ID), templates.Go)
	}
	writeDriver(t, dir, "driver.go", all)
	if err := os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module firmware\n\ngo 1.17\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	shell(t, dir, "", append(env, "go", "build", "-trimpath", "-o", "driver.exe", ".")...)
	return dir
}

func (f firmware) goDriver(dir string) driver {
	return program(dir, filepath.Join(dir, "driver.exe"), f.ID)
}

var strictC = strings.Fields("-std=c99 -Wall -Wextra -Werror -pedantic -Wdouble-promotion -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes")

var sanitized = []string{"-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"}

func (f firmware) buildC(t *testing.T, flags ...string) driver {
	cc, dir := testenv.Program(t, "gcc"), t.TempDir()
	f.write(t, dir, templates.C)
	writeDriver(t, dir, "driver.c", f)
	shell(t, dir, "", slices.Concat([]string{cc, "-c", f.Package + ".c"}, flags, strictC)...)
	shell(t, dir, "", append([]string{cc, "-o", "driver", "driver.c", f.Package + ".o", "-lm"}, flags...)...)
	return program(dir, "ASAN_OPTIONS=detect_leaks=0", filepath.Join(dir, "driver")) // the leak check fails in containers
}

// cortex compiles for a Cortex-M4F, and returns the bytes of flash, of an estimator and of the deepest stack frame.
func (f firmware) cortex(t *testing.T) (flash, estimator, frame int) {
	cc, size, dir := testenv.Program(t, "arm-none-eabi-gcc"), testenv.Program(t, "arm-none-eabi-size"), t.TempDir()
	f.write(t, dir, templates.C)
	unit := fmt.Sprintf("#include \"%s.c\"\n%[1]s_estimator instance;\n", f.Package)
	flags := strings.Fields("-Os -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard -fstack-usage -c -o unit.o -x c -")
	shell(t, dir, unit, append(append([]string{cc}, strictC...), flags...)...)
	var data int
	_, sizes, _ := strings.Cut(shell(t, dir, "", size, "unit.o"), "\n")
	if fmt.Sscan(sizes, &flash, &data, &estimator); data != 0 || flash == 0 {
		t.Errorf("%s has %d bytes of code and %d of mutable globals", f.ID, flash, data)
	}
	usage, _ := os.ReadFile(filepath.Join(dir, "unit.su"))
	for line := range strings.Lines(string(usage)) {
		var bytes int
		fmt.Sscan(strings.Split(line, "\t")[1], &bytes)
		frame = max(frame, bytes)
	}
	return flash, estimator, frame
}
