package interp

import (
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// The instructions that are not operations of an expression.
const (
	opCopy       = step.FirstFreeOp + iota
	opCount      // an addition that is never rounded
	opCountDown  // and such a subtraction
	opJumpUnless // to the instruction `to`, if a is 0
	opRaise      // the status `to`
	opRaiseGroup // the status `to`, for the group b
	opLoad       // from the b-th register after a
	opStore      // to the b-th register after `to`
	opWhole      // [step.Whole]
	opSegment    // of the axis c
	opElement    // of the array c
)

// An instruction names registers, unless its operation says otherwise.
type instruction struct {
	op          algebra.Op
	to, a, b, c uint32
}

// A routine is a procedure of the API, with its helpers written out in it.
type routine struct {
	code            []instruction
	params, results []uint32
}

// A compiler writes code for a register machine, whose registers start with the sample and the estimate.
type compiler struct {
	program *step.Program
	procs   map[*step.Proc]*routine
	initial []float64
	globals map[string]uint32
	lookups []func(x, y float64) float64

	proc      *step.Proc
	locals    map[string]uint32
	record    map[string]uint32 // the results of the entry at hand
	atHand    map[string]uint32 // inside an Each, copies of the values of the group
	constants map[float64]uint32
	out       []instruction
}

func newCompiler(p *step.Program) *compiler {
	c := &compiler{
		program:   p,
		procs:     map[*step.Proc]*routine{},
		globals:   map[string]uint32{},
		constants: map[float64]uint32{},
	}
	for _, port := range p.Sample {
		c.globals[step.SamplePrefix+port.Name] = c.registers(port.PerGroup)
	}
	for _, port := range p.Estimate {
		c.globals[step.EstimatePrefix+port.Name] = c.registers(port.PerGroup)
	}
	for _, f := range p.Fields {
		c.globals[step.FieldPrefix+f.Name] = c.registers(f.PerGroup)
	}
	return c
}

func (c *compiler) routine(proc *step.Proc) *routine {
	r := &routine{}
	for range proc.Params {
		r.params = append(r.params, c.register())
	}
	c.out, c.record = nil, map[string]uint32{}
	if entry := c.program.EntryOf(proc); entry != nil && entry.Record != "" {
		for _, port := range entry.Results {
			first := c.registers(port.PerGroup)
			c.record[step.EstimatePrefix+port.Name] = first
			for i := range uint32(c.program.Width(port.PerGroup)) {
				r.results = append(r.results, c.emit(instruction{op: opCopy, to: first + i, a: c.constant(0)}))
			}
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

// registers returns the first of those of a variable.
func (c *compiler) registers(perGroup bool) uint32 {
	first := c.register()
	for range c.program.Width(perGroup) - 1 {
		c.register()
	}
	return first
}

func (c *compiler) constant(x float64) uint32 {
	if _, ok := c.constants[x]; !ok {
		c.constants[x] = c.register()
		c.initial[c.constants[x]] = x
	}
	return c.constants[x]
}

func (c *compiler) variable(name string) uint32 {
	if r, ok := c.atHand[name]; ok {
		return r
	}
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
		case step.Each:
			c.each(s)
		case step.Call:
			var args []uint32
			for i, a := range s.Args {
				args = append(args, c.value(a, s.Proc.Kind(s.Proc.Params[i])))
			}
			for i, result := range c.inline(s.Proc, args) {
				c.locals[s.Results[i]] = result
			}
		case step.Raise:
			if s.OfGroup {
				c.emit(instruction{op: opRaiseGroup, to: uint32(s.Status), b: c.variable(step.Group.Name())})
			} else {
				c.emit(instruction{op: opRaise, to: uint32(s.Status)})
			}
		}
	}
}

// each copies the values of a group in before the body and out after it, so that the body has plain registers.
func (c *compiler) each(s step.Each) {
	homes := map[string]uint32{}
	(&step.Proc{Body: s.Body}).WalkDeep(func(s step.Stmt) {
		for _, name := range step.Touches(s) {
			if !step.IsLocal(name) && c.program.PerGroup(c.proc, name) {
				homes[name] = c.variable(name)
			}
		}
	})
	first := c.constant(0)
	if s.Only.Valid() {
		first = c.value(s.Only, step.Count)
	}
	group := c.emit(instruction{op: opCopy, to: c.register(), a: first})
	c.atHand = map[string]uint32{step.Group.Name(): group}
	top := uint32(len(c.out))
	exists := algebra.And(algebra.LessEq(algebra.Int(0), step.Group), algebra.Less(step.Group, algebra.Int(c.program.Groups)))
	done := c.skipUnless(c.value(exists, step.Flag))
	names := slices.Sorted(maps.Keys(homes))
	for _, name := range names {
		c.atHand[name] = c.emit(instruction{op: opLoad, to: c.register(), a: homes[name], b: group})
	}
	c.block(s.Body)
	for _, name := range names {
		c.emit(instruction{op: opStore, to: homes[name], a: c.atHand[name], b: group})
	}
	if !s.Only.Valid() {
		c.emit(instruction{op: opCount, to: group, a: group, b: c.constant(1)})
		c.emit(instruction{op: opJumpUnless, to: top, a: c.constant(0)})
	}
	done()
	c.atHand = nil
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
	case e.Op() == algebra.OpAdd && kind == step.Count:
		in.op = opCount
	case e.Op() == algebra.OpSub && kind == step.Count:
		in.op = opCountDown
	case e.Op() != algebra.OpApply:
	case e.Name() == step.ToRealName || e.Name() == step.PositionName:
		in.op = algebra.OpAdd // of 0, which rounds
	case e.Name() == step.ToCountName:
		in.op = opWhole
	case e.Name() == step.NaNName:
		in.op = algebra.OpDiv // of 0 by 0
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
