package algebra

import "math/big"

// wideTrig evaluates a circular or hyperbolic function in the working precision.
func wideTrig(op Op, x *big.Float) *big.Float {
	unit := wideInt(1)
	odd := op != OpCos && op != OpAcos && op != OpCosh
	if odd && x.MantExp(nil) < -workingBits/3 {
		return x // the next term of each series is too small to show
	}
	square := wide().Mul(x, x)
	switch op {
	case OpSin:
		sin, _ := wideSinCos(x)
		return sin
	case OpCos:
		_, cos := wideSinCos(x)
		return cos
	case OpTan:
		sin, cos := wideSinCos(x)
		return sin.Quo(sin, cos)
	case OpAtan:
		return wideAtan(x)
	case OpAsin:
		return wideAsin(x)
	case OpAcos:
		return wide().Sub(wideAsin(unit), wideAsin(x))
	case OpSinh:
		return halved(wide().Sub(wideExp(x), wideExp(wide().Neg(x))))
	case OpCosh:
		return halved(wide().Add(wideExp(x), wideExp(wide().Neg(x))))
	case OpAsinh:
		root := wide().Sqrt(square.Add(square, unit))
		size := wideLn(root.Add(root, wide().Abs(x)))
		return size.Mul(size, wideInt(x.Sign()))
	}
	return halved(wideLn(wide().Quo(wide().Add(unit, x), wide().Sub(unit, x))))
}

func wideInt(n int) *big.Float { return wide().SetInt64(int64(n)) }

func halved(x *big.Float) *big.Float { return x.SetMantExp(x, -1) }

// wideSinCos sums the series of a small fraction of x, and doubles the angle back up.
func wideSinCos(x *big.Float) (sin, cos *big.Float) {
	halvings := max(x.MantExp(nil)+8, 0)
	exact := func() *big.Float { return new(big.Float).SetPrec(workingBits + 2*uint(halvings)) }
	small := exact().SetMantExp(x, -halvings)
	sin, cos = exact(), exact().SetInt64(1)
	term := exact().SetInt64(1)
	for k := 1; k <= int(term.Prec())/8; k++ {
		term.Quo(term.Mul(term, small), wideInt(k))
		if k%2 == 0 {
			term.Neg(term)
			cos.Add(cos, term)
		} else {
			sin.Add(sin, term)
		}
	}
	for range halvings {
		product := exact().Mul(sin, cos)
		cos.Sub(exact().Mul(cos, cos), exact().Mul(sin, sin))
		sin.Add(product, product)
	}
	return sin, cos
}

// wideAtan halves the angle, by tan(a/2) = t / (1 + √(1 + t²)), until its series is short.
func wideAtan(t *big.Float) *big.Float {
	const halvings = 8
	unit := wideInt(1)
	for range halvings {
		root := wide().Sqrt(wide().Add(unit, wide().Mul(t, t)))
		t = wide().Quo(t, root.Add(root, unit))
	}
	sum, power := wide(), wide().Set(t)
	factor := wide().Neg(wide().Mul(t, t))
	for k := 1; k < workingBits/4; k += 2 {
		sum.Add(sum, wide().Quo(power, wideInt(k)))
		power.Mul(power, factor)
	}
	return sum.SetMantExp(sum, halvings)
}

// wideAsin uses asin(s) = 2·atan(s / (1 + √(1 − s²))), which holds at ±1 too.
func wideAsin(s *big.Float) *big.Float {
	unit := wideInt(1)
	cos := wide().Sub(unit, wide().Mul(s, s))
	cos.Sqrt(cos.Abs(cos)) // a sine that rounds to 1 may lie just beyond it
	half := wideAtan(wide().Quo(s, cos.Add(cos, unit)))
	return half.Add(half, half)
}
