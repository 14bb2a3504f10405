package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/fit"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/observer/pack"
	"github.com/obsgen/obsgen/templates/fitted"
	"github.com/obsgen/obsgen/templates/report"
)

type fitFlags struct {
	log        logs.Options
	slow       []string
	capacity   float64
	spec, html string

	options          fit.Options
	series, parallel int
}

// The range of --period, in seconds. A current held for longer than an hour counts no charge worth the name.
const (
	shortestPeriod = 0.001
	longestPeriod  = 3600
)

// A quantity is a flag that takes a positive number, and is 0 if it is not given.
type quantity struct {
	name, unit, usage string
	value             *float64
}

func (f *fitFlags) quantities() []quantity {
	limits := &f.options.Limits
	return []quantity{
		{"capacity", "Ah", "the capacity in `AH`; by default that of the slow test", &f.capacity},
		{"period", "seconds", "the `SECONDS` between the estimator's samples; by default 1", &f.options.Period},
		{"empty-voltage", "volts", "the `VOLTS` at which one cell's discharge must stop; by default the slow test's lowest", &limits.EmptyVoltage},
		{"full-voltage", "volts", "the `VOLTS` that a charger holds on one cell; by default what the logs show, or the slow test's highest", &limits.FullVoltage},
		{"taper-current", "amperes", "the `AMPERES` at which one cell's charge ends; by default what the logs show, or C/20", &limits.TaperCurrent},
		{"max-discharge", "amperes", "the most `AMPERES` that one cell may give", &limits.MaxDischarge},
		{"max-charge", "amperes", "the most `AMPERES` that one cell may take", &limits.MaxCharge},
	}
}

func (f *fitFlags) check(cmd *cobra.Command) error {
	if f.slow == nil {
		return usagef("--ocv is missing; measure a slow discharge from full to empty at about C/20, or give a table of ocv over soc with --capacity")
	}
	for _, q := range f.quantities() {
		if cmd.Flags().Changed(q.name) && !(*q.value > 0 && *q.value < math.Inf(1)) {
			return usagef("--%s must be a positive number of %s", q.name, q.unit)
		}
	}
	switch period := f.options.Period; {
	case period != 0 && (period < shortestPeriod || period > longestPeriod):
		return usagef("--period must be from %g to %d seconds", shortestPeriod, longestPeriod)
	case f.series < 1 || f.series > pack.MaxSeries:
		return usagef("--series must be from 1 to %d groups", pack.MaxSeries)
	case f.parallel < 1 || f.parallel > pack.MaxParallel:
		return usagef("--parallel must be from 1 to %d cells", pack.MaxParallel)
	}
	return nil
}

func newFit(c *console) *cobra.Command {
	var f fitFlags
	cmd := &cobra.Command{
		Use:   "fit --ocv FILE LOG...",
		Short: "Fit a spec to a cell's logs",
		Long: `Fit writes the spec of a cell from its measurements, with no starting guess. The
slow test gives the capacity and the open-circuit voltage. The logs, which are drives,
pulses and charges, give the resistances, and how they change with SoC, direction,
temperature and current. It reports the residuals, and what the data do not pin down.
If the best model is no good, it says why and writes nothing.`,
		Example: `  obsgen fit --ocv slow.csv drive.csv cold.csv -o cell.yaml && obsgen cell.yaml
  obsgen fit --ocv table.csv --capacity 24.1 pulses.xlsx -o cell.yaml --html fit.html`,
		Args: arguments("LOG..."),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(cmd); err != nil {
				return err
			}
			return f.run(cmd.Context(), c, args)
		},
	}
	cmd.Flags().StringArrayVar(&f.slow, "ocv", nil, "a `FILE` with a slow discharge or charge, or a table of ocv over soc; may repeat")
	cmd.Flags().StringVarP(&f.spec, "output", "o", "", "write the `SPEC` here instead of to standard output")
	for _, q := range f.quantities() {
		cmd.Flags().Float64Var(q.value, q.name, 0, q.usage)
	}
	cmd.Flags().IntVar(&f.series, "series", 1, "write a pack of `N` groups in series; the logs are still of one cell")
	cmd.Flags().IntVar(&f.parallel, "parallel", 1, "write a pack with `M` cells in parallel in each group")
	cmd.Flags().StringVar(&f.html, "html", "", "also draw the fit in this `FILE`")
	addLogFlags(cmd, &f.log)
	return cmd
}

