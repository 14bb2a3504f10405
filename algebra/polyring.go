package algebra

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/base/modular"
)

// A Ring is the set of polynomials in some named variables, with coefficients
// that are rationals or integers modulo a prime.
//
// The operands of an operation must be of equal rings, or it panics. [Poly.In]
// carries a polynomial from one ring to another.
type Ring struct {
	names   []string
	index   map[string]int
	field   modular.Field // 0 for the rationals
	modulus *big.Int      // the same prime; nil for the rationals
}

// NewRing returns the polynomials in the named variables over the rationals.
// A name that is given again is ignored.
func NewRing(names ...string) *Ring {
	r := &Ring{index: make(map[string]int, len(names))}
	for _, name := range names {
		if _, seen := r.index[name]; !seen {
			r.index[name] = len(r.names)
			r.names = append(r.names, name)
		}
	}
	return r
}

// Mod returns the ring with r's variables and with coefficients modulo a prime,
// which must be below 2⁶³.
func (r *Ring) Mod(prime uint64) (*Ring, error) {
	if !modular.IsField(prime) {
		return nil, fmt.Errorf("the modulus %d is not a prime below 2^63", prime)
	}
	return r.over(modular.Field(prime)), nil
}

func (r *Ring) over(f modular.Field) *Ring {
	return &Ring{names: r.names, index: r.index, field: f, modulus: f.Big()}
}

// Extend returns the ring with r's coefficients, and with the named variables
// after r's own.
func (r *Ring) Extend(names ...string) *Ring {
	s := NewRing(slices.Concat(r.names, names)...)
	s.field, s.modulus = r.field, r.modulus
	return s
}

// Names returns the variables in order.
func (r *Ring) Names() []string { return slices.Clone(r.names) }

// Index returns the position of a variable, or -1 if r has none of that name.
func (r *Ring) Index(name string) int {
	if i, ok := r.index[name]; ok {
		return i
	}
	return -1
}

// Prime returns the modulus of the coefficients, or 0 for the rationals.
func (r *Ring) Prime() uint64 { return uint64(r.field) }

// Equal reports whether r and s have the same coefficients, and the same
// variables in the same order.
func (r *Ring) Equal(s *Ring) bool {
	return r == s || r.field == s.field && slices.Equal(r.names, s.names)
}

func (r *Ring) mustEqual(s *Ring) {
	if !r.Equal(s) {
		panic(fmt.Sprintf("algebra: operands of different rings, %v and %v", r, s))
	}
}

// String returns the ring in the form Q[x, y] or GF(7)[x, y].
func (r *Ring) String() string {
	field := "Q"
	if r.field != 0 {
		field = fmt.Sprintf("GF(%d)", r.field)
	}
	return field + "[" + strings.Join(r.names, ", ") + "]"
}

// Var returns a variable as a polynomial. It panics if r has none of that name.
func (r *Ring) Var(name string) *Poly {
	i := r.Index(name)
	if i < 0 {
		panic(fmt.Sprintf("algebra: %v has no variable %q", r, name))
	}
	exps := make([]uint32, len(r.names))
	exps[i] = 1
	return r.monomial(exps)
}

// Int returns the constant n.
func (r *Ring) Int(n int64) *Poly { return r.fraction(big.NewInt(n), polyUnit) }

// Const returns the constant c. It panics if r's prime divides c's denominator.
func (r *Ring) Const(c *big.Rat) *Poly {
	return r.fraction(new(big.Int).Set(c.Num()), new(big.Int).Set(c.Denom()))
}

// FromTerms returns the sum of terms, which may come in any order. It panics
// unless each has one exponent per variable, from 0 to 2³¹−1, and a denominator
// that r's prime does not divide.
func (r *Ring) FromTerms(terms []PolyTerm) *Poly {
	p := &Poly{ring: r, den: big.NewInt(1)}
	for _, t := range terms {
		if !t.Coef.IsInt() {
			g := new(big.Int).GCD(nil, nil, p.den, t.Coef.Denom())
			p.den.Mul(p.den, g.Quo(t.Coef.Denom(), g))
		}
	}
	p.exps = make([]uint32, 0, len(terms)*len(r.names))
	for _, t := range terms {
		if len(t.Exp) != len(r.names) {
			panic(fmt.Sprintf("algebra: a term of %v has %d exponents", r, len(t.Exp)))
		}
		for _, e := range t.Exp {
			p.exps = append(p.exps, polyExponent(int64(e)))
		}
		c := new(big.Int).Quo(p.den, t.Coef.Denom())
		p.coefs = append(p.coefs, c.Mul(c, t.Coef.Num()))
	}
	return p.sorted().normalize()
}

// checkedConst is Const for a number that the program did not choose.
func (r *Ring) checkedConst(c *big.Rat) (*RatFunc, error) {
	if !r.canDivide(c.Denom()) {
		return nil, ErrPole
	}
	return r.Const(c).RatFunc(), nil
}

// checkedVar is Var for a name that the program did not choose.
func (r *Ring) checkedVar(name string) (*RatFunc, error) {
	if r.Index(name) < 0 {
		return nil, fmt.Errorf("%v has no variable %q", r, name)
	}
	return r.Var(name).RatFunc(), nil
}

func (r *Ring) zero() *Poly { return &Poly{ring: r, den: polyUnit} }

func (r *Ring) monomial(exps []uint32) *Poly {
	return &Poly{ring: r, exps: exps, coefs: []*big.Int{polyUnit}, den: polyUnit}
}

func (r *Ring) fraction(num, den *big.Int) *Poly {
	p := &Poly{ring: r, exps: make([]uint32, len(r.names)), coefs: []*big.Int{num}, den: den}
	return p.normalize()
}

// canDivide reports whether an integer other than 0 is still not 0 in r.
func (r *Ring) canDivide(den *big.Int) bool { return r.field == 0 || r.field.Int(den) != 0 }
