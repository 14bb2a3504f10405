package templates_test

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
	"github.com/obsgen/obsgen/templates"
)

// These tests hold other machines to the interpreter, which is what obsgen run runs.

var chips = []struct{ name, board, flags string }{
	{"Cortex-M0+", "microbit", "-mcpu=cortex-m0plus"},
	{"Cortex-M4F", "mps2-an386", "-mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard"},
}

func shipped(t *testing.T) firmware {
	return newFirmware(modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "panasonic-fitted.yaml")), compile.Options{Single: true}))
}

func TestCOnEmulatedChips(t *testing.T) {
	f, dir := shipped(t), t.TempDir()
	f.write(t, dir, templates.C)
	writeDriver(t, dir, "chip.c", f)
	s := f.driven(t, filepath.Join(dir, "samples.inc"))
	for _, chip := range chips {
		t.Run(chip.name, func(t *testing.T) {
			link(t, dir, chip.flags, "-Wl,--gc-sections", "chip.c", f.Package+".c", f.Package+"_selftest.c")
			shell(t, dir, "", append([]string{testenv.Program(t, "qemu-system-arm"), "-M", chip.board}, strings.Fields(
				"-display none -monitor none -serial none -nic none -kernel chip.elf "+
					"-chardev file,id=out,path=out.txt -semihosting-config enable=on,chardev=out")...)...)
			printed := strings.Fields(modeltest.Text(t, filepath.Join(dir, "out.txt")))
			if printed[0] != "00000000" {
				t.Errorf("the self-test gives %s", printed[0])
			}
			var lines []string
			for _, estimate := range printed[1 : len(printed)-1] {
				lines = append(lines, f.decode(estimate))
			}
			s.check(t, lines, f.tolerance())
			if saved := printed[len(printed)-1]; !slices.Equal(f.buildC(t)(t, "load "+saved+"\nsave\n"), []string{"true", saved}) {
				t.Error("this machine does not take the chip's saved state")
			}
		})
	}
}

// link builds chip.elf, and sees that the library's errno is not in it.
func link(t *testing.T, dir, chip string, more ...string) {
	script, _ := filepath.Abs(filepath.Join("testdata", "chip.ld"))
	flags := strings.Fields(chip + " -mthumb -std=gnu99 -Os -ffunction-sections -fdata-sections -nostartfiles --specs=nano.specs -o chip.elf -T")
	shell(t, dir, "", slices.Concat([]string{testenv.Program(t, "arm-none-eabi-gcc")}, flags, []string{script}, more, []string{"-lm"})...)
	if strings.Contains(shell(t, dir, "", testenv.Program(t, "arm-none-eabi-nm"), "chip.elf"), "errno") {
		t.Error("errno is linked")
	}
}

// driven writes simulated samples, one with a fault, as initialisers of C, and returns their script.
func (f firmware) driven(t *testing.T, path string) *script {
	simulation, err := sim.New(f.result.Model, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	s, initialisers := f.script(), ""
	for k := 0; k < 1500 && simulation.Next(); k++ {
		if k == 700 {
			simulation.Sample[len(simulation.Sample)-1] = math.NaN()
		}
		s.step(simulation.Sample...)
		initialisers += strings.NewReplacer("[", "{", " ", ", ", "]", "},\n", "NaN", "NAN").Replace(fmt.Sprint(simulation.Sample))
	}
	if err := os.WriteFile(path, []byte(initialisers), 0o666); err != nil {
		t.Fatal(err)
	}
	return s
}

// decode turns the bytes of an estimate in single precision into a driver's line.
func (f firmware) decode(text string) (line string) {
	bytes, _ := hex.DecodeString(text)
	for i := range f.Estimate {
		line += fmt.Sprint(float64(math.Float32frombits(binary.LittleEndian.Uint32(bytes[4*i:]))), " ")
	}
	return line + f.StatusText(step.Status(binary.LittleEndian.Uint32(bytes[4*len(f.Estimate):])))
}

func TestNoFunctionLinksErrno(t *testing.T) {
	for _, f := range bothPrecisions(t, everyFunction) {
		dir := t.TempDir()
		f.write(t, dir, templates.C)
		for _, chip := range chips {
			link(t, dir, chip.flags, "-e", f.Package+"_step", f.Package+".c")
		}
	}
}

func TestGoOn32BitARM(t *testing.T) {
	qemu := testenv.Program(t, "qemu-arm")
	all := bothPrecisions(t, modeltest.Text(t, testenv.Root("specs", "panasonic-fitted.yaml")))
	module := buildGo(t, all, "GOOS=linux", "GOARCH=arm")
	for _, f := range all {
		s, run := f.simulated(t), program(module, qemu, filepath.Join(module, "driver.exe"), f.ID)
		s.check(t, run(t, s.text.String()), f.tolerance())
		f.checkSavedState(t, run, s.text.String())
	}
}
