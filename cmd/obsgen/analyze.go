package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/internal/analysis/inverse"
	"github.com/obsgen/obsgen/internal/analysis/normalform"
	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/base/budget"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/simlog"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/observer/method/geometric"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/report"
)

type analyzeFlags struct {
	budget budget.Limits
	json   bool
	html   string

	tries         bool // a load is given
	sim           sim.Options
	log           logs.Options
	load, logPath string
}

func newAnalyze(c *console) *cobra.Command {
	var f analyzeFlags
	cmd := &cobra.Command{
		Use:     "analyze SPEC",
		Aliases: []string{"analyse"},
		Short:   "Say what the sensors can reveal",
		Long: `Analyze says of each state, unknown and derived value whether the outputs reveal it:
globally (one value fits them), locally (finitely many do) or not at all. It says
what to fix or to measure, which loads reveal less, and how to invert the model.

Given a load, by --load, --vary or --log, it also says whether that load reveals the
unknowns to the geometric observer, and how far errors could move its estimate.

Otherwise the spec needs no period, ranges or observer. The exit code is 3 if anything
that matters is unobservable.`,
		Example: `  obsgen analyze cell.yaml
  obsgen analyze cell.yaml --json --budget 1m
  obsgen analyze cell.yaml --log drive.csv --html analysis.html`,
		Args:              arguments("SPEC"),
		ValidArgsFunction: cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(cmd *cobra.Command, args []string) error {
			f.tries = slices.ContainsFunc([]string{"load", "amplitude", "cycle", "duration", "vary", "log", "true"}, cmd.Flags().Changed)
			if cmd.Flags().Changed("amplitude") && f.sim.Amplitude == 0 {
				return usagef("--amplitude 0 is no load; for a rest, fix the input, as in --true current=0")
			}
			return f.run(cmd.Context(), c, args[0])
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&f.json, "json", false, "print the verdicts as JSON")
	flags.StringVar(&f.html, "html", "", "also write them as a page to this `FILE`")
	addBudgetFlags(cmd, &f.budget)
	addChoiceFlag(cmd, &f.load, "load", "judge a load of this `SHAPE`: "+strings.Join(sim.Loads(), ", "), sim.Loads()...)
	flags.Float64Var(&f.sim.Amplitude, "amplitude", 0, "the load's `PEAK`, in the unit of its input; negative to charge")
	addSecondsFlag(cmd, &f.sim.Duration, "duration", "the `TIME` for which the load lasts, as in 600 or 1h30m")
	addSecondsFlag(cmd, &f.sim.Cycle, "cycle", "the `TIME` after which the load repeats")
	f.sim.Vary = addCourseFlag(cmd, "vary", "judge an input that is an expression of time, as `NAME=EXPR`; may repeat")
	flags.StringVar(&f.logPath, "log", "", "judge the load of this `LOG`")
	f.sim.True = addNumbersFlag(cmd, "true", "the start of a state, or the value of an unknown or an input, under that load, as `NAME=VALUE`; may repeat")
	addLogFlags(cmd, &f.log)
	for _, shape := range []string{"load", "amplitude", "cycle"} {
		cmd.MarkFlagsMutuallyExclusive("log", shape)
	}
	return cmd
}

func (f *analyzeFlags) run(ctx context.Context, c *console, path string) error {
	s, err := compile.ReadFile(path)
	if err != nil {
		return err
	}
	study, err := observability.Begin(ctx, s)
	if err != nil {
		return err
	}
	found := report.Analysis{Analysis: study.Analysis, Path: path}
	var trial *geometric.Trial
	if f.tries {
		if trial, err = f.try(ctx, c, s); err != nil {
			return err
		}
		found.Load = trial.Tables()
	}
	f.finish(ctx, c, study, found)
	if (!f.json || f.html != "") && !study.Tabulated() {
		found.Formulas = formulas(ctx, s, f.budget)
	}
	if err := f.write(c, found, trial); err != nil {
		return err
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case len(study.Blind()) > 0:
		return exitInfeasible
	}
	return nil
}

// try runs the geometric observer through the load that the flags give.
func (f *analyzeFlags) try(ctx context.Context, c *console, s *spec.Spec) (*geometric.Trial, error) {
	own := *s
	if s.Method != geometric.Method.Name {
		own.Method, own.Observer = geometric.Method.Name, nil
	}
	m, err := model.New(&own)
	if err != nil {
		return nil, err
	}
	f.sim.Load = sim.Load(f.load)
	if f.logPath == "" {
		return geometric.Try(ctx, m, f.sim)
	}
	log, err := simlog.OpenPlayback(f.logPath, m, f.sim.True, f.log)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	c.notef("%s", log.Brief())
	f.sim.Source = log.Source
	trial, err := geometric.Try(ctx, m, f.sim)
	c.warn(log.Warnings()...)
	return trial, cmp.Or(log.Err(), err)
}

// finish runs the global test. If that takes a while, it prints the local verdicts meanwhile, and
// shows how much of the budget is spent: nothing foretells how long an elimination will take.
func (f *analyzeFlags) finish(ctx context.Context, c *console, study *observability.Study, found report.Analysis) {
	const patience = 150 * time.Millisecond
	to := c.out
	if f.json {
		to = c.err
	}
	early := found.Early(f.budget.TimeBudget(), colours(to))
	if f.json && !isTerminal(to) {
		early = "" // a program is reading, and wants only the JSON
	}

	var doing atomic.Pointer[string]
	doing.Store(new("global test"))
	limits := f.budget
	limits.Progress = func(text string) { doing.Store(&text) }
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		study.Finish(ctx, limits)
	}()

	show, done := c.progressBar()
	defer done()
	start, ticker := time.Now(), time.NewTicker(patience)
	defer ticker.Stop()
	for {
		select {
		case <-finished:
			return
		case <-ticker.C:
			fmt.Fprint(to, early)
			early = ""
			show(*doing.Load(), float64(time.Since(start))/float64(limits.TimeBudget()))
		}
	}
}

