package algebra

import (
	"math/big"
	"strconv"
	"strings"
)

// maxPrinted is the length at which String gives up, as a shared expression can be vast.
const maxPrinted = 1 << 20

// Binding strengths, loosest first.
const (
	bindOr = iota + 1
	bindAnd
	bindCompare
	bindSum
	bindProduct
	bindUnary
	bindPower
	bindAtom
)

var infixOps = map[Op]struct {
	symbol string
	binds  int
}{
	OpOr: {" or ", bindOr}, OpAnd: {" and ", bindAnd},
	OpLess: {" < ", bindCompare}, OpLessEq: {" <= ", bindCompare}, OpEqual: {" == ", bindCompare},
	OpAdd: {" + ", bindSum}, OpSub: {" - ", bindSum},
	OpMul: {"*", bindProduct}, OpDiv: {"/", bindProduct}, OpPow: {"^", bindPower},
}

var functionNames = map[Op]string{
	OpExp: "exp", OpLn: "ln", OpSqrt: "sqrt", OpTanh: "tanh", OpAbs: "abs", OpSign: "sign",
	OpMin: "min", OpMax: "max", OpIf: "if", OpNot: "not",
}

// String returns e, with exact numbers, in the syntax that [Parse] reads.
// The slope of a table prints with a prime, which Parse does not read.
func (e Expr) String() string { return e.Text(-1) }

// Text is like String, but rounds numbers to so many significant digits, unless that is −1.
func (e Expr) Text(digits int) string {
	if !e.Valid() {
		return "<none>"
	}
	p := printer{digits: digits}
	p.print(e, 0)
	if p.Len() > maxPrinted {
		p.WriteString("…")
	}
	return p.String()
}

type printer struct {
	strings.Builder
	digits int
}

// print writes e, in brackets if it binds less than its place needs.
func (p *printer) print(e Expr, needs int) {
	if p.Len() > maxPrinted {
		return
	}
	n := e.h.Value()
	text, binds := n.text, bindAtom
	infix, isInfix := infixOps[n.op]
	switch {
	case isInfix:
		binds = infix.binds
	case n.op == OpNeg:
		binds = bindUnary
	case n.op == OpNum:
		if text = p.number(e); strings.Contains(text, "/") {
			binds = bindProduct
		} else if text[0] == '-' {
			binds = bindUnary
		}
	}
	if binds < needs {
		p.WriteByte('(')
		defer p.WriteByte(')')
	}
	switch {
	case n.op == OpPow:
		p.print(n.args[0], bindAtom)
		p.WriteString(infix.symbol)
		p.print(n.args[1], bindPower)
	case isInfix:
		p.print(n.args[0], binds)
		p.WriteString(infix.symbol)
		p.print(n.args[1], binds+1)
	case n.op == OpNeg:
		p.WriteByte('-')
		p.print(n.args[0], bindUnary)
	case n.op == OpNum || n.op == OpVar:
		p.WriteString(text)
	default:
		p.call(n)
	}
}

func (p *printer) call(n node) {
	p.WriteString(functionNames[n.op] + n.text)
	if n.op.isTrig() {
		p.WriteString(trigNames[n.op-OpSin])
	}
	if n.op == OpLookup {
		p.WriteString(n.table.name + [2][4]string{{"", "'"}, {"", "'₁", "'₂", "'₁₂"}}[n.arity-1][n.slopes])
	}
	p.WriteByte('(')
	for i, a := range n.args[:n.arity] {
		if i > 0 {
			p.WriteString(", ")
		}
		p.print(a, 0)
	}
	p.WriteByte(')')
}

func (p *printer) number(e Expr) string {
	n := e.h.Value()
	text := strconv.FormatFloat(n.value, 'g', p.digits, 64)
	if r, ok := new(big.Rat).SetString(text); ok && (p.digits > 0 || r.RatString() == n.text) {
		return text
	}
	return n.text
}
