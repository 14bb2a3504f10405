package compare

import (
	"context"
	"errors"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/lab/footprint"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/optimise"
)

// Counting is the name of the entrant that makes no correction.
const Counting = "counting"

// An Entrant is one method's estimator for the spec, or the reason that it has none.
type Entrant struct {
	Method  string
	Program *step.Program
	Reason  string

	Instructions int // of a step on a Cortex-M4F, as estimated
}

// Entrants tries every method on a model: the spec's own with its settings, and the
// others with their defaults. If o names a method, it tries that alone. Plain counting comes last.
func Entrants(ctx context.Context, m *model.Model, o compile.Options) ([]Entrant, error) {
	methods := compile.MethodNames()
	if o.Method != "" {
		methods = []string{o.Method}
	}
	var all []Entrant
	for _, o.Method = range methods {
		e := Entrant{Method: o.Method}
		switch r, err := compile.Spec(ctx, m.Spec, o); {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			e.Reason = err.Error()
			if misfit, ok := errors.AsType[*spec.Error](err); ok {
				e.Reason = misfit.Message
			}
		case r.Design.Verdict != design.Feasible:
			e.Reason = string(r.Design.Verdict) + ": " + r.Design.Cause
		default:
			e.Program = r.Program
		}
		all = append(all, e)
	}
	if !isState(m, Leading(m).Name) {
		return priced(m, all), nil
	}
	p := counting(m)
	p.Single = o.Single
	if err := optimise.Program(p); err != nil {
		return nil, err
	}
	return priced(m, append(all, Entrant{Method: Counting, Program: p})), nil
}

// counting starts like any estimator, and then only follows the model.
func counting(m *model.Model) *step.Program {
	return frame.New(m).Around(frame.Observer{
		Corrects: func([]frame.Reading) algebra.Expr { return step.False },
		Correct:  func(*step.Block, []frame.Reading) {},
		Watched:  func(int) algebra.Expr { return step.False },
	}).Assemble()
}

func priced(m *model.Model, entrants []Entrant) []Entrant {
	for i, e := range entrants {
		if e.Program != nil {
			entrants[i].Instructions = footprint.Of(m, e.Program).M4F
		}
	}
	return entrants
}
