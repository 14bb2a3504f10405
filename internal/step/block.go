package step

import (
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
)

// claim returns a name that no field or helper has.
func (p *Program) claim(name string) string {
	if p.members == nil {
		p.members = naming.Set{}
	}
	return p.members.Claim(name)
}

// AddField adds a field, under another name if its own is taken, and returns its variable.
func (p *Program) AddField(f Field) algebra.Expr {
	f.Name = p.claim(f.Name)
	p.Fields = append(p.Fields, &f)
	return algebra.Var(FieldPrefix + f.Name)
}

// NewProc returns a procedure over Reals, with the body that build writes.
func (p *Program) NewProc(name, doc string, params []string, build func(b *Block, params []algebra.Expr)) *Proc {
	proc := newProc(name, doc)
	var ports []Port
	for _, param := range params {
		ports = append(ports, Port{Name: param})
	}
	vars := proc.declare(&proc.Params, ports)
	proc.Body = p.build(proc, func(b *Block) { build(b, vars) })
	return proc
}

func newProc(name, doc string) *Proc {
	return &Proc{Name: name, Doc: doc, locals: map[string]Kind{}, names: naming.Set{}}
}

// declare makes a local for each port, and adds its name to a list of parameters or results.
func (p *Proc) declare(list *[]string, ports []Port) (vars []algebra.Expr) {
	for _, port := range ports {
		v := p.NewLocal(port.Name, port.Kind)
		*list = append(*list, v.Name())
		vars = append(vars, v)
	}
	return vars
}

func (p *Program) build(proc *Proc, build func(*Block)) []Stmt {
	return (&Block{program: p, proc: proc}).nested(build)
}

// AddHelper adds a procedure that others may call. Its doc continues a sentence that starts with its name.
func (p *Program) AddHelper(name, doc string, params []string, build func(b *Block, params []algebra.Expr)) *Proc {
	proc := p.NewProc(p.claim(name), doc, params, build)
	p.Helpers = append(p.Helpers, proc)
	return proc
}

// NewLocal returns a local that the procedure does not have yet, for an [Assign] to declare.
func (p *Proc) NewLocal(name string, kind Kind) algebra.Expr {
	name = p.names.Claim(name)
	p.locals[name] = kind
	return algebra.Var(name)
}

// Kind returns the kind of a local.
func (p *Proc) Kind(local string) Kind { return p.locals[local] }

// HasLocal reports whether the procedure has a local of that name.
func (p *Proc) HasLocal(name string) bool { return p.names[naming.Snake(name)] }

// A Block collects statements.
type Block struct {
	program *Program
	proc    *Proc
	stmts   []Stmt
}

func (b *Block) nested(build func(*Block)) []Stmt {
	inner := &Block{program: b.program, proc: b.proc}
	if build != nil {
		build(inner)
	}
	return inner.stmts
}

// Comment explains the statements that follow.
func (b *Block) Comment(format string, args ...any) {
	b.stmts = append(b.stmts, Comment{Text: fmt.Sprintf(format, args...)})
}

// Part starts a named part of a long procedure, which runs to the next part or to the end of
// the block. C gives each part a function. Its doc is a sentence.
func (b *Block) Part(name, doc string) {
	b.stmts = append(b.stmts, Comment{Text: doc, Part: name})
}

// Let names the present value of an expression. A number stays a number, so that
// zeros and ones fold away; the result is therefore not for assigning to.
func (b *Block) Let(name string, value algebra.Expr) algebra.Expr {
	if value.Op() == algebra.OpNum {
		return value
	}
	return b.Var(name, b.program.KindOf(b.proc, value), value)
}

// Var declares a local that may be assigned to.
func (b *Block) Var(name string, kind Kind, value algebra.Expr) algebra.Expr {
	v := b.proc.NewLocal(name, kind)
	b.stmts = append(b.stmts, Assign{v.Name(), value, Declare})
	return v
}

// Set assigns to a variable. A Flag takes a condition, [True] or [False].
func (b *Block) Set(v, value algebra.Expr) {
	if v != value {
		b.stmts = append(b.stmts, Assign{v.Name(), value, Replace})
	}
}

// The values of a Flag.
var (
	True  = algebra.Int(1)
	False = algebra.Int(0)
)

// Add adds to a variable. Only such additions are compensated.
func (b *Block) Add(v, amount algebra.Expr) {
	if !amount.IsZero() {
		b.stmts = append(b.stmts, Assign{v.Name(), amount, Add})
	}
}

// Together makes assignments as if at once: each value sees the variables as they were.
func (b *Block) Together(assigns ...Assign) {
	pending := slices.DeleteFunc(slices.Clone(assigns), func(a Assign) bool {
		return a.Mode == Add && a.Value.IsZero() || a.Mode == Replace && a.Value == algebra.Var(a.To)
	})
	reads := map[string][]string{}
	for _, a := range pending {
		reads[a.To] = a.Value.Vars()
	}
	for len(pending) > 0 {
		free := slices.IndexFunc(pending, func(a Assign) bool {
			return !slices.ContainsFunc(pending, func(other Assign) bool { return other.To != a.To && slices.Contains(reads[other.To], a.To) })
		})
		if free >= 0 {
			b.stmts = append(b.stmts, pending[free])
			pending = slices.Delete(pending, free, free+1)
			continue
		}
		for i, a := range pending {
			suffix := map[Mode]string{Replace: "_next", Add: "_change"}[a.Mode]
			pending[i].Value, reads[a.To] = b.Let(a.To[strings.Index(a.To, ".")+1:]+suffix, a.Value), nil
		}
	}
}

// If runs a block where a condition holds.
func (b *Block) If(cond algebra.Expr, then func(*Block)) { b.IfElse(cond, then, nil) }

// IfElse runs one of two blocks. With a constant condition, only that block is built.
func (b *Block) IfElse(cond algebra.Expr, then, otherwise func(*Block)) {
	switch cond {
	case True:
		b.stmts = append(b.stmts, b.nested(then)...)
	case False:
		b.stmts = append(b.stmts, b.nested(otherwise)...)
	default:
		b.stmts = append(b.stmts, If{cond, b.nested(then), b.nested(otherwise)})
	}
}

// Switch runs the one of n cases that a Count names.
func (b *Block) Switch(on algebra.Expr, n int, build func(b *Block, i int)) {
	if n == 1 {
		build(b, 0)
		return
	}
	s := Switch{On: on}
	for i := range n {
		s.Cases = append(s.Cases, b.nested(func(b *Block) { build(b, i) }))
	}
	b.stmts = append(b.stmts, s)
}

// Repeat runs a block several times.
func (b *Block) Repeat(times algebra.Expr, body func(*Block)) {
	b.stmts = append(b.stmts, Repeat{times, b.nested(body)})
}

// Call runs a helper, and returns a new local for each of its results.
func (b *Block) Call(helper *Proc, args ...algebra.Expr) (results []algebra.Expr) {
	call := Call{Proc: helper, Args: args}
	for _, name := range helper.Results {
		v := b.proc.NewLocal(name, helper.locals[name])
		call.Results = append(call.Results, v.Name())
		results = append(results, v)
	}
	b.stmts = append(b.stmts, call)
	return results
}

// Program returns the program that the block is part of.
func (b *Block) Program() *Program { return b.program }

// Raise sets bits in the status.
func (b *Block) Raise(s Status) { b.stmts = append(b.stmts, Raise{Status: s}) }
