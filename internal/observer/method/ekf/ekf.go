// Package ekf is the extended Kalman filter, with optional iteration, for any model that
// has derivatives. It estimates the states and the unknowns together. Package kalman
// holds its algebra and its defaults.
package ekf

import (
	"context"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/sensitivity"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
)

// Method is the extended Kalman filter.
var Method = method.Method{
	Name:     "ekf",
	Summary:  "an extended Kalman filter, for any model",
	Design:   designFilter,
	Tolerant: true,
	Settings: []spec.Key{
		{Name: "iterations", Shape: spec.Whole(1, 20), Doc: "How often each correction takes the slopes anew."},
	},
}

func designFilter(_ context.Context, m *model.Model, d *design.Design, _ method.Options) (*frame.Frame, error) {
	t, err := kalman.Tune(m, kalman.Options{Iterations: int(m.Observer.Get("iterations").Number().Or(1)), Adaptive: len(m.Unknowns) > 0})
	if err != nil {
		return nil, err
	}
	d.Verdict, d.Settings = design.Feasible, map[string]float64{"iterations": float64(t.Iterations)}
	t.Describe(d, "")
	t.Assume(d)
	sensitivity.Warn(m, d)

	f := frame.New(m)
	k := kalman.New(f, t, "")
	expected := map[string]algebra.Expr{}
	for i, y := range m.Outputs {
		expected[y.Name] = k.Expected(i)
	}
	return f.Around(frame.Observer{
		About:          "It is an extended Kalman filter. Its covariance is kept as the factors U·D·Uᵀ, so that rounding cannot make it indefinite.",
		Settle:         t.Settle(),
		Spreads:        t.Spreads(),
		Begin:          k.Begin,
		Correct:        k.Correct,
		Unlearn:        k.Unlearn,
		Known:          k.Know,
		Predict:        k.Predict,
		Rest:           k.Rest,
		Expected:       expected,
		Tolerated:      k.Plateau().Tolerated(),
		PoorExcitation: k.Unexcited(),
	}), nil
}
