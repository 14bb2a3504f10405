package life

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

// Each of these is one standard deviation of the ratio.
const (
	ratioSpread = 0.15 // of a cell that has not been measured
	ratioDrift  = 0.02 // over each capacity's worth of charge that passes, or over ratioSeconds
	stepSpread  = 0.15 // of what one clean change of load shows

	ratioSeconds = 10 * day
)

const (
	// leastStep is the least change of current that teaches. The drop also changes with the SoC,
	// and what the residual does then tells of the model's tables, not of the cell's age.
	leastStep = 0.1
	// Other causes move the residual between two windows by stepNoise of the voltage, and errorShare of the model's error.
	stepNoise  = 0.001
	errorShare = 0.2
	// Within endMargin of an end a cell's resistance soars, and tells more of its SoC than of its age.
	endMargin = 0.15
)

var ratioRange = algebra.Interval{Lo: 0.25, Hi: 8}

// resistance is a Kalman filter of one state: the drop that a load causes, over the model's.
// An error in the SoC shifts the residual of two neighbouring windows alike, so the change
// of the residual, set against the change of the drop, shows the resistance alone.
type resistance struct {
	ratio, variance algebra.Expr

	lastResidual, lastDrop algebra.Expr
	paired                 algebra.Expr // a Flag
}

func newResistance(f *frame.Frame, c *cell.Cell) resistance {
	before := func(name, unit, what string) algebra.Expr {
		return f.Field(step.Field{Name: "reviewed_" + name, Unit: unit, Doc: what + " of the window before"})
	}
	return resistance{
		ratio:        f.Field(step.Field{Name: "resistance_ratio", Range: ratioRange}),
		variance:     f.Field(step.Field{Name: "variance_resistance"}),
		lastResidual: before("residual", c.Voltage.Unit, "the mean residual"),
		lastDrop:     before("drop", c.Voltage.Unit, "the mean drop"),
		paired:       f.Field(step.Field{Name: "reviewed", Kind: step.Flag, Doc: "that window can be set against this one"}),
	}
}

// extra returns what this cell adds to a drop of the model.
func (r resistance) extra(drop algebra.Expr) algebra.Expr {
	return algebra.Mul(algebra.Sub(r.ratio, one), drop)
}

func (r resistance) set(b *step.Block, ratio algebra.Expr, spread float64) {
	b.Set(r.ratio, ratio)
	b.Set(r.variance, number(spread*spread))
	b.Set(r.paired, step.False)
}

func (r resistance) predict(b *step.Block, p lapse) {
	wear := algebra.Add(p.flow, times(1.0/ratioSeconds, p.seconds()))
	grown := algebra.Add(r.variance, times(ratioDrift*ratioDrift, wear))
	b.Set(r.variance, algebra.Min(grown, number(ratioSpread*ratioSpread)))
}

// correct learns from a change of the model's drop, and what the residual did then.
func (r resistance) correct(b *step.Block, change, fall, noise algebra.Expr) {
	doubt := algebra.Add(algebra.Mul(algebra.Add(r.variance, number(stepSpread*stepSpread)), step.Square(change)), step.Square(noise))
	gain := b.Let("ratio_gain", algebra.Div(algebra.Mul(r.variance, change), doubt))

	// One window that is far off, as when the cell is swapped, counts for no more than a doubling.
	limit := algebra.Mul(r.ratio, algebra.Abs(change))
	surprise := step.Between(algebra.Sub(fall, r.extra(change)), algebra.Neg(limit), limit)
	b.Set(r.ratio, step.Clamp(algebra.Add(r.ratio, algebra.Mul(gain, surprise)), ratioRange))
	b.Set(r.variance, algebra.Mul(r.variance, algebra.Sub(one, algebra.Mul(gain, change))))
}

// methodLearnsResistance reports whether the spec has an unknown for it, which the layer then leaves to the method.
func (l *layer) methodLearnsResistance() bool { return l.drop.Uses(l.unknowns()...) }

func (l *layer) learnResistance(b *step.Block, p lapse, m means, read reading, last sample) {
	if l.methodLearnsResistance() {
		return
	}
	r := l.resistance
	b.Comment("Learn the resistance from a change of load.")
	sound := b.Let("sound", algebra.And(above(algebra.Min(read.soc, l.soc()), endMargin), below(l.allowance.unsettled, 0.5)))
	change := b.Let("drop_change", algebra.Sub(m.drop, r.lastDrop))
	stepped := above(algebra.Mul(algebra.Sub(l.allowance.lastRate, p.rate), algebra.Sign(change)), leastStep)
	b.If(algebra.And(sound, r.paired, stepped, algebra.Equal(p.asleep, zero)), func(b *step.Block) {
		noise := algebra.Add(number(stepNoise*l.level), times(errorShare, last.modelError))
		r.correct(b, change, algebra.Sub(r.lastResidual, m.residual), noise)
	})
	b.Set(r.lastResidual, m.residual)
	b.Set(r.lastDrop, m.drop)
	b.Set(r.paired, sound)
}

// reportedRatio includes what the method's unknowns have learnt, as it shows under a steady 1C.
func (l *layer) reportedRatio() algebra.Expr {
	if !l.methodLearnsResistance() || l.hourDrop == 0 {
		return l.resistance.ratio
	}
	fixed := numbers(l.Steady(l.Typical(), l.OneC()))
	for _, name := range l.unknowns() {
		delete(fixed, name)
	}
	return algebra.Mul(l.resistance.ratio, times(1/l.hourDrop, algebra.Substitute(l.drop, fixed)))
}
