package frame

import (
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// provenShare is the part of the SoC's range within which a reading must place it.
	provenShare = 0.04
	// A reading rules out what the model misses by proofSigmas, and by proofShare of what the load adds.
	proofSigmas = 0.75
	proofShare  = 0.1
	// A residual of uneasySigmas, and of loadShare of what the load adds, takes the proof back if it lasts.
	uneasySigmas = 2
	// Corrections that add up to pulledShare of the SoC's range take it back too: the count and the voltage
	// disagree, and on a plateau it may well be the voltage that is wrong. From half of that on, it is sought anew.
	pulledShare = 0.02
	// Before a start, a cell may have carried unsettledRate, as a C rate, for long.
	unsettledRate = 1.5
)

// A proof withholds the status Tracking from a battery until a reading has borne its SoC out. Time alone
// does not: on the plateau of an LFP cell, a start that is 30 points off explains the voltage as well as the truth.
// Nor do many readings, since the model's error is much the same in each.
type proof struct {
	*Frame
	battery          *cell.Cell
	unproven, unease algebra.Expr
	pulled           algebra.Expr
}

func (f *Frame) newProof(battery *cell.Cell) *proof {
	if f.judged(battery.Voltage) {
		return nil
	}
	return &proof{
		Frame: f, battery: battery,
		unproven: f.Field(step.Field{Name: "unproven", Kind: step.Flag, Doc: "no reading has borne soc out"}),
		unease:   f.Field(step.Field{Name: "unease", Kind: step.Count, Doc: "samples that fitted the estimate poorly, less those that fitted well"}),
		pulled:   f.Field(step.Field{Name: "pulled", Unit: battery.SoC.Unit, Doc: "the sum of the corrections of soc since a reading bore it out"}),
	}
}

func (p *proof) margin() float64 { return provenShare * p.battery.Span().Width() }

func (p *proof) withdraw(b *step.Block) {
	if p != nil {
		b.Set(p.unproven, step.True)
		b.Set(p.unease, zero)
	}
}

// accept takes the user's word that the SoC is right to within an error.
func (p *proof) accept(b *step.Block, within algebra.Expr) {
	if p != nil {
		b.Set(p.unproven, algebra.Less(number(p.margin()), within))
		b.Set(p.unease, zero)
		b.Set(p.pulled, zero)
	}
}

// beyond returns the condition that the corrections have added up to more than a share of the SoC's range.
func (p *proof) beyond(share float64) algebra.Expr {
	return algebra.Less(number(share*p.battery.Span().Width()), algebra.Abs(p.pulled))
}

// follow adds up how far all that correct writes moves the SoC.
func (p *proof) follow(b *step.Block, correct func()) {
	if p == nil {
		correct()
		return
	}
	soc := p.values[p.battery.SoC.Name]
	before := b.Let("soc_before", soc)
	correct()
	b.Add(p.pulled, algebra.Sub(soc, before))
}

func (p *proof) examine(b *step.Block, readings []Reading, contradicted algebra.Expr) {
	if p == nil {
		return
	}
	b.Comment("The proof is due again if the readings keep missing the estimate, or contradict it after a gap.")
	terminal := readings[p.battery.Terminal]
	b.If(algebra.And(algebra.Not(p.unproven), p.heeded(p.battery.Terminal, terminal)), func(b *step.Block) {
		p.weighUnease(b, terminal, contradicted)
	})

	p.cutShort(b, terminal)

	b.Comment("After an acquisition, a reading bears soc out if it rules out both %g more and %g less.", p.margin(), p.margin())
	sought := b.Let("sought", algebra.And(algebra.LessEq(p.starting, zero), algebra.Or(p.unproven, p.beyond(pulledShare/2))))
	b.If(p.beyond(pulledShare), p.withdraw)
	for i, y := range p.model.Outputs {
		if !p.witnesses(i) {
			continue
		}
		b.If(algebra.And(sought, readings[i].Usable), func(b *step.Block) {
			b.If(p.bearsOut(b, y, readings[i], 0), func(b *step.Block) {
				b.Set(p.unproven, step.False)
				b.Set(p.pulled, zero)
			})
		})
	}
}

