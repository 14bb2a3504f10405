package algebra

import (
	"math"
	"math/big"
	"slices"
	"strconv"
)

// The constructors below work out operations on numbers and drop identities such
// as x + 0. They never reorder, and never cancel x/x, which would hide a pole.

var (
	zero     = Int(0)
	one      = Int(1)
	two      = Int(2)
	minusOne = Int(-1)
)

// maxExactBits keeps repeated squaring from building numbers without bound.
// Larger products stay as expressions.
const maxExactBits = 1 << 13

// Decimal returns the shortest decimal that rounds to f, so Decimal(0.1) is 1/10.
// Infinities and NaN become the quotients ±1/0 and 0/0.
func Decimal(f float64) Expr {
	switch {
	case math.IsNaN(f):
		return Div(zero, zero)
	case math.IsInf(f, 0):
		return Div(Int(int(math.Copysign(1, f))), zero)
	}
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(f, 'e', -1, 64))
	return Num(r)
}

func bitLen(r *big.Rat) int { return r.Num().BitLen() + r.Denom().BitLen() }

func bothNumbers(a, b Expr) (x, y *big.Rat, ok bool) {
	if a.Op() != OpNum || b.Op() != OpNum {
		return nil, nil, false
	}
	x, y = a.Rat(), b.Rat()
	return x, y, bitLen(x)+bitLen(y) <= maxExactBits
}

func truth(holds bool) Expr {
	if holds {
		return one
	}
	return zero
}

// withoutMinus returns −e if e is written with a leading minus.
func withoutMinus(e Expr) (Expr, bool) {
	switch e.Op() {
	case OpNeg:
		return e.Arg(0), true
	case OpNum:
		if e.h.Value().text[0] == '-' {
			return Neg(e), true
		}
	case OpMul, OpDiv:
		if first, ok := withoutMinus(e.Arg(0)); ok {
			return e.With(first, e.Arg(1)), true
		}
	}
	return e, false
}

// Add returns the sum of the terms, taken from the left.
func Add(terms ...Expr) Expr {
	sum := zero
	for _, t := range terms {
		sum = addTwo(sum, t)
	}
	return sum
}

func addTwo(a, b Expr) Expr {
	switch {
	case a == zero:
		return b
	case b == zero:
		return a
	}
	if x, y, ok := bothNumbers(a, b); ok {
		return Num(x.Add(x, y))
	}
	if positive, ok := withoutMinus(b); ok {
		return Sub(a, positive)
	}
	return raw(OpAdd, a, b)
}

// Sub returns a − b.
func Sub(a, b Expr) Expr {
	switch {
	case b == zero:
		return a
	case a == zero:
		return Neg(b)
	case a == b:
		return zero
	}
	if x, y, ok := bothNumbers(a, b); ok {
		return Num(x.Sub(x, y))
	}
	if positive, ok := withoutMinus(b); ok {
		return Add(a, positive)
	}
	return raw(OpSub, a, b)
}

// Mul returns the product of the factors, taken from the left.
func Mul(factors ...Expr) Expr {
	product := one
	for _, f := range factors {
		product = mulTwo(product, f)
	}
	return product
}

func mulTwo(a, b Expr) Expr {
	switch {
	case a == zero || b == one:
		return a
	case b == zero || a == one:
		return b
	case a == minusOne:
		return Neg(b)
	case b == minusOne:
		return Neg(a)
	}
	if x, y, ok := bothNumbers(a, b); ok {
		return Num(x.Mul(x, y))
	}
	if b.Op() == OpNeg {
		return Mul(Neg(a), b.Arg(0))
	}
	return raw(OpMul, a, b)
}

// Div returns a / b.
func Div(a, b Expr) Expr {
	switch {
	case b == zero:
		return raw(OpDiv, a, b)
	case a == zero || b == one:
		return a
	}
	if x, y, ok := bothNumbers(a, b); ok {
		return Num(x.Quo(x, y))
	}
	return raw(OpDiv, a, b)
}

// Neg returns −a.
func Neg(a Expr) Expr {
	if r := a.Rat(); r != nil {
		return Num(r.Neg(r))
	}
	if positive, ok := withoutMinus(a); ok {
		return positive
	}
	if op := a.Op(); op == OpMul || op == OpDiv {
		return raw(op, Neg(a.Arg(0)), a.Arg(1))
	}
	return raw(OpNeg, a)
}

// Integer returns the value of e, and whether e is a whole number that fits 32 bits.
func (e Expr) Integer() (int, bool) {
	n := e.h.Value()
	if n.op != OpNum {
		return 0, false
	}
	k, err := strconv.ParseInt(n.text, 10, 32)
	return int(k), err == nil
}

// Pow returns a to the power b.
func Pow(a, b Expr) Expr {
	switch {
	case b == zero || a == one:
		return one
	case b == one:
		return a
	}
	k, whole := b.Integer()
	x := a.Rat()
	if !whole || x == nil || x.Sign() == 0 && k < 0 || int64(bitLen(x))*int64(max(k, -k)) > maxExactBits {
		return raw(OpPow, a, b)
	}
	if k < 0 {
		x.Inv(x)
	}
	n := big.NewInt(int64(max(k, -k)))
	return Num(x.SetFrac(new(big.Int).Exp(x.Num(), n, nil), new(big.Int).Exp(x.Denom(), n, nil)))
}

