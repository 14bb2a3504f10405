package life

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/step"
)

// A value from a setter was measured, or learnt earlier. Each of these is one standard deviation of it.
const (
	givenHealthSpread = 0.015
	givenRatioSpread  = 0.05
	givenOffsetSpread = 0.0005 // C
	// leastKnownSpread keeps a SoC that is given as exact from dividing by zero.
	leastKnownSpread = 1e-4
)

// guessed drops what the count knew, since whoever guesses the SoC does not believe it.
func (l *layer) guessed(b *step.Block, name string) {
	if name == cell.SoCName {
		l.forgetSoC(b)
	}
}

// known makes a SoC that the caller vouches for an anchor.
func (l *layer) known(b *step.Block, name string, within algebra.Expr) {
	if name != cell.SoCName {
		return
	}
	spread := b.Let("spread", step.Between(times(0.5/l.Full, within), number(leastKnownSpread), one))
	l.filter.setSoC(b, l.soc(), spread)
	l.bound(b, around(l.soc(), times(2, spread)))
	b.Set(l.verdict.anchored, step.True)
	b.Set(l.verdict.doubt, zero)
	b.Set(l.verdict.trust, zero)
	l.window.discard(b)
}

func (l *layer) addCalls(p *step.Program) {
	l.addSetter(p, "health", "the present capacity over the spec's", healthRange, func(b *step.Block, v algebra.Expr) {
		l.filter.setHealth(b, v, givenHealthSpread)
	})
	l.addSetter(p, "resistance_ratio", "the present resistance over the spec's", ratioRange, func(b *step.Block, v algebra.Expr) {
		l.resistance.set(b, v, givenRatioSpread)
	})
	offsets := algebra.Interval{Lo: offsetRange.Lo * l.OneC(), Hi: offsetRange.Hi * l.OneC()}
	l.addSetter(p, "current_offset", "what the current sensor reads too much", offsets, func(b *step.Block, v algebra.Expr) {
		l.filter.setOffset(b, v, givenOffsetSpread)
	})

	p.AddEntry(step.Entry{
		Name: "NewCell",
		Doc:  "forgets all that was learnt of the cell, for when it has been replaced. It keeps the offset of the current sensor.",
	}, func(b *step.Block, _, _ []algebra.Expr) {
		l.frame.Wake(b)
		offset := b.Let("offset", l.filter.offset)
		variance := b.Let("variance", l.filter.covariance[offsetRow][offsetRow])
		l.frame.Forget(b)
		b.Set(l.filter.offset, offset)
		b.Set(l.filter.covariance[offsetRow][offsetRow], variance)
	})
}

// addSetter names a setter as the frame names the report, which gives way to a name of the spec's own.
func (l *layer) addSetter(p *step.Program, name, what string, valid algebra.Interval, set func(b *step.Block, v algebra.Expr)) {
	for slices.ContainsFunc(p.Setters, func(s step.Setter) bool { return naming.Exported(s.Name) == naming.Exported(name) }) {
		name = "observer_" + name
	}
	doc := fmt.Sprintf("gives %s, as it was measured or learnt earlier. Learning goes on from there. "+
		"A value that is not between %.4g and %.4g is ignored.", what, valid.Lo, valid.Hi)
	proc := p.NewProc("Set"+naming.Exported(name), doc, []string{"v"}, func(b *step.Block, args []algebra.Expr) {
		b.If(algebra.And(above(args[0], valid.Lo), below(args[0], valid.Hi)), func(b *step.Block) {
			l.frame.Wake(b)
			set(b, args[0])
		})
	})
	p.Setters = append(p.Setters, step.Setter{Name: name, Proc: proc})
}
