package inverse

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/spec"
)

// ErrCoefficients is the error for equations with more than [MaxCoefficients].
var ErrCoefficients = fmt.Errorf("its unknowns combine into more than %d coefficients", MaxCoefficients)

// split gives each output the shortest of some relations that holds its highest derivative, as an [Equation].
func (d *derivation) split(relations []*algebra.Poly) error {
	slices.SortStableFunc(relations, func(a, b *algebra.Poly) int { return a.Len() - b.Len() })
	count := 0
	for e := range d.Equations {
		eq := &d.Equations[e]
		top := algebra.Primed(eq.Output, eq.Order)
		i := slices.IndexFunc(relations, func(p *algebra.Poly) bool { return p.Degree(top) > 0 })
		if i < 0 {
			return &UndeterminedError{top}
		}
		parts := d.separate(relations[i], top)
		relations = slices.Delete(relations, i, i+1)
		if count+len(parts)-1 > MaxCoefficients {
			return ErrCoefficients
		}
		eq.Response = parts[0].signals
		for _, part := range parts[1:] {
			coefficient, _ := algebra.NewRatFunc(part.constant.Neg(), parts[0].constant)
			eq.Terms = append(eq.Terms, Term{Coefficient: coefficient, Regressor: part.signals})
		}
		// The plainest regressors come first: the constant, then those of the inputs alone.
		outputs := spec.Names(d.spec.Outputs)
		slices.Reverse(eq.Terms)
		slices.SortStableFunc(eq.Terms, func(a, b Term) int {
			return cmp.Compare(min(highest(a.Regressor, outputs), 0), min(highest(b.Regressor, outputs), 0))
		})
		for i := range eq.Terms {
			eq.Terms[i].Name, count = coefficientName(count), count+1
		}
	}
	return nil
}

// highest returns the order of the highest derivative of some signals in a polynomial, or −1.
func highest(p *algebra.Poly, signals []string) int {
	order := -1
	for _, name := range p.Vars() {
		if signal, k := algebra.Unprimed(name); slices.Contains(signals, signal) {
			order = max(order, k)
		}
	}
	return order
}

// A part is a polynomial of the unknowns, times one of the signals.
type part struct{ constant, signals *algebra.Poly }

// separate writes p as a sum of the fewest parts. The first has the highest power of a variable.
func (d *derivation) separate(p *algebra.Poly, top string) []part {
	var monomials []part
	for term := range p.Terms() {
		inner := algebra.PolyTerm{Coef: term.Coef, Exp: make([]int, len(term.Exp))}
		for _, name := range d.unknowns {
			i := d.Ring.Index(name)
			inner.Exp[i], term.Exp[i] = term.Exp[i], 0
		}
		term.Coef = big.NewRat(1, 1)
		next := part{d.Ring.FromTerms([]algebra.PolyTerm{inner}), d.Ring.FromTerms([]algebra.PolyTerm{term})}
		if i := slices.IndexFunc(monomials, func(m part) bool { return m.signals.Equal(next.signals) }); i >= 0 {
			monomials[i].constant = monomials[i].constant.Add(next.constant)
		} else {
			monomials = append(monomials, next)
		}
	}
	slices.SortStableFunc(monomials, func(a, b part) int {
		return cmp.Or(b.signals.Degree(top)-a.signals.Degree(top), -slices.Compare(leading(a.signals).Exp, leading(b.signals).Exp))
	})

	// Gaussian elimination on the constants: what one shares with an earlier part moves into that part.
	var parts []part
	for _, m := range monomials {
		for i, earlier := range parts {
			lead := leading(earlier.constant)
			for term := range m.constant.Terms() {
				if slices.Equal(term.Exp, lead.Exp) {
					share := term.Coef.Quo(term.Coef, lead.Coef)
					m.constant = m.constant.Sub(earlier.constant.Scale(share))
					parts[i].signals = earlier.signals.Add(m.signals.Scale(share))
					break
				}
			}
		}
		if !m.constant.IsZero() {
			parts = append(parts, m)
		}
	}
	return parts
}

func leading(p *algebra.Poly) (first algebra.PolyTerm) {
	for first = range p.Terms() {
		break
	}
	return first
}
