package frame

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// scanCells is the number of cells in which a range is searched for the best match with a sample.
	scanCells = 64
	// refinements is the number of Gauss-Newton steps that follow the search.
	refinements = 6
	// flat keeps a quotient finite where no output has a slope.
	flat = 1e-30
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
		b.If(finite(args[0]), func(b *step.Block) {
			f.Wake(b)
			b.Set(f.values[v.Name], step.Clamp(args[0], v.Range))
			for _, s := range f.solved {
				if s.Name == v.Name {
					b.Set(s.guessed, step.True)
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

// start begins an acquisition, if one is due and the sample allows it.
func (f *Frame) start(b *step.Block, readings []Reading) {
	possible := anyUsable(readings)
	if len(readings) > 1 {
		for _, s := range f.solved {
			known := s.guessed
			for _, i := range s.outputs {
				known = algebra.Or(known, readings[i].Usable)
			}
			if len(s.outputs) < len(readings) {
				possible = algebra.And(possible, known)
			}
		}
	}
	b.If(algebra.Not(algebra.Equal(f.phase, running)), func(b *step.Block) {
		b.IfElse(possible, func(b *step.Block) {
			b.Comment("Start, from the guesses if there are any, and else from this sample.")
			for _, s := range f.solved {
				b.If(algebra.Not(s.guessed), func(b *step.Block) { f.solve(b, s, readings) })
			}
			for _, v := range f.sensors() {
				b.Set(f.last[v.Name], f.values[v.Name])
			}
			f.screen.disarm(b)
			b.Set(f.phase, running)
			b.Set(f.starting, algebra.Int(max(f.Steps(f.observer.Settle), 1)))
			if f.observer.Begin != nil {
				f.observer.Begin(b)
			}
			f.runLayers(b, readings, func(l Layer) hook { return l.Begin })
		}, func(b *step.Block) {
			for _, r := range readings {
				if len(readings) > 1 {
					b.Set(r.Usable, step.False)
				}
			}
		})
	})
}

// solve calls a helper that fits a state to the sample by weighted least squares.
func (f *Frame) solve(b *step.Block, s solvedState, readings []Reading) {
	var params []string
	var args []algebra.Expr
	pass := func(name string, value algebra.Expr) { params, args = append(params, name), append(args, value) }
	for _, u := range f.model.Inputs {
		if slices.ContainsFunc(s.outputs, func(i int) bool { return f.model.Outputs[i].Expr.Uses(u.Name) }) {
			pass(u.Name, f.values[u.Name])
		}
	}
	for _, i := range s.outputs {
		y := f.model.Outputs[i]
		pass(y.Name, readings[i].Measured)
		if len(s.outputs) > 1 {
			weight := algebra.Pow(algebra.Decimal(y.Noise.Or(1)), algebra.Int(-2))
			pass(weightOf(y), algebra.If(readings[i].Usable, weight, algebra.Int(0)))
		}
	}
	doc := "sets " + s.Name + " to the value that best explains a sample."
	b.Call(f.program.AddHelper("solve_"+s.Name, doc, params, func(b *step.Block, vars []algebra.Expr) {
		values := maps.Clone(f.values)
		for i, param := range params {
			values[param] = vars[i]
		}
		fit := sampleFit{state: s.Variable, values: values}
		for _, i := range s.outputs {
			fit.outputs = append(fit.outputs, f.model.Outputs[i])
		}
		fit.build(b)
		b.Set(s.guessed, step.True)
	}), args...)
}

// weightOf names a parameter that no spec can: a name in a spec starts with a letter.
func weightOf(y spec.Variable) string { return "_weight_" + y.Name }

type sampleFit struct {
	state   spec.Variable
	outputs []spec.Variable
	values  map[string]algebra.Expr
}

// build searches the whole range first, since an output that turns has several local fits.
func (s sampleFit) build(b *step.Block) {
	x, reach := s.values[s.state.Name], algebra.Everything()
	if span := s.state.Range; span.Finite() {
		cell := num.Round(span.Width()/scanCells, 12)
		reach = algebra.Interval{Lo: -cell / 2, Hi: cell / 2}
		b.Comment("Try %d cells, in each of which the outputs are close to straight.", scanCells)
		least := b.Var("least", step.Real, algebra.Decimal(huge))
		trial := b.Var("trial", step.Real, algebra.Add(algebra.Decimal(span.Lo), algebra.Decimal(cell/2)))
		b.Repeat(algebra.Int(scanCells), func(b *step.Block) {
			move, misfit := s.newton(b, trial, reach)
			misfit = b.Let("misfit", misfit)
			b.If(algebra.Less(misfit, least), func(b *step.Block) {
				b.Set(least, misfit)
				b.Set(x, algebra.Add(trial, move))
			})
			b.Add(trial, algebra.Decimal(cell))
		})
	}
	b.Comment("Refine by Gauss-Newton steps.")
	b.Repeat(algebra.Int(refinements), func(b *step.Block) {
		move, _ := s.newton(b, x, reach)
		b.If(finite(move), func(b *step.Block) {
			b.Set(x, step.Clamp(algebra.Add(x, move), s.state.Range))
		})
	})
}

// newton returns the Gauss-Newton step from a point, within reach, and the misfit that it would leave.
func (s sampleFit) newton(b *step.Block, at algebra.Expr, reach algebra.Interval) (move, misfit algebra.Expr) {
	values := maps.Clone(s.values)
	values[s.state.Name] = at
	var residuals, slopes, weights []algebra.Expr
	pull, stiffness := algebra.Int(0), algebra.Decimal(flat)
	for _, y := range s.outputs {
		residual := b.Let(y.Name+"_residual", algebra.Sub(values[y.Name], algebra.Substitute(y.Expr, values)))
		slope := b.Let(y.Name+"_slope", algebra.Substitute(algebra.Diff(y.Expr, s.state.Name), values))
		weight := cmp.Or(values[weightOf(y)], algebra.Int(1))
		pull, stiffness = algebra.Add(pull, algebra.Mul(weight, slope, residual)), algebra.Add(stiffness, algebra.Mul(weight, slope, slope))
		residuals, slopes, weights = append(residuals, residual), append(slopes, slope), append(weights, weight)
	}
	move, misfit = b.Let("move", step.Clamp(algebra.Div(pull, stiffness), reach)), algebra.Int(0)
	for i, residual := range residuals {
		misfit = algebra.Add(misfit, algebra.Mul(weights[i], algebra.Pow(algebra.Sub(residual, algebra.Mul(slopes[i], move)), algebra.Int(2))))
	}
	return move, misfit
}
