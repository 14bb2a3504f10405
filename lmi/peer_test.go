package lmi_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/bench/csdp"
	"github.com/obsgen/obsgen/internal/testing/testenv"
	"github.com/obsgen/obsgen/lmi"
)

type knownProblem struct{ name, optimum string }

// sdplib lists the problems at hand from Borchers, "SDPLIB 1.2, a library of
// semidefinite programming test problems", doi:10.1080/10556789908805769.
func sdplib(t testing.TB) (problems []knownProblem) {
	text, err := os.ReadFile(testenv.Shared(t, "data", "sdplib", "optimal.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		problems = append(problems, knownProblem{row[0], row[3]})
	}
	return problems
}

func TestSDPLIB(t *testing.T) {
	for _, known := range sdplib(t) {
		t.Run(known.name, func(t *testing.T) {
			text, err := os.ReadFile(testenv.Shared(t, "data", "sdplib", known.name+".dat-s"))
			if err != nil {
				t.Fatal(err)
			}
			p := read(t, string(text))
			switch known.optimum {
			case "primal infeasible":
				wantInfeasible(t, p)
			case "dual infeasible":
				wantStatus(t, p, lmi.Unbounded)
			default:
				want, lastDigit := printed(t, known.optimum)
				if got := wantStatus(t, p, lmi.Optimal).Objective; math.Abs(got-want) > lastDigit/2 {
					t.Errorf("objective %.9g, want %s", got, known.optimum)
				}
			}
		})
	}
}

// printed returns a number written as d.ddde±xx, and the worth of its last digit.
func printed(t *testing.T, text string) (value, lastDigit float64) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	decimals := strings.Index(text, "e") - strings.Index(text, ".") - 1
	return value, math.Pow(10, math.Floor(math.Log10(math.Abs(value)))-float64(decimals))
}

// agreeWithCSDP solves p, has CSDP solve its SDPA file, and returns the verdict
// that they share, or Inaccurate if CSDP gives up.
func agreeWithCSDP(t *testing.T, name string, p *lmi.Problem) lmi.Status {
	t.Helper()
	file := filepath.Join(t.TempDir(), "problem.dat-s")
	if err := os.WriteFile(file, []byte(write(t, p)), 0o600); err != nil {
		t.Fatal(err)
	}
	theirs, err := csdp.Run(t.Context(), testenv.Program(t, "csdp"), file)
	if err != nil {
		t.Fatal(err)
	}
	if theirs.Status == lmi.Inaccurate.String() {
		return lmi.Inaccurate
	}
	ours := solve(t, p)
	if ours.Status.String() != theirs.Status || ours.Status == lmi.Optimal && !near(ours.Objective, theirs.Objective, 1e-6) {
		t.Errorf("%s: %v at %.9g, but CSDP is %s at %.9g", name, ours.Status, ours.Objective, theirs.Status, theirs.Objective)
	}
	return ours.Status
}

func TestRandomProblemsAgreeWithCSDP(t *testing.T) {
	verdicts := map[lmi.Status]int{}
	for seed := range 60 {
		rng := seeded(seed)
		p, n := lmi.NewProblem(), 4+rng.IntN(4)
		random := func() lmi.Expr {
			f := lmi.Const(randomMatrix(rng, n, n, 1))
			return f.Add(f.T())
		}
		// An even seed has a feasible point, and an odd one a lower bound.
		s, cost := random(), number(0)
		if seed%2 == 0 {
			s = s.Mul(s)
		}
		for range 1 + rng.IntN(2*n) {
			x, f, c := p.Scalar(), random(), number(rng.NormFloat64())
			if seed%2 == 1 {
				c = f.Trace()
			}
			s, cost = s.Add(x.Mul(f)), cost.Add(x.Mul(c))
		}
		p.Require(s)
		p.Minimize(cost)
		verdicts[agreeWithCSDP(t, fmt.Sprint("seed ", seed), p)]++
	}
	if min(verdicts[lmi.Optimal], verdicts[lmi.Infeasible], verdicts[lmi.Unbounded]) < 3 {
		t.Errorf("too few problems of some kind were compared: %v", verdicts)
	}
}

func TestObserversAgreeWithCSDP(t *testing.T) {
	verdicts := map[lmi.Status]int{}
	for seed := range 6 {
		outputs := 1 + seed%2
		pl := slowPlant(seeded(seed), 3+seed, outputs, 1<<outputs)
		for _, decay := range []float64{1e-4, 1e-3, 0.1} {
			name := fmt.Sprintf("seed %d, decay %g", seed, decay)
			verdicts[agreeWithCSDP(t, name+", noise", pl.leastNoise(decay))]++
			verdicts[agreeWithCSDP(t, name+", margin", pl.widestMargin(decay))]++
		}
	}
	if min(verdicts[lmi.Optimal], verdicts[lmi.Infeasible]) < 3 {
		t.Errorf("too few problems of some kind were compared: %v", verdicts)
	}
}
