package ccode

import (
	"fmt"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// expr prints e, in which a bare number takes the given kind.
func (p *printer) expr(e algebra.Expr, kind step.Kind) string {
	if symbol, operands := source.Operator(p.Program, p.proc, e); symbol != "" {
		return p.operation(symbol, operands)
	}
	if x, lo, hi, ok := step.AsClamp(e); ok {
		return p.call(p.use("clamp"), x, lo, hi)
	}
	switch op := e.Op(); {
	case op == algebra.OpNum && kind == step.Index:
		return source.Literal(e, kind, p.number) + "u"
	case op == algebra.OpNum:
		return source.Literal(e, kind, p.number)
	case op == algebra.OpVar:
		return p.variable(e.Name())
	case op == algebra.OpIf:
		return fmt.Sprintf("(%s ? %s : %s)", p.alone(e.Arg(0), step.Flag), p.alone(e.Arg(1), step.Real), p.alone(e.Arg(2), step.Real))
	case op == algebra.OpApply:
		return p.applied(e)
	case library[op] != "":
		return p.call(library[op]+p.suffix(), e.Args()...)
	default:
		return p.call(p.use(own[op]), e.Args()...)
	}
}

func (p *printer) operation(symbol string, operands []source.Operand) string {
	var parts []string
	for _, o := range operands {
		if inner := p.expr(o.Expr, o.Kind); o.Bracketed || o.Mixed {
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

// alone puts brackets around an expression that has a binary operator.
func (p *printer) alone(e algebra.Expr, kind step.Kind) string {
	if _, operands := source.Operator(p.Program, p.proc, e); len(operands) > 1 {
		return "(" + p.expr(e, kind) + ")"
	}
	return p.expr(e, kind)
}

func (p *printer) call(name string, args ...algebra.Expr) string {
	var code []string
	for _, arg := range args {
		code = append(code, p.expr(arg, step.Real))
	}
	return name + "(" + strings.Join(code, ", ") + ")"
}

func (p *printer) applied(e algebra.Expr) string {
	switch name := e.Name(); {
	case name == step.NaNName && p.Single:
		return "NAN"
	case name == step.NaNName:
		return "(double)NAN"
	case name == step.ToRealName:
		return p.use("count_as") + "(" + p.expr(e.Arg(0), step.Count) + ")"
	case name == step.ToCountName:
		return p.call(p.use("whole"), e.Args()...)
	case name == step.PositionName:
		return "(int32_t)" + p.expr(e.Arg(0), step.Index)
	case p.Axis(name) != nil && len(e.Args()) > 1:
		return fmt.Sprintf("%s_near(%s, %s)", p.global(name), p.expr(e.Arg(0), step.Real), p.expr(e.Arg(1), step.Count))
	case p.Axis(name) != nil:
		return p.call(p.global(name), e.Args()...)
	case p.Array(name).Axis != nil:
		return fmt.Sprintf("%s_rows[%s].%s", p.global(p.Array(name).Axis.Name), p.expr(e.Arg(0), step.Index), naming.Snake(name))
	}
	code := p.global(e.Name())
	for _, index := range e.Args() {
		code += "[" + p.expr(index, step.Index) + "]"
	}
	return code
}
