package gocode

import (
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

func (p *printer) body(proc *step.Proc) []jen.Code {
	p.proc = proc
	return p.block(proc.Body)
}

func (p *printer) block(block []step.Stmt) (code []jen.Code) {
	for i, s := range block {
		if source.OpensParagraph(block, i) {
			code = append(code, jen.Empty())
		}
		code = append(code, p.statement(s)...)
	}
	return code
}

func (p *printer) statement(s step.Stmt) (code []jen.Code) {
	switch s := s.(type) {
	case step.Comment:
		for _, line := range source.Comment(s.Text) {
			code = append(code, jen.Comment(line))
		}
	case step.Assign:
		code = append(code, p.assign(s))
	case step.If:
		code = append(code, p.branch(s))
	case step.Switch:
		var cases []jen.Code
		for i, body := range s.Cases {
			label := jen.Case(jen.Lit(i))
			if i == len(s.Cases)-1 {
				label = jen.Default()
			}
			cases = append(cases, label.Block(p.block(body)...))
		}
		code = append(code, jen.Switch(p.expr(s.On, step.Count)).Block(cases...))
	case step.Repeat:
		i, times := jen.Id("i"), p.expr(s.Times, step.Count)
		if s.Times.Op() != algebra.OpNum {
			times = jen.Int().Call(times)
		}
		code = append(code, jen.For(jen.Add(i).Op(":=").Add(times), jen.Add(i).Op(">").Lit(0), jen.Add(i).Op("--")).Block(p.block(s.Body)...))
	case step.Each:
		code = append(code, p.each(s))
	case step.Call:
		code = append(code, p.callHelper(s))
	case step.Raise:
		status := jen.Id("r").Dot("Status")
		if s.OfGroup {
			status = jen.Id("r").Dot("GroupStatus").Index(jen.Id(group))
		}
		code = append(code, status.Op("|=").Id(strings.Join(p.StatusNames(s.Status), " | ")))
	}
	return code
}

func (p *printer) branch(s step.If) *jen.Statement {
	code := jen.If(p.expr(s.Cond, step.Flag)).Block(p.block(s.Then)...)
	if next, ok := source.ElseIf(s.Else); ok {
		return code.Else().Add(p.branch(next))
	} else if len(s.Else) > 0 {
		return code.Else().Block(p.block(s.Else)...)
	}
	return code
}

func (p *printer) assign(s step.Assign) jen.Code {
	kind := p.KindOf(p.proc, algebra.Var(s.To))
	switch to := p.variable(s.To); {
	case s.Mode != step.Declare:
		symbol, value := source.Update(s, kind)
		if to.Op(symbol); value.Valid() {
			to.Add(p.expr(value, kind))
		}
		return to
	case s.Value.Op() == algebra.OpNum && kind != step.Flag:
		return to.Op(":=").Add(p.typeOf(kind)).Call(p.expr(s.Value, kind))
	default:
		return to.Op(":=").Add(p.expr(s.Value, kind))
	}
}

var group = step.Group.Name()

func (p *printer) each(s step.Each) jen.Code {
	within := jen.Id(group).Op("<").Id("Groups")
	if !s.Only.Valid() {
		return jen.For(jen.Id(group).Op(":=").Lit(0), within, jen.Id(group).Op("++")).Block(p.block(s.Body)...)
	}
	chosen := jen.Id(group).Op(":=").Add(p.expr(s.Only, step.Count))
	return jen.If(chosen, jen.Id(group).Op(">=").Lit(0).Op("&&").Add(within)).Block(p.block(s.Body)...)
}

func (p *printer) variable(name string) *jen.Statement {
	if f := p.Field(name); f != nil {
		return p.field(f)
	}
	record, member, qualified := strings.Cut(name, ".")
	switch {
	case !qualified:
		return jen.Id(name)
	case p.PerGroup(p.proc, name):
		return jen.Id(record).Dot(naming.Exported(member)).Index(jen.Id(group))
	}
	return jen.Id(record).Dot(naming.Exported(member))
}

func (p *printer) field(f *step.Field) *jen.Statement {
	if f.PerGroup {
		return jen.Id("e").Dot(source.GroupsMember(p.Program)).Index(jen.Id(group)).Dot(f.Name)
	}
	return jen.Id("e").Dot(f.Name)
}

func (p *printer) reals(exprs ...algebra.Expr) (code []jen.Code) {
	for _, e := range exprs {
		code = append(code, p.expr(e, step.Real))
	}
	return code
}

var mathFunctions = map[algebra.Op]string{
	algebra.OpExp: "Exp", algebra.OpLn: "Log", algebra.OpSqrt: "Sqrt", algebra.OpTanh: "Tanh", algebra.OpPow: "Pow", algebra.OpAbs: "Abs",
	algebra.OpSin: "Sin", algebra.OpCos: "Cos", algebra.OpTan: "Tan", algebra.OpAsin: "Asin", algebra.OpAcos: "Acos", algebra.OpAtan: "Atan",
	algebra.OpSinh: "Sinh", algebra.OpCosh: "Cosh", algebra.OpAsinh: "Asinh", algebra.OpAtanh: "Atanh",
}

// expr prints e, in which a bare number takes the given kind.
func (p *printer) expr(e algebra.Expr, kind step.Kind) *jen.Statement {
	if symbol, operands := source.Operator(p.Program, p.proc, e); symbol != "" {
		code := jen.Add()
		for i, o := range operands {
			if i == len(operands)-1 {
				code.Op(symbol)
			}
			if inner := p.expr(o.Expr, o.Kind); o.Bracketed {
				code.Parens(inner)
			} else {
				code.Add(inner)
			}
		}
		return code
	}
	if x, lo, hi, ok := step.AsClamp(e); ok {
		return p.call(opClamp, p.reals(x, lo, hi)...)
	}
	switch op := e.Op(); {
	case op == algebra.OpNum:
		return jen.Id(source.Literal(e, kind, func(x float64) string { return source.Number(p.Program, x) }))
	case op == algebra.OpVar:
		return p.variable(e.Name())
	case op == algebra.OpIf:
		return p.call(op, p.expr(e.Arg(0), step.Flag), p.expr(e.Arg(1), step.Real), p.expr(e.Arg(2), step.Real))
	case e == step.NaN:
		return p.narrowed(jen.Qual("math", "NaN").Call())
	case e.Name() == step.ToRealName:
		return p.real().Call(p.expr(e.Arg(0), step.Count))
	case e.Name() == step.ToCountName:
		return p.call(opWhole, p.reals(e.Args()...)...)
	case e.Name() == step.PositionName:
		return p.typeOf(step.Count).Call(p.expr(e.Arg(0), step.Index))
	case op == algebra.OpApply && p.Axis(e.Name()) != nil && len(e.Args()) > 1:
		return jen.Id(e.Name()+"Near").Call(p.expr(e.Arg(0), step.Real), p.expr(e.Arg(1), step.Count))
	case op == algebra.OpApply && p.Axis(e.Name()) != nil:
		return jen.Id(e.Name()).Call(p.reals(e.Args()...)...)
	case op == algebra.OpApply:
		code := jen.Id(e.Name())
		for _, index := range e.Args() {
			code.Index(p.expr(index, step.Index))
		}
		return code
	case mathFunctions[op] != "" && !(op == algebra.OpAbs && p.Single):
		args := p.reals(e.Args()...)
		for i := range args {
			if p.Single {
				args[i] = jen.Float64().Call(args[i])
			}
		}
		return p.narrowed(jen.Qual("math", mathFunctions[op]).Call(args...))
	default:
		return p.call(op, p.reals(e.Args()...)...)
	}
}

// narrowed converts a float64 to the program's precision.
func (p *printer) narrowed(x *jen.Statement) *jen.Statement {
	if p.Single {
		return jen.Float32().Call(x)
	}
	return x
}
