package frame

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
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
	// An output that only rises is solved by halving the range, and then by secants.
	halvings, secants = 4, 3
	// flat keeps a quotient finite where no output has a slope.
	flat = 1e-30
)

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
			weight := algebra.Pow(algebra.Decimal(f.startingError(y)), algebra.Int(-2))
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
		fit.hoist(b)
		least := b.Var("least", step.Real, algebra.Decimal(huge))
		if f.rises(s) {
			fit.bracket(b, least)
		} else {
			fit.search(b, least)
		}
		b.Comment("A model that has no value at this sample explains nothing.")
		b.Set(s.guessed, algebra.Less(least, algebra.Decimal(huge)))
	}), args...)
}

// startingError returns the standard deviation of an output at a start, if the solved states were right.
func (f *Frame) startingError(y spec.Variable) float64 {
	const digits = 2
	deviation := 0.0
	for _, v := range f.model.Estimated() {
		sway := f.observer.Spreads[v.Name] * algebra.Eval(algebra.Diff(y.Expr, v.Name), f.model.Nominal())
		if !f.solves(v.Name) && num.Finite(sway) {
			deviation = math.Hypot(deviation, sway)
		}
	}
	return math.Hypot(y.Noise.Or(1), num.Round(deviation, digits))
}

// weightOf names a parameter that no spec can: a name in a spec starts with a letter.
func weightOf(y spec.Variable) string { return "_weight_" + y.Name }

type sampleFit struct {
	state   spec.Variable
	outputs []spec.Variable
	values  map[string]algebra.Expr
}

// rises reports whether a state is a battery's SoC, to be found from a voltage that at rest never falls with it.
func (f *Frame) rises(s solvedState) bool {
	const points = 400
	const dip = 0.002 // of the curve's height: a measured plateau is never quite level
	battery, err := cell.WithVoltage(f.model)
	if err != nil || s.Name != battery.SoC.Name || !s.Range.Finite() || !slices.Equal(s.outputs, []int{battery.Terminal}) {
		return false
	}
	curve, at := cell.Rested(f.model, battery.Voltage.Expr), f.model.Nominal()
	var volts []float64
	for k := range points + 1 {
		at[s.Name] = s.Range.Lo + s.Range.Width()*float64(k)/points
		volts = append(volts, algebra.Eval(curve, at))
	}
	allowed, peak := dip*(volts[points]-volts[0]), volts[0]
	for _, v := range volts {
		if !(peak-v < allowed) {
			return false
		}
		peak = max(peak, v)
	}
	return true
}

// hoist works out, ahead of the loops, each part of the outputs that does not depend on the state.
func (s sampleFit) hoist(b *step.Block) {
	done := map[algebra.Expr]algebra.Expr{}
	var hoisted func(e algebra.Expr) algebra.Expr
	hoisted = func(e algebra.Expr) algebra.Expr {
		if known, ok := done[e]; ok {
			return known
		}
		switch {
		case len(e.Args()) == 0 || len(e.Vars()) == 0:
			done[e] = e
		case e.Uses(s.state.Name):
			args := slices.Clone(e.Args())
			for i := range args {
				args[i] = hoisted(args[i])
			}
			done[e] = e.With(args...)
		default:
			done[e] = b.Let("fixed", algebra.Substitute(e, s.values))
			name := "_" + done[e].Name()
			s.values[name], done[e] = done[e], algebra.Var(name)
		}
		return done[e]
	}
	for i := range s.outputs {
		s.outputs[i].Expr = hoisted(s.outputs[i].Expr)
	}
}

// bracket solves one rising output in a few evaluations, and with no slopes.
func (s sampleFit) bracket(b *step.Block, least algebra.Expr) {
	x, y, span := s.values[s.state.Name], s.outputs[0], s.state.Range
	b.Comment("Halve the range %d times, then follow secants within what is left.", halvings)
	low, high := b.Var("low", step.Real, algebra.Decimal(span.Lo)), b.Var("high", step.Real, algebra.Decimal(span.Hi))
	trial := b.Var("trial", step.Real, algebra.Decimal(span.Mid()))
	before, excessBefore := b.Var("before", step.Real, zero), b.Var("excess_before", step.Real, zero)
	tried := b.Var("tried", step.Count, zero)

	values := maps.Clone(s.values)
	values[s.state.Name] = trial
	b.Repeat(algebra.Int(halvings+secants), func(b *step.Block) {
		excess := b.Let("excess", algebra.Sub(algebra.Substitute(y.Expr, values), values[y.Name]))
		b.If(algebra.Less(algebra.Abs(excess), least), func(b *step.Block) {
			b.Set(least, algebra.Abs(excess))
			b.Set(x, trial)
		})
		b.IfElse(positive(excess), func(b *step.Block) { b.Set(high, trial) }, func(b *step.Block) { b.Set(low, trial) })

		next := b.Var("next", step.Real, algebra.Div(algebra.Add(low, high), algebra.Int(2)))
		b.Add(tried, one)
		rise := b.Let("rise", algebra.Sub(excess, excessBefore))
		b.If(algebra.And(algebra.LessEq(algebra.Int(halvings), tried), positive(algebra.Abs(rise))), func(b *step.Block) {
			crossing := algebra.Sub(trial, algebra.Div(algebra.Mul(excess, algebra.Sub(trial, before)), rise))
			b.Set(next, algebra.Min(algebra.Max(crossing, low), high))
		})
		b.Set(before, trial)
		b.Set(excessBefore, excess)
		b.Set(trial, next)
	})
}

// search tries the whole range first, since an output that turns has several local fits.
func (s sampleFit) search(b *step.Block, least algebra.Expr) {
	x, reach := s.values[s.state.Name], algebra.Everything()
	if span := s.state.Range; span.Finite() {
		cell := num.Round(span.Width()/scanCells, 12)
		reach = algebra.Interval{Lo: -cell / 2, Hi: cell / 2}
		b.Comment("Try %d cells, in each of which the outputs are close to straight.", scanCells)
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
			b.Set(least, zero)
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
