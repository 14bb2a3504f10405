package hybrid_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/observer/method/hybrid"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// randomSpec returns a chain of two or three states, of which the first is measured.
func randomSpec(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 13))
	names := []string{"a", "b", "c"}[:2+random.IntN(2)]
	size := func(most float64) float64 { return math.Round(100*most*(2*random.Float64()-1)) / 100 }
	curve := func() string {
		form := []string{"sin(2 * %s)", "tanh(3 * %s)", "bumps(%s)", "u * sin(%s)", "abs(%s)"}[random.IntN(5)]
		return fmt.Sprintf(form, names[random.IntN(len(names))])
	}
	var states strings.Builder
	for i, name := range names {
		rate := fmt.Sprintf("%g * u - %g * %s + %g * %s", size(1), 0.6+size(0.6), name, size(0.3), curve())
		if i+1 < len(names) {
			rate += " + " + names[i+1]
		}
		limits := ""
		if i == 0 || random.IntN(2) == 0 {
			limits = ", range: [-1, 1]"
		}
		if random.IntN(4) == 0 {
			fmt.Fprintf(&states, "  %s: {rate: %s%s}\n", name, rate, limits)
		} else {
			fmt.Fprintf(&states, "  %s: {next: %[1]s + 0.1 * (%s)%s}\n", name, rate, limits)
		}
	}
	open := ""
	if random.IntN(3) == 0 {
		open = ", open_loop: [" + names[len(names)-1] + "]"
	}
	return fmt.Sprintf(`version: 1
period: 0.1
functions:
  bumps(x): {at: [-1, -0.3, 0.2, 1], values: [0.5, -0.6, 0.3, 0]}
inputs: {u: {range: [-1, 1]}}
states:
%soutputs: {y: {model: a + %g * bumps(a) + %g * %s}}
observer: {decay: %g%s}
`, &states, size(0.4), size(0.1), curve(), 0.5+size(0.4), open)
}

// A pair is a true state, an estimate, and the inputs of two samples.
type pair struct {
	truth, estimate []float64
	before, after   float64
}

// A stepper takes one step of a compiled estimator from any pair.
type stepper struct {
	*compile.Result
	estimator    *modeltest.Estimator
	next, output func(dst, x []float64) // of the states and then the input
}

func newStepper(t *testing.T, r *compile.Result) *stepper {
	names := spec.Names(r.Model.States, r.Model.Inputs)
	var next []algebra.Expr
	for _, v := range r.Model.States {
		next = append(next, r.Model.Next[v.Name])
	}
	return &stepper{r, modeltest.Start(t, r.Program), algebra.Compile(names, next...), algebra.Compile(names, r.Model.Outputs[0].Expr)}
}

func (s *stepper) length(truth, estimate []float64) float64 {
	var errors []float64
	for _, name := range s.Design.Proof.States {
		i := slices.Index(spec.Names(s.Model.States), name)
		errors = append(errors, estimate[i]-truth[i])
	}
	return lengthIn(s.Design.Regions[0].Proof.Lyapunov, errors)
}

// excess returns the factor by which a step shrinks the error, over the promised one. It is 0 where nothing is promised.
func (s *stepper) excess(p pair) float64 {
	reading := func(x []float64, u float64) float64 {
		var y [1]float64
		s.output(y[:], append(slices.Clone(x), u))
		return y[0]
	}
	truth, estimate := make([]float64, len(p.truth)), make([]float64, len(p.truth))
	s.next(truth, append(slices.Clone(p.truth), p.before))
	e := s.estimator
	for i, v := range s.Model.States {
		if !v.Range.Contains(truth[i]) {
			return 0
		}
		e.Guess(v.Name, p.estimate[i])
	}
	e.Step(p.before, reading(p.estimate, p.before)) // which leaves the estimate as it is
	e.Step(p.after, reading(truth, p.after))
	for i, v := range s.Model.States {
		estimate[i] = e.Value(v.Name)
	}
	start := s.length(p.truth, p.estimate)
	if start < 1e-4 { // rounding would show
		return 0
	}
	return s.length(truth, estimate) / start / math.Exp(-s.Design.Regions[0].Decay*s.Model.Period)
}

