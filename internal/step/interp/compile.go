package interp

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// The instructions that are not operations of an expression.
const (
	opCopy       = step.FirstFreeOp + iota
	opCount      // an addition that is never rounded
	opJumpUnless // to the instruction `to`, if a is 0
	opRaise      // the status `to`
	opSegment    // of the axis c
	opElement    // of the array c
)

// An instruction names registers, unless its operation says otherwise.
type instruction struct {
	op          algebra.Op
	to, a, b, c uint32
}

// code is a program for a register machine. Its registers start with the sample and the estimate.
type code struct {
	procs   map[*step.Proc]*routine
	initial []float64
	globals map[string]uint32
	lookups []func(x, y float64) float64
}

// A routine is a procedure of the API, with its helpers written out in it.
type routine struct {
	code            []instruction
	params, results []uint32
}

type compiler struct {
	*code
	program   *step.Program
	proc      *step.Proc
	locals    map[string]uint32
	record    map[string]uint32 // the results of the entry at hand
	constants map[float64]uint32
	out       []instruction
}

func compile(p *step.Program) *code {
	c := &compiler{
		code:      &code{procs: map[*step.Proc]*routine{}, globals: map[string]uint32{}},
		program:   p,
		constants: map[float64]uint32{},
	}
	for _, port := range p.Sample {
		c.globals[step.SamplePrefix+port.Name] = c.register()
	}
	for _, port := range p.Estimate {
		c.globals[step.EstimatePrefix+port.Name] = c.register()
	}
	for _, f := range p.Fields {
		c.globals[step.FieldPrefix+f.Name] = c.register()
	}
	for _, proc := range p.Procs() {
		if !slices.Contains(p.Helpers, proc) {
			c.procs[proc] = c.routine(proc)
		}
	}
	return c.code
}

func (c *compiler) routine(proc *step.Proc) *routine {
	r := &routine{}
	for range proc.Params {
		r.params = append(r.params, c.register())
	}
	c.out, c.record = nil, map[string]uint32{}
	if entry := c.program.EntryOf(proc); entry != nil && entry.Record != "" {
		for _, port := range entry.Results {
			member := c.emit(instruction{op: opCopy, to: c.register(), a: c.constant(0)})
			c.record[step.EstimatePrefix+port.Name] = member
			r.results = append(r.results, member)
		}
	}
	r.results = append(r.results, c.inline(proc, r.params)...)
	r.code = c.out
	return r
}

func (c *compiler) register() uint32 {
	c.initial = append(c.initial, 0)
	return uint32(len(c.initial) - 1)
}

func (c *compiler) constant(x float64) uint32 {
	if _, ok := c.constants[x]; !ok {
		c.constants[x] = c.register()
		c.initial[c.constants[x]] = x
	}
	return c.constants[x]
}

func (c *compiler) variable(name string) uint32 {
	if r, ok := c.record[name]; ok {
		return r
	}
	if r, ok := c.globals[name]; ok {
		return r
	}
	if _, ok := c.locals[name]; !ok {
		c.locals[name] = c.register()
	}
	return c.locals[name]
}

func (c *compiler) emit(in instruction) uint32 {
	c.out = append(c.out, in)
	return in.to
}

func (c *compiler) inline(proc *step.Proc, args []uint32) (results []uint32) {
	caller, locals := c.proc, c.locals
	c.proc, c.locals = proc, map[string]uint32{}
	for i, param := range proc.Params {
		c.emit(instruction{op: opCopy, to: c.variable(param), a: args[i]})
	}
	for _, name := range proc.Results {
		results = append(results, c.emit(instruction{op: opCopy, to: c.variable(name), a: c.constant(0)}))
	}
	c.block(proc.Body)
	c.proc, c.locals = caller, locals
	return results
}

// skipUnless emits a jump, and returns what points it at the next instruction to come.
func (c *compiler) skipUnless(cond uint32) (land func()) {
	at := len(c.out)
	c.emit(instruction{op: opJumpUnless, a: cond})
	return func() { c.out[at].to = uint32(len(c.out)) }
}

