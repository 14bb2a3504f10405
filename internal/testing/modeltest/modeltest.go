// Package modeltest compiles specs for tests, and runs them by name.
package modeltest

import (
	"os"
	"slices"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/interp"
)

// Text returns the text of a file.
func Text(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// Model returns the sampled model of the text of a spec, which must be valid.
func Model(t testing.TB, text string) *model.Model {
	t.Helper()
	s, err := compile.Read("test.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	m, err := model.New(s)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// Try compiles the text of a spec.
func Try(t testing.TB, text string, o compile.Options, overrides ...spec.Override) (*compile.Result, error) {
	s, err := compile.Read("test.yaml", []byte(text), overrides...)
	if err != nil {
		return nil, err
	}
	return compile.Spec(t.Context(), s, o)
}

// Compile compiles the text of a spec, which must be feasible.
func Compile(t testing.TB, text string, o compile.Options, overrides ...spec.Override) *compile.Result {
	t.Helper()
	r, err := Try(t, text, o, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	if r.Program == nil {
		t.Fatalf("%s: %s", r.Design.Verdict, r.Design.Cause)
	}
	return r
}

// An Estimator runs a program, and keeps its last estimate.
type Estimator struct {
	*interp.Estimator
	Status step.Status

	t       testing.TB
	program *step.Program
	values  []float64
}

// Start returns a program's estimator in its zero state.
func Start(t testing.TB, p *step.Program) *Estimator {
	return &Estimator{Estimator: interp.New(p), t: t, program: p}
}

// Guess gives a starting guess.
func (e *Estimator) Guess(name string, value float64) {
	e.t.Helper()
	if err := e.Set(name, value); err != nil {
		e.t.Fatal(err)
	}
}

// Step takes the inputs, then the outputs.
func (e *Estimator) Step(sample ...float64) { e.values, e.Status = e.Estimator.Step(sample) }

// StepAfter takes the seconds since the last sample, the inputs, then the outputs.
func (e *Estimator) StepAfter(seconds float64, sample ...float64) {
	e.values, e.Status = e.Call("StepAfter", append(slices.Clone(sample), seconds)...)
}

// Recall reads the estimate without a step.
func (e *Estimator) Recall() { e.values, e.Status = e.Call("Estimate") }

// Know gives a known value, with its error.
func (e *Estimator) Know(name string, value, within float64) {
	e.Call(frame.KnowEntry(name), value, within)
}

// Value returns a part of the last estimate.
func (e *Estimator) Value(name string) float64 {
	i := slices.IndexFunc(e.program.Estimate, func(p step.Port) bool { return p.Name == name })
	if i < 0 {
		e.t.Fatalf("the estimate has no %s", name)
	}
	return e.values[i]
}
