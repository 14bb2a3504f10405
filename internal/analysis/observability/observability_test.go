package observability_test

import (
	"context"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/base/budget"
	"github.com/obsgen/obsgen/internal/spec"
)

func study(ctx context.Context, s *spec.Spec, limits budget.Limits) (*observability.Analysis, error) {
	begun, err := observability.Begin(ctx, s)
	if err != nil {
		return nil, err
	}
	begun.Finish(ctx, limits)
	return begun.Analysis, nil
}

func analyze(t *testing.T, equations string, more ...string) *observability.Analysis {
	t.Helper()
	a, err := study(t.Context(), read(t, equations, more...), budget.Limits{Budget: time.Minute})
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func same(t *testing.T, what string, got []string, want string) {
	t.Helper()
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(strings.FieldsSeq(want))) {
		t.Errorf("%s: got %v, want [%s]", what, got, want)
	}
}

func TestPublishedVerdicts(t *testing.T) {
	for _, m := range published {
		t.Run(m.name, func(t *testing.T) {
			o, hard := budget.Limits{Budget: time.Minute}, m.name == "Goodwin" || m.name == "SIWR"
			if hard {
				o.Budget = 100 * time.Millisecond
			}
			a, err := study(t.Context(), read(t, m.equations), o)
			if err != nil {
				t.Fatal(err)
			}
			if a.Rank != m.rank || a.Dimension != m.dimension {
				t.Errorf("rank %d of %d, want %d of %d", a.Rank, a.Dimension, m.rank, m.dimension)
			}
			same(t, "unobservable", a.With(observability.Unobservable), m.hidden)
			if a.Undecided != nil && !(hard && strings.Contains(a.Cause, "ran out of its budget")) {
				t.Errorf("%v undecided: %s", a.Undecided, a.Cause)
			}
			for want, names := range map[observability.Verdict]string{observability.Global: m.global, observability.Local: m.local} {
				for name := range strings.FieldsSeq(names) {
					if a.Variables[name] != want && !slices.Contains(a.Undecided, name) {
						t.Errorf("%s is %s, want %s", name, a.Variables[name], want)
					}
				}
			}
			if a.ErrorProbability <= 0 || a.ErrorProbability > 1e-12 {
				t.Errorf("error probability %g", a.ErrorProbability)
			}
		})
	}
}

func BenchmarkAnalyze(b *testing.B) {
	for _, m := range published {
		s := read(b, m.equations)
		b.Run(m.name, func(b *testing.B) {
			for b.Loop() {
				study(b.Context(), s, budget.Limits{})
			}
		})
	}
}

func TestPoorLoads(t *testing.T) {
	type seen struct {
		rank  int
		names string
	}
	for equations, want := range map[string]map[string]seen{
		onePairSloped: {observability.Ramp: {5, "mq"}, observability.Constant: {4, "mq"}, observability.Rest: {3, "v1 mz"}},
		twoPairs:      {observability.Ramp: {7, "Q"}, observability.Constant: {6, "Q"}, observability.Rest: {5, "z v1 v2"}},
		onePair:       {observability.Ramp: {5, "Q"}, observability.Constant: {4, "Q"}, observability.Rest: {3, "z v1"}},
		leadAcid:      {observability.Ramp: {4, "leak"}, observability.Constant: {3, "leak"}, observability.Rest: {3, "vp leak source voc"}, observability.Sinusoid: {4, ""}},
		strings.Replace(onePair, "3 + z", "3 + z + z^2", 1): {observability.Ramp: {6, "z v1 Q R1 C1 R0"}, observability.Constant: {5, "z Q"}, observability.Rest: {3, "z v1"}},
		"x+ = a*x + c + b*u; y = x + d*u":                   {observability.Ramp: {4, "a"}, observability.Constant: {3, "a"}, observability.Rest: {3, "x a c"}, observability.Sinusoid: {4, ""}},
	} {
		a := analyze(t, equations)
		if len(a.Cases) != 4 {
			t.Fatalf("%s: cases %v", equations, a.Cases)
		}
		for _, c := range a.Cases {
			if w, stated := want[c.When]; stated {
				if c.Rank != w.rank {
					t.Errorf("%s, %s: rank %d, want %d", equations, c.When, c.Rank, w.rank)
				}
				left := slices.DeleteFunc(slices.Clone(a.Names), func(name string) bool {
					return a.Variables[name] == observability.Unobservable || slices.Contains(c.Lost, name)
				})
				same(t, equations+", "+c.When, left, w.names)
			}
		}
	}
}

