// Package compile runs the stages that lead from a spec to an estimator:
//
//	spec → model → observability → method → layers → step program → optimise
//
// It is the one place that lists the methods.
package compile

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/golang/glog"

	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/observer/pack"
	"github.com/obsgen/obsgen/internal/observer/release1"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/optimise"
)

// Options say what to compile a spec into.
type Options struct {
	// Method, unless it is empty or the spec's own, is tried in its place, with its default settings.
	Method string
	Single bool // float32
	method.Options
}

// A Result is a spec, compiled.
type Result struct {
	Model   *model.Model
	Design  *design.Design
	Program *step.Program // nil unless the design is feasible

	// Cell is the program of one cell of a pack, for a report to try out. Only [method.Options.Explain] asks for it.
	Cell *step.Program
}

// Spec compiles a spec. That no observer exists is a verdict in the result, not an error.
func Spec(ctx context.Context, s *spec.Spec, o Options) (*Result, error) {
	chosen, err := methodNamed(cmp.Or(o.Method, s.Method))
	if err != nil {
		return nil, err
	}
	if own, _ := methodNamed(s.Method); chosen.Name != own.Name {
		other := *s
		other.Method, other.Observer = chosen.Name, nil
		s = &other
	}
	m, err := model.New(s)
	if err != nil {
		return nil, err
	}
	trace(m)
	r, err := Model(ctx, m, chosen, o)
	if err != nil || r.Program == nil || !o.Explain || s.Sections[pack.Section.Name] == nil {
		return r, err
	}
	one, err := Spec(ctx, pack.OneCell(s), Options{Single: o.Single})
	if err != nil {
		return nil, err
	}
	r.Cell = one.Program
	return r, nil
}

// Model compiles a model by a method, which need not be listed.
func Model(ctx context.Context, m *model.Model, by method.Method, o Options) (*Result, error) {
	d := &design.Design{
		Format: design.Format, Generator: "obsgen", Package: m.Package, Method: by.Name, Period: m.Period,
		States: spec.Names(m.Estimated()), Regions: []design.Region{}, Warnings: slices.Clone(m.Warnings),
	}
	r := &Result{Model: m, Design: d}
	if !by.TestsRank {
		if passed, err := observability.Gate(ctx, m, d); err != nil {
			return nil, err
		} else if !passed {
			return r, nil
		}
	}
	framed, err := by.Design(ctx, m, d, o.Options)
	if err != nil {
		return nil, err
	}
	if d.Verdict != design.Feasible {
		return r, nil
	}
	program, err := assemble(m, framed, d)
	if err != nil {
		return nil, err
	}
	program.Method, program.Single = by.Name, o.Single
	if by.Tolerant {
		program.Leeway = method.Leeway(m)
	}
	if program.Groups == 0 {
		program.Released = release1.Describe(m, by.Name, o.Single, d.Released)
	}
	if err := optimise.Program(program); err != nil {
		return nil, fmt.Errorf("%s: %w", m.Pos.Path(), err)
	}
	r.Program, d.Cost, d.StateBytes = program, new(program.Cost()), program.Layout().Size
	return r, nil
}

func methodNamed(name string) (method.Method, error) {
	if name == "" {
		return Methods[0], nil
	}
	i := slices.Index(MethodNames(), name)
	if i < 0 {
		return method.Method{}, fmt.Errorf("unknown method %q%s", name, spec.Suggest(name, MethodNames()))
	}
	return Methods[i], nil
}

func trace(m *model.Model) {
	if !glog.V(1) {
		return
	}
	const digits = 8
	for _, v := range m.States {
		glog.Infof("model: next %s = %s, within %v", v.Name, m.Next[v.Name].Text(digits), m.Reach[v.Name])
	}
	for _, v := range slices.Concat(m.Outputs, m.Derived) {
		glog.Infof("model: %s = %s", v.Name, v.Expr.Text(digits))
	}
}
