package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/replay"
	"github.com/obsgen/obsgen/internal/lab/simlog"
	"github.com/obsgen/obsgen/internal/lab/tryout"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/report"
)

type simFlags struct {
	sim                      sim.Options
	log                      logs.Options
	load, logPath, csv, html string

	estimator string
	compile   compile.Options
	guesses   map[string]float64
}

func newSim(c *console) *cobra.Command {
	var f simFlags
	cmd := &cobra.Command{
		Use:   "sim SPEC",
		Short: "Simulate a log",
		Long: `Sim simulates the spec's model, and writes a log that run reads: the time, what each
sensor would read, then the true value of each state, unknown and derived value
as true_NAME. With no flags it chooses a load that suits the model. With
--estimator it also runs an estimator on the readings, and scores it.`,
		Example: `  obsgen sim cell.yaml -o drive.csv
  obsgen sim cell.yaml --load pulses --amplitude 3 --duration 2h --offset current=0.03
  obsgen sim cell.yaml --log measured.csv --true soc=1 --true r0=0.05 --html sim.html
  obsgen sim cell.yaml --load dst --estimator cell.yaml --init soc=0.5 --html trial.html`,
		Args: arguments("SPEC"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("amplitude") && f.sim.Amplitude == 0 {
				return usagef("--amplitude 0 is no load; for a rest, fix the input, as in --true current=0")
			}
			for _, flag := range []string{"init", "method", "float32", "budget", "memory"} {
				if cmd.Flags().Changed(flag) && f.estimator == "" {
					return usagef("--%s is for an estimator; name its spec with --estimator", flag)
				}
			}
			return f.run(cmd.Context(), c, args[0])
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.csv, "output", "o", "", "write the `CSV` here instead of to standard output")
	flags.StringVar(&f.html, "html", "", "also draw the simulation in this `FILE`")
	addChoiceFlag(cmd, &f.load, "load", "the `SHAPE` of the load: "+strings.Join(sim.Loads(), ", "), sim.Loads()...)
	flags.Float64Var(&f.sim.Amplitude, "amplitude", 0, "the load's `PEAK`, in the unit of its input; negative to charge")
	addSecondsFlag(cmd, &f.sim.Duration, "duration", "the `TIME` to simulate, as in 600 or 1h30m")
	addSecondsFlag(cmd, &f.sim.Cycle, "cycle", "the `TIME` after which the load repeats")
	addSecondsFlag(cmd, &f.sim.Pulse, "pulse", "the `TIME` for which the load pulses is on in each cycle")
	addSecondsFlag(cmd, &f.sim.Reverse, "reverse", "the `TIME` after which the load changes its sign, again and again")
	addSecondsFlag(cmd, &f.sim.Lag, "lag", "the `TIME` constant with which the input follows the load")
	flags.StringVar(&f.logPath, "log", "", "take the load from this `LOG`")
	f.sim.True = addNumbersFlag(cmd, "true", "the true start of a state, or value of a constant, unknown or input, as `NAME=VALUE`; may repeat")
	f.sim.Vary = addCourseFlag(cmd, "vary", "an input or an unknown as an expression of time, as `NAME=EXPR`; may repeat")
	f.sim.Noise = addNumbersFlag(cmd, "noise", "a sensor's standard deviation in place of the spec's, as `NAME=VALUE`; may repeat")
	f.sim.Offset = addNumbersFlag(cmd, "offset", "what a sensor reads too much, as `NAME=VALUE`; may repeat")
	flags.BoolVar(&f.sim.Quiet, "no-noise", false, "leave out all noise that --noise does not give")
	flags.Uint64Var(&f.sim.Seed, "seed", 1, "the `NUMBER` that the noise starts from")
	flags.StringVar(&f.estimator, "estimator", "", "run the estimator of this `SPEC` on the readings")
	f.guesses = addNumbersFlag(cmd, "init", "the estimator's starting guess for a state or an unknown, as `NAME=VALUE`; may repeat")
	addCompileFlags(cmd, &f.compile)
	addLogFlags(cmd, &f.log)
	for _, shape := range []string{"load", "amplitude", "cycle", "pulse", "reverse", "lag"} {
		cmd.MarkFlagsMutuallyExclusive("log", shape)
	}
	return cmd
}

// addSecondsFlag adds a flag that takes a positive time, in seconds or with units.
func addSecondsFlag(cmd *cobra.Command, to *float64, flag, usage string) {
	cmd.Flags().Func(flag, usage, func(text string) error {
		seconds, err := strconv.ParseFloat(text, 64)
		if d, unitErr := time.ParseDuration(text); unitErr == nil {
			seconds, err = d.Seconds(), nil
		}
		if *to = seconds; err != nil || !(0 < seconds && seconds <= math.MaxFloat64) {
			return errors.New("write a positive time, as in 600, 90s or 1h30m")
		}
		return nil
	})
}

// addCourseFlag adds a flag that takes NAME=EXPR and may repeat, and returns what it gathers.
func addCourseFlag(cmd *cobra.Command, flag, usage string) map[string]algebra.Expr {
	courses := map[string]algebra.Expr{}
	cmd.Flags().Func(flag, usage, func(text string) (err error) {
		name, course, found := strings.Cut(text, "=")
		if !found {
			return errors.New("write NAME=EXPR with an expression of time, as in current=2*sin(time/60)")
		}
		courses[strings.TrimSpace(name)], err = sim.ParseCourse(course)
		return err
	})
	return courses
}

// trueModel reads a spec with its constants at their true values, which it takes
// out of the options. It also lists all in which the truth differs from the spec.
func trueModel(path string, o sim.Options) (*model.Model, []report.Change, error) {
	s, err := compile.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	var changes []report.Change
	var overrides []spec.Override
	for _, d := range s.Definitions {
		if x, given := o.True[d.Name]; given && d.Constant {
			overrides = append(overrides, spec.Override{Key: "constants." + d.Name, Value: fmt.Sprint(x)})
			changes = append(changes, report.Change{Name: d.Name, Spec: d.Text, True: fmt.Sprint(x)})
			delete(o.True, d.Name)
		}
	}
	for _, v := range slices.Concat(s.Inputs, s.States, s.Unknowns) {
		change := report.Change{Name: v.Name, Spec: "not given"}
		if v.Initial.Given {
			change.Spec = fmt.Sprintf("%.6g", v.Initial.Value)
		}
		if v.Expr.Valid() {
			change.Name = "the start of " + v.Name
		}
		if x, given := o.True[v.Name]; given {
			change.True = fmt.Sprint(x)
		} else if course, given := o.Vary[v.Name]; given {
			change.True = course.String()
		} else {
			continue
		}
		changes = append(changes, change)
	}
	if overrides != nil {
		if s, err = compile.ReadFile(path, overrides...); err != nil {
			return nil, nil, err
		}
	}
	m, err := model.New(s)
	return m, changes, err
}

func (f *simFlags) run(ctx context.Context, c *console, specPath string) error {
	m, changes, err := trueModel(specPath, f.sim)
	if err != nil {
		return err
	}
	f.sim.Load = sim.Load(f.load)
	inputs, logErr := []string{specPath}, func() error { return nil }
	if f.logPath != "" {
		given := maps.Clone(f.sim.True)
		for name := range f.sim.Vary {
			given[name] = 0
		}
		log, err := simlog.OpenPlayback(f.logPath, m, given, f.log)
		if err != nil {
			return err
		}
		defer log.Close()
		defer func() { c.warn(log.Warnings()...) }()
		c.notef("%s", log.Brief())
		f.sim.Source, inputs, logErr = log.Source, append(inputs, f.logPath), log.Err
	}
	s, err := sim.New(m, f.sim)
	if err != nil {
		return err
	}
	for _, change := range changes {
		c.notef("%s is %s (in the spec: %s)", change.Name, change.True, change.Spec)
	}
	for _, name := range s.Guessed {
		c.notef("%s has no initial value or range, so it is taken as %g; choose with --true %[1]s=VALUE", name, s.Options.True[name])
	}
	page := report.NewSim(m, s)
	page.Changes = changes
	if f.estimator != "" {
		inputs = append(inputs, f.estimator)
		if page.Trial, err = f.newTrial(ctx, c, m, s); err != nil {
			return err
		}
	}
	write := func(w io.Writer) error {
		if err := cmp.Or(writeSimulation(ctx, w, m, s, page), logErr()); err != nil || f.html == "" {
			return err
		}
		html, err := page.HTML()
		if err != nil {
			return err
		}
		return atomicfile.WriteFile(f.html, html, append(inputs, f.csv)...)
	}
	if page.Trial != nil && f.html != "" && f.csv == "" { // the page is what was asked for
		err = write(io.Discard)
	} else {
		err = c.stream(f.csv, inputs, write)
	}
	if err != nil {
		return err
	}
	if page.Trial != nil {
		for _, line := range report.Scores(page.Trial) {
			c.notef("%s", line)
		}
	}
	if s.Limited != "" {
		c.warn(s.Limited + " reached an end of its range and was held there; try a smaller load, or another start with --true " + s.Limited + "=VALUE")
	}
	return nil
}

// newTrial designs the estimator, and sets it beside the simulation.
func (f *simFlags) newTrial(ctx context.Context, c *console, truth *model.Model, s *sim.Simulation) (*tryout.Trial, error) {
	cell, err := c.readCell(f.estimator)
	if err != nil {
		return nil, err
	}
	result, err := c.compile(ctx, cell, f.compile)
	if err != nil {
		return nil, err
	}
	if result.Program == nil {
		fmt.Fprint(c.err, report.Text(f.estimator, result.Design, colours(c.err)))
		return nil, exitInfeasible
	}
	c.warn(result.Design.Warnings...)
	if err := checkGuesses(result.Model, f.guesses); err != nil {
		return nil, err
	}
	return tryout.New(result, truth, s, f.guesses)
}

// writeSimulation writes a row of CSV for each sample, and records each on the page.
func writeSimulation(ctx context.Context, w io.Writer, m *model.Model, s *sim.Simulation, page *report.Sim) error {
	const timeDigits = 14 // so that three periods of 0.1 s make 0.3
	table := bufio.NewWriter(w)
	header := simlog.Header(m, s)
	if page.Trial != nil {
		for _, port := range page.Trial.Program.Estimate {
			header = append(header, "estimated_"+port.Name)
		}
	}
	table.WriteString(strings.Join(header, ",") + "\n")
	for s.Next() && ctx.Err() == nil {
		page.Add()
		var estimate []float64
		if page.Trial != nil {
			page.Trial.Step()
			estimate = page.Trial.Estimate
		}
		row := replay.AppendFloat(table.AvailableBuffer(), num.Round(s.Time, timeDigits))
		for _, values := range [][]float64{s.Sample, s.Truth, estimate} {
			for _, x := range values {
				row = replay.AppendFloat(append(row, ','), x)
			}
		}
		if _, err := table.Write(append(row, '\n')); err != nil {
			return err
		}
	}
	return cmp.Or(table.Flush(), s.Err(), ctx.Err())
}
