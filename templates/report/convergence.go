package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/step/interp"
	"github.com/obsgen/obsgen/templates/report/chart"
)

const (
	// wrongStart is the part of its range by which a state such as SoC starts wrong.
	wrongStart = 0.2
	// wrongUnknown is the part of its initial value by which an unknown differs from it, if it has no spread.
	wrongUnknown = 0.1
	// A trial takes at most so many steps, and so many operations in all, to keep generation quick.
	trialSteps, trialOperations = 30_000, 12_000_000
	// trialStretches keeps the page small.
	trialStretches = 128
)

// A trial is the estimator, run against its own model from a wrong start.
type trial struct {
	*Run
	simulation *sim.Simulation
	score      compare.Score
	wrong      []string // what was wrong at the start
}

// convergence adds the section on the trial, and its settling time to the facts.
func (s Subject) convergence(p *page) {
	if s.Program = cmp.Or(s.Cell, s.Program); s.Program.Groups > 0 {
		return
	}
	out := p.section("A simulated start")
	t, err := s.try()
	if err != nil {
		out.text(s.sentence("the model could not be simulated: " + err.Error()))
		return
	}
	m, first := s.Model, leading(s.Model)
	lead := estimates(m)[first]
	text := fmt.Sprintf("The estimator runs on its own model, under %s and with the spec's noise.", loadInWords(m, t.simulation))
	if t.wrong != nil {
		text += " It starts with " + inWords(t.wrong) + "."
	}
	band, settling := errorOf(lead, t.score.Tolerance), timeSpan(t.score.Settling())
	if math.IsInf(t.score.Settling(), 1) {
		settling = "> " + timeSpan(t.to)
	}
	out.text(text + fmt.Sprintf(" After %s the error in %s is %s.", timeSpan(t.to), lead.Name, errorOf(lead, t.score.Error.Last())))
	p.Facts = slices.Insert(p.Facts, 0, Fact{"to settle within " + band + ", simulated", settling})

	charts := t.leadCharts("truth")
	_, perOwn := errorScale(lead)
	for _, sign := range []float64{-1, 1} {
		charts[1].Lines = append(charts[1].Lines, t.level("±"+band, chart.Good, chart.Dashed, sign*perOwn*t.score.Tolerance))
	}
	out.tile(charts...)
	out.tile(t.modeCharts()...)
	// The other states mostly follow the load, and what a layer learns of a cell has nothing to find on its own model.
	for i := range t.estimates {
		learnt := i >= len(m.Estimated())+len(m.Derived) && len(m.Sections) > 0
		if i != first && i >= len(m.States) && !learnt {
			c := t.estimateChart(i, "truth")
			c.Short = true
			out.tile(c)
		}
	}
}

func (s Subject) try() (*trial, error) {
	m := s.Model
	t := &trial{Run: NewRun(m, s.Design, s.Program)}
	t.parallel = 1 // the trial is of one cell
	t.stretches, t.score.Of = trialStretches, compare.Leading(m)
	var err error
	if t.simulation, err = s.simulation(t.mistakeUnknowns()); err != nil {
		return nil, err
	}
	estimator := interp.New(s.Program)
	if err := t.mistakeStates(estimator); err != nil {
		return nil, err
	}
	lead, steps, sample := leading(m), s.affordableSteps(), make([]float64, len(s.Program.Sample))
	for truth := t.simulation; t.steps < steps && truth.Next(); {
		for i, x := range truth.Sample {
			sample[i] = float64(float32(x)) // as a converter would round it, and alike on every CPU
		}
		estimate, status := estimator.Step(sample)
		region, _ := estimator.Field("region")
		t.add(truth.Time, sample, estimate, status, region)
		for i, x := range truth.Truth {
			t.expect(i, x)
		}
		t.score.Add(truth.Time, estimate[lead], truth.Truth[lead])
	}
	return t, t.simulation.Err()
}

func (s Subject) affordableSteps() int {
	return min(trialSteps, 1+trialOperations/(1+s.Program.Cost().Total()))
}

// simulation returns the model's usual simulation, drawn out under a weaker load if a certificate needs longer.
func (s Subject) simulation(truth map[string]float64) (*sim.Simulation, error) {
	usual, err := sim.New(s.Model, sim.Options{True: truth})
	if err != nil {
		return nil, err
	}
	const spare = 1.5
	needed := 0.0
	for _, r := range s.certified() {
		needed = max(needed, spare*timeConstants/r.Decay)
	}
	o := usual.Options
	needed = num.Round(min(needed, float64(s.affordableSteps())*s.Model.Period), 2)
	if needed <= o.Duration || s.Design.Acquire != nil {
		return usual, nil
	}
	o.Amplitude, o.Duration = num.Round(o.Amplitude*o.Duration/needed, 2), needed
	return sim.New(s.Model, o)
}

// mistakeUnknowns returns true values that differ from those which the estimator starts with.
func (t *trial) mistakeUnknowns() map[string]float64 {
	truth := map[string]float64{}
	for _, v := range t.model.Unknowns {
		start := t.model.Start(v)
		miss := v.Spread.Or(wrongUnknown * math.Abs(start))
		if !v.Range.Contains(start + miss) {
			miss = -miss
		}
		if start != 0 && miss != 0 && v.Range.Contains(start+miss) && slices.Contains(t.design.States, v.Name) {
			truth[v.Name] = num.Round(start+miss, 6)
			t.wrong = append(t.wrong, fmt.Sprintf("%s off by %s %%", v.Name, figure(100*math.Abs(miss/start), 2)))
		}
	}
	return truth
}

// mistakeStates starts each state that has a range and keeps its value too near the middle of that range.
func (t *trial) mistakeStates(e *interp.Estimator) error {
	m := t.model
	var wrong []string
	for _, v := range m.States {
		if !v.Range.Finite() || m.Settles(v) || cell.Latches(m, v) || !m.Next[v.Name].Uses(v.Name) || !slices.Contains(t.design.States, v.Name) {
			continue
		}
		truth, miss := t.simulation.Options.True[v.Name], num.Round(wrongStart*v.Range.Width(), 1)
		if err := e.Set(v.Name, truth+math.Copysign(miss, v.Range.Mid()-truth)); err != nil {
			return err
		}
		wrong = append(wrong, v.Name+" off by "+errorOf(v, miss))
	}
	t.wrong = append(wrong, t.wrong...)
	return nil
}
