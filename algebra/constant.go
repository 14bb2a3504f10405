package algebra

import (
	"math"
	"math/big"
)

// workingBits is the precision in which constants are worked out. Package math
// would be faster, but its last bits differ between CPUs.
const workingBits = 192

// Constants replaces each subexpression that has no variable by a number. What is
// irrational is rounded to 40 digits, alike on every CPU. What is undefined or
// beyond the range of a float64 stays as it is.
func Constants(e Expr) Expr {
	return Rewrite(e, func(e Expr) Expr {
		var args []float64
		for _, a := range e.Args() {
			f, ok := a.Float()
			if !ok || math.IsInf(f, 0) {
				return e
			}
			args = append(args, f)
		}
		if t, _ := e.Table(); t != nil {
			j := 0
			if len(args) == 2 {
				j = t.Segment(1, args[1])
			}
			return e.OnPiece(t.Piece(t.Segment(0, args[0]), j))
		}
		args = append(args, 0, 0)
		switch rough := e.Op().Eval(args[0], args[1], 0); {
		case math.IsNaN(rough) || math.IsInf(rough, 0):
			return e
		case rough == 0:
			return zero
		}
		r, _ := new(big.Rat).SetString(precisely(e).Text('e', 39))
		return Num(r)
	})
}

func wide() *big.Float { return new(big.Float).SetPrec(workingBits) }

// precisely evaluates an operation on numbers whose result is finite and not zero.
func precisely(e Expr) *big.Float {
	a, unit := wide().SetRat(e.Arg(0).Rat()), wide().SetInt64(1)
	if e.Op().isTrig() {
		return wideTrig(e.Op(), a)
	}
	switch e.Op() {
	case OpExp:
		return wideExp(a)
	case OpLn:
		return wideLn(a)
	case OpSqrt:
		return a.Sqrt(a)
	case OpTanh:
		if a.MantExp(nil) < -workingBits/3 {
			return a
		}
		if a.MantExp(nil) > 7 {
			return wide().SetInt64(int64(a.Sign()))
		}
		square := wideExp(a.Add(a, a))
		return a.Quo(wide().Sub(square, unit), wide().Add(square, unit))
	}
	b := wide().SetRat(e.Arg(1).Rat())
	switch e.Op() {
	case OpAdd:
		return a.Add(a, b)
	case OpSub:
		return a.Sub(a, b)
	case OpMul:
		return a.Mul(a, b)
	case OpDiv:
		return a.Quo(a, b)
	}
	power := wideExp(wide().Mul(b, wideLn(wide().Abs(a))))
	if k, _ := b.Int(nil); a.Sign() < 0 && k.Bit(0) == 1 {
		power.Neg(power)
	}
	return power
}

// wideExp sums the series of a small fraction of x, and squares the sum back up.
func wideExp(x *big.Float) *big.Float {
	halvings := max(x.MantExp(nil)+8, 0)
	small := wide().SetMantExp(x, -halvings)
	sum, term := wide().SetInt64(1), wide().SetInt64(1)
	for k := range int64(workingBits / 8) {
		term.Quo(term.Mul(term, small), wide().SetInt64(k+1))
		sum.Add(sum, term)
	}
	for range halvings {
		sum.Mul(sum, sum)
	}
	return sum
}

// wideLn solves exp(y) = x by Halley's iteration, from the exponent of x.
func wideLn(x *big.Float) *big.Float {
	y := wide().SetFloat64(float64(x.MantExp(nil)) * math.Ln2)
	for range 6 {
		guess := wideExp(y)
		step := wide().Quo(wide().Sub(x, guess), wide().Add(x, guess))
		y.Add(y, step.Add(step, step))
	}
	return y
}
