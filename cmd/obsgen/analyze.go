package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/internal/analysis/inverse"
	"github.com/obsgen/obsgen/internal/analysis/normalform"
	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/base/budget"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/report"
)

type analyzeFlags struct {
	budget budget.Limits
	json   bool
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

The spec needs no period, ranges or observer. The exit code is 3 if anything is
unobservable.`,
		Example: `  obsgen analyze cell.yaml
  obsgen analyze cell.yaml --json --budget 1m`,
		Args:              arguments("SPEC"),
		ValidArgsFunction: cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE:              func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), c, args[0]) },
	}
	cmd.Flags().BoolVar(&f.json, "json", false, "print the verdicts as JSON")
	addBudgetFlags(cmd, &f.budget)
	return cmd
}

func (f *analyzeFlags) run(ctx context.Context, c *console, path string) error {
	s, err := compile.ReadFile(path)
	if err != nil {
		return err
	}
	show, done := c.progress()
	f.budget.Progress = show
	a, err := observability.Analyze(ctx, s, f.budget)
	var sections []normalform.Section
	if err == nil && !f.json {
		sections = formulas(ctx, s, f.budget)
	}
	if done(); err != nil {
		return err
	}
	if f.json {
		encoder := json.NewEncoder(c.out)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		err = encoder.Encode(a)
	} else {
		_, err = fmt.Fprint(c.out, report.Analysis(path, a, sections, colours(c.out)))
	}
	switch {
	case err != nil:
		return err
	case ctx.Err() != nil:
		return ctx.Err()
	case len(a.With(observability.Unobservable)) > 0:
		return exitInfeasible
	}
	return nil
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
