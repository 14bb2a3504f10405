package algebra

import (
	"math/big"
	"slices"
)

// A RatFunc is a quotient of two polynomials of a [Ring], in lowest terms. It
// never changes, so it may be shared between goroutines.
type RatFunc struct {
	num, den *Poly // coprime; den is primitive
}

// NewRatFunc returns num/den in lowest terms, or [ErrPole] if den is 0.
func NewRatFunc(num, den *Poly) (*RatFunc, error) {
	if den.IsZero() {
		return nil, ErrPole
	}
	_, num, den = num.cofactors(den)
	return ratFuncOfCoprime(num, den), nil
}

func ratFuncOfCoprime(num, den *Poly) *RatFunc {
	if num.IsZero() {
		return num.RatFunc()
	}
	if c := den.content(); c.Cmp(den.den) != 0 {
		num, den = num.scale(den.den, c), den.scale(den.den, c)
	}
	return &RatFunc{num, den}
}

// RatFunc returns p/1.
func (p *Poly) RatFunc() *RatFunc { return &RatFunc{p, p.ring.Int(1)} }

// Ring returns the ring of the numerator and the denominator.
func (f *RatFunc) Ring() *Ring { return f.num.ring }

// Num returns the numerator.
func (f *RatFunc) Num() *Poly { return f.num }

// Den returns the denominator, scaled as by [Poly.Primitive]. It is 1 if f is a
// polynomial.
func (f *RatFunc) Den() *Poly { return f.den }

// IsZero reports whether f is 0.
func (f *RatFunc) IsZero() bool { return f.num.IsZero() }

// Equal reports whether f and g are the same function of equal rings.
func (f *RatFunc) Equal(g *RatFunc) bool { return f.num.Equal(g.num) && f.den.Equal(g.den) }

// Vars returns the variables that f depends on, in the ring's order.
func (f *RatFunc) Vars() []string {
	above, below := f.num.Vars(), f.den.Vars()
	return slices.DeleteFunc(f.Ring().Names(), func(name string) bool {
		return !slices.Contains(above, name) && !slices.Contains(below, name)
	})
}

// In returns f as a function of another ring; see [Poly.In].
func (f *RatFunc) In(r *Ring) (*RatFunc, error) {
	num, err := f.num.In(r)
	if err != nil {
		return nil, err
	}
	den, err := f.den.In(r)
	if err != nil {
		return nil, err
	}
	return NewRatFunc(num, den)
}

// Add returns f + g.
func (f *RatFunc) Add(g *RatFunc) *RatFunc {
	// Only a factor that the denominators share can cancel.
	shared, onlyF, onlyG := f.den.cofactors(g.den)
	_, num, shared := f.num.Mul(onlyG).Add(g.num.Mul(onlyF)).cofactors(shared)
	return ratFuncOfCoprime(num, shared.Mul(onlyF).Mul(onlyG))
}

// Sub returns f − g.
func (f *RatFunc) Sub(g *RatFunc) *RatFunc { return f.Add(g.Neg()) }

// Neg returns −f.
func (f *RatFunc) Neg() *RatFunc { return &RatFunc{f.num.Neg(), f.den} }

// Mul returns f g.
func (f *RatFunc) Mul(g *RatFunc) *RatFunc {
	_, numF, denG := f.num.cofactors(g.den)
	_, numG, denF := g.num.cofactors(f.den)
	return ratFuncOfCoprime(numF.Mul(numG), denF.Mul(denG))
}

// Div returns f/g, or [ErrPole] if g is 0.
func (f *RatFunc) Div(g *RatFunc) (*RatFunc, error) {
	inverse, err := g.Pow(-1)
	if err != nil {
		return nil, err
	}
	return f.Mul(inverse), nil
}

// Pow returns fⁿ, or [ErrPole] if f is 0 and n is negative.
func (f *RatFunc) Pow(n int) (*RatFunc, error) {
	switch {
	case n >= 0:
		return &RatFunc{f.num.Pow(n), f.den.Pow(n)}, nil
	case f.IsZero():
		return nil, ErrPole
	}
	return ratFuncOfCoprime(f.den.Pow(-n), f.num.Pow(-n)), nil
}

// Diff returns the derivative of f by the named variable.
func (f *RatFunc) Diff(name string) *RatFunc {
	// With den = g a and den' = g b, the derivative is (num' a − num b)/(g a²),
	// in which only a factor of g can cancel.
	g, a, b := f.den.cofactors(f.den.Diff(name))
	_, num, g := f.num.Diff(name).Mul(a).Sub(f.num.Mul(b)).cofactors(g)
	return ratFuncOfCoprime(num, g.Mul(a).Mul(a))
}

// Eval returns the value of f at a point as [Poly.Eval] does, or [ErrPole] if
// the denominator is 0 there.
func (f *RatFunc) Eval(at map[string]*big.Rat) (*big.Rat, error) {
	num, err := f.num.Eval(at)
	if err != nil {
		return nil, err
	}
	den, err := f.den.Eval(at)
	if err != nil {
		return nil, err
	}
	if den.Sign() == 0 {
		return nil, ErrPole
	}
	value, _ := f.Ring().Const(num.Quo(num, den)).Const()
	return value, nil
}

// Substitute returns f with the named variables replaced, all at once, by
// functions of the same ring, or [ErrPole] if that makes the denominator 0.
func (f *RatFunc) Substitute(values map[string]*RatFunc) (*RatFunc, error) {
	var steps []polyReplacement
	for _, name := range f.Vars() {
		if value := values[name]; value != nil {
			degree := max(f.num.Degree(name), f.den.Degree(name))
			steps = append(steps, polyReplacement{name, value.num, value.den, degree})
		}
	}
	return NewRatFunc(f.num.replace(steps), f.den.replace(steps))
}
