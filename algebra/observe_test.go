package algebra_test

import (
	"fmt"

	"github.com/obsgen/obsgen/algebra"
)

func ExampleSystem_ObservabilityMap() {
	law, _ := algebra.Parse("a*x + u", nil)
	ring := algebra.NewRing("a", "x", "u", "u'")
	for _, discrete := range []bool{false, true} {
		s := algebra.System{Law: map[string]algebra.Expr{"x": law}, Inputs: []string{"u"}, Discrete: discrete}
		output, _ := algebra.Parse("x^2", nil)
		for k, e := range s.ObservabilityMap(output, 2) {
			f, _ := ring.FromExpr(e)
			fmt.Println(algebra.Primed("y", k), "=", f)
		}
		f, _ := ring.FromExpr(s.Advance(law))
		fmt.Println("x'' =", f)
	}
	// Output:
	// y = x^2
	// y' = 2*a*x^2 + 2*x*u
	// x'' = a^2*x + a*u + u'
	// y = x^2
	// y' = a^2*x^2 + 2*a*x*u + u^2
	// x'' = a^2*x + a*u + u'
}
