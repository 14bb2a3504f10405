package hybrid_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/lmi"
)

// cycled runs the LFP cell three times from soc 0.95 to 0.05 and back, with a current
// that reads 50 mA high. It returns the RMS error in points, and all bits of the status.
func cycled(t *testing.T, force func(soc float64) float64, overrides ...spec.Override) (float64, step.Status) {
	e := modeltest.Start(t, modeltest.Compile(t, example(t, "lfp-force.yaml"), compile.Options{}, overrides...).Program)
	var errors modeltest.RMS
	var seen step.Status
	noise, soc, v1, v2, direction := modeltest.Noise(1), 0.95, 0.0, 0.0, 1.0
	a1, a2 := math.Exp(-1/(1.4e-3*13014)), math.Exp(-1/(2.7e-3*143000))
	for turns, k := 0, 0; turns < 6; k++ {
		for range int(modeltest.DST[k%len(modeltest.DST)][0]) {
			current := direction * 0.8 * modeltest.DST[k%len(modeltest.DST)][1]
			e.Step(current+0.05+0.05*noise.Next(), lfpOCV(soc)-1.5e-3*current-v1-v2+0.002*noise.Next(), force(soc)+0.05*noise.Next())
			errors.Add(100 * (e.Value("soc") - soc))
			seen |= e.Status
			soc, v1, v2 = soc-current/72000, a1*v1+(1-a1)*1.4e-3*current, a2*v2+(1-a2)*2.7e-3*current
			if direction*(0.5-soc) >= 0.45 {
				direction, turns = -direction, turns+1
			}
		}
	}
	return errors.Value(), seen
}

// The limits for a wrong force curve are the paper's own results, from its section 6.
func TestLFPCycles(t *testing.T) {
	for _, c := range []struct {
		name  string
		force func(float64) float64
		most  float64
	}{
		{"as modelled", lfpForce, 0.5},
		{"scaled by 1.0001", func(s float64) float64 { return 1.0001 * lfpForce(s) }, 1.5},
		{"shifted by 0.05", func(s float64) float64 { return lfpForce(s + 0.05) }, 5.21},
		{"turning 0.01 further apart", func(s float64) float64 { return lfpForce(s - 0.01*math.Sin(2*math.Pi*(s-0.51)/0.5)) }, 1.5},
	} {
		got, _ := cycled(t, c.force)
		if t.Logf("force %s: %.2f points RMS", c.name, got); !(got <= c.most) {
			t.Errorf("want at most %g", c.most)
		}
	}
}

func TestCountingInsideTheBands(t *testing.T) {
	bands := set("observer.regions", `[{range: [0.02, 0.334]}, {range: [0.334, 0.434], outputs: []},
  {range: [0.434, 0.586]}, {range: [0.586, 0.686], outputs: []}, {range: [0.686, 0.98]}]`)
	got, seen := cycled(t, lfpForce, bands)
	if t.Logf("%.2f points RMS", got); !(got <= 0.5) || seen&step.Counting == 0 {
		t.Errorf("want at most 0.5, and the status to show counting: %b", seen)
	}
	if r := attempt(t, example(t, "lfp-force.yaml"), bands).Regions[1]; r.Verdict != design.Counting || r.Lyapunov != nil {
		t.Errorf("a region with no output claims a certificate: %+v", r)
	}
}

func TestFirstSampleFindsTheRegion(t *testing.T) {
	p := modeltest.Compile(t, example(t, "lfp-force.yaml"), compile.Options{}).Program
	for soc := 0.03; soc < 0.98; soc += 0.013 {
		e := modeltest.Start(t, p)
		if e.Step(0, lfpOCV(soc), lfpForce(soc)); math.Abs(e.Value("soc")-soc) > 1e-3 {
			t.Errorf("at soc %.3f it starts from %.3f", soc, e.Value("soc"))
		}
	}
}

// sector solves the paper's inequality (16), in continuous time, for slopes from lo to hi.
func sector(t *testing.T, lo, hi [2]float64) lmi.Status {
	const sigma, margin = 0.002, 1e-6
	constant := func(rows, columns int, values ...float64) lmi.Expr {
		return lmi.Const(mat.NewDense(rows, columns, values))
	}
	A, C := constant(3, 3, -1/18.2, 0, 0, 0, -1/386.0, 0, 0, 0, 0), constant(2, 3, -1, -1, 0, 0, 0, 0)
	K1, K2 := constant(2, 3, 0, 0, lo[0], 0, 0, lo[1]), constant(2, 3, 0, 0, hi[0], 0, 0, hi[1])
	problem := lmi.NewProblem()
	P, Y := problem.Symmetric(3), problem.Matrix(3, 2)
	flow := P.Mul(A).Sub(Y.Mul(C)).Sub(K1.T().Mul(K2).Scale(0.5))
	cross := K1.Add(K2).T().Scale(0.5).Sub(Y)
	problem.Require(P.Sub(lmi.Identity(3).Scale(margin)))
	problem.Require(lmi.Block([][]lmi.Expr{
		{flow.Add(flow.T()).Add(P.Scale(sigma)), cross},
		{cross.T(), lmi.Identity(2).Scale(-1)},
	}).Scale(-1).Sub(lmi.Identity(5).Scale(margin)))
	solution, err := lmi.Solve(t.Context(), problem)
	if err != nil {
		t.Fatal(err)
	}
	return solution.Status
}

// Theorem 2: (16) has no solution across a turn of the force. The corners, which obsgen uses, still have a slow one.
func TestSectorConditionFailsAcrossATurn(t *testing.T) {
	if got := sector(t, [2]float64{0.00747, 8.106}, [2]float64{0.94923, 23.133}); got != lmi.Optimal {
		t.Errorf("above soc 0.686 it is %v", got)
	}
	if got := sector(t, [2]float64{0.00747, -13.314}, [2]float64{16.156, 82.61}); got != lmi.Infeasible {
		t.Errorf("over the whole range it is %v", got)
	}
	for decay, want := range map[string]design.Verdict{"1e-4": design.Feasible, "1e-3": design.Infeasible} {
		if d := attempt(t, example(t, "lfp-force.yaml"), set("observer.regions", "[{range: [0.02, 0.98]}]"), set("observer.decay", decay)); d.Verdict != want {
			t.Errorf("one gain at a decay of %s is %s", decay, d.Verdict)
		}
	}
}
