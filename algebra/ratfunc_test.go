package algebra

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func mustRatFunc(f *RatFunc, err error) *RatFunc {
	if err != nil {
		panic(err)
	}
	return f
}

func TestRatFuncFieldLaws(t *testing.T) {
	forRandomPolys(t, 40, func(_ *rand.Rand, p, q, r *Poly) error {
		ring := p.Ring()
		f, g, h := mustRatFunc(NewRatFunc(p, q)), mustRatFunc(NewRatFunc(r, q.Mul(p))), mustRatFunc(NewRatFunc(q, r))
		square := g.Mul(g)
		slope := square.num.Diff("x0").Mul(square.den).Sub(square.num.Mul(square.den.Diff("x0")))
		return errors.Join(
			polyLaw("lowest terms", mustRatFunc(NewRatFunc(p.Mul(r), q.Mul(r))), f),
			polyLaw("associative", f.Add(g).Add(h), f.Add(g.Add(h))),
			polyLaw("distributive", f.Mul(g.Add(h)), f.Mul(g).Add(f.Mul(h))),
			polyLaw("difference", f.Add(g).Sub(g), f),
			polyLaw("zero", g.Sub(g), ring.Int(0).RatFunc()),
			polyLaw("quotient", mustRatFunc(f.Mul(g).Div(g)), f),
			polyLaw("power", mustRatFunc(g.Pow(-2)).Mul(square), ring.Int(1).RatFunc()),
			polyLaw("quotient rule", square.Diff("x0"), mustRatFunc(NewRatFunc(slope, square.den.Pow(2)))),
			polyLaw("text", mustRatFunc(ring.ParseRatFunc(g.String())), g),
			polyLaw("expression", mustRatFunc(ring.FromExpr(g.Expr())), g),
		)
	})
}

func TestRatFuncSubstituteIsComposition(t *testing.T) {
	checked := 0
	forRandomPolys(t, 40, func(rng *rand.Rand, p, q, r *Poly) error {
		f, g, h := mustRatFunc(NewRatFunc(p, q)), mustRatFunc(NewRatFunc(q, r)), mustRatFunc(NewRatFunc(r, p))
		at := randomRatPoint(rng, p.Ring())
		atG, errG := g.Eval(at)
		atH, errH := h.Eval(at)
		if errors.Is(errors.Join(errG, errH), ErrPole) {
			return nil
		}
		want, err := f.Eval(map[string]*big.Rat{"x0": atG, "x1": atH, "x2": at["x2"]})
		if errors.Is(err, ErrPole) {
			return nil
		}
		checked++
		got, err := mustRatFunc(f.Substitute(map[string]*RatFunc{"x0": g, "x1": h})).Eval(at)
		if err != nil || got.Cmp(want) != 0 {
			return fmt.Errorf("got %v, %v; want %v", got, err, want)
		}
		return nil
	})
	if checked < 150 {
		t.Errorf("only %d points were not poles", checked)
	}
}

func TestRatFuncPoles(t *testing.T) {
	ring := NewRing("x", "y")
	f, nothing := mustRatFunc(ring.ParseRatFunc("1/(x - y)")), ring.Int(0)
	_, errNew := NewRatFunc(f.Num(), nothing)
	_, errDiv := f.Div(nothing.RatFunc())
	_, errEval := f.Eval(map[string]*big.Rat{"x": big.NewRat(1, 2), "y": big.NewRat(1, 2)})
	_, errSubstitute := f.Substitute(map[string]*RatFunc{"x": ring.Var("y").RatFunc()})
	for i, err := range []error{errNew, errDiv, errEval, errSubstitute} {
		if !errors.Is(err, ErrPole) {
			t.Errorf("case %d: %v", i, err)
		}
	}
	if _, err := f.Eval(nil); err == nil || errors.Is(err, ErrPole) {
		t.Errorf("with no values: %v", err)
	}
}

func TestFromExprKeepsTheValue(t *testing.T) {
	x, y := Var("x"), Var("y")
	e := Sub(Div(Pow(Add(x, Decimal(0.1)), Int(3)), Mul(x, y)), Neg(Pow(Sub(y, x), Int(-2))))
	f := mustRatFunc(NewRing("x", "y").FromExpr(e))
	at := map[string]float64{"x": 0.7, "y": -1.3}
	if got, want := Eval(f.Expr(), at), Eval(e, at); !(math.Abs(got-want) < 1e-12) {
		t.Errorf("%v is %v, want %v", f, got, want)
	}
}

func TestFromExprNamesTheTerm(t *testing.T) {
	x := Var("x")
	for _, c := range []struct {
		term   Expr
		reason error
	}{
		{Exp(Tanh(x)), ErrNotRational},
		{Pow(x, Decimal(0.5)), ErrNotRational},
		{Pow(Int(2), x), ErrNotRational},
		{Div(x, Sub(Add(x, x), Mul(Int(2), x))), ErrPole},
		{Pow(Add(x, Int(1)), Int(30000)), errPolyTooLarge},
	} {
		_, err := NewRing("x").FromExpr(Add(x, Mul(x, c.term)))
		if e, ok := errors.AsType[*ConversionError](err); !ok || e.Term != c.term || !errors.Is(err, c.reason) {
			t.Errorf("%v: %v", c.term, err)
		}
	}
}

func ExampleRatFunc() {
	f, err := NewRing("x", "y").ParseRatFunc("1/(x - y) - 2*y/(x^2 - y^2)")
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(f)
	fmt.Println(f.Diff("x"))
	// Output:
	// 1/(x + y)
	// -1/(x^2 + 2*x*y + y^2)
}
