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
	case step.Call:
		code = append(code, p.callHelper(s))
	case step.Raise:
		code = append(code, jen.Id("r").Dot("Status").Op("|=").Id(strings.Join(p.StatusNames(s.Status), " | ")))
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
	switch to := variable(s.To); {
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

func variable(name string) *jen.Statement {
	record, member, qualified := strings.Cut(name, ".")
	switch {
	case !qualified:
		return jen.Id(name)
	case record+"." == step.FieldPrefix:
		return jen.Id(record).Dot(member)
	}
	return jen.Id(record).Dot(naming.Exported(member))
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
		return p.call(source.OpClamp, p.reals(x, lo, hi)...)
	}
	switch op := e.Op(); {
	case op == algebra.OpNum:
		return jen.Id(source.Literal(e, kind, func(x float64) string { return source.Number(p.Program, x) }))
	case op == algebra.OpVar:
		return variable(e.Name())
	case op == algebra.OpIf:
		return p.call(op, p.expr(e.Arg(0), step.Flag), p.expr(e.Arg(1), step.Real), p.expr(e.Arg(2), step.Real))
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
