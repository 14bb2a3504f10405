package hybrid

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

// timeConstants is the number of them after which a start counts as over.
const timeConstants = 3

type emitter struct {
	*plan
	frame     *frame.Frame
	region    algebra.Expr
	acquiring algebra.Expr
}

func (p *plan) program() *frame.Frame {
	f := frame.New(p.Model)
	e := &emitter{plan: p, frame: f, acquiring: step.False}
	e.region = f.Field(step.Field{Name: "region", Kind: step.Count, Small: true, Doc: "the region whose gain is in use"})
	o := frame.Observer{
		About: fmt.Sprintf("It is a hybrid observer: a constant gain for each region of %s, each with a certificate in design.json "+
			"that the error shrinks at the stated rate.", p.leadState().Name),
		Settle:   timeConstants / p.settings.decay,
		Begin:    e.begin,
		Corrects: e.corrects,
		Correct:  e.correct,
		Predict:  e.switchRegion,
		Trusted:  e.trusted,
		Watched:  e.watched,
	}
	if p.acquire != nil {
		e.acquiring = algebra.Less(algebra.Int(0), f.Starting())
		o.Settle, o.Global = p.acquiringTime(), true
	}
	return f.Around(o)
}

// acquiringTime returns the seconds for which the gain for acquiring runs.
func (p *plan) acquiringTime() float64 {
	return p.settings.acquireFor.Or(timeConstants / p.acquire.decay)
}

// borders returns where a rising estimate leaves region i, and where a falling one comes back to it.
func (p *plan) borders(i int) (up, down float64) {
	below, above := p.regions[i].core, p.regions[i+1].core
	half := min(p.settings.overlap.Value, below.Width(), above.Width()) / 2
	return tidy(below.Hi + half), tidy(below.Hi - half)
}

func (e *emitter) leadValue() algebra.Expr { return e.frame.Value(e.leadState().Name) }

func (e *emitter) begin(b *step.Block) {
	b.Set(e.region, algebra.Int(0))
	for i, r := range e.regions[1:] {
		b.If(algebra.Less(algebra.Decimal(r.core.Lo), e.leadValue()), func(b *step.Block) { b.Set(e.region, algebra.Int(i+1)) })
	}
}

func (e *emitter) switchRegion(b *step.Block) {
	if len(e.regions) > 1 {
		b.Comment("Change region halfway through the overlap, so that noise cannot make it chatter.")
	}
	b.Switch(e.region, len(e.regions), func(b *step.Block, i int) {
		if i > 0 {
			_, down := e.borders(i - 1)
			b.If(algebra.Less(e.leadValue(), algebra.Decimal(down)), func(b *step.Block) { b.Set(e.region, algebra.Int(i-1)) })
		}
		if i < len(e.regions)-1 {
			up, _ := e.borders(i)
			b.If(algebra.Less(algebra.Decimal(up), e.leadValue()), func(b *step.Block) { b.Set(e.region, algebra.Int(i+1)) })
		}
	})
}

// where returns the condition that the gain in use passes a test.
func (e *emitter) where(test func(*region) bool) algebra.Expr {
	tracking := step.False
	for first := 0; first < len(e.regions); first++ {
		last := first - 1
		for last+1 < len(e.regions) && test(e.regions[last+1]) {
			last++
		}
		from, to := algebra.LessEq(algebra.Int(first), e.region), algebra.LessEq(e.region, algebra.Int(last))
		switch end := len(e.regions) - 1; {
		case last < first:
			continue
		case first == 0 && last == end:
			tracking = step.True
		case last == end: // also for a number saved by a design with more regions
			tracking = algebra.Or(tracking, from)
		case first == last:
			tracking = algebra.Or(tracking, algebra.Equal(e.region, algebra.Int(first)))
		default:
			tracking = algebra.Or(tracking, algebra.And(from, to))
		}
		first = last
	}
	if e.acquire != nil && test(e.acquire) {
		return algebra.Or(e.acquiring, tracking)
	}
	return algebra.And(algebra.Not(e.acquiring), tracking)
}

// corrects requires every output of the gain in use, since a part of a gain has no certificate.
func (e *emitter) corrects(readings []frame.Reading) algebra.Expr {
	cond := e.where(func(r *region) bool { return len(r.outputs) > 0 })
	for i, reading := range readings {
		unused := e.where(func(r *region) bool { return !slices.Contains(r.outputs, i) })
		if len(readings) == 1 {
			unused = step.False
		}
		cond = algebra.And(cond, algebra.Or(reading.Usable, unused))
	}
	return cond
}

// watched leaves out an output where another is trusted in its place, and all where none is.
func (e *emitter) watched(output int) algebra.Expr {
	return e.where(func(r *region) bool { return len(r.outputs) == 0 || slices.Contains(r.outputs, output) })
}

func (e *emitter) correct(b *step.Block, readings []frame.Reading) {
	var residuals []algebra.Expr
	for i, r := range readings {
		residuals = append(residuals, b.Let(e.Outputs[i].Name+"_residual", r.Residual()))
	}
	apply := func(b *step.Block, r *region, label string, weight algebra.Expr) {
		if len(r.outputs) == 0 {
			b.Comment("%s: no output is used.", label)
			return
		}
		when := ""
		if weight != algebra.Int(1) {
			when = "at weight 1, "
		}
		b.Comment("%s: %sthe error decays at %g/s or faster.", label, when, r.decay)
		for i, v := range e.certified {
			change := algebra.Int(0)
			for k, output := range r.outputs {
				change = algebra.Add(change, algebra.Mul(algebra.Decimal(r.gain.At(i, k)), residuals[output]))
			}
			b.Add(e.frame.Value(v.Name), algebra.Mul(weight, change))
		}
	}
	b.IfElse(e.acquiring, func(b *step.Block) { apply(b, e.acquire, "Acquiring", algebra.Int(1)) }, func(b *step.Block) {
		weight := e.weight(b)
		b.Switch(e.region, len(e.regions), func(b *step.Block, i int) {
			label := "Tracking"
			if r := e.regions[i]; len(e.regions) > 1 {
				label = fmt.Sprintf("%s in %v", e.leadState().Name, r.span)
			}
			apply(b, e.regions[i], label, weight)
		})
	})
}
