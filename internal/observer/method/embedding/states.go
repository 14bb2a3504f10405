package embedding

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/inverse"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// direct returns the steps that need no derivative, and so can take the readings as they are.
func (p *plan) direct() (steps []inverse.Step) {
	known := spec.Names(p.Inputs, p.Outputs, p.Spec.Unknowns)
	for _, s := range p.Inverse.States {
		if s.Value != nil && inverse.Over(s.Value.Num(), known) && inverse.Over(s.Value.Den(), known) {
			steps, known = append(steps, s), append(known, s.Name)
		}
	}
	return steps
}

func (e *emitter) directStates(b *step.Block) {
	steps, values := e.direct(), e.estimates()
	if steps == nil {
		return
	}
	for _, v := range e.bank.signals {
		values[v.Name] = e.frame.Value(v.Name)
	}
	b.Comment("These states follow from the readings themselves.")
	states, sound := evaluation{emitter: e, values: values}.solve(b, steps)
	e.store(b, steps, states, sound)
}

func (e *emitter) store(b *step.Block, steps []inverse.Step, values map[string]algebra.Expr, sound algebra.Expr) {
	b.IfElse(sound, func(b *step.Block) {
		for _, s := range steps {
			b.Set(e.frame.Value(s.Name), values[s.Name])
		}
	}, func(b *step.Block) { b.Set(e.revealed, step.False) })
}

// filteredStates finds the states from the derivatives and the unknowns, which may be held ones.
func (e *emitter) filteredStates(b *step.Block, j *jets) {
	if len(e.direct()) == len(e.Inverse.States) {
		return
	}
	b.If(e.known, func(b *step.Block) {
		b.Comment("The states follow from the derivatives and the unknowns.")
		states, sound := evaluation{emitter: e, values: e.estimates(j.values), jets: j}.solve(b, e.Inverse.States)
		if e.filter != highGain {
			states = e.catchUp(b, states, j.depth)
		}
		e.store(b, e.Inverse.States, states, sound)
	})
}

// catchUp undoes the lag of the filter. The signal before a stage is x + ε·x′ of that
// behind it, and the model gives x′. For a state faster than the filter that would
// magnify errors, so such a one moves to where it would settle instead.
func (e *emitter) catchUp(b *step.Block, states map[string]algebra.Expr, depth int) map[string]algebra.Expr {
	b.Comment("Those are the states of the filtered signals. Undo each lag by the model.")
	values, strides := e.estimates(), map[string]algebra.Expr{}
	for _, v := range e.seen.States {
		values[v.Name] = b.Var(v.Name, step.Real, states[v.Name])
		if own := algebra.Simplify(algebra.Diff(e.System.Law[v.Name], v.Name)); !e.System.Discrete {
			speed := algebra.Abs(e.frame.Bind(own))
			strides[v.Name] = b.Let(v.Name+"_stride", algebra.If(algebra.Less(number(2/e.epsilon), speed), algebra.Div(algebra.Int(1), speed), number(e.epsilon)))
		}
	}
	for stage := depth - 1; stage >= 0; stage-- {
		for _, u := range e.Inputs {
			values[u.Name] = e.bank.stages[u.Name][stage]
		}
		var moves []step.Assign
		for _, v := range e.seen.States {
			x, next := values[v.Name], algebra.Substitute(e.System.Law[v.Name], values)
			if !e.System.Discrete {
				next = algebra.Add(x, algebra.Mul(strides[v.Name], next))
			}
			moves = append(moves, step.Assign{To: x.Name(), Value: next})
		}
		b.Together(moves...)
	}
	return values
}

// followModel moves the states that no output shows. One that depends on an unknown waits for it.
func (e *emitter) followModel(b *step.Block) {
	unknowns := spec.Names(e.Spec.Unknowns)
	var moves []step.Assign
	for _, v := range e.openLoop {
		x, next := algebra.Var(v.Name), e.Next[v.Name]
		switch {
		case v.Expr.Uses(unknowns...):
			next = algebra.If(e.known, next, x)
		case next.Uses(unknowns...): // only through how the other states move within a period
			next = algebra.Add(x, e.Flow(v.Name, v.Expr, algebra.Decimal(e.Period)))
		}
		moves = append(moves, frame.Move(e.frame.Value(v.Name), e.frame.Bind(next)))
	}
	b.Together(moves...)
	for _, v := range e.openLoop {
		b.Set(e.frame.Value(v.Name), step.Clamp(e.frame.Value(v.Name), v.Range))
	}
}

// guessed returns the condition that the spec or a setter has given a value, or that one was found.
func (e *emitter) guessed(v spec.Variable) algebra.Expr {
	if v.Initial.Given {
		return step.True
	}
	return algebra.Not(algebra.Equal(e.frame.Value(v.Name), algebra.Decimal(e.Start(v))))
}

// startStates takes the first sample as one after a long rest, for what has no guess.
func (e *emitter) startStates(b *step.Block) {
	for _, v := range e.Estimated() {
		if value, ok := e.atRest[v.Name]; ok {
			b.If(algebra.Not(e.guessed(v)), func(b *step.Block) { b.Set(e.frame.Value(v.Name), e.frame.Bind(value)) })
		}
	}
}
