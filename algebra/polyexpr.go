package algebra

import (
	"errors"
	"fmt"
)

// ErrNotRational says that a term is no quotient of polynomials.
var ErrNotRational = errors.New("not a rational function")

// A ConversionError names the term that keeps an expression from being a
// rational function of a ring.
type ConversionError struct {
	Term Expr
	Err  error // [ErrNotRational], [ErrPole], or another reason
}

func (e *ConversionError) Error() string { return fmt.Sprintf("%v: %v", e.Term, e.Err) }
func (e *ConversionError) Unwrap() error { return e.Err }

// FromExpr multiplies an expression out into a rational function of r, within the
// limits of [Ring.ParseRatFunc]. The error is a [*ConversionError]. Of terms that
// are not rational it names the first outermost one.
//
// Common factors cancel, so the result may have a value where e has none.
func (r *Ring) FromExpr(e Expr) (*RatFunc, error) {
	return (&ratFuncConverter{r, map[Expr]*RatFunc{}}).convert(e)
}

type ratFuncConverter struct {
	ring *Ring
	done map[Expr]*RatFunc
}

func (c *ratFuncConverter) convert(e Expr) (*RatFunc, error) {
	if f, ok := c.done[e]; ok {
		return f, nil
	}
	if !isRationalOp(e) {
		return nil, &ConversionError{e, ErrNotRational}
	}
	var args []*RatFunc
	for _, a := range e.Args() {
		f, err := c.convert(a)
		if err != nil {
			return nil, err
		}
		args = append(args, f)
	}
	f, err := c.combine(e, args)
	if err != nil {
		return nil, &ConversionError{e, err}
	}
	c.done[e] = f
	return f, nil
}

func isRationalOp(e Expr) bool {
	switch e.Op() {
	case OpNum, OpVar, OpAdd, OpSub, OpMul, OpDiv, OpNeg:
		return true
	case OpPow:
		exponent := e.Arg(1).Rat()
		return exponent != nil && exponent.IsInt()
	}
	return false
}

func (c *ratFuncConverter) combine(e Expr, args []*RatFunc) (*RatFunc, error) {
	switch e.Op() {
	case OpNum:
		return c.ring.checkedConst(e.Rat())
	case OpVar:
		return c.ring.checkedVar(e.Name())
	case OpAdd:
		return ratFuncSum(args)
	case OpSub:
		return ratFuncSum([]*RatFunc{args[0], args[1].Neg()})
	case OpNeg:
		return args[0].Neg(), nil
	case OpMul:
		return args[0].limitedMul(args[1])
	case OpDiv:
		return args[0].limitedDiv(args[1])
	}
	n, ok := e.Arg(1).Integer()
	if !ok {
		return nil, errPolyTooLarge
	}
	return args[0].limitedPow(n)
}

// Expr returns p as a sum of terms. Modulo a prime, each coefficient becomes its
// residue nearest to zero.
func (p *Poly) Expr() Expr {
	sum := Int(0)
	for i := range p.coefs {
		c := p.signedCoef(i)
		subtract := i > 0 && c.Sign() < 0
		if subtract {
			c.Neg(c)
		}
		factors := []Expr{Num(c)}
		for v, e := range p.exp(i) {
			if e > 0 {
				factors = append(factors, Pow(Var(p.ring.names[v]), Int(int(e))))
			}
		}
		if subtract {
			sum = Sub(sum, Mul(factors...))
		} else {
			sum = Add(sum, Mul(factors...))
		}
	}
	return sum
}

// Expr returns f as the quotient of two sums of terms; see [Poly.Expr].
func (f *RatFunc) Expr() Expr { return Div(f.num.Expr(), f.den.Expr()) }
