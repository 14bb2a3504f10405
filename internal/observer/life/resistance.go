package life

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

// Each of these is one standard deviation of the ratio.
var (
	ratioSpread = 0.15 // of a cell that has not been measured
	ratioDrift  = 0.02 // over each capacity's worth of charge that passes, or over ten days
	stepSpread  = 0.15 // of what one clean change of load shows

	// stepNoise is what else moves the residual between two windows, as a share of the voltage.
	stepNoise = 0.001
	// Within endMargin of empty, a cell's resistance soars, and tells more of its SoC than of its age.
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
	return resistance{
		ratio:        f.Field(step.Field{Name: "resistance_ratio"}),
		variance:     f.Field(step.Field{Name: "variance_resistance"}),
		lastResidual: f.Field(step.Field{Name: "reviewed_residual", Unit: c.Voltage.Unit, Doc: "the mean residual of the window before"}),
		lastDrop:     f.Field(step.Field{Name: "reviewed_drop", Unit: c.Voltage.Unit, Doc: "the mean drop of the window before"}),
		paired:       f.Field(step.Field{Name: "reviewed", Kind: step.Flag, Doc: "that window can be set against this one"}),
	}
}

func (r resistance) set(b *step.Block, ratio algebra.Expr, spread float64) {
	b.Set(r.ratio, step.Clamp(ratio, ratioRange))
	b.Set(r.variance, number(spread*spread))
	b.Set(r.paired, step.False)
}

func (r resistance) predict(b *step.Block, p lapse) {
	wear := algebra.Add(p.flow, times(0.1/day, p.seconds()))
	b.Set(r.variance, algebra.Min(algebra.Add(r.variance, times(ratioDrift*ratioDrift, wear)), number(ratioSpread*ratioSpread)))
}

// methodLearnsResistance reports whether the spec has an unknown for it, which the layer then leaves to the method.
func (l *layer) methodLearnsResistance() bool { return l.drop.Uses(l.unknowns()...) }

func (l *layer) learnResistance(b *step.Block, p lapse, m means, read reading) {
	r := l.resistance
	if l.methodLearnsResistance() {
		return
	}
	b.Comment("Learn the resistance from a change of load.")
	sound := b.Let("sound", algebra.And(above(read.soc, endMargin), below(read.soc, 0.98), below(l.allowance.unsettled, 0.5)))
	b.If(algebra.And(sound, r.paired, algebra.Equal(p.asleep, zero)), func(b *step.Block) {
		change := b.Let("drop_change", algebra.Sub(m.drop, r.lastDrop))
		shown := algebra.Sub(algebra.Sub(r.lastResidual, m.residual), algebra.Mul(algebra.Sub(r.ratio, one), change))
		noise := number(stepNoise * l.level)
		b.If(algebra.Less(times(3, noise), algebra.Abs(change)), func(b *step.Block) {
			doubt := algebra.Add(algebra.Mul(algebra.Add(r.variance, number(stepSpread*stepSpread)), square(change)), square(noise))
			gain := b.Let("ratio_gain", algebra.Div(algebra.Mul(r.variance, change), doubt))
			// One window that is far off, as when the cell is swapped, counts for no more than a doubling.
			limit := algebra.Mul(r.ratio, algebra.Abs(change))
			move := algebra.Mul(gain, between(shown, algebra.Neg(limit), limit))
			b.Set(r.ratio, step.Clamp(algebra.Add(r.ratio, move), ratioRange))
			b.Set(r.variance, algebra.Mul(r.variance, algebra.Sub(one, algebra.Mul(gain, change))))
		})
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
