package spec

import (
	"math/big"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
)

// withAsinh writes each ln(x + sqrt(c + x²)) as asinh(x/√c) + ln √c. For a large negative x the
// sum cancels, and in single precision nothing is left of it. So does its derivative, which is
// why this is done before anything is differentiated.
func withAsinh(e algebra.Expr) algebra.Expr {
	return algebra.Rewrite(e, func(e algebra.Expr) algebra.Expr {
		if e.Op() != algebra.OpLn {
			return e
		}
		terms := algebra.Summands(e.Arg(0))
		for i, t := range terms {
			radicand, isRoot := underRoot(t.Of)
			if !isRoot || t.Coefficient.Sign() < 0 {
				continue
			}
			scale := algebra.Num(t.Coefficient)
			x := algebra.Simplify(algebra.Div(sum(slices.Delete(slices.Clone(terms), i, i+1)), scale))
			if c, ok := besideSquare(radicand, x); ok {
				root := algebra.Sqrt(c)
				return algebra.Add(algebra.Asinh(algebra.Div(x, root)), algebra.Ln(algebra.Mul(scale, root)))
			}
		}
		return e
	})
}

func sum(terms []algebra.Summand) algebra.Expr {
	total := algebra.Int(0)
	for _, t := range terms {
		total = algebra.Add(total, algebra.Mul(algebra.Num(t.Coefficient), t.Of))
	}
	return total
}

func underRoot(e algebra.Expr) (algebra.Expr, bool) {
	if e.Op() == algebra.OpSqrt || e.Op() == algebra.OpPow && e.Arg(1) == algebra.Decimal(0.5) {
		return e.Arg(0), true
	}
	return e, false
}

// besideSquare returns the positive number c for which e is c + x², if there is one.
func besideSquare(e, x algebra.Expr) (algebra.Expr, bool) {
	terms := algebra.Summands(e)
	constant := slices.IndexFunc(terms, func(t algebra.Summand) bool { return t.Of == algebra.Int(1) })
	if len(terms) != 2 || constant < 0 || terms[constant].Coefficient.Sign() < 0 {
		return e, false
	}
	other := terms[1-constant]
	quotient := product{big.NewRat(1, 1), map[algebra.Expr]int{}}
	quotient.times(algebra.Mul(algebra.Num(other.Coefficient), other.Of), 1)
	quotient.times(x, -2)
	return algebra.Num(terms[constant].Coefficient), quotient.isOne()
}

// A product is a number times whole powers of other factors, in no order.
type product struct {
	number *big.Rat
	powers map[algebra.Expr]int
}

// times multiplies by a power of e.
func (p product) times(e algebra.Expr, power int) {
	const highest = 8 // keeps powers of powers small
	switch e.Op() {
	case algebra.OpMul:
		p.times(e.Arg(0), power)
		p.times(e.Arg(1), power)
		return
	case algebra.OpDiv:
		p.times(e.Arg(0), power)
		p.times(e.Arg(1), -power)
		return
	case algebra.OpPow:
		if k, whole := e.Arg(1).Integer(); whole && max(k*power, -k*power) <= highest {
			p.times(e.Arg(0), k*power)
			return
		}
	}

	// A sum is sorted, and scaled to start with 1, so that its multiples are the same factor.
	terms := algebra.Summands(e)
	if len(terms) == 0 {
		p.powers[e] += power
		return
	}
	slices.SortFunc(terms, func(a, b algebra.Summand) int { return strings.Compare(a.Of.String(), b.Of.String()) })
	lead := new(big.Rat).Set(terms[0].Coefficient)
	for _, t := range terms {
		t.Coefficient.Quo(t.Coefficient, lead)
	}
	if raised := algebra.Pow(algebra.Num(lead), algebra.Int(power)).Rat(); raised != nil {
		p.number.Mul(p.number, raised)
	} else {
		p.powers[algebra.Num(lead)] += power
	}
	if factor := sum(terms); factor != algebra.Int(1) {
		p.powers[factor] += power
	}
}

func (p product) isOne() bool {
	for _, power := range p.powers {
		if power != 0 {
			return false
		}
	}
	return p.number.Cmp(big.NewRat(1, 1)) == 0
}
