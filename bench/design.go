package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/templates"
)

const designMethod = `
Times are the least CPU time, on all cores, from the text of a spec to that of its code,
design.json and report.
`

// generation is all the work of the obsgen command, short of writing the files.
func generation(ctx context.Context, text string) trial {
	return inProcess(func() error {
		s, err := compile.Read("bench.yaml", []byte(text))
		if err != nil {
			return err
		}
		var o compile.Options
		o.Explain = true
		r, err := compile.Spec(ctx, s, o)
		if err != nil {
			return err
		} else if r.Program == nil {
			return fmt.Errorf("%s: %s", r.Design.Verdict, r.Design.Cause)
		}
		_, err = templates.Files(r, templates.Go)
		return err
	})
}

// cell returns a spec of a given size.
func cell(states, regions, knots int) string {
	var at, values, cuts, pairs, drops []string
	for i := range knots {
		s := float64(i) / float64(knots-1)
		at, values = append(at, fmt.Sprintf("%.5f", s)), append(values, fmt.Sprintf("%.7f", 3.4+0.5*s+0.3*s*s*s-0.4*math.Exp(-20*s)))
	}
	for i := range regions {
		cuts = append(cuts, fmt.Sprintf("{range: [%d/%d, %d/%[2]d]}", i, regions, i+1))
	}
	for i := 1; i < states; i++ {
		pairs = append(pairs, fmt.Sprintf("v%d: {rate: (0.01 * current - v%[1]d) / %d, initial: 0}", i, 2*i*i))
		drops = append(drops, fmt.Sprint("v", i))
	}
	return fmt.Sprintf(`version: 1
package: cell
period: 1
functions: {ocv(s): {at: [%s], values: [%s]}}
inputs: {current: {range: [-10, 10]}}
states: {soc: {rate: -current / 10800, range: [0, 1]}, %s}
outputs: {voltage: {model: ocv(soc) - 0.03 * current - %s, noise: 0.01}}
observer: {decay: 0.001, regions: [%s]}
`, strings.Join(at, ", "), strings.Join(values, ", "), strings.Join(pairs, ", "), strings.Join(drops, " - "), strings.Join(cuts, ", "))
}

// filter returns the spec of a Kalman filter of a given size.
func filter(states int) string {
	model, _, _ := strings.Cut(cell(states, 1, 21), "observer:")
	return model + "observer: {method: ekf}\n"
}

func benchDesign(ctx context.Context, out io.Writer) error {
	paths, _ := filepath.Glob(filepath.Join(*specsDir, "*.yaml"))
	t := newTable("Example", "Time")
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		times, err := fastest(generation(ctx, string(text)))
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		t.add(filepath.Base(path), formatTime(times[0]))
	}
	t.print(out)

	fmt.Fprintln(out)
	t = newTable("States", "Regions", "Knots", "Time", "Against the first row")
	var first time.Duration
	for _, size := range [][3]int{{3, 1, 21}, {3, 20, 21}, {3, 200, 21}, {3, 1, 400}, {3, 1, 4000}, {6, 1, 21}, {9, 1, 21}, {12, 1, 21}} {
		times, err := fastest(generation(ctx, cell(size[0], size[1], size[2])))
		if err != nil {
			return fmt.Errorf("%v: %w", size, err)
		}
		if first == 0 {
			first = times[0]
		}
		t.add(fmt.Sprint(size[0]), fmt.Sprint(size[1]), fmt.Sprint(size[2]), formatTime(times[0]), formatRatio(float64(times[0])/float64(first)))
	}
	t.print(out)

	const states = 32
	times, err := fastest(generation(ctx, filter(states)))
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\nAn EKF of %d states takes %s.\n", states, formatTime(times[0]))
	fmt.Fprint(out, designMethod)
	return nil
}

// exportExamples writes the semidefinite programs of some examples into a folder, as --sdpa does.
func exportExamples(ctx context.Context, dir string) error {
	for _, name := range []string{"panasonic.yaml", "lfp-force.yaml", "infeasible/one-gain.yaml"} {
		s, err := compile.ReadFile(filepath.Join(*specsDir, name))
		if err != nil {
			return err
		}
		var o compile.Options
		o.Export = func(region string, sdpa []byte) { atomicfile.Update(dir, templates.Problem(s.Package, region, sdpa)) }
		if _, err := compile.Spec(ctx, s, o); err != nil {
			return err
		}
	}
	return nil
}
