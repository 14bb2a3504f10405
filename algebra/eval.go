package algebra

import (
	"math"
	"slices"
)

// Eval returns the value of e in floating point. A variable that has no value is NaN.
func Eval(e Expr, values map[string]float64) float64 {
	names := e.Vars()
	x := make([]float64, len(names))
	for i, name := range names {
		v, ok := values[name]
		if !ok {
			v = math.NaN()
		}
		x[i] = v
	}
	var result [1]float64
	Compile(names, e)(result[:], x)
	return result[0]
}

// Compile returns a function that sets dst[i] to the value of exprs[i], with the
// variable names[j] at x[j]. It is the fast way to evaluate many times: it does not
// allocate, and works out a shared subexpression once. It is not safe for concurrent use.
func Compile(names []string, exprs ...Expr) func(dst, x []float64) {
	t := newTape(names, exprs...)
	values := make([]float64, len(t.steps))
	var args [3]float64
	return func(dst, x []float64) {
		for i := range t.steps {
			s := &t.steps[i]
			switch {
			case s.op == OpNum:
				values[i] = s.value
			case s.op == OpVar && s.variable >= 0:
				values[i] = x[s.variable]
			default:
				args = [3]float64{values[s.from[0]], values[s.from[1]], values[s.from[2]]}
				if s.op == OpLookup {
					values[i] = s.table.at(s.slopes, args[:s.arity])
				} else {
					values[i] = s.op.Eval(args[0], args[1], args[2])
				}
			}
		}
		for i, r := range t.results {
			dst[i] = values[r]
		}
	}
}

// A tape lists the distinct subexpressions of some expressions, operands first.
type tape struct {
	steps   []tapeStep
	results []int
}

type tapeStep struct {
	node
	from     [3]int // the steps that give the operands
	variable int    // the place of a variable among the names, or −1
}

func newTape(names []string, exprs ...Expr) *tape {
	t := &tape{}
	place := map[Expr]int{}
	var record func(Expr) int
	record = func(e Expr) int {
		if i, ok := place[e]; ok {
			return i
		}
		s := tapeStep{node: e.h.Value()}
		s.variable = slices.Index(names, s.text)
		for i, a := range s.args[:s.arity] {
			s.from[i] = record(a)
		}
		place[e] = len(t.steps)
		t.steps = append(t.steps, s)
		return place[e]
	}
	for _, e := range exprs {
		t.results = append(t.results, record(e))
	}
	return t
}

// Eval applies the operation to as many of the operands as it takes. It returns
// NaN for OpNum, OpVar, OpLookup and OpApply, which need more than operands.
func (op Op) Eval(a, b, c float64) float64 {
	switch op {
	case OpAdd:
		return a + b
	case OpSub:
		return a - b
	case OpMul:
		return a * b
	case OpDiv:
		return a / b
	case OpNeg:
		return -a
	case OpPow:
		return math.Pow(a, b)
	case OpExp:
		return math.Exp(a)
	case OpLn:
		return math.Log(a)
	case OpSqrt:
		return math.Sqrt(a)
	case OpTanh:
		return math.Tanh(a)
	case OpAbs:
		return math.Abs(a)
	case OpSign:
		return either(a > 0, 1, either(a < 0, -1, 0))
	case OpMin:
		return either(b < a, b, a)
	case OpMax:
		return either(a < b, b, a)
	case OpIf:
		return either(a != 0, b, c)
	case OpLess:
		return either(a < b, 1, 0)
	case OpLessEq:
		return either(a <= b, 1, 0)
	case OpEqual:
		return either(a == b, 1, 0)
	case OpAnd:
		return either(a != 0 && b != 0, 1, 0)
	case OpOr:
		return either(a != 0 || b != 0, 1, 0)
	case OpNot:
		return either(a == 0, 1, 0)
	}
	if op.isTrig() {
		return trigValues[op-OpSin](a)
	}
	return math.NaN()
}

func either(first bool, a, b float64) float64 {
	if first {
		return a
	}
	return b
}
