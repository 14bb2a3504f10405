// Package observability says which states, unknowns and derived values of a spec
// its outputs can reveal.
//
// The local test is Sedoglavic's ("A probabilistic algorithm to test local algebraic
// observability in polynomial time", doi:10.1006/jsco.2002.0532). It solves the
// model as a power series from a random start modulo a prime, and carries along the
// derivatives by that start. A quantity is observable if its gradient lies in the span
// of those of the outputs' coefficients.
// In discrete time, samples take the place of coefficients.
//
// The global test follows Hong, Ovchinnikov, Pogudin and Yap ("Global identifiability
// of differential models"). It sets the same coefficients, as polynomials, equal to
// their values, and asks a Gröbner basis which names have only one solution. Before
// that, cheap arguments settle what needs no elimination.
package observability

import (
	"context"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// Format is the version of the JSON form of an [Analysis].
	Format = 1
	// Seed starts every random draw, so that a run can be repeated.
	Seed = 1
)

// A Verdict says how many values of a name fit the same outputs.
type Verdict string

// The verdicts.
const (
	Global       Verdict = "global"       // one
	Local        Verdict = "local"        // finitely many
	Unobservable Verdict = "unobservable" // infinitely many
)

// An Analysis is what the outputs of a spec reveal. Every JSON field here is promised.
type Analysis struct {
	Format    int                `json:"format"`
	Rank      int                `json:"rank"`
	Dimension int                `json:"dimension"`
	Variables map[string]Verdict `json:"variables"`

	// Undecided lists the local names that may yet be global, and Cause says why that is open.
	Undecided []string `json:"undecided,omitempty"`
	Cause     string   `json:"cause,omitempty"`

	// Harmless lists the unobservable states that only keep a record of the inputs, from a given start.
	Harmless []string `json:"harmless,omitempty"`

	// Solutions is the number of starts, complex ones included, that give the same outputs. It is 0 if not known.
	Solutions int `json:"solutions,omitempty"`

	Remedies
	Cases []Case   `json:"cases,omitempty"`
	Flats []Flat   `json:"flats,omitempty"`
	Notes []string `json:"notes,omitempty"`

	// ErrorProbability bounds the chance that the random point gave a wrong rank, or a wrong
	// verdict on what is observable. GlobalErrorProbability does so for global against local.
	Seed                   int     `json:"seed"`
	ErrorProbability       float64 `json:"error_probability"`
	GlobalErrorProbability float64 `json:"global_error_probability,omitempty"`

	Names []string `json:"-"` // of Variables, in the spec's order
}

// With returns the names that have a verdict.
func (a *Analysis) With(v Verdict) []string {
	return slices.DeleteFunc(slices.Clone(a.Names), func(name string) bool { return a.Variables[name] != v })
}

// Blind returns the unobservable names that matter, which are all but the harmless ones.
func (a *Analysis) Blind() []string {
	return slices.DeleteFunc(a.With(Unobservable), func(name string) bool { return slices.Contains(a.Harmless, name) })
}

// A Study is an analysis that has run the local test, and may go on to the global one.
type Study struct {
	*Analysis
	subject *subject
}

// Begin runs the local test, and raises the verdicts that need no elimination to global.
func Begin(ctx context.Context, s *spec.Spec) (*Study, error) {
	t := newSubject(s, nil)
	x := t.generic()
	v, err := t.look(ctx, x)
	if err != nil {
		return nil, err
	}
	a := &Analysis{
		Format: Format, Rank: v.Rank(), Dimension: len(t.names), Variables: map[string]Verdict{},
		Names: spec.Names(s.States, s.Unknowns, s.Derived),
		Cases: t.cases(ctx, v), Flats: t.flats(), Notes: t.notes(),
		Seed: Seed, ErrorProbability: roundUp(t.doubt(v)),
	}
	for _, name := range a.Names {
		a.Variables[name] = Local
	}
	for _, name := range t.lost(v) {
		a.Variables[name] = Unobservable
	}
	// Only a model that can be sampled says which of its states settle or latch.
	if m, err := model.New(s); err == nil {
		a.Harmless = harmless(m, a.With(Unobservable))
		t.settleAtRest(m, a)
	}
	t.settleByInspection(a)
	if len(a.Blind()) > 0 {
		if a.Remedies, err = t.remedies(ctx, v); err != nil {
			return nil, err
		}
	}
	return &Study{a, t}, nil
}

// harmless returns those of some unobservable names that are latches with a given start, on which nothing else depends.
func harmless(m *model.Model, hidden []string) (names []string) {
	for _, v := range m.States {
		if slices.Contains(hidden, v.Name) && v.Initial.Given && !m.Feeds(v.Name) && cell.Latches(m, v) {
			names = append(names, v.Name)
		}
	}
	return names
}

func roundUp(p float64) float64 { return min(1, num.Round(1.1*p, 2)) }

// raise makes some local verdicts global, and with them those of the derived values that need no other name.
func (t *subject) raise(a *Analysis, names ...string) {
	for _, name := range names {
		if a.Variables[name] == Local {
			a.Variables[name] = Global
		}
	}
	for _, v := range t.Derived {
		if !v.Expr.Uses(slices.Concat(a.With(Local), a.With(Unobservable))...) {
			a.Variables[v.Name] = Global
		}
	}
}