func (c *compiler) block(block []step.Stmt) {
	for _, s := range block {
		switch s := s.(type) {
		case step.Assign:
			c.assign(s)
		case step.If:
			c.branch(s)
		case step.Switch:
			chain := s.Cases[len(s.Cases)-1]
			for i := len(s.Cases) - 2; i >= 0; i-- {
				chain = []step.Stmt{step.If{Cond: algebra.Equal(s.On, algebra.Int(i)), Then: s.Cases[i], Else: chain}}
			}
			c.block(chain)
		case step.Repeat:
			left := c.emit(instruction{op: opCopy, to: c.register(), a: c.value(s.Times, step.Real)})
			top := uint32(len(c.out))
			done := c.skipUnless(c.emit(instruction{op: algebra.OpLessEq, to: c.register(), a: c.constant(1), b: left}))
			c.block(s.Body)
			c.emit(instruction{op: opCount, to: left, a: left, b: c.constant(-1)})
			c.emit(instruction{op: opJumpUnless, to: top, a: c.constant(0)})
			done()
		case step.Call:
			var args []uint32
			for i, a := range s.Args {
				args = append(args, c.value(a, s.Proc.Kind(s.Proc.Params[i])))
			}
			for i, result := range c.inline(s.Proc, args) {
				c.locals[s.Results[i]] = result
			}
		case step.Raise:
			c.emit(instruction{op: opRaise, to: uint32(s.Status)})
		}
	}
}

func (c *compiler) assign(s step.Assign) {
	kind, to := c.program.KindOf(c.proc, algebra.Var(s.To)), c.variable(s.To)
	before := len(c.out)
	from := c.value(s.Value, kind)
	switch {
	case s.Mode == step.Add && kind == step.Count:
		c.emit(instruction{op: opCount, to: to, a: to, b: from})
	case s.Mode == step.Add:
		c.emit(instruction{op: algebra.OpAdd, to: to, a: to, b: from})
	case len(c.out) > before:
		c.out[len(c.out)-1].to = to
	default:
		c.emit(instruction{op: opCopy, to: to, a: from})
	}
}

func (c *compiler) branch(s step.If) {
	if s.Cond.Op() == algebra.OpAnd && len(s.Else) == 0 { // stop at the first that fails
		c.branch(step.If{Cond: s.Cond.Arg(0), Then: []step.Stmt{step.If{Cond: s.Cond.Arg(1), Then: s.Then}}})
		return
	}
	land := c.skipUnless(c.value(s.Cond, step.Flag))
	c.block(s.Then)
	if len(s.Else) > 0 {
		end := c.skipUnless(c.constant(0))
		land()
		c.block(s.Else)
		land = end
	}
	land()
}

// value emits an expression and returns its register. A number in it takes the given kind.
func (c *compiler) value(e algebra.Expr, kind step.Kind) uint32 {
	return c.operand(e, kind, map[algebra.Expr]uint32{})
}

func (c *compiler) operand(e algebra.Expr, kind step.Kind, done map[algebra.Expr]uint32) uint32 {
	if x, ok := e.Float(); ok {
		if c.program.Single && kind != step.Count {
			x = float64(float32(x))
		}
		return c.constant(x)
	}
	if e.Op() == algebra.OpVar {
		return c.variable(e.Name())
	}
	if r, ok := done[e]; ok {
		return r
	}
	kind = step.Real
	if slices.ContainsFunc(e.Args(), func(a algebra.Expr) bool { return c.program.KindOf(c.proc, a) == step.Count }) {
		kind = step.Count
	}
	args := [3]uint32{c.constant(0), c.constant(0), c.constant(0)}
	for i, a := range e.Args() {
		args[i] = c.operand(a, kind, done)
	}
	in := instruction{e.Op(), c.register(), args[0], args[1], args[2]}
	switch {
	case e.Op() == algebra.OpLookup:
		in.c, c.lookups = uint32(len(c.lookups)), append(c.lookups, lookup(e))
	case e.Op() != algebra.OpApply:
	case c.program.Axis(e.Name()) != nil:
		in.op, in.c = opSegment, uint32(slices.Index(c.program.Axes, c.program.Axis(e.Name())))
	default:
		in.op, in.c = opElement, uint32(slices.Index(c.program.Arrays, c.program.Array(e.Name())))
	}
	done[e] = c.emit(in)
	return in.to
}

// lookup serves programs that have not been optimised.
func lookup(e algebra.Expr) func(x, y float64) float64 {
	args := []algebra.Expr{algebra.Var("x"), algebra.Var("y")}
	eval := algebra.Compile([]string{"x", "y"}, e.With(args[:len(e.Args())]...))
	return func(x, y float64) float64 {
		var result [1]float64
		eval(result[:], []float64{x, y})
		return result[0]
	}
}
