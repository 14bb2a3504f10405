// Package term reconstructs terms of a model that are unknown functions of time, which is the
// aim of sections III and IV of Gholizadeh and Salmasi, doi:10.1109/TIE.2013.2259779.
//
// Each residual e is injected through a linear and a switching part, as in their (10) and (11):
//
//	ρ(e) = (e + γ·e/(|e| + γ))/2,   z += L·ρ(e)
//
// They read the term from the injection itself, which carries all of the sensor's noise. Here z
// holds the terms beside the states, so each term is a sum of past injections. That also serves
// a term that reaches the outputs only through other states. One LMI gives L, and another proves it stable.
package term

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// layerSigmas is γ, in standard deviations of the output.
	layerSigmas = 5
	// settlingTimes is the number of its slowest time constants for which the observer counts as starting.
	settlingTimes = 3
)

// Design designs the observer of a model whose unknowns are all terms. It is as [method.Method.Design].
func Design(ctx context.Context, m *model.Model, d *design.Design, o method.Options) (*frame.Frame, error) {
	s, err := newSystem(m)
	if err != nil {
		return nil, err
	}
	d.States, d.OpenLoop = spec.Names(s.corrected), s.openLoop()
	if terms, outputs := spec.Names(m.Unknowns), spec.Names(m.Outputs); len(terms) > len(outputs) {
		refuse(d, design.Unobservable, "Add an output for each further term, or merge the terms into one.",
			"%s cannot tell %s apart: each term that may change freely needs an output of its own", list(outputs), list(terms))
		return nil, nil
	}
	scales, confused := s.steadyErrors()
	if confused != nil {
		refuse(d, design.Unobservable, "Add a sensor that shows one of them in another way, or take the term out.",
			"the outputs cannot tell %s: an error in them can leave every reading as it is for more than a day", apart(confused))
		return nil, nil
	}
	g, err := designer{s, scales, o.Export}.choose(ctx)
	if err != nil {
		return nil, err
	}
	if g.verdict != design.Feasible {
		none := "no single gain can be proved to keep the error small"
		if g.verdict == design.Undecided {
			none = "no gain was found that keeps the error small"
		}
		refuse(d, g.verdict, "Narrow the ranges on which that slope depends, or use method ekf with a `drift` on the term.", "%s%s", none, s.blame())
		return nil, nil
	}
	s.describe(d, g)
	return s.program(g), nil
}

func refuse(d *design.Design, verdict design.Verdict, advice, format string, args ...any) {
	d.Verdict, d.Cause = verdict, fmt.Sprintf(format, args...)
	d.Advice = append(d.Advice, design.Advice{Summary: advice})
}

func list(names []string) string { return observability.List(names, "and") }

func apart(names []string) string {
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return names[last] + " from " + list(names[:last])
}

func (s *system) describe(d *design.Design, g gain) {
	d.Verdict = design.Feasible
	d.Settings = map[string]float64{"decay": g.decay}
	table := design.Table{
		Title: "Gains",
		Note:  "The error is the standard deviation at typical slopes, if each value wanders by its drift in a period.",
		Head:  slices.Concat([]string{"Name", "Drift", "Error"}, spec.Names(s.Outputs)),
	}
	for i, v := range s.corrected {
		d.Settings[v.Name+".drift"], d.Settings[v.Name+".error"] = s.drift[i], g.errors[i]
		row := []string{v.Name, fmt.Sprint(s.drift[i]), fmt.Sprint(g.errors[i])}
		for j, y := range s.Outputs {
			d.Settings[v.Name+".gain."+y.Name] = g.l.At(i, j)
			row = append(row, fmt.Sprint(g.l.At(i, j)))
		}
		table.Rows = append(table.Rows, row)
	}
	d.Tables = append(d.Tables, table)
	for j, y := range s.Outputs {
		d.Settings[y.Name+".noise"] = s.noise[j]
		kalman.WarnOfNoise(d, y, s.noise[j])
	}
	d.Assumef("Apart from %s, the model is right. Any other error of the model or of a sensor is put down to a term.", list(spec.Names(s.Unknowns)))
	d.Assumef("Each term changes by about its drift in a period. One that changes faster is followed late; give it a larger drift.")
	d.Assumef("The error decays at %g/s or faster while the terms hold still, no value is held on a bound, and the open-loop states have settled.", g.decay)
}

func (s *system) program(g gain) *frame.Frame {
	f := frame.New(s.Model)
	return f.Around(frame.Observer{
		About:  fmt.Sprintf("It is a sliding-mode observer that reconstructs %s as it changes, with gains from an LMI.", list(spec.Names(s.Unknowns))),
		Settle: num.Round(settlingTimes/g.slowest, 2),
		Corrects: func(readings []frame.Reading) algebra.Expr { // the gains hold only together
			all := step.True
			for _, r := range readings {
				all = algebra.And(all, r.Usable)
			}
			return all
		},
		Correct: func(b *step.Block, readings []frame.Reading) { s.inject(b, f, g.l, readings) },
	})
}

func (s *system) inject(b *step.Block, f *frame.Frame, l *mat.Dense, readings []frame.Reading) {
	b.Comment("Inject each residual, half of it as it is and half through the switching function.")
	var injections []algebra.Expr
	for j, y := range s.Outputs {
		e, gamma := b.Let(y.Name+"_residual", readings[j].Residual()), algebra.Decimal(num.Round(layerSigmas*s.noise[j], gainDigits))
		switching := algebra.Div(algebra.Mul(gamma, e), algebra.Add(algebra.Abs(e), gamma))
		injections = append(injections, b.Let(y.Name+"_injection", algebra.Div(algebra.Add(e, switching), algebra.Int(2))))
	}
	for i, v := range s.corrected {
		move := algebra.Int(0)
		for j, injection := range injections {
			move = algebra.Add(move, algebra.Mul(algebra.Decimal(l.At(i, j)), injection))
		}
		b.Add(f.Value(v.Name), move)
	}
}
