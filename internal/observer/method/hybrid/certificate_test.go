package hybrid

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

func TestCorruptedCertificateFailsTheCheck(t *testing.T) {
	s, err := spec.ReadFile(testenv.Root("specs", "lfp-force.yaml"), spec.Format{Methods: []spec.Method{{Name: Method.Name, Settings: Method.Settings}}})
	if err != nil {
		t.Fatal(err)
	}
	m, _ := model.New(s)
	p, err := newPlan(t.Context(), m, readSettings(m))
	if err != nil || p.solve(t.Context(), nil) != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 1))
	for _, r := range p.regions {
		if !r.holds(r.certificate, r.decay) {
			t.Fatalf("%s does not hold as it is", r.name)
		}
		for name, corrupt := range map[string]func(c certificate){
			"a weaker gain":          func(c certificate) { c.gain.Scale(0.9*random.Float64(), c.gain) },
			"a far stronger gain":    func(c certificate) { c.gain.Scale(1e3*(1+random.Float64()), c.gain) },
			"a gain of wrong sign":   func(c certificate) { c.gain.Scale(-random.Float64(), c.gain) },
			"a gain of NaN":          func(c certificate) { c.gain.Set(random.IntN(3), 0, math.NaN()) },
			"an indefinite matrix":   func(c certificate) { c.lyapunov.Set(1, 1, -random.Float64()) },
			"a Lyapunov matrix of 0": func(c certificate) { c.lyapunov.Zero() },
		} {
			for range 5 {
				c := certificate{mat.DenseCopyOf(r.gain), mat.DenseCopyOf(r.lyapunov)}
				if corrupt(c); r.holds(c, r.decay) {
					t.Errorf("%s holds with %s", r.name, name)
				}
			}
		}
		if r.holds(r.certificate, 1.2*r.decay) {
			t.Errorf("%s holds at a faster decay too, so its gain is not the least", r.name)
		}
	}
}
