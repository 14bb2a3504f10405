package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/report"
)

type compareFlags struct {
	compile compile.Options
	compare compare.Options
	html    string
	json    bool
}

func newCompare(c *console) *cobra.Command {
	var f compareFlags
	cmd := &cobra.Command{
		Use:   "compare SPEC LOG...",
		Short: "Score every method on the same logs",
		Long: `Compare runs each method that fits the spec, and plain charge counting, on each log.
The reference is the log's column true_soc, as sim writes it; else its charge
counter; else its current, counted.

Where a spec has the section life, it also scores the interval around the SoC.
If the log has a column true_capacity_ah too, it scores health.`,
		Example: `  obsgen compare cell.yaml drive1.csv drive2.csv --start 1 --field
  obsgen compare cell.yaml life.csv --life --method hybrid
  obsgen compare cell.yaml sim.csv --init soc=0.5 --offset current=0.03 --skip 10m --html compare.html`,
		Args: arguments("SPEC", "LOG..."),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), c, args[0], args[1:]) },
	}
	flags := cmd.Flags()
	f.compare.Guesses = addNumbersFlag(cmd, "init", "a starting guess for a state or an unknown, as `NAME=VALUE`; may repeat")
	f.compare.Offsets = addNumbersFlag(cmd, "offset", "what a sensor reads too much, as `NAME=VALUE`; may repeat")
	addSecondsFlag(cmd, &f.compare.Skip, "skip", "the `TIME` at the start that is not scored")
	flags.BoolVar(&f.compare.Field, "field", false, "join a quarter of the way in, 20 points low, with an offset of C/100; score from 600 s")
	flags.BoolVar(&f.compare.Life, "life", false, "join when the SoC first falls to 75 %, with no guess and an offset of C/200; score from 1 h")
	addChoiceFlag(cmd, &f.compile.Method, "method", "score only this `METHOD`, beside counting", compile.MethodNames()...)
	addCounterFlags(cmd, &f.compare.Counter)
	flags.StringVar(&f.html, "html", "", "also draw the comparison in this `FILE`")
	flags.BoolVar(&f.json, "json", false, "print the scores as JSON")
	flags.BoolVar(&f.compile.Single, "float32", false, "compute in single precision")
	addBudgetFlags(cmd, &f.compile.Limits)
	addLogFlags(cmd, &f.compare.Log)
	return cmd
}

// addCounterFlags adds the flags that turn a charge counter into a reference.
func addCounterFlags(cmd *cobra.Command, c *compare.Counter) {
	cmd.Flags().Func("capacity", "the true capacity in `AH`, for the reference (default the spec's)", func(text string) (err error) {
		if c.Capacity, err = strconv.ParseFloat(text, 64); err != nil || !(0 < c.Capacity && c.Capacity <= math.MaxFloat64) {
			return errors.New("write a positive number of ampere hours")
		}
		return nil
	})
	cmd.Flags().Func("start", "the true `SOC` at a log's first row, for the reference (default by its first sample)", func(text string) error {
		soc, err := strconv.ParseFloat(text, 64)
		if c.Start = (spec.Optional{Value: soc, Given: true}); err != nil || !(0 <= soc && soc <= 100) {
			return errors.New("write a state of charge in the spec's unit, as in 1 for a full cell")
		}
		return nil
	})
}

func (f *compareFlags) run(ctx context.Context, c *console, specPath string, logPaths []string) error {
	s, err := c.readCell(specPath)
	if err != nil {
		return err
	}
	m, err := model.New(s)
	if err != nil {
		return err
	}
	if err := errors.Join(checkGuesses(m, f.compare.Guesses), checkOffsets(m, f.compare.Offsets), f.compare.Check(m)); err != nil {
		return err
	}
	show, done := c.progress()
	f.compile.Progress = show
	comparison := report.Comparison{Model: m, Conditions: f.compare.Conditions(m)}
	comparison.Entrants, err = compare.Entrants(ctx, m, f.compile)
	if done(); err != nil {
		return err
	}
	if !slices.ContainsFunc(comparison.Entrants, func(e compare.Entrant) bool { return e.Program != nil }) {
		fmt.Fprint(c.err, comparison.Text())
		return exitInfeasible
	}
	if comparison.Results, err = f.score(ctx, c, comparison, logPaths); err != nil {
		return err
	}
	for _, r := range comparison.Results {
		c.notef("%s", r.Brief)
		c.warn(r.Warnings...)
	}
	if f.html != "" {
		html, err := comparison.HTML()
		if err == nil {
			err = atomicfile.WriteFile(f.html, html, append(logPaths, specPath)...)
		}
		if err != nil {
			return err
		}
	}
	text := []byte(comparison.Text())
	if f.json {
		if text, err = comparison.JSON(); err != nil {
			return err
		}
	}
	_, err = c.out.Write(text)
	return err
}

func (f *compareFlags) score(ctx context.Context, c *console, of report.Comparison, paths []string) ([]*compare.Result, error) {
	show, done := c.progressBar()
	defer done()
	f.compare.Progress = func(share float64) { show("replaying the logs", share) }
	return compare.Logs(ctx, of.Model, of.Entrants, paths, f.compare)
}

func checkOffsets(m *model.Model, offsets map[string]float64) error {
	sensors := spec.Names(m.Inputs, m.Outputs)
	for _, name := range slices.Sorted(maps.Keys(offsets)) {
		if !slices.Contains(sensors, name) {
			return fmt.Errorf("--offset: %s has no input or output %q%s", m.Pos.Path(), name, spec.Suggest(name, sensors))
		}
	}
	return nil
}
