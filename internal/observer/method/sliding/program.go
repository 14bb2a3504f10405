package sliding

import (
	"fmt"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/observer/scalar"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// jumpMemory is the part of the evidence on the resistance that outlasts a jump.
	jumpMemory = 0.9
	// freshPeriods is how long a reading can serve as the one before a jump. It spans
	// the readings that are dropped as spikes while the resistance is far off.
	freshPeriods = 6
	// steadyShare is the part of a jump by which a steady load may move in a period.
	steadyShare = 0.5
)

var zero, one = algebra.Int(0), algebra.Int(1)

type observer struct {
	*scalar.Corrector
	settings
	meter   *meter // nil with no resistance
	plateau *kalman.Plateau
}

func program(shape *scalar.Shape, s settings, r *resistance, term nonlinearTerm) *frame.Frame {
	o := &observer{Corrector: scalar.NewCorrector(shape), settings: s}
	o.plateau = kalman.NewPlateau(o.Frame, o.Model, "")
	hooks := frame.Observer{
		About:     fmt.Sprintf("It is a sliding-mode observer of %s, stepped implicitly so that it does not chatter.", o.State.Name),
		Settle:    o.Settle(),
		Begin:     o.begin,
		Known:     o.know,
		Correct:   o.correct,
		Tolerated: o.plateau.Tolerated(),
		Predict:   o.predict,
		Rest:      o.rest,
	}
	port := step.Port{Name: "nonlinear_term", Doc: "what the rate of " + o.Output.Name + " has beyond a linear model, per second"}
	hooks.Reports = []frame.Report{{Port: port, Value: term.value}}
	if r != nil {
		m := newMeter(o.Corrector, *r, s.jump)
		o.meter, hooks.PoorExcitation = m, algebra.LessEq(m.jumps, zero)
		hooks.About += fmt.Sprintf(" It measures %s at each jump of %s.", r.Name, r.load.Name)
		hooks.Reports = append(hooks.Reports, frame.Report{Port: step.Port{Name: "jumps", Doc: "at which " + r.Name + " was measured since the start"}, Value: m.jumps})
	}
	return o.Frame.Around(hooks)
}

func (o *observer) begin(b *step.Block) {
	o.Begin(b)
	o.plateau.Begin(b)
	if o.meter != nil {
		o.meter.begin(b)
	}
}

func (o *observer) know(b *step.Block, name string, within algebra.Expr) {
	o.Know(b, name)
	o.plateau.Know(b, name, within)
}

func (o *observer) predict(b *step.Block) {
	o.plateau.Count(b, o.Frame.Bind(o.Change(o.State.Name)), algebra.Decimal(o.Period))
	if o.meter != nil {
		o.meter.age(b)
	}
}

func (o *observer) rest(b *step.Block, seconds algebra.Expr) {
	o.plateau.Count(b, zero, seconds)
	if o.meter != nil {
		b.Set(o.meter.fresh, zero)
	}
}

func (o *observer) correct(b *step.Block, readings []frame.Reading) {
	residual := b.Var("residual", step.Real, readings[0].Residual())
	if o.meter != nil {
		o.meter.measure(b, residual)
	}
	slope, inverse := o.Invert(b)
	haste := o.Haste(b, slope, inverse)
	b.If(o.plateau.Admits(b, o.Value, slope, residual, algebra.Int(0)), func(b *step.Block) {
		part := algebra.Max(haste, o.removed(b, b.Let("size", algebra.Abs(residual))))
		move := b.Let("move", algebra.Mul(part, residual, inverse))
		b.Add(o.Value, move)
		if o.meter != nil {
			b.Add(o.meter.residual, algebra.Neg(algebra.Mul(slope, move)))
		}
	})
}

// removed returns the part of a residual that one backward Euler step removes. What is left solves
//
//	left + T·gain·left + T·mu·left/(left + gamma) = size,
//
// and size − left is the lesser root of a quadratic, here in a form that subtracts
// no near equals, since in single precision a short period removes very little.
func (o *observer) removed(b *step.Block, size algebra.Expr) algebra.Expr {
	const digits = 10
	number := func(x float64) algebra.Expr { return algebra.Decimal(num.Round(x, digits)) }
	linear, switching := o.Period*o.gain, o.Period*o.mu
	b.Comment("A backward Euler step of gain·e + mu·e/(|e| + gamma), with gain %g, mu %g and gamma %g.", o.gain, o.mu, o.gamma)
	pull := b.Let("pull", algebra.Add(algebra.Mul(number(linear), size), number(linear*o.gamma+switching)))
	// The discriminant is a square and a positive term, so rounding cannot make it negative.
	excess := b.Let("excess", algebra.Sub(size, number((1+linear)*o.gamma+switching)))
	root := algebra.Sqrt(algebra.Add(algebra.Mul(excess, excess), algebra.Mul(number(4*(1+linear)*o.gamma), size)))
	sum := algebra.Add(algebra.Mul(number(1+2*linear), size), number((1+linear)*o.gamma+switching), root)
	return algebra.Div(algebra.Mul(algebra.Int(2), pull), sum)
}

