package observability

import (
	"math/big"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/modular"
	"github.com/obsgen/obsgen/internal/spec"
)

// Independent reports whether, on a typical solution of a spec's first branch, no sum of
// some terms with constant coefficients stays zero. The terms are over the inputs, the
// outputs and their derivatives, as [algebra.Primed] names them.
func Independent(s *spec.Spec, terms []algebra.Expr) bool {
	t := newSubject(s, nil)
	first := t.curved[0]
	path := t.solve(first, t.generic())
	signals := newTrajectory[dual](t.draw, &system{System: algebra.System{Discrete: first.Discrete}}, nil, func(name string, k int) dual {
		signal, order := algebra.Unprimed(name)
		e := algebra.Var(signal)
		if i := slices.Index(spec.Names(s.Outputs), signal); i >= 0 {
			e = first.outputs[i]
		}
		coefficient := dual{value: path.at(e, k+order).value}
		for j := 1; j <= order && !first.Discrete; j++ {
			coefficient = t.mul(coefficient, t.number(big.NewRat(int64(k+j), 1)))
		}
		return coefficient
	})
	span := &modular.Span{Field: t.Field}
	for k := range len(terms) + len(s.States) {
		var row []uint64
		for _, e := range terms {
			row = append(row, signals.at(e, k).value)
		}
		span.Add(row)
	}
	return span.Rank() == len(terms)
}
