// Package source holds what the Go and C back ends have in common: how operators
// bind, how numbers are spelled, what the API's comments say, and how a user's text
// is kept inside a comment.
package source

import (
	"math"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// Binding strengths, loosest first.
const (
	logical = iota
	comparison
	sum
	product
	unary
	atom
)

var operators = map[algebra.Op]struct {
	symbol string
	binds  int
}{
	algebra.OpOr: {"||", logical}, algebra.OpAnd: {"&&", logical},
	algebra.OpLess: {"<", comparison}, algebra.OpLessEq: {"<=", comparison}, algebra.OpEqual: {"==", comparison},
	algebra.OpAdd: {"+", sum}, algebra.OpSub: {"-", sum},
	algebra.OpMul: {"*", product}, algebra.OpDiv: {"/", product},
	algebra.OpNeg: {"-", unary}, algebra.OpNot: {"!", unary},
}

func binds(e algebra.Expr) int {
	if x, ok := e.Float(); ok && math.Signbit(x) {
		return unary
	}
	if op, ok := operators[e.Op()]; ok {
		return op.binds
	}
	return atom
}

// An Operand is an expression in its place beside an operator.
type Operand struct {
	algebra.Expr
	Bracketed bool
}

// Operator takes apart an expression that is written with an operator, and returns ""
// for any other. The brackets keep the order of evaluation, and so the rounding.
func Operator(e algebra.Expr) (symbol string, operands []Operand) {
	if e.Op() == algebra.OpNot && e.Arg(0).Op() == algebra.OpEqual {
		_, operands = Operator(e.Arg(0))
		return "!=", operands
	}
	op, ok := operators[e.Op()]
	if !ok {
		return "", nil
	}
	for i, a := range e.Args() {
		tied := binds(a) == op.binds && (i > 0 || op.binds == unary || op.binds == logical && a.Op() != e.Op())
		operands = append(operands, Operand{a, binds(a) < op.binds || tied})
	}
	// People write x > 0, not 0 < x, unless it opens a range.
	if op.binds == comparison && e.Arg(0).Op() == algebra.OpNum {
		return strings.Replace(op.symbol, "<", ">", 1), []Operand{operands[1], operands[0]}
	}
	return op.symbol, operands
}

// OperandKind returns the kind that a number takes as the i-th operand of e.
func OperandKind(p *step.Program, in *step.Proc, e algebra.Expr, i int) step.Kind {
	switch op := e.Op(); {
	case op == algebra.OpAnd || op == algebra.OpOr || op == algebra.OpNot || op == algebra.OpIf && i == 0:
		return step.Flag
	case len(e.Args()) == 2 && (p.KindOf(in, e.Arg(0)) == step.Count || p.KindOf(in, e.Arg(1)) == step.Count):
		return step.Count
	}
	return step.Real
}

// Number spells x in the fewest digits that give it back in the program's precision.
func Number(p *step.Program, x float64) string {
	bits := 64
	if p.Single {
		bits, x = 32, float64(float32(x))
	}
	if size := math.Abs(x); size == 0 {
		return "0"
	} else if 1e-4 <= size && size < 1e7 {
		return strconv.FormatFloat(x, 'f', -1, bits)
	}
	return strconv.FormatFloat(x, 'e', -1, bits)
}

// Literal spells a number of a kind. The real ones are left to the language.
func Literal(e algebra.Expr, kind step.Kind, real func(float64) string) string {
	x, _ := e.Float()
	switch kind {
	case step.Flag:
		return strconv.FormatBool(x != 0)
	case step.Real:
		return real(x)
	}
	return strconv.Itoa(int(x))
}

// Update returns the operator and the right-hand side of an assignment that is no
// declaration. For a count that moves by one there is no right-hand side.
func Update(a step.Assign, kind step.Kind) (symbol string, value algebra.Expr) {
	x, constant := a.Value.Float()
	switch {
	case a.Mode != step.Add:
		return "=", a.Value
	case kind == step.Count && constant && math.Abs(x) == 1:
		return map[float64]string{1: "++", -1: "--"}[x], algebra.Expr{}
	case a.Value.Op() == algebra.OpNeg || constant && x < 0:
		return "-=", algebra.Neg(a.Value)
	}
	return "+=", a.Value
}

// ElseIf returns the one If that a block holds, if that is all.
func ElseIf(block []step.Stmt) (step.If, bool) {
	if len(block) != 1 {
		return step.If{}, false
	}
	s, ok := block[0].(step.If)
	return s, ok
}

// Rows splits the values of an array into lines of a readable length.
func Rows(values []float64, spell func(float64) string) []string {
	const width = 90
	var words []string
	for _, x := range values {
		words = append(words, spell(x)+",")
	}
	return Wrap(strings.Join(words, " "), width)
}
