// Package frame builds the part of a step program that every method shares, around
// the correction that is the method's own. Step does this, in order:
//
//  1. screen the readings: NaN, out of range, or a temperature that jumps;
//  2. at a start, solve for the states that have no guess;
//  3. compare the readings with the model: a spike, or a current that is stuck, clipped or reversed;
//  4. make up for time without samples, and correct, by the method;
//  5. report, with every value finite and in range, and Tracking only if that is earned;
//  6. watch for a mismatch that lasts, and start again if there is one;
//  7. predict to the next sample, by the model.
//
// It also writes the setters, and the calls for rests and for uneven time. A guard added
// here guards every method. Those that need to know what a battery is apply only to one.
package frame

import (
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// A Frame is a program in the making.
type Frame struct {
	model    *model.Model
	program  *step.Program
	observer Observer
	layers   []Layer
	common   int // the number of fields before the method's own

	// Belief is of a battery. Until a layer says more, the SoC is exact and the cell is as the spec has it.
	Belief Belief

	// values holds the field of each state and unknown and, while Step is built,
	// the screened reading of each input and output.
	values map[string]algebra.Expr
	last   map[string]algebra.Expr // the previous reading of each input and output

	accepted map[string]acceptance // by the name of each input and output

	phase, starting algebra.Expr
	sampled         algebra.Expr // a Flag: there has been a sample
	corrected       algebra.Expr // a Flag: the last one corrected the estimate
	solved          []solvedState
	known           []knownValue
	reset           *step.Proc

	// loaded says that the time between samples is being written for a steady load, which values holds.
	loaded bool

	// The guards. All but the screen are nil where they do not apply, and then write nothing.
	screen     *screen
	thermistor *thermistor
	ammeter    *ammeter
	watch      *watch
	proof      *proof
	waking     *waking
}

// The values of the field phase.
var (
	blank   = algebra.Int(0) // the zero value
	waiting = algebra.Int(1) // for a sample to start from
	running = algebra.Int(2)
)

var zero, one = algebra.Int(0), algebra.Int(1)

// number returns a constant of the generated code, in few digits.
func number(x float64) algebra.Expr {
	const digits = 9
	return algebra.Decimal(num.Round(x, digits))
}

func positive(x algebra.Expr) algebra.Expr { return algebra.Less(zero, x) }

// New starts a program for a model.
func New(m *model.Model) *Frame {
	f := &Frame{
		model:    m,
		program:  &step.Program{Package: m.Package, Period: m.Period},
		values:   map[string]algebra.Expr{},
		last:     map[string]algebra.Expr{},
		accepted: map[string]acceptance{},
	}
	for _, v := range m.Estimated() {
		f.values[v.Name] = f.Field(step.Field{Name: v.Name, Unit: v.Unit, Compensated: true, Range: v.Range, Holds: v.Name, Brief: m.Settles(v)})
	}
	soc := f.values[cell.SoCName]
	f.Belief = Belief{Low: soc, High: soc, Health: algebra.Int(1), Resistance: algebra.Int(1)}
	for _, v := range f.sensors() {
		sane := saneRange(m, v)
		f.accepted[v.Name] = acceptance{sane, f.restingRange(v, sane)}
		f.last[v.Name] = f.Field(step.Field{Name: "last_" + v.Name, Unit: v.Unit, Holds: v.Name, Doc: "the last reading of " + v.Name + " that was used"})
	}
	f.phase = f.Field(step.Field{Name: "phase", Kind: step.Count, Small: true, Range: algebra.Interval{Hi: 2}, Doc: "0 as the zero value, 1 while waiting for a sample to start from, then 2"})
	f.starting = f.Field(step.Field{Name: "starting", Kind: step.Count, Doc: "corrections left until the start is over"})
	f.common = len(f.program.Fields)
	return f
}

// Field adds a field to the estimator. The fields must not depend on the tuning,
// or saved state would not survive it.
func (f *Frame) Field(field step.Field) algebra.Expr { return f.program.AddField(field) }

// Helper adds a procedure over the fields, for the hooks to call. Its doc continues a sentence that starts with its name.
func (f *Frame) Helper(name, doc string, build func(b *step.Block)) *step.Proc {
	return f.Procedure(name, doc, nil, func(b *step.Block, _ []algebra.Expr) { build(b) })
}

// Value returns the field of a state or an unknown. Of an input or an output it returns the
// screened reading within the hooks that run in Step, and the last one in those that run later.
func (f *Frame) Value(name string) algebra.Expr { return f.values[name] }

// Previous returns the reading of an input or output one step ago. At the first sample, and for an output in Begin, it is the present one.
func (f *Frame) Previous(name string) algebra.Expr { return f.last[name] }

// Bind returns an expression of the model over the program's variables.
func (f *Frame) Bind(e algebra.Expr) algebra.Expr { return algebra.Substitute(e, f.values) }

// BindIdle is like Bind, for a time without samples. There is no load, unless the caller
// has given one, and the other inputs are as last read.
func (f *Frame) BindIdle(e algebra.Expr) algebra.Expr {
	values := maps.Clone(f.values)
	maps.Copy(values, f.idleInputs())
	return algebra.Substitute(f.idle(f.model, e), values)
}

// Starting returns the Count of corrections left until the start is over.
func (f *Frame) Starting() algebra.Expr { return f.starting }

// Steps returns the number of periods in a time, rounded up, as far as a Count can hold it.
func (f *Frame) Steps(seconds float64) int {
	return int(min(math.Ceil(num.Round(seconds/f.model.Period, 9)), 1<<30))
}

// Around puts the frame around a method's observer, and returns the frame.
func (f *Frame) Around(o Observer) *Frame {
	f.observer = o
	for _, field := range f.program.Fields[f.common:] {
		field.Shaped = true
	}
	f.chooseSolved()
	return f
}

// Assemble returns the program, with any layers. The frame is of no use afterwards.
func (f *Frame) Assemble(layers ...Layer) *step.Program {
	f.layers = layers
	p := f.program
	p.About = f.about()
	p.Sample, p.Estimate = f.ports()
	f.addGuards()
	f.reset = p.AddHelper("reset", "forgets all that was learnt.", nil, func(*step.Block, []algebra.Expr) {})

	take := f.Helper("take", "corrects the estimate with a sample, reports it, and predicts one period on.", f.buildStep)
	p.Step = p.NewProc("Step", "", nil, func(b *step.Block, _ []algebra.Expr) { b.Call(take) })
	maps.Copy(f.values, f.last)
	for _, v := range f.model.Estimated() {
		p.Setters = append(p.Setters, step.Setter{Name: v.Name, Proc: f.setter(v)})
	}
	p.Rest = f.rest()

	recall := f.Helper("recall", "reports the estimate as it stands.", f.recall)
	f.addStepAfter(take, recall)
	f.addEstimate(recall)
	f.addRestUnder()
	f.addKnowers()
	for _, l := range layers {
		if l.Finish != nil {
			l.Finish(p)
		}
	}

	// Only now are all the fields known.
	*f.reset = *p.NewProc(f.reset.Name, f.reset.Doc, nil, f.buildReset)
	return p
}

func (f *Frame) addGuards() {
	f.screen, f.watch = f.newScreen(), f.newWatch()
	f.sampled = f.Field(step.Field{Name: "sampled", Kind: step.Flag, Doc: "there has been a sample"})
	f.corrected = f.Field(step.Field{Name: "corrected", Kind: step.Flag, Doc: "the last sample corrected the estimate"})
	f.chooseKnown()

	battery, err := cell.WithVoltage(f.model)
	if err != nil {
		return
	}
	f.thermistor = f.newThermistor(battery)
	if !battery.Voltage.Noise.Given {
		return
	}
	f.ammeter = f.newAmmeter(battery)
	if f.solves(battery.SoC.Name) {
		f.proof, f.waking = f.newProof(battery), f.newWaking(battery)
	}
}

func (f *Frame) buildStep(b *step.Block) {
	b.Part("screen", "Screen the readings.")
	f.Wake(b)
	readings := f.screen.ranges(b)
	f.runLayers(b, readings, func(l Layer) hook { return l.Calibrate })
	b.If(algebra.Not(f.sampled), func(b *step.Block) {
		for _, u := range f.model.Inputs {
			b.Set(f.last[u.Name], f.values[u.Name])
		}
	})

	b.Part("start", "Start, if a start is due.")
	f.start(b, readings)

	b.Part("compare", "Compare the readings with the model.")
	f.screen.expect(b, readings)
	f.ammeter.checkSign(b, readings)
	f.screen.spikes(b, readings)
	f.ammeter.checkMotion(b, readings)
	f.runLayers(b, readings, func(l Layer) hook { return l.Before })

	b.Part("correct", "Correct the estimate.")
	contradicted := f.watch.contradicted(b, readings)
	awakening := f.waking.notice(b, readings, contradicted)
	f.proof.examine(b, readings, contradicted)
	f.proof.follow(b, func() {
		b.Set(f.corrected, f.correct(b, readings))
		f.waking.catchUp(b, readings, awakening)
		f.ammeter.standIn(b)
	})
	f.runLayers(b, readings, func(l Layer) hook { return l.After })

	b.Part("report", "Report.")
	f.guardOverflow(b)
	f.report(b)
	b.If(algebra.And(f.corrected, positive(f.starting)), func(b *step.Block) { b.Add(f.starting, algebra.Int(-1)) })
	f.watch.weigh(b, contradicted, readings)
	f.ammeter.recover(b)

	b.Part("predict", "Move on to the next sample.")
	f.predict(b)
	for _, v := range f.sensors() {
		b.Set(f.last[v.Name], f.values[v.Name])
	}
	b.Set(f.sampled, step.True)
}

func (f *Frame) sensors() []spec.Variable { return slices.Concat(f.model.Inputs, f.model.Outputs) }

func (f *Frame) correct(b *step.Block, readings []Reading) (corrects algebra.Expr) {
	corrects = anyUsable(readings)
	if f.observer.Corrects != nil {
		corrects = f.observer.Corrects(readings)
	}
	if corrects.Size() > 1 {
		corrects = b.Let("corrects", corrects)
	}
	moved := b.Assigned(func(b *step.Block) {
		b.If(corrects, func(b *step.Block) { f.observer.Correct(b, readings) })
	})
	f.limit(b, slices.DeleteFunc(f.model.Estimated(), func(v spec.Variable) bool { return !moved[f.values[v.Name].Name()] }))
	return corrects
}

// shift makes a correction of the frame's own to a state, within its range.
func (f *Frame) shift(b *step.Block, v spec.Variable, by algebra.Expr) {
	x := f.values[v.Name]
	by = b.Let(v.Name+"_shift", algebra.Sub(step.Clamp(algebra.Add(x, by), v.Range), x))
	b.Add(x, by)
	if f.observer.Moved != nil {
		f.observer.Moved(b, v.Name, by)
	}
	f.limit(b, []spec.Variable{v})
}

func anyUsable(readings []Reading) algebra.Expr {
	var usable []algebra.Expr
	for _, r := range readings {
		usable = append(usable, r.Usable)
	}
	return algebra.Or(usable...)
}

// limit holds values to their ranges, which is all that it takes to prevent wind-up.
func (f *Frame) limit(b *step.Block, vars []spec.Variable) {
	for _, v := range vars {
		b.Set(f.values[v.Name], step.Clamp(f.values[v.Name], v.Range))
	}
}

func (f *Frame) predict(b *step.Block) {
	if f.observer.Predict != nil {
		f.observer.Predict(b)
	}
	for _, l := range f.layers {
		if l.Advance != nil {
			l.Advance(b, algebra.Decimal(f.model.Period))
		}
	}
	if !f.observer.Algebraic {
		b.Comment("Predict to the next sample, with the inputs held.")
		f.advance(b)
	}
}

// advance moves the states on by one period.
func (f *Frame) advance(b *step.Block) {
	var moves []step.Assign
	for _, v := range f.model.States {
		moves = append(moves, Move(f.values[v.Name], f.Bind(f.model.Next[v.Name])))
	}
	b.Together(moves...)
	if f.observer.Predicted != nil {
		f.observer.Predicted(b)
	}
	f.limit(b, f.model.States)
}

// Move returns the assignment of next to x, as an addition if it is one, so that it is compensated.
func Move(x, next algebra.Expr) step.Assign {
	if change, ok := model.Increment(next, x); ok {
		return step.Assign{To: x.Name(), Value: change, Mode: step.Add}
	}
	return step.Assign{To: x.Name(), Value: next}
}
