// Package holdout scores a fitted spec on logs that the fit has not seen. It works from the
// spec's text, as a user's estimator does, and so shares no arithmetic with the fit.
package holdout

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/lab/fit"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/life"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/fitted"
)

const (
	heldShare = 0.95 // of the time, for which model_error promises to hold
	mostTried = 2000 // rows of a log at which the voltage is compared
)

// Read reads a cell's slow test and logs.
func Read(slow, loaded []string) (fit.Data, error) {
	var d fit.Data
	for _, path := range slow {
		branches, _, err := measured.ReadSlow(path, logs.Options{})
		if err != nil {
			return d, err
		}
		d.Slow = append(d.Slow, branches...)
	}
	for _, path := range loaded {
		record, _, err := measured.ReadLog(path, logs.Options{})
		if err != nil {
			return d, err
		}
		d.Logs = append(d.Logs, record)
	}
	return d, nil
}

// A Spec is the compiled spec of a fit.
type Spec struct {
	*compile.Result
	cell *cell.Cell
}

// Compile writes the spec of a fit, and compiles it.
func Compile(ctx context.Context, r *fit.Result) (*Spec, error) {
	s, err := compile.Read("cell.yaml", fitted.Spec(r, fitted.Options{Package: "cell"}))
	if err != nil {
		return nil, err
	}
	compiled, err := compile.Spec(ctx, s, compile.Options{})
	if err != nil {
		return nil, err
	}
	if compiled.Program == nil {
		return nil, fmt.Errorf("the fitted observer is not feasible: %s", compiled.Design.Cause)
	}
	c, err := cell.WithVoltage(compiled.Model)
	return &Spec{compiled, c}, err
}

// soc returns the true SoC at each row of a log that is full somewhere.
func (s *Spec) soc(log *measured.Record) []float64 {
	full := slices.Min(log.Charge)
	soc := make([]float64, len(log.Charge))
	for k, taken := range log.Charge {
		soc[k] = 1 - (taken-full)/s.cell.Capacity
	}
	return soc
}

// FieldError returns the estimator's RMS error on a log, in points of SoC, under the conditions of compare --field.
func (s *Spec) FieldError(ctx context.Context, log *measured.Record) (float64, error) {
	counter := compare.Counter{Capacity: s.cell.Capacity, Start: spec.Optional{Value: s.soc(log)[0], Given: true}}
	entrants := []compare.Entrant{{Method: "hybrid", Program: s.Program}}
	results, err := compare.Logs(ctx, s.Model, entrants, []string{log.Path}, compare.Options{Field: true, Counter: counter})
	if err != nil {
		return 0, err
	}
	return 100 * results[0].Scores[0].RMS(), nil
}

// A Bound says how well model_error bounds the model's miss at the true SoC.
type Bound struct {
	Held float64 // the share of the time for which it held

	// Loss, in volts, is the bound's usual size, raised for each miss that passes it. It is least for a bound that
	// holds just 95 % of the time, being the exponential of the pinball loss of the logarithms (Koenker and Bassett, 1978).
	Loss float64
}

// Bound runs the model through a log with no correction, and scores its model_error.
func (s *Spec) Bound(log *measured.Record) Bound {
	modelError := s.Model.Sections[life.Section.Name].Get("model_error").Expr()
	soc := s.soc(log)
	at := s.Model.Nominal()
	for _, v := range s.cell.Latches() {
		at[v.Name] = v.Range.Lo + v.Range.Width()*math.Round(soc[0])
	}
	pairs, latches := s.cell.Pairs(), s.cell.Latches()
	taus := make([]float64, len(pairs))
	for i, v := range pairs {
		taus[i], at[v.Name] = s.cell.TimeConstant(v), 0
	}

	var seconds, held, loss float64
	stride := 1 + len(soc)/mostTried
	for k := 1; k < len(soc); k++ {
		dt := log.Time[k] - log.Time[k-1]
		for i, v := range pairs {
			at[v.Name] -= math.Expm1(-dt/taus[i]) * (log.Flow(k) - at[v.Name])
		}
		at[s.cell.Current.Name] = (log.Charge[k] - log.Charge[k-1]) * 3600 / max(dt, 1e-9)
		for _, v := range latches {
			moved := (algebra.Eval(s.Model.Next[v.Name], at) - at[v.Name]) * dt / s.Model.Period
			at[v.Name] = min(max(at[v.Name]+moved, v.Range.Lo), v.Range.Hi)
		}
		if k%stride != 0 || log.GapBefore(k) {
			continue
		}
		at[cell.SoCName], at[s.cell.Current.Name] = min(max(soc[k], 0), 1), log.Current[k]
		at[s.cell.Temperature.Name] = log.TemperatureAt(k)
		miss, bound := math.Abs(log.Voltage[k]-algebra.Eval(s.cell.Voltage.Expr, at)), algebra.Eval(modelError, at)
		seconds += dt
		loss += dt * (math.Log(bound) + max(0, math.Log(miss/bound))/(1-heldShare))
		if miss <= bound {
			held += dt
		}
	}
	return Bound{Held: held / seconds, Loss: math.Exp(loss / seconds)}
}
