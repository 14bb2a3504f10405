// Package compare scores the estimators that the methods make of one spec, on the same
// logs and against the same reference.
package compare

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/obsgen/obsgen/internal/lab/replay"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/logs/resample"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step/interp"
)

// The field conditions, which a device meets when it is switched on in use.
const (
	fieldJoin       = 0.25 // of the log
	fieldStartError = -0.2 // of a full cell
	fieldOffset     = 0.01 // C
	fieldSkip       = 600  // seconds
)

// Options are the conditions of a comparison.
type Options struct {
	Log logs.Options
	Counter
	Guesses map[string]float64 // starting guesses, by name
	Offsets map[string]float64 // added to the readings of sensors, by name
	Skip    float64            // seconds from the start that are not scored

	// Field joins each log a quarter of the way in, 20 points below the reference,
	// with a current that reads C/100 too much, and scores from 600 s after that.
	Field bool
}

// A Result holds the scores on one log.
type Result struct {
	Path, Summary string
	Warnings      []string
	Reference     string
	Truth         series.Series
	From, To      float64 // seconds
	Scores        []Score // one for each entrant with a program
}

// Logs scores the entrants on each log, several logs at a time.
func Logs(ctx context.Context, m *model.Model, entrants []Entrant, paths []string, o Options) ([]*Result, error) {
	results := make([]*Result, len(paths))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, path := range paths {
		group.Go(func() (err error) {
			results[i], err = scoreLog(ctx, m, entrants, path, o)
			return err
		})
	}
	return results, group.Wait()
}

// A trial is the work on one log.
type trial struct {
	Options
	*Result
	model      *model.Model
	reference  *Reference
	estimators []*interp.Estimator
	offsets    []float64
}

func scoreLog(ctx context.Context, m *model.Model, entrants []Entrant, path string, o Options) (*Result, error) {
	o.Log.Want = Channels(m)
	o.Log = replay.LogOptions(m, o.Log)
	join := 0.0
	if o.Field {
		length, err := duration(ctx, path, o.Log)
		if err != nil {
			return nil, err
		}
		join, o.Skip = fieldJoin*length, cmp.Or(o.Skip, fieldSkip)
	}
	log, err := logs.Open(path, o.Log)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	t := &trial{Options: o, Result: &Result{Path: path, Summary: log.Summary()}, model: m}
	if t.reference, err = NewReference(m, log.Channels(), o.Counter); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	steps := resample.New(log, m.Period)
	for ctx.Err() == nil {
		s, err := steps.Next()
		if err == io.EOF {
			t.Reference, t.Warnings = t.reference.String(), slices.Concat(log.Warnings(), steps.Warnings())
			return t.Result, t.check()
		} else if err != nil {
			return nil, err
		}
		truth := t.reference.At(s)
		if t.estimators == nil && s.Time >= join && !math.IsNaN(truth) {
			if err := t.start(entrants, s.Time, truth); err != nil {
				return nil, err
			}
		}
		if t.estimators != nil {
			t.step(s, truth)
		}
	}
	return nil, ctx.Err()
}

func duration(ctx context.Context, path string, o logs.Options) (seconds float64, err error) {
	if path == "-" {
		return 0, fmt.Errorf("--field reads a log twice; give a file, not standard input")
	}
	log, err := logs.Open(path, o)
	if err != nil {
		return 0, err
	}
	defer log.Close()
	for ctx.Err() == nil {
		row, err := log.Next()
		if err == io.EOF {
			break
		} else if err != nil {
			return 0, err
		}
		seconds = row.Time
	}
	return seconds, ctx.Err()
}

func (t *trial) start(entrants []Entrant, time, truth float64) error {
	guesses, offsets := map[string]float64{}, map[string]float64{}
	if r := t.reference; t.Field {
		if r.Capacity == 0 || !isState(t.model, "soc") {
			return fmt.Errorf("--field needs a state soc that an input current drives; use --init and --offset")
		}
		guesses["soc"], offsets["current"] = truth+fieldStartError*r.full(), fieldOffset*r.Capacity/r.amperes
	}
	maps.Copy(guesses, t.Guesses)
	maps.Copy(offsets, t.Offsets)
	for _, name := range spec.Names(t.model.Inputs, t.model.Outputs) {
		t.offsets = append(t.offsets, offsets[name])
	}
	for _, entrant := range entrants {
		if entrant.Program == nil {
			continue
		}
		e := interp.New(entrant.Program)
		for _, name := range slices.Sorted(maps.Keys(guesses)) {
			if err := e.Set(name, guesses[name]); err != nil {
				return err
			}
		}
		t.estimators = append(t.estimators, e)
		t.Scores = append(t.Scores, Score{Entrant: entrant, Of: t.reference.lead, From: time + t.Skip})
	}
	t.From = time
	return nil
}

func (t *trial) step(s resample.Step, truth float64) {
	sample := s.Values[:len(t.offsets)]
	for i, offset := range t.offsets {
		sample[i] += offset
	}
	t.To = s.Time
	t.Truth.Add(s.Time, truth)
	for i, e := range t.estimators {
		if s.Rest > 0 {
			e.Rest(s.Rest)
		}
		estimate, _ := e.Step(sample)
		t.Scores[i].Add(s.Time, estimate[t.reference.place], truth)
	}
}

func (t *trial) check() error {
	if t.Scores == nil || t.Scores[0].scored.Count() == 0 {
		return fmt.Errorf("%s: nothing is left to score after the first %g s; give a longer log, or a smaller --skip", t.Path, t.Skip)
	}
	return nil
}
