// Package frame builds the part of a step program that every method shares, around
// the correction that is the method's own. Step does this, in order:
//
//  1. screen the readings: NaN, out of range, or a lone spike;
//  2. at a start, solve for the states that have no guess;
//  3. correct, by the method;
//  4. report, with every value finite and in range;
//  5. watch for a mismatch that lasts, and start again if there is one;
//  6. predict to the next sample, by the model.
//
// It also writes the setters and Rest. A guard added here guards every method.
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

// An Observer is what a method adds to the frame. Only Correct is required.
// The hooks that run in Step may use [Frame.Bind]; Rest uses [Frame.BindIdle].
type Observer struct {
	// About describes the observer in a sentence or two, for the package's documentation.
	About string

	// Settle is the time in seconds, from each start, for which the status is Starting.
	Settle float64

	// Begin runs when an acquisition starts, with the states at their starting values:
	// at the first usable sample, after a setter, and after a lasting mismatch.
	// It must set all of the method's fields, whatever they hold.
	Begin func(b *step.Block)

	// Corrects is the condition for a correction; by default, that any reading is usable.
	Corrects func(readings []Reading) algebra.Expr

	// Correct moves the states and unknowns. The frame then limits them to their ranges.
	Correct func(b *step.Block, readings []Reading)

	// Predict runs at the end of every step, corrected or not, before the states move on.
	Predict func(b *step.Block)

	// Rest runs when time has passed without samples, before the states move on.
	Rest func(b *step.Block, seconds algebra.Expr)

	// PoorExcitation is the condition, on fields, for that status.
	PoorExcitation algebra.Expr

	// Watched is the condition, on fields, under which an output's residual counts
	// towards a mismatch; by default always.
	Watched func(output int) algebra.Expr

	// Global says that after Begin the observer converges from any state, so that a
	// mismatch need not throw the estimate away.
	Global bool

	// Algebraic says that the method computes each estimate afresh from the readings.
	// The frame then neither solves for a start, nor predicts, nor watches for a mismatch.
	Algebraic bool

	// Expected replaces the model of an output, by name, in the test for spikes.
	// Derived replaces the expression of a derived value. Both are over fields and inputs.
	Expected, Derived map[string]algebra.Expr

	// Excused is the condition under which a jump of an output is no spike, whatever was expected.
	Excused func(output int) algebra.Expr

	// Reports are added to the estimate, after the spec's own values.
	Reports []Report
}

// A Reading is one output at the present sample.
type Reading struct {
	Usable   algebra.Expr // the condition that it passed the screening
	Measured algebra.Expr // if not usable, the last reading that was
	Expected algebra.Expr // by the model, before the correction
}

// Residual returns what was measured, less what was expected.
func (r Reading) Residual() algebra.Expr { return algebra.Sub(r.Measured, r.Expected) }

// A Report is a value of the method's own in the estimate.
type Report struct {
	step.Port
	Value algebra.Expr // over fields and inputs

	// Defined is the condition under which it has a value; by default, that it is finite.
	Defined algebra.Expr
}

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
	solved          []solvedState
	reset           *step.Proc
	screen          *screen
	watch           *watch
}

// The values of the field phase.
var (
	blank   = algebra.Int(0) // the zero value
	waiting = algebra.Int(1) // for a sample to start from
	running = algebra.Int(2)
)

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
	return f.program.AddHelper(name, doc, nil, func(b *step.Block, _ []algebra.Expr) { build(b) })
}

// Value returns the field of a state or an unknown. Of an input or an output it returns the
// screened reading within the hooks that run in Step, and the last one in those that run later.
func (f *Frame) Value(name string) algebra.Expr { return f.values[name] }

// Previous returns the reading of an input or output one step ago. In Begin it is the present one.
func (f *Frame) Previous(name string) algebra.Expr { return f.last[name] }

// Bind returns an expression of the model over the program's variables.
func (f *Frame) Bind(e algebra.Expr) algebra.Expr { return algebra.Substitute(e, f.values) }

// BindIdle is like Bind, with no load, and with the other inputs as last read.
func (f *Frame) BindIdle(e algebra.Expr) algebra.Expr {
	values := maps.Clone(f.values)
	for _, u := range f.model.Inputs {
		values[u.Name] = f.last[u.Name]
	}
	return algebra.Substitute(f.model.Idle(e), values)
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
	f.screen, f.watch = f.newScreen(), f.newWatch()
	f.reset = p.AddHelper("reset", "forgets all that was learnt.", nil, func(*step.Block, []algebra.Expr) {})

	p.Step = p.NewProc("Step", "", nil, func(b *step.Block, _ []algebra.Expr) { f.buildStep(b) })
	maps.Copy(f.values, f.last)
	for _, v := range f.model.Estimated() {
		p.Setters = append(p.Setters, step.Setter{Name: v.Name, Proc: f.setter(v)})
	}
	p.Rest = f.rest()
	for _, l := range layers {
		if l.Finish != nil {
			l.Finish(p)
		}
	}

	// Only now are all the fields known.
	*f.reset = *p.NewProc(f.reset.Name, f.reset.Doc, nil, f.buildReset)
	return p
}

func (f *Frame) buildStep(b *step.Block) {
	f.Wake(b)
	readings := f.screen.ranges(b)
	f.runLayers(b, readings, func(l Layer) hook { return l.Calibrate })
	f.start(b, readings)
	f.screen.spikes(b, readings)
	f.runLayers(b, readings, func(l Layer) hook { return l.Before })

	contradicted := f.watch.contradicted(b, readings)
	corrects := f.correct(b, readings)
	f.runLayers(b, readings, func(l Layer) hook { return l.After })
	f.report(b, corrects)
	f.watch.weigh(b, contradicted, readings)
	f.predict(b)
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
	b.If(corrects, func(b *step.Block) { f.observer.Correct(b, readings) })
	f.limit(b, f.model.Estimated()) // also with no correction: restored state may have had other ranges
	return corrects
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
		f.advance(b, f.model.States, f.Bind)
	}
	for _, v := range f.sensors() {
		b.Set(f.last[v.Name], f.values[v.Name])
	}
}

// advance moves states on by one period.
func (f *Frame) advance(b *step.Block, states []spec.Variable, bind func(algebra.Expr) algebra.Expr) {
	var moves []step.Assign
	for _, v := range states {
		moves = append(moves, Move(f.values[v.Name], bind(f.model.Next[v.Name])))
	}
	b.Together(moves...)
	f.limit(b, states)
}

// Move returns the assignment of next to x, as an addition if it is one, so that it is compensated.
func Move(x, next algebra.Expr) step.Assign {
	if change, ok := model.Increment(next, x); ok {
		return step.Assign{To: x.Name(), Value: change, Mode: step.Add}
	}
	return step.Assign{To: x.Name(), Value: next}
}
