package algebra

import (
	"fmt"
	"math"
)

// An Interval is the closed range from Lo to Hi. Either end may be infinite.
type Interval struct{ Lo, Hi float64 }

// A Box gives variables their intervals. One that it lacks may have any value.
type Box map[string]Interval

// Everything returns the interval that holds every number.
func Everything() Interval { return Interval{math.Inf(-1), math.Inf(1)} }

// Contains reports whether x lies in v.
func (v Interval) Contains(x float64) bool { return v.Lo <= x && x <= v.Hi }

// Finite reports whether both ends are finite.
func (v Interval) Finite() bool { return v.Width() < math.Inf(1) }

// Width returns Hi − Lo.
func (v Interval) Width() float64 { return v.Hi - v.Lo }

// Mid returns the middle of a finite interval.
func (v Interval) Mid() float64 { return v.Lo + v.Width()/2 }

// MaxAbs returns the largest magnitude in v.
func (v Interval) MaxAbs() float64 { return max(-v.Lo, v.Hi) }

// MinAbs returns the least magnitude in v.
func (v Interval) MinAbs() float64 { return max(v.Lo, -v.Hi, 0) }

// String returns v as [Lo, Hi].
func (v Interval) String() string { return fmt.Sprintf("[%g, %g]", v.Lo, v.Hi) }

func point(x float64) Interval { return Interval{x, x} }

// around encloses a number of which x is the nearest float64, taking 0 as exact.
func around(x float64) Interval {
	if x == 0 {
		return Interval{}
	}
	return Interval{below(x), above(x)}
}

func below(x float64) float64 { return math.Nextafter(x, math.Inf(-1)) }
func above(x float64) float64 { return math.Nextafter(x, math.Inf(1)) }

// rounded encloses a true result, given the float result x and the sign of what rounding lost.
func rounded(x, lost float64) Interval {
	switch {
	case math.IsNaN(x):
		return Everything()
	case lost == 0:
		return point(x)
	case lost > 0:
		return Interval{x, above(x)}
	case lost < 0:
		return Interval{below(x), x}
	}
	return Interval{below(x), above(x)}
}

// underflow is the magnitude below which the rounding error of a product may itself be lost.
const underflow = 0x1p-960

// sumOf finds the rounding error by Knuth's two-sum.
func sumOf(a, b float64) Interval {
	s := a + b
	bPart := s - a
	return rounded(s, (a-(s-bPart))+(b-bPart))
}

func productOf(a, b float64) Interval {
	if a == 0 || b == 0 {
		return Interval{}
	}
	p := a * b
	if math.Abs(p) < underflow {
		return tinyOf(a, b)
	}
	return rounded(p, math.FMA(a, b, -p))
}

func tinyOf(a, b float64) Interval {
	if (a < 0) != (b < 0) {
		return Interval{-underflow, 0}
	}
	return Interval{0, underflow}
}

func inverseOf(a float64) Interval {
	if math.IsInf(a, 0) {
		return Interval{}
	}
	q := 1 / a
	return rounded(q, math.FMA(-q, a, 1)*math.Copysign(1, a))
}

func (v Interval) hull(w Interval) Interval { return Interval{min(v.Lo, w.Lo), max(v.Hi, w.Hi)} }
func (v Interval) meet(w Interval) Interval { return Interval{max(v.Lo, w.Lo), min(v.Hi, w.Hi)} }
func (v Interval) neg() Interval            { return Interval{-v.Hi, -v.Lo} }
func (v Interval) abs() Interval            { return Interval{v.MinAbs(), v.MaxAbs()} }

func (v Interval) add(w Interval) Interval {
	return Interval{sumOf(v.Lo, w.Lo).Lo, sumOf(v.Hi, w.Hi).Hi}
}

func (v Interval) mul(w Interval) Interval {
	switch { // where the signs are known, two products will do
	case v.Lo > 0 && w.Lo > 0:
		return Interval{productOf(v.Lo, w.Lo).Lo, productOf(v.Hi, w.Hi).Hi}
	case v.Hi < 0 && w.Lo > 0:
		return Interval{productOf(v.Lo, w.Hi).Lo, productOf(v.Hi, w.Lo).Hi}
	case v.Lo > 0 && w.Hi < 0:
		return Interval{productOf(v.Hi, w.Lo).Lo, productOf(v.Lo, w.Hi).Hi}
	}
	return productOf(v.Lo, w.Lo).hull(productOf(v.Lo, w.Hi)).hull(productOf(v.Hi, w.Lo)).hull(productOf(v.Hi, w.Hi))
}

func (v Interval) inverse() Interval {
	switch {
	case v.Lo == 0 && v.Hi > 0:
		return Interval{inverseOf(v.Hi).Lo, math.Inf(1)}
	case v.Hi == 0 && v.Lo < 0:
		return v.neg().inverse().neg()
	case v.Contains(0):
		return Everything()
	}
	return Interval{inverseOf(v.Hi).Lo, inverseOf(v.Lo).Hi}
}

