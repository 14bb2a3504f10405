package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/replay"
	"github.com/obsgen/obsgen/internal/lab/simlog"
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
}

func newSim(c *console) *cobra.Command {
	var f simFlags
	cmd := &cobra.Command{
		Use:   "sim SPEC",
		Short: "Simulate a log",
		Long: `Sim simulates the spec's model, and writes a log that run reads: the time, what each
sensor would read, then the true value of each state, unknown and derived value
as true_NAME. With no flags it chooses a load that suits the model.`,
		Example: `  obsgen sim cell.yaml -o drive.csv
  obsgen sim cell.yaml --load pulses --amplitude 3 --duration 2h --offset current=0.03
  obsgen sim cell.yaml --log measured.csv --true soc=1 --true r0=0.05 --html sim.html`,
		Args: arguments("SPEC"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("amplitude") && f.sim.Amplitude == 0 {
				return usagef("--amplitude 0 is no load; for a rest, fix the input, as in --true current=0")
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
	flags.StringVar(&f.logPath, "log", "", "take the load from this `LOG`")
	f.sim.True = addNumbersFlag(cmd, "true", "the true start of a state, or value of a constant, unknown or input, as `NAME=VALUE`; may repeat")
	f.sim.Noise = addNumbersFlag(cmd, "noise", "a sensor's standard deviation in place of the spec's, as `NAME=VALUE`; may repeat")
	f.sim.Offset = addNumbersFlag(cmd, "offset", "what a sensor reads too much, as `NAME=VALUE`; may repeat")
	flags.BoolVar(&f.sim.Quiet, "no-noise", false, "leave out all noise that --noise does not give")
	flags.Uint64Var(&f.sim.Seed, "seed", 1, "the `NUMBER` that the noise starts from")
	addLogFlags(cmd, &f.log)
	for _, shape := range []string{"load", "amplitude", "cycle"} {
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

// trueModel reads a spec with its constants at their true values, which it takes out of the map.
func trueModel(path string, truth map[string]float64) (*model.Model, error) {
	s, err := compile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var overrides []spec.Override
	for _, d := range s.Definitions {
		if x, given := truth[d.Name]; given && d.Constant {
			overrides = append(overrides, spec.Override{Key: "constants." + d.Name, Value: strconv.FormatFloat(x, 'g', -1, 64)})
			delete(truth, d.Name)
		}
	}
	if overrides != nil {
		if s, err = compile.ReadFile(path, overrides...); err != nil {
			return nil, err
		}
	}
	return model.New(s)
}

func (f *simFlags) run(ctx context.Context, c *console, specPath string) error {
	m, err := trueModel(specPath, f.sim.True)
	if err != nil {
		return err
	}
	f.sim.Load = sim.Load(f.load)
	inputs, logErr := []string{specPath}, func() error { return nil }
	if f.logPath != "" {
		log, err := simlog.OpenPlayback(f.logPath, m, f.sim.True, f.log)
		if err != nil {
			return err
		}
		defer log.Close()
		defer func() { c.warn(log.Warnings()...) }()
		c.notef("%s", log.Summary())
		f.sim.Source, inputs, logErr = log.Source, append(inputs, f.logPath), log.Err
	}
	s, err := sim.New(m, f.sim)
	if err != nil {
		return err
	}
	for _, name := range s.Guessed {
		c.notef("%s has no initial value or range, so it is taken as %g; choose with --true %[1]s=VALUE", name, s.Options.True[name])
	}
	err = c.stream(f.csv, inputs, func(w io.Writer) error {
		page := report.NewSim(m, s)
		if err := cmp.Or(writeSimulation(ctx, w, m, s, page.Add), logErr()); err != nil || f.html == "" {
			return err
		}
		html, err := page.HTML()
		if err != nil {
			return err
		}
		return atomicfile.WriteFile(f.html, html, append(inputs, f.csv)...)
	})
	if err == nil && s.Limited != "" {
		c.warn(s.Limited + " reached an end of its range and was held there; try a smaller load, or another start with --true " + s.Limited + "=VALUE")
	}
	return err
}

// writeSimulation writes a row of CSV for each sample, and calls record for each.
func writeSimulation(ctx context.Context, w io.Writer, m *model.Model, s *sim.Simulation, record func()) error {
	const timeDigits = 14 // so that three periods of 0.1 s make 0.3
	table := bufio.NewWriter(w)
	table.WriteString(strings.Join(simlog.Header(m, s), ",") + "\n")
	for s.Next() && ctx.Err() == nil {
		record()
		row := replay.AppendFloat(table.AvailableBuffer(), num.Round(s.Time, timeDigits))
		for _, values := range [][]float64{s.Sample, s.Truth} {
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
