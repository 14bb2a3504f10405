package algebra

import (
	"errors"
	"fmt"
	"math/big"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// String returns p in the form 3*x^2*y - 1/2*y + 1, which [Ring.Parse] reads.
// Modulo a prime, each coefficient is shown by its residue nearest to zero.
func (p *Poly) String() string {
	if p.IsZero() {
		return "0"
	}
	var b strings.Builder
	for i := range p.coefs {
		c := p.signedCoef(i)
		switch {
		case i > 0 && c.Sign() < 0:
			b.WriteString(" - ")
		case i > 0:
			b.WriteString(" + ")
		case c.Sign() < 0:
			b.WriteString("-")
		}
		factors := []string{c.Abs(c).RatString()}
		for v, e := range p.exp(i) {
			if e == 1 {
				factors = append(factors, p.ring.names[v])
			} else if e > 1 {
				factors = append(factors, fmt.Sprintf("%s^%d", p.ring.names[v], e))
			}
		}
		if len(factors) > 1 && factors[0] == "1" {
			factors = factors[1:]
		}
		b.WriteString(strings.Join(factors, "*"))
	}
	return b.String()
}

// signedCoef returns a coefficient; modulo a prime, the residue nearest to zero.
func (p *Poly) signedCoef(i int) *big.Rat {
	if prime := p.ring.Prime(); prime != 0 && p.coefs[i].Uint64() > prime/2 {
		return new(big.Rat).SetInt(new(big.Int).Sub(p.coefs[i], p.ring.modulus))
	}
	return p.coef(i)
}

// String returns f in the form (x + 1)/(x*y), which [Ring.ParseRatFunc] reads.
func (f *RatFunc) String() string {
	num, den := f.num.String(), f.den.String()
	if f.den.isConst() {
		return num
	}
	if f.num.Len() > 1 {
		num = "(" + num + ")"
	}
	if f.den.Len() > 1 || len(f.den.Vars()) > 1 {
		den = "(" + den + ")"
	}
	return num + "/" + den
}

// Parse reads a polynomial, written as for [Ring.ParseRatFunc].
func (r *Ring) Parse(text string) (*Poly, error) {
	f, err := r.ParseRatFunc(text)
	if err != nil {
		return nil, err
	}
	if !f.den.isConst() {
		return nil, fmt.Errorf("not a polynomial: it divides by %v", f.den)
	}
	return f.num, nil
}

// MustParse is like [Ring.Parse] but panics on an error. It is for text that
// stands in the program.
func (r *Ring) MustParse(text string) *Poly {
	p, err := r.Parse(text)
	if err != nil {
		panic("algebra: " + err.Error())
	}
	return p
}

// ParseRatFunc reads a rational function made of r's variables, integers, exact
// decimals, parentheses, + - * /, and ^ with an integer. A name is a letter or
// an underscore, then any of those, digits and primes (').
//
// It refuses a degree over 32767, and a product that takes more than about a
// million products of terms.
func (r *Ring) ParseRatFunc(text string) (*RatFunc, error) {
	p := &polyParser{ring: r, rest: text}
	f, err := p.sum()
	if err == nil && p.peek() != polyEnd {
		err = fmt.Errorf("expected an operator, found %q", p.peek())
	}
	if err != nil {
		read := text[:len(text)-len(p.rest)]
		return nil, fmt.Errorf("column %d: %w", utf8.RuneCountInString(read)+1, err)
	}
	return f, nil
}

const (
	polyEnd        = -1 // what peek returns at the end of the text
	polyMaxNesting = 1000
)

// A polyParser reads by recursive descent.
type polyParser struct {
	ring  *Ring
	rest  string
	depth int
}

func (p *polyParser) peek() rune {
	p.rest = strings.TrimLeftFunc(p.rest, unicode.IsSpace)
	if p.rest == "" {
		return polyEnd
	}
	c, _ := utf8.DecodeRuneInString(p.rest)
	return c
}

func (p *polyParser) accept(symbol rune) bool {
	found := p.peek() == symbol
	if found {
		p.rest = p.rest[1:]
	}
	return found
}

// run returns the longest prefix of the rest whose characters all belong.
func (p *polyParser) run(belongs func(rune) bool) string {
	return p.rest[:len(p.rest)-len(strings.TrimLeftFunc(p.rest, belongs))]
}

func (p *polyParser) sum() (*RatFunc, error) {
	var terms []*RatFunc
	for len(terms) == 0 || p.peek() == '+' || p.peek() == '-' {
		p.accept('+')
		f, err := p.product()
		if err != nil {
			return nil, err
		}
		terms = append(terms, f)
	}
	return ratFuncSum(terms)
}

func (p *polyParser) product() (*RatFunc, error) {
	f, err := p.power()
	for err == nil {
		apply := f.limitedMul
		if p.accept('/') {
			apply = f.limitedDiv
		} else if !p.accept('*') {
			break
		}
		if f, err = p.power(); err == nil {
			f, err = apply(f)
		}
	}
	return f, err
}

// power reads an operand with its signs and its exponent.
func (p *polyParser) power() (*RatFunc, error) {
	negative := false
	for p.accept('-') {
		negative = !negative
	}
	f, err := p.operand()
	if err == nil && p.accept('^') {
		f, err = p.raise(f)
	}
	if err == nil && negative {
		f = f.Neg()
	}
	return f, err
}

func (p *polyParser) raise(f *RatFunc) (*RatFunc, error) {
	sign := 1
	if p.accept('-') {
		sign = -1
	}
	p.peek()
	digits := p.run(polyInNumber)
	n, err := strconv.Atoi(digits)
	if errors.Is(err, strconv.ErrRange) {
		return nil, errPolyTooLarge
	} else if err != nil {
		return nil, errors.New("expected an integer after ^")
	}
	if f, err = f.limitedPow(sign * n); err == nil {
		p.rest = p.rest[len(digits):]
	}
	return f, err
}

func polyInNumber(c rune) bool { return '0' <= c && c <= '9' || c == '.' }

func polyInName(c rune) bool {
	return unicode.IsLetter(c) || unicode.IsDigit(c) || c == '_' || c == '\''
}

func (p *polyParser) operand() (*RatFunc, error) {
	switch c := p.peek(); {
	case c == '(':
		return p.group()
	case polyInNumber(c):
		return p.number()
	case unicode.IsLetter(c) || c == '_':
		name := p.run(polyInName)
		f, err := p.ring.checkedVar(name)
		if err == nil {
			p.rest = p.rest[len(name):]
		}
		return f, err
	}
	return nil, errors.New("expected a number, a variable or (")
}

func (p *polyParser) group() (*RatFunc, error) {
	if p.depth++; p.depth > polyMaxNesting {
		return nil, fmt.Errorf("parentheses nest over %d deep", polyMaxNesting)
	}
	p.accept('(')
	f, err := p.sum()
	if err == nil && !p.accept(')') {
		err = errors.New("expected )")
	}
	p.depth--
	return f, err
}

func (p *polyParser) number() (*RatFunc, error) {
	digits := p.run(polyInNumber)
	if len(digits) > polyMaxBits/3 {
		return nil, errors.New("the number is too long")
	}
	c, ok := new(big.Rat).SetString(digits)
	if !ok {
		return nil, fmt.Errorf("%q is not a number", digits)
	}
	p.rest = p.rest[len(digits):]
	return p.ring.checkedConst(c)
}
