package groebner_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/bench/singular"
	"github.com/obsgen/obsgen/groebner"
)

func parseAll(ring *algebra.Ring, texts string) (polys []*algebra.Poly) {
	for text := range strings.SplitSeq(texts, ",") {
		polys = append(polys, ring.MustParse(text))
	}
	return polys
}

func TestEdgeCases(t *testing.T) {
	for _, c := range []struct {
		variables   int
		ideal, want string // the basis, the dimension and the solutions
	}{
		{0, "0", "[] 0 1"},
		{0, "3", "[1] -1 0"},
		{1, "x0^2 - 1, x0^3 - 1", "[x0 - 1] 0 1"},
		{2, "0, 0", "[] 2 <nil>"},
		{2, "x0, 0, x0, x0 + 1", "[1] -1 0"},
		{2, "2*x0*x1", "[x0*x1] 1 <nil>"},
		{3, "x0^32767, x1^32767, x2^32767", "[x2^32767 x1^32767 x0^32767] 0 35181150961663"},
	} {
		for _, prime := range []uint64{0, 5} {
			ring := singular.Ring(c.variables, prime)
			for _, o := range orders(ring) {
				b := compute(t, parseAll(ring, c.ideal), o.ours)
				solutions, _ := b.Solutions()
				if got := fmt.Sprint(b.Polys(), b.Dimension(), solutions); got != c.want {
					t.Errorf("%s in %v, %s: got %s, want %s", c.ideal, ring, o.theirs, got, c.want)
				}
			}
		}
	}
}

func TestBadInputIsAnError(t *testing.T) {
	ring := algebra.NewRing("x", "y")
	ideal, stranger := parseAll(ring, "x*y - 1"), algebra.NewRing("z").Var("z")
	ctx := t.Context()
	errOf := func(_ any, err error) error { return err }
	for _, c := range []struct {
		err  error
		want string
	}{
		{errOf(groebner.Compute(ctx, nil, groebner.Lex())), "no generators"},
		{errOf(groebner.Compute(ctx, append(ideal, stranger), groebner.Lex())), "different rings"},
		{errOf(groebner.Compute(ctx, ideal, groebner.Block([]string{"x"}, []string{"x"}))), "named twice"},
		{errOf(groebner.Eliminate(ctx, ideal, []string{"z"})), `no variable "z"`},
		{errOf(groebner.Saturate(ctx, ideal, stranger)), "different rings"},
		{errOf(compute(t, ideal, groebner.Lex()).NormalForm(ctx, stranger)), "different rings"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want %s", c.err, c.want)
		}
	}
}

func TestManyVariables(t *testing.T) {
	for _, n := range []int{60, 130} {
		// Each variable is the next plus 1, and the product of the ends is 6.
		ring := singular.Ring(n, 0)
		ideal := parseAll(ring, fmt.Sprintf("x0*x%d - 6", n-1))
		for i := range n - 1 {
			ideal = append(ideal, ring.MustParse(fmt.Sprintf("x%d - x%d - 1", i, i+1)))
		}
		want := ring.MustParse(fmt.Sprintf("(x%[1]d + %[1]d)*x%[1]d - 6", n-1))
		for _, o := range orders(ring) {
			if polys := compute(t, ideal, o.ours).Polys(); len(polys) != n || !slices.ContainsFunc(polys, want.Equal) {
				t.Errorf("%d variables, %s: got %v", n, o.theirs, polys)
			}
		}
	}
}

func TestOverflowIsAnError(t *testing.T) {
	ring := algebra.NewRing("x", "y", "z")
	_, given := groebner.Compute(t.Context(), []*algebra.Poly{ring.Var("x").Pow(1 << 16)}, groebner.Lex())
	_, inPair := groebner.Compute(t.Context(), parseAll(ring, "x^20000*y - 1, x*y^20000 - z"), groebner.GRevLex())
	_, inResult := groebner.Compute(t.Context(), parseAll(ring, "x - y^2, y - z^20000"), groebner.Lex())
	_, inNormalForm := compute(t, parseAll(ring, "x - y^20000"), groebner.Lex()).NormalForm(t.Context(), ring.MustParse("x^4"))
	for i, err := range []error{given, inPair, inResult, inNormalForm} {
		if !errors.Is(err, groebner.ErrOverflow) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func TestMemoryBudget(t *testing.T) {
	for _, prime := range []uint64{0, 32003} {
		ideal := singular.Cyclic(9, prime)
		for _, o := range orders(ideal[0].Ring()) {
			if _, err := groebner.Compute(t.Context(), ideal, o.ours, groebner.WithMemory(2<<20)); !errors.Is(err, groebner.ErrMemory) {
				t.Errorf("%s modulo %d: %v", o.theirs, prime, err)
			}
		}
	}
	if _, err := groebner.Compute(t.Context(), singular.Cyclic(6, 0), groebner.GRevLex(), groebner.WithMemory(2<<20)); err != nil {
		t.Errorf("a small system: %v", err)
	}
}

func TestCancellationStopsAllWork(t *testing.T) {
	before := runtime.NumGoroutine()
	ideal := singular.Cyclic(10, 0) // takes hours
	for _, o := range orders(ideal[0].Ring()) {
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		if _, err := groebner.Compute(ctx, ideal, o.ours); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%s: %v", o.theirs, err)
		}
		cancel()
	}
	for start := time.Now(); runtime.NumGoroutine() > before; time.Sleep(time.Millisecond) {
		if time.Since(start) > 10*time.Second {
			t.Fatal("goroutines are still at work")
		}
	}
}

func TestCancellationAtEveryReport(t *testing.T) {
	for _, ideal := range [][]*algebra.Poly{singular.Katsura(3, 0), singular.Katsura(3, 0)[:3]} {
		var stages []groebner.Stage
		for last, err := 0, context.Canceled; err != nil; last++ {
			ctx, cancel := context.WithCancel(t.Context())
			stages = nil
			_, err = groebner.Compute(ctx, ideal, groebner.Lex(), groebner.WithProgress(func(p groebner.Progress) {
				if stages = append(stages, p.Stage); len(stages) > last {
					cancel()
				}
			}))
			cancel()
			if len(stages) > last+1 || err != nil && !errors.Is(err, context.Canceled) {
				t.Fatalf("cancelled at report %d: %d reports, %v", last+1, len(stages), err)
			}
		}
		if want := []groebner.Stage{groebner.Reducing, groebner.Lifting, groebner.Verifying}; !slices.Equal(slices.Compact(stages), want) {
			t.Errorf("the stages were %v", stages)
		}
	}
}
