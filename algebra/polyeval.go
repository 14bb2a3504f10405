package algebra

import (
	"errors"
	"fmt"
	"math/big"
)

// ErrPole is the error for a denominator that is, or becomes, zero.
var ErrPole = errors.New("division by zero")

// Eval returns the value of p at a point, which must give each variable that
// occurs in p. Modulo a prime, the value is an integer below that prime.
func (p *Poly) Eval(at map[string]*big.Rat) (*big.Rat, error) {
	terms, den := p.coefsTimes(polyUnit), new(big.Int).Set(p.den)
	for v, degree := range p.degrees() {
		if degree == 0 {
			continue
		}
		x := at[p.ring.names[v]]
		if x == nil {
			return nil, fmt.Errorf("no value for %q", p.ring.names[v])
		}
		// With x = a/b, each xᵉ is aᵉ b^(degree−e) over one denominator.
		den.Mul(den, p.ring.power(x.Denom(), degree))
		powers := map[uint32]*big.Int{}
		for i, t := range terms {
			e := p.exp(i)[v]
			if powers[e] == nil {
				powers[e] = new(big.Int).Mul(p.ring.power(x.Num(), e), p.ring.power(x.Denom(), degree-e))
			}
			terms[i] = new(big.Int).Mul(t, powers[e])
		}
	}
	if !p.ring.canDivide(den) {
		return nil, fmt.Errorf("%w: a denominator is a multiple of %d", ErrPole, p.ring.field)
	}
	sum := new(big.Int)
	for _, t := range terms {
		sum.Add(sum, t)
	}
	value, _ := p.ring.fraction(sum, den).Const()
	return value, nil
}

func (r *Ring) power(x *big.Int, n uint32) *big.Int {
	return new(big.Int).Exp(x, big.NewInt(int64(n)), r.modulus)
}

// Substitute returns p with the named variables replaced, all at once, by
// polynomials of the same ring.
func (p *Poly) Substitute(values map[string]*Poly) *Poly {
	var steps []polyReplacement
	for _, name := range p.Vars() {
		if value := values[name]; value != nil {
			steps = append(steps, polyReplacement{name, value, p.ring.Int(1), p.Degree(name)})
		}
	}
	return p.replace(steps)
}

// A polyReplacement puts num/den for a variable, and multiplies by den^degree to
// clear the fractions.
type polyReplacement struct {
	name     string
	num, den *Poly
	degree   int
}

// replace makes the replacements by Horner's rule, one variable inside another.
func (p *Poly) replace(steps []polyReplacement) *Poly {
	if len(steps) == 0 || p.IsZero() {
		return p
	}
	step := steps[0]
	coefs := p.Coefficients(step.name)
	top := len(coefs) - 1
	sum, scale := coefs[top].replace(steps[1:]), p.ring.Int(1)
	for k := top - 1; k >= 0; k-- {
		scale = scale.Mul(step.den)
		sum = sum.Mul(step.num).Add(coefs[k].replace(steps[1:]).Mul(scale))
	}
	return sum.Mul(step.den.Pow(step.degree - top))
}
