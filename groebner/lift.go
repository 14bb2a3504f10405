package groebner

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"

	"github.com/obsgen/obsgen/internal/base/modular"
)

// overRationals returns the reduced basis. The coefficients of polynomial i are
// those of vector i: integers with no common factor.
func (p *problem) overRationals(b *budget) (*reducers, [][]*big.Int, error) {
	const attempts = 4 // a second is already most unlikely to be needed
	rng := p.seededRandom()
	for range attempts {
		basis, coefs, err := p.liftFrom(modular.RandomField(rng), b.share(b.ctx, 1), rng)
		if !errors.Is(err, errUnlucky) {
			return basis, coefs, err
		}
	}
	return nil, nil, errUnlucky
}

// seededRandom returns random numbers that depend on the generators alone.
func (p *problem) seededRandom() *rand.Rand {
	hash := sha256.New()
	fmt.Fprintf(hash, "%x %x %x", p.table.packed, p.generators, p.coefs)
	return rand.New(rand.NewChaCha8([sha256.Size]byte(hash.Sum(nil))))
}

// liftFrom is one attempt at overRationals, which takes its shape from a given prime.
func (p *problem) liftFrom(first modular.Field, b *budget, rng *rand.Rand) (*reducers, [][]*big.Int, error) {
	im, err := p.solve(first, b, true)
	if err != nil {
		return nil, nil, err
	}
	l := &lifter{problem: p, image: im, budget: b, used: map[modular.Field]bool{first: true}}
	for _, q := range im.basis.polys {
		l.open = append(l.open, modular.NewLift(len(q.terms)))
	}
	for runs := []*run{im.run}; len(l.open) > 0; runs = nil {
		more, err := l.replay(rng)
		if err != nil {
			return nil, nil, err
		}
		if err := l.absorb(append(runs, more...)); err != nil {
			return nil, nil, err
		}
		b.report(Progress{Stage: Lifting, Basis: len(l.done), Primes: len(l.used)})
	}
	b.report(Progress{Stage: Verifying, Basis: len(l.done), Primes: len(l.used)})
	basis := im.basis.compact(b)
	return basis, l.done, p.verify(basis, l.done, b, rng)
}

// A lifter finds the rational coefficients of an image, polynomial by polynomial.
type lifter struct {
	*problem
	image  image
	budget *budget
	used   map[modular.Field]bool

	done    [][]*big.Int    // the first polynomials
	open    []*modular.Lift // the others
	nextTry int             // the number of primes at which to reconstruct again
}

// replay repeats the trace modulo one new prime on each core.
func (l *lifter) replay(rng *rand.Rand) ([]*run, error) {
	var runs []*run
	for len(runs) < cores() {
		if f := modular.RandomField(rng); !l.used[f] {
			l.used[f] = true
			runs = append(runs, l.start(f, l.budget.share(l.budget.ctx, cores())))
		}
	}
	return runs, parallel(len(runs), len(runs), func(_, i int) error {
		runs[i].workers = 1
		for _, s := range l.image.trace {
			if err := s.replay(runs[i]); err != nil {
				return err
			}
		}
		return nil
	})
}

// absorb takes in the results of runs, and reconstructs what it can.
func (l *lifter) absorb(runs []*run) error {
	polys := l.image.basis.polys[len(l.done):]
	err := parallel(cores(), len(l.open), func(_, i int) error {
		for _, r := range runs {
			l.open[i].Add(r.field, r.vectors[polys[i].vector])
		}
		l.budget.spend(8 * len(runs) * len(polys[i].terms))
		return l.budget.err()
	})
	if err != nil || len(l.used) < l.nextTry {
		return err
	}
	// A failed try costs the square of the length, so tries grow rarer.
	l.nextTry = len(l.used) + len(l.used)/8
	for len(l.open) > 0 {
		coefs, ok := l.open[0].Rationals(l.budget.ctx)
		if !ok {
			break
		}
		l.done, l.open = append(l.done, coefs), l.open[1:]
	}
	return l.budget.err()
}
