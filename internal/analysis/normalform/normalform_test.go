package normalform_test

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/normalform"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/spec"
)

func derive(t *testing.T, text string) (*spec.Spec, *normalform.Form) {
	t.Helper()
	s, err := compile.Read("test.yaml", []byte("version: 1\n"+text))
	if err != nil {
		t.Fatal(err)
	}
	f, err := normalform.Derive(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return s, f
}

// integrate takes one step of the classical Runge-Kutta rule.
func integrate(rates func(t float64, x []float64) []float64, t, h float64, x []float64) {
	sum, slope := make([]float64, len(x)), make([]float64, len(x))
	for stage, part := range []float64{0, 0.5, 0.5, 1} {
		at := slices.Clone(x)
		for i := range at {
			at[i] += part * h * slope[i]
		}
		slope = rates(t+part*h, at)
		for i := range sum {
			sum[i] += []float64{1, 2, 2, 1}[stage] * slope[i]
		}
	}
	for i := range x {
		x[i] += h / 6 * sum[i]
	}
}

const b1, b2, b3 = 1.0480, 0.2208, 3.9998

// wang is (10) of Wang et al., with a linear resistance.
const wang = `
inputs: {current: {}}
unknowns: {alpha: {range: [0, 1.0e-4]}, r: {range: [0, 0.02]}}
states: {soc: {rate: -alpha * current, range: [0, 1]}}
outputs: {voltage: {model: 1.0480 * ln(soc + 0.2208) + 3.9998 - r * current}}`

func TestEqualsThePapersForm(t *testing.T) {
	_, f := derive(t, wang)
	if f.Validity.Extent != normalform.Everywhere || f.Validity.Outside != nil || len(f.Inverse) != 1 {
		t.Fatalf("validity %+v, inverse %v", f.Validity, f.Inverse)
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		y, i, rate, alpha, r := 3+random.Float64(), 10*random.NormFloat64(), random.NormFloat64(), 1e-4*random.Float64(), 0.02*random.Float64()
		point := map[string]float64{"voltage": y, "current": i, "current'": rate, "alpha": alpha, "r": r}
		h := b1 * math.Exp((b3-y-r*i)/b1)
		want := []float64{math.Exp((y+r*i-b3)/b1) - b2, -alpha*i*h - r*rate, -i * h, alpha*i*i*h/b1 - rate}
		for k, e := range slices.Concat(f.Inverse, []algebra.Expr{f.Dynamics[0].Value}, f.Dynamics[0].Regressor) {
			if got := algebra.Eval(e, point); !(math.Abs(got-want[k]) <= 1e-11*(1+math.Abs(want[k]))) {
				t.Fatalf("%v is %g at %v, want %g", e, got, point, want[k])
			}
		}
	}
}

// The paper's observer (27), in continuous time, on the derived form and under its own test signal.
func TestContinuousObserverConverges(t *testing.T) {
	const theta, trueAlpha, trueR, h = 20, 4.7496e-5, 0.005, 1e-3
	_, f := derive(t, wang)
	evaluate := algebra.Compile([]string{"voltage", "current", "current'", "alpha", "r"},
		f.Dynamics[0].Value, f.Dynamics[0].Regressor[0], f.Dynamics[0].Regressor[1], f.Inverse[0])
	most := []float64{1e-4, 0.02}
	current := func(t float64) float64 { return 10 * math.Sin(10*t) }
	soc := func(t float64) float64 { return 0.5 - trueAlpha*(1-math.Cos(10*t)) }
	var at [4]float64
	rates := func(t float64, x []float64) []float64 { // x is ξ, then U, p and P
		u, p, cov := x[1:3], x[3:5], x[5:]
		y := b1*math.Log(soc(t)+b2) + b3 - trueR*current(t)
		evaluate(at[:], []float64{y, current(t), 100 * math.Cos(10*t), min(max(p[0], 0), most[0]), min(max(p[1], 0), most[1])})
		e, pu := y-x[0], []float64{cov[0]*u[0] + cov[1]*u[1], cov[2]*u[0] + cov[3]*u[1]}
		rate := make([]float64, len(x))
		rate[0] = at[0] + theta*e
		for j := range 2 {
			if push := theta * pu[j] * e; !(p[j] <= 0 && push < 0 || p[j] >= most[j] && push > 0) {
				rate[3+j] = push
			}
			rate[0], rate[1+j] = rate[0]+u[j]*rate[3+j], at[1+j]-theta*u[j]
			for k := range 2 {
				rate[5+2*j+k] = theta * (cov[2*j+k] - pu[j]*pu[k])
			}
		}
		return rate
	}
	x := []float64{0, 0, 0, 0, 0, 1, 0, 0, 1}
	var settled [3]float64
	for k := range 30000 {
		integrate(rates, float64(k)*h, h, x)
		x[3], x[4] = min(max(x[3], 0), most[0]), min(max(x[4], 0), most[1])
		now := float64(k+1) * h
		evaluate(at[:], []float64{x[0], current(now), 0, x[3], x[4]})
		for i, err := range []float64{(at[3] - soc(now)) / 0.001, (x[3]/trueAlpha - 1) / 0.01, (x[4]/trueR - 1) / 0.01} {
			if !(math.Abs(err) <= 1) {
				settled[i] = now
			}
		}
	}
	if t.Logf("SoC within 0.1 point, and alpha and r within 1 %%, from %.2f s", settled); slices.Max(settled[:]) > 1.5 {
		t.Fail()
	}
}

// drive adds the input sin t and its derivatives to a point.
func drive(point map[string]float64, t float64) map[string]float64 {
	for order := range 5 {
		point[normalform.Primed("u", order)] = math.Sin(t + float64(order)*math.Pi/2)
	}
	return point
}

// inverse returns a function that finds the states from the coordinates: by the form's
// inverse or, where there is none, by Newton's rule from the point's own states.
func inverse(f *normalform.Form) func(point map[string]float64) {
	values, passes := f.Inverse, 1
	if values == nil {
		var misses []algebra.Expr
		for _, z := range f.Coordinates {
			misses = append(misses, algebra.Sub(algebra.Var(z.Name), z.Value))
		}
		for i, move := range f.Pullback(misses) {
			values, passes = append(values, algebra.Add(algebra.Var(f.States[i]), move)), 4
		}
	}
	return func(point map[string]float64) {
		for range passes {
			before := maps.Clone(point)
			for i, e := range values {
				point[f.States[i]] = algebra.Eval(e, before)
			}
		}
	}
}

func TestFormReproducesTheOutput(t *testing.T) {
	for name, text := range map[string]string{
		"a cell with an RC pair": `
states: {soc: {rate: -u / 50}, v: {rate: (p * u - v) / 3}}
outputs: {y: {model: 3 + 0.8 * soc - v - 0.1 * u}}`,
		"a curved cell with two pairs": `
states: {soc: {rate: -u / 50}, v: {rate: (p * u - v) / 3}, w: {rate: 0.2 * u - w}}
outputs: {y: {model: ln(soc + 1) - v - w - 0.1 * u}}`,
		"van der Pol's oscillator": `
states: {x: {rate: v}, v: {rate: p * (1 - x^2) * v - x + u}}
outputs: {y: {model: exp(x)}}`,
		"three nonlinear lags": `
states: {a: {rate: b - a^3}, b: {rate: c - p * tanh(b)}, c: {rate: u - c - a * b}}
outputs: {y: {model: 2 * a + u}}`,
	} {
		t.Run(name, func(t *testing.T) {
			s, f := derive(t, "inputs: {u: {}}\nunknowns: {p: {}}"+text)
			n, recoverStates := len(s.States), inverse(f)
			if len(f.Coordinates) != n {
				t.Fatalf("%d coordinates for %d states", len(f.Coordinates), n)
			}
			original, transformed := drive(map[string]float64{"p": 0.5}, 0), map[string]float64{"p": 0.5}
			both := make([]float64, 2*n) // the states, then the coordinates
			for i, v := range s.States {
				both[i] = 0.3 + 0.1*float64(i)
				original[v.Name], transformed[v.Name] = both[i], both[i]
			}
			for i, z := range f.Coordinates {
				both[n+i] = algebra.Eval(z.Value, original)
			}
			rates := func(t float64, x []float64) (rates []float64) {
				for i, v := range s.States {
					original[v.Name], transformed[f.Coordinates[i].Name] = x[i], x[n+i]
				}
				for _, v := range s.States {
					rates = append(rates, algebra.Eval(v.Expr, drive(original, t)))
				}
				recoverStates(drive(transformed, t))
				return append(append(rates, x[n+1:]...), algebra.Eval(f.Dynamics[0].Value, transformed))
			}
			const h, steps = 0.02, 200
			for k := range steps {
				integrate(rates, float64(k)*h, h, both)
				rates(float64(k+1)*h, both)
				if want := algebra.Eval(s.Outputs[0].Expr, original); !(math.Abs(both[n]-want) < 1e-4) {
					t.Fatalf("after %d steps the form gives %g, and the model %g", k+1, both[n], want)
				}
			}

			// The regressor is the slope of the dynamics at fixed coordinates.
			dynamics := func(p float64) float64 {
				transformed["p"] = p
				recoverStates(transformed)
				return algebra.Eval(f.Dynamics[0].Value, transformed)
			}
			want := (dynamics(0.5+1e-5) - dynamics(0.5-1e-5)) / 2e-5
			dynamics(0.5)
			if got := algebra.Eval(f.Dynamics[0].Regressor[0], transformed); !(math.Abs(got-want) < 1e-6*(1+math.Abs(want))) {
				t.Errorf("the regressor is %g, want %g", got, want)
			}
		})
	}
}

func TestSaysWhatIsLeftOut(t *testing.T) {
	for text, want := range map[string]string{
		`
states: {x: {rate: u, range: [0, 1]}}
outputs: {y: {model: (x - 0.4)^2}}`: "everywhere but near 0.4, hidden [], held []",
		`
states: {x: {rate: u, range: [1, 2]}}
outputs: {y: {model: x * u}}`: "under-load but , hidden [], held []",
		`
states: {a: {rate: u - a}, b: {rate: u - b}, last: {next: sign(u)}}
outputs: {y: {model: a + b + last}}`: "everywhere but , hidden [b], held [last]",
		`
states: {a: {next: b}, b: {next: a * u}}
outputs: {y: {model: a}}`: "everywhere but , hidden [], held []",
	} {
		_, f := derive(t, "inputs: {u: {}}"+text)
		if got := fmt.Sprintf("%s but %s, hidden %v, held %v", f.Validity.Extent, normalform.Places(f.Validity.Outside), f.Hidden, f.Held); got != want {
			t.Errorf("%s\ngot  %s\nwant %s", text, got, want)
		}
	}
}

func TestRefusesTooManyStates(t *testing.T) {
	var text strings.Builder
	text.WriteString("version: 1\noutputs: {y: {model: x0}}\nstates:\n")
	for i := range normalform.MaxStates + 1 {
		fmt.Fprintf(&text, "  x%d: {rate: x%d}\n", i, (i+1)%(normalform.MaxStates+1))
	}
	s, err := compile.Read("test.yaml", []byte(text.String()))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := normalform.Derive(t.Context(), s); !errors.Is(err, normalform.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}
