package observability

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
)

// Gate runs the rank test on a model, and reports whether an observer may be designed.
// If not, the design says why and what to change. A state need not be observable if it
// comes right by itself, or only keeps a tally.
func Gate(ctx context.Context, m *model.Model, d *design.Design) (bool, error) {
	t := newSubject(m.Spec, nil)
	x := t.generic()
	v, err := t.look(ctx, x)
	if err != nil || v.Rank() == len(t.names) {
		return err == nil, err
	}
	excused := excuse(m, t.hidden(v.Span))
	var known []int
	for _, name := range excused {
		known = append(known, slices.Index(t.names, name))
	}
	if v, err = t.look(ctx, x, known...); err != nil {
		return false, err
	}
	hidden := t.hidden(v.Span)
	if hidden == nil {
		return true, nil
	}
	r, err := t.remedies(ctx, v, known...)
	if err != nil {
		return false, err
	}
	d.Verdict = design.Unobservable
	d.Cause = fmt.Sprintf("whatever the inputs, the outputs cannot reveal %s (rank %d of %d)",
		List(hidden, "or"), v.Rank()-len(known), len(t.names)-len(known))
	if slices.ContainsFunc(m.Observer.Get("open_loop").Texts(), func(name string) bool { return slices.Contains(hidden, name) }) {
		d.Cause += "; open_loop is no cure, since nothing would remove the error of a start"
	}
	for _, advice := range r.Advice(len(t.names)) {
		d.Advice = append(d.Advice, design.Advice{Summary: advice})
	}
	return false, nil
}

// Advice gives the remedies as sentences, for a model of some dimension.
func (r Remedies) Advice(dimension int) []string {
	var advice []string
	gain := func(rank int) string {
		if rank == dimension {
			return "Then all is observable."
		}
		return fmt.Sprintf("That leaves the rank %d short.", dimension-rank)
	}
	if len(r.Fix) > 0 {
		which := List(r.Fix[0], "and")
		if len(r.Fix) > 1 {
			which = "one of " + List(slices.Concat(r.Fix...), "or")
		}
		advice = append(advice, fmt.Sprintf("Give %s a value, under constants. %s", which, gain(r.FixedRank)))
	}
	if r.Measure != nil {
		advice = append(advice, fmt.Sprintf("Add a sensor for %s, under outputs. %s", List(r.Measure, "or"), gain(r.MeasuredRank)))
	}
	if r.Instead != nil {
		advice = append(advice, fmt.Sprintf("Write the model over what the outputs do reveal: %s.", strings.Join(r.Instead, ", ")))
	}
	return advice
}

// List joins names as in "a, b or c".
func List(names []string, conjunction string) string {
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " " + conjunction + " " + names[len(names)-1]
}

// excuse returns those of some unobservable names that an observer can do without.
func excuse(m *model.Model, hidden []string) []string {
	var excused, counters []string
	useful := len(m.Unknowns) > 0
	for _, v := range m.States {
		loop := loopOf(m, v.Name, hidden)
		switch {
		case !slices.Contains(hidden, v.Name):
			useful = useful || !m.Settles(v) && !cell.Latches(m, v)
		case cell.Latches(m, v), len(loop) == 1 && m.Settles(v), len(loop) > 1 && settleTogether(m, loop):
			excused = append(excused, v.Name)
		case slices.Contains(Feeding(m, m.Outputs), v.Name): // its error would pass for that of another
		case v.Initial.Given, slices.Contains(m.Observer.Get("open_loop").Texts(), v.Name):
			counters = append(counters, v.Name)
		}
	}
	// What feeds no output and has a known start merely counts, as a throughput does.
	// But if nothing else needs an observer, it is what the observer was meant for.
	if useful {
		return append(excused, counters...)
	}
	return excused
}

// Feeding returns the names on which some variables depend, directly or through states.
func Feeding(m *model.Model, vars []spec.Variable) (names []string) {
	for len(vars) > 0 {
		for _, name := range vars[0].Expr.Vars() {
			if !slices.Contains(names, name) {
				names, vars = append(names, name), append(slices.Clip(vars), named(m, name)...)
			}
		}
		vars = vars[1:]
	}
	return names
}

func named(m *model.Model, state string) []spec.Variable {
	return slices.DeleteFunc(slices.Clone(m.States), func(v spec.Variable) bool { return v.Name != state })
}

// loopOf returns a state, and those among some others that feed it and are fed by it.
func loopOf(m *model.Model, state string, among []string) []string {
	loop := []string{state}
	for _, other := range Feeding(m, named(m, state)) {
		if other != state && slices.Contains(among, other) && slices.Contains(Feeding(m, named(m, other)), state) {
			loop = append(loop, other)
		}
	}
	return loop
}

// settleTogether reports whether states that feed each other forget their start. That each would by
// itself is neither needed nor enough. Nor is the nominal point: a pendulum settles only when it hangs.
func settleTogether(m *model.Model, states []string) bool {
	const trials = 200
	var slopes []algebra.Expr
	for _, row := range states {
		for _, column := range states {
			slopes = append(slopes, algebra.Diff(m.Next[row], column))
		}
	}
	points := newScatter(slopes, m.Reach)
	evaluate := algebra.Compile(points.names, slopes...)
	values := make([]float64, len(slopes))
	for range trials {
		evaluate(values, points.next())
		if !contracts(mat.NewDense(len(states), len(states), values), 1/(1+model.SettlingRate*m.Period)) {
			return false
		}
	}
	return true
}

// contracts reports whether no eigenvalue of a matrix is larger than a bound.
func contracts(a *mat.Dense, bound float64) bool {
	if size := mat.Norm(a, 1); math.IsNaN(size) || math.IsInf(size, 0) {
		return false
	}
	var eigen mat.Eigen
	if !eigen.Factorize(a, mat.EigenNone) {
		return false
	}
	return !slices.ContainsFunc(eigen.Values(nil), func(z complex128) bool { return cmplx.Abs(z) > bound })
}
