package ccode

import (
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// library names the functions of <math.h> that are called. None sets errno on a microcontroller.
var library = map[algebra.Op]string{
	algebra.OpAbs: "fabs", algebra.OpSin: "sin", algebra.OpCos: "cos", algebra.OpTan: "tan", algebra.OpAtan: "atan",
}

// own names the functions of math.tmpl. They stand in for those of the library that set errno, or
// that treat NaN in another way than the interpreter.
var own = map[algebra.Op]string{
	algebra.OpMin: "min", algebra.OpMax: "max", algebra.OpSign: "sign",
	algebra.OpExp: "exp", algebra.OpLn: "log", algebra.OpSqrt: "sqrt", algebra.OpPow: "pow",
	algebra.OpTanh: "tanh", algebra.OpSinh: "sinh", algebra.OpCosh: "cosh", algebra.OpAsinh: "asinh", algebra.OpAtanh: "atanh",
	algebra.OpAsin: "asin", algebra.OpAcos: "acos",
}

// use returns the name of a function of math.tmpl, and sees that the source defines it.
func (p *printer) use(name string) string {
	if !slices.Contains(p.used, name) {
		p.used = append(p.used, name)
	}
	return p.global(name + "_real")
}

// functions defines those that are used, each after those that it calls.
func (p *printer) functions() (all []string, err error) {
	defined := map[string]bool{}
	var define func(names []string) error
	define = func(names []string) error {
		for _, name := range names {
			if defined[name] {
				continue
			}
			defined[name], p.used = true, nil
			text, err := p.text(name, unit{})
			if err == nil {
				err = define(p.used)
			}
			if err != nil {
				return err
			}
			all = append(all, strings.TrimSpace(string(text)))
		}
		return nil
	}
	err = define(slices.Sorted(slices.Values(p.used)))
	return all, err
}

// series returns the statements that sum a power series in x by Horner's rule. It has so many terms
// in single and in double precision: 1/(i + 2)! for "exp", and 1/(2·i + 3) for "atanh".
func (p *printer) series(of, x string, inSingle, inDouble int) string {
	terms := inDouble
	if p.Single {
		terms = inSingle
	}
	var coefficients []string
	for i, factorial := 0, 2.0; i < terms; i++ {
		if of == "exp" {
			coefficients = append(coefficients, p.number(1/factorial))
		} else {
			coefficients = append(coefficients, p.number(1/float64(2*i+3)))
		}
		factorial *= float64(i + 3)
	}
	code := []string{fmt.Sprintf("%s sum = %s;", p.typeOf(step.Real), coefficients[terms-1])}
	for _, c := range slices.Backward(coefficients[:terms-1]) {
		code = append(code, fmt.Sprintf("%ssum = (sum * %s) + %s;", indent, x, c))
	}
	return lines(code)
}
