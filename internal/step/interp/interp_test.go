package interp_test

import (
	"math"
	"slices"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/interp"
)

var u, y = algebra.Var("s.u"), algebra.Var("r.y")

func program(single bool, build func(b *step.Block)) *step.Program {
	p := &step.Program{Single: single, Sample: []step.Port{{Name: "u"}}, Estimate: []step.Port{{Name: "y"}}}
	p.Step = p.NewProc("Step", "", nil, func(b *step.Block, _ []algebra.Expr) { build(b) })
	p.Rest = p.NewProc("Rest", "", []string{"seconds"}, func(*step.Block, []algebra.Expr) {})
	return p
}

func start(t *testing.T, p *step.Program) *interp.Estimator {
	t.Helper()
	if err := p.Check(); err != nil {
		t.Fatal(err)
	}
	return interp.New(p)
}

func TestStatements(t *testing.T) {
	n := algebra.Int
	nan := math.NaN()
	for name, c := range map[string]struct {
		build    func(b *step.Block)
		in, want []float64
	}{
		"a comparison with NaN fails": {func(b *step.Block) {
			b.IfElse(algebra.Less(u, n(1)), func(b *step.Block) { b.Set(y, n(1)) }, func(b *step.Block) { b.Set(y, n(2)) })
		}, []float64{0, 1, nan}, []float64{1, 2, 2}},
		"the estimate starts at zero": {func(b *step.Block) {
			b.If(algebra.And(algebra.Less(n(0), u), algebra.Less(u, n(5))), func(b *step.Block) { b.Set(y, u) })
		}, []float64{3, 7, -1}, []float64{3, 0, 0}},
		"a loop rounds down": {func(b *step.Block) {
			b.Repeat(u, func(b *step.Block) { b.Repeat(n(2), func(b *step.Block) { b.Add(y, n(1)) }) })
		}, []float64{0.9, 1, 3.7}, []float64{0, 2, 6}},
		"a switch ends in a default": {func(b *step.Block) {
			b.Switch(step.ToCount(u), 3, func(b *step.Block, i int) { b.Set(y, n(10+i)) })
		}, []float64{0, 1.5, 2, 9}, []float64{10, 11, 12, 12}},
		"a count is held to its range": {func(b *step.Block) {
			b.Set(y, step.ToReal(step.ToCount(u)))
		}, []float64{-3, nan, 2.9, math.Inf(1)}, []float64{0, 0, 2, step.MaxCount}},
		"assignments together see the old values": {func(b *step.Block) {
			first, second := b.Var("first", step.Real, u), b.Var("second", step.Real, n(1))
			b.Together(step.Assign{To: first.Name(), Value: second}, step.Assign{To: second.Name(), Value: first})
			b.Set(y, algebra.Sub(first, second))
		}, []float64{5}, []float64{-4}},
		"each call has its own parameters and results": {func(b *step.Block) {
			twice := b.Program().AddFunction("twice", "", []step.Port{{Name: "x"}}, []step.Port{{Name: "sum"}},
				func(b *step.Block, in, out []algebra.Expr) {
					b.Add(in[0], in[0])
					b.Add(out[0], in[0])
				})
			x := b.Var("x", step.Real, u)
			b.Set(y, algebra.Add(b.Call(twice, x)[0], b.Call(twice, n(10))[0], x))
		}, []float64{1, 1}, []float64{23, 23}},
	} {
		e := start(t, program(false, c.build))
		for i, x := range c.in {
			if got, _ := e.Step([]float64{x}); got[0] != c.want[i] {
				t.Errorf("%s: %g gives %g, want %g", name, x, got[0], c.want[i])
			}
		}
	}
}

func TestEveryFunctionRuns(t *testing.T) {
	peers := map[string]func(float64) float64{
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "asinh": math.Asinh, "atanh": math.Atanh,
	}
	for _, name := range algebra.TrigNames() {
		e := start(t, program(false, func(b *step.Block) { b.Set(y, algebra.Trig(name)(u)) }))
		if got, _ := e.Step([]float64{0.3}); got[0] != peers[name](0.3) {
			t.Errorf("%s(0.3) is %g", name, got[0])
		}
	}
}

func TestSinglePrecisionRoundsRealsButNoCounts(t *testing.T) {
	const beyond = 1 << 24 // where a float32 holds only even numbers
	e := start(t, program(true, func(b *step.Block) {
		count := b.Program().AddField(step.Field{Name: "count", Kind: step.Count})
		b.Set(count, algebra.Int(beyond+2))
		b.Set(count, algebra.Add(count, algebra.Int(3)))
		b.Set(count, algebra.Sub(count, algebra.Int(4)))
		b.Set(y, algebra.Add(u, algebra.Int(1)))
	}))
	got, _ := e.Step([]float64{beyond})
	if count, _ := e.Field("count"); got[0] != beyond || count != beyond+1 {
		t.Errorf("the real is %.0f and the count %.0f", got[0], count)
	}
}

func TestQueryLeavesTheEstimateAlone(t *testing.T) {
	p := program(false, func(b *step.Block) { b.Set(y, u) })
	query := step.Entry{Name: "Ask", Record: "Answer", Params: []step.Port{{Name: "x"}}, Results: []step.Port{{Name: "y"}, {Name: "large", Kind: step.Flag}}}
	p.AddEntry(query, func(b *step.Block, in, out []algebra.Expr) {
		b.Add(out[0], in[0])
		b.If(algebra.Less(algebra.Int(5), in[0]), func(b *step.Block) { b.Set(out[1], step.True) })
	})
	e := start(t, p)
	estimate, _ := e.Step([]float64{3})
	for _, want := range [][]float64{{9, 1}, {2, 0}} {
		if got, _ := e.Call("Ask", want[0]); !slices.Equal(got, want) || estimate[0] != 3 {
			t.Errorf("the query gives %v, want %v; the estimate is %v", got, want, estimate)
		}
	}
}

func TestSegments(t *testing.T) {
	for _, perUnit := range []float64{0, 2} {
		p := program(false, func(b *step.Block) { b.Set(y, algebra.Apply("number", algebra.Apply("axis", u))) })
		p.Axes = []*step.Axis{{Name: "axis", Knots: []float64{1, 1.5, 2}, PerUnit: perUnit}}
		p.Arrays = []*step.Array{{Name: "number", Values: []float64{0, 1, 2, 3}}}
		e := start(t, p)
		for _, c := range [][2]float64{{math.NaN(), 0}, {0.99, 0}, {1, 1}, {1.49, 1}, {1.5, 2}, {2, 2}, {2.01, 3}} {
			if got, _ := e.Step(c[:1]); got[0] != c[1] {
				t.Errorf("with %g to a unit, %g is in segment %g; want %g", perUnit, c[0], got[0], c[1])
			}
		}
	}
}

func TestOneGroup(t *testing.T) {
	p := program(false, func(b *step.Block) {
		chosen := b.Let("chosen", algebra.Sub(step.ToCount(u), algebra.Int(1)))
		b.At(chosen, func(b *step.Block) { b.Set(y, algebra.Add(step.ToReal(step.Group), algebra.Int(10))) })
	})
	p.Groups, p.Estimate[0].PerGroup = 2, true
	e := start(t, p)
	for x, want := range [][]float64{{0, 0}, {10, 0}, {0, 11}, {0, 0}} {
		if got, _ := e.Step([]float64{float64(x)}); !slices.Equal(got, want) {
			t.Errorf("group %d gives %v, want %v", x-1, got, want)
		}
	}
}
