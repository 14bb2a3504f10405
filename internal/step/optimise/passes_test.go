package optimise

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/interp"
)

func TestPolynomialsKeepTheErrorThatCertificatesAllow(t *testing.T) {
	exact := map[string]func(float64) float64{"asinh": math.Asinh, "tanh": math.Tanh, "atan": math.Atan}
	for op := range polynomials {
		for _, scale := range []float64{1, 19.7, 0.002, 1e5} {
			name := functionName(op)
			p := formula(t, fmt.Sprintf("%g * %s(x / %[1]g)", scale, name), true, step.Leeway{Functions: true})
			e, worst := interp.New(p), 0.0
			for x := -3 * scale; x < 3*scale; x += scale / 3001 {
				x := float64(float32(x))
				worst = max(worst, math.Abs(first(e, x, 0)/(scale*exact[name](x/scale))-1))
			}
			if !(step.FunctionError/10 < worst && worst <= step.FunctionError) {
				t.Errorf("%s at a scale of %g errs by %g; want a polynomial within %g", name, scale, worst, step.FunctionError)
			}
		}
	}
}

func TestFunctionsAreExactWithoutLeewayAndInDoublePrecision(t *testing.T) {
	for _, p := range []*step.Program{formula(t, "asinh(x)", true, step.Leeway{}), formula(t, "asinh(x)", false, step.Leeway{Functions: true})} {
		if got := first(interp.New(p), 1, 0); math.Abs(got-math.Asinh(1)) > 1e-7 {
			t.Errorf("asinh(1) is %.9f in\n%v", got, p)
		}
	}
}

func TestAFactorIsOfAReadingWithinTheLeeway(t *testing.T) {
	const leeway, steps = 0.1, 5000
	p := formula(t, "y * exp(x)", false, step.Leeway{Stale: map[string]float64{"x": leeway}})
	e, random := interp.New(p), rand.New(rand.NewPCG(1, 2))
	x, last, refreshes := 0.0, 0.0, 0 // from 0, which the empty cache must not pass for
	for range steps {
		used := math.Log(first(e, x, 1))
		if !(math.Abs(used-x) <= leeway) {
			t.Fatalf("at %g, the factor is that of %g", x, used)
		}
		if used != last {
			refreshes++
		}
		x, last = x+0.02*random.NormFloat64(), used
	}
	if refreshes > steps/10 {
		t.Errorf("the factor was worked out in %d of %d steps", refreshes, steps)
	}
}

func TestAnUndefinedFactorIsUsedButNotKept(t *testing.T) {
	p := formula(t, "y * ln(x)", false, step.Leeway{Stale: map[string]float64{"x": 0.1}})
	e := interp.New(p)
	for _, x := range []float64{2, -1, 0, math.NaN(), math.Inf(1), 2} {
		if got, want := first(e, x, 1), math.Log(x); fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("ln(%g) is %g", x, got)
		}
		for _, f := range p.Fields {
			if value, _ := e.Field(f.Name); !f.Tuned || math.IsNaN(value) || math.IsInf(value, 0) {
				t.Errorf("after %g, %s holds %g; tuned: %t", x, f.Name, value, f.Tuned)
			}
		}
	}
	if len(p.Fields) == 0 {
		t.Error("nothing is kept")
	}
}

func TestAQueryReadsTheFactorsAndChangesNothing(t *testing.T) {
	var last algebra.Expr
	p := newProgram(func(p *step.Program, b *step.Block) []algebra.Expr {
		last = p.AddField(step.Field{Name: "last"})
		b.Set(last, sampleX)
		return []algebra.Expr{algebra.Exp(sampleX)}
	})
	query := p.AddEntry(step.Entry{Name: "Factor", Results: []step.Port{{Name: "factor"}}}, func(b *step.Block, _, results []algebra.Expr) {
		b.Set(results[0], algebra.Exp(last))
	})
	p.Leeway.Stale = map[string]float64{"x": 0.1}
	e := interp.New(optimised(t, p))
	before, _ := e.Call("Factor")
	if before[0] != 1 || query.Proc.Access().WritesFields {
		t.Errorf("before any step it gives %g, from\n%v", before[0], p)
	}
	first(e, 1, 0)
	first(e, 1.05, 0)
	if after, _ := e.Call("Factor"); after[0] != math.E {
		t.Errorf("it gives %g, and the step has kept %g", after[0], math.E)
	}
}

