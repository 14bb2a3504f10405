package algebra_test

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/testing/exprtest"
)

func parsed(t *testing.T, text string) algebra.Expr {
	t.Helper()
	e, err := algebra.Parse(text, nil)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return e
}

// forRandomExpressions calls check with expressions, and a point for each.
func forRandomExpressions(t *testing.T, smooth bool, check func(want exprtest.Expression, e algebra.Expr, x, y float64)) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		want := exprtest.Random(r, 1+r.IntN(4), smooth)
		check(want, parsed(t, want.Text), 4*r.Float64()-2, 4*r.Float64()-2)
	}
}

func within(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}

func TestValueSurvivesEachTransformation(t *testing.T) {
	forRandomExpressions(t, false, func(want exprtest.Expression, e algebra.Expr, x, y float64) {
		at, compiled := map[string]float64{"x": x, "y": y}, make([]float64, 1)
		algebra.Compile([]string{"x", "y"}, e)(compiled, []float64{x, y})
		for name, got := range map[string]float64{
			"parsed":             algebra.Eval(e, at),
			"compiled":           compiled[0],
			"simplified":         algebra.Eval(algebra.Simplify(e), at),
			"with its constants": algebra.Eval(algebra.Constants(e), at),
			"printed and parsed": algebra.Eval(parsed(t, e.String()), at),
			"substituted":        algebra.Eval(algebra.Substitute(e, map[string]algebra.Expr{"x": algebra.Decimal(x)}), at),
		} {
			if !within(got, want.Value(x, y), 1e-9) {
				t.Fatalf("%s, %s, at (%g, %g): got %g, want %g", want.Text, name, x, y, got, want.Value(x, y))
			}
		}
	})
}

func TestDerivativeMatchesFiniteDifference(t *testing.T) {
	forRandomExpressions(t, false, func(want exprtest.Expression, e algebra.Expr, x, y float64) {
		const h = 1e-6
		difference := (want.Value(x+h, y) - want.Value(x-h, y)) / (2 * h)
		got := algebra.Eval(algebra.Diff(e, "x"), map[string]float64{"x": x, "y": y})
		if math.Abs(got-difference) > 1e-5*(1+math.Abs(got)+math.Abs(want.Value(x, y))) {
			t.Fatalf("%s at (%g, %g): got %g, want %g", want.Text, x, y, got, difference)
		}
	})
}

func TestIntervalsEncloseSamples(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	forRandomExpressions(t, false, func(want exprtest.Expression, e algebra.Expr, x, y float64) {
		width := math.Pow(10, -3*r.Float64())
		box := algebra.Box{"x": {Lo: x, Hi: x + width}, "y": {Lo: y, Hi: y + width}}
		bounds := []algebra.Interval{algebra.Enclose(e, box)}
		if r.IntN(10) == 0 {
			bounds = append(bounds, algebra.Range(e, box))
		}
		for k := range 20 {
			u, v := r.Float64(), r.Float64()
			if k < 4 {
				u, v = float64(k%2), float64(k/2)
			}
			value := want.Value(x+u*width, y+v*width)
			for _, b := range bounds {
				if slack := 1e-13 * (1 + math.Abs(value)); value < b.Lo-slack || value > b.Hi+slack { // the sample is rounded too
					t.Fatalf("%s on %v: %g is outside %v", want.Text, box, value, b)
				}
			}
		}
	})
}

func TestIntervalsRoundOutward(t *testing.T) {
	third := algebra.Enclose(parsed(t, "x / 3"), algebra.Box{"x": {Lo: 1, Hi: 1}})
	exact := big.NewRat(1, 3)
	if new(big.Rat).SetFloat64(third.Lo).Cmp(exact) > 0 || new(big.Rat).SetFloat64(third.Hi).Cmp(exact) < 0 || third.Width() > 1e-15 {
		t.Errorf("1/3 is in %v", third)
	}
}

func TestZerosHoldEveryChangeOfSign(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 100 {
		want := exprtest.Random(r, 3, true)
		zeros := algebra.Zeros(parsed(t, want.Text), "x", algebra.Box{"x": {Lo: -2, Hi: 2}, "y": {Lo: 0.5, Hi: 0.5}})
		for x := -2.0; x < 1.99; x += 0.01 {
			found := want.Value(x, 0.5)*want.Value(x+0.01, 0.5) > -1e-20
			for _, z := range zeros {
				found = found || z.Lo <= x+0.01 && x <= z.Hi
			}
			if !found {
				t.Fatalf("%s changes sign near %g, but its zeros are %v", want.Text, x, zeros)
			}
		}
	}
}

