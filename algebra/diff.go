package algebra

// Diff returns the derivative of e by the variable x. Conditions and signs count
// as constant, so at a kink the result is the slope of one side.
func Diff(e Expr, x string) Expr { return Lie(e, map[string]Expr{x: one}) }

// Lie returns the derivative of e along a vector field: the sum of ∂e/∂x · field[x].
// To differentiate along a model with an input u, give u its own rate in the field.
func Lie(e Expr, field map[string]Expr) Expr {
	return fold(e, func(e Expr, d []Expr) Expr {
		n := e.h.Value()
		if rate, ok := field[n.text]; ok && n.op == OpVar {
			return rate
		}
		for _, di := range d {
			if di != zero {
				return chainRule(e, d)
			}
		}
		return zero
	})
}

// chainRule returns the derivative of e, given those of its operands.
func chainRule(e Expr, d []Expr) Expr {
	n := e.h.Value()
	a, b := n.args[0], n.args[1]
	if n.op.isTrig() {
		return trigRule(n.op, a, d[0])
	}
	switch n.op {
	case OpAdd, OpSub, OpNeg:
		return e.With(d...)
	case OpMul:
		return Add(Mul(d[0], b), Mul(a, d[1]))
	case OpDiv:
		return Div(Sub(d[0], Mul(e, d[1])), b)
	case OpPow:
		return Add(Mul(b, Pow(a, Sub(b, one)), d[0]), Mul(d[1], e, Ln(a)))
	case OpExp:
		return Mul(d[0], e)
	case OpLn:
		return Div(d[0], a)
	case OpSqrt:
		return Div(d[0], Mul(two, e))
	case OpTanh:
		return Mul(d[0], Sub(one, Pow(e, two)))
	case OpAbs:
		return Mul(d[0], Sign(a))
	case OpMin:
		return If(Less(b, a), d[1], d[0])
	case OpMax:
		return If(Less(a, b), d[1], d[0])
	case OpIf:
		return If(a, d[1], d[2])
	case OpLookup:
		sum := zero
		for axis, di := range d {
			if slope := n; n.slopes&(1<<axis) == 0 {
				slope.slopes |= 1 << axis
				sum = Add(sum, Mul(di, intern(slope)))
			}
		}
		return sum
	case OpApply:
		sum := zero
		for i, di := range d {
			sum = Add(sum, Mul(di, Apply(n.text+"_"+string(rune('1'+i)), n.args[:n.arity]...)))
		}
		return sum
	}
	return zero
}
