package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/obsgen/obsgen/bench/baseline"
	"github.com/obsgen/obsgen/bench/chip"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/footprint"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/ccode"
)

const (
	shipped    = "panasonic-fitted.yaml"
	packGroups = 14
)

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

// readDrive returns rows of current, temperature and voltage, and the true SoC at the end.
func readDrive() (rows [][]float64, soc float64, err error) {
	path, err := findShared("data", "panasonic", "drive_us06_25C.csv")
	if err != nil {
		return nil, 0, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, 0, err
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, 0, err
	}
	const capacity = 2.997 * 3600
	soc = 1
	for _, record := range records[1:] {
		var x [3]float64 // current, with charge positive; voltage; temperature
		for i := range x {
			if x[i], err = strconv.ParseFloat(record[i+1], 64); err != nil {
				return nil, 0, fmt.Errorf("%s: %w", path, err)
			}
		}
		rows, soc = append(rows, []float64{-x[0], x[2], x[1]}), soc+x[0]/capacity
	}
	return rows, soc, nil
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
	rows, truth, err := readDrive()
	if err != nil {
		return err
	}
	t := newTable("Estimator", "M4F, mean", "M4F, worst", "M0+, mean", "M0+, worst", "Flash", "RAM")
	measure := func(name string, f chip.Firmware) error {
		f.Rows = rows
		m4f, m0, err := onBoth(ctx, f)
		if err != nil {
			return err
		}
		if !(math.Abs(m4f.Last-truth) < 0.02 && math.Abs(m0.Last-truth) < 0.02) {
			return fmt.Errorf("%s ends at %g and %g, and the truth is %g", name, m4f.Last, m0.Last, truth)
		}
		t.add(name, whole(m4f.Step.Mean), whole(m4f.Step.Worst), whole(m0.Step.Mean), whole(m0.Step.Worst), strconv.Itoa(m4f.Flash), strconv.Itoa(m4f.RAM))
		return nil
	}
	for _, variant := range []struct {
		name      string
		overrides []spec.Override
	}{
		{shipped, nil},
		{"without life and gauge", []spec.Override{{Key: "life"}, {Key: "gauge"}}},
		{fmt.Sprint("a pack of ", packGroups), []spec.Override{{Key: "pack", Value: fmt.Sprintf("{series: %d}", packGroups)}}},
	} {
		f, _, err := firmware(ctx, shipped, variant.overrides...)
		if err == nil {
			err = measure(variant.name, f)
		}
		if err != nil {
			return err
		}
	}
	peer := chip.Firmware{Package: "tuned", Header: baseline.TunedHeader, Source: baseline.TunedSource, Columns: []int{0, 1, 2}}
	if err := measure("the tuned peer, with no guards", peer); err != nil {
		return err
	}
	t.print(out)
	fmt.Fprintf(out, chipsMethod+"\n", len(rows))
	return benchQueries(ctx, out, rows)
}

func benchQueries(ctx context.Context, out io.Writer, rows [][]float64) error {
	f, _, err := firmware(ctx, shipped)
	if err != nil {
		return err
	}
	calls := []string{"level(&cell)", "get_gauge(&cell)", "get_limits(&cell, 10.0f)", "at_current(&cell, 3.0f)", "at_power(&cell, 10.0f)"}
	for _, call := range calls {
		f.Queries = append(f.Queries, f.Package+"_"+call)
	}
	f.Rows = rows
	m4f, m0, err := onBoth(ctx, f)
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

// estimateAndMeasure returns the footprint that reports give for an example, and what the chips take on a simulation.
func estimateAndMeasure(ctx context.Context, example string) (estimated, measured footprint.Footprint, err error) {
	const steps = 2000
	f, r, err := firmware(ctx, example)
	if err != nil {
		return estimated, measured, err
	}
	f.Rows = footprint.Samples(r.Model, r.Program, steps)
	for i := range f.Columns {
		f.Columns[i] = i
	}
	m4f, m0, err := onBoth(ctx, f)
	if err != nil {
		return estimated, measured, err
	}
	measured = footprint.Footprint{M4F: int(m4f.Step.Mean), M0: int(m0.Step.Mean), Flash: m4f.Flash, RAM: m4f.RAM}
	return footprint.Of(r.Model, r.Program), measured, nil
}

func benchEstimates(ctx context.Context, out io.Writer) error {
	if err := findChipTools(); err != nil {
		return err
	}
	paths, err := filepath.Glob(filepath.Join(*specsDir, "*.yaml"))
	if err != nil {
		return err
	}
	t := newTable("Example", "M4F", "Estimate", "M0+", "Estimate", "Flash", "Estimate", "RAM", "Estimate")
	beside := func(measured, estimated int) []string {
		return []string{strconv.Itoa(measured), formatRatio(float64(estimated) / float64(measured))}
	}
	for _, path := range paths {
		name := filepath.Base(path)
		e, m, err := estimateAndMeasure(ctx, name)
		if err != nil {
			return err
		}
		t.add(slices.Concat([]string{name}, beside(m.M4F, e.M4F), beside(m.M0, e.M0), beside(m.Flash, e.Flash), beside(m.RAM, e.RAM))...)
	}
	t.print(out)
	return nil
}
