// Package fit finds a cell's model, and an observer's settings for it, from a slow
// test and some logs under load. The model is
//
//	V = ocv(soc) + m(soc)·h − r0(soc)·b₀(I) − Σ rₖ(soc)·bₖ(iₖ),   iₖ′ = (I − iₖ)/τₖ,
//
// where the hysteresis h follows the charge until it meets −1 or 1, and each b scales
// a current by Arrhenius's law and bends it by Butler and Volmer's. With the
// resistances in the output, the dynamics do not depend on SoC or temperature.
//
// The voltage is linear in all the tables, so they are solved for exactly, within
// bounds, and only the few other values are searched. That is variable projection
// (Golub and Pereyra, 1973), and it needs no starting guess. The richest model is
// fitted first; each part that the logs do not ask for is then taken out.
package fit

import (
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

// A Result is a fitted cell, with the evidence for it.
type Result struct {
	Cell     Cell
	Observer Observer
	Slow     []measured.Branch // those that were used
	Replays  []Replay          // one for each log
	Loose    []string          // what the data do not pin down, and what to measure
	Warnings []string
}

// Fit fits a cell to its data. It tells progress what it is doing.
func Fit(ctx context.Context, d Data, progress func(doing string)) (*Result, error) {
	f := &fitter{ctx: ctx, records: d.Logs, progress: progress}
	if err := f.prepare(d.Slow, d.Capacity); err != nil {
		return nil, err
	}
	r, err := f.result()
	if errors.Is(err, lsq.ErrSingular) {
		return nil, errors.New("no model fits these logs; check their units with obsgen read, and include a drive cycle or pulses of about 1C")
	}
	return r, err
}

func (f *fitter) result() (*Result, error) {
	m, err := f.search()
	if err != nil {
		return nil, err
	}
	f.round(m)
	extras, err := f.fitExtras(m)
	if err != nil {
		return nil, err
	}
	r := &Result{Slow: f.tests, Replays: f.replays(m, extras), Loose: f.loose(m)}
	if err := f.checkReplays(r.Replays); err != nil {
		return nil, err
	}
	r.Cell = f.cell(m, extras, r.Replays)
	r.Observer, r.Warnings = tune(r.Cell, f.flawless), f.notes
	return r, nil
}
