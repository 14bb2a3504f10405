package observability

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/groebner"
	"github.com/obsgen/obsgen/internal/base/budget"
	"github.com/obsgen/obsgen/internal/spec"
)

// mostTables is the most tables of estimated values that an elimination takes. Each is a
// free variable there, so with more of them it runs for long and proves nothing.
const mostTables = 2

// Tabulated reports whether a model has too many tables of estimated values for any symbolic work to pay.
func (s *Study) Tabulated() bool { return len(s.subject.tables()) > mostTables }

func (t *subject) tables() []algebra.Expr {
	return terms(t.equations(), func(e algebra.Expr) bool { return isLookup(e) && e.Uses(t.names...) })
}

// Finish raises the verdicts that it can to global, within a budget. If ctx ends, it keeps what it has established.
func (s *Study) Finish(ctx context.Context, o budget.Limits) {
	t, a := s.subject, s.Analysis
	switch {
	case len(a.With(Local)) == 0 && a.Rank == a.Dimension:
		a.Solutions = 1
	case s.Tabulated():
		a.leaveOpen(t.cannotHandle(t.tables()[mostTables], "one of too many tables"))
	default:
		t.globalTest(ctx, a, o)
	}
}

func (t *subject) globalTest(ctx context.Context, a *Analysis, o budget.Limits) {
	ctx, cancel := context.WithTimeout(ctx, o.TimeBudget())
	defer cancel()
	var open algebra.Expr // a term that keeps a second solution from being certain
	all := switches(t.equations()...)
	if i := slices.IndexFunc(all, func(e algebra.Expr) bool { return condition(e).Uses(t.names...) }); i >= 0 && len(t.systems) > 1 {
		a.leaveOpen(t.cannotHandle(all[i], "a switch on an estimated value"))
		return
	}
	known := a.With(Global)
	for i := 0; i < len(t.systems) && len(a.With(Local)) > 0; i++ {
		f := t.newFibre(t.systems[i], known)
		f.options = Budgeted(o, "global test")
		found, err := f.examine(ctx)
		t.raise(a, found.global...)
		if err != nil {
			a.leaveOpen("the global test " + o.RanOut(err))
			return
		}
		a.GlobalErrorProbability = min(1, a.GlobalErrorProbability+roundUp(t.globalDoubt(t.curved[i], f.orders)))
		open = cmp.Or(open, found.relaxed)
		if len(t.systems) == 1 && !open.Valid() && a.Rank == a.Dimension {
			a.Solutions = found.solutions
		}
		for _, name := range spec.Names(t.Unknowns) {
			if a.Variables[name] == Global && !slices.Contains(known, name) && len(t.systems) > 1 {
				known, i = append(known, name), -1 // an unknown that one branch settles is known on all
			}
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
		options = append(options, groebner.WithProgress(func(p groebner.Progress) { o.Progress(doing + ": " + progressText(p)) }))
	}
	return options
}

func progressText(p groebner.Progress) string {
	if p.Stage == groebner.Reducing {
		return fmt.Sprintf("at degree %d, %d polynomials found, %d pairs to go", p.Degree, p.Basis, p.Pairs)
	}
	return fmt.Sprintf("%s, %d polynomials done with %d primes", p.Stage, p.Basis, p.Primes)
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
