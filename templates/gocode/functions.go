package gocode

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// These stand for what [step.AsClamp] finds, and for [step.ToCount].
const (
	opClamp = step.FirstFreeOp + iota
	opWhole
)

// A function stands in for an operation that Go lacks, or whose built-in
// form treats NaN in another way than the interpreter.
type function struct {
	Op                algebra.Op
	Name, Doc, Params string
	Cases             []earlyReturn
	Otherwise         string
}

// An earlyReturn has a condition and a value.
type earlyReturn struct{ If, Then string }

// functions have names that are unlikely to meet others in a user's package.
var functions = []function{
	{opClamp, "clampReal", "holds x to a range.", "x, lo, hi", []earlyReturn{{"x < lo", "lo"}, {"x > hi", "hi"}}, "x"},
	{algebra.OpMin, "minReal", "returns the lesser, or a if either is NaN.", "a, b", []earlyReturn{{"b < a", "b"}}, "a"},
	{algebra.OpMax, "maxReal", "returns the greater, or a if either is NaN.", "a, b", []earlyReturn{{"a < b", "b"}}, "a"},
	{algebra.OpAbs, "absReal", "returns the size of x.", "x", []earlyReturn{{"x < 0", "-x"}}, "x"},
	{algebra.OpSign, "signReal", "returns 1, 0 or -1.", "x", []earlyReturn{{"x > 0", "1"}, {"x < 0", "-1"}}, "0"},
	{opWhole, "wholeReal", "rounds down, to a count from 0 to 2³⁰.", "x", []earlyReturn{{"x >= 1<<30", "1 << 30"}, {"x > 0", "int(x)"}}, "0"},
	{algebra.OpIf, "ifReal", "returns a if the condition holds, and else b.", "a, b", []earlyReturn{{"cond", "a"}}, "b"},
}

// functionFor returns the function of an operation, which must have one.
func functionFor(op algebra.Op) function {
	return functions[slices.IndexFunc(functions, func(f function) bool { return f.Op == op })]
}