func TestRemedies(t *testing.T) {
	a := analyze(t, published[0].equations)
	if want := []string{"a01*a12", "a01 + a21 + a12"}; !slices.Equal(a.Instead[:2], want) {
		t.Errorf("instead: %q, want %q", a.Instead, want)
	}
	a = analyze(t, onePairSloped)
	same(t, "instead", a.Instead, "Q/m Q*z")
	same(t, "fix", slices.Concat(a.Fix...), "Q m")
	same(t, "measure", a.Measure, "z")
	for _, mended := range []string{strings.ReplaceAll(onePairSloped, "Q", "7"), onePairSloped + "; y2 = z"} {
		same(t, mended, analyze(t, mended).With(observability.Unobservable), "")
	}
	if a = analyze(t, "x' = -a*b*c*x; y = x"); len(a.Fix) != 1 || len(a.Fix[0]) != 2 || a.FixedRank != 4 {
		t.Errorf("fixing %v gives rank %d, want two names and 4", a.Fix, a.FixedRank)
	}
}

// Each verdict here can be had by hand.
func TestKindsOfModel(t *testing.T) {
	const (
		rising = "functions: {f(s): {at: [0, 1, 2, 3], values: [1, 3, 4, 7]}}"
		peaked = "functions: {f(s): {at: [0, 1, 2], values: [1, 3, 1]}}"
		line   = "functions: {f(s): {at: [0, 1, 2], values: [1, 2, 3]}}"
		flat   = "functions: {f(s): {at: [0, 1], values: [1, 1]}}"
		sheet  = "functions: {\"f(s, w)\": {at: [[0, 1, 2], [0, 1]], values: [[1, 2], [3, 5], [4, 9]]}}"
	)
	for _, c := range []struct{ equations, more, global, local, undecided string }{
		{"x' = -a*x; y = exp(x)", "", "x a", "", ""},
		{"x' = u; y = k*exp(x)", "", "", "", ""},
		{"x' = u; y = k*exp(x) + c", "", "c", "", ""},
		{"x' = u; y = ln(k*x)", "", "x k", "", ""},
		{"x' = a*u; y = ln(k*x)", "", "", "", ""},
		{"x' = u; y = k*tanh(x)", "", "x k", "", ""},
		{"x' = -x; y = k*tanh(x)", "", "", "x k", "x k"},
		{"x' = v; v' = u - k*sin(x) - c*v; y = x", "", "x v k c", "", ""},
		{"x' = u; y = sin(x)", "", "", "x", "x"},
		{"x' = u; y = sin(x)^2 + cos(x)^2", "", "", "", ""},
		{"x' = u; y = tan(x)*cos(x) - sin(x)", "", "", "", ""},
		{"x' = u; y = cosh(x) + sinh(x) - exp(x)", "", "", "", ""},
		{"x' = u; y = asin(x) + acos(x)", "", "", "", ""},
		{"x' = u; y = a*sin(x) + b*cos(x)", "", "", "", ""},
		{"x' = -a*x; y = cosh(x)", "", "a", "x", "x"},
		{"x' = -a*x; y = atan(x)", "", "x a", "", ""},
		{"x' = -a*x; y = atanh(x)", "", "x a", "", ""},
		{"x' = -a*x; y = asinh(x)", "", "x a", "", ""},
		{"x' = u - k*sqrt(x); y = x", "", "x k", "", ""},
		{"x' = u - k*x^n; y = x", "", "x k n", "", ""},
		{"x' = -x; y = x^2; s = x^4; r = 2*x", "", "s", "x r", ""},
		{"x' = 0; y = abs(x)", "", "", "x", "x"},
		{"y = a*u + b", "", "a b", "", ""},
		{"x+ = a*x + b*u; y = x", "", "x a b", "", ""},
		{"x+ = a*x + b*u; y = c*x", "", "a", "", ""},
		{"x+ = r*x*(1 - x); y = x", "", "x r", "", ""},
		{"x+ = v; v+ = u; y = x + k*u", "", "x v k", "", ""},
		{"x' = -a*x + u; h+ = h; y = x + h", "", "x a h", "", ""},
		{"x' = -i/Q; y = f(x) - r*i", rising, "x Q r", "", ""},
		{"x' = 0; y = f(x)", peaked, "", "x", "x"},
		{"x' = -i; y = f(x) + bias", rising, "", "x bias", "x bias"},
		{"x' = -i; y = f(x) + bias", line, "", "", ""},
		{"x' = -i; y = f(x)", flat, "", "", ""},
		{"x' = -i; y = f(x, u)", sheet, "x", "", ""},
		{"x' = -x + i; y = x - if(i < 0, rc, rd)*i", "", "x rc rd", "", ""},
		{"y = if(i < 0, a + b, a - b)*i", "", "", "a b", "a b"},
		{"y = if(i < 0, if(i > 1, a, b), c)*i", "", "b c", "", ""},
	} {
		a := analyze(t, c.equations, c.more)
		same(t, c.equations+": global", a.With(observability.Global), c.global)
		same(t, c.equations+": local", a.With(observability.Local), c.local)
		same(t, c.equations+": undecided", a.Undecided, c.undecided)
		if a.Undecided != nil && !strings.Contains(a.Cause, " on line ") {
			t.Errorf("%s: the cause names no line: %s", c.equations, a.Cause)
		}
	}
}

