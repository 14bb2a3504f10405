package groebner

import (
	"cmp"
	"slices"
)

// A pair stands for the S-polynomial of two members of a pairSet.
type pair struct {
	i, j   int32
	lcm    monomial
	degree int32 // pairs are taken by rising degree
}

// A pairSet holds the pairs that are still to be reduced, as few as the criteria
// of Gebauer and Möller allow.
type pairSet struct {
	*table
	members []member
	pairs   []pair

	excesses []uint64 // by member, its leading monomial's excess over the newest
	degrees  []int32  // of the excesses
}

type member struct {
	poly
	// surplus is by how much the degree of its pairs exceeds that of their lcm:
	// its sugar less the degree of its leading monomial (Giovini and others, "One
	// sugar cube, please", doi:10.1145/120694.120701).
	surplus   int32
	redundant bool // a later leading monomial divides its own
}

func (s *pairSet) excessOf(i int32) []uint64 { return s.excesses[int(i)*s.words:][:s.words] }

// insert adds a polynomial whose leading monomial no member's divides. It returns
// the members whose excesses are the minimal generators of the ideal quotient of
// the earlier leading monomials by the new one.
func (s *pairSet) insert(p poly, surplus int32) []int32 {
	n := int32(len(s.members))
	s.excesses, s.degrees = append(s.excesses, make([]uint64, s.words)...), append(s.degrees, 0)
	for i := range n {
		s.degrees[i] = s.excess(s.excessOf(i), s.wordsOf(s.members[i].lead()), s.wordsOf(p.lead()))
	}
	before := len(s.pairs)
	// The chain criterion: an old pair follows from two new ones with a lower lcm.
	s.pairs = slices.DeleteFunc(s.pairs, func(q pair) bool {
		return max(s.degrees[q.i], s.degrees[q.j])+s.degree(p.lead()) < s.degree(q.lcm) && s.divides(p.lead(), q.lcm)
	})
	minimal := s.minimalPartners()
	for _, i := range minimal {
		if !s.coprime(i) {
			lcm := s.lcm(s.members[i].lead(), p.lead())
			s.pairs = append(s.pairs, pair{i, n, lcm, s.degree(lcm) + max(surplus, s.members[i].surplus)})
		}
	}
	for i := range s.members {
		m := &s.members[i]
		m.redundant = m.redundant || s.divides(p.lead(), m.lead())
	}
	s.members = append(s.members, member{poly: p, surplus: surplus})
	s.budget.spend(pairBytes * (len(s.pairs) - before))
	return minimal
}

const pairBytes = 16

// coprime reports whether a member's leading monomial shares no variable with the
// newest. Such a pair always reduces to zero.
func (s *pairSet) coprime(i int32) bool { return s.degrees[i] == s.degree(s.members[i].lead()) }

// minimalPartners returns one member for each lcm with the newest polynomial
// that no other such lcm divides; a coprime one if there is a choice.
func (s *pairSet) minimalPartners() []int32 {
	keys := make([]uint64, 0, len(s.members)) // degree, not coprime, member
	for i, m := range s.members {
		if m.redundant {
			continue
		}
		key := uint64(s.degrees[i])<<33 | uint64(i)
		if !s.coprime(int32(i)) {
			key |= 1 << 32
		}
		keys = append(keys, key)
	}
	slices.Sort(keys)
	var minimal []int32
	for _, key := range keys {
		excess := s.excessOf(int32(key))
		if !slices.ContainsFunc(minimal, func(j int32) bool { return divides(s.excessOf(j), excess) }) {
			minimal = append(minimal, int32(key))
		}
	}
	return minimal
}

// take removes and returns the pairs up to a degree.
func (s *pairSet) take(degree int32) []pair {
	var taken []pair
	s.pairs = slices.DeleteFunc(s.pairs, func(p pair) bool {
		if p.degree <= degree {
			taken = append(taken, p)
		}
		return p.degree <= degree
	})
	s.budget.spend(-pairBytes * len(taken))
	return taken
}

// addTo puts both halves of each pair into a matrix. Of those with one lcm, the
// shortest is the pivot for the others.
func (s *pairSet) addTo(b *builder, pairs []pair) error {
	type half struct {
		lcm    monomial
		member int32
	}
	halves := make([]half, 0, 2*len(pairs))
	for _, p := range pairs {
		halves = append(halves, half{p.lcm, p.i}, half{p.lcm, p.j})
	}
	slices.SortFunc(halves, func(x, y half) int {
		if x.lcm != y.lcm {
			return s.compare(x.lcm, y.lcm)
		}
		return cmp.Or(len(s.members[x.member].terms)-len(s.members[y.member].terms), int(x.member-y.member))
	})
	halves = slices.Compact(halves)
	for i, h := range halves {
		if err := s.err(); err != nil {
			return err
		}
		if i == 0 || h.lcm != halves[i-1].lcm {
			b.addPivot(s.members[h.member].poly, h.lcm)
		} else {
			b.addRow(s.members[h.member].poly, h.lcm)
		}
	}
	return nil
}
