package gauge

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// The hardest load is remembered while memory of the capacity is drawn, and then fades over fading more.
	memory = 0.4
	fading = 0.3
	// It is forgotten at once when a steady load has drawn lastingShare.
	lastingShare = 0.1
	// A load that comes within nearly of the hardest renews its memory, and has the weight renewal in it.
	nearly  = 0.9
	renewal = 0.25
	// The gaps between such loads are averaged over gapWindow of the capacity.
	gapWindow = 0.2
	// The next peak of an uneven load is never quite the last, so it is given caution of the empty voltage to spare.
	caution = 0.005

	// A Newton step moves a SoC by at most reach, and takes the voltage to rise by at least flattest of itself over the whole SoC.
	reach    = 0.05
	flattest = 0.05
	// While steps are longer than found, up to searches more are taken at once.
	found    = 0.01
	searches = 12
)

// A moment holds the fields that record the cell under a load.
type moment struct {
	volts, current expr
	residual, drop expr   // kept apart, so that they outlast a change in what is believed of the resistance
	pairs          []expr // each less its value at rest
}

func (g *Gauge) newMoment(name, what string) moment {
	m := moment{
		volts:    g.real(name+"_voltage", "V", "the voltage at "+what),
		residual: g.real(name+"_residual", "V", "how far it was above the spec's model"),
		drop:     g.real(name+"_drop", "V", "what the load took in that model"),
		current:  g.real(name+"_current", "A", "the current then"),
	}
	for _, v := range g.pairs {
		m.pairs = append(m.pairs, g.real(name+"_"+v.Name, v.Unit, "how far "+v.Name+" was from rest then"))
	}
	return m
}

func (m moment) fields() []expr {
	return append([]expr{m.volts, m.current, m.residual, m.drop}, m.pairs...)
}

// growth returns the factor by which the load of a moment will have grown at the empty voltage.
func (g *Gauge) growth(m moment) expr {
	return add(one, mul(g.load.regulated, sub(div(m.volts, number(g.emptyVoltage)), one)))
}

// severity ranks moments: it is about the voltage that their load would take from a nearly empty cell
// at 0 °C. The ranking matters most in the cold, where the slow pairs have a larger share.
func (g *Gauge) severity(m moment) expr {
	const nearlyEmpty = 0.25
	point := g.Typical()
	if t := g.Temperature; t.Name != "" {
		if _, freezing, err := units.Convert("°C", t.Unit); err == nil {
			point[t.Name] = min(max(freezing, t.Range.Lo), t.Range.Hi)
		}
	}
	point[cell.SoCName] = nearlyEmpty * g.Full
	pull := func(name string) float64 { return -algebra.Eval(algebra.Diff(g.Voltage.Expr, name), point) }
	point[g.Current.Name] = g.OneC()

	sum := times(pull(g.Current.Name)/g.Amperes, m.current)
	for i, v := range g.pairs {
		sum = add(sum, times(pull(v.Name), m.pairs[i]))
	}
	return mul(sum, g.growth(m))
}

// uneven returns 0 for a load whose every moment is as hard as the last, and 1 for one with peaks.
func (g *Gauge) uneven() expr { return least(div(g.group.gap, number(leastReserve)), one) }

// missed returns how far a voltage was above that of the aged cell.
func (g *Gauge) missed(residual, drop expr) expr {
	return add(residual, mul(sub(g.frame.Belief.Resistance, one), drop))
}

// rememberHardest weighs the moment of the lowest voltage against the hardest one so far.
func (g *Gauge) rememberHardest(b *step.Block, t tally) {
	own := g.group
	drawn := div(t.out, g.charge(1))
	b.If(and(positive(t.out), less(own.lowest.volts, number(huge))), func(b *step.Block) {
		fresh, held := b.Let("fresh", g.severity(own.lowest)), b.Let("held", g.severity(own.hardest))
		b.Add(own.gap, toward(own.gap, own.age, least(div(drawn, number(gapWindow)), one)))
		b.Add(own.age, drawn)
		share := b.Var("weight", step.Real, choose(less(own.age, number(memory)), zero, least(div(drawn, number(fading)), one)))
		b.If(atMost(times(nearly, held), fresh), func(b *step.Block) {
			b.Set(own.age, zero)
			b.Set(share, choose(atMost(held, fresh), one, sub(one, times(1-renewal, g.uneven()))))
		})
		b.If(less(g.charge(lastingShare), g.load.steadyCharge), func(b *step.Block) {
			b.Set(own.age, zero)
			b.Set(own.gap, zero)
			b.Set(share, one)
		})
		for i, field := range own.hardest.fields() {
			b.Add(field, toward(field, own.lowest.fields()[i], share))
		}
	})
	b.Set(own.lowest.volts, number(huge))
}

