package main

import (
	"context"
	"io"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/lab/footprint"
)

// estimateAndMeasure returns the footprint that reports give for an example, and what the chips take on a simulation.
func estimateAndMeasure(ctx context.Context, example string) (estimated, measured design.Footprint, err error) {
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
	measured = design.Footprint{M4F: int(m4f.Step.Mean), M0: int(m0.Step.Mean), Flash: m4f.Flash, RAM: m4f.RAM}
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