// libmError bounds the relative error of package math's functions, on any CPU.
const libmError = 0x1p-49

// through maps v through a rising function, whose values lie in image.
func (v Interval) through(f func(float64) float64, image Interval) Interval {
	slack := Interval{1 - libmError, 1 + libmError}
	return Interval{point(f(v.Lo)).mul(slack).Lo, point(f(v.Hi)).mul(slack).Hi}.meet(image)
}

var notNegative = Interval{0, math.Inf(1)}

func (v Interval) exp() Interval {
	w := v.through(math.Exp, notNegative)
	if w.Lo < underflow {
		w = Interval{0, max(w.Hi, underflow)}
	}
	if v.Hi <= 0 {
		w.Hi = min(w.Hi, 1)
	}
	return w
}

// onPositive applies a rising function to the part of v where it is defined.
func (v Interval) onPositive(f func(float64) float64) Interval {
	if v.Hi < 0 {
		return Everything()
	}
	return v.meet(notNegative).through(f, Everything())
}

func (v Interval) power(k int) Interval {
	if k < 0 {
		return v.power(-k).inverse()
	}
	if k%2 == 0 {
		v = v.abs()
	}
	raise := func(x float64) Interval {
		result, square := point(1), point(x)
		for n := k; n > 0; n /= 2 {
			if n%2 == 1 {
				result = result.mul(square)
			}
			square = square.mul(square)
		}
		return result
	}
	return Interval{raise(v.Lo).Lo, raise(v.Hi).Hi}
}

func verdictOf(always, never bool) Interval {
	return Interval{either(always, 1, 0), either(never, 0, 1)}
}

func (s *tapeStep) enclose(args []Interval) Interval {
	a, b := args[0], args[1]
	switch s.op {
	case OpAdd:
		return a.add(b)
	case OpSub:
		return a.add(b.neg())
	case OpMul:
		if s.from[0] == s.from[1] {
			return a.power(2)
		}
		return a.mul(b)
	case OpDiv:
		return a.mul(b.inverse())
	case OpNeg:
		return a.neg()
	case OpPow:
		if k, whole := s.args[1].Integer(); whole {
			return a.power(k)
		}
		if a.Lo < 0 && math.Floor(b.Hi) >= b.Lo { // a negative base has whole powers
			size := a.abs().onPositive(math.Log).mul(b).exp()
			return size.hull(size.neg())
		}
		return a.onPositive(math.Log).mul(b).exp()
	case OpExp:
		return a.exp()
	case OpLn:
		return a.onPositive(math.Log)
	case OpSqrt:
		return a.onPositive(math.Sqrt)
	case OpTanh:
		return a.through(math.Tanh, Interval{-1, 1})
	case OpAbs:
		return a.abs()
	case OpSign, OpMin, OpMax, OpAnd, OpOr: // these rise with each operand, and are exact
		return Interval{s.op.Eval(a.Lo, b.Lo, 0), s.op.Eval(a.Hi, b.Hi, 0)}
	case OpIf:
		switch {
		case !a.Contains(0):
			return b
		case a == Interval{}:
			return args[2]
		}
		return b.hull(args[2])
	case OpLess:
		return verdictOf(a.Hi < b.Lo, a.Lo >= b.Hi)
	case OpLessEq:
		return verdictOf(a.Hi <= b.Lo, a.Lo > b.Hi)
	case OpEqual:
		return verdictOf(a == b && a.Lo == a.Hi, a.Hi < b.Lo || b.Hi < a.Lo)
	case OpNot:
		return verdictOf(a == Interval{}, !a.Contains(0))
	case OpLookup:
		return s.table.enclose(s.slopes, args[:s.arity])
	}
	if s.op.isTrig() {
		return a.trig(s.op)
	}
	return Everything()
}

// encloser returns a function that bounds e over the intervals of the named variables.
func encloser(names []string, e Expr) func(x []Interval) Interval {
	enclose, result := CompileIntervals(names, e), make([]Interval, 1)
	return func(x []Interval) Interval {
		enclose(result, x)
		return result[0]
	}
}

func (b Box) intervals(names []string) []Interval {
	x := make([]Interval, len(names))
	for i, name := range names {
		v, ok := b[name]
		if !ok {
			v = Everything()
		}
		x[i] = v
	}
	return x
}

// Enclose returns an interval that holds every value that e has on the box. Points
// at which e is undefined have no value. It takes one pass, and overestimates where
// a variable appears more than once; [Range] is tighter.
func Enclose(e Expr, box Box) Interval {
	names := e.Vars()
	return encloser(names, e)(box.intervals(names))
}