func (f *fitFlags) run(ctx context.Context, c *console, paths []string) error {
	data, err := f.read(c, paths)
	if err != nil {
		return err
	}
	show, done := c.progressBar()
	f.options.Progress = show
	result, err := fit.Fit(ctx, data, f.options)
	if err != nil {
		done()
		return err
	}

	name, summary := f.spec, c.out
	if name == "" || name == "-" {
		name, summary = "cell", c.err
	}
	page := report.Fit{Package: fitted.Package(name), Result: result}
	text := fitted.Spec(result, fitted.Options{Package: page.Package, Command: f.command(paths), Series: f.series, Parallel: f.parallel})
	show("checking the observer", 1)
	trouble := checkFeasible(ctx, name, text)
	done()
	c.warn(result.Warnings...)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if trouble != nil {
		c.warn(trouble.Error())
	}
	inputs := slices.Concat(f.slow, paths)
	err = c.stream(f.spec, inputs, func(w io.Writer) error {
		if _, err := w.Write(text); err != nil || f.html == "" {
			return err
		}
		html, err := page.HTML()
		if err != nil {
			return err
		}
		return atomicfile.WriteFile(f.html, html, inputs...)
	})
	if err == nil {
		fmt.Fprint(summary, page.Text(name))
	}
	return err
}

func (f *fitFlags) read(c *console, paths []string) (fit.Data, error) {
	data := fit.Data{Capacity: f.capacity}
	tell := func(r measured.Reading) {
		c.notef("%s", r.Summary)
		c.warn(r.Warnings...)
	}
	for _, path := range f.slow {
		branches, reading, err := measured.ReadSlow(path, f.log)
		if err != nil {
			return data, err
		}
		tell(reading)
		data.Slow = append(data.Slow, branches...)
	}
	for _, path := range paths {
		record, reading, err := measured.ReadLog(path, f.log)
		if err != nil {
			return data, err
		}
		tell(reading)
		data.Logs = append(data.Logs, record)
	}
	return data, nil
}

// command returns the words that repeat the fit. It leaves out folders, so that the spec is the same from any.
func (f *fitFlags) command(paths []string) []string {
	words := []string{"obsgen", "fit"}
	for _, path := range f.slow {
		words = append(words, "--ocv", filepath.Base(path))
	}
	for _, q := range f.quantities() {
		if *q.value != 0 {
			words = append(words, "--"+q.name, fmt.Sprint(*q.value))
		}
	}
	if f.series > 1 {
		words = append(words, "--series", fmt.Sprint(f.series))
	}
	if f.parallel > 1 {
		words = append(words, "--parallel", fmt.Sprint(f.parallel))
	}
	if f.log.Discharge != logs.Infer {
		words = append(words, "--discharge", f.log.Discharge.String())
	}
	if f.log.Table != "" {
		words = append(words, "--table", fmt.Sprintf("%q", f.log.Table))
	}
	for _, header := range slices.Sorted(maps.Keys(f.log.Where)) {
		words = append(words, "--where", fmt.Sprintf("%q", header+"="+f.log.Where[header]))
	}
	for _, name := range slices.Sorted(maps.Keys(f.log.Columns)) {
		words = append(words, "--column", fmt.Sprintf("%q", name+"="+f.log.Columns[name]))
	}
	for _, path := range paths {
		words = append(words, filepath.Base(path))
	}
	return words
}

// checkFeasible designs the observer of a fitted spec, so that no fault in it comes as a surprise later.
func checkFeasible(ctx context.Context, path string, text []byte) error {
	s, err := compile.Read(path, text)
	if err != nil {
		return err
	}
	result, err := compile.Spec(ctx, s, compile.Options{})
	if err == nil && result.Program == nil {
		return fmt.Errorf("the observer is not feasible as written: %s; obsgen %s says what to change", result.Design.Cause, path)
	}
	return err
}