// searchEmpty takes one Newton step towards the empty SoC, and asks for the next at once if it was long.
func (g *Gauge) searchEmpty(b *step.Block) {
	own := g.group
	volts, slope := g.underHardest(b)
	aim := times(g.emptyVoltage, add(one, times(caution, g.uneven())))
	move := g.newton(b, own.empty, sub(aim, add(volts, g.missed(own.hardest.residual, own.hardest.drop))), slope, g.ceiling)
	b.IfElse(less(algebra.Abs(move), number(found)), func(b *step.Block) { b.Set(own.searching, algebra.Int(searches)) }, func(b *step.Block) {
		b.If(positive(own.searching), func(b *step.Block) {
			b.Add(own.searching, algebra.Int(-1))
			b.Set(g.sums.due, zero)
		})
	})
}

// underHardest returns the voltage at the empty SoC under the hardest load, and its slope.
func (g *Gauge) underHardest(b *step.Block) (volts, slope expr) {
	own := g.group
	growth := b.Let("growth", g.growth(own.hardest))
	args := []expr{mul(growth, own.hardest.current), own.empty, step.True}

	// What does not settle, as a hysteresis, is where a discharge at 1C would take it.
	values := g.at(number(g.Capacity), own.empty)
	values[span] = times(secondsPerHour, most(sub(g.soc(), own.empty), zero))
	for _, v := range g.moving {
		state := algebra.Substitute(g.flow(v), values)
		if i := slices.Index(spec.Names(g.pairs), v.Name); i >= 0 {
			state = add(algebra.Substitute(g.settled[v.Name], values), mul(growth, own.hardest.pairs[i]))
		}
		args = append(args, state)
	}
	results := b.Call(g.terminal, args...)
	return results[0], results[1]
}

// newton moves a SoC to make up a lack of voltage, and returns the move.
func (g *Gauge) newton(b *step.Block, soc, lack, slope expr, ceiling float64) (move expr) {
	move = b.Let("newton", clamp(div(lack, most(slope, number(flattest*g.fullVoltage))), number(-reach), number(reach)))
	next := b.Let("next", clamp(add(soc, finiteOr(move, number(reach))), number(g.floor), number(ceiling)))
	move = b.Let("move", sub(next, soc))
	b.Set(soc, next)
	return move
}

// left returns the ampere-seconds that a group can give before it is empty.
func (g *Gauge) left() expr { return mul(g.capacity(1), sub(g.soc(), g.group.empty)) }

// room returns the ampere-seconds that a group can take before it is full.
func (g *Gauge) room() expr { return mul(g.capacity(-1), sub(number(g.fullSoC), g.soc())) }

// A stock is the charge of a pack, in ampere-seconds through one of its cells.
type stock struct {
	begun           expr // a Flag
	remaining, room expr
	full            expr // what would remain once the room was filled
}

// takeStock finds the weakest and the fullest group.
func (g *Gauge) takeStock(b *step.Block) stock {
	s := stock{begun: b.Var("begun", step.Flag, step.False), room: b.Var("room", step.Real, number(huge))}
	above := b.Var("above_empty", step.Real, number(huge))
	g.eachBegun(b, func(b *step.Block) {
		b.Set(s.begun, step.True)
		b.Set(above, least(above, g.left()))
		b.Set(s.room, clamp(g.room(), zero, s.room))
	})
	s.remaining, s.full = most(above, zero), most(add(above, s.room), zero)
	return s
}
