package observability

import (
	"cmp"
	"context"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/groebner"
	"github.com/obsgen/obsgen/internal/base/modular"
	"github.com/obsgen/obsgen/internal/spec"
)

// spareOrders is the number of equations for each output beyond those that add rank. One
// is needed to part the solutions of the rest, and another tends to speed the basis up.
const spareOrders = 2

// A fibre is the set of all starts that give the same outputs as a random one. A name
// is globally observable if it has one value on the whole fibre.
type fibre struct {
	*subject
	*unrolling
	targets map[string]symbol
	facts   []symbol // that have their drawn values
	orders  int
	options []groebner.Option
}

// A finding is what a fibre shows.
type finding struct {
	global    []string
	solutions int          // for the names that are observable, or 0 if it is not known
	relaxed   algebra.Expr // a term whose value was left free, so that there may be fewer solutions
}

// newFibre states that the outputs of a branch agree with the drawn ones. Some names may be known.
func (t *subject) newFibre(s *system, known []string) *fibre {
	d := newDraw()
	u := &unrolling{draw: d, inverses: map[uint64]symbol{}, calls: map[call]symbol{}}
	own := *t
	own.draw = d
	x := own.generic()
	f := &fibre{subject: &own, unrolling: u, targets: map[string]symbol{}}
	start := map[string]symbol{}
	for i, name := range t.names {
		if start[name] = constant(x.start[i]); i < len(t.States) || !slices.Contains(known, name) {
			start[name] = u.freeVariable(x.start[i])
		}
		f.targets[name] = start[name]
	}
	path := newTrajectory[symbol](u, s, start, func(name string, k int) symbol { return constant(x.input(name, k).value) })
	span, spare := &modular.Span{Field: d.Field}, make([]int, len(s.outputs))
	for pending := true; pending && (!s.Discrete || f.orders <= len(t.names)+spareOrders); f.orders++ {
		pending = false
		for i, y := range s.outputs {
			if spare[i] < spareOrders {
				fact := path.at(y, f.orders)
				if f.facts, pending = append(f.facts, fact), true; !span.Add(fact.gradient) {
					spare[i]++
				}
			}
		}
	}
	for _, v := range t.States {
		if slices.Contains(known, v.Name) {
			f.facts = append(f.facts, start[v.Name])
		}
	}
	for _, v := range t.Derived {
		if switches(v.Expr) == nil {
			f.targets[v.Name] = path.at(v.Expr, 0)
		}
	}
	return f
}

// examine solves the equations, and does so again while the functions in them add facts.
func (f *fibre) examine(ctx context.Context) (found finding, err error) {
	for {
		basis, err := f.basis(ctx)
		if err != nil {
			return found, err
		}
		settled := func(s symbol) bool {
			p, failed := basis.Ring().FromExpr(s.deviation())
			if failed != nil {
				err = failed
				return false
			}
			rest, failed := basis.NormalForm(ctx, p.Num())
			if failed != nil {
				err = failed
			}
			return failed == nil && rest.IsZero()
		}
		found = finding{}
		for _, name := range spec.Names(f.States, f.Unknowns, f.Derived) {
			if s, ok := f.targets[name]; ok && settled(s) {
				found.global = append(found.global, name)
			}
		}
		before := len(f.facts)
		for _, a := range f.atoms {
			if !f.learn(a, settled) && !found.relaxed.Valid() {
				found.relaxed = a.term
			}
		}
		if n, finite := basis.Solutions(); finite && n.IsInt64() {
			found.solutions = int(n.Int64())
		}
		if err != nil || len(f.facts) == before {
			return found, err
		}
	}
}

// learn uses that a function has one value at each point, and that most take each value
// only once. It reports whether the call and its arguments are now all known.
func (f *fibre) learn(a atom, settled func(symbol) bool) bool {
	var open []int
	for i, arg := range a.args {
		if !settled(arg) {
			open = append(open, i)
		}
	}
	switch known := settled(a.symbol); {
	case len(open) == 0 && !known:
		f.facts = append(f.facts, a.symbol)
	case len(open) == 1 && known && oneToOne(a.term, open[0], f.Box()):
		f.facts = append(f.facts, a.args[open[0]])
	case len(open) > 0:
		return false
	}
	return true
}

// basis first gives random values to as many variables as the facts leave free. That makes
// the solutions finitely many, and changes no verdict, since it cuts every component of the fibre.
func (f *fibre) basis(ctx context.Context) (*groebner.Basis, error) {
	d := f.subject.draw
	equations, span := slices.Clone(f.unrolling.equations), &modular.Span{Field: d.Field}
	for _, fact := range f.facts {
		equations = append(equations, fact.deviation())
		span.Add(fact.gradient)
	}
	values := map[string]algebra.Expr{}
	for i, name := range slices.Backward(f.free) {
		if span.Add(unit(i)) {
			values[name] = residue(d.next())
			equations = append(equations, algebra.Sub(algebra.Var(name), values[name]))
		}
	}
	const spare = "spare" // so that there is a variable and an equation
	names := slices.Clone(f.variables)
	slices.Reverse(names)
	ring, err := algebra.NewRing(append(names, spare)...).Mod(uint64(d.Field))
	if err != nil {
		return nil, err
	}
	polys := []*algebra.Poly{ring.Var(spare)}
	for i, e := range equations {
		if i < len(equations)-len(values) {
			e = algebra.Substitute(e, values)
		}
		p, err := ring.FromExpr(e)
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
		polys = append(polys, p.Num())
	}
	return groebner.Compute(ctx, polys, groebner.GRevLex(), f.options...)
}