func (f *analyzeFlags) write(c *console, found report.Analysis, trial *geometric.Trial) error {
	if f.html != "" {
		html, err := found.HTML()
		if err != nil {
			return err
		}
		if err := atomicfile.WriteFile(f.html, html, found.Path, f.logPath); err != nil {
			return err
		}
	}
	if !f.json {
		_, err := fmt.Fprint(c.out, found.Text(colours(c.out)))
		return err
	}
	encoder := json.NewEncoder(c.out)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(struct {
		*observability.Analysis
		Load *geometric.Trial `json:"load,omitempty"`
	}{found.Analysis, trial})
}

// formulas returns the inverse and the observable form, of which either may not be had.
func formulas(ctx context.Context, s *spec.Spec, o budget.Limits) (sections []normalform.Section) {
	const patience = 2 * time.Second // what takes longer is too long to show
	within := func() (context.Context, context.CancelFunc) {
		return context.WithTimeout(ctx, min(patience, o.TimeBudget()))
	}
	inverting, cancel := within()
	defer cancel()
	if inv, err := inverse.Derive(inverting, s, observability.Dynamics(s), func(string) {}, observability.Budgeted(o, "inverse")...); err == nil {
		sections = inv.Sections()
	}
	deriving, cancel := within()
	defer cancel()
	f, err := normalform.Derive(deriving, s)
	if errors.Is(err, normalform.ErrTooLarge) {
		return append(sections, normalform.Section{Title: "Observable form", Lines: []string{err.Error()}})
	} else if err != nil || len(s.States) == 0 {
		return sections
	}
	for _, section := range f.Sections() {
		section.Title = "Observable form: " + strings.ToLower(section.Title)
		sections = append(sections, section)
	}
	return sections
}
