package groebner

// In an elimination order, nearly all the monomials that could turn up in a
// reduction cancel before they do, and a matrix with a pivot for each is hundreds
// of times too large. A scout reduces rows one term at a time, modulo a prime, so
// that its builder gets a pivot only for a term that is really there.
type scout struct {
	frontier
	run   *run
	sum   wideRow
	found map[int32]line // pivots that came from earlier rows
}

func (r *run) newScout(b *builder) *scout {
	return &scout{frontier{builder: b}, r, wideRow{field: r.field}, map[int32]line{}}
}

// chooseRows keeps only the rows, at most rank, that lead to something new.
func (s *scout) chooseRows(rank int) error {
	candidates := s.rows
	s.rows = nil
	for _, candidate := range candidates {
		if len(s.rows) == rank {
			break
		}
		rest, err := s.reduce(s.run.line(candidate))
		if err != nil {
			return err
		}
		if len(rest.columns) > 0 {
			s.run.field.Scale(rest.coefs, s.run.field.Inv(rest.coefs[0]))
			s.found[rest.columns[0]], s.rows = rest, append(s.rows, candidate)
			s.hold(bytesPerTerm * len(rest.columns))
		}
	}
	return s.sortColumns()
}

// followTails reduces the tail of each pivot that the builder has so far.
func (s *scout) followTails() error {
	for _, p := range s.pivots {
		if _, err := s.reduce(s.run.line(p).tail()); err != nil {
			return err
		}
	}
	return s.sortColumns()
}

// reduce returns what the pivots leave of l, from the highest monomial down.
func (s *scout) reduce(l line) (rest line, err error) {
	s.addScaled(l, 1)
	for column := range s.drain {
		if err := s.err(); err != nil {
			return line{}, err
		}
		_, value := s.sum.take(column, column)
		if value == 0 {
			continue
		}
		if p, ok := s.pivot(column); ok {
			s.addScaled(s.run.line(p).tail(), s.run.field.Neg(value))
		} else if p, ok := s.found[column]; ok {
			s.addScaled(p.tail(), s.run.field.Neg(value))
		} else {
			rest.columns, rest.coefs = append(rest.columns, column), append(rest.coefs, value)
		}
	}
	return rest, s.err()
}

func (s *scout) addScaled(l line, c uint64) {
	s.sum.sums = lengthen(s.sum.sums, len(s.monomials))
	s.sum.add(l.columns, l.coefs, c)
	s.push(l.columns)
}

func lengthen[T any](s []T, n int) []T { return append(s, make([]T, n-len(s))...) }

// A frontier holds the columns of an unsorted matrix in which a row has terms.
type frontier struct {
	*builder
	heap   []int32
	queued []bool // by column
}

func (f *frontier) above(a, b int32) bool { return f.compare(f.monomials[a], f.monomials[b]) > 0 }

func (f *frontier) push(columns []int32) {
	f.queued = lengthen(f.queued, len(f.monomials))
	for _, c := range columns {
		if !f.queued[c] {
			f.queued[c], f.heap = true, append(f.heap, c)
			f.siftUp(len(f.heap)-1, c)
		}
	}
}

// siftUp puts a column into the heap, at or above the vacant place.
func (f *frontier) siftUp(vacant int, column int32) {
	for vacant > 0 {
		parent := (vacant - 1) / 2
		if !f.above(column, f.heap[parent]) {
			break
		}
		f.heap[vacant], vacant = f.heap[parent], parent
	}
	f.heap[vacant] = column
}

// drain yields the columns from the highest monomial down. Meanwhile, lower ones
// may be pushed.
func (f *frontier) drain(yield func(int32) bool) {
	for len(f.heap) > 0 {
		top, n, vacant := f.heap[0], len(f.heap)-1, 0
		for child := 1; child < n; child = 2*vacant + 1 {
			if child+1 < n && f.above(f.heap[child+1], f.heap[child]) {
				child++
			}
			f.heap[vacant], vacant = f.heap[child], child
		}
		f.siftUp(vacant, f.heap[n])
		f.heap, f.queued[top] = f.heap[:n], false
		if !yield(top) {
			return
		}
	}
}
