package inverse_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/groebner"
	"github.com/obsgen/obsgen/internal/analysis/inverse"
	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

func derive(t testing.TB, text string) (*spec.Spec, *inverse.Inverse) {
	t.Helper()
	s, err := compile.Read("test.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	inv, err := inverse.Derive(t.Context(), s, observability.Dynamics(s), func(string) {})
	if err != nil {
		t.Fatal(err)
	}
	return s, inv
}

func leadAcid(t testing.TB) string { return modeltest.Text(t, testenv.Root("specs", "lead-acid.yaml")) }

// fromPaper reads a formula in the paper's notation.
func fromPaper(t *testing.T, inv *inverse.Inverse, text string) *algebra.RatFunc {
	names := []string{"x1", "vp", "x2", "leak", "x3", "source", "x4", "elastance", "x5", "rb"}
	for k := range 5 {
		names = append(names, fmt.Sprint("u", k), algebra.Primed("current", k), fmt.Sprint("y", k), algebra.Primed("voltage", k))
	}
	f, err := inv.Ring.ParseRatFunc(strings.NewReplacer(names...).Replace(text))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

const (
	denominator = "(u2^2*y3 - u4*u2*y1 + u3^2*y1 + u1*u4*y2 - u3*(u2*y2 + u1*y3))"
	numerator5b = "(-u2^2*y4 - u3^2*y2 + u4*(u2*y2 - u1*y3) + u3*(u2*y3 + u1*y4))"
	numerator5e = "(u3*(y2^2 - y1*y3) + u2*(y1*y4 - y2*y3) + u1*(y3^2 - y2*y4))"
)

func TestPapersMap(t *testing.T) {
	s, inv := derive(t, leadAcid(t))
	want := []string{
		"x1 - u0*x5",
		"-u0*x4 - u1*x5 - x1*x2 + x3",
		"x2*(u0*x4 - x3) - u1*x4 - u2*x5 + x1*x2^2",
		"x2^2*(-u0*x4 - x1*x2 + x3) + u1*x4*x2 - u2*x4 - u3*x5",
		"x2^3*(u0*x4 + x1*x2 - x3) - u1*x4*x2^2 + u2*x4*x2 - u3*x4 - u4*x5",
	}
	for k, e := range inv.System.ObservabilityMap(s.Outputs[0].Expr, len(want)) {
		if got, err := inv.Ring.FromExpr(e); err != nil || !got.Equal(fromPaper(t, inv, want[k])) {
			t.Errorf("entry %d is %v (%v)", k, got, err)
		}
	}
}

func TestPapersInverse(t *testing.T) {
	s, inv := derive(t, leadAcid(t))
	closed := inv.Close()
	for name, numerator := range map[string]string{"leak": numerator5b, "rb": numerator5e} {
		if got := closed.Formula(algebra.Var(name)); !got.Equal(fromPaper(t, inv, numerator+"/"+denominator)) {
			t.Errorf("%s = %v", name, got)
		}
	}
	// Of (5a), (5c), (5d) and (6) the paper prints the denominators alone.
	for e, want := range map[algebra.Expr]string{
		algebra.Var("vp"): denominator, algebra.Var("source"): denominator, algebra.Var("elastance"): denominator + "^2", s.Derived[0].Expr: numerator5b,
	} {
		if got := closed.Formula(e).Den(); !got.Equal(fromPaper(t, inv, want).Num().Primitive()) {
			t.Errorf("%v has the denominator %v", e, got)
		}
	}
}

// The paper eliminates all variables but one from the whole map at once.
func TestPapersEliminationAgrees(t *testing.T) {
	s, inv := derive(t, leadAcid(t))
	var ideal []*algebra.Poly
	for k, e := range inv.System.ObservabilityMap(s.Outputs[0].Expr, 5) {
		f, _ := inv.Ring.FromExpr(e)
		ideal = append(ideal, f.Num().Sub(inv.Ring.Var(algebra.Primed("voltage", k))))
	}
	implied, err := groebner.Eliminate(t.Context(), ideal, []string{"vp", "source", "elastance", "rb"})
	if err != nil || len(implied) != 1 {
		t.Fatal(implied, err)
	}
	c := implied[0].Coefficients("leak")
	if want, _ := algebra.NewRatFunc(c[0].Neg(), c[1]); !inv.Close().Formula(algebra.Var("leak")).Equal(want) {
		t.Errorf("the basis gives leak = %v", want)
	}
}

const twoPairs = `version: 1
inputs: {i: {}}
unknowns: {q: {}, r0: {}, r1: {}, c1: {}, r2: {}, c2: {}}
states: {z: {rate: -i/q}, v1: {rate: -v1/(r1*c1) + i/c1}, v2: {rate: -v2/(r2*c2) + i/c2}}
outputs: {y: {model: 3 + z - v1 - v2 - r0*i}}`

func TestInverseUndoesTheMap(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for _, text := range []string{leadAcid(t), twoPairs, `version: 1
inputs: {u: {}}
unknowns: {vm: {}, km: {}}
states: {x: {rate: u - vm*x/(km + x)}}
outputs: {y: {model: x^2}}`, `version: 1
inputs: {u: {}}
unknowns: {a: {}, b: {}}
states: {x: {next: a*x*v + u}, v: {next: b*x}}
outputs: {p: {model: v}, q: {model: x + v}}`} {
		s, inv := derive(t, text)
		for range 5 {
			at := map[string]*big.Rat{}
			for _, name := range inv.Ring.Names() {
				at[name] = big.NewRat(1+random.Int64N(999), 1+random.Int64N(999))
			}
			value := func(f *algebra.RatFunc) *big.Rat {
				x, err := f.Eval(at)
				if err != nil {
					t.Fatal(err)
				}
				return x
			}
			closed, order := inv.Close(), len(s.States)
			if closed != nil {
				order = closed.Order
			}
			for _, y := range s.Outputs {
				for k, e := range inv.System.ObservabilityMap(y.Expr, order+1) {
					f, _ := inv.Ring.FromExpr(e)
					at[algebra.Primed(y.Name, k)] = value(f)
				}
			}
			for _, eq := range inv.Equations {
				rest := eq.Response.RatFunc()
				for _, term := range eq.Terms {
					at[term.Name], rest = value(term.Coefficient), rest.Sub(term.Coefficient.Mul(term.Regressor.RatFunc()))
				}
				if value(rest).Sign() != 0 {
					t.Errorf("the equation of %s does not hold", eq.Output)
				}
			}
			open := spec.Names(s.States, s.Unknowns)
			for _, step := range slices.Concat(inv.Unknowns, inv.States) {
				var uses algebra.Expr
				if open = slices.DeleteFunc(open, func(name string) bool { return name == step.Name }); step.Value != nil {
					if uses = step.Value.Expr(); value(step.Value).Cmp(at[step.Name]) != 0 {
						t.Errorf("%s = %v does not hold", step.Name, step.Value)
					}
				} else if uses = step.RootOf.Expr(); value(step.RootOf.RatFunc()).Sign() != 0 {
					t.Errorf("%s is no root of %v", step.Name, step.RootOf)
				}
				if uses.Uses(open...) {
					t.Errorf("%s needs one of %v, which come later", step.Name, open)
				}
				if closed != nil {
					if f := closed.Formula(algebra.Var(step.Name)); f != nil && value(f).Cmp(at[step.Name]) != 0 {
						t.Errorf("the closed form of %s is wrong", step.Name)
					}
				}
			}
			if len(open) > 0 {
				t.Errorf("no step gives %v", open)
			}
		}
	}
}

func TestAtRest(t *testing.T) {
	_, inv := derive(t, leadAcid(t))
	got := map[string]string{}
	for name, e := range inv.AtRest(t.Context()) {
		got[name] = e.Text(5)
	}
	if want := "map[soc:voltage - 11.8 voc:voltage vp:voltage]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func BenchmarkDerive(b *testing.B) {
	for name, text := range map[string]string{"lead-acid": leadAcid(b), "two pairs": twoPairs} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				derive(b, text)
			}
		})
	}
}

func TestDenominatorIsTheJacobian(t *testing.T) {
	s, inv := derive(t, leadAcid(t))
	at, names := map[string]float64{}, spec.Names(s.States, s.Unknowns)
	random := rand.New(rand.NewPCG(3, 3))
	for _, name := range inv.Ring.Names() {
		at[name] = 0.5 + random.Float64()
	}
	jacobian := mat.NewDense(len(names), len(names), nil)
	for k, e := range inv.System.ObservabilityMap(s.Outputs[0].Expr, len(names)) {
		at[algebra.Primed("voltage", k)] = algebra.Eval(e, at)
		for j, name := range names {
			jacobian.Set(k, j, algebra.Eval(algebra.Diff(e, name), at))
		}
	}
	if got, want := algebra.Eval(inv.Close().Determinant.Expr(), at), mat.Det(jacobian); !(math.Abs(math.Abs(got/want)-1) < 1e-9) {
		t.Errorf("D is %g, and the determinant %g", got, want)
	}
}
