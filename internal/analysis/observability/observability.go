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
// their values, and asks a Gröbner basis which names have only one solution.
package observability

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/groebner"
	"github.com/obsgen/obsgen/internal/base/budget"
	"github.com/obsgen/obsgen/internal/base/num"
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

// Analyze runs the local test, and then the global one within the budget. If ctx ends
// during the second, it returns what it has established, with no error.
func Analyze(ctx context.Context, s *spec.Spec, o budget.Limits) (*Analysis, error) {
	t := newSubject(s, nil)
	v, err := t.look(ctx, t.generic())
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
	if a.Remedies, err = t.remedies(ctx, v); err != nil {
		return nil, err
	}
	t.globalTest(ctx, a, o)
	return a, nil
}

func roundUp(p float64) float64 { return min(1, num.Round(1.1*p, 2)) }

// globalTest raises the verdicts that it can to global.
func (t *subject) globalTest(ctx context.Context, a *Analysis, o budget.Limits) {
	ctx, cancel := context.WithTimeout(ctx, o.TimeBudget())
	defer cancel()
	var open algebra.Expr // a term that keeps a second solution from being certain
	all := switches(t.equations()...)
	if i := slices.IndexFunc(all, func(e algebra.Expr) bool { return condition(e).Uses(t.names...) }); i >= 0 && len(t.systems) > 1 {
		a.leaveOpen(t.cannotHandle(all[i], "a switch on an estimated value"))
		return
	}
	var known []string
	for i := 0; i < len(t.systems) && len(a.With(Local)) > 0; i++ {
		f := t.newFibre(t.systems[i], known)
		f.options = Budgeted(o, "global test")
		found, err := f.examine(ctx)
		for _, name := range found.global {
			if a.Variables[name] == Local {
				a.Variables[name] = Global
			}
		}
		for _, v := range t.Derived {
			if !v.Expr.Uses(slices.Concat(a.With(Local), a.With(Unobservable))...) {
				a.Variables[v.Name] = Global
			}
		}
		if err != nil {
			a.leaveOpen("the global test " + o.RanOut(err))
			return
		}
		a.GlobalErrorProbability = min(1, a.GlobalErrorProbability+roundUp(t.globalDoubt(t.curved[i], f.orders)))
		open = cmp.Or(open, found.relaxed)
		if len(t.systems) == 1 && !open.Valid() && a.Rank == a.Dimension {
			a.Solutions = found.solutions
		}
		if more := slices.DeleteFunc(a.With(Global), func(name string) bool { return count(spec.Names(t.Unknowns), name) == 0 }); len(more) > len(known) && len(t.systems) > 1 {
			known, i = more, -1 // an unknown that one branch settles is known on all
		}
	}
	switch {
	case open.Valid():
		a.leaveOpen(t.cannotHandle(open, "which is not rational"))
	case len(t.systems) > 1:
		a.leaveOpen(t.cannotHandle(all[0], "whose branches may decide together what none does alone"))
	}
}

func (t *subject) cannotHandle(term algebra.Expr, why string) string {
	return fmt.Sprintf("the global test cannot handle %s on line %d, %s", Brief(term), Place(t.Spec, term).Line, why)
}

func (a *Analysis) leaveOpen(cause string) {
	if local := a.With(Local); len(local) > 0 {
		a.Undecided, a.Cause = local, cause
	}
}

// Budgeted returns the options of a Gröbner basis that keeps to the memory budget and shows its progress.
func Budgeted(o budget.Limits, doing string) []groebner.Option {
	options := []groebner.Option{groebner.WithMemory(o.MemoryBudget())}
	if o.Progress != nil {
		options = append(options, groebner.WithProgress(func(p groebner.Progress) {
			o.Progress(fmt.Sprintf("%s: %s, degree %d, %d polynomials", doing, p.Stage, p.Degree, p.Basis))
		}))
	}
	return options
}

// globalDoubt bounds the chance that the drawn point has fewer solutions than most. Such
// points lie on a hypersurface, whose degree Bézout's theorem bounds.
func (t *subject) globalDoubt(s *system, orders int) float64 {
	bounds := t.degrees(s, orders)
	product := 6 * float64(len(t.names)) * slices.Max(bounds)
	for i := range t.names {
		product *= bounds[max(0, len(bounds)-1-i/max(1, len(s.outputs)))]
	}
	return product / float64(t.Field)
}
