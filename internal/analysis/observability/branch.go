package observability

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

const (
	// branchTrials is the number of points at which the switches of a model are tried.
	branchTrials = 2000
	// maxBranches bounds the branches that are tested.
	maxBranches = 64
)

// A branch is some expressions with every if, abs, sign, min and max decided.
type branch struct {
	exprs      []algebra.Expr
	conditions []algebra.Expr // under which it is taken
}

// condition returns what a switch tests, or no expression if e is no switch.
func condition(e algebra.Expr) algebra.Expr {
	switch e.Op() {
	case algebra.OpIf:
		return e.Arg(0)
	case algebra.OpAbs, algebra.OpSign:
		return algebra.Less(e.Arg(0), algebra.Int(0))
	case algebra.OpMin, algebra.OpMax:
		return algebra.Less(e.Arg(0), e.Arg(1))
	}
	return algebra.Expr{}
}

func switches(exprs ...algebra.Expr) []algebra.Expr {
	return terms(exprs, func(e algebra.Expr) bool { return condition(e).Valid() })
}

// terms returns the distinct subexpressions that pass a test.
func terms(exprs []algebra.Expr, test func(algebra.Expr) bool) []algebra.Expr {
	var found []algebra.Expr
	for _, e := range exprs {
		algebra.Walk(e, func(term algebra.Expr) {
			if test(term) && !slices.Contains(found, term) {
				found = append(found, term)
			}
		})
	}
	return found
}

// branches returns the branches that points of a box take. Trying points, not
// combinations, leaves out those whose conditions contradict each other.
func branches(exprs []algebra.Expr, box algebra.Box) []branch {
	all := switches(exprs...)
	if all == nil {
		return []branch{{exprs: exprs}}
	}
	var conditions []algebra.Expr
	for _, s := range all {
		conditions = append(conditions, condition(s))
	}
	points := newScatter(conditions, box)
	evaluate, truths := algebra.Compile(points.names, conditions...), make([]float64, len(all))
	var found []branch
	seen := map[string]bool{}
	for range branchTrials {
		evaluate(truths, points.next())
		if key := fmt.Sprint(truths); !seen[key] {
			seen[key] = true
			b := decide(exprs, func(s algebra.Expr) bool { return truths[slices.Index(all, s)] == 1 })
			if !slices.ContainsFunc(found, func(other branch) bool { return slices.Equal(other.exprs, b.exprs) }) {
				found = append(found, b)
			}
		}
		if len(found) == maxBranches {
			break
		}
	}
	return found
}

func decide(exprs []algebra.Expr, holds func(algebra.Expr) bool) branch {
	var b branch
	done := map[algebra.Expr]algebra.Expr{}
	var smooth func(algebra.Expr) algebra.Expr
	smooth = func(e algebra.Expr) algebra.Expr {
		if done[e].Valid() {
			return done[e]
		}
		args, test := e.Args(), condition(e)
		switch {
		case len(args) == 0:
			return e
		case test.Valid():
			if !holds(e) {
				test = algebra.Not(test)
			}
			if !slices.Contains(b.conditions, test) {
				b.conditions = append(b.conditions, test)
			}
			done[e] = smooth(side(e, holds(e)))
		default:
			for i, a := range args {
				args[i] = smooth(a)
			}
			done[e] = e.With(args...)
		}
		return done[e]
	}
	for _, e := range exprs {
		b.exprs = append(b.exprs, smooth(e))
	}
	return b
}

// side returns what a switch comes to where its condition holds, or where it does not.
func side(e algebra.Expr, holds bool) algebra.Expr {
	var then, otherwise algebra.Expr
	switch a := e.Arg(0); e.Op() {
	case algebra.OpIf:
		then, otherwise = e.Arg(1), e.Arg(2)
	case algebra.OpAbs:
		then, otherwise = algebra.Neg(a), a
	case algebra.OpSign:
		then, otherwise = algebra.Int(-1), algebra.Int(1)
	case algebra.OpMin:
		then, otherwise = a, e.Arg(1)
	case algebra.OpMax:
		then, otherwise = e.Arg(1), a
	}
	if holds {
		return then
	}
	return otherwise
}

// A scatter draws points of a box, many of them near the numbers that some conditions compare with.
type scatter struct {
	names      []string
	box        algebra.Box
	random     *rand.Rand
	thresholds []float64
	exact      bool // a condition tests for equality
}

func newScatter(conditions []algebra.Expr, box algebra.Box) *scatter {
	s := &scatter{box: box, random: rand.New(rand.NewPCG(Seed, 1)), thresholds: []float64{0}}
	terms(conditions, func(e algebra.Expr) bool {
		if x, ok := e.Float(); ok {
			s.thresholds = append(s.thresholds, x, -x)
		}
		if e.Op() == algebra.OpVar && !slices.Contains(s.names, e.Name()) {
			s.names = append(s.names, e.Name())
		}
		s.exact = s.exact || e.Op() == algebra.OpEqual
		return false
	})
	return s
}

func (s *scatter) next() []float64 {
	var point []float64
	for _, name := range s.names {
		within, bounded := s.box[name]
		if !bounded {
			within = algebra.Everything()
		}
		point = append(point, s.value(within))
	}
	return point
}

func (s *scatter) value(within algebra.Interval) float64 {
	const decades = 5 // on either side of 1
	offset := math.Pow(10, decades*(2*s.random.Float64()-1))
	x := s.thresholds[s.random.IntN(len(s.thresholds))]
	if !s.exact || s.random.IntN(2) == 0 {
		x += math.Copysign(offset, s.random.Float64()-0.5)
	}
	switch {
	case within.Finite() && (!within.Contains(x) || s.random.IntN(2) == 0):
		return within.Lo + s.random.Float64()*within.Width()
	case x < within.Lo:
		return within.Lo + offset
	case x > within.Hi:
		return within.Hi - offset
	}
	return x
}
