package observability

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

// A symbol is a polynomial in the variables of an [unrolling], with its value at the drawn point.
type symbol struct {
	dual
	expr   algebra.Expr
	degree int
}

// An unrolling is the arithmetic that turns a trajectory into polynomial equations. A
// quotient becomes a variable with an equation. A call of a function becomes a free
// variable, which can only add solutions.
type unrolling struct {
	draw      *draw
	variables []string
	free      []string       // the variables that are columns of the gradients
	equations []algebra.Expr // that define the others
	atoms     []atom

	inverses map[uint64]symbol
	calls    map[call]symbol
}

// An atom is a call of a function.
type atom struct {
	symbol
	term algebra.Expr
	args []symbol
}

func residue(x uint64) algebra.Expr { return algebra.Num(new(big.Rat).SetUint64(x)) }

func constant(x uint64) symbol { return symbol{dual: dual{value: x}, expr: residue(x)} }

// deviation returns the polynomial that is zero where a symbol has its drawn value.
func (s symbol) deviation() algebra.Expr { return algebra.Sub(s.expr, residue(s.value)) }

func (u *unrolling) variable(d dual) symbol {
	u.variables = append(u.variables, fmt.Sprint("v", len(u.variables)))
	return symbol{d, algebra.Var(u.variables[len(u.variables)-1]), 1}
}

func (u *unrolling) freeVariable(value uint64) symbol {
	s := u.variable(dual{value, unit(len(u.free))})
	u.free = append(u.free, s.expr.Name())
	return s
}

func tidy(s symbol) symbol {
	if s.degree == 0 || s.expr.IsZero() {
		return constant(s.value)
	}
	return s
}

func (u *unrolling) number(r *big.Rat) symbol { return constant(u.draw.number(r).value) }

func (u *unrolling) add(a, b symbol) symbol {
	return tidy(symbol{u.draw.add(a.dual, b.dual), algebra.Add(a.expr, b.expr), max(a.degree, b.degree)})
}

func (u *unrolling) sub(a, b symbol) symbol {
	return tidy(symbol{u.draw.sub(a.dual, b.dual), algebra.Sub(a.expr, b.expr), max(a.degree, b.degree)})
}

func (u *unrolling) mul(a, b symbol) symbol {
	return tidy(symbol{u.draw.mul(a.dual, b.dual), algebra.Mul(a.expr, b.expr), a.degree + b.degree})
}

func (u *unrolling) inverse(a symbol) (symbol, bool) {
	d, ok := u.draw.inverse(a.dual)
	if a.degree == 0 || !ok {
		return constant(d.value), ok
	}
	if _, seen := u.inverses[a.value]; !seen {
		w := u.variable(d)
		u.inverses[a.value], u.equations = w, append(u.equations, algebra.Sub(algebra.Mul(w.expr, a.expr), algebra.Int(1)))
	}
	return u.inverses[a.value], true
}

func (u *unrolling) function(e algebra.Expr, args []symbol) symbol {
	var duals []dual
	for _, a := range args {
		duals = append(duals, a.dual)
	}
	c := newCall(e, duals)
	if !slices.ContainsFunc(args, func(a symbol) bool { return a.degree > 0 }) {
		return constant(u.draw.valueOf(c))
	}
	if _, seen := u.calls[c]; !seen {
		u.calls[c] = u.freeVariable(u.draw.valueOf(c))
		u.atoms = append(u.atoms, atom{u.calls[c], e, args})
	}
	return u.calls[c]
}

// state names a coefficient that is not linear: many short equations solve faster than a few long ones.
func (u *unrolling) state(a symbol) symbol {
	if a.degree <= 1 {
		return a
	}
	named := u.variable(a.dual)
	u.equations = append(u.equations, algebra.Sub(named.expr, a.expr))
	return named
}
