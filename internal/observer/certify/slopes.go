package certify

import (
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

const (
	// boundDigits is the precision to which bounds are rounded outward.
	boundDigits = 5
	// slopeMargin widens each bound that varies. It covers coefficients that are rounded to
	// float32, and ten times the error of the approximate functions in generated code.
	slopeMargin = 1e-4
	// ofEstimate marks a variable that is taken at the estimate; see [NewSlopes].
	ofEstimate = " of the estimate"
)

// Slopes is a Jacobian, ready to be bounded on many boxes. It is not safe for concurrent use.
type Slopes struct {
	entries  [][]algebra.Expr
	mixtures []mixture
	bounders map[algebra.Expr]*bounder
}

// NewSlopes returns the derivatives of some rows by some variables.
//
// A mean slope is taken on a path from the truth to the estimate, so a box must hold both. The
// variables in linear are exempt, and only their true values need be in it. The rows must be affine
// in them together. The path then moves all the others first, and these last.
func NewSlopes(rows []algebra.Expr, by, linear []string) *Slopes {
	rows = slices.Clone(rows)
	for i, row := range rows {
		rows[i] = algebra.Rewrite(algebra.Constants(row), cancelled)
	}
	s := differentiate(rows, nil, by)
	if plain := len(s.variables()); plain > 1 {
		mixed, mixtures := mix(rows)
		if other := differentiate(mixed, mixtures, by); len(other.variables()) < plain {
			s = other
		}
	}
	if s.Uses(linear...) {
		s.separate(by, linear)
	}
	return s
}

func differentiate(rows []algebra.Expr, mixtures []mixture, by []string) *Slopes {
	s := &Slopes{mixtures: mixtures, bounders: map[algebra.Expr]*bounder{}}
	for _, row := range rows {
		entries := make([]algebra.Expr, len(by))
		for j, x := range by {
			entries[j] = algebra.Diff(row, x)
			for _, m := range mixtures {
				if weight := algebra.Diff(m.sum, x); !weight.IsZero() {
					entries[j] = algebra.Add(entries[j], algebra.Mul(weight, algebra.Diff(row, m.name)))
				}
			}
			entries[j] = algebra.Constants(entries[j])
		}
		s.entries = append(s.entries, entries)
	}
	return s
}

// cancelled turns a quotient such as u·x/u into x, which is its value wherever it has one. Intervals cannot see that.
func cancelled(e algebra.Expr) algebra.Expr {
	if e.Op() == algebra.OpDiv {
		if rest, found := withoutFactor(e.Arg(0), e.Arg(1)); found {
			return rest
		}
	}
	return e
}

func withoutFactor(e, factor algebra.Expr) (rest algebra.Expr, found bool) {
	if e == factor {
		return algebra.Int(1), true
	}
	if e.Op() != algebra.OpMul {
		return e, false
	}
	for k := range 2 {
		if rest, found := withoutFactor(e.Arg(k), factor); found {
			return algebra.Mul(rest, e.Arg(1-k)), true
		}
	}
	return e, false
}

// separate gives the columns of the path's second leg variables of their own, so that they share no scalar with the first.
func (s *Slopes) separate(by, linear []string) {
	moved := slices.Clone(by)
	for _, m := range s.mixtures {
		moved = append(moved, m.name)
	}
	renamed := map[string]algebra.Expr{}
	for _, name := range moved {
		renamed[name] = algebra.Var(name + ofEstimate)
	}
	for _, row := range s.entries {
		for j, x := range by {
			if slices.Contains(linear, x) {
				row[j] = algebra.Substitute(row[j], renamed)
			}
		}
	}
}

// variables returns the names in the entries, mixtures among them.
func (s *Slopes) variables() []string {
	var names []string
	for _, entry := range slices.Concat(s.entries...) {
		names = append(names, entry.Vars()...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Uses reports whether any slope depends on any of the variables.
func (s *Slopes) Uses(names ...string) bool {
	return slices.ContainsFunc(slices.Concat(s.entries...), func(entry algebra.Expr) bool { return s.uses(entry, names) })
}

// EntryUses reports whether one slope depends on any of the variables.
func (s *Slopes) EntryUses(row, column int, names ...string) bool {
	return s.uses(s.entries[row][column], names)
}

func (s *Slopes) uses(entry algebra.Expr, names []string) bool {
	names = slices.Clone(names)
	for _, m := range s.mixtures {
		if m.sum.Uses(names...) {
			names = append(names, m.name)
		}
	}
	for _, name := range slices.Clone(names) {
		names = append(names, name+ofEstimate)
	}
	return entry.Uses(names...)
}

// extended adds the names that only the entries have to a box.
func (s *Slopes) extended(box algebra.Box) algebra.Box {
	box = maps.Clone(box)
	for _, m := range s.mixtures {
		box[m.name] = algebra.Enclose(m.sum, box)
	}
	for name, v := range maps.Clone(box) {
		box[name+ofEstimate] = v
	}
	return box
}

// Ranges bounds each slope by itself, to within a few per cent. A constant comes back as it is.
func (s *Slopes) Ranges(box algebra.Box) [][]algebra.Interval {
	box = s.extended(box)
	ranges := make([][]interval, len(s.entries))
	for i, row := range s.entries {
		for _, entry := range row {
			ranges[i] = append(ranges[i], s.bound(entry, box, roughly))
		}
	}
	return ranges
}

func (s *Slopes) bound(e algebra.Expr, box algebra.Box, within tolerance) interval {
	if x, constant := e.Float(); constant {
		return point(x)
	}
	if s.bounders[e] == nil {
		s.bounders[e] = newBounder(e)
	}
	v := s.bounders[e].over(box, within)
	if !v.Finite() {
		return algebra.Everything()
	}
	return RoundOut(interval{Lo: v.Lo - times(slopeMargin, math.Abs(v.Lo)), Hi: v.Hi + times(slopeMargin, math.Abs(v.Hi))}, boundDigits)
}
