package groebner

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"github.com/obsgen/obsgen/internal/base/modular"
)

// A problem is an ideal, with integer coefficients, and an order.
type problem struct {
	table      *table
	generators []poly // none is 0
	coefs      [][]*big.Int
}

// An image is the reduced basis modulo one prime, and the run that made it.
type image struct {
	*run
	basis *reducers
}

// start returns a run that holds the generators.
func (p *problem) start(f modular.Field, b *budget) *run {
	r := &run{field: f, budget: b, workers: cores()}
	for _, coefs := range p.coefs {
		r.vectors = append(r.vectors, residues(f, coefs))
	}
	return r
}

func residues(f modular.Field, coefs []*big.Int) []uint64 {
	vector := make([]uint64, len(coefs))
	for i, c := range coefs {
		vector[i] = f.Int(c)
	}
	return vector
}

// moduloPrime returns the reduced basis. The coefficients of polynomial i are
// those of vector i.
func (p *problem) moduloPrime(f modular.Field, b *budget) (*reducers, [][]uint64, error) {
	im, err := p.solve(f, b, false)
	if err != nil {
		return nil, nil, err
	}
	var vectors [][]uint64
	for _, q := range im.basis.polys {
		vectors = append(vectors, im.vectors[q.vector])
	}
	return im.basis.compact(b), vectors, nil
}

// A route is a way to the reduced basis.
type route func(*problem, *run) (*reducers, error)

// solve races the routes that suit the order, and returns the first image.
func (p *problem) solve(f modular.Field, b *budget, recording bool) (image, error) {
	routes := []route{(*problem).direct}
	if !p.table.graded() {
		routes = append(routes, (*problem).byGRevLex)
	}
	ctx, cancel := context.WithCancel(b.ctx)
	defer cancel()
	images, errs := make([]image, len(routes)), make([]error, len(routes))
	won := errors.New("won")
	outcome := parallel(len(routes), len(routes), func(_, i int) error {
		r := p.start(f, b.share(ctx, len(routes)))
		r.recording = recording
		images[i].run = r
		if images[i].basis, errs[i] = routes[i](p, r); errs[i] != nil {
			return nil
		}
		cancel()
		return won
	})
	switch {
	case b.ctx.Err() != nil:
		return image{}, b.ctx.Err()
	case outcome == won:
		winner := images[slices.IndexFunc(images, func(im image) bool { return im.basis != nil })]
		b.used.Add(winner.budget.used.Load())
		return winner, nil
	case slices.Contains(errs, ErrMemory):
		return image{}, ErrMemory
	}
	return image{}, errs[0]
}

// reducedBasis runs F4 in the order of a layout.
func (p *problem) reducedBasis(r *run, l *layout) (*reducers, error) {
	t := newTable(l, r.budget)
	generators := make([]poly, len(p.generators))
	for i, g := range p.generators {
		generators[i] = poly{t.adopt(p.table, g.terms), g.vector}
		if err := t.err(); err != nil {
			return nil, err
		}
	}
	basis, err := newF4(r, t, generators).complete()
	if err != nil {
		return nil, err
	}
	return r.interreduce(basis)
}

// direct works in the wanted order from the start. It wins where the generators
// are nearly a basis, as when they give some variables in terms of the others.
func (p *problem) direct(r *run) (*reducers, error) { return p.reducedBasis(r, p.table.layout) }

// byGRevLex finds the basis in GRevLex and changes its order.
func (p *problem) byGRevLex(r *run) (*reducers, error) {
	const maxStaircase = 4096 // linear algebra on it takes its cube in time
	basis, err := p.reducedBasis(r, newLayout([][]int{slices.Concat(p.table.blocks...)}))
	if err != nil {
		return nil, err
	}
	numerator := basis.numerator(r.budget.ctx)
	if err := r.budget.err(); err != nil {
		return nil, err
	}
	target := newTable(p.table.layout, r.budget)
	if dimension, size := measure(numerator, len(target.field)); dimension == 0 && size.Cmp(big.NewInt(maxStaircase)) <= 0 {
		return r.convertFinite(basis, target)
	}
	return r.convertHomogeneous(basis, target, newHilbertGuide(r.budget.ctx, numerator))
}

// convertHomogeneous changes the order of a graded basis. Made homogeneous with a
// new lowest variable, its ideal has the same Hilbert series in every order, and
// F4 goes degree by degree with no monomial higher than it must be. Setting that
// variable to 1 again gives a Gröbner basis.
func (r *run) convertHomogeneous(basis *reducers, target *table, guide *hilbertGuide) (*reducers, error) {
	extra := len(target.field)
	t := newTable(newLayout(append(slices.Clone(target.blocks), []int{extra})), r.budget)
	generators := make([]poly, len(basis.polys))
	for i, p := range basis.polys {
		generators[i].vector = p.vector
		for _, m := range p.terms {
			exps := append(basis.exponents(m), int(basis.degree(p.lead())-basis.degree(m)))
			generators[i].terms = append(generators[i].terms, t.intern(exps))
		}
		if err := t.err(); err != nil {
			return nil, err
		}
	}
	f := newF4(r, t, generators)
	f.guide = guide
	homogeneous, err := f.complete()
	if err != nil {
		return nil, err
	}
	polys := make([]poly, len(homogeneous.polys))
	for i, p := range homogeneous.polys {
		polys[i] = poly{target.adopt(t, p.terms), p.vector}
		if err := target.err(); err != nil {
			return nil, err
		}
	}
	return r.interreduce(newReducers(target, polys))
}
