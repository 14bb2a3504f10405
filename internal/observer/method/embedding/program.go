package embedding

import (
	"fmt"
	"maps"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// seedSamples is how many readings in a row the filters start from, so that they do not start from a spike.
	seedSamples = 4
	// The sums are checked for faults once they span checkEpsilons, and used from evidenceEpsilons on.
	checkEpsilons    = 5
	evidenceEpsilons = 10
	// busyEpsilons is for how long, of that, the load must have moved.
	busyEpsilons = 3
	// Sums that neither fit nor reveal anything are dropped once they hold this share of the memory.
	patienceShare = 0.75
	// gapEpsilons is the longest run of missing readings that the filters ride out.
	gapEpsilons = 0.1
)

var zero, one = algebra.Int(0), algebra.Int(1)

type emitter struct {
	*plan
	frame       *frame.Frame
	bank        *bank
	sums        *sums
	regressions []*regression
	held        []*held
	closedForm  *closedForm
	motion      *motion
	audit       *audit

	wait, gap       algebra.Expr
	count           algebra.Expr
	known, revealed algebra.Expr
	fitted          algebra.Expr
	forget          *step.Proc
}

func (p *plan) program() *frame.Frame {
	f := frame.New(p.Model)
	e := &emitter{plan: p, frame: f, bank: newBank(p, f), sums: &sums{add: f.Field, keep: number(1 - p.Period/p.memory)}}
	e.wait = f.Field(step.Field{Name: "wait", Kind: step.Count, Doc: "samples until the filters have settled"})
	e.gap = f.Field(step.Field{Name: "gap", Kind: step.Count, Doc: "samples since all readings were usable"})
	e.known = f.Field(step.Field{Name: "known", Kind: step.Flag, Doc: "the unknowns have values"})
	e.revealed = f.Field(step.Field{Name: "revealed", Kind: step.Flag, Doc: "the last sample gave a new estimate"})
	e.fitted = f.Field(step.Field{Name: "fitted", Kind: step.Flag, Doc: "the readings have given the unknowns their values"})
	e.count = e.sums.field("count", "the samples in the sums", false)
	for _, eq := range p.Equations {
		if len(eq.Terms) > 0 {
			e.regressions = append(e.regressions, e.newRegression(eq))
		}
	}
	e.motion = e.newMotion()
	e.audit = e.newAudit()
	derived := e.holdDerived()
	e.closedForm = e.newClosedForm()
	e.forget = f.Helper("forget", "clears the sums.", func(b *step.Block) {
		for _, sum := range e.sums.fields {
			b.Set(sum, zero)
		}
	})
	expected := map[string]algebra.Expr{}
	for _, y := range p.Outputs {
		expected[y.Name] = zero
	}
	return f.Around(frame.Observer{
		About: fmt.Sprintf("It is an embedding observer: a %s filter gives the derivatives of the readings, and the inverse "+
			"of the model turns those into the estimate. It needs no guess, but it needs a load that varies.", p.filter),
		Settle:    p.startTime(),
		Algebraic: true,
		Begin:     e.begin,
		Corrects:  allUsable,
		Correct:   e.correct,
		Predict:   e.predict,
		Rest:      e.rest,

		PoorExcitation: algebra.Not(e.revealed),
		Expected:       expected,
		Excused:        e.motion.excused,
		Derived:        derived,
	})
}

// startTime returns the time that a first estimate takes, with some to spare for what the sums forget meanwhile.
func (p *plan) startTime() float64 {
	const spare = 1.4
	seconds := p.settling() + (seedSamples+1)*p.Period
	if len(p.Terms()) > 0 {
		seconds += spare * evidenceEpsilons * p.epsilon
	}
	if p.differentiated() != nil {
		seconds += probationEpsilons * p.epsilon
	}
	return seconds
}

func allUsable(readings []frame.Reading) algebra.Expr {
	all := step.True
	for _, r := range readings {
		all = algebra.And(all, r.Usable)
	}
	return all
}

func (e *emitter) settlingSteps() int { return min(e.frame.Steps(e.settling()), 1<<29) }

// pause starts the filters anew.
func (e *emitter) pause(b *step.Block) { b.Set(e.wait, algebra.Int(e.settlingSteps()+seedSamples)) }

func (e *emitter) begin(b *step.Block) {
	b.Call(e.forget)
	e.bank.seed(b)
	e.pause(b)
	for _, r := range e.regressions {
		b.Set(r.usual, zero)
	}
	b.Set(e.gap, zero)
	e.motion.begin(b)
	e.audit.begin(b)
	b.Set(e.revealed, step.False)
	b.Set(e.fitted, step.False)
	known := step.True
	for _, v := range e.Spec.Unknowns {
		known = algebra.And(known, e.guessed(v))
	}
	b.Set(e.known, known)
	e.startDerived(b)
	e.startStates(b)
}

