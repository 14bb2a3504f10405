package ccode

import (
	"fmt"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

const indent = "    "

func indented(code []string) []string {
	for i, line := range code {
		if line != "" {
			code[i] = indent + line
		}
	}
	return code
}

// block returns the lines of statements, indented once.
func (p *printer) block(block []step.Stmt) (code []string) {
	for i, s := range block {
		if source.OpensParagraph(block, i) {
			code = append(code, "")
		}
		code = append(code, p.statement(s)...)
	}
	return indented(code)
}

func (p *printer) statement(s step.Stmt) (code []string) {
	switch s := s.(type) {
	case step.Comment:
		return source.Comment(s.Text)
	case step.Assign:
		return []string{p.assign(s) + ";"}
	case step.If:
		return p.branch("", s)
	case step.Switch:
		code = append(code, "switch ("+p.expr(s.On, step.Count)+") {")
		for i, body := range s.Cases {
			label := fmt.Sprintf("case %d: {", i)
			if i == len(s.Cases)-1 {
				label = "default: {"
			}
			code = append(append(append(code, label), p.block(body)...), indent+"break;", "}")
		}
		return append(code, "}")
	case step.Repeat:
		times := p.expr(s.Times, step.Count)
		if s.Times.Op() != algebra.OpNum {
			times = "(int32_t)(" + times + ")"
		}
		return append(append([]string{"for (int32_t i = " + times + "; i > 0; i--) {"}, p.block(s.Body)...), "}")
	case step.Call:
		return p.callHelper(s)
	case step.Raise:
		var bits []string
		for _, b := range p.StatusBits() {
			if s.Status&b.Bit != 0 {
				bits = append(bits, p.bit(b.Bit))
			}
		}
		return []string{p.member("r", "status") + " |= " + strings.Join(bits, " | ") + ";"}
	}
	return nil
}

func (p *printer) branch(opening string, s step.If) []string {
	code := append([]string{opening + "if (" + p.expr(s.Cond, step.Flag) + ") {"}, p.block(s.Then)...)
	if next, ok := source.ElseIf(s.Else); ok {
		return append(code, p.branch("} else ", next)...)
	} else if len(s.Else) > 0 {
		code = append(append(code, "} else {"), p.block(s.Else)...)
	}
	return append(code, "}")
}

func (p *printer) assign(s step.Assign) string {
	kind, to := p.KindOf(p.proc, algebra.Var(s.To)), p.variable(s.To)
	if s.Mode == step.Declare {
		return p.typeOf(kind) + " " + to + " = " + p.expr(s.Value, kind)
	}
	symbol, value := source.Update(s, kind)
	if !value.Valid() {
		return to + symbol
	}
	return to + " " + symbol + " " + p.expr(value, kind)
}

func (p *printer) reals(exprs ...algebra.Expr) (code []string) {
	for _, e := range exprs {
		code = append(code, p.expr(e, step.Real))
	}
	return code
}

var mathFunctions = map[algebra.Op]string{
	algebra.OpExp: "exp", algebra.OpLn: "log", algebra.OpSqrt: "sqrt", algebra.OpTanh: "tanh", algebra.OpPow: "pow", algebra.OpAbs: "fabs",
	algebra.OpSin: "sin", algebra.OpCos: "cos", algebra.OpTan: "tan", algebra.OpAsin: "asin", algebra.OpAcos: "acos", algebra.OpAtan: "atan",
	algebra.OpSinh: "sinh", algebra.OpCosh: "cosh", algebra.OpAsinh: "asinh", algebra.OpAtanh: "atanh",
}

// expr prints e, in which a bare number takes the given kind.
func (p *printer) expr(e algebra.Expr, kind step.Kind) string {
	if symbol, operands := source.Operator(p.Program, p.proc, e); symbol != "" {
		var parts []string
		for _, o := range operands {
			if inner := p.expr(o.Expr, o.Kind); o.Bracketed {
				parts = append(parts, "("+inner+")")
			} else {
				parts = append(parts, inner)
			}
		}
		if len(parts) == 1 {
			return symbol + parts[0]
		}
		return strings.Join(parts, " "+symbol+" ")
	}
	call := func(name string, args ...algebra.Expr) string {
		return name + "(" + strings.Join(p.reals(args...), ", ") + ")"
	}
	if x, lo, hi, ok := step.AsClamp(e); ok {
		return call(p.use(source.OpClamp), x, lo, hi)
	}
	switch op := e.Op(); {
	case op == algebra.OpNum:
		return source.Literal(e, kind, p.number)
	case op == algebra.OpVar:
		return p.variable(e.Name())
	case op == algebra.OpIf:
		return fmt.Sprintf("(%s ? %s : %s)", p.expr(e.Arg(0), step.Flag), p.expr(e.Arg(1), step.Real), p.expr(e.Arg(2), step.Real))
	case op == algebra.OpApply && p.Axis(e.Name()) != nil:
		return call(p.global(e.Name()), e.Args()...)
	case op == algebra.OpApply:
		code := p.global(e.Name())
		for _, index := range e.Args() {
			code += "[" + p.expr(index, step.Index) + "]"
		}
		return code
	case mathFunctions[op] != "":
		return call(mathFunctions[op]+p.suffix(), e.Args()...)
	default:
		return call(p.use(op), e.Args()...)
	}
}
