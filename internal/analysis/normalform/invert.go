package normalform

import (
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

// roundTrip is the relative error within which an inverse must give the states back.
const roundTrip = 1e-6

// undoing holds the inverse of each function of one operand. That of a function which turns or
// repeats is its principal branch, and [Form.restores] rejects it if the ranges reach another.
var undoing = map[algebra.Op]func(algebra.Expr) algebra.Expr{
	algebra.OpNeg:   algebra.Neg,
	algebra.OpExp:   algebra.Ln,
	algebra.OpLn:    algebra.Exp,
	algebra.OpSqrt:  square,
	algebra.OpSin:   algebra.Asin,
	algebra.OpCos:   algebra.Acos,
	algebra.OpTan:   algebra.Atan,
	algebra.OpAsin:  algebra.Sin,
	algebra.OpAcos:  algebra.Cos,
	algebra.OpAtan:  algebra.Tan,
	algebra.OpSinh:  algebra.Asinh,
	algebra.OpCosh:  acosh,
	algebra.OpTanh:  algebra.Atanh,
	algebra.OpAsinh: algebra.Sinh,
	algebra.OpAtanh: algebra.Tanh,
}

func square(a algebra.Expr) algebra.Expr { return algebra.Pow(a, algebra.Int(2)) }

func acosh(a algebra.Expr) algebra.Expr {
	return algebra.Asinh(algebra.Sqrt(algebra.Sub(square(a), algebra.Int(1))))
}

// invert solves the coordinates for the states, one state at a time, or returns nil.
func (f *Form) invert(points []point) []algebra.Expr {
	var residuals []algebra.Expr // each is zero
	for _, z := range f.Coordinates {
		residuals = append(residuals, algebra.Sub(z.Value, algebra.Var(z.Name)))
	}
	inverse := make([]algebra.Expr, len(f.States))
	for j, name := range f.States {
		inverse[j] = algebra.Var(name)
	}
	for len(residuals) > 0 {
		i, solved := easiest(residuals, f.States)
		if solved == nil {
			return nil
		}
		residuals = slices.Delete(residuals, i, i+1)
		for _, list := range [][]algebra.Expr{residuals, inverse} {
			for k, e := range list {
				list[k] = algebra.Simplify(algebra.Substitute(e, solved))
			}
		}
	}
	if !f.restores(inverse, points) {
		return nil
	}
	return inverse
}

// easiest solves one residual for one state. It prefers a constant slope, since
// dividing by any other can add a pole that the change of coordinates does not have.
func easiest(residuals []algebra.Expr, states []string) (index int, solved map[string]algebra.Expr) {
	least := math.MaxInt
	for i, r := range residuals {
		for _, x := range states {
			value, ok := isolate(r, algebra.Int(0), x)
			if !ok {
				continue
			}
			if cost := len(algebra.Diff(r, x).Vars()); cost < least {
				least, index, solved = cost, i, map[string]algebra.Expr{x: value}
			}
		}
	}
	return index, solved
}

// isolate solves e = target for x, by undoing one operation after another.
func isolate(e, target algebra.Expr, x string) (algebra.Expr, bool) {
	if !e.Uses(x) {
		return algebra.Expr{}, false
	}
	a := e.Arg(0)
	if undo, ok := undoing[e.Op()]; ok {
		return isolate(a, undo(target), x)
	}
	switch e.Op() {
	case algebra.OpVar:
		return target, true
	case algebra.OpAdd, algebra.OpSub, algebra.OpMul, algebra.OpDiv, algebra.OpPow:
		b := e.Arg(1)
		switch {
		case !b.Uses(x):
			return isolate(a, leftOperand(e.Op(), target, b), x)
		case !a.Uses(x):
			return isolate(b, rightOperand(e.Op(), target, a), x)
		}
	}
	slope := algebra.Simplify(algebra.Diff(e, x))
	rest := algebra.Substitute(e, map[string]algebra.Expr{x: algebra.Int(0)})
	return algebra.Div(algebra.Sub(target, rest), slope), affine(e, x) && !slope.IsZero()
}

// leftOperand solves a op b = result for a.
func leftOperand(op algebra.Op, result, b algebra.Expr) algebra.Expr {
	switch op {
	case algebra.OpAdd:
		return algebra.Sub(result, b)
	case algebra.OpSub:
		return algebra.Add(result, b)
	case algebra.OpMul:
		return algebra.Div(result, b)
	case algebra.OpDiv:
		return algebra.Mul(result, b)
	}
	return algebra.Pow(result, algebra.Div(algebra.Int(1), b))
}

// rightOperand solves a op b = result for b.
func rightOperand(op algebra.Op, result, a algebra.Expr) algebra.Expr {
	switch op {
	case algebra.OpSub:
		return algebra.Sub(a, result)
	case algebra.OpDiv:
		return algebra.Div(a, result)
	case algebra.OpPow:
		return algebra.Div(algebra.Ln(result), algebra.Ln(a))
	}
	return leftOperand(op, result, a)
}

// affine reports whether e is a·x + b. A step in x, such as the slope of a table, is not.
func affine(e algebra.Expr, x string) bool {
	straight := !algebra.Diff(e, x).Uses(x)
	algebra.Walk(e, func(s algebra.Expr) {
		if op := s.Op(); straight && (op == algebra.OpLookup || op == algebra.OpSign) {
			straight = !s.Uses(x)
		} else if straight && op == algebra.OpIf {
			straight = !s.Arg(0).Uses(x)
		}
	})
	return straight
}

// restores checks an inverse at each point where the coordinates have a value. It
// rejects the wrong root of a power, and a slope that is zero without looking it.
func (f *Form) restores(inverse []algebra.Expr, points []point) bool {
	for _, p := range points {
		at, sum := maps.Clone(p), 0.0
		for _, z := range f.Coordinates {
			at[z.Name] = algebra.Eval(z.Value, p)
			sum += at[z.Name]
		}
		for j, name := range f.States {
			if miss := math.Abs(algebra.Eval(inverse[j], at) - p[name]); !math.IsNaN(sum) && !(miss <= roundTrip*math.Abs(p[name])) {
				return false
			}
		}
	}
	return true
}

// raiseExponentials writes a/exp(b) as a·exp(−b), whose derivatives are far shorter.
func raiseExponentials(e algebra.Expr) algebra.Expr {
	return algebra.Rewrite(e, func(e algebra.Expr) algebra.Expr {
		if e.Op() == algebra.OpDiv && e.Arg(1).Op() == algebra.OpExp {
			return algebra.Mul(e.Arg(0), algebra.Exp(algebra.Neg(e.Arg(1).Arg(0))))
		}
		return e
	})
}
