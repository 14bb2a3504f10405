// Package chip counts the instructions that C takes on emulated Cortex-M chips.
//
// QEMU's -icount makes its clock advance by the same time for each instruction, so
// the chip's own SysTick timer counts them. A loop of known length gives the scale.
package chip

import (
	"bytes"
	"context"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"text/template"
	"time"
)

// The programs that it needs.
const (
	Compiler = "arm-none-eabi-gcc"
	Emulator = "qemu-system-arm"
)

// A Chip is one that QEMU has a board for.
type Chip struct{ Name, board, flags string }

// The chips.
var (
	M4F = Chip{"Cortex-M4F", "mps2-an386", "-mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard"}
	M0  = Chip{"Cortex-M0+", "microbit", "-mcpu=cortex-m0plus"}
)

// A Firmware is C with the names of a generated estimator: PACKAGE_estimator, PACKAGE_sample and PACKAGE_step.
type Firmware struct {
	Package        string
	Header, Source []byte

	Rows    [][]float64
	Columns []int // for each float of the sample, its place in a row

	// Queries are calls that may use the estimator, `&cell`. Each is made after every hundredth step.
	Queries []string
}

// A Count is of the instructions in each of many calls.
type Count struct{ Mean, Worst float64 }

// A Result is what a firmware takes.
type Result struct {
	Step    Count
	Queries []Count
	Flash   int     // bytes of all that was called
	RAM     int     // bytes of the estimator
	Last    float64 // the first value of the last estimate
}

var (
	//go:embed main.c.tmpl
	mainText     string
	mainTemplate = template.Must(template.New("").Parse(mainText))

	//go:embed link.ld
	linkScript []byte
)

// Run builds a firmware with -Os, and steps it through its rows.
func (c Chip) Run(ctx context.Context, f Firmware) (*Result, error) {
	const patience = 5 * time.Minute // a chip that has faulted never stops by itself
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	dir, err := os.MkdirTemp("", "chip")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	var main bytes.Buffer
	if err := mainTemplate.Execute(&main, f); err != nil {
		return nil, err
	}
	files := map[string][]byte{"main.c": main.Bytes(), "link.ld": linkScript, f.Package + ".h": f.Header, "estimator.c": f.Source}
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			return nil, err
		}
	}
	for _, command := range []string{
		Compiler + " " + c.flags + " -mthumb -std=c99 -Os -ffunction-sections -fdata-sections -nostartfiles --specs=nano.specs " +
			"-Tlink.ld -Wl,--gc-sections main.c estimator.c -lm -o main.elf",
		Emulator + " -M " + c.board + " -display none -monitor none -serial none -nic none -icount shift=7 " +
			"-chardev file,id=out,path=out.txt -semihosting-config enable=on,chardev=out -kernel main.elf",
	} {
		words := strings.Fields(command)
		cmd := exec.CommandContext(ctx, words[0], words[1:]...)
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil {
			return nil, fmt.Errorf("%s: %w\n%s", words[0], err, out)
		}
	}
	printed, err := os.ReadFile(filepath.Join(dir, "out.txt"))
	if err != nil {
		return nil, err
	}
	return f.read(string(printed))
}

// read takes in what main.c prints: on each line a letter, and a number in hexadecimal.
func (f Firmware) read(printed string) (*Result, error) {
	values := map[byte][]float64{}
	for _, line := range strings.Fields(printed) {
		n, err := strconv.ParseUint(line[1:], 16, 32)
		if err != nil {
			return nil, fmt.Errorf("the chip printed %q", line)
		}
		values[line[0]] = append(values[line[0]], float64(int32(n)))
	}
	if len(values['S']) != len(f.Rows) || values['V'] == nil {
		return nil, fmt.Errorf("the chip stopped after %d of %d steps", len(values['S']), len(f.Rows))
	}
	const known, million = 100_000, 1e6 // instructions in the loop of main.c, and the scale of its last value
	count := func(ticks []float64) (c Count) {
		perTick := known / values['K'][0]
		for _, t := range ticks {
			c.Mean += t * perTick / float64(len(ticks))
		}
		c.Worst = slices.Max(ticks) * perTick
		return c
	}
	r := &Result{Step: count(values['S']), Flash: int(values['F'][0]), RAM: int(values['R'][0]), Last: values['V'][0] / million}
	for i := range f.Queries {
		r.Queries = append(r.Queries, count(values['a'+byte(i)]))
	}
	return r, nil
}
