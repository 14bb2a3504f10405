package frame

import (
	"cmp"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// coastedPeriods is the longest gap that is predicted period by period. A longer one is crossed in one leap.
const coastedPeriods = 16

// A clock puts samples that come at any time onto the period, for which the gains were designed.
//
// Time is owed until it makes a whole period. Then all periods but the last are predicted under the
// mean load, and the last is an ordinary step. What is left over, which may be negative, stays owed
// along with its charge, so that neither is ever lost.
type clock struct {
	*Frame
	owed algebra.Expr            // seconds
	sums map[string]algebra.Expr // the integral of each load and output over them
}

func (f *Frame) addStepAfter(take, recall *step.Proc) {
	c := clock{Frame: f, sums: map[string]algebra.Expr{}}
	c.owed = f.Field(step.Field{Name: "owed", Unit: "s", Compensated: true, Doc: "time that has passed, and is not yet a whole period"})
	for _, v := range c.averaged() {
		c.sums[v.Name] = f.Field(step.Field{Name: v.Name + "_owed", Compensated: true, Doc: "the integral of " + v.Name + " over that time"})
	}
	entry := step.Entry{
		Name: "StepAfter",
		Doc: "is the step for samples that come at uneven times. It takes the time since the last sample, and each load " +
			"in the sample is its mean over that time. Samples less than a period apart are averaged, and the estimate " +
			"moves when they add up to one. The first sample has no time before it.",
		TakesSample:   true,
		Params:        []step.Port{{Name: "seconds", Unit: "s", Duration: true}},
		GivesEstimate: true,
	}
	f.program.AddEntry(entry, func(b *step.Block, params, _ []algebra.Expr) {
		f.Wake(b)
		due := b.Var("due", step.Flag, algebra.Not(f.sampled))
		b.If(algebra.And(f.sampled, isDuration(params[0])), func(b *step.Block) { c.pass(b, params[0], due) })
		b.IfElse(due, func(b *step.Block) { b.Call(take) }, func(b *step.Block) { b.Call(recall) })
	})
}

func (c clock) averaged() []spec.Variable { return slices.Concat(c.loads(), c.model.Outputs) }

func sampleOf(v spec.Variable) algebra.Expr { return algebra.Var(step.SamplePrefix + v.Name) }

// pass lets time pass. If a step is due, it leaves in the sample what that step should take.
func (c clock) pass(b *step.Block, seconds, due algebra.Expr) {
	period := algebra.Decimal(c.model.Period)
	b.Comment("A bad reading gives way to the last good one, but a load not for long.")
	good, read := c.screen.good, map[string]algebra.Expr{}
	for _, u := range c.model.Inputs {
		good[u.Name] = step.True // one that holds its value is not read here
	}
	for _, v := range c.averaged() {
		standIn := c.last[v.Name]
		if !v.Expr.Valid() {
			standIn = algebra.If(algebra.LessEq(seconds, number(heldSamples*c.model.Period)), standIn, zero)
		}
		good[v.Name] = b.Let(v.Name+"_good", within(sampleOf(v), c.accepted[v.Name].usual))
		read[v.Name] = b.Let(v.Name, algebra.If(good[v.Name], sampleOf(v), standIn))
	}

	b.Comment("Round to whole periods, but wait for samples that come faster to fill one.")
	total := b.Let("total", algebra.Add(c.owed, algebra.Min(seconds, algebra.Decimal(longestGap))))
	reach := b.Let("reach", algebra.Add(total, algebra.Div(algebra.Min(seconds, period), algebra.Int(2))))
	b.Set(due, algebra.LessEq(period, reach))
	b.IfElse(algebra.Not(due), func(b *step.Block) {
		b.Add(c.owed, seconds)
		for _, v := range c.averaged() {
			b.Add(c.sums[v.Name], algebra.Mul(seconds, read[v.Name]))
		}
	}, func(b *step.Block) {
		gap, skipped := c.split(b, total, reach)
		span := b.Let("span", algebra.Add(gap, period))
		left := b.Let("left", algebra.Sub(total, span))
		steady := map[string]algebra.Expr{}
		for _, v := range c.averaged() {
			x := read[v.Name]
			mean := algebra.Add(x, algebra.Div(algebra.Sub(c.sums[v.Name], algebra.Mul(c.owed, x)), span))
			mean = b.Let(v.Name+"_mean", step.Clamp(mean, c.accepted[v.Name].usual))
			averages := good[v.Name]
			if v.Expr.Valid() { // an output from before a gap says nothing of the present
				averages = algebra.And(averages, algebra.LessEq(gap, zero), algebra.Not(c.waking.longerThan(0)))
			} else {
				steady[v.Name] = algebra.Sub(mean, c.offset(v))
			}
			b.If(averages, func(b *step.Block) { b.Set(sampleOf(v), mean) })
			b.Set(c.sums[v.Name], algebra.Mul(left, x))
		}
		b.Set(c.owed, left)
		b.If(positive(gap), func(b *step.Block) { c.cross(b, gap, skipped, steady) })
	})
}

// split returns the seconds to cross before the step, and the periods in them, or 0 if they are too many to count.
func (c clock) split(b *step.Block, total, reach algebra.Expr) (gap, skipped algebra.Expr) {
	period := algebra.Decimal(c.model.Period)
	gap, skipped = b.Var("gap", step.Real, algebra.Sub(total, period)), b.Var("skipped", step.Real, zero)
	b.If(algebra.Less(reach, number((coastedPeriods+1)*c.model.Period)), func(b *step.Block) {
		b.Repeat(algebra.Max(algebra.Sub(algebra.Div(reach, period), one), zero), func(b *step.Block) { b.Add(skipped, one) })
		b.Set(gap, algebra.Mul(skipped, period))
	})
	return gap, skipped
}

// offset returns what the layers know a sensor to read too much.
func (c clock) offset(v spec.Variable) algebra.Expr {
	offset := zero
	for _, l := range c.layers {
		offset = algebra.Add(offset, cmp.Or(l.Offsets[v.Name], zero))
	}
	return offset
}

// cross predicts over a gap, under steady loads.
func (c clock) cross(b *step.Block, gap, skipped algebra.Expr, steady map[string]algebra.Expr) {
	for _, u := range c.loads() {
		steady[u.Name] = b.Let("steady_"+u.Name, steady[u.Name])
	}
	c.under(steady, func() {
		b.IfElse(positive(skipped), func(b *step.Block) { b.Repeat(skipped, c.predict) }, func(b *step.Block) {
			c.leap(b, gap, func(l Layer) {
				if l.Advance != nil {
					l.Advance(b, gap)
				}
			})
		})
	})
	c.noteGap(b, gap)
}
