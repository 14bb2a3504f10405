// Package exprtest makes random expressions for tests. Each comes as text and as a Go
// function that shares no code with package algebra.
package exprtest

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// An Expression is over the variables x and y. It is defined for all their values.
type Expression struct {
	Text  string
	Value func(x, y float64) float64
}

// Random returns an expression of at most that depth. A smooth one has no kink and no jump.
func Random(r *rand.Rand, depth int, smooth bool) Expression {
	if depth == 0 {
		switch c := float64(r.IntN(41)-20) / 8; r.IntN(3) {
		case 0:
			return Expression{"x", func(x, _ float64) float64 { return x }}
		case 1:
			return Expression{"y", func(_, y float64) float64 { return y }}
		default:
			return Expression{fmt.Sprintf("(%g)", c), func(_, _ float64) float64 { return c }}
		}
	}
	choices := forms
	if smooth {
		choices = forms[:smoothForms]
	}
	form := choices[r.IntN(len(choices))]
	a, b := Random(r, depth-1, smooth), Random(r, r.IntN(depth), smooth)
	return Expression{
		fmt.Sprintf("("+form.text+"%.0[2]s)", a.Text, b.Text),
		func(x, y float64) float64 { return form.value(a.Value(x, y), b.Value(x, y)) },
	}
}

const smoothForms = 23

var forms = []struct {
	text  string
	value func(a, b float64) float64
}{
	{"%s + %s", func(a, b float64) float64 { return a + b }},
	{"%s - %s", func(a, b float64) float64 { return a - b }},
	{"%s * %s", func(a, b float64) float64 { return a * b }},
	{"%s / (1 + %s^2)", func(a, b float64) float64 { return a / (1 + b*b) }},
	{"%s / 3 - -%s / 4 * 2", func(a, b float64) float64 { return a/3 + b/2 }},
	{"-%s^2", func(a, _ float64) float64 { return -(a * a) }},
	{"0.1 * %[1]s^3 - %[1]s^2 + %s * %[1]s", func(a, b float64) float64 { return 0.1*a*a*a - a*a + b*a }},
	{"(2 + tanh(%s))^-2", func(a, _ float64) float64 { return math.Pow(2+math.Tanh(a), -2) }},
	{"(1 + %s^2)^tanh(%s)", func(a, b float64) float64 { return math.Pow(1+a*a, math.Tanh(b)) }},
	{"exp(tanh(%s))", func(a, _ float64) float64 { return math.Exp(math.Tanh(a)) }},
	{"ln(1 + %s^2)", func(a, _ float64) float64 { return math.Log(1 + a*a) }},
	{"sqrt(2 + %s^2)", func(a, _ float64) float64 { return math.Sqrt(2 + a*a) }},
	{"tanh(%s)", func(a, _ float64) float64 { return math.Tanh(a) }},
	{"sin(%s)", func(a, _ float64) float64 { return math.Sin(a) }},
	{"cos(%s)", func(a, _ float64) float64 { return math.Cos(a) }},
	{"tan(tanh(%s))", func(a, _ float64) float64 { return math.Tan(math.Tanh(a)) }},
	{"asin(tanh(%s) / 2)", func(a, _ float64) float64 { return math.Asin(math.Tanh(a) / 2) }},
	{"acos(tanh(%s) / 2)", func(a, _ float64) float64 { return math.Acos(math.Tanh(a) / 2) }},
	{"atan(%s)", func(a, _ float64) float64 { return math.Atan(a) }},
	{"sinh(tanh(%s))", func(a, _ float64) float64 { return math.Sinh(math.Tanh(a)) }},
	{"cosh(tanh(%s))", func(a, _ float64) float64 { return math.Cosh(math.Tanh(a)) }},
	{"asinh(%s)", func(a, _ float64) float64 { return math.Asinh(a) }},
	{"atanh(tanh(%s) / 2)", func(a, _ float64) float64 { return math.Atanh(math.Tanh(a) / 2) }},
	{"abs(%s)", func(a, _ float64) float64 { return math.Abs(a) }},
	{"min(%s, %s)", math.Min},
	{"max(%s, %s)", math.Max},
	{"sign(%s - 0.0137)", func(a, _ float64) float64 { return math.Copysign(1, a-0.0137) }},
	{"if(%[1]s < 0.0137 or %s >= 1.0137 and %[1]s < 2.0137, %[1]s, -%s)", func(a, b float64) float64 {
		if a < 0.0137 || b >= 1.0137 && a < 2.0137 {
			return a
		}
		return -b
	}},
}