// A meter measures a resistance. Over one period little changes but the load, so if the
// residual jumps with the load, the resistance is wrong by the ratio of the two.
type meter struct {
	*scalar.Corrector
	resistance resistance
	jump       float64

	jumps, evidence             algebra.Expr
	fresh, residual, drop, load algebra.Expr // of the last reading
}

func newMeter(c *scalar.Corrector, r resistance, jump float64) *meter {
	field := func(name, doc string) algebra.Expr { return c.Frame.Field(step.Field{Name: name, Doc: doc}) }
	return &meter{
		Corrector: c, resistance: r, jump: jump,
		jumps:    field("jumps", "at which "+r.Name+" was measured"),
		evidence: field("evidence", "the fading sum of their squares"),
		residual: field("kept_residual", "what the last correction left"),
		drop:     field("kept_drop", "the slope of "+c.Output.Name+" by "+r.Name+" then"),
		load:     field("kept_load", r.load.Name+" then"),
		fresh:    c.Frame.Field(step.Field{Name: "fresh", Kind: step.Count, Small: true, Doc: "periods for which those three still hold"}),
	}
}

func (m *meter) begin(b *step.Block) {
	for _, field := range []algebra.Expr{m.jumps, m.evidence, m.fresh, m.residual, m.drop, m.load} {
		b.Set(field, zero)
	}
}

// measure takes the residual of a reading, and leaves it as the new resistance makes it. It
// passes over the sample at which the load moves, since the output may have been read before it did.
func (m *meter) measure(b *step.Block, residual algebra.Expr) {
	name := m.resistance.load.Name
	moved := algebra.Abs(algebra.Sub(m.Frame.Value(name), m.Frame.Previous(name)))
	b.If(algebra.Less(moved, algebra.Decimal(steadyShare*m.jump)), func(b *step.Block) { m.compare(b, residual) })
}

// compare sets a reading under a steady load against the last such.
func (m *meter) compare(b *step.Block, residual algebra.Expr) {
	r, load := m.Frame.Value(m.resistance.Name), m.Frame.Value(m.resistance.load.Name)
	drop := b.Let("drop", m.Slope(m.Output.Expr, m.resistance.Name))
	rise := b.Let("drop_step", algebra.Sub(drop, m.drop))
	jumped := algebra.And(algebra.LessEq(algebra.Decimal(m.jump), algebra.Abs(algebra.Sub(load, m.load))), algebra.Less(zero, algebra.Mul(rise, rise)))
	b.If(algebra.And(algebra.Less(zero, m.fresh), jumped, algebra.Not(m.Pinned())), func(b *step.Block) {
		b.Comment("What the residual does at a jump of %s is due to %s.", m.resistance.load.Name, m.resistance.Name)
		b.Set(m.evidence, algebra.Add(algebra.Mul(algebra.Decimal(jumpMemory), m.evidence), algebra.Mul(rise, rise)))
		move := algebra.Div(algebra.Mul(algebra.Sub(residual, m.residual), rise), m.evidence)
		measured := b.Let("measured_"+m.resistance.Name, step.Clamp(algebra.Add(r, move), m.resistance.Range))
		b.Add(residual, algebra.Mul(algebra.Sub(r, measured), drop))
		b.Set(r, measured)
		b.Add(m.jumps, one)
	})
	b.Set(m.residual, residual)
	b.Set(m.drop, drop)
	b.Set(m.load, load)
	b.Set(m.fresh, zero)
	b.If(m.Trusted(), func(b *step.Block) { b.Set(m.fresh, algebra.Int(freshPeriods)) })
}

func (m *meter) age(b *step.Block) {
	b.If(algebra.Less(zero, m.fresh), func(b *step.Block) { b.Add(m.fresh, algebra.Int(-1)) })
}
