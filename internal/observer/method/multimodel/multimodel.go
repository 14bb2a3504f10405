// Package multimodel is a bank of iterated extended Kalman filters, one for each variant
// of a model, whose estimates are fused by how well each has foreseen the readings:
//
//	c[i] = memory·c[i] + ln likelihood[i],   w[i] ∝ prior[i]·exp(c[i]),   x = Σ w[i]·x[i]
//
// The filters never exchange state. It follows Fang et al., "Improved adaptive
// state-of-charge estimation for batteries using a multi-model approach", MERL TR2014-005,
// whose weights (6) are those of memory 0. With any other memory, the evidence has the two
// guards of weights.go, against errors that repeat and against models that bend the curve.
package multimodel

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/internal/analysis/sensitivity"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	defaultIterations = 3
	defaultMemory     = 0.999
	mostModels        = 16
)

// Method is the multi-model estimator.
var Method = method.Method{
	Name:      "multimodel",
	Summary:   "a bank of Kalman filters for variants of the model, fused by likelihood",
	Design:    designBank,
	TestsRank: true,
	Tolerant:  true,
	Settings: []spec.Key{
		{Name: "iterations", Shape: spec.Whole(1, 20), Doc: "How often each correction takes the slopes anew."},
		{Name: "memory", Shape: spec.Between(0, 1), Doc: "The part of the evidence for each model that outlasts a sample."},
		{Name: "models", Doc: "The variants of the model.", Shape: spec.List(spec.Record(
			spec.Key{Name: "estimate", Shape: spec.NamesIn("unknowns"), Doc: "The unknowns that it estimates. The others stay at their initial values."},
			spec.Key{Name: "set", Shape: spec.MapFrom("unknowns", spec.Number), Doc: "Other initial values for unknowns."},
			spec.Key{Name: "states", Shape: spec.MapFrom("states", spec.Expression), Doc: "Other expressions for the rate or next value of states."},
			spec.Key{Name: "outputs", Shape: spec.MapFrom("outputs", spec.Expression), Doc: "Other models of outputs."},
			spec.Key{Name: "prior", Shape: spec.Positive, Doc: "Its weight before any evidence."},
		), mostModels)},
	},
}

func designBank(ctx context.Context, m *model.Model, d *design.Design, _ method.Options) (*frame.Frame, error) {
	iterations := int(m.Observer.Get("iterations").Number().Or(defaultIterations))
	memory := m.Observer.Get("memory").Number().Or(defaultMemory)
	variants, err := variantsOf(m, iterations)
	if err != nil {
		return nil, err
	}
	d.Verdict = design.Feasible
	d.Settings = map[string]float64{"iterations": float64(iterations), "memory": memory}
	table := design.Table{
		Title: "Models",
		Note:  "The rank is that of the outputs' sensitivities over a sweep. The nearer the least singular value is to 1, the better the values are told apart.",
		Head:  []string{"Model", "Prior", "Estimates", "Differs by", "Rank", "Least singular value"},
	}
	for _, v := range variants {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		d.Settings[v.name()+".prior"] = v.prior
		row := []string{strconv.Itoa(v.number), fmt.Sprint(v.prior), strings.Join(spec.Names(v.tuning.Model.Estimated()), ", "), strings.Join(v.differences, "; ")}
		table.Rows = append(table.Rows, append(row, v.testRank(d)...))
	}
	d.Tables = append(d.Tables, table)
	for _, v := range variants {
		v.tuning.Describe(d, v.name())
	}
	slices.MaxFunc(variants, func(a, b variant) int { return len(a.estimate) - len(b.estimate) }).tuning.Assume(d)
	d.Assumef("A model's weight rewards its fit to the outputs, which need not make its states right. Prefer models that leave the shape of the outputs fixed.")
	if d.Verdict != design.Feasible {
		return nil, nil
	}
	return program(m, variants, memory), nil
}

// testRank puts the outcome of the rank test into the design, and returns its cells for the table.
func (v variant) testRank(d *design.Design) []string {
	r, err := sensitivity.Test(v.tuning.Model)
	switch {
	case err != nil:
		d.Warnf("model %d: the rank test could not run: %v", v.number, err)
		return []string{"", ""}
	case r.Full() && r.Fault() != "":
		d.Warnf("model %d: %s; estimate fewer unknowns in it", v.number, r.Fault())
	case !r.Full() && d.Verdict == design.Feasible:
		d.Verdict, d.Cause = design.Unobservable, fmt.Sprintf("model %d: %s", v.number, r.Fault())
		d.Advice = append(d.Advice, design.Advice{Summary: fmt.Sprintf("Estimate fewer unknowns in model %d, or add an output.", v.number)})
	}
	d.Ranks = append(d.Ranks, design.Rank{Model: v.number, Values: r.Names, Rank: r.Rank})
	return []string{fmt.Sprintf("%d of %d", r.Rank, len(r.Names)), fmt.Sprint(r.Least)}
}