func TestCasesOfBranchesAndTables(t *testing.T) {
	lost := map[string]string{}
	for _, c := range analyze(t, "x' = -i; y = f(x) + bias - if(i < 0, rc, rd)*i", "functions: {f(s): {at: [0, 1, 2], values: [1, 3, 4]}}").Cases {
		lost[c.When] = strings.Join(c.Lost, " ")
	}
	for when, want := range map[string]string{"i < 0": "rd", "0 <= i": "rc", "between two knots of f": "x bias"} {
		if lost[when] != want {
			t.Errorf("%s loses %q, want %q; the cases are %q", when, lost[when], want, slices.Sorted(maps.Keys(lost)))
		}
	}
}

func TestPoleIsNamed(t *testing.T) {
	_, err := study(t.Context(), read(t, "x' = u; y = 1/((x + 1)^2 - x^2 - 2*x - 1)"), budget.Limits{})
	if err == nil || !strings.Contains(err.Error(), "test.yaml:8:") || !strings.Contains(err.Error(), "divisor is zero") {
		t.Errorf("got %v", err)
	}
}

func TestStoppedGlobalTestKeepsLocalVerdicts(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := read(t, published[9].equations)
	for want, o := range map[string]budget.Limits{
		"1 MB (--memory)": {Memory: 1 << 20, Budget: time.Minute},
		"interrupted":     {Progress: func(string) { cancel() }},
	} {
		within := map[bool]context.Context{true: ctx, false: t.Context()}[o.Progress != nil]
		a, err := study(within, s, o)
		if err != nil || a.Rank != 11 || len(a.Undecided) != 11 || !strings.Contains(a.Cause, want) {
			t.Errorf("want %s; got %+v, %v", want, a, err)
		}
	}
}

// The slope of each function modulo a prime must be the one that package algebra derives.
func TestSlopesOfFunctionsAgree(t *testing.T) {
	for _, name := range append(algebra.TrigNames(), "tanh", "exp", "ln") {
		f := name + "(x)"
		slope := algebra.Diff(read(t, "x' = u; y = "+f).Outputs[0].Expr, "x").Text(17)
		// z follows f(x), so z − f(x) is constant, and only that constant shows.
		if a := analyze(t, "x' = u; z' = u*("+slope+"); y = z - "+f); a.Rank != 1 {
			t.Errorf("%s: rank %d, want 1", name, a.Rank)
		}
	}
}
