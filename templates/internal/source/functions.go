package source

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// OpClamp stands for what [step.AsClamp] finds.
const OpClamp = step.FirstFreeOp

// A Function stands in for an operation that the languages lack, or whose built-in
// form treats NaN in another way than the interpreter. Its parts are valid in both.
type Function struct {
	Op                algebra.Op
	Name, Doc, Params string
	Cases             []Case
	Otherwise         string
}

// A Case is an early return.
type Case struct{ If, Then string }

// Functions have names that are unlikely to meet others in a user's package.
var Functions = []Function{
	{OpClamp, "clampReal", "holds x to a range.", "x, lo, hi", []Case{{"x < lo", "lo"}, {"x > hi", "hi"}}, "x"},
	{algebra.OpMin, "minReal", "returns the lesser, or a if either is NaN.", "a, b", []Case{{"b < a", "b"}}, "a"},
	{algebra.OpMax, "maxReal", "returns the greater, or a if either is NaN.", "a, b", []Case{{"a < b", "b"}}, "a"},
	{algebra.OpAbs, "absReal", "returns the size of x.", "x", []Case{{"x < 0", "-x"}}, "x"},
	{algebra.OpSign, "signReal", "returns 1, 0 or -1.", "x", []Case{{"x > 0", "1"}, {"x < 0", "-1"}}, "0"},
	{algebra.OpIf, "ifReal", "returns a if the condition holds, and else b.", "a, b", []Case{{"cond", "a"}}, "b"},
}

// FunctionFor returns the function of an operation, which must have one.
func FunctionFor(op algebra.Op) Function {
	return Functions[slices.IndexFunc(Functions, func(f Function) bool { return f.Op == op })]
}

// Place returns how many segments of an even axis lie between its first knot and x.
func Place(a *step.Axis) algebra.Expr {
	return algebra.Mul(algebra.Decimal(a.PerUnit), algebra.Sub(algebra.Var("x"), algebra.Decimal(a.Knots[0])))
}