// Exp returns e to the power a.
func Exp(a Expr) Expr {
	if a == zero {
		return one
	}
	return raw(OpExp, a)
}

// Ln returns the natural logarithm of a.
func Ln(a Expr) Expr {
	if a == one {
		return zero
	}
	return raw(OpLn, a)
}

// Sqrt returns the square root of a.
func Sqrt(a Expr) Expr {
	if a == zero || a == one {
		return a
	}
	return raw(OpSqrt, a)
}

// Tanh returns the hyperbolic tangent of a.
func Tanh(a Expr) Expr {
	if a == zero {
		return zero
	}
	return raw(OpTanh, a)
}

// Abs returns |a|.
func Abs(a Expr) Expr {
	if r := a.Rat(); r != nil {
		return Num(r.Abs(r))
	}
	positive, _ := withoutMinus(a)
	return raw(OpAbs, positive)
}

// Sign returns −1, 0 or 1 as a is negative, zero or positive.
func Sign(a Expr) Expr {
	if r := a.Rat(); r != nil {
		return Int(r.Sign())
	}
	return raw(OpSign, a)
}

// Min returns b if b < a, and otherwise a.
func Min(a, b Expr) Expr { return choose(OpMin, Less(b, a), a, b) }

// Max returns b if a < b, and otherwise a.
func Max(a, b Expr) Expr { return choose(OpMax, Less(a, b), a, b) }

func choose(op Op, second, a, b Expr) Expr {
	if second.Op() == OpNum || a == b {
		return If(second, b, a)
	}
	return raw(op, a, b)
}

// If returns then where the condition holds, and otherwise elsewhere.
func If(condition, then, otherwise Expr) Expr {
	switch {
	case condition == zero:
		return otherwise
	case condition.Op() == OpNum || then == otherwise:
		return then
	}
	return raw(OpIf, condition, then, otherwise)
}

// Less returns the condition a < b.
func Less(a, b Expr) Expr { return compare(OpLess, a, b, -1) }

// LessEq returns the condition a ≤ b.
func LessEq(a, b Expr) Expr { return compare(OpLessEq, a, b, -1, 0) }

// Equal returns the condition a = b.
func Equal(a, b Expr) Expr { return compare(OpEqual, a, b, 0) }

func compare(op Op, a, b Expr, holdsFor ...int) Expr {
	if a.Op() == OpNum && b.Op() == OpNum {
		return truth(slices.Contains(holdsFor, a.Rat().Cmp(b.Rat())))
	}
	return raw(op, a, b)
}

// And returns the condition that all of the conditions hold.
func And(conditions ...Expr) Expr { return connect(OpAnd, one, conditions) }

// Or returns the condition that one of the conditions holds.
func Or(conditions ...Expr) Expr { return connect(OpOr, zero, conditions) }

func connect(op Op, neutral Expr, conditions []Expr) Expr {
	all := neutral
	for _, c := range conditions {
		switch {
		case c == neutral || c == all:
		case c.Op() == OpNum:
			return c
		case all == neutral:
			all = c
		default:
			all = raw(op, all, c)
		}
	}
	return all
}

// Not returns the opposite condition.
func Not(condition Expr) Expr {
	switch condition.Op() {
	case OpNum:
		return truth(condition == zero)
	case OpNot:
		return condition.Arg(0)
	}
	return raw(OpNot, condition)
}

// With returns the root operation of e applied to other operands.
func (e Expr) With(args ...Expr) Expr {
	n := e.h.Value()
	if slices.Equal(args, n.args[:n.arity]) {
		return e
	}
	switch n.op {
	case OpAdd:
		return Add(args...)
	case OpSub:
		return Sub(args[0], args[1])
	case OpMul:
		return Mul(args...)
	case OpDiv:
		return Div(args[0], args[1])
	case OpNeg:
		return Neg(args[0])
	case OpPow:
		return Pow(args[0], args[1])
	case OpExp:
		return Exp(args[0])
	case OpLn:
		return Ln(args[0])
	case OpSqrt:
		return Sqrt(args[0])
	case OpTanh:
		return Tanh(args[0])
	case OpAbs:
		return Abs(args[0])
	case OpSign:
		return Sign(args[0])
	case OpMin:
		return Min(args[0], args[1])
	case OpMax:
		return Max(args[0], args[1])
	case OpIf:
		return If(args[0], args[1], args[2])
	case OpLess:
		return Less(args[0], args[1])
	case OpLessEq:
		return LessEq(args[0], args[1])
	case OpEqual:
		return Equal(args[0], args[1])
	case OpAnd:
		return And(args...)
	case OpOr:
		return Or(args...)
	case OpNot:
		return Not(args[0])
	}
	if n.op.isTrig() {
		return n.op.trig(args[0])
	}
	return compose(n, args...)
}
