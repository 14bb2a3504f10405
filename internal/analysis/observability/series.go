package observability

import (
	"math/big"

	"github.com/obsgen/obsgen/algebra"
)

// An arithmetic is what the coefficients of a series are computed in.
type arithmetic[T any] interface {
	number(*big.Rat) T
	add(a, b T) T
	sub(a, b T) T
	mul(a, b T) T

	// inverse returns 1/a, and false if a is 0.
	inverse(a T) (T, bool)
	// function applies the operation at the root of e, which is not rational.
	function(e algebra.Expr, args []T) T
	// state is given each new coefficient of a state, and may give it a name.
	state(a T) T
}

// A trajectory solves a system from one start, as far as it is asked to: as a power
// series in time, or sample by sample. It expands no Lie derivative.
type trajectory[T any] struct {
	arithmetic[T]
	*system
	start map[string]T
	input func(name string, k int) T

	known map[algebra.Expr][]T
	pole  algebra.Expr // the first term that divided by zero
}

func newTrajectory[T any](a arithmetic[T], s *system, start map[string]T, input func(string, int) T) *trajectory[T] {
	return &trajectory[T]{arithmetic: a, system: s, start: start, input: input, known: map[algebra.Expr][]T{}}
}

// at returns the coefficient of tᵏ in e, or in discrete time its value at sample k.
func (t *trajectory[T]) at(e algebra.Expr, k int) T {
	for len(t.known[e]) <= k {
		next := t.compute(e, len(t.known[e]))
		t.known[e] = append(t.known[e], next)
	}
	return t.known[e][k]
}

func (t *trajectory[T]) ratio(a, b int) T { return t.number(big.NewRat(int64(a), int64(b))) }

func (t *trajectory[T]) compute(e algebra.Expr, k int) T {
	pointwise := k == 0 || t.Discrete
	switch e.Op() {
	case algebra.OpNum:
		if pointwise {
			return t.number(e.Rat())
		}
		return t.ratio(0, 1)
	case algebra.OpVar:
		return t.variable(e.Name(), k)
	case algebra.OpAdd:
		return t.add(t.at(e.Arg(0), k), t.at(e.Arg(1), k))
	case algebra.OpSub:
		return t.sub(t.at(e.Arg(0), k), t.at(e.Arg(1), k))
	case algebra.OpNeg:
		return t.sub(t.ratio(0, 1), t.at(e.Arg(0), k))
	case algebra.OpMul:
		return t.product(e.Arg(0), e.Arg(1), k, 0)
	case algebra.OpDiv:
		return t.quotient(e, k)
	case algebra.OpPow:
		if n, whole := e.Arg(1).Integer(); whole {
			return t.power(e.Arg(0), n, k)
		}
	}
	if !pointwise {
		return t.chain(e, k)
	}
	var args []T
	for _, a := range e.Args() {
		args = append(args, t.at(a, k))
	}
	return t.function(e, args)
}

func (t *trajectory[T]) variable(name string, k int) T {
	start, estimated := t.start[name]
	law, moves := t.Law[name]
	switch {
	case !estimated:
		return t.input(name, k)
	case k == 0 || !moves && t.Discrete:
		return start
	case !moves:
		return t.ratio(0, 1)
	case t.Discrete:
		return t.state(t.at(law, k-1))
	}
	return t.state(t.mul(t.ratio(1, k), t.at(law, k-1)))
}

// product returns coefficient k of a·b, less the terms with the first few coefficients of a.
func (t *trajectory[T]) product(a, b algebra.Expr, k, skip int) T {
	if t.Discrete {
		return t.mul(t.at(a, k), t.at(b, k))
	}
	sum := t.ratio(0, 1)
	for j := skip; j <= k; j++ {
		sum = t.add(sum, t.mul(t.at(a, j), t.at(b, k-j)))
	}
	return sum
}

func (t *trajectory[T]) quotient(e algebra.Expr, k int) T {
	above, below := t.at(e.Arg(0), k), e.Arg(1)
	if !t.Discrete {
		above, k = t.sub(above, t.product(below, e, k, 1)), 0
	}
	inverse, ok := t.inverse(t.at(below, k))
	if !ok && !t.pole.Valid() {
		t.pole = e
	}
	return t.mul(above, inverse)
}

func (t *trajectory[T]) power(base algebra.Expr, n, k int) T {
	to := func(n int) algebra.Expr { return algebra.Pow(base, algebra.Int(n)) }
	if n < 0 {
		return t.at(algebra.Div(algebra.Int(1), to(-n)), k)
	}
	return t.product(to(n/2), to(n-n/2), k, 0)
}

// chain uses that the rate of f(a, b) is ∂f/∂a·a′ + ∂f/∂b·b′.
func (t *trajectory[T]) chain(e algebra.Expr, k int) T {
	sum := t.ratio(0, 1)
	for i, a := range e.Args() {
		if a.Op() == algebra.OpNum {
			continue
		}
		slope := partial(e, i)
		for j := 1; j <= k; j++ {
			sum = t.add(sum, t.mul(t.mul(t.ratio(j, k), t.at(a, j)), t.at(slope, k-j)))
		}
	}
	return sum
}

// partial returns the slope of a function by one operand, in terms of the function itself where it can.
func partial(e algebra.Expr, operand int) algebra.Expr {
	switch a := e.Arg(0); {
	case e.Op() == algebra.OpSqrt:
		return algebra.Div(e, algebra.Mul(algebra.Int(2), a))
	case e.Op() == algebra.OpPow && operand == 0:
		return algebra.Div(algebra.Mul(e.Arg(1), e), a)
	}
	const placeholder = "?"
	args := e.Args()
	back := map[string]algebra.Expr{placeholder: args[operand]}
	args[operand] = algebra.Var(placeholder)
	return algebra.Substitute(algebra.Diff(e.With(args...), placeholder), back)
}
