// Package source holds what the Go and C back ends have in common: how operators
// bind, how numbers are spelled, what the API's comments say, and how a user's text
// is kept inside a comment.
package source

import (
	"math"
	"slices"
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
	if e.Op() == algebra.OpNot && e.Arg(0).Op() == algebra.OpEqual {
		return comparison
	}
	if op, ok := operators[e.Op()]; ok {
		return op.binds
	}
	return atom
}

// An Operand is an expression in its place beside an operator.
type Operand struct {
	algebra.Expr
	Kind      step.Kind // that it takes if it is a number
	Bracketed bool

	// Mixed says that it has a binary operator of another strength, around which MISRA C wants brackets.
	Mixed bool
}

// Operator takes apart an expression that is written with an operator, and returns ""
// for any other. The brackets keep the order of evaluation, and so the rounding.
func Operator(p *step.Program, in *step.Proc, e algebra.Expr) (symbol string, operands []Operand) {
	if e.Op() == algebra.OpNot && e.Arg(0).Op() == algebra.OpEqual {
		_, operands = Operator(p, in, e.Arg(0))
		return "!=", operands
	}
	op, ok := operators[e.Op()]
	if !ok {
		return "", nil
	}
	kind := step.Real
	for _, a := range e.Args() {
		kind = max(kind, p.KindOf(in, a))
	}
	for i, a := range e.Args() {
		// Mixed && and || get brackets that they do not need, as careful people give them.
		tied := binds(a) == op.binds && (i > 0 || op.binds == unary || op.binds == logical && a.Op() != e.Op())
		operands = append(operands, Operand{a, kind, binds(a) < op.binds || tied, binds(a) != op.binds && binds(a) < unary})
	}
	if op.binds == comparison && e.Arg(0).Op() == algebra.OpNum { // x > 0, not 0 < x
		return strings.Replace(op.symbol, "<", ">", 1), []Operand{operands[1], operands[0]}
	}
	return op.symbol, operands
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

// OpensParagraph reports whether a blank line should stand before the i-th statement of a block.
func OpensParagraph(block []step.Stmt, i int) bool {
	comment := func(s step.Stmt) bool { _, ok := s.(step.Comment); return ok }
	return i > 0 && comment(block[i]) && !comment(block[i-1])
}

// Packed lists the fields of the whole or of a group, so ordered that a struct of them needs little padding.
func Packed(fields []*step.Field, perGroup bool) []*step.Field {
	rank := map[step.Kind]int{step.Count: 1, step.Flag: 2}
	fields = slices.DeleteFunc(slices.Clone(fields), func(f *step.Field) bool { return f.PerGroup != perGroup })
	slices.SortStableFunc(fields, func(a, b *step.Field) int { return rank[a.Kind] - rank[b.Kind] })
	return fields
}

// GroupsMember names the estimator's array of groups.
func GroupsMember(p *step.Program) string {
	if p.Field(step.FieldPrefix+"groups") != nil {
		return "groups_"
	}
	return "groups"
}

// Place returns how many segments of an even axis lie between its first knot and x.
func Place(a *step.Axis) algebra.Expr {
	return algebra.Mul(algebra.Decimal(a.PerUnit), algebra.Sub(algebra.Var("x"), algebra.Decimal(a.Knots[0])))
}
