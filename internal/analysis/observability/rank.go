package observability

import (
	"context"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/modular"
	"github.com/obsgen/obsgen/internal/spec"
)

// An experiment is a start and the inputs that follow.
type experiment struct {
	start []uint64
	input func(name string, k int) dual
}

// generic draws a start, and inputs with no pattern.
func (t *subject) generic() experiment {
	drawn := map[string][]uint64{}
	return experiment{t.vector(len(t.names)), func(name string, k int) dual {
		for len(drawn[name]) <= k {
			drawn[name] = append(drawn[name], t.next())
		}
		return dual{value: drawn[name][k]}
	}}
}

func (t *subject) solve(s *system, x experiment) *trajectory[dual] {
	start := map[string]dual{}
	for i, name := range t.names {
		start[name] = dual{x.start[i], unit(i)}
	}
	return newTrajectory[dual](t.draw, s, start, x.input)
}

// A view is what an experiment reveals: the gradients of all that the outputs determine.
type view struct {
	*modular.Span
	branches []*modular.Span // each by itself
	derived  []bool
	orders   int // the derivatives or samples that it took
}

// look runs the rank test on each branch by itself. The unknowns are the same on all
// of them, so what one reveals about the unknowns alone then counts on the others.
func (t *subject) look(ctx context.Context, x experiment, known ...int) (*view, error) {
	v := &view{}
	shared := &modular.Span{Field: t.Field}
	for _, column := range known {
		shared.Add(unit(column))
	}
	for _, s := range t.curved {
		span, orders, err := t.span(ctx, s, x)
		if err != nil {
			return nil, err
		}
		v.branches, v.orders = append(v.branches, span), max(v.orders, orders)
		for i, row := range span.Rows {
			if span.Pivots[i] >= len(t.States) {
				shared.Add(row)
			}
		}
	}
	var pooled []*modular.Span
	for _, span := range v.branches {
		span = span.Clone()
		for _, row := range shared.Rows {
			span.Add(row)
		}
		pooled = append(pooled, span)
	}
	v.Span = slices.MaxFunc(pooled, func(a, b *modular.Span) int { return a.Rank() - b.Rank() })
	for i := range t.names {
		if slices.ContainsFunc(pooled, func(span *modular.Span) bool { return span.Contains(unit(i)) }) {
			v.Add(unit(i))
		}
	}
	path := t.solve(t.curved[0], x)
	for _, variants := range t.derived {
		v.derived = append(v.derived, !slices.ContainsFunc(variants, func(e algebra.Expr) bool { return !v.Contains(path.at(e, 0).gradient) }))
	}
	return v, t.poleError(path)
}

// span stacks the gradients of the outputs' coefficients. Once an order of a series
// adds nothing, no later one can.
func (t *subject) span(ctx context.Context, s *system, x experiment) (span *modular.Span, orders int, err error) {
	path, n := t.solve(s, x), len(t.names)
	span = &modular.Span{Field: t.Field}
	for grew := true; span.Rank() < n && orders < n && (grew || s.Discrete); orders++ {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		grew = false
		for _, y := range s.outputs {
			grew = span.Add(path.at(y, orders).gradient) || grew
		}
	}
	return span, orders, t.poleError(path)
}

func (t *subject) poleError(path *trajectory[dual]) error {
	if !path.pole.Valid() {
		return nil
	}
	where := "everywhere"
	if path.conditions != nil {
		where = "wherever " + path.label()
	}
	return Place(t.Spec, path.pole).Errorf("the rank test cannot handle %s, whose divisor is zero %s; correct the term", Brief(path.pole), where)
}

// hidden returns the states and unknowns that a span does not determine.
func (t *subject) hidden(span *modular.Span) []string {
	var names []string
	for i, name := range t.names {
		if !span.Contains(unit(i)) {
			names = append(names, name)
		}
	}
	return names
}

// lost is like hidden, with the derived values too.
func (t *subject) lost(v *view) []string {
	names := t.hidden(v.Span)
	for i, name := range spec.Names(t.Derived) {
		if !v.derived[i] {
			names = append(names, name)
		}
	}
	return names
}

// degrees bounds the degree of the outputs' coefficients of each order, above and below the line.
func (t *subject) degrees(s *system, orders int) []float64 {
	law, output := 1.0, 1.0
	var laws []algebra.Expr
	for _, v := range t.States {
		laws = append(laws, s.Law[v.Name])
	}
	law, output = max(law, degree(laws)), max(output, degree(s.outputs))
	var bounds []float64
	for k := range orders {
		if s.Discrete {
			bounds = append(bounds, output*math.Pow(law, float64(k)))
		} else {
			bounds = append(bounds, output+float64(k)*(output+2*law))
		}
	}
	return bounds
}

// degree bounds the degree of some expressions over one common denominator. A call of
// a function counts as a variable, whose rate has the degree of its arguments and 2 more.
func degree(exprs []algebra.Expr) float64 {
	type fraction struct{ above, below float64 }
	of := map[algebra.Expr]fraction{}
	var highest, common float64
	for _, root := range exprs {
		algebra.Walk(root, func(e algebra.Expr) {
			var a, b fraction
			if args := e.Args(); len(args) > 0 {
				a, b = of[args[0]], of[args[len(args)-1]]
			}
			switch e.Op() {
			case algebra.OpNum:
			case algebra.OpVar:
				of[e] = fraction{1, 0}
			case algebra.OpNeg:
				of[e] = a
			case algebra.OpAdd, algebra.OpSub:
				of[e] = fraction{max(a.above+b.below, b.above+a.below), a.below + b.below}
			case algebra.OpMul:
				of[e] = fraction{a.above + b.above, a.below + b.below}
			case algebra.OpDiv:
				of[e] = fraction{a.above + b.below, a.below + b.above}
			default:
				of[e] = fraction{2 + a.above + a.below + b.above + b.below, a.above + a.below}
				if n, whole := wholePower(e); whole && n >= 0 {
					of[e] = fraction{float64(n) * a.above, float64(n) * a.below}
				} else if whole {
					of[e] = fraction{float64(-n) * a.below, float64(-n) * a.above}
				}
			}
		})
		highest, common = max(highest, of[root].above), common+of[root].below
	}
	return highest + common
}

func wholePower(e algebra.Expr) (int, bool) {
	if e.Op() != algebra.OpPow {
		return 0, false
	}
	return e.Arg(1).Integer()
}

// doubt bounds the chance that a random point gives a wrong verdict. That takes a zero
// of one of the minors that the verdicts rest on, and by the Schwartz-Zippel lemma a
// polynomial of degree d is zero at no more than d/p of all points.
func (t *subject) doubt(v *view) float64 {
	var sum float64
	for _, s := range t.curved {
		if bounds := t.degrees(s, v.orders); bounds != nil {
			sum += 2 * slices.Max(bounds) * float64(len(t.names))
		}
	}
	return min(1, sum*float64(1+len(t.names)+len(t.Derived))/float64(t.Field))
}
