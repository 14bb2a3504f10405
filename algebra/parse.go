package algebra

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits of the parser.
const (
	maxNesting       = 200
	maxLiteralLength = 100
	maxLiteralPower  = 300
	maxExponent      = 100
	maxParsedSize    = 50_000
)

// A SyntaxError says where a text stops being an expression.
type SyntaxError struct {
	Offset  int // in bytes
	Message string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("column %d: %s", e.Offset+1, e.Message) }

// A Scope gives names their meaning while an expression is parsed. It is told the
// byte offset of each name, so that it can keep errors of its own.
type Scope interface {
	// Name returns the value of a name.
	Name(name string, offset int) Expr
	// Call returns the value of a call of a function that is not built in.
	Call(name string, args []Expr, offset int) Expr
}

var builtins = map[string]struct {
	arity int // −1 for two or more
	build func(a []Expr) Expr
}{
	"exp":  {1, func(a []Expr) Expr { return Exp(a[0]) }},
	"ln":   {1, func(a []Expr) Expr { return Ln(a[0]) }},
	"log":  {1, func(a []Expr) Expr { return Ln(a[0]) }},
	"sqrt": {1, func(a []Expr) Expr { return Sqrt(a[0]) }},
	"tanh": {1, func(a []Expr) Expr { return Tanh(a[0]) }},
	"abs":  {1, func(a []Expr) Expr { return Abs(a[0]) }},
	"sign": {1, func(a []Expr) Expr { return Sign(a[0]) }},
	"min":  {-1, func(a []Expr) Expr { return reduceBy(Min, a) }},
	"max":  {-1, func(a []Expr) Expr { return reduceBy(Max, a) }},
	"if":   {3, func(a []Expr) Expr { return If(a[0], a[1], a[2]) }},
}

func reduceBy(f func(a, b Expr) Expr, args []Expr) Expr {
	result := args[0]
	for _, a := range args[1:] {
		result = f(result, a)
	}
	return result
}

