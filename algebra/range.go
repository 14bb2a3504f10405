package algebra

import (
	"container/heap"
	"math"
	"slices"
)

const (
	// rangeTolerance is the relative gap between a bound and a value seen at which Range stops.
	rangeTolerance = 1e-5
	// searchEffort caps the interval operations of one search, and so its time.
	searchEffort = 400_000
	// zeroResolution is the part of the interval to which Zeros narrows a zero.
	zeroResolution = 1e-7
)

// Continuous reports whether e is free of the operations that can jump: conditions,
// signs and the slopes of tables. It does not look for poles.
func (e Expr) Continuous() bool {
	continuous := true
	Walk(e, func(s Expr) {
		if n := s.h.Value(); n.op == OpSign || n.op == OpApply || n.slopes != 0 || OpIf <= n.op && n.op <= OpNot {
			continuous = false
		}
	})
	return continuous
}

// A bounder bounds one expression on many boxes.
type bounder struct {
	natural func([]Interval) Interval
	slopes  []func([]Interval) Interval // by each variable; none if the expression can jump
	cost    int
}

func newBounder(names []string, e Expr) *bounder {
	b := &bounder{natural: encloser(names, e)}
	Walk(e, func(Expr) { b.cost++ })
	if e.Continuous() {
		for _, name := range names {
			b.slopes = append(b.slopes, encloser(names, Diff(e, name)))
		}
	}
	b.cost *= 1 + len(b.slopes)
	return b
}

// bound returns an enclosure on x and one of the value at its middle. The mean value
// form f(m) + f′(x)·(x − m) tightens as the square of the width of x.
func (b *bounder) bound(x []Interval) (all, middle Interval) {
	mid := slices.Clone(x)
	for i, v := range x {
		if v.Finite() {
			mid[i] = point(v.Mid())
		}
	}
	all, middle = b.natural(x), b.natural(mid)
	if b.slopes == nil || !all.Finite() {
		return all, middle
	}
	mean := middle
	for i, slope := range b.slopes {
		mean = mean.add(slope(x).mul(x[i].add(mid[i].neg())))
	}
	return all.meet(mean), middle
}

// Range returns an interval that holds every value that e has on the box, like
// [Enclose], but bisects the box until each bound is within about 1e-5 of a value
// that e takes, or a fixed effort is spent. The result is sound either way.
func Range(e Expr, box Box) Interval {
	names := e.Vars()
	b, x := newBounder(names, e), box.intervals(names)
	return Interval{b.least(x, 1), -b.least(x, -1)}
}

type candidate struct {
	box   []Interval
	lower float64
}

type candidates []candidate

func (c candidates) Len() int           { return len(c) }
func (c candidates) Less(i, j int) bool { return c[i].lower < c[j].lower }
func (c candidates) Swap(i, j int)      { c[i], c[j] = c[j], c[i] }
func (c *candidates) Push(x any)        { *c = append(*c, x.(candidate)) }
func (c *candidates) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}

// least returns a lower bound of sign·e by branch and bound (Moore and Skelboe).
func (b *bounder) least(whole []Interval, sign float64) float64 {
	const maxSplits = 2000
	seen := math.Inf(1)
	var open candidates
	consider := func(x []Interval) {
		all, middle := b.bound(x)
		seen = min(seen, middle.mul(point(sign)).Hi)
		heap.Push(&open, candidate{x, all.mul(point(sign)).Lo})
	}
	consider(whole)
	for range min(maxSplits, searchEffort/b.cost) {
		best := open[0]
		axis := widestAxis(best.box, whole)
		if axis < 0 || best.lower >= seen || seen-best.lower <= rangeTolerance*min(math.Abs(seen), math.MaxFloat64) && !math.IsInf(seen, 0) {
			break
		}
		heap.Pop(&open)
		left, right := slices.Clone(best.box), slices.Clone(best.box)
		left[axis].Hi, right[axis].Lo = best.box[axis].Mid(), best.box[axis].Mid()
		consider(left)
		consider(right)
	}
	return open[0].lower
}

// widestAxis returns the axis of x that is widest as a part of the whole, or −1 if none is worth splitting.
func widestAxis(x, whole []Interval) int {
	axis, widest := -1, 1e-12
	for i, v := range x {
		if part := v.Width() / whole[i].Width(); part > widest {
			axis, widest = i, part
		}
	}
	return axis
}

// Zeros returns disjoint intervals of the variable x, in rising order, outside which
// e is not zero and keeps its sign, for all values of the other variables in the box.
// A simple zero, or a jump across zero, is narrowed to about 1e-7 of the interval of
// x, which must be finite; where e stays at zero, the whole stretch is returned.
func Zeros(e Expr, x string, box Box) []Interval {
	names := slices.DeleteFunc(e.Vars(), func(name string) bool { return name == x })
	names = slices.Insert(names, 0, x)
	b, args := newBounder(names, e), box.intervals(names)
	whole := args[0]
	if !whole.Finite() {
		return []Interval{whole}
	}
	finest := zeroResolution * whole.Width()

	// Halve all open stretches level by level, so that running out of effort coarsens them evenly.
	var found []Interval
	open := []Interval{whole}
	for effort := searchEffort; len(open) > 0; {
		effort -= len(open) * b.cost
		var next []Interval
		for _, v := range open {
			// The margin makes a stretch see a jump that falls on its very end.
			args[0] = Interval{v.Lo - finest/4, v.Hi + finest/4}.meet(whole)
			switch all, _ := b.bound(args); {
			case !all.Contains(0):
			case all == Interval{} || v.Width() <= finest || effort < 0:
				found = append(found, v)
			default:
				next = append(next, Interval{v.Lo, v.Mid()}, Interval{v.Mid(), v.Hi})
			}
		}
		open = next
	}
	return joined(found)
}

func joined(stretches []Interval) []Interval {
	slices.SortFunc(stretches, func(v, w Interval) int { return int(OpSign.Eval(v.Lo-w.Lo, 0, 0)) })
	var all []Interval
	for _, v := range stretches {
		if n := len(all); n > 0 && all[n-1].Hi >= v.Lo {
			all[n-1].Hi = v.Hi
		} else {
			all = append(all, v)
		}
	}
	return all
}
