package normalform

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/spec"
)

// A Validity says where the determinant of a change of coordinates is proved not to be zero.
// That makes the change one to one for one state, and locally so for several.
type Validity struct {
	Extent Extent

	// Outside holds the stretches of State that the proof leaves out, if any.
	State   string
	Outside []algebra.Interval
}

// An Extent is a part of the spec's ranges.
type Extent string

// The extents.
const (
	Everywhere Extent = "everywhere" // within the ranges, for any inputs
	AtRest     Extent = "at-rest"    // with no load; a load can make the determinant zero
	UnderLoad  Extent = "under-load" // the determinant is zero with no load
	Generic    Extent = "generic"    // nothing is proved but that the determinant is not always zero
)

func (f *Form) validity() Validity {
	box := f.spec.Box()
	if v, ok := f.nonzero(f.Determinant, box, Everywhere); ok {
		return v
	}
	rest := map[string]algebra.Expr{}
	for _, u := range f.spec.Inputs {
		for order := range len(f.States) + 1 {
			rest[Primed(u.Name, order)] = algebra.Int(0)
			if u.Hold && (order == 0 || f.Discrete) {
				rest[Primed(u.Name, order)] = algebra.Var(u.Name)
			}
		}
	}
	idle := algebra.Simplify(algebra.Substitute(f.Determinant, rest))
	if idle.IsZero() {
		return Validity{Extent: UnderLoad}
	}
	if v, ok := f.nonzero(idle, box, AtRest); ok {
		return v
	}
	return Validity{Extent: Generic}
}

// nonzero proves that e is not zero on the box, or on all of it but narrow stretches of one state.
func (f *Form) nonzero(e algebra.Expr, box algebra.Box, extent Extent) (Validity, bool) {
	const narrow = 0.5 // of the state's range
	if !algebra.Enclose(e, box).Contains(0) {
		return Validity{Extent: extent}, true
	}
	for _, v := range slices.DeleteFunc(slices.Clone(f.spec.States), func(v spec.Variable) bool { return !v.Range.Finite() || !e.Uses(v.Name) }) {
		zeros, width := algebra.Zeros(e, v.Name, box), 0.0
		for _, z := range zeros {
			width += z.Width()
		}
		switch {
		case len(zeros) == 0:
			return Validity{Extent: extent}, true
		case width < narrow*v.Range.Width():
			return Validity{extent, v.Name, zeros}, true
		}
	}
	return Validity{}, false
}
