package algebra

import (
	"math/big"
	"math/bits"
	"slices"
)

// A polyAccumulator adds up products of terms, and gives the sums back in
// falling order. It packs each monomial into as few words as the degrees allow,
// so that monomials multiply by adding words and compare as their words do.
type polyAccumulator struct {
	fields []polyBitField // one per variable
	words  int            // per monomial

	keys  []uint64 // the monomial of each sum
	sums  []polySum
	slots []int32 // a hash table of 1 + the index of a sum
	queue []int32 // the sums not yet drained, as a heap

	factor, key []uint64
	product     big.Int
}

type polyBitField struct{ word, shift, width int }

// A polySum is small + large. Most coefficients never need the second.
type polySum struct {
	small int64
	large *big.Int
}

// A polyPacked is a polynomial in the form that an accumulator multiplies.
type polyPacked struct {
	keys  []uint64
	coefs []*big.Int
	small []int64 // coefs again, if all are short
}

// polyShortBits is the length of coefficients whose product can be added to a
// sum of twice that length without overflow.
const polyShortBits = 31

// newPolyAccumulator returns an accumulator for exponents up to bounds.
func newPolyAccumulator(bounds []uint32) *polyAccumulator {
	a := &polyAccumulator{fields: make([]polyBitField, len(bounds)), words: 1, slots: make([]int32, 32)}
	free := 64
	for v, d := range bounds {
		width := bits.Len32(d)
		if width > free {
			a.words, free = a.words+1, 64
		}
		free -= width
		a.fields[v] = polyBitField{a.words - 1, free, width}
	}
	a.factor, a.key = make([]uint64, a.words), make([]uint64, a.words)
	return a
}

func (a *polyAccumulator) packMonomial(key []uint64, exps []uint32) {
	clear(key)
	for v, f := range a.fields {
		key[f.word] |= uint64(exps[v]) << f.shift
	}
}

func (a *polyAccumulator) pack(p *Poly) polyPacked {
	packed := polyPacked{keys: make([]uint64, p.Len()*a.words), coefs: p.coefs, small: make([]int64, p.Len())}
	short := true
	for i, c := range p.coefs {
		a.packMonomial(packed.keys[i*a.words:][:a.words], p.exp(i))
		packed.small[i], short = c.Int64(), short && c.BitLen() <= polyShortBits
	}
	if !short {
		packed.small = nil
	}
	return packed
}

// addProduct adds a term times p.
func (a *polyAccumulator) addProduct(exps []uint32, c *big.Int, p polyPacked) {
	const limit = 1 << (2 * polyShortBits)
	a.packMonomial(a.factor, exps)
	short, small := p.small != nil && c.BitLen() <= polyShortBits, c.Int64()
	for i, d := range p.coefs {
		for w, x := range a.factor {
			a.key[w] = x + p.keys[i*a.words+w]
		}
		sum := a.find(a.key)
		if short {
			if sum.small += small * p.small[i]; -limit < sum.small && sum.small < limit {
				continue
			}
			a.product.SetInt64(sum.small)
			sum.small = 0
		} else {
			a.product.Mul(c, d)
		}
		if sum.large == nil {
			sum.large = new(big.Int)
		}
		sum.large.Add(sum.large, &a.product)
	}
}

func (a *polyAccumulator) keyOf(i int32) []uint64 { return a.keys[int(i)*a.words:][:a.words] }

// slot returns the place of a monomial in the hash table.
func (a *polyAccumulator) slot(key []uint64) *int32 {
	const golden = 0x9e3779b97f4a7c15
	var hash uint64
	for _, x := range key {
		hash = (hash ^ x ^ x>>32) * golden
		hash = (hash ^ hash>>32) * golden
	}
	mask := uint64(len(a.slots) - 1)
	for i := hash >> 32; ; i++ {
		if s := &a.slots[i&mask]; *s == 0 || slices.Equal(a.keyOf(*s-1), key) {
			return s
		}
	}
}

// find returns the sum of a monomial, which it starts if need be.
func (a *polyAccumulator) find(key []uint64) *polySum {
	s := a.slot(key)
	if *s != 0 {
		return &a.sums[*s-1]
	}
	i := int32(len(a.sums))
	a.keys, a.sums, *s = append(a.keys, key...), append(a.sums, polySum{}), i+1
	a.queue = append(a.queue, i)
	a.siftUp(len(a.queue)-1, i)
	if 2*len(a.sums) > len(a.slots) {
		a.slots = make([]int32, 4*len(a.slots))
		for j := range i + 1 {
			*a.slot(a.keyOf(j)) = j + 1
		}
	}
	return &a.sums[i]
}

func (a *polyAccumulator) above(i, j int32) bool {
	x, y := a.keyOf(i), a.keyOf(j)
	for w := range x {
		if x[w] != y[w] {
			return x[w] > y[w]
		}
	}
	return false
}

// siftUp puts sum i into the heap, at or above the vacant place.
func (a *polyAccumulator) siftUp(place int, i int32) {
	for ; place > 0 && a.above(i, a.queue[(place-1)/2]); place = (place - 1) / 2 {
		a.queue[place] = a.queue[(place-1)/2]
	}
	a.queue[place] = i
}

// pop removes the sum with the highest monomial from the heap.
func (a *polyAccumulator) pop() int32 {
	top, last := a.queue[0], len(a.queue)-1
	place := 0
	for child := 1; child < last; child = 2*place + 1 {
		if child+1 < last && a.above(a.queue[child+1], a.queue[child]) {
			child++
		}
		a.queue[place], place = a.queue[child], child
	}
	a.siftUp(place, a.queue[last])
	a.queue = a.queue[:last]
	return top
}

// drain yields the sums from the highest monomial down. The exponents are only
// lent. Meanwhile, terms below the last one yielded may be added.
func (a *polyAccumulator) drain(yield func([]uint32, *big.Int) bool) {
	exps := make([]uint32, len(a.fields))
	for len(a.queue) > 0 {
		i := a.pop()
		sum := a.sums[i]
		switch {
		case sum.large != nil:
			sum.large.Add(sum.large, a.product.SetInt64(sum.small))
		case sum.small != 0:
			sum.large = big.NewInt(sum.small)
		default:
			continue
		}
		key := a.keyOf(i)
		for v, f := range a.fields {
			exps[v] = uint32(key[f.word] >> f.shift & (1<<f.width - 1))
		}
		if !yield(exps, sum.large) {
			return
		}
	}
}
