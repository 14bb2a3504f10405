package ekf_test

import (
	"fmt"
	"math"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// coupled has a full Jacobian, two outputs and an unknown, so that no term of the factored updates drops out.
const coupled = `
version: 1
package: coupled
period: 1
inputs: {u: {}}
unknowns: {p: {initial: 0.4, spread: 0.02, drift: 0}}
states:
  a: {next: 0.7 * a + 0.2 * tanh(b) - 0.1 * c + u, initial: 0.1, spread: 0.05, drift: 0.02}
  b: {next: -0.3 * a + 0.6 * b + 0.1 * c * p, initial: 0.2, spread: 0.05, drift: 0.03}
  c: {next: 0.2 * a * p + 0.1 * b + 0.5 * c, initial: 0.3, spread: 0.05, drift: 0.01}
outputs:
  y: {model: a + 0.1 * b^2 + p * u, noise: 0.2}
  z: {model: exp(0.3 * c) - b, noise: 0.3}
observer: {method: ekf}`

func next(x []float64, u float64) []float64 {
	a, b, c, p := x[0], x[1], x[2], x[3]
	return []float64{0.7*a + 0.2*math.Tanh(b) - 0.1*c + u, -0.3*a + 0.6*b + 0.1*c*p, 0.2*a*p + 0.1*b + 0.5*c, p}
}

func outputs(x []float64, u float64) []float64 {
	return []float64{x[0] + 0.1*x[1]*x[1] + x[3]*u, math.Exp(0.3*x[2]) - x[1]}
}

// jacobian takes central differences.
func jacobian(f func([]float64, float64) []float64, x []float64, u float64) *mat.Dense {
	const h = 1e-5
	j := mat.NewDense(len(f(x, u)), len(x), nil)
	for k := range x {
		up, down := append([]float64{}, x...), append([]float64{}, x...)
		up[k], down[k] = x[k]+h, x[k]-h
		for i, y := range f(up, u) {
			j.Set(i, k, (y-f(down, u)[i])/(2*h))
		}
	}
	return j
}

// A textbook is the iterated filter on dense matrices.
type textbook struct {
	x *mat.VecDense
	p *mat.Dense
}

func (f *textbook) correct(output int, u, y, noise float64, iterations int) {
	at := mat.VecDenseCopyOf(f.x)
	var gain, moved mat.VecDense
	var h mat.Vector
	for range iterations {
		h = jacobian(outputs, at.RawVector().Data, u).RowView(output)
		gain.MulVec(f.p, h)
		gain.ScaleVec(1/(mat.Dot(h, &gain)+noise*noise), &gain)
		moved.SubVec(f.x, at)
		at.AddScaledVec(f.x, y-outputs(at.RawVector().Data, u)[output]-mat.Dot(h, &moved), &gain)
	}
	var loss mat.Dense
	loss.Product(&gain, h.T(), f.p)
	f.x = at
	f.p.Sub(f.p, &loss)
}

func (f *textbook) predict(u float64) {
	j := jacobian(next, f.x.RawVector().Data, u)
	f.p.Product(j, mat.DenseCopyOf(f.p), j.T())
	f.p.Add(f.p, mat.NewDiagDense(4, []float64{4e-4, 9e-4, 1e-4, 0}))
	f.x = mat.NewVecDense(4, next(f.x.RawVector().Data, u))
}

func TestEqualsTheTextbookFilter(t *testing.T) {
	for _, iterations := range []int{1, 2, 5} {
		r := modeltest.Compile(t, coupled, compile.Options{}, spec.Override{Key: "observer.iterations", Value: strconv.Itoa(iterations)})
		e, noise := modeltest.Start(t, r.Program), modeltest.Noise(1)
		want := textbook{mat.NewVecDense(4, []float64{0.1, 0.2, 0.3, 0.4}), mat.DenseCopyOf(mat.NewDiagDense(4, []float64{25e-4, 25e-4, 25e-4, 4e-4}))}
		truth := []float64{0.15, 0.1, 0.35, 0.43}
		for k := range 500 {
			u := math.Sin(0.3 * float64(k))
			y := outputs(truth, u)
			y[0], y[1], truth = y[0]+0.1*noise.Next(), y[1]+0.1*noise.Next(), next(truth, u)
			e.Step(u, y[0], y[1])
			want.correct(0, u, y[0], 0.2, iterations)
			want.correct(1, u, y[1], 0.3, iterations)
			for i, name := range []string{"a", "b", "c", "p"} {
				if !(math.Abs(e.Value(name)-want.x.AtVec(i)) < 1e-9) {
					t.Fatalf("%d iterations, sample %d: %s is %g, want %g", iterations, k, name, e.Value(name), want.x.AtVec(i))
				}
			}
			want.predict(u)
		}
	}
}

// A sensor a million times finer than the start's spread: P − K·H·P would turn negative in single precision.
func TestCovarianceStaysPositive(t *testing.T) {
	r := modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "ekf.yaml")), compile.Options{Single: true},
		spec.Override{Key: "outputs.voltage.noise", Value: "1e-6"}, spec.Override{Key: "states.soc.drift", Value: "0"},
		spec.Override{Key: "states.v1.drift", Value: "0"}, spec.Override{Key: "states.v2.drift", Value: "0"})
	s, err := sim.New(r.Model, sim.Options{Quiet: true, Duration: 20000})
	if err != nil {
		t.Fatal(err)
	}
	e := modeltest.Start(t, r.Program)
	for s.Next() {
		e.Step(s.Sample...)
		for _, v := range r.Model.Estimated() {
			if d, _ := e.Field(naming.Unexported("d_" + v.Name)); !(0 < d && d < math.MaxFloat32) {
				t.Fatalf("after %g s, D at %s is %g", s.Time, v.Name, d)
			}
		}
	}
	if off := e.Value("soc") - s.Value("soc"); !(math.Abs(off) < 1e-3) {
		t.Errorf("soc ends %g off", off)
	}
}

