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
	// A signal jumps if it changes in one sample by so many times the most that it has of late.
	outputJump = 3
	inputJump  = 1.5
)

// A motion watches how the readings move.
type motion struct {
	*emitter
	quiet, busy algebra.Expr
	stride      map[string]algebra.Expr // the largest squared change of each signal in one sample, fading

	// Of each input, the squared distance from its first lag: summed, and as a recent mean while it moves.
	power, recent map[string]algebra.Expr
}

func (e *emitter) newMotion() *motion {
	m := &motion{emitter: e, stride: map[string]algebra.Expr{}, power: map[string]algebra.Expr{}, recent: map[string]algebra.Expr{}}
	m.quiet = e.frame.Field(step.Field{Name: "quiet", Kind: step.Count, Doc: "samples since the load last moved"})
	m.busy = e.sums.field("busy", "the samples at which the load moved", false)
	for _, v := range e.bank.signals {
		m.stride[v.Name] = e.frame.Field(step.Field{Name: v.Name + "_stride", Doc: "the square of the largest recent change of " + v.Name + " in one sample"})
	}
	for _, u := range e.Inputs {
		m.power[u.Name] = e.sums.field(u.Name+"_stir", "the sum of the squared movement of "+u.Name, false)
		m.recent[u.Name] = e.sums.field(u.Name+"_stir_lately", "the recent mean square of the movement of "+u.Name, false)
	}
	return m
}

func (m *motion) begin(b *step.Block) {
	b.Set(m.quiet, algebra.Int(m.settlingSteps()))
	for _, v := range m.bank.signals {
		b.Set(m.stride[v.Name], zero)
	}
}

// look returns the condition that the load has moved of late, and the condition that a
// burst of it is over which dwarfs the present and would take many memories to forget.
// A model that is not linear, or has no load, may move by itself, so there the outputs count too.
func (m *motion) look(b *step.Block) (loaded, stale algebra.Expr) {
	b.Comment("Samples count only while the load moves, and for as long after as the filters take to settle.")
	moving, stale := step.False, step.False
	for i, v := range m.bank.signals {
		if i >= len(m.Inputs) && m.linear && len(m.Inputs) > 0 {
			break
		}
		reading, stages := m.frame.Value(v.Name), m.bank.stages[v.Name]
		movement := b.Let(v.Name+"_movement", step.Square(algebra.Sub(reading, stages[0])))
		noise := algebra.Mul(algebra.Int(movingSigmas*movingSigmas), m.bank.variance(v, reading, stages[len(stages)-1]))
		moves := b.Let(v.Name+"_moves", algebra.Less(noise, movement))
		moving = algebra.Or(moving, moves)
		if recent, input := m.recent[v.Name]; input {
			m.sums.gather(b, m.power[v.Name], algebra.If(moves, movement, zero))
			b.If(moves, func(b *step.Block) { b.Add(recent, algebra.Mul(m.pace(), algebra.Sub(movement, recent))) })
			stale = algebra.Or(stale, algebra.And(moves, algebra.Not(algebra.LessEq(m.power[v.Name], algebra.Mul(algebra.Int(burstRatio), recent, m.count)))))
		}
	}
	m.sums.gather(b, m.busy, algebra.If(moving, one, zero))
	lately := algebra.Less(m.quiet, algebra.Int(m.settlingSteps()))
	b.IfElse(moving, func(b *step.Block) { b.Set(m.quiet, zero) }, func(b *step.Block) {
		b.If(lately, func(b *step.Block) { b.Add(m.quiet, one) })
	})
	return b.Let("loaded", lately), stale
}

func (m *motion) pace() algebra.Expr { return number(m.Period / (recentEpsilons * m.epsilon)) }

// moved returns the condition that the load has moved for so many of the seconds in the sums.
func (m *motion) moved(seconds float64) algebra.Expr {
	return algebra.Less(number(seconds/m.Period), m.busy)
}

// change returns the squared change of a signal since the last sample.
func (m *motion) change(name string) algebra.Expr {
	return step.Square(algebra.Sub(m.frame.Value(name), m.frame.Previous(name)))
}

func (m *motion) predict(b *step.Block) {
	b.Comment("Keep the largest recent change of each reading. It grows only so fast, or one spike would excuse the next.")
	for _, v := range m.bank.signals {
		stride := m.stride[v.Name]
		floor := algebra.Add(m.bank.variance(v, m.frame.Previous(v.Name)), algebra.Decimal(tiny))
		fading, most := algebra.Mul(algebra.Sub(one, m.pace()), stride), algebra.Mul(algebra.Int(outputJump*outputJump), stride)
		b.Set(stride, algebra.Max(algebra.Max(fading, floor), algebra.Min(m.change(v.Name), most)))
	}
}

// excused lets an output change fast if it already was, or if a load jumps.
func (m *motion) excused(output int) algebra.Expr {
	y := m.Outputs[output].Name
	excused := algebra.Less(m.change(y), algebra.Mul(algebra.Int(outputJump*outputJump), m.stride[y]))
	for _, u := range m.Inputs {
		excused = algebra.Or(excused, algebra.Less(algebra.Mul(algebra.Decimal(inputJump*inputJump), m.stride[u.Name]), m.change(u.Name)))
	}
	return excused
}
