package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/lab/replay"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/observer/pack"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/report"
)

type runFlags struct {
	compile   compile.Options
	log       logs.Options
	counter   compare.Counter
	start     startFlags
	eachRow   bool
	csv, html string
}

func newRun(c *console) *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run SPEC LOG",
		Short: "Replay a log through the estimator",
		Long: `Run replays a log through the estimator that the spec generates, and writes one row
of CSV for each step: time, each estimated and derived value, and status. It
computes what the firmware would, to within rounding. LOG may be - for standard input.

If the log has true values or a charge counter, run ends by printing how far the
estimate was from them.`,
		Example: `  obsgen run cell.yaml drive.csv -o estimate.csv
  obsgen run cell.yaml drive.csv --init soc=0.5 --method ekf --html run.html
  obsgen run cell.yaml field.csv --each-row --known soc=1`,
		Args: arguments("SPEC", "LOG"),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), c, args[0], args[1]) },
	}
	cmd.Flags().StringVarP(&f.csv, "output", "o", "", "write the `CSV` here instead of to standard output")
	cmd.Flags().StringVar(&f.html, "html", "", "also draw the run in this `FILE`")
	cmd.Flags().BoolVar(&f.eachRow, "each-row", false, "step once for each row, with the time since the last, not once a period")
	f.start.add(cmd)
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
	return c.compile(ctx, s, o)
}

// readCell reads a spec for a command that works on one cell, even of a pack.
func (c *console) readCell(path string) (*spec.Spec, error) {
	s, err := compile.ReadFile(path)
	if err != nil || s.Sections[pack.Section.Name] == nil {
		return s, err
	}
	c.notef("%s is of a pack; this command takes one cell of it, with the current and voltage of that cell", path)
	return pack.OneCell(s), nil
}

func (c *console) compile(ctx context.Context, s *spec.Spec, o compile.Options) (*compile.Result, error) {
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
	if err := f.start.check(result.Model, result.Program); err != nil {
		return err
	}
	f.log.Want = compare.Channels(result.Model)
	log, err := logs.Open(logPath, replay.LogOptions(result.Model, f.log))
	if err != nil {
		return err
	}
	defer log.Close()
	c.notef("%s", log.Brief())

	newReplay := replay.New
	if f.eachRow {
		newReplay = replay.NewByRow
	}
	j := runJob{result: result, log: log, replay: newReplay(result.Program, log)}
	if err := f.start.apply(result.Model, j.replay.Estimator); err != nil {
		return err
	}
	var draw func(report.Log) ([]byte, error)
	switch {
	case f.html == "":
	case result.Program.Groups > 0:
		j.packPage = report.NewPackRun(result.Model, result.Program)
		draw = j.packPage.HTML
	default:
		j.page = report.NewRun(result.Model, result.Design, result.Program)
		draw = j.page.HTML
	}
	reference, err := compare.NewReference(result.Model, log.Channels(), f.counter)
	oneCell := result.Model.Sections[pack.Section.Name] == nil
	if err == nil && oneCell && (reference.Independent() || j.page != nil) { // a run can do without
		j.tally = compare.NewTally(reference, result.Program, len(f.start.guesses) > 0)
	}

	err = c.stream(f.csv, []string{specPath, logPath}, func(w io.Writer) error {
		if err := j.play(ctx, c, w); err != nil || draw == nil {
			return err
		}
		html, err := draw(report.Log{Path: logPath, Summary: log.Summary(), Warnings: j.warnings()})
		if err != nil {
			return err
		}
		return atomicfile.WriteFile(f.html, html, specPath, logPath, f.csv)
	})
	c.warn(j.warnings()...)
	if err == nil && j.tally != nil && reference.Independent() {
		if score := report.Score(j.tally); score != "" {
			c.notef("%s", score)
		}
	}
	return err
}

// A runJob is a replay, and all that watches it. The tally and the pages may be nil.
type runJob struct {
	result *compile.Result
	log    *logs.Reader
	replay *replay.Replay
	tally  *compare.Tally
	page   *report.Run

	packPage *report.PackRun
}

func (j runJob) warnings() []string { return slices.Concat(j.log.Warnings(), j.replay.Warnings()) }

// play writes the whole replay as CSV.
func (j runJob) play(ctx context.Context, c *console, w io.Writer) error {
	const stepsToReport = 1 << 14
	show, done := c.progressBar()
	defer done()
	if isTerminal(w) { // the rows are progress enough
		show = func(string, float64) {}
	}

	table := replay.NewCSV(w, j.result.Program)
	for steps := 1; ctx.Err() == nil && j.replay.Next(); steps++ {
		if err := table.Write(j.replay); err != nil {
			return err
		}
		if j.tally != nil {
			j.tally.Add(j.replay)
		}
		if j.page != nil {
			j.page.Record(j.replay, j.tally)
		}
		if j.packPage != nil {
			j.packPage.Record(j.replay)
		}
		if steps%stepsToReport == 0 {
			show(j.progress())
		}
	}
	return cmp.Or(table.Flush(), j.replay.Err(), ctx.Err())
}

// progress says how far the replay has come. A stream has no known end, so its share stays 0.
func (j runJob) progress() (doing string, share float64) {
	const secondsPerHour = 3600
	if done, total := j.log.Progress(); total > 0 {
		share = float64(done) / float64(total)
	}
	return fmt.Sprintf("replayed %.1f h", j.replay.Time/secondsPerHour), share
}
