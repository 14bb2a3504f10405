package algebra

import (
	"math/big"
	"slices"
)

// Simplify gathers the constants of each product and the like terms of each sum.
// It keeps the order of what remains, multiplies out only where terms then merge,
// and cancels no variable against a divisor, so that a pole stays a pole.
func Simplify(e Expr) Expr {
	return Rewrite(e, func(e Expr) Expr {
		switch e.Op() {
		case OpAdd, OpSub:
			flat := gather(e, false)
			if spread := gather(e, true); len(spread) < len(flat) {
				return spread.expr()
			} else if len(flat) < countTerms(e) {
				return flat.expr()
			}
		case OpMul, OpDiv:
			if !bareProduct(e) {
				return split(e).expr()
			}
		}
		return e
	})
}

// A Summand is a rational multiple of an expression.
type Summand struct {
	Coefficient *big.Rat
	Of          Expr
}

// Summands returns e as a sum of unlike terms, in order of first appearance.
// A constant term is a multiple of the number 1.
func Summands(e Expr) []Summand { return gather(e, false) }

func (t Summand) expr() Expr {
	if t.Of.Op() == OpDiv && t.Of.Arg(0) == one {
		return Div(Num(t.Coefficient), t.Of.Arg(1))
	}
	return Mul(Num(t.Coefficient), t.Of)
}

// bareProduct reports whether e is a product with no number and no sign to take out.
func bareProduct(e Expr) bool {
	switch e.Op() {
	case OpNum, OpNeg, OpDiv:
		return false
	case OpMul:
		return e.Size() <= maxGathered && bareProduct(e.Arg(0)) && bareProduct(e.Arg(1))
	}
	return true
}

// split takes the constant factor out of a product.
func split(e Expr) Summand {
	if bareProduct(e) {
		return Summand{big.NewRat(1, 1), e}
	}
	switch op := e.Op(); op {
	case OpNum:
		return Summand{e.Rat(), one}
	case OpNeg:
		t := split(e.Arg(0))
		return Summand{t.Coefficient.Neg(t.Coefficient), t.Of}
	case OpMul, OpDiv:
		if e.Size() > maxGathered {
			break
		}
		a, b := split(e.Arg(0)), split(e.Arg(1))
		switch {
		case b.Coefficient.Sign() == 0 || bitLen(a.Coefficient)+bitLen(b.Coefficient) > maxExactBits:
		case op == OpMul:
			return Summand{a.Coefficient.Mul(a.Coefficient, b.Coefficient), Mul(a.Of, b.Of)}
		default:
			return Summand{a.Coefficient.Quo(a.Coefficient, b.Coefficient), Div(a.Of, b.Of)}
		}
	}
	return Summand{big.NewRat(1, 1), e}
}

// maxGathered is the size beyond which an expression is taken as one term. It keeps
// heavily shared expressions, which are small only as graphs, from being written out.
const maxGathered = 2000

func isSum(e Expr) bool { return (e.Op() == OpAdd || e.Op() == OpSub) && e.Size() <= maxGathered }

func countTerms(e Expr) int {
	if !isSum(e) {
		return 1
	}
	return countTerms(e.Arg(0)) + countTerms(e.Arg(1))
}

type termList []Summand

// gather lists the terms of e; with spread, also those inside a multiple of a sum.
func gather(e Expr, spread bool) termList {
	var terms termList
	place := map[Expr]int{}
	var visit func(e Expr, scale *big.Rat)
	visit = func(e Expr, scale *big.Rat) {
		if isSum(e) {
			visit(e.Arg(0), scale)
			if e.Op() == OpSub {
				scale = new(big.Rat).Neg(scale)
			}
			visit(e.Arg(1), scale)
			return
		}
		t := split(e)
		t.Coefficient.Mul(t.Coefficient, scale)
		if spread && isSum(t.Of) {
			visit(t.Of, t.Coefficient)
		} else if i, ok := place[t.Of]; ok {
			terms[i].Coefficient.Add(terms[i].Coefficient, t.Coefficient)
		} else {
			place[t.Of] = len(terms)
			terms = append(terms, t)
		}
	}
	visit(e, big.NewRat(1, 1))
	return slices.DeleteFunc(terms, func(t Summand) bool { return t.Coefficient.Sign() == 0 })
}

func (terms termList) expr() Expr {
	sum := zero
	for _, t := range terms {
		sum = Add(sum, t.expr())
	}
	return sum
}