func (e *emitter) correct(b *step.Block, _ []frame.Reading) {
	b.Set(e.gap, zero)
	b.Set(e.revealed, step.False)
	b.If(algebra.LessEq(e.wait, zero), func(b *step.Block) {
		var j *jets
		if e.regressions != nil || len(e.direct()) < len(e.Inverse.States) {
			b.Comment("The derivatives of the readings.")
			j = e.bank.read(b, e.order(), "")
		}
		if e.regressions == nil {
			b.Set(e.revealed, step.True)
		} else {
			e.learn(b, j)
		}
		b.If(algebra.LessEq(e.wait, zero), func(b *step.Block) { e.filteredStates(b, j) })
	})
	e.directStates(b)
	e.audit.check(b)
}

// learn adds the sample to the sums, and takes the unknowns from them if they reveal those.
func (e *emitter) learn(b *step.Block, j *jets) {
	loaded, stale := e.motion.look(b)
	weight := b.Let("weight", algebra.If(loaded, one, zero))
	e.sums.gather(b, e.count, weight)
	contradicted := step.False
	for _, r := range e.regressions {
		contradicted = algebra.Or(contradicted, r.update(b, j, weight, e.count))
	}
	if e.closedForm != nil {
		e.closedForm.update(b, weight)
	}
	b.If(algebra.And(loaded, e.spans(checkEpsilons*e.epsilon)), func(b *step.Block) {
		b.IfElse(contradicted, func(b *step.Block) {
			b.Comment("A bad sample has passed the screening, or this is another system. Hold, and start again.")
			b.Call(e.forget)
			e.pause(b)
		}, func(b *step.Block) {
			b.Comment("Drop the sums if a fault that is over rules them.")
			fits := step.True
			for _, r := range e.regressions {
				stale, fits = algebra.Or(stale, r.doubtful(b, e.count)), algebra.And(fits, r.fits())
			}
			b.IfElse(stale, func(b *step.Block) { b.Call(e.forget) }, e.conclude)
			b.If(algebra.And(algebra.Not(e.revealed), algebra.Not(fits), e.spans(patienceShare*e.memory)), func(b *step.Block) { b.Call(e.forget) })
		})
	})
}

// spans returns the condition that the sums hold more than so many seconds of samples.
func (e *emitter) spans(seconds float64) algebra.Expr {
	return algebra.Less(number(seconds/e.Period), e.count)
}

func (e *emitter) conclude(b *step.Block) {
	ready := algebra.And(e.spans(evidenceEpsilons*e.epsilon), e.motion.moved(busyEpsilons*e.epsilon))
	for _, r := range e.regressions {
		ready = algebra.And(ready, r.responds())
	}
	b.If(ready, e.adopt)
}

// adopt takes the unknowns from the sums, if those reveal them.
func (e *emitter) adopt(b *step.Block) {
	excited, fitted := step.True, map[string]algebra.Expr{}
	for _, r := range e.regressions {
		excited = algebra.And(excited, r.excited(b, len(fitted), e.linear))
		for i, t := range r.Terms {
			fitted[t.Name] = r.results[i]
		}
	}
	var otherwise func(*step.Block)
	if e.closedForm != nil && e.closedForm.load != nil {
		otherwise = e.closedForm.rescue
	}
	b.IfElse(excited, func(b *step.Block) {
		coefficients, powered := maps.Clone(fitted), step.True
		if e.solve == byFormula {
			coefficients, powered = e.closedForm.solution(b)
		}
		b.Comment("The unknowns follow from the coefficients.")
		unknowns, sound := evaluation{emitter: e, values: coefficients}.solve(b, e.Inverse.Unknowns)
		b.If(algebra.And(powered, sound), func(b *step.Block) {
			for _, v := range e.Spec.Unknowns {
				b.Set(e.frame.Value(v.Name), step.Clamp(unknowns[v.Name], v.Range))
			}
			b.Set(e.known, step.True)
			b.Set(e.fitted, step.True)
			b.Set(e.revealed, e.adoptDerived(b, fitted))
		})
	}, otherwise)
}

func (e *emitter) predict(b *step.Block) {
	b.Comment("The filters ride out a short gap on the last good readings, and start again after a longer one.")
	ridden := int(min(gapEpsilons*e.lag()/e.Period, 1<<29))
	if e.filter != delayLine {
		ridden = max(ridden, 1)
	}
	b.IfElse(algebra.Less(algebra.Int(ridden), e.gap), e.pause, func(b *step.Block) { b.Add(e.gap, one) })
	b.IfElse(algebra.Less(algebra.Int(e.settlingSteps()), e.wait), e.bank.seed, e.bank.advance)
	b.If(algebra.Less(zero, e.wait), func(b *step.Block) { b.Add(e.wait, algebra.Int(-1)) })
	e.motion.predict(b)
	e.audit.predict(b)
	e.followModel(b)
}

func (e *emitter) rest(b *step.Block, seconds algebra.Expr) {
	e.pause(b)
	b.If(algebra.Less(number(e.memory), seconds), func(b *step.Block) { b.Call(e.forget) })
	values := map[string]algebra.Expr{}
	for _, v := range e.Estimated() {
		values[v.Name] = e.frame.Value(v.Name)
	}
	b.If(e.known, func(b *step.Block) { e.frame.Relax(b, e.Model, values, seconds) })
}
