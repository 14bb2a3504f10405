// Package fit finds a cell's model, and an observer's settings for it, from a slow
// test and some logs under load. The model is
//
//	V = ocv(soc) + m(soc)·h − r₀(soc)·b₀(I) − Σ rₖ(soc)·bₖ(iₖ),   iₖ′ = (I − iₖ)/τₖ,
//
// where the hysteresis h follows the charge until it meets −1 or 1, and each b scales
// a current by Arrhenius's law and bends it by Butler and Volmer's. Each r is one table
// for discharge and another for charge. With the resistances in the output, the dynamics
// do not depend on SoC or temperature.
//
// The voltage is linear in all the tables, so they are solved for exactly, such that it
// rises with SoC under load, and only the few other values are searched. That is variable
// projection (Golub and Pereyra, 1973), and it needs no starting guess. The richest model is
// fitted first; each part that the logs do not ask for is then taken out. What the model
// still misses is measured, and goes into the spec as its error.
package fit

import (
	"cmp"
	"context"
	"errors"

	"github.com/obsgen/obsgen/internal/lab/fit/lsq"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

// Data is what was measured on one cell.
type Data struct {
	Slow     []measured.Branch  // one at least
	Logs     []*measured.Record // one at least
	Capacity float64            // Ah; 0 to take that of the slow test
}

// Options are what the user knows beside the data.
type Options struct {
	Period    float64    // seconds between the estimator's samples; 0 for 1
	Limits    Limits     // each that is 0 is taken from the data, or left out
	Constants *Constants // nil for the chosen ones

	// Progress, unless nil, is told what the fit is doing, and what share of its work is done.
	Progress func(doing string, done float64)
}

// A Result is a fitted cell, with the evidence for it.
type Result struct {
	Cell     Cell
	Observer Observer
	Slow     []measured.Branch // those that were used
	Replays  []Replay          // one for each log
	Loose    []string          // what the data do not pin down, and what to measure
	Warnings []string
}

// Fit fits a cell to its data. It fails, with the cause, if the best model is no good.
func Fit(ctx context.Context, d Data, o Options) (*Result, error) {
	f := &fitter{Constants: Chosen(), ctx: ctx, records: d.Logs, progress: o.Progress}
	if o.Constants != nil {
		f.Constants = *o.Constants
	}
	if f.progress == nil {
		f.progress = func(string, float64) {}
	}
	if err := f.prepare(d.Slow, d.Capacity); err != nil {
		return nil, err
	}
	r, err := f.result(o)
	if errors.Is(err, lsq.ErrSingular) {
		return nil, errors.New("no model fits these logs; check their units with obsgen read, and include a drive cycle or pulses of about 1C")
	}
	return r, err
}

func (f *fitter) result(o Options) (*Result, error) {
	limits, err := f.limits(o.Limits)
	if err != nil {
		return nil, err
	}
	m, err := f.search()
	if err != nil {
		return nil, err
	}
	f.progress("measuring the model's error", errorBegins)
	f.round(m)
	extras, err := f.fitExtras(m)
	if err != nil {
		return nil, err
	}
	r := &Result{Slow: f.tests, Replays: f.replays(m, extras), Loose: f.loose(m)}
	if err := f.judge(m, r.Replays); err != nil {
		return nil, err
	}
	r.Cell = f.cell(m, extras, r.Replays)
	r.Cell.Limits = limits
	if r.Cell.Error, err = f.measureError(m); err != nil {
		return nil, err
	}
	if err := f.judgeError(r.Cell.Error, r.Replays); err != nil {
		return nil, err
	}
	r.Observer = f.tune(m, r.Cell, cmp.Or(o.Period, 1))
	r.Warnings = f.notes
	return r, nil
}
