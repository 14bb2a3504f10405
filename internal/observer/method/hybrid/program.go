package hybrid

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// timeConstants is the number of them after which a start counts as over.
const timeConstants = 3

type emitter struct {
	*plan
	frame     *frame.Frame
	region    algebra.Expr
	acquiring algebra.Expr
	waiting   algebra.Expr // the steps until the region may change; not valid unless the regions need a dwell time
}

func (p *plan) program() *frame.Frame {
	f := frame.New(p.Model)
	e := &emitter{plan: p, frame: f, acquiring: step.False}
	e.region = f.Field(step.Field{Name: "region", Kind: step.Count, Small: true, Doc: "the region whose gain is in use"})
	if p.dwells() {
		e.waiting = f.Field(step.Field{Name: "dwell", Kind: step.Count, Doc: "steps left until the region may change"})
	}
	o := frame.Observer{
		About: fmt.Sprintf("It is a hybrid observer: a constant gain for each region of %s, each with a certificate in design.json "+
			"that the error shrinks at the stated rate, while the inputs are within its envelope.", p.leadState().Name),
		Settle:    timeConstants / p.settings.decay,
		Begin:     e.begin,
		Corrects:  e.corrects,
		Correct:   e.correct,
		Predict:   e.switchRegion,
		Predicted: e.confinePrediction,
		Watched:   e.watched,
		Trusted:   e.trusted,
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

func (e *emitter) leadValue() algebra.Expr { return e.frame.Value(e.leadState().Name) }

func (e *emitter) begin(b *step.Block) {
	b.Set(e.region, algebra.Int(0))
	if e.dwells() {
		b.Set(e.waiting, algebra.Int(0))
	}
	for i, r := range e.regions[1:] {
		b.If(algebra.Less(algebra.Decimal(r.core.Lo), e.leadValue()), func(b *step.Block) { b.Set(e.region, algebra.Int(i+1)) })
	}
}

func (e *emitter) switchRegion(b *step.Block) {
	if !e.dwells() {
		e.crossBorders(b)
		return
	}
	b.Comment("The regions' certificates hold together only if each is kept for its dwell time.")
	mustWait := algebra.And(algebra.Not(e.acquiring), algebra.Less(algebra.Int(0), e.waiting))
	b.IfElse(mustWait, func(b *step.Block) { b.Add(e.waiting, algebra.Int(-1)) }, e.crossBorders)
}

// enter returns the statements that change to a region.
func (e *emitter) enter(i int) func(*step.Block) {
	return func(b *step.Block) {
		b.Set(e.region, algebra.Int(i))
		if e.dwells() {
			b.Set(e.waiting, algebra.Int(e.frame.Steps(e.regions[i].dwell)))
		}
	}
}

func (e *emitter) crossBorders(b *step.Block) {
	if len(e.regions) > 1 {
		b.Comment("Change region halfway through the overlap, so that noise cannot make it chatter.")
	}
	b.Switch(e.region, len(e.regions), func(b *step.Block, i int) {
		if i > 0 {
			_, down := e.borders(i - 1)
			b.If(algebra.Less(e.leadValue(), algebra.Decimal(down)), e.enter(i-1))
		}
		if i < len(e.regions)-1 {
			up, _ := e.borders(i)
			b.If(algebra.Less(algebra.Decimal(up), e.leadValue()), e.enter(i+1))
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
	return algebra.And(cond, e.inBand(), e.inSpan())
}

func inside(x algebra.Expr, v algebra.Interval) algebra.Expr {
	return algebra.And(algebra.LessEq(algebra.Decimal(v.Lo), x), algebra.LessEq(x, algebra.Decimal(v.Hi)))
}

// inBand is the condition that the scheduled input is in no gap between bands.
func (e *emitter) inBand() algebra.Expr {
	runs := e.scope.runs()
	if len(runs) < 2 {
		return step.True
	}
	cond := step.False
	for _, run := range runs {
		cond = algebra.Or(cond, inside(e.frame.Value(e.scope.scheduled), run))
	}
	return cond
}

// inSpan is the condition that the estimate has not left its region while waiting to switch.
func (e *emitter) inSpan() algebra.Expr {
	if !e.dwells() {
		return step.True
	}
	cond := e.acquiring
	for i, r := range e.regions {
		cond = algebra.Or(cond, algebra.And(algebra.Equal(e.region, algebra.Int(i)), inside(e.leadValue(), r.span)))
	}
	return cond
}

// mayRestart reports whether a lasting mismatch should start the estimator again. A start solves for one state
// from each output. If that leaves others unknown, it would undo what a gain over the whole range is certified to do.
func (p *plan) mayRestart() bool {
	unknown := slices.DeleteFunc(slices.Clone(p.corrected), func(v spec.Variable) bool { return v.Initial.Given })
	return len(p.regions) > 1 || p.acquire != nil || len(unknown) <= len(p.Outputs)
}

// watched leaves out an output where another is trusted in its place, and all where none is.
func (e *emitter) watched(output int) algebra.Expr {
	if !e.mayRestart() {
		return step.False
	}
	return e.where(func(r *region) bool { return len(r.outputs) == 0 || slices.Contains(r.outputs, output) })
}