// Builtins returns the names of the functions that [Parse] knows, in order.
func Builtins() []string {
	var names []string
	for name := range builtins {
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}

// Parse reads an expression with + - * / ^, the functions of [Builtins], and
// if(a < b, then, else), whose condition may use < <= > >= == != and, or.
// Decimal literals are exact. With a nil scope every name is a variable, and the
// functions of [Trig] are known too. A scope decides for itself what their names mean.
//
// The error is a *[SyntaxError]. Refused are nesting beyond 200 levels, literals
// beyond 1e±300, constant exponents beyond ±100, and more than 50,000 terms.
func Parse(text string, scope Scope) (Expr, error) {
	p := &parser{text: text, scope: scope}
	e := p.sum()
	if p.skipSpace(); p.pos < len(text) {
		p.unexpected("an operator")
	}
	if p.err != nil {
		return Expr{}, p.err
	}
	return e, nil
}

type parser struct {
	text  string
	pos   int
	depth int
	scope Scope
	err   *SyntaxError
}

// fail keeps the first error, and skips to the end so that every loop stops.
func (p *parser) fail(offset int, message string) Expr {
	if p.err == nil {
		p.err = &SyntaxError{offset, message}
	}
	p.pos = len(p.text)
	return one
}

func (p *parser) unexpected(wanted string) Expr {
	if p.skipSpace(); p.pos == len(p.text) {
		return p.fail(len(strings.TrimRightFunc(p.text, unicode.IsSpace)), "the expression ends where "+wanted+" should follow")
	}
	r, _ := utf8.DecodeRuneInString(p.text[p.pos:])
	hint := ""
	switch {
	case strings.ContainsRune("<>=", r):
		hint = "; a comparison belongs in if(a < b, then, else)"
	case r == '−' || r == '–':
		hint = "; write a minus as -"
	case r == '*' && strings.HasSuffix(p.text[:p.pos], "*"):
		hint = "; write a power as a^b"
	case r == ',' && p.depth == 0:
		hint = "; write decimals with a point"
	case wanted == "an operator" && (r == '(' || unicode.IsLetter(r)):
		hint = "; write a product with *, and numbers without units"
	}
	return p.fail(p.pos, fmt.Sprintf("found %q where %s should be%s", r, wanted, hint))
}

func (p *parser) skipSpace() {
	p.pos = len(p.text) - len(strings.TrimLeftFunc(p.text[p.pos:], unicode.IsSpace))
}

func (p *parser) accept(token string) bool {
	p.skipSpace()
	found := strings.HasPrefix(p.text[p.pos:], token)
	if found {
		p.pos += len(token)
	}
	return found
}

var (
	namePattern   = regexp.MustCompile(`^[\pL_][\pL\pN_]*`)
	numberPattern = regexp.MustCompile(`^(?:\d+\.?\d*|\.\d+)(?:[eE]([+-]?\d+))?`)
)

func (p *parser) acceptWord(word string) bool {
	p.skipSpace()
	return namePattern.FindString(p.text[p.pos:]) == word && p.accept(word)
}

func (p *parser) limited(e Expr) Expr {
	if e.Size() > maxParsedSize {
		return p.fail(0, fmt.Sprintf("written out, the expression has more than %d terms, which is the limit", maxParsedSize))
	}
	return e
}

func (p *parser) condition() Expr {
	either := zero
	for more := true; more; more = p.acceptWord("or") {
		both := p.comparison()
		for p.acceptWord("and") {
			both = p.limited(And(both, p.comparison()))
		}
		either = p.limited(Or(either, both))
	}
	return either
}

func (p *parser) comparison() Expr {
	left := p.sum()
	switch {
	case p.accept("<="):
		return LessEq(left, p.sum())
	case p.accept(">="):
		return LessEq(p.sum(), left)
	case p.accept("<"):
		return Less(left, p.sum())
	case p.accept(">"):
		return Less(p.sum(), left)
	case p.accept("=="):
		return Equal(left, p.sum())
	case p.accept("!="):
		return Not(Equal(left, p.sum()))
	}
	return p.unexpected("a comparison such as <")
}

func (p *parser) sum() Expr {
	for e := p.product(); ; e = p.limited(e) {
		switch {
		case p.accept("+"):
			e = Add(e, p.product())
		case p.accept("-"):
			e = Sub(e, p.product())
		default:
			return p.limited(e)
		}
	}
}

func (p *parser) product() Expr {
	for e := p.unary(); ; e = p.limited(e) {
		switch {
		case p.accept("*"):
			e = Mul(e, p.unary())
		case p.accept("/"):
			e = Div(e, p.unary())
		default:
			return e
		}
	}
}

func (p *parser) unary() Expr {
	p.depth++
	defer func() { p.depth-- }()
	switch {
	case p.depth > maxNesting:
		return p.fail(p.pos, fmt.Sprintf("the expression is nested more than %d deep, which is the limit", maxNesting))
	case p.accept("-"):
		return Neg(p.unary())
	case p.accept("+"):
		return p.unary()
	}
	base := p.atom()
	if !p.accept("^") {
		return base
	}
	at := p.pos
	exponent := p.unary()
	if f, ok := exponent.Float(); ok && (f > maxExponent || f < -maxExponent) {
		return p.fail(at, fmt.Sprintf("the exponent is beyond the limit of ±%d", maxExponent))
	}
	return Pow(base, exponent)
}

func (p *parser) atom() Expr {
	if p.accept("(") {
		e := p.sum()
		if !p.accept(")") {
			return p.unexpected(`")"`)
		}
		return e
	}
	at := p.pos
	if literal := numberPattern.FindStringSubmatch(p.text[at:]); literal != nil {
		p.pos += len(literal[0])
		power, _ := strconv.Atoi(literal[1])
		if len(literal[0]) > maxLiteralLength || power > maxLiteralPower || power < -maxLiteralPower {
			return p.fail(at, fmt.Sprintf("the number is beyond the limit of %d digits and 1e±%d", maxLiteralLength, maxLiteralPower))
		}
		r, _ := new(big.Rat).SetString(literal[0])
		return Num(r)
	}
	name := namePattern.FindString(p.text[at:])
	p.pos += len(name)
	switch {
	case name == "":
		return p.unexpected("a number or a name")
	case p.accept("("):
		return p.call(name, at)
	case p.scope == nil:
		return Var(name)
	}
	return p.scope.Name(name, at)
}

func (p *parser) call(name string, at int) Expr {
	var args []Expr
	for more := true; more; more = p.accept(",") {
		if name == "if" && args == nil {
			args = append(args, p.condition())
		} else {
			args = append(args, p.sum())
		}
	}
	if !p.accept(")") {
		return p.unexpected(`"," or ")"`)
	}
	f, builtin := builtins[name]
	if trig := Trig(name); trig != nil && p.scope == nil {
		f.arity, builtin = 1, true
		f.build = func(a []Expr) Expr { return trig(a[0]) }
	}
	switch {
	case !builtin && p.scope == nil:
		return p.fail(at, "there is no function "+name)
	case !builtin:
		return p.scope.Call(name, args, at)
	case f.arity < 0 && len(args) < 2:
		return p.fail(at, name+" takes two arguments or more")
	case f.arity > 0 && len(args) != f.arity:
		return p.fail(at, fmt.Sprintf("%s takes %s, not %d", name, map[int]string{1: "one argument", 3: "three arguments"}[f.arity], len(args)))
	}
	return f.build(args)
}