func TestTablesOfOneStateShareOneSearchWhichIsKept(t *testing.T) {
	fine, coarse := newTable(t, "fine", []float64{0, 0.1, 0.7, 1}, math.Exp), newTable(t, "coarse", []float64{0, 0.4, 1}, math.Cos)
	value := func(x algebra.Expr) algebra.Expr {
		return algebra.Mul(algebra.Lookup(fine, x), algebra.Lookup(coarse, x))
	}
	p := optimised(t, newProgram(func(p *step.Program, b *step.Block) []algebra.Expr {
		state := p.AddField(step.Field{Name: "state"})
		b.Set(state, sampleX)
		return []algebra.Expr{value(state), algebra.Diff(value(state), state.Name())}
	}))
	if len(p.Axes) != 1 || !p.Axes[0].Hinted {
		t.Fatalf("it has %d axes:\n%v", len(p.Axes), p)
	}
	e := interp.New(p)
	for _, x := range []float64{-1, 0, 0.05, 0.1, 0.4, 0.5, 0.7, 1, 1.1} {
		got, _ := e.Step([]float64{x, 0})
		for i, want := range []algebra.Expr{value(sampleX), algebra.Diff(value(sampleX), "s.x")} {
			if want := algebra.Eval(want, map[string]float64{"s.x": x}); math.Abs(got[i]-want) > 1e-12 {
				t.Errorf("at %g, value %d is %g; want %g", x, i, got[i], want)
			}
		}
	}
}

func TestSharpSwitchesDoNotOverflowInSinglePrecision(t *testing.T) {
	for text, want := range map[string][2]float64{
		"ln(1 + exp(x))":              {0, 200},
		"y * exp(x) / (exp(x) + 1)":   {0, 3},
		"y * exp(x) / (1 + exp(x))^2": {0, 0},
	} {
		e := interp.New(formula(t, text, true, step.Leeway{}))
		if got := [2]float64{first(e, -200, 3), first(e, 200, 3)}; got != want {
			t.Errorf("%s is %v at ∓200; want %v", text, got, want)
		}
	}
}

func TestSmallAdditionsAreNotLost(t *testing.T) {
	const steps, small = 100_000, 1e-9
	for name, test := range map[string]struct {
		add     func(b *step.Block, x algebra.Expr)
		want    float64
		carried bool
	}{
		"once":  {func(b *step.Block, x algebra.Expr) { b.Add(x, sampleX) }, 1 + steps*small, true},
		"twice": {func(b *step.Block, x algebra.Expr) { b.Add(x, sampleX); b.Add(x, sampleX) }, 1 + 2*steps*small, true},
		"a slow lag": {func(b *step.Block, x algebra.Expr) {
			b.Add(x, algebra.Mul(algebra.Decimal(small), algebra.Sub(algebra.Int(2), x)))
		}, 2 - math.Exp(-steps*small), true},
		"a quick lag": {func(b *step.Block, x algebra.Expr) {
			b.Add(x, algebra.Mul(algebra.Decimal(0.5), algebra.Sub(algebra.Int(2), x)))
		}, 2, false},
	} {
		p := newProgram(func(p *step.Program, b *step.Block) []algebra.Expr {
			x := p.AddField(step.Field{Name: "sum", Compensated: true})
			b.If(algebra.Equal(x, zero), func(b *step.Block) { b.Set(x, one) })
			test.add(b, x)
			return []algebra.Expr{x}
		})
		p.Single = true
		e, got := interp.New(optimised(t, p)), 0.0
		for range steps {
			got = first(e, small, 0)
		}
		if carried := strings.Contains(p.String(), "Carry +="); math.Abs(got-test.want) > 3e-7 || carried != test.carried {
			t.Errorf("%s ends at %.8f; want %.8f, from\n%v", name, got, test.want, p)
		}
	}
}

func TestAFlagForAllGroupsIsTestedOnceAndStillReachesEach(t *testing.T) {
	raise := func(cond algebra.Expr, status step.Status) step.Stmt {
		return step.If{Cond: cond, Then: []step.Stmt{step.Raise{Status: status, OfGroup: true}}}
	}
	p := newProgram(func(*step.Program, *step.Block) []algebra.Expr { return nil })
	p.Groups = 2
	p.Step.Body = []step.Stmt{step.Each{Body: []step.Stmt{
		raise(algebra.Less(zero, sampleX), step.SensorFault),
		raise(algebra.Equal(step.Group, one), step.Counting),
	}}}
	e := interp.New(optimised(t, p))
	if len(p.Step.Body) != 2 {
		t.Errorf("want one branch out of the loop:\n%v", p)
	}
	for x, common := range map[float64]step.Status{1: step.SensorFault, -1: 0} {
		e.Step([]float64{x, 0})
		if e.GroupStatus(0) != common || e.GroupStatus(1) != common|step.Counting {
			t.Errorf("at %g the groups have %b and %b", x, e.GroupStatus(0), e.GroupStatus(1))
		}
	}
}
