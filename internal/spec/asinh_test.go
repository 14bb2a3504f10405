package spec

import (
	"math"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
)

func TestLogarithmicFormsOfAsinhAreFound(t *testing.T) {
	for text, found := range map[string]bool{
		"ln(x + sqrt(1 + x^2))":                               true,
		"ln(sqrt(x * x + 1) - x)":                             true,
		"ln(x * y / 3.18 + sqrt(1 + (x * y / 3.18)^2))":       true,
		"ln(x / (2 * y) + (x^2 / (4 * y^2) + 1)^0.5)":         true,
		"ln((x - y) / 2 + sqrt(1 + ((y - x) / 2)^2))":         true,
		"ln(3 * x + 3 * sqrt(4 + x^2))":                       true,
		"ln(x * (1 + exp(y)) + sqrt(1 + (x * (1+exp(y)))^2))": true,
		"ln(x + sqrt(1 + y^2))":                               false,
		"ln(x + sqrt(1 + 2 * x^2))":                           false,
		"ln(x + sqrt(x^2 - 1))":                               false,
		"ln(x + 1 + sqrt(1 + x^2))":                           false,
		"ln(sqrt(1 + x^2))":                                   false,
	} {
		e, err := algebra.Parse(text, nil)
		if err != nil {
			t.Fatal(err)
		}
		got, at := withAsinh(e), map[string]float64{"x": 1.7, "y": 0.6}
		if strings.Contains(got.String(), "asinh") != found || !(math.Abs(algebra.Eval(got, at)-algebra.Eval(e, at)) < 1e-12) {
			t.Errorf("%s becomes %v", text, got)
		}
	}
}
