// Package compare scores the estimators that the methods make of one spec, on the same
// logs and against the same reference.
package compare

import (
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

// A Result holds the scores on one log.
type Result struct {
	Path           string
	Summary, Brief string // of how it was read
	Warnings       []string
	Reference      string
	Truth, Health  series.Series // the true health is empty unless the log has the true capacity
	From, To       float64       // seconds
	Scores         []Score       // one for each entrant with a program
}

// Logs scores the entrants on each log, several logs at a time.
func Logs(ctx context.Context, m *model.Model, entrants []Entrant, paths []string, o Options) ([]*Result, error) {
	if err := o.Check(m); err != nil {
		return nil, err
	}
	o.Log.Want = Channels(m)
	o.Log = replay.LogOptions(m, o.Log)

	results := make([]*Result, len(paths))
	progress := meter{report: o.Progress, shares: make([]float64, len(paths))}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, path := range paths {
		results[i] = &Result{Path: path}
		t := &trial{Options: o, Result: results[i], model: m, entrants: entrants}
		group.Go(func() error {
			defer progress.set(i, 1)
			return t.run(ctx, func(share float64) { progress.set(i, share) })
		})
	}
	return results, group.Wait()
}

// A trial is the work on one log.
type trial struct {
	Options
	*Result
	model      *model.Model
	entrants   []Entrant
	reference  *Reference
	join       float64             // the time before which no estimator starts
	estimators []*interp.Estimator // nil until they have joined
	offsets    []float64
}

func (t *trial) run(ctx context.Context, progress func(share float64)) error {
	const stepsToReport = 1 << 12
	if t.Field {
		length, err := duration(ctx, t.Path, t.Log)
		if err != nil {
			return err
		}
		t.join = fieldJoin * length
	}
	log, err := logs.Open(t.Path, t.Log)
	if err != nil {
		return err
	}
	defer log.Close()
	t.Summary, t.Brief = log.Summary(), log.Brief()
	if t.reference, err = NewReference(t.model, log.Channels(), t.Counter); err != nil {
		return fmt.Errorf("%s: %w", t.Path, err)
	}

	steps := resample.New(log, t.model.Period)
	for count := 1; ctx.Err() == nil; count++ {
		s, err := steps.Next()
		if err == io.EOF {
			t.Reference, t.Warnings = t.reference.String(), slices.Concat(log.Warnings(), steps.Warnings())
			return t.check()
		} else if err != nil {
			return err
		}
		if err := t.step(s); err != nil {
			return err
		}
		if count%stepsToReport == 0 {
			progress(shareRead(log))
		}
	}
	return ctx.Err()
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

// joins reports whether the estimators may start at a time.
func (t *trial) joins(time, truth float64) bool {
	if t.Life {
		return truth <= lifeJoin*t.reference.full()
	}
	return time >= t.join && !math.IsNaN(truth)
}

func (t *trial) start(time, truth float64) error {
	guesses, offsets := t.handicaps(t.reference, truth)
	for _, name := range spec.Names(t.model.Inputs, t.model.Outputs) {
		t.offsets = append(t.offsets, offsets[name])
	}
	for _, entrant := range t.entrants {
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
		t.Scores = append(t.Scores, Score{
			Entrant: entrant,
			Belief:  newBelief(entrant.Program, t.reference),
			Of:      t.reference.lead,
			From:    time + t.skipped(),
		})
	}
	t.From = time
	return nil
}

func (t *trial) step(s resample.Step) error {
	truth := t.reference.At(s)
	if t.estimators == nil {
		if !t.joins(s.Time, truth.Lead) {
			return nil
		}
		if err := t.start(s.Time, truth.Lead); err != nil {
			return err
		}
	}

	sample := s.Values[:len(t.offsets)]
	for i, offset := range t.offsets {
		sample[i] += offset
	}
	t.To = s.Time
	t.Truth.Add(s.Time, truth.Lead)
	t.Health.Add(s.Time, truth.Health)
	for i, e := range t.estimators {
		if s.Rest > 0 {
			e.Rest(s.Rest)
		}
		estimate, _ := e.Step(sample)
		score := &t.Scores[i]
		score.Add(s.Time, estimate[t.reference.place], truth.Lead)
		score.Belief.add(s.Time, estimate, truth, s.Time >= score.From)
	}
	return nil
}

func (t *trial) check() error {
	if t.Life && t.Scores == nil {
		return fmt.Errorf("%s: the reference never falls to %g %%, where --life joins; leave out --life, and give --offset and --skip",
			t.Path, 100*lifeJoin)
	}
	if t.Scores == nil || t.Scores[0].scored.Count() == 0 {
		return fmt.Errorf("%s: nothing is left to score after the first %g s; give a longer log, or a smaller --skip", t.Path, t.skipped())
	}
	return nil
}
