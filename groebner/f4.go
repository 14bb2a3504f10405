package groebner

import (
	"cmp"
	"math"
	"slices"
)

// An f4 is one run of the F4 algorithm: it reduces all pairs of the lowest degree
// in one matrix, adds what is left of them to the basis, and repeats.
type f4 struct {
	*run
	basis   *reducers
	set     *pairSet
	waiting []generator // by rising degree

	// guide, if not nil, knows how many polynomials each degree will bring.
	guide *hilbertGuide
}

type generator struct {
	poly
	degree int32
}

func newF4(r *run, t *table, generators []poly) *f4 {
	f := &f4{run: r, basis: &reducers{table: t}, set: &pairSet{table: t}}
	for _, p := range generators {
		g := generator{poly: p}
		for _, m := range p.terms {
			g.degree = max(g.degree, t.degree(m))
		}
		f.waiting = append(f.waiting, g)
	}
	slices.SortStableFunc(f.waiting, func(a, b generator) int { return cmp.Compare(a.degree, b.degree) })
	return f
}

// complete returns a Gröbner basis that is minimal, but not reduced.
func (f *f4) complete() (*reducers, error) {
	for len(f.waiting)+len(f.set.pairs) > 0 {
		if err := f.step(); err != nil {
			return nil, err
		}
	}
	return f.basis, f.basis.err()
}

func (f *f4) lowestDegree() int32 {
	degree := int32(math.MaxInt32)
	if len(f.waiting) > 0 {
		degree = f.waiting[0].degree
	}
	for _, p := range f.set.pairs {
		degree = min(degree, p.degree)
	}
	return degree
}

func (f *f4) step() error {
	degree, rank := f.lowestDegree(), math.MaxInt
	left := len(f.set.pairs) + len(f.waiting)
	pairs := f.set.take(degree)
	var generators []generator
	for len(f.waiting) > 0 && f.waiting[0].degree == degree {
		generators, f.waiting = append(generators, f.waiting[0]), f.waiting[1:]
	}
	if f.guide != nil {
		if rank = f.guide.missing(degree); rank == 0 {
			return nil
		}
	}
	f.budget.report(Progress{Stage: Reducing, Basis: len(f.basis.polys), Degree: int(degree), Pairs: left})
	found, err := f.reduce(pairs, generators, rank)
	if err != nil {
		return err
	}
	// From the highest down, so that none is reducible by an earlier one.
	for _, p := range found {
		if err := f.insert(p, degree); err != nil {
			return err
		}
	}
	return nil
}

// reduce returns what the basis leaves of some pairs and generators.
func (f *f4) reduce(pairs []pair, generators []generator, rank int) ([]poly, error) {
	b := &builder{reducers: f.basis}
	defer b.release()
	if err := f.set.addTo(b, pairs); err != nil {
		return nil, err
	}
	for _, g := range generators {
		b.addRow(g.poly, g.terms[0])
	}
	var err error
	if b.graded() {
		err = b.finish()
	} else {
		err = f.newScout(b).chooseRows(rank)
	}
	if err != nil {
		return nil, err
	}
	rows, err := f.echelon(&b.matrix)
	return b.polysOf(rows), err
}

// insert adds a polynomial that came from pairs of the given degree.
func (f *f4) insert(p poly, degree int32) error {
	t := f.basis.table
	var surplus int32
	if !t.graded() {
		// A leading monomial says little of the degree of the rest.
		surplus = max(0, degree-t.degree(p.lead()))
	}
	f.basis.insert(p)
	partners := f.set.insert(p, surplus)
	if t.degree(p.lead()) == 0 {
		f.waiting, f.set.pairs = nil, nil
	}
	if f.guide != nil {
		quotient := make([][]int, len(partners))
		for k, i := range partners {
			quotient[k] = t.unpack(f.set.excessOf(i))
		}
		f.guide.add(t.degree(p.lead()), quotient)
	}
	return t.err()
}
