package certify

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/obsgen/obsgen/algebra"
)

// problemOf poses one gain for a model of x and y, with each state clamped to the box if that bounds it.
func problemOf(changes []algebra.Expr, output algebra.Expr, box algebra.Box, decay float64) *Problem {
	names := []string{"x", "y"}[:len(changes)]
	p := &Problem{Period: 1, Change: NewSlopes(changes, names, nil).Enclose(box, indices(len(changes)))}
	for _, name := range names {
		state := State{Width: math.Inf(1)}
		if v, bounded := box[name]; bounded {
			state = State{Width: v.Width(), Clamped: true}
		}
		p.States = append(p.States, state)
	}
	slopes := NewSlopes([]algebra.Expr{output}, names, nil).Enclose(box, []int{0})
	p.Modes = []Mode{{Decay: decay, Noise: []float64{0.01}, Slopes: []Polytope{slopes}}}
	return p
}

// oscillator has a stiffness that varies by a radius as well as by vertices.
func oscillator() *Problem {
	changes := []algebra.Expr{algebra.Mul(number(0.1), y), algebra.Mul(number(-0.1), algebra.Sin(x))}
	p := problemOf(changes, x, algebra.Box{"x": Within(3)}, 0.1)
	p.Change.Radius[1][1], p.Modes[0].Slopes[0].Radius[0][0] = 0.01, 0.1
	return p
}

func TestCorruptedCertificateFailsTheCheck(t *testing.T) {
	for name, corrupt := range map[string]func(p *Problem, c *Certificate){
		"nothing":                    func(*Problem, *Certificate) {},
		"a weaker gain":              func(_ *Problem, c *Certificate) { c.Modes[0].Gains[0].L[0][0] *= 0.8 },
		"a far stronger gain":        func(_ *Problem, c *Certificate) { c.Modes[0].Gains[0].L[0][0] *= 100 },
		"a gain of NaN":              func(_ *Problem, c *Certificate) { c.Modes[0].Gains[0].L[1][0] = math.NaN() },
		"an indefinite P":            func(_ *Problem, c *Certificate) { c.Lyapunov[1][1] = -1 },
		"a larger Q":                 func(_ *Problem, c *Certificate) { c.Modes[0].Predicted[1][1] *= 1.1 },
		"a plain clamp":              func(_ *Problem, c *Certificate) { c.Projected = nil },
		"a negative multiplier":      func(_ *Problem, c *Certificate) { c.Modes[0].Multipliers[0][0] = -1 },
		"no multiplier":              func(_ *Problem, c *Certificate) { c.Modes[0].Multipliers[1][1] = 0 },
		"a faster decay":             func(p *Problem, _ *Certificate) { p.Modes[0].Decay *= 1.1 },
		"a wider radius of dynamics": func(p *Problem, _ *Certificate) { p.Change.Radius[1][1] *= 2 },
		"a wider radius of slopes":   func(p *Problem, _ *Certificate) { p.Modes[0].Slopes[0].Radius[0][0] *= 2 },
	} {
		p := oscillator()
		c, err := p.Try(t.Context())
		if c == nil {
			t.Fatal("no certificate", err)
		}
		if corrupt(p, c); p.Holds(c) != (name == "nothing") {
			t.Errorf("with %s corrupted, the check says %v", name, p.Holds(c))
		}
	}
}

// The solver works in scaled units, and so finds this gain at once. Only the check sees that float32 cannot hold it.
func TestAGainThatSinglePrecisionCannotHoldIsUndecided(t *testing.T) {
	for slope, want := range map[float64]Verdict{1e-30: Proved, 1e-43: Undecided} {
		p := problemOf([]algebra.Expr{number(0)}, algebra.Mul(number(slope), x), algebra.Box{"x": {Hi: 1}}, 0.01)
		if _, got, err := p.Solve(t.Context()); got != want || err != nil {
			t.Errorf("a slope of %g has verdict %d, want %d: %v", slope, got, want, err)
		}
	}
}

// With a slope from a to b, the best factor is (b − a)/(b + a).
func TestBestDecayOfOneState(t *testing.T) {
	p := problemOf([]algebra.Expr{number(0)}, algebra.Add(x, algebra.Mul(x, x)), algebra.Box{"x": {Hi: 1}}, 1)
	if _, verdict, _ := p.Solve(t.Context()); verdict != Impossible {
		t.Errorf("a decay of 1 has verdict %d", verdict)
	}
	if best, _ := p.BestDecay(t.Context(), 1); best > math.Ln2 || best < 0.96*math.Ln2 {
		t.Errorf("the best decay is %g, want ln 2", best)
	}
}

// The nearest point of a convex set is nearer to every point of it than the start was.
func TestProjectionNeverGrowsTheError(t *testing.T) {
	const n = 4
	random := rand.New(rand.NewPCG(3, 3))
	clamp := func(_ int, e algebra.Expr) algebra.Expr { return algebra.Min(algebra.Max(e, number(-1)), number(1)) }
	names := []string{"a", "b", "c", "d"}
	var estimate []algebra.Expr
	for _, name := range names {
		estimate = append(estimate, algebra.Var(name))
	}
	for trial := range 12 {
		root := tabulate(n, n, func(int, int) float64 { return random.NormFloat64() })
		P := tabulate(n, n, func(i, j int) (total float64) {
			for _, row := range root {
				total += row[i] * row[j]
			}
			return total + 0.01*kronecker(i, j)
		})
		states := indices(1 + trial%maxProjected)
		projection := NewProjection(P, states)
		var tries []func(dst, x []float64)
		for _, try := range projection.Tries(estimate, clamp) {
			tries = append(tries, algebra.Compile(names, append(try, projection.Length(try))...))
		}
		for range 300 {
			at, before, after := make([]float64, n), make([]interval, n), make([]interval, n)
			for i := range at {
				at[i] = 2 * random.NormFloat64()
			}
			best, move := []float64{n: math.Inf(1)}, make([]float64, n+1)
			for _, try := range tries {
				if try(move, at); move[n] < best[n] {
					copy(best, move)
				}
			}
			for i := range at {
				truth := min(max(at[i]+best[i]+0.1*random.NormFloat64(), -1), 1)
				before[i], after[i] = point(at[i]-truth), point(at[i]+best[i]-truth)
				if i < len(states) && math.Abs(at[i]+best[i]) > 1+1e-9 {
					t.Fatalf("%v moves by %v, and stays outside", at, best)
				}
			}
			if length(P, after) > length(P, before)*(1+1e-6) {
				t.Fatalf("moving %v by %v grows the error from %g to %g", at, best, length(P, before), length(P, after))
			}
		}
	}
}