// witnesses reports whether an output can bear the SoC out. A second sensor with a constant to be
// estimated, such as a load cell's zero, cannot: that constant makes it agree with any SoC.
func (p *proof) witnesses(output int) bool {
	y := p.model.Outputs[output]
	calibrates := func(v spec.Variable) bool { return y.Expr.Uses(v.Name) && p.model.Change(v.Name).IsZero() }
	if output != p.battery.Terminal && slices.ContainsFunc(p.model.Estimated(), calibrates) {
		return false
	}
	return y.Noise.Given && y.Expr.Uses(p.battery.SoC.Name)
}

// cutShort ends an acquisition where the curve is so steep that no unknown load before the start can
// have misled it, as in a full LFP cell. The rest of it would only follow the model's error on the plateau.
func (p *proof) cutShort(b *step.Block, r Reading) {
	c := p.battery
	loaded := c.Steady(c.Typical(), c.OneC())
	loaded[c.Current.Name] = 0
	unsettled := unsettledRate * math.Abs(algebra.Eval(c.Drop(), loaded))
	if len(p.model.Outputs) > 1 || len(p.model.Unknowns) > 0 || !(unsettled > 0) || math.IsInf(unsettled, 0) {
		return // there is more to acquire than the SoC, or nothing says how long a load lingers
	}

	resting := algebra.LessEq(algebra.Abs(p.values[c.Current.Name]), number(stillRate*c.OneC()))
	b.If(algebra.And(positive(p.starting), resting, r.Usable), func(b *step.Block) {
		b.Comment("At rest on a steep part of the curve, there is nothing more to acquire.")
		b.If(p.bearsOut(b, c.Voltage, r, unsettled), func(b *step.Block) { b.Set(p.starting, zero) })
	})
}

func (p *proof) heeded(output int, r Reading) algebra.Expr {
	if p.observer.Watched == nil {
		return r.Usable
	}
	return algebra.And(r.Usable, p.observer.Watched(output))
}

// bearsOut returns the condition that a reading, even with some more error, rules out the SoC a margin to either side.
func (p *proof) bearsOut(b *step.Block, y spec.Variable, r Reading, more float64) algebra.Expr {
	soc, span := p.values[p.battery.SoC.Name], p.battery.Span()
	curve := cell.Rested(p.model, y.Expr)
	at := func(x algebra.Expr) algebra.Expr {
		values := maps.Clone(p.values)
		values[p.battery.SoC.Name] = x
		return algebra.Substitute(curve, values)
	}
	tolerance := algebra.Add(number(proofSigmas*y.Noise.Value+more), algebra.Mul(number(proofShare), algebra.Abs(p.loadIn(y, r))))
	tolerance = b.Let("tolerance", tolerance)

	cond := step.True
	for _, side := range []float64{-1, 1} {
		other := b.Let("other_soc", algebra.Add(soc, number(side*p.margin())))
		shift := b.Let("shift", algebra.Sub(at(step.Clamp(other, span)), at(soc)))
		missed := algebra.Mul(algebra.Sign(shift), algebra.Sub(shift, r.Residual()))
		cond = algebra.And(cond, algebra.Or(algebra.Not(within(other, span)), algebra.Less(tolerance, missed)))
	}
	return cond
}

func (p *proof) weighUnease(b *step.Block, r Reading, contradicted algebra.Expr) {
	y, size := p.battery.Voltage, algebra.Abs(r.Residual())
	atRest := number(uneasySigmas * y.Noise.Value)
	uneasy := b.Var("uneasy", step.Flag, algebra.Less(atRest, size))
	b.If(uneasy, func(b *step.Block) {
		b.Set(uneasy, algebra.Less(algebra.Add(atRest, algebra.Mul(number(loadShare), algebra.Abs(p.loadIn(y, r)))), size))
	})
	b.IfElse(uneasy, func(b *step.Block) {
		b.Add(p.unease, one)
		lasting := algebra.LessEq(algebra.Int(p.patience()), p.unease)
		b.If(algebra.Or(lasting, algebra.And(contradicted, p.waking.longerThan(patience))), p.withdraw)
	}, func(b *step.Block) {
		b.If(positive(p.unease), func(b *step.Block) { b.Add(p.unease, algebra.Int(-1)) })
	})
}