// The covariance after Rest must let the filter learn as it would after so many idle samples.
func TestRestEqualsIdleSteps(t *testing.T) {
	program := modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "ekf.yaml")), compile.Options{}).Program
	rested, stepped := modeltest.Start(t, program), modeltest.Start(t, program)
	for k := range 300 {
		current := 2 * modeltest.PRBS(k/10)
		rested.Step(current, 3.7-0.04*current)
		stepped.Step(current, 3.7-0.04*current)
	}
	rested.Rest(200)
	for range 200 {
		stepped.Step(0, math.NaN())
	}
	for _, name := range []string{"soc", "v2", "v2_absorbed", "d_soc", "d_v1", "d_v2", "d_capacity", "d_r0", "u_soc_v2"} {
		got, ok := rested.Field(naming.Unexported(name))
		if want, _ := stepped.Field(naming.Unexported(name)); !ok || !(math.Abs(got/want-1) < 0.05) {
			t.Errorf("%s is %g after Rest, and %g after idle steps", name, got, want)
		}
	}
}

func TestEveryStartConverges(t *testing.T) {
	for _, name := range []string{"panasonic", "lfp-force"} {
		r := modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", name+".yaml")), compile.Options{Method: "ekf"})
		for _, truth := range []float64{0.25, 0.5, 0.9} {
			for _, guess := range []float64{0, 0.3, 0.55, 0.75, 1} {
				t.Run(fmt.Sprint(name, " from ", guess, " to ", truth), func(t *testing.T) {
					s, err := sim.New(r.Model, sim.Options{Duration: 900, True: map[string]float64{"soc": truth}})
					if err != nil {
						t.Fatal(err)
					}
					e := modeltest.Start(t, r.Program)
					for e.Guess("soc", guess); s.Next(); {
						e.Step(s.Sample...)
					}
					if off := e.Value("soc") - s.Value("soc"); !(math.Abs(off) < 0.01) {
						t.Errorf("%.3f off after 15 minutes", off)
					}
				})
			}
		}
	}
}
