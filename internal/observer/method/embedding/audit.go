package embedding

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/inverse"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// A state is disowned once it strays from the model by rangeShare of its range or, if it has none, by peakShare of its recent peak.
	rangeShare, peakShare = 0.03, 0.1
	// Its straying is summed over auditEpsilons, and it stays disowned for as long.
	auditEpsilons = 20
	// After the filters settle, it must first follow the model for probationEpsilons.
	probationEpsilons = 4
)

// An audit checks the states that come from derivatives against the model.
//
// The inverse takes each instant by itself, so nothing makes its results a solution of the
// model. Where it is ill-conditioned, or the filters are too slow for the signals, they are
// none: they move in ways that the model cannot. The sum of those moves is the change of the error.
type audit struct {
	*emitter
	accounts []account
	owed     algebra.Expr // samples until the states are trusted
}

// An account holds the fields of one state.
type account struct {
	spec.Variable
	expected, strayed algebra.Expr
	peak              algebra.Expr // unless it has a range
}

// differentiated returns the states that need a derivative of a reading.
func (p *plan) differentiated() (states []spec.Variable) {
	direct := p.direct()
	for _, v := range p.seen.States {
		if !slices.ContainsFunc(direct, func(s inverse.Step) bool { return s.Name == v.Name }) {
			states = append(states, v)
		}
	}
	return states
}

func (e *emitter) newAudit() *audit {
	a := &audit{emitter: e}
	for _, v := range e.differentiated() {
		field := func(suffix, doc string) algebra.Expr {
			return e.frame.Field(step.Field{Name: v.Name + suffix, Unit: v.Unit, Doc: doc})
		}
		one := account{
			Variable: v,
			expected: field("_expected", "where the model takes "+v.Name+" from its last estimate"),
			strayed:  field("_strayed", "how far "+v.Name+" has moved of late beyond what the model explains"),
		}
		if !v.Range.Finite() {
			one.peak = field("_peak", "the recent peak of the size of "+v.Name)
		}
		a.accounts = append(a.accounts, one)
	}
	if a.accounts != nil {
		a.owed = e.frame.Field(step.Field{Name: "owed", Kind: step.Count, Doc: "samples for which the states must yet follow the model"})
	}
	return a
}

func (a *audit) steps(epsilons float64) algebra.Expr {
	return algebra.Int(a.frame.Steps(epsilons * a.epsilon))
}

func (a *audit) begin(b *step.Block) {
	for _, x := range a.accounts {
		b.Set(x.expected, zero)
		if x.peak.Valid() {
			b.Set(x.peak, zero)
		}
	}
	a.reopen(b)
}

func (a *audit) reopen(b *step.Block) {
	for _, x := range a.accounts {
		b.Set(x.strayed, zero)
		b.Set(a.owed, a.steps(probationEpsilons))
	}
}

// check withdraws the estimate unless the states have followed the model of late.
func (a *audit) check(b *step.Block) {
	if a.accounts == nil {
		return
	}
	b.Comment("Trust the states only while they move as the model says.")
	b.IfElse(algebra.And(algebra.LessEq(a.wait, zero), a.known), func(b *step.Block) {
		sound := step.True
		for _, x := range a.accounts {
			sound = algebra.And(sound, a.enter(b, x))
		}
		b.IfElse(sound, func(b *step.Block) {
			b.If(algebra.Less(zero, a.owed), func(b *step.Block) { b.Add(a.owed, algebra.Int(-1)) })
		}, func(b *step.Block) { b.Set(a.owed, a.steps(auditEpsilons)) })
	}, a.reopen)
	b.If(algebra.Less(zero, a.owed), func(b *step.Block) { b.Set(a.revealed, step.False) })
}

// enter adds the last move of a state to its account, and returns the condition that this is within its limit.
func (a *audit) enter(b *step.Block, x account) algebra.Expr {
	value, limit := a.frame.Value(x.Name), algebra.Expr{}
	if x.peak.Valid() {
		b.Set(x.peak, algebra.Max(algebra.Abs(value), algebra.Mul(a.sums.keep, x.peak)))
		limit = algebra.Mul(algebra.Decimal(peakShare), x.peak)
	} else {
		limit = number(rangeShare * x.Range.Width())
	}
	// What the model forgets by itself is no lasting error. The first estimate has no move to enter.
	kept := algebra.Min(algebra.Abs(a.frame.Bind(algebra.Diff(a.Next[x.Name], x.Name))), number(1-a.Period/(auditEpsilons*a.epsilon)))
	strayed := b.Let(x.Name+"_strayed", algebra.Add(algebra.Mul(kept, x.strayed), algebra.Sub(value, x.expected)))
	first := algebra.And(algebra.Equal(a.owed, a.steps(probationEpsilons)), algebra.Equal(x.strayed, zero))
	b.Set(x.strayed, algebra.If(algebra.And(algebra.Not(first), bounded(strayed)), strayed, zero))
	return algebra.And(bounded(strayed), algebra.LessEq(algebra.Abs(x.strayed), limit))
}

func bounded(x algebra.Expr) algebra.Expr { return algebra.Less(algebra.Abs(x), algebra.Decimal(huge)) }

func (a *audit) predict(b *step.Block) {
	for _, x := range a.accounts {
		next := b.Let(x.Name+"_next", a.frame.Bind(a.Next[x.Name]))
		b.Set(x.expected, algebra.If(bounded(next), next, zero))
	}
}
