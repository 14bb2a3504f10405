package algebra_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
)

var trigPeers = map[string]func(float64) float64{
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos,
	"atan": math.Atan, "sinh": math.Sinh, "cosh": math.Cosh, "asinh": math.Asinh, "atanh": math.Atanh,
}

func TestTrigAgreesWithPackageMath(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range algebra.TrigNames() {
		e, err := algebra.Parse(name+"(x)", nil)
		if err != nil || e.String() != name+"(x)" {
			t.Fatalf("%s(x) reads as %v: %v", name, e, err)
		}
		peer := trigPeers[name]
		for range 200 {
			x := math.Pow(10, 3*random.Float64()-2) * random.NormFloat64()
			want := peer(x)
			if math.IsNaN(want) {
				continue
			}
			constant, _ := algebra.Constants(algebra.Trig(name)(algebra.Decimal(x))).Float()
			if math.Abs(constant-want) > 1e-11*math.Abs(want) {
				t.Fatalf("the constant %s(%g) is %g, want %g", name, x, constant, want)
			}
			const h = 1e-7
			slope, difference := algebra.Eval(algebra.Diff(e, "x"), map[string]float64{"x": x}), (peer(x+h)-peer(x-h))/(2*h)
			if math.Abs(slope-difference) > 1e-4*(1+math.Abs(slope)) {
				t.Fatalf("the slope of %s at %g is %g, want %g", name, x, slope, difference)
			}
			span := algebra.Interval{Lo: x - 4*math.Pow(random.Float64(), 4), Hi: x + 4*math.Pow(random.Float64(), 4)}
			if bound := algebra.Enclose(e, algebra.Box{"x": span}); !bound.Contains(want) || !bound.Contains(constant) {
				t.Fatalf("%s on %v is within %v, but %g at %g", name, span, bound, want, x)
			}
		}
	}
}

func TestTrigBoundsAreTight(t *testing.T) {
	for _, c := range []struct {
		text     string
		on, want algebra.Interval
	}{
		{"sin(x)", algebra.Interval{Lo: 0, Hi: 2}, algebra.Interval{Lo: 0, Hi: 1}},
		{"cos(x)", algebra.Interval{Lo: 1, Hi: 4}, algebra.Interval{Lo: -1, Hi: math.Cos(1)}},
		{"cosh(x)", algebra.Interval{Lo: -1, Hi: 2}, algebra.Interval{Lo: 1, Hi: math.Cosh(2)}},
		{"acos(x)", algebra.Interval{Lo: 0, Hi: 5}, algebra.Interval{Lo: 0, Hi: math.Pi / 2}},
		{"atan(x)", algebra.Everything(), algebra.Interval{Lo: -math.Pi / 2, Hi: math.Pi / 2}},
	} {
		e, _ := algebra.Parse(c.text, nil)
		if got := algebra.Enclose(e, algebra.Box{"x": c.on}); !(math.Abs(got.Lo-c.want.Lo)+math.Abs(got.Hi-c.want.Hi) < 1e-6) {
			t.Errorf("%s on %v is within %v, want %v", c.text, c.on, got, c.want)
		}
	}
}

func TestPiHasItsPublishedDigits(t *testing.T) {
	e, _ := algebra.Parse("4 * atan(1)", nil)
	if got := algebra.Constants(e).Rat().FloatString(39); !strings.HasPrefix(got, "3.1415926535897932384626433832795028841") {
		t.Errorf("π is %s", got)
	}
}

type ownSine struct{}

func (ownSine) Name(name string, _ int) algebra.Expr                   { return algebra.Var(name) }
func (ownSine) Call(_ string, args []algebra.Expr, _ int) algebra.Expr { return args[0] }

func TestAScopeKeepsItsOwnSine(t *testing.T) {
	if e, err := algebra.Parse("sin(x)", ownSine{}); err != nil || e != algebra.Var("x") {
		t.Errorf("got %v and %v, want the scope's x", e, err)
	}
}
