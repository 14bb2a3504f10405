package optimise

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/interp"
	"github.com/obsgen/obsgen/internal/testing/exprtest"
)

func parse(t *testing.T, text string) algebra.Expr {
	t.Helper()
	e, err := algebra.Parse(text, nil)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func newTable(t *testing.T, name string, knots []float64, value func(float64) float64) *algebra.Table {
	t.Helper()
	var at, values []*big.Rat
	for _, k := range knots {
		at, values = append(at, algebra.Decimal(k).Rat()), append(values, algebra.Decimal(value(k)).Rat())
	}
	table, err := algebra.NewTable(name, [][]*big.Rat{at}, values)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

var sampleX, sampleY = algebra.Var("s.x"), algebra.Var("s.y")

// newProgram returns one whose sample is x and y, and whose estimate is what build returns.
func newProgram(build func(p *step.Program, b *step.Block) []algebra.Expr) *step.Program {
	p := &step.Program{Sample: []step.Port{{Name: "x"}, {Name: "y"}}}
	p.Rest = p.NewProc("Rest", "", []string{"seconds"}, func(*step.Block, []algebra.Expr) {})
	p.Step = p.NewProc("Step", "", nil, func(b *step.Block, _ []algebra.Expr) {
		for i, value := range build(p, b) {
			port := step.Port{Name: fmt.Sprint("out", i)}
			p.Estimate = append(p.Estimate, port)
			b.Set(algebra.Var(step.EstimatePrefix+port.Name), value)
		}
	})
	return p
}

// formula returns the optimised program of one expression in x and y.
func formula(t *testing.T, text string, single bool, leeway step.Leeway) *step.Program {
	t.Helper()
	p := newProgram(func(*step.Program, *step.Block) []algebra.Expr {
		return []algebra.Expr{algebra.Substitute(parse(t, text), map[string]algebra.Expr{"x": sampleX, "y": sampleY})}
	})
	p.Single, p.Leeway = single, leeway
	return optimised(t, p)
}

func optimised(t *testing.T, p *step.Program) *step.Program {
	t.Helper()
	if err := Program(p); err != nil {
		t.Fatal(err)
	}
	return p
}

func first(e *interp.Estimator, x, y float64) float64 {
	values, _ := e.Step([]float64{x, y})
	return values[0]
}

// An author writes random programs, with something in them for every pass.
type author struct {
	*testing.T
	*rand.Rand
	tables []*algebra.Table
	fields []algebra.Expr
	helper *step.Proc
}

func pick[T any](r *rand.Rand, from []T) T { return from[r.IntN(len(from))] }

func (a *author) expr(scope []algebra.Expr) algebra.Expr {
	x, y := pick(a.Rand, scope), pick(a.Rand, scope)
	text := pick(a.Rand, []string{
		exprtest.Random(a.Rand, 2, false).Text,
		exprtest.Random(a.Rand, 1, false).Text,
		"f * max(x, 0) + min(x, 0) * g",
		"f * max(x, 0) + g * min(y, 0)",
		"ln(1 + exp(x)) - y * exp(x) / (1 + exp(x))^2",
		"2 * (g * asinh(x / 3))",
		"y * (1 + exp(x / 4))",
		"f - x + y",
	})
	lookup := func() algebra.Expr { return algebra.Lookup(pick(a.Rand, a.tables), pick(a.Rand, a.fields)) }
	e := algebra.Substitute(parse(a.T, text), map[string]algebra.Expr{"x": x, "y": y, "f": lookup(), "g": lookup()})
	return algebra.Sin(algebra.Div(e, algebra.Int(4))) // so that rounding errors do not grow from step to step
}

func (a *author) block(b *step.Block, scope, writable []algebra.Expr, depth int) {
	inner := func(b *step.Block) { a.block(b, slices.Clone(scope), slices.Clone(writable), depth-1) }
	for range 2 + 3*depth {
		to := pick(a.Rand, writable)
		switch choice := a.IntN(9); {
		case choice == 0:
			local := b.Var("local", step.Real, pick(a.Rand, []algebra.Expr{sampleX, a.expr(scope)}))
			scope, writable = append(scope, local), append(writable, local)
		case choice == 1:
			b.Add(to, algebra.Sub(a.expr(scope), algebra.Div(to, algebra.Int(2))))
		case choice == 2:
			b.Set(to, step.Clamp(to, pick(a.Rand, []algebra.Interval{{Lo: -0.11, Hi: 0.11}, {Lo: -0.07, Hi: 0.13}})))
		case choice == 3 && depth > 0:
			b.IfElse(algebra.Less(pick(a.Rand, scope), algebra.Decimal(0.0137)), inner, inner)
		case choice == 4 && depth > 0:
			b.Repeat(algebra.Int(1+a.IntN(2)), inner)
		case choice == 5 && a.helper != nil:
			scope = append(scope, b.Call(a.helper, pick(a.Rand, scope))...)
		default:
			b.Set(to, a.expr(scope))
		}
	}
}

func randomProgram(t *testing.T, seed uint64) *step.Program {
	a := &author{T: t, Rand: rand.New(rand.NewPCG(seed, 1)), tables: []*algebra.Table{
		newTable(t, "fine", []float64{-0.5, -0.2, -0.05, 0, 0.03, 0.3, 0.5}, math.Exp),
		newTable(t, "coarse", []float64{-0.5, 0.1, 0.5}, math.Cos),
		newTable(t, "narrow", []float64{-0.1, 0, 0.1}, math.Abs),
	}}
	return newProgram(func(p *step.Program, b *step.Block) []algebra.Expr {
		for range 3 {
			a.fields = append(a.fields, p.AddField(step.Field{Name: "state", Compensated: true}))
		}
		scope := append([]algebra.Expr{sampleX, sampleY}, a.fields...)
		port := []step.Port{{Name: "value"}}
		a.helper = p.AddFunction("helper", "", port, port, func(b *step.Block, params, results []algebra.Expr) {
			a.block(b, slices.Concat(scope, params), slices.Concat(a.fields, results), 0)
		})
		a.block(b, scope, slices.Clone(a.fields), 2)
		return a.fields
	})
}

// trace returns the estimates of a program on samples in which x either jumps or stays.
func trace(p *step.Program) (all []float64) {
	e, random, x := interp.New(p), rand.New(rand.NewPCG(5, 6)), 0.0
	for range 30 {
		if random.IntN(3) == 0 {
			x = float64(random.IntN(25)-12) / 4
		}
		values, _ := e.Step([]float64{x, 6*random.Float64() - 3})
		all = append(all, values...)
	}
	return all
}

func TestNoPassChangesWhatARandomProgramComputes(t *testing.T) {
	changed := map[string]bool{}
	for seed := range uint64(60) {
		p, tolerance := randomProgram(t, seed), 1e-10
		p.Leeway = step.Leeway{Functions: true, Stale: map[string]float64{"x": 1e-13}}
		if p.Single = seed%2 == 1; p.Single {
			tolerance = 1e-4
		}
		want := trace(p)
		for _, pass := range passes {
			before := p.String()
			pass.run(p)
			if err := p.Check(); err != nil {
				t.Fatalf("seed %d, after %s: %v", seed, pass.name, err)
			}
			changed[pass.name] = changed[pass.name] || p.String() != before
			for i, got := range trace(p) {
				if !(math.Abs(got-want[i]) <= tolerance) {
					t.Fatalf("seed %d: %s turns value %d from %g into %g, and the program from\n%s\ninto\n%v", seed, pass.name, i, want[i], got, before, p)
				}
			}
		}
	}
	for _, pass := range passes {
		if !changed[pass.name] && pass.name != "unswitch" { // which is for packs, and has a test of its own
			t.Errorf("no program gave %s anything to do", pass.name)
		}
	}
}
