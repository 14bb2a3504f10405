package hybrid_test

import (
	"encoding/json"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
)

// This file is what a stranger would write from docs/certificate.md. It reads nothing but design.json,
// and takes only the parser of expressions from obsgen.

type matrix = [][]float64

type polytope struct {
	Vertices []matrix
	Radius   matrix
}

type storedRegion struct {
	Range   []float64
	Outputs []string
	Decay   float64
	Proof   *struct {
		Lyapunov, Predicted, Multipliers matrix
		Projected                        []string
		Gains                            []struct {
			When              map[string][2]float64
			Gain, Multipliers matrix
			Slopes            polytope
		}
	}
}

type stored struct {
	Period   float64
	Schedule string
	Envelope map[string][2]float64
	Regions  []storedRegion
	Acquire  *storedRegion
	Proof    struct {
		States         []string
		Domain, Clamps map[string][2]float64
		Change         polytope
		Model          equations
	}
}

type equations struct {
	Tables map[string]struct {
		At     matrix
		Values []float64
	}
	Let           []string
	Next, Outputs map[string]string
}

func (q *equations) Name(name string, _ int) algebra.Expr { return algebra.Var(name) }

func (q *equations) Call(name string, args []algebra.Expr, _ int) algebra.Expr {
	if trig := algebra.Trig(name); trig != nil {
		return trig(args[0])
	}
	exact := func(values []float64) (all []*big.Rat) {
		for _, x := range values {
			r, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'g', -1, 64))
			all = append(all, r)
		}
		return all
	}
	var knots [][]*big.Rat
	for _, axis := range q.Tables[name].At {
		knots = append(knots, exact(axis))
	}
	table, _ := algebra.NewTable(name, knots, exact(q.Tables[name].Values))
	return algebra.Lookup(table, args...)
}

func (q *equations) parse(t *testing.T, texts map[string]string, names []string) (all []algebra.Expr) {
	parse := func(text string) algebra.Expr {
		e, err := algebra.Parse(text, q)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		return e
	}
	for _, name := range names {
		all = append(all, parse(texts[name]))
	}
	meanings := map[string]algebra.Expr{}
	for _, line := range q.Let {
		name, text, _ := strings.Cut(line, " = ")
		meanings[name] = algebra.Substitute(parse(text), meanings)
	}
	for i := range all {
		all[i] = algebra.Substitute(all[i], meanings)
	}
	return all
}

func dense(rows matrix) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

func lengthIn(P matrix, e []float64) float64 {
	v := mat.NewVecDense(len(e), e)
	return math.Sqrt(mat.Inner(v, dense(P), v))
}

// halfStepHolds checks e → e + through·X·e, for X anywhere in a polytope.
func halfStepHolds(before, after, through *mat.Dense, of polytope, multipliers matrix) bool {
	n, rows := through.Dims()
	for _, vertex := range of.Vertices {
		var moved, loss mat.Dense
		moved.Mul(through, dense(vertex))
		step, allowed := mat.NewDense(n, n+rows, nil), mat.NewDense(n+rows, n+rows, nil)
		step.Copy(&moved)
		allowed.Copy(before)
		for i := range n {
			step.Set(i, i, step.At(i, i)+1)
		}
		for k, row := range of.Radius {
			reciprocal := 0.0
			for j, r := range row {
				if allowed.Set(j, j, allowed.At(j, j)-multipliers[k][j]); r > 0 {
					reciprocal += r * r / multipliers[k][j]
				}
			}
			if allowed.Set(n+k, n+k, 1); reciprocal > 0 {
				allowed.Set(n+k, n+k, 1/reciprocal)
				step.SetCol(n+k, mat.Col(nil, k, through))
			}
		}
		loss.Product(step.T(), after, step)
		loss.Sub(allowed, &loss)
		if !new(mat.Cholesky).Factorize(mat.NewSymDense(n+rows, loss.RawMatrix().Data)) {
			return false
		}
	}
	return true
}

