package algebra

import (
	"math"
	"slices"
)

// trigNames holds the names of the operations from OpSin on, in their order.
var trigNames = []string{"sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "asinh", "atanh"}

var trigValues = []func(float64) float64{
	math.Sin, math.Cos, math.Tan, math.Asin, math.Acos, math.Atan, math.Sinh, math.Cosh, math.Asinh, math.Atanh,
}

func (op Op) isTrig() bool { return OpSin <= op && op <= OpAtanh }

// TrigNames returns the names of the circular and hyperbolic functions that [Trig] knows.
func TrigNames() []string { return slices.Clone(trigNames) }

// Trig returns the circular or hyperbolic function of that name, such as [Sin] for "sin", or nil.
func Trig(name string) func(Expr) Expr {
	i := slices.Index(trigNames, name)
	if i < 0 {
		return nil
	}
	return (OpSin + Op(i)).trig
}

// trig applies a circular or hyperbolic operation, and works out the values that are whole.
func (op Op) trig(a Expr) Expr {
	switch {
	case op == OpAcos && a == one:
		return zero
	case op == OpAcos || a != zero:
		return raw(op, a)
	case op == OpCos || op == OpCosh:
		return one
	}
	return zero
}

// Sin returns the sine of an angle in radians.
func Sin(a Expr) Expr { return OpSin.trig(a) }

// Cos returns the cosine of an angle in radians.
func Cos(a Expr) Expr { return OpCos.trig(a) }

// Tan returns the tangent of an angle in radians.
func Tan(a Expr) Expr { return OpTan.trig(a) }

// Asin returns the angle from −π/2 to π/2 whose sine is a.
func Asin(a Expr) Expr { return OpAsin.trig(a) }

// Acos returns the angle from 0 to π whose cosine is a.
func Acos(a Expr) Expr { return OpAcos.trig(a) }

// Atan returns the angle between −π/2 and π/2 whose tangent is a.
func Atan(a Expr) Expr { return OpAtan.trig(a) }

// Sinh returns the hyperbolic sine of a.
func Sinh(a Expr) Expr { return OpSinh.trig(a) }

// Cosh returns the hyperbolic cosine of a.
func Cosh(a Expr) Expr { return OpCosh.trig(a) }

// Asinh returns the number whose hyperbolic sine is a.
func Asinh(a Expr) Expr { return OpAsinh.trig(a) }

// Atanh returns the number whose hyperbolic tangent is a.
func Atanh(a Expr) Expr { return OpAtanh.trig(a) }

// trigRule returns the derivative of op(a), given that of a.
func trigRule(op Op, a, da Expr) Expr {
	square := Pow(a, two)
	switch op {
	case OpSin:
		return Mul(da, Cos(a))
	case OpCos:
		return Neg(Mul(da, Sin(a)))
	case OpTan:
		return Mul(da, Add(one, Pow(Tan(a), two)))
	case OpAsin:
		return Div(da, Sqrt(Sub(one, square)))
	case OpAcos:
		return Neg(Div(da, Sqrt(Sub(one, square))))
	case OpAtan:
		return Div(da, Add(one, square))
	case OpSinh:
		return Mul(da, Cosh(a))
	case OpCosh:
		return Mul(da, Sinh(a))
	case OpAsinh:
		return Div(da, Sqrt(Add(one, square)))
	}
	return Div(da, Sub(one, square))
}

const (
	// angleError bounds the error of package math's circular functions, for each radian of
	// the angle. Near a zero their error is absolute, which [libmError] does not cover.
	angleError = 0x1p-48
	// arcError bounds that of its asin and acos, which lose half their digits near ±1.
	arcError = 0x1p-25
)

var unitInterval = Interval{-1, 1}

// trig encloses a circular or hyperbolic function on the part of v where it is defined.
func (v Interval) trig(op Op) Interval {
	if (op == OpAsin || op == OpAcos || op == OpAtanh) && v.MinAbs() > 1 {
		return Everything()
	}
	switch op {
	case OpSin:
		return v.wave(math.Sin, math.Pi/2)
	case OpCos:
		return v.wave(math.Cos, 0)
	case OpTan:
		if v.meets(math.Pi/2, math.Pi) {
			return Everything()
		}
		slack := v.angleSlack()
		return v.add(slack).through(math.Tan, Everything())
	case OpAsin:
		return v.arcsine()
	case OpAcos:
		return around(math.Pi / 2).add(v.arcsine().neg()).meet(notNegative)
	case OpCosh:
		return v.abs().through(math.Cosh, Interval{1, math.Inf(1)})
	case OpAtanh:
		return v.meet(unitInterval).through(math.Atanh, Everything())
	}
	return v.through(trigValues[op-OpSin], Everything())
}

func (v Interval) arcsine() Interval {
	v = v.meet(unitInterval)
	slack := arcError * math.Pow(v.MaxAbs(), 64) // it matters only near the ends
	return v.through(math.Asin, Everything()).add(Interval{-slack, slack})
}

func (v Interval) angleSlack() Interval {
	slack := angleError * v.MaxAbs()
	return Interval{-slack, slack}
}

// wave encloses a sine or a cosine, which is 1 at the crest.
func (v Interval) wave(f func(float64) float64, crest float64) Interval {
	if !v.Finite() {
		return unitInterval
	}
	w := point(f(v.Lo)).hull(point(f(v.Hi))).mul(Interval{1 - libmError, 1 + libmError}).add(v.angleSlack())
	if v.meets(crest, 2*math.Pi) {
		w.Hi = 1
	}
	if v.meets(crest+math.Pi, 2*math.Pi) {
		w.Lo = -1
	}
	return w.meet(unitInterval)
}

// meets reports whether v may hold an angle, or one that is whole turns away from it.
func (v Interval) meets(angle, turn float64) bool {
	slack := 4 * angleError * (turn + v.MaxAbs())
	return !v.Finite() || math.Floor((v.Hi+slack-angle)/turn) >= (v.Lo-slack-angle)/turn
}
