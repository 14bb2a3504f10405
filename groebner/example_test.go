package groebner_test

import (
	"context"
	"fmt"
	"log"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/groebner"
)

// Where does a circle meet a hyperbola? In the lexicographic order the first
// polynomial gives y, and the second x.
func Example() {
	ring := algebra.NewRing("x", "y")
	curves := []*algebra.Poly{ring.MustParse("x^2 + y^2 - 5"), ring.MustParse("x*y - 2")}
	basis, err := groebner.Compute(context.Background(), curves, groebner.Lex())
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range basis.Polys() {
		fmt.Println(p)
	}
	fmt.Println(basis.Solutions())
	// Output:
	// y^4 - 5*y^2 + 4
	// x + 1/2*y^3 - 5/2*y
	// 4 true
}

// The sum and the product of two numbers fix x³ + y³, but not x.
func ExampleBasis_NormalForm() {
	ctx := context.Background()
	ring, err := algebra.NewRing("x", "y").Mod(32003)
	if err != nil {
		log.Fatal(err)
	}
	known := []*algebra.Poly{ring.MustParse("x + y - 5"), ring.MustParse("x*y - 6")}
	basis, err := groebner.Compute(ctx, known, groebner.GRevLex())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(basis.NormalForm(ctx, ring.MustParse("x^3 + y^3")))
	fmt.Println(basis.NormalForm(ctx, ring.Var("x")))
	// Output:
	// 35 <nil>
	// -y + 5 <nil>
}

// The equation of a curve that is given by a parameter.
func ExampleEliminate() {
	ring := algebra.NewRing("t", "x", "y")
	curve := []*algebra.Poly{ring.MustParse("x - (t^2 - 1)"), ring.MustParse("y - t*(t^2 - 1)")}
	fmt.Println(groebner.Eliminate(context.Background(), curve, []string{"t"}))
	// Output:
	// [x^3 + x^2 - y^2] <nil>
}

// Clearing the denominator of y/x = 2 lets in the false solution x = y = 0.
func ExampleSaturate() {
	ring := algebra.NewRing("x", "y")
	cleared := []*algebra.Poly{ring.MustParse("y - 2*x"), ring.MustParse("y - x^2")}
	fmt.Println(groebner.Saturate(context.Background(), cleared, ring.Var("x")))
	// Output:
	// [y - 4 x - 2] <nil>
}