func TestLiteralsAreExact(t *testing.T) {
	for text, want := range map[string]string{"0.1 + 0.2 - 0.3": "0", "1/3600 * 7.2e3": "2", "-2^2": "-4", "2^3^2": "512", "8/4/2": "1", "2^-2": "1/4"} {
		if got := parsed(t, text).Rat(); got == nil || got.RatString() != want {
			t.Errorf("%s = %v, want %s", text, got, want)
		}
	}
}

func TestSimplifyKeepsPoles(t *testing.T) {
	for _, text := range []string{"x / x", "x * y / x", "(x^2) / x"} {
		if got := algebra.Eval(algebra.Simplify(parsed(t, text)), map[string]float64{"x": 0, "y": 1}); !math.IsNaN(got) {
			t.Errorf("%s at x = 0 is %g after Simplify", text, got)
		}
	}
}

func TestTableIsLinearBetweenKnotsAndFlatBeyond(t *testing.T) {
	rats := func(values ...int64) (all []*big.Rat) {
		for _, v := range values {
			all = append(all, big.NewRat(v, 1))
		}
		return all
	}
	table, err := algebra.NewTable("f", [][]*big.Rat{rats(0, 1, 3), rats(10, 20)}, rats(0, 10, 2, 12, 8, 38))
	if err != nil {
		t.Fatal(err)
	}
	f := algebra.Lookup(table, algebra.Var("x"), algebra.Var("y"))
	for _, c := range []struct{ x, y, value, slope float64 }{{0.5, 10, 1, 2}, {2, 15, 15, 8}, {-1, 25, 10, 0}, {9, 0, 8, 0}} {
		at := map[string]float64{"x": c.x, "y": c.y}
		if value, slope := algebra.Eval(f, at), algebra.Eval(algebra.Diff(f, "x"), at); !within(value, c.value, 1e-12) || !within(slope, c.slope, 1e-12) {
			t.Errorf("at %v: %g with slope %g, want %g and %g", at, value, slope, c.value, c.slope)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for _, text := range []string{
		"", "1 +", "(x", "x y", "2x", "exp()", "min(1)", "if(x, 1, 2)", "x < 1", "1e999", "x^1000", "9^99^99", "1..2", "x $ y",
		strings.Repeat("(", 1000) + "x" + strings.Repeat(")", 1000), strings.Repeat("-", 100_000) + "x", "x" + strings.Repeat("+x*y", 30_000),
	} {
		if _, err := algebra.Parse(text, nil); !errors.As(err, new(*algebra.SyntaxError)) {
			t.Errorf("%.40q: got %v, want a syntax error", text, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"1 + x^2", "if(a < b and c >= 1, exp(-x), ln(2))", "((2^99)^99)^99", "min(1e300 * 1e300, 1/0)"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if e, err := algebra.Parse(text, nil); err == nil {
			box := algebra.Box{"x": {Lo: -1, Hi: 1}}
			if got := algebra.Enclose(algebra.Diff(algebra.Simplify(e), "x"), box); got.Lo > got.Hi {
				t.Errorf("the slope is within %v", got)
			}
		} else if !errors.As(err, new(*algebra.SyntaxError)) {
			t.Errorf("%v is no syntax error", err)
		}
	})
}

// Where does a curve turn, and how steep is it before that? Both answers hold for every point.
func ExampleZeros() {
	curve, _ := algebra.Parse("s^3 - 1.5*s^2 + 0.72*s", nil)
	slope := algebra.Diff(curve, "s")
	for _, turn := range algebra.Zeros(slope, "s", algebra.Box{"s": {Lo: 0, Hi: 1}}) {
		fmt.Printf("it turns at %.4f\n", turn.Mid())
	}
	steep := algebra.Range(slope, algebra.Box{"s": {Lo: 0, Hi: 0.3}})
	fmt.Printf("up to 0.3 its slope is from %.3f to %.3f\n", steep.Lo, steep.Hi)
	// Output:
	// it turns at 0.4000
	// it turns at 0.6000
	// up to 0.3 its slope is from 0.090 to 0.720
}
