package frame

import (
	"cmp"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// A solvedState is one that is found from a sample, unless there is a guess for it.
type solvedState struct {
	spec.Variable
	outputs []int        // that depend on it, and on none that is solved later
	guessed algebra.Expr // a Flag
}

// chooseSolved gives each output at most one state to explain it: one that will not
// settle by itself if there is one, and of those the one that sways it most.
func (f *Frame) chooseSolved() {
	if f.observer.Algebraic {
		return
	}
	m := f.model
	var chosen []spec.Variable
	for _, y := range m.Outputs {
		explained := y.Expr.Uses(spec.Names(chosen)...)
		var best spec.Variable
		var bestScore []float64
		for _, v := range m.States {
			if slices.Contains(spec.Names(chosen), v.Name) || explained && (v.Initial.Given || m.Settles(v)) {
				continue
			}
			if score := f.startScore(v, y); slices.Compare(score, bestScore) > 0 {
				best, bestScore = v, score
			}
		}
		if bestScore != nil {
			chosen = append(chosen, best)
		}
	}
	for k, v := range chosen {
		s := solvedState{Variable: v}
		for i, y := range m.Outputs {
			if y.Expr.Uses(v.Name) && !y.Expr.Uses(spec.Names(chosen[k+1:])...) {
				s.outputs = append(s.outputs, i)
			}
		}
		if s.outputs != nil {
			s.guessed = f.Field(step.Field{Name: v.Name + "_guessed", Kind: step.Flag, Doc: v.Name + " has a value to start from"})
			f.solved = append(f.solved, s)
		}
	}
}

// startScore ranks a state as the one to solve an output for. It is nil for one that should not be.
func (f *Frame) startScore(v, y spec.Variable) []float64 {
	m := f.model
	slope := algebra.Diff(y.Expr, v.Name)
	settles := m.Settles(v) || cell.Latches(m, v)
	if slope.IsZero() || settles && v.Initial.Given {
		return nil
	}
	sway := 0.0
	if v.Range.Finite() {
		sway = min(algebra.Enclose(m.Idle(slope), m.Reach).MaxAbs()*v.Range.Width(), math.MaxFloat64)
	}
	rank := map[bool]float64{false: 1}
	return []float64{rank[settles], rank[v.Initial.Given], sway}
}

// Wake turns the zero value into an estimator at its starting values.
// Every procedure that a user can call begins with it.
func (f *Frame) Wake(b *step.Block) {
	b.If(algebra.Equal(f.phase, blank), func(b *step.Block) { b.Call(f.reset) })
}

func (f *Frame) buildReset(b *step.Block, _ []algebra.Expr) {
	starts := map[algebra.Expr]algebra.Expr{f.phase: waiting}
	for name, x := range f.model.Nominal() {
		starts[cmp.Or(f.last[name], f.values[name])] = algebra.Decimal(x)
	}
	for _, s := range f.solved {
		if s.Initial.Given {
			starts[s.guessed] = step.True
		}
	}
	for _, field := range f.program.Fields {
		x := algebra.Var(step.FieldPrefix + field.Name)
		b.Set(x, cmp.Or(starts[x], algebra.Int(0)))
	}
	for _, l := range f.layers {
		if l.Reset != nil {
			l.Reset(b)
		}
	}
}

func (f *Frame) setter(v spec.Variable) *step.Proc {
	return f.program.NewProc("Set"+naming.Exported(v.Name), "", []string{"v"}, func(b *step.Block, args []algebra.Expr) {
		f.Wake(b)
		b.If(finite(args[0]), func(b *step.Block) {
			f.give(b, v, args[0])
			for _, k := range f.known {
				if k.Name == v.Name {
					b.Set(k.within, zero)
				}
			}
			b.Set(f.phase, waiting)
			for _, l := range f.layers {
				if l.Guessed != nil {
					l.Guessed(b, v.Name)
				}
			}
		})
	})
}

// give sets a state or an unknown, so that no start solves for it.
func (f *Frame) give(b *step.Block, v spec.Variable, value algebra.Expr) {
	b.Set(f.values[v.Name], step.Clamp(value, v.Range))
	for _, s := range f.solved {
		if s.Name == v.Name {
			b.Set(s.guessed, step.True)
		}
	}
}

// solves reports whether a state is found from a sample.
func (f *Frame) solves(name string) bool {
	return slices.ContainsFunc(f.solved, func(s solvedState) bool { return s.Name == name })
}

// start begins an acquisition, if one is due and the sample allows it.
func (f *Frame) start(b *step.Block, readings []Reading) {
	b.If(algebra.Not(f.Started()), func(b *step.Block) {
		b.Comment("Start, from the guesses if there are any, and else from this sample.")
		ready := anyUsable(readings)
		for _, s := range f.solved {
			usable := step.False
			for _, i := range s.outputs {
				usable = algebra.Or(usable, readings[i].Usable)
			}
			b.If(algebra.And(algebra.Not(s.guessed), usable), func(b *step.Block) {
				if f.observer.Unlearn != nil {
					f.observer.Unlearn(b)
				}
				f.solve(b, s, readings)
			})
			ready = algebra.And(ready, s.guessed)
		}
		b.IfElse(ready, func(b *step.Block) { f.begin(b, readings) }, func(b *step.Block) {
			for _, r := range readings {
				b.Set(r.Usable, step.False)
			}
		})
	})
}

func (f *Frame) begin(b *step.Block, readings []Reading) {
	for _, y := range f.model.Outputs {
		b.Set(f.last[y.Name], f.values[y.Name])
	}
	f.screen.disarm(b)
	b.Set(f.phase, running)
	b.Set(f.starting, algebra.Int(max(f.Steps(f.observer.Settle), 1)))
	f.ammeter.begin(b)
	f.proof.withdraw(b)
	f.waking.begin(b)
	if f.observer.Begin != nil {
		f.observer.Begin(b)
	}
	f.runLayers(b, readings, func(l Layer) hook { return l.Begin })
	f.applyKnown(b)
}
