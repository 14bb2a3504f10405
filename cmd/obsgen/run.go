package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/lab/replay"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/report"
)

type runFlags struct {
	compile   compile.Options
	log       logs.Options
	counter   compare.Counter
	guesses   map[string]float64
	csv, html string
}

func newRun(c *console) *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run SPEC LOG",
		Short: "Replay a log through the estimator",
		Long: `Run replays a log through the estimator that the spec generates, and writes one row
of CSV for each step: time, each estimated and derived value, and status. It
computes what the firmware would. LOG may be - for standard input.`,
		Example: `  obsgen run cell.yaml drive.csv -o estimate.csv
  obsgen run cell.yaml drive.csv --init soc=0.5 --method ekf --html run.html`,
		Args: arguments("SPEC", "LOG"),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), c, args[0], args[1]) },
	}
	cmd.Flags().StringVarP(&f.csv, "output", "o", "", "write the `CSV` here instead of to standard output")
	cmd.Flags().StringVar(&f.html, "html", "", "also draw the run in this `FILE`")
	f.guesses = addNumbersFlag(cmd, "init", "a starting guess for a state or an unknown, as `NAME=VALUE`; may repeat")
	addCounterFlags(cmd, &f.counter)
	addCompileFlags(cmd, &f.compile)
	addLogFlags(cmd, &f.log)
	return cmd
}

// design reads a spec and compiles it, with progress.
func (c *console) design(ctx context.Context, path string, o compile.Options) (*compile.Result, error) {
	s, err := compile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	show, done := c.progress()
	defer done()
	o.Progress = show
	return compile.Spec(ctx, s, o)
}

func (f *runFlags) run(ctx context.Context, c *console, specPath, logPath string) error {
	result, err := c.design(ctx, specPath, f.compile)
	if err != nil {
		return err
	}
	if result.Program == nil {
		fmt.Fprint(c.err, report.Text(specPath, result.Design, colours(c.err)))
		return exitInfeasible
	}
	c.warn(result.Design.Warnings...)
	if err := checkGuesses(result.Model, f.guesses); err != nil {
		return err
	}
	if f.html != "" {
		f.log.Want = compare.Channels(result.Model)
	}
	log, err := logs.Open(logPath, replay.LogOptions(result.Model, f.log))
	if err != nil {
		return err
	}
	defer log.Close()
	c.notef("%s", log.Summary())

	r := replay.New(result.Program, log)
	for _, name := range slices.Sorted(maps.Keys(f.guesses)) {
		if err := r.Estimator.Set(name, f.guesses[name]); err != nil {
			return err
		}
	}
	defer func() { c.warn(slices.Concat(log.Warnings(), r.Warnings())...) }()
	return c.stream(f.csv, []string{specPath, logPath}, func(w io.Writer) error {
		table, page := replay.NewCSV(w, result.Program), report.NewRun(result.Model, result.Design, result.Program)
		reference, _ := compare.NewReference(result.Model, log.Channels(), f.counter) // a page can do without
		for r.Next() && ctx.Err() == nil {
			if err := table.Write(r); err != nil {
				return err
			}
			if f.html != "" {
				page.Record(r, reference)
			}
		}
		if err := cmp.Or(table.Flush(), r.Err(), ctx.Err()); err != nil || f.html == "" {
			return err
		}
		html, err := page.HTML(report.Log{Path: logPath, Summary: log.Summary(), Warnings: slices.Concat(log.Warnings(), r.Warnings())})
		if err != nil {
			return err
		}
		return atomicfile.WriteFile(f.html, html, specPath, logPath, f.csv)
	})
}

// checkGuesses refuses what a setter would silently hold to its range, such as SoC in percent.
func checkGuesses(m *model.Model, guesses map[string]float64) error {
	const slack = 0.5 // of the range: a guess may be a little off
	estimated := m.Estimated()
	for _, name := range slices.Sorted(maps.Keys(guesses)) {
		i := slices.Index(spec.Names(estimated), name)
		if i < 0 {
			return fmt.Errorf("--init: %s has no state or unknown %q%s", m.Pos.Path(), name, spec.Suggest(name, spec.Names(estimated)))
		}
		if x, r := guesses[name], estimated[i].Range; x < r.Lo-slack*r.Width() || x > r.Hi+slack*r.Width() {
			return fmt.Errorf("--init: %s=%g is far outside its range %v; give it in the spec's units", name, x, r)
		}
	}
	return nil
}
