package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/obsgen/obsgen/bench/baseline"
	"github.com/obsgen/obsgen/bench/internal/chip"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/ccode"
)

const (
	shipped    = "panasonic-fitted.yaml"
	usualDrive = "drive_us06_25C.csv"
)

var asPack = spec.Override{Key: "pack", Value: "{series: 14}"}

const chipsMethod = `
Instructions of single-precision C, built with -Os, from a cold start through the %d samples of the
Panasonic US06 drive. Flash is of the Cortex-M4F, and holds Step with all that it calls.
`

func findChipTools() error {
	if _, err := findPeer(chip.Compiler, "gcc-arm-none-eabi"); err != nil {
		return err
	}
	_, err := findPeer(chip.Emulator, "qemu-system-arm")
	return err
}

// A drive is a measured discharge of the Panasonic cell from full.
type drive struct {
	rows [][]float64 // of current, temperature and voltage
	soc  float64     // at the end
}

func readDrive(name string) (*drive, error) {
	path, err := findShared("data", "panasonic", name)
	if err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, err
	}
	const capacity = 2.997 * 3600
	d := &drive{soc: 1}
	for _, record := range records[1:] {
		var x [3]float64 // current, with charge positive; voltage; temperature
		for i := range x {
			if x[i], err = strconv.ParseFloat(record[i+1], 64); err != nil {
				return nil, fmt.Errorf("%s: %w", path, err)
			}
		}
		d.rows = append(d.rows, []float64{-x[0], x[2], x[1]})
		d.soc += x[0] / capacity
	}
	return d, nil
}

// noisy returns the drive as a thermistor with that much noise, in kelvin, would read it.
func (d *drive) noisy(kelvin float64) *drive {
	random, read := rand.New(rand.NewPCG(1, 2)), &drive{soc: d.soc}
	for _, row := range d.rows {
		read.rows = append(read.rows, []float64{row[0], row[1] + kelvin*random.NormFloat64(), row[2]})
	}
	return read
}

// run takes a firmware through the drive on both chips, and sees that it ends near the truth.
func (d *drive) run(ctx context.Context, f chip.Firmware) (m4f, m0 *chip.Result, err error) {
	f.Rows = d.rows
	if m4f, m0, err = onBoth(ctx, f); err == nil && !(math.Abs(m4f.Last-d.soc) < 0.02 && math.Abs(m0.Last-d.soc) < 0.02) {
		err = fmt.Errorf("%s ends at %g and %g, and the truth is %g", f.Package, m4f.Last, m0.Last, d.soc)
	}
	return m4f, m0, err
}

// firmware compiles an example in single precision. Each reading of its sample has a column, which a pack's groups share.
func firmware(ctx context.Context, example string, overrides ...spec.Override) (f chip.Firmware, r *compile.Result, err error) {
	s, err := compile.ReadFile(filepath.Join(*specsDir, example), overrides...)
	if err != nil {
		return f, nil, err
	}
	if r, err = compile.Spec(ctx, s, compile.Options{Single: true}); err != nil {
		return f, nil, err
	}
	p := r.Program
	if p == nil {
		return f, nil, fmt.Errorf("%s: %s", example, r.Design.Cause)
	}
	for i, port := range p.Sample {
		f.Columns = append(f.Columns, slices.Repeat([]int{i}, p.Width(port.PerGroup))...)
	}
	f.Package = p.Package
	f.Header, f.Source, err = ccode.Estimator(p)
	return f, r, err
}

// onBoth runs a firmware on the Cortex-M4F and on the Cortex-M0+.
func onBoth(ctx context.Context, f chip.Firmware) (m4f, m0 *chip.Result, err error) {
	if m4f, err = chip.M4F.Run(ctx, f); err == nil {
		m0, err = chip.M0.Run(ctx, f)
	}
	return m4f, m0, err
}

func whole(x float64) string { return strconv.Itoa(int(math.Round(x))) }

func benchChips(ctx context.Context, out io.Writer) error {
	if err := findChipTools(); err != nil {
		return err
	}
	warm, err := readDrive(usualDrive)
	if err != nil {
		return err
	}
	cold, err := readDrive("drive_hwfet_n20C.csv")
	if err != nil {
		return err
	}
	cell, _, cellErr := firmware(ctx, shipped)
	plain, _, plainErr := firmware(ctx, shipped, spec.Override{Key: "life"}, spec.Override{Key: "gauge"})
	told, _, toldErr := firmware(ctx, shipped, spec.Override{Key: "inputs.temperature.noise", Value: "0.1"})
	pack, _, packErr := firmware(ctx, shipped, asPack)
	if err := errors.Join(cellErr, plainErr, toldErr, packErr); err != nil {
		return err
	}
	peer := chip.Firmware{Package: "tuned", Header: baseline.TunedHeader, Source: baseline.TunedSource, Columns: []int{0, 1, 2}}

	t := newTable("Estimator", "M4F, mean", "M4F, worst", "M0+, mean", "M0+, worst", "Flash", "RAM")
	for _, row := range []struct {
		name     string
		firmware chip.Firmware
		drive    *drive
	}{
		{shipped, cell, warm},
		{"on a drive at −20 °C", cell, cold},
		{"with 0.1 K of noise on the temperature", cell, warm.noisy(0.1)},
		{"with that noise given in the spec", told, warm.noisy(0.1)},
		{"without life and gauge", plain, warm},
		{"the tuned peer, with no guards", peer, warm},
		{"a pack of 14", pack, warm},
	} {
		m4f, m0, err := row.drive.run(ctx, row.firmware)
		if err != nil {
			return err
		}
		t.add(row.name, whole(m4f.Step.Mean), whole(m4f.Step.Worst), whole(m0.Step.Mean), whole(m0.Step.Worst),
			strconv.Itoa(m4f.Flash), strconv.Itoa(m4f.RAM))
	}
	t.print(out)
	fmt.Fprintf(out, chipsMethod+"\n", len(warm.rows))
	return benchQueries(ctx, out, cell, warm)
}

func benchQueries(ctx context.Context, out io.Writer, f chip.Firmware, d *drive) error {
	calls := []string{"level(&cell)", "get_gauge(&cell)", "get_limits(&cell, 10.0f)", "at_current(&cell, 3.0f)", "at_power(&cell, 10.0f)"}
	for _, call := range calls {
		f.Queries = append(f.Queries, f.Package+"_"+call)
	}
	m4f, m0, err := d.run(ctx, f)
	if err != nil {
		return err
	}
	t := newTable("Query", "M4F, mean", "M4F, worst", "M0+, mean", "M0+, worst")
	for i, call := range calls {
		t.add(call, whole(m4f.Queries[i].Mean), whole(m4f.Queries[i].Worst), whole(m0.Queries[i].Mean), whole(m0.Queries[i].Worst))
	}
	t.print(out)
	fmt.Fprintf(out, "\nEach query is made after every hundredth step. With them all, flash is %d bytes.\n", m4f.Flash)
	return nil
}
