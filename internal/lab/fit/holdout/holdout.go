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

// heldShare is the share of the time for which model_error promises to hold.
const heldShare = 0.95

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
	pairs, latches, soc := s.cell.Pairs(), s.cell.Latches(), s.soc(log)
	names := append(spec.Names(pairs, latches), cell.SoCName, "current", "temperature")
	x := make([]float64, len(names))
	flows, memories, given := x[:len(pairs)], x[len(pairs):len(x)-3], x[len(x)-3:]

	var taus []float64
	for _, v := range pairs {
		taus = append(taus, s.cell.TimeConstant(v))
	}
	var changes []algebra.Expr
	for i, v := range latches {
		memories[i] = v.Range.Lo + v.Range.Width()*math.Round(soc[0])
		changes = append(changes, s.Model.Change(v.Name))
	}
	modelError := s.Model.Sections[life.Section.Name].Get("model_error").Expr()
	change, output := algebra.Compile(names, changes...), algebra.Compile(names, s.cell.Voltage.Expr, modelError)

	var seconds, held, loss float64
	moves, outputs := make([]float64, len(latches)), make([]float64, 2)
	for k := 1; k < len(soc); k++ {
		dt := log.Time[k] - log.Time[k-1]
		for i, tau := range taus {
			flows[i] -= math.Expm1(-dt/tau) * (log.Flow(k) - flows[i])
		}
		given[1] = log.Flow(k)
		change(moves, x)
		for i, v := range latches {
			memories[i] = min(max(memories[i]+moves[i]*dt/s.Model.Period, v.Range.Lo), v.Range.Hi)
		}
		if log.GapBefore(k) {
			continue
		}

		copy(given, []float64{min(max(soc[k], 0), 1), log.Current[k], log.TemperatureAt(k)})
		output(outputs, x)
		miss, bound := math.Abs(log.Voltage[k]-outputs[0]), outputs[1]
		seconds += dt
		loss += dt * (math.Log(bound) + max(0, math.Log(miss/bound))/(1-heldShare))
		if miss <= bound {
			held += dt
		}
	}
	return Bound{Held: held / seconds, Loss: math.Exp(loss / seconds)}
}
