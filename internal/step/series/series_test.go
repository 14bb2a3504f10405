package series_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/interp"
	"github.com/obsgen/obsgen/internal/step/optimise"
	"github.com/obsgen/obsgen/internal/step/series"
)

const groups = 3

var current, voltage = algebra.Var("s.current"), algebra.Var("s.voltage")

// A writer makes a random program, in which few statements read the voltage.
type writer struct {
	*rand.Rand
	fields    []algebra.Expr
	functions []*step.Proc
}

func (w *writer) value(scope []algebra.Expr) algebra.Expr {
	a, b := scope[w.IntN(len(scope))], scope[w.IntN(len(scope))]
	return algebra.Sin(algebra.Add(algebra.Mul(algebra.Int(2), a), algebra.Cos(b)))
}

func (w *writer) block(b *step.Block, scope []algebra.Expr, depth int) {
	inner := func(b *step.Block) { w.block(b, slices.Clone(scope), depth-1) }
	for range 3 {
		switch choice := w.IntN(3 + 4*min(depth, 1)); {
		case choice == 0:
			scope = append(scope, b.Var("x", step.Real, w.value(scope)))
		case choice == 3 && w.functions != nil:
			scope = append(scope, b.Call(w.functions[w.IntN(len(w.functions))], w.value(scope))...)
		case choice == 4:
			b.Repeat(algebra.Int(2), inner)
		case choice > 4:
			b.IfElse(algebra.Less(w.value(scope), algebra.Int(0)), inner, inner)
		default:
			b.Set(w.fields[w.IntN(len(w.fields))], w.value(scope))
		}
	}
}

func randomCell(seed uint64) *step.Program {
	w := &writer{Rand: rand.New(rand.NewPCG(seed, 1))}
	p := &step.Program{Sample: []step.Port{{Name: "current"}, {Name: "voltage"}}, Estimate: []step.Port{{Name: "sum"}}}
	for range 24 {
		w.fields = append(w.fields, p.AddField(step.Field{Name: "field"}))
	}
	for range 2 {
		w.functions = append(w.functions, p.AddFunction("function", "", []step.Port{{Name: "in"}}, []step.Port{{Name: "out"}},
			func(b *step.Block, in, out []algebra.Expr) {
				scope := append(in, w.fields[w.IntN(len(w.fields))])
				w.block(b, scope, w.IntN(2))
				b.Set(out[0], w.value(scope))
			}))
	}
	p.Step = p.NewProc("Step", "", nil, func(b *step.Block, _ []algebra.Expr) {
		for range 2 {
			w.block(b, append([]algebra.Expr{current, current, voltage}, w.fields[:8]...), 2)
			b.Add(algebra.Var("r.sum"), algebra.Add(w.fields...))
		}
		b.IfElse(algebra.Less(voltage, algebra.Decimal(0.2)),
			func(b *step.Block) { b.Raise(step.Counting | step.AtBound) }, func(b *step.Block) { b.Raise(step.Tracking) })
	})
	p.Rest = p.NewProc("Rest", "", []string{"seconds"}, func(*step.Block, []algebra.Expr) {})
	p.Setters = []step.Setter{{Name: "field", Proc: p.NewProc("SetField", "", []string{"v"}, func(b *step.Block, v []algebra.Expr) {
		b.If(algebra.Less(v[0], algebra.Int(9)), func(b *step.Block) { b.Set(w.fields[0], v[0]) })
	})}}
	return p
}

func lifted(t *testing.T, p *step.Program, oneGroup map[string]string) *step.Program {
	t.Helper()
	if err := series.Lift(p, series.Options{Groups: groups, Readings: []string{"voltage"}, OneGroup: oneGroup}); err != nil {
		t.Fatal(err)
	}
	if err := optimise.Program(p); err != nil {
		t.Fatal(err)
	}
	return p
}

func TestEachGroupComputesWhatOneCellWould(t *testing.T) {
	shared := 0
	for seed := range uint64(40) {
		p := lifted(t, randomCell(seed), map[string]string{"SetField": "SetGroupField"})
		pack, cells := interp.New(p), []*interp.Estimator{}
		for range groups {
			cells = append(cells, interp.New(randomCell(seed)))
		}
		for _, f := range p.Fields {
			if !f.PerGroup {
				shared++
			}
		}
		pack.Call("SetGroupField", 1, 0.5)
		pack.Call("SetGroupField", groups, 0.7)
		cells[1].Set("field", 0.5)

		random := rand.New(rand.NewPCG(seed, 2))
		for range 4 {
			sample := []float64{random.Float64(), random.Float64(), random.Float64(), random.Float64()}
			got, whole := pack.Step(sample)
			least := step.Tracking
			for k, cell := range cells {
				want, status := cell.Step([]float64{sample[0], sample[1+k]})
				if !(math.Abs(got[k]-want[0]) < 1e-6) || pack.GroupStatus(k) != status {
					t.Fatalf("seed %d, group %d: %g and %v, want %g and %v\n%v", seed, k, got[k], pack.GroupStatus(k), want[0], status, p)
				}
				least = max(least, status)
			}
			if whole != least {
				t.Fatalf("seed %d: the pack's status is %v, want %v", seed, whole, least)
			}
		}
	}
	if shared < 200 {
		t.Errorf("only %d fields were shared, so the test shows little", shared)
	}
}

func TestSharedWorkIsDoneOnce(t *testing.T) {
	p := &step.Program{Sample: []step.Port{{Name: "current"}, {Name: "voltage"}}, Estimate: []step.Port{{Name: "soc"}}}
	lag, soc := p.AddField(step.Field{Name: "lag"}), p.AddField(step.Field{Name: "soc"})
	p.Step = p.NewProc("Step", "", nil, func(b *step.Block, _ []algebra.Expr) {
		b.Add(soc, algebra.Mul(voltage, algebra.Exp(lag)))
		b.Set(lag, algebra.Tanh(current))
		b.Set(algebra.Var("r.soc"), algebra.Sin(soc))
	})
	p.Rest = p.NewProc("Rest", "", []string{"seconds"}, func(*step.Block, []algebra.Expr) {})
	if calls := lifted(t, p, nil).Worst(p.Step).Calls; calls != 2+groups || p.Fields[0].PerGroup || !p.Fields[1].PerGroup {
		t.Errorf("a step has %d calls:\n%v", calls, p)
	}
}