// near returns a pair about a distance from another, inside all that the design assumes.
func (s *stepper) near(p pair, distance float64, random *rand.Rand) pair {
	move := func(x float64, within [2]float64) float64 {
		return min(max(x+distance*random.NormFloat64(), within[0]), within[1])
	}
	q := pair{before: move(p.before, s.Design.Envelope["u"]), after: move(p.after, s.Design.Envelope["u"])}
	for i, v := range s.Model.States {
		domain, bounded := s.Design.Proof.Domain[v.Name]
		if !bounded {
			domain = [2]float64{-3, 3}
		}
		q.truth, q.estimate = append(q.truth, move(p.truth[i], domain)), append(q.estimate, move(p.estimate[i], domain))
		if !slices.Contains(s.Design.Proof.States, v.Name) { // its error is a disturbance, with a bound of its own
			q.estimate[i] = q.truth[i]
		}
	}
	return q
}

// worst climbs from random pairs to the one whose step shrinks the error least.
func (s *stepper) worst(seed uint64) (most float64, at pair) {
	const climbs, steps = 8, 300
	random, n := rand.New(rand.NewPCG(seed, 1)), len(s.Model.States)
	for range climbs {
		p, excess := pair{truth: make([]float64, n), estimate: make([]float64, n)}, 0.0
		for k := range steps {
			q := s.near(p, math.Pow(0.03, float64(k)/steps), random)
			if got := s.excess(q); got > excess {
				p, excess = q, got
			}
		}
		if excess > most {
			most, at = excess, p
		}
	}
	return most, at
}

// certifiedBy returns nil unless a random model is certified, in one region.
func certifiedBy(t *testing.T, by method.Method, seed uint64) *compile.Result {
	s, err := compile.Read("random.yaml", []byte(randomSpec(seed)))
	if err != nil {
		t.Fatal(err)
	}
	m, err := model.New(s)
	if err != nil {
		t.Fatal(err)
	}
	r, err := compile.Model(t.Context(), m, by, compile.Options{})
	if err != nil {
		t.Fatalf("%v\n%s", err, randomSpec(seed))
	}
	if r.Program == nil || len(r.Design.Regions) > 1 {
		return nil
	}
	return r
}

const randomModels = 40

func TestNoStepOfARandomModelBreaksThePromise(t *testing.T) {
	kinds, closest := map[string]int{}, 0.0
	for seed := range uint64(randomModels) {
		r := certifiedBy(t, hybrid.Weakened["none"], seed)
		if r == nil {
			continue
		}
		most, at := newStepper(t, r).worst(seed)
		if closest = max(closest, most); most > 1 {
			t.Errorf("from %+v the error ends %g times as large as promised, in\n%s", at, most, randomSpec(seed))
		}
		recheck(t, r.Design)
		kinds[fmt.Sprint(len(r.Design.Regions[0].Proof.Projected), " projected")]++
		for _, o := range r.Design.Uncorrected {
			kinds[string(o.Role)]++
		}
	}
	t.Logf("certified %v; the worst step keeps %.5f of what it may", kinds, closest)
	for _, kind := range []string{"0 projected", "1 projected", "2 projected", string(design.Coupled), string(design.Settles)} {
		if kinds[kind] == 0 {
			t.Errorf("no model of the kind %q was certified, so the test says nothing of it", kind)
		}
	}
}

func TestTheSearchFindsEachHoleInTheProof(t *testing.T) {
	for hole, by := range hybrid.Weakened {
		found := hole == "none"
		for seed := uint64(0); seed < randomModels && !found; seed++ {
			if r := certifiedBy(t, by, seed); r != nil {
				most, _ := newStepper(t, r).worst(seed)
				found = most > 1
			}
		}
		if !found {
			t.Errorf("with %s, no step broke the promise", hole)
		}
	}
}
