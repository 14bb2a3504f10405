package embedding

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// movingSigmas is how far a reading must lie from its first lag to count as moving.
	movingSigmas = 5
	// A burst is over once the mean square of a load's movement is burstRatio times that of the last recentEpsilons.
	burstRatio     = 3000
	recentEpsilons = 3
	// jumpRatio is how much further, for a jump of a load, an output may jump than their movements so far suggest.
	jumpRatio = 10
	// strideRatio is how much further an output may move in one sample than it has of late.
	strideRatio = 3
)

// A motion watches how far each reading lies from its first lag.
type motion struct {
	*emitter
	quiet  algebra.Expr
	power  map[string]algebra.Expr // the sum of each signal's squared movement
	recent map[string]algebra.Expr // the recent mean of each input's, while it moves
	stride map[string]algebra.Expr // the largest squared change of each output in one sample, fading

	movement, moves map[string]algebra.Expr // at the present sample
}

func (e *emitter) newMotion() *motion {
	m := &motion{
		emitter: e, quiet: e.frame.Field(step.Field{Name: "quiet", Kind: step.Count, Doc: "samples since the load last moved"}),
		power: map[string]algebra.Expr{}, recent: map[string]algebra.Expr{}, movement: map[string]algebra.Expr{}, moves: map[string]algebra.Expr{},
	}
	for _, v := range e.bank.signals {
		m.power[v.Name] = e.sums.field(v.Name+"_stir", "the sum of the squared movement of "+v.Name, false)
	}
	for _, u := range e.Inputs {
		m.recent[u.Name] = e.sums.field(u.Name+"_stir_lately", "the recent mean square of the movement of "+u.Name, false)
	}
	m.stride = map[string]algebra.Expr{}
	for _, y := range e.Outputs {
		m.stride[y.Name] = e.frame.Field(step.Field{Name: y.Name + "_stride", Doc: "the square of the largest recent change of " + y.Name + " in one sample"})
	}
	return m
}

func (m *motion) begin(b *step.Block) {
	b.Set(m.quiet, algebra.Int(m.settlingSteps()))
	for _, y := range m.Outputs {
		b.Set(m.stride[y.Name], zero)
	}
}

// jump returns the squared change of a signal since the last sample.
func (m *motion) jump(name string) algebra.Expr {
	return square(algebra.Sub(m.frame.Value(name), m.frame.Previous(name)))
}

func (m *motion) predict(b *step.Block) {
	for _, y := range m.Outputs {
		fading := algebra.Mul(number(1-m.Period/(recentEpsilons*m.epsilon)), m.stride[y.Name])
		b.Set(m.stride[y.Name], algebra.Max(algebra.Max(fading, m.jump(y.Name)), algebra.Decimal(tiny)))
	}
}

// look returns the conditions that the load moves, and that it has of late. A model that
// is not linear, or has no load, may move by itself, so there the outputs count too.
func (m *motion) look(b *step.Block) (moving, loaded algebra.Expr) {
	b.Comment("Samples count only while the load moves, and for as long after as the filters take to settle.")
	moving = step.False
	for i, v := range m.bank.signals {
		reading, stages := m.frame.Value(v.Name), m.bank.stages[v.Name]
		m.movement[v.Name] = b.Let(v.Name+"_movement", square(algebra.Sub(reading, stages[0])))
		if i < len(m.Inputs) || !m.linear || m.regressions[0].driven == nil {
			noise := algebra.Mul(algebra.Int(movingSigmas*movingSigmas), m.bank.variance(v, reading, stages[len(stages)-1]))
			m.moves[v.Name] = b.Let(v.Name+"_moves", algebra.Less(noise, m.movement[v.Name]))
			moving = algebra.Or(moving, m.moves[v.Name])
		}
	}
	lately := algebra.Less(m.quiet, algebra.Int(m.settlingSteps()))
	b.IfElse(moving, func(b *step.Block) { b.Set(m.quiet, zero) }, func(b *step.Block) {
		b.If(lately, func(b *step.Block) { b.Add(m.quiet, one) })
	})
	return moving, b.Let("loaded", lately)
}

// gather returns the condition that a burst of load is over which dwarfs the present,
// and would take many memories to forget.
func (m *motion) gather(b *step.Block, weight algebra.Expr) algebra.Expr {
	for _, v := range m.bank.signals {
		m.sums.gather(b, m.power[v.Name], algebra.Mul(weight, m.movement[v.Name]))
	}
	over := step.False
	for _, u := range m.Inputs {
		recent, moves := m.recent[u.Name], m.moves[u.Name]
		b.If(moves, func(b *step.Block) {
			b.Add(recent, algebra.Mul(number(m.Period/(recentEpsilons*m.epsilon)), algebra.Sub(m.movement[u.Name], recent)))
		})
		over = algebra.Or(over, algebra.And(moves, algebra.Not(algebra.LessEq(m.power[u.Name], algebra.Mul(algebra.Int(burstRatio), recent, m.count)))))
	}
	return over
}

// excused lets an output jump if it was already moving fast, or if a load jumps in proportion.
func (m *motion) excused(output int) algebra.Expr {
	y := m.Outputs[output].Name
	excused := algebra.Less(m.jump(y), algebra.Mul(algebra.Int(strideRatio*strideRatio), m.stride[y]))
	for _, u := range m.Inputs {
		noise := algebra.Mul(algebra.Int(2*movingSigmas*movingSigmas), m.bank.variance(u, m.frame.Previous(u.Name)))
		inProportion := algebra.LessEq(algebra.Mul(m.jump(y), m.power[u.Name]), algebra.Mul(algebra.Int(jumpRatio*jumpRatio), m.jump(u.Name), m.power[y]))
		excused = algebra.Or(excused, algebra.And(algebra.Less(noise, m.jump(u.Name)), inProportion))
	}
	return excused
}