// holdsSlopes tries the slopes of some expressions, less the identity if they are next states, against a polytope.
func holdsSlopes(t *testing.T, rows []algebra.Expr, states []string, own float64, box map[string][2]float64, p polytope) {
	var slopes []algebra.Expr
	for _, row := range rows {
		for _, x := range states {
			slopes = append(slopes, algebra.Diff(row, x))
		}
	}
	names, random := algebra.Add(rows...).Vars(), rand.New(rand.NewPCG(5, 5))
	evaluate, at, J := algebra.Compile(names, slopes...), make([]float64, len(names)), make([]float64, len(slopes))
	for range 200 {
		for i, name := range names {
			within, bounded := box[name]
			if !bounded {
				within = [2]float64{-10, 10}
			}
			at[i] = within[0] + (within[1]-within[0])*min(max(1.2*random.Float64()-0.1, 1e-9), 1-1e-9)
		}
		evaluate(J, at)
		reaches := make([]float64, len(p.Vertices)) // beyond J, in one direction
		for k := range J {
			i, j, side := k/len(states), k%len(states), float64(random.IntN(3)-1)
			if i == j {
				J[k] -= own
			}
			for v, vertex := range p.Vertices {
				reaches[v] += side*(vertex[i][j]-J[k]) + math.Abs(side)*(p.Radius[i][j]+1e-12*(1+math.Abs(J[k])))
			}
		}
		if !(slices.Max(reaches) >= 0) {
			t.Fatalf("at %v = %v, the slopes %v lie outside %v", names, at, J, p)
		}
	}
}

// recheck checks the inequalities of each certificate, and tries the stored model against its polytopes.
func recheck(t *testing.T, from *design.Design) {
	t.Helper()
	var d stored
	if data, err := from.JSON(); err != nil || json.Unmarshal(data, &d) != nil {
		t.Fatal("design.json does not open", err)
	}
	states, model := d.Proof.States, &d.Proof.Model
	box := func(more map[string][2]float64) map[string][2]float64 {
		all := map[string][2]float64{}
		for _, ranges := range []map[string][2]float64{d.Envelope, d.Proof.Domain, more} {
			for name, v := range ranges {
				all[name] = v
			}
		}
		return all
	}
	holdsSlopes(t, model.parse(t, model.Next, states), states, 1, box(nil), d.Proof.Change)
	if d.Acquire != nil {
		d.Regions = append(d.Regions, *d.Acquire)
	}
	for _, r := range d.Regions {
		if r.Proof == nil {
			continue
		}
		P, Q, identity := dense(r.Proof.Lyapunov), dense(r.Proof.Predicted), mat.NewDense(len(states), len(states), nil)
		for i, name := range states {
			identity.Set(i, i, 1)
			_, clamped := d.Proof.Clamps[name]
			for j := range states {
				if clamped && !slices.Contains(r.Proof.Projected, name) && i != j && (P.At(i, j) != 0 || Q.At(i, j) != 0) {
					t.Errorf("the clamp of %s can grow the error", name)
				}
			}
		}
		var shrunk mat.Dense
		shrunk.Scale(math.Exp(-2*r.Decay*d.Period), P)
		holds := new(mat.Cholesky).Factorize(mat.NewSymDense(len(states), P.RawMatrix().Data))
		holds = holds && halfStepHolds(&shrunk, Q, identity, d.Proof.Change, r.Proof.Multipliers)
		for _, g := range r.Proof.Gains {
			against, where := dense(g.Gain), box(g.When)
			against.Scale(-1, against)
			holds = holds && halfStepHolds(Q, P, against, g.Slopes, g.Multipliers)
			if len(r.Range) == 2 {
				where[d.Schedule] = [2]float64(r.Range)
			}
			holdsSlopes(t, model.parse(t, model.Outputs, r.Outputs), states, 0, where, g.Slopes)
		}
		if !holds {
			t.Errorf("the certificate of region %v does not hold", r.Range)
		}
	}
}

func TestExamplesCanBeRecheckedFromTheirJSON(t *testing.T) {
	for _, name := range []string{"lfp-force.yaml", "panasonic-fitted.yaml", "polito.yaml"} {
		recheck(t, attempt(t, example(t, name)))
	}
}
