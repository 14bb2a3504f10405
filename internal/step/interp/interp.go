// Package interp runs a step program, as the generated code would: operation for
// operation, and in the same precision.
package interp

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// An Estimator is one running instance of a program.
type Estimator struct {
	program *step.Program
	code    *compiler
	regs    []float64
	results []float64

	readings, estimates int // the number of values in each
	groupStatus         []step.Status
}

// New returns an estimator in its zero state.
func New(p *step.Program) *Estimator {
	c := newCompiler(p)
	return &Estimator{
		program: p, code: c, regs: slices.Clone(c.initial),
		readings: len(p.Columns(p.Sample)), estimates: len(p.Columns(p.Estimate)), groupStatus: make([]step.Status, p.Groups),
	}
}

// Step takes the readings of the program's Sample, and returns the values of its
// Estimate, which are valid until the next call. For a pack both are laid out as [step.Program.Columns] says.
func (e *Estimator) Step(sample []float64) ([]float64, step.Status) {
	e.take(sample)
	return e.estimated(e.program.Step)
}

// Call runs an entry. Its arguments are the sample, if it takes one, and then its
// parameters. It returns the results or the estimate, valid until the next call, and the
// estimate's status. A Flag is 0 or 1. It panics if the program has no such entry, or
// if the number of arguments is wrong.
func (e *Estimator) Call(name string, args ...float64) ([]float64, step.Status) {
	entry := e.program.Entry(name)
	if entry == nil {
		panic("interp: the program has no entry " + name)
	}
	if entry.TakesSample {
		e.take(args[:e.readings])
		args = args[e.readings:]
	}
	if len(args) != len(entry.Params) {
		panic("interp: the wrong number of arguments for " + name)
	}
	if !entry.GivesEstimate {
		return e.call(entry.Proc, args...)
	}
	return e.estimated(entry.Proc, args...)
}

func (e *Estimator) take(sample []float64) {
	for i, x := range sample {
		e.regs[i] = e.round(x)
	}
}

func (e *Estimator) estimate() []float64 {
	return e.regs[e.readings:][:e.estimates]
}

// estimated runs a procedure that gives an estimate.
func (e *Estimator) estimated(proc *step.Proc, args ...float64) ([]float64, step.Status) {
	clear(e.estimate())
	clear(e.groupStatus)
	_, status := e.call(proc, args...)
	return e.estimate(), status
}

// GroupStatus returns the status of a group of a pack, counted from 0, in the last estimate.
func (e *Estimator) GroupStatus(group int) step.Status { return e.groupStatus[group] }

// Rest lets time pass with no samples and no load.
func (e *Estimator) Rest(seconds float64) { e.call(e.program.Rest, seconds) }

// Set gives a starting guess for a state or an unknown.
func (e *Estimator) Set(name string, value float64) error {
	var names []string
	for _, s := range e.program.Setters {
		if s.Name == name {
			e.call(s.Proc, value)
			return nil
		}
		names = append(names, s.Name)
	}
	return fmt.Errorf("%s is not a state or an unknown; choose from %s", name, strings.Join(names, ", "))
}

// Field returns the present value of a field, in the first group if it has several, and whether the program has it.
func (e *Estimator) Field(name string) (float64, bool) {
	r, ok := e.code.globals[step.FieldPrefix+name]
	return e.regs[r], ok
}

// routine compiles a procedure at its first call, since most runs use few of them.
func (e *Estimator) routine(proc *step.Proc) *routine {
	r, compiled := e.code.procs[proc]
	if !compiled {
		r = e.code.routine(proc)
		e.code.procs[proc] = r
		e.regs = append(e.regs, e.code.initial[len(e.regs):]...)
	}
	return r
}

func (e *Estimator) call(proc *step.Proc, args ...float64) ([]float64, step.Status) {
	r := e.routine(proc)
	for i, x := range args {
		if proc.Kind(proc.Params[i]) == step.Real {
			x = e.round(x)
		}
		e.regs[r.params[i]] = x
	}
	status := e.run(r.code)
	e.results = e.results[:0]
	for _, result := range r.results {
		e.results = append(e.results, e.regs[result])
	}
	return e.results, status
}

func (e *Estimator) round(x float64) float64 {
	if e.program.Single {
		return float64(float32(x))
	}
	return x
}

func (e *Estimator) run(code []instruction) (status step.Status) {
	regs, single := e.regs, e.program.Single
	for pc := 0; pc < len(code); pc++ {
		in := &code[pc]
		a, b := regs[in.a], regs[in.b]
		var x float64
		switch in.op {
		case algebra.OpAdd:
			x = a + b
		case algebra.OpSub:
			x = a - b
		case algebra.OpMul:
			x = a * b
		case opCount:
			regs[in.to] = a + b
			continue
		case opCountDown:
			regs[in.to] = a - b
			continue
		case opWhole:
			regs[in.to] = step.Whole(a)
			continue
		case opLoad:
			regs[in.to] = regs[in.a+uint32(b)]
			continue
		case opStore:
			regs[in.to+uint32(b)] = a
			continue
		case opRaiseGroup:
			e.groupStatus[int(b)] |= step.Status(in.to)
			continue
		case opCopy:
			regs[in.to] = a
			continue
		case opJumpUnless:
			if a == 0 {
				pc = int(in.to) - 1
			}
			continue
		case opRaise:
			status |= step.Status(in.to)
			continue
		case opSegment:
			x = float64(e.segment(e.program.Axes[in.c], a))
		case opElement:
			array := e.program.Arrays[in.c]
			x = array.Values[int(a)*max(array.Columns, 1)+int(b)]
		case algebra.OpLookup:
			x = e.code.lookups[in.c](a, b)
		default:
			x = in.op.Eval(a, b, regs[in.c])
		}
		if single {
			x = float64(float32(x))
		}
		regs[in.to] = x
	}
	return status
}

func (e *Estimator) segment(axis *step.Axis, x float64) int {
	knots, n := axis.Knots, len(axis.Knots)
	switch first := e.round(knots[0]); {
	case x > e.round(knots[n-1]):
		return n
	case x < first || math.IsNaN(x):
		return 0
	case axis.PerUnit > 0:
		return 1 + min(int(e.round(e.round(x-first)*e.round(axis.PerUnit))), n-2)
	}
	return sort.Search(n-1, func(i int) bool { return e.round(knots[i]) > x })
}
