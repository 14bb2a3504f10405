package algebra

import (
	"math"
	"math/big"
	"slices"
	"unique"
)

// An Op is the operation at the root of an expression.
type Op uint8

// The operations. A condition has the value 1 where it holds and 0 elsewhere.
const (
	OpNum Op = iota + 1
	OpVar
	OpAdd
	OpSub
	OpMul
	OpDiv
	OpNeg
	OpPow
	OpExp
	OpLn
	OpSqrt
	OpTanh
	OpAbs
	OpSign
	OpMin
	OpMax
	OpIf
	OpLess
	OpLessEq
	OpEqual
	OpAnd
	OpOr
	OpNot
	OpLookup
	OpApply
	OpSin
	OpCos
	OpTan
	OpAsin
	OpAcos
	OpAtan
	OpSinh
	OpCosh
	OpAsinh
	OpAtanh
)

// An Expr is an expression. The zero Expr stands for none: see [Expr.Valid].
type Expr struct{ h unique.Handle[node] }

type node struct {
	op     Op
	arity  uint8
	slopes uint8 // of a look-up: bit k is set if it is differentiated along axis k
	size   int32
	args   [3]Expr
	text   string  // a name, or a number as a fraction
	value  float64 // nearest to the number
	table  *Table
}

func intern(n node) Expr {
	size := int64(1)
	for _, a := range n.args[:n.arity] {
		size += int64(a.Size())
	}
	n.size = int32(min(size, math.MaxInt32))
	return Expr{unique.Make(n)}
}

func compose(n node, args ...Expr) Expr {
	n.args = [3]Expr{}
	n.arity = uint8(copy(n.args[:], args))
	return intern(n)
}

func raw(op Op, args ...Expr) Expr { return compose(node{op: op}, args...) }

// Num returns the exact constant r.
func Num(r *big.Rat) Expr {
	value, _ := r.Float64()
	return intern(node{op: OpNum, text: r.RatString(), value: value})
}

// Int returns the constant n.
func Int(n int) Expr { return Num(big.NewRat(int64(n), 1)) }

// Var returns the variable with the given name.
func Var(name string) Expr { return intern(node{op: OpVar, text: name}) }

// Apply returns a call, with at most three arguments, of a function that this
// package knows only by name. Its value is NaN and its bounds are infinite.
func Apply(name string, args ...Expr) Expr { return compose(node{op: OpApply, text: name}, args...) }

// Valid reports whether e is an expression and not the zero Expr.
func (e Expr) Valid() bool { return e != Expr{} }

// Op returns the operation at the root of e.
func (e Expr) Op() Op { return e.h.Value().op }

// Args returns the operands of the root.
func (e Expr) Args() []Expr {
	n := e.h.Value()
	return slices.Clone(n.args[:n.arity])
}

// Arg returns operand i of the root.
func (e Expr) Arg(i int) Expr { return e.h.Value().args[i] }

// Name returns the name of a variable or of an applied function, or else "".
func (e Expr) Name() string {
	if n := e.h.Value(); n.op != OpNum {
		return n.text
	}
	return ""
}

// Rat returns the value of a number, or nil if e is anything else.
func (e Expr) Rat() *big.Rat {
	n := e.h.Value()
	if n.op != OpNum {
		return nil
	}
	r, _ := new(big.Rat).SetString(n.text)
	return r
}

// Float returns the float64 nearest to e, and whether e is a number.
func (e Expr) Float() (float64, bool) {
	n := e.h.Value()
	return n.value, n.op == OpNum
}

// IsZero reports whether e is the number 0.
func (e Expr) IsZero() bool { return e == zero }

// Size returns the number of terms in e written out in full, up to 2³¹ − 1.
func (e Expr) Size() int { return int(e.h.Value().size) }

// Walk calls visit once for each distinct subexpression of e, operands first.
func Walk(e Expr, visit func(Expr)) {
	if e.Size() <= smallSize {
		walkSmall(e, make([]Expr, 0, smallSize), visit)
		return
	}
	seen := map[Expr]bool{}
	var walk func(Expr)
	walk = func(e Expr) {
		if seen[e] {
			return
		}
		seen[e] = true
		n := e.h.Value()
		for _, a := range n.args[:n.arity] {
			walk(a)
		}
		visit(e)
	}
	walk(e)
}

// Up to smallSize, it is quicker to search a list of subexpressions than to fill a map.
const smallSize = 128

func walkSmall(e Expr, seen []Expr, visit func(Expr)) []Expr {
	if slices.Contains(seen, e) {
		return seen
	}
	n := e.h.Value()
	for _, a := range n.args[:n.arity] {
		seen = walkSmall(a, seen, visit)
	}
	visit(e)
	return append(seen, e)
}

// Vars returns the names of the variables in e, in order of first appearance.
func (e Expr) Vars() []string {
	var names []string
	Walk(e, func(s Expr) {
		if s.Op() == OpVar {
			names = append(names, s.Name())
		}
	})
	return names
}

// Uses reports whether any of the named variables appears in e.
func (e Expr) Uses(names ...string) bool {
	return slices.ContainsFunc(e.Vars(), func(v string) bool { return slices.Contains(names, v) })
}

// fold computes a value for each distinct subexpression of e from those of its operands.
func fold[T any](e Expr, combine func(e Expr, args []T) T) T {
	done := map[Expr]T{}
	var visit func(Expr) T
	visit = func(e Expr) T {
		if v, ok := done[e]; ok {
			return v
		}
		n := e.h.Value()
		args := make([]T, n.arity)
		for i := range args {
			args[i] = visit(n.args[i])
		}
		v := combine(e, args)
		done[e] = v
		return v
	}
	return visit(e)
}

// Rewrite rebuilds e from the leaves up, and passes each rebuilt subexpression through f.
func Rewrite(e Expr, f func(Expr) Expr) Expr {
	return fold(e, func(e Expr, args []Expr) Expr { return f(e.With(args...)) })
}

// Substitute replaces variables by expressions, all at once.
func Substitute(e Expr, values map[string]Expr) Expr {
	return fold(e, func(e Expr, args []Expr) Expr {
		if v, ok := values[e.Name()]; ok && e.Op() == OpVar {
			return v
		}
		return e.With(args...)
	})
}
