package hybrid

import (
	"context"
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
)

// A system is a model in the shape that the certificate needs.
type system struct {
	*model.Model
	corrected []spec.Variable // states and unknowns
	open      []openState     // the others
	proved    []spec.Variable // the corrected ones, then the open ones that share a loop with them
	lead      int             // the scheduling state, among the corrected

	change, slope *certify.Slopes // A − I and H, by the proved states

	// A slope may depend on a proved state that has no range. If the model is linear in that state, only
	// its true value matters. Else the code holds its estimate within what the inputs can drive it to.
	linear []string
	held   algebra.Box
}

func (s *system) leadState() spec.Variable { return s.corrected[s.lead] }

func (s *system) isBattery() bool {
	_, err := cell.Of(s.Model)
	return err == nil
}

func newSystem(ctx context.Context, m *model.Model, openLoop []string) (*system, error) {
	s := &system{Model: m, held: algebra.Box{}}
	if err := s.assignRoles(ctx, openLoop); err != nil {
		return nil, err
	}
	if err := s.checkContinuous(); err != nil {
		return nil, err
	}
	s.differentiate(nil)
	s.boundUnranged()
	s.chooseLead()
	return s, nil
}

func (s *system) changes(states []spec.Variable) []algebra.Expr {
	var rows []algebra.Expr
	for _, v := range states {
		rows = append(rows, s.Change(v.Name))
	}
	return rows
}

func (s *system) readings() []algebra.Expr {
	var rows []algebra.Expr
	for _, y := range s.Outputs {
		rows = append(rows, y.Expr)
	}
	return rows
}

func (s *system) differentiate(linear []string) {
	s.change = certify.NewSlopes(s.changes(s.proved), spec.Names(s.proved), linear)
	s.slope = certify.NewSlopes(s.readings(), spec.Names(s.proved), linear)
}

// varyWith reports whether any slope in the proof depends on any of the variables.
func (s *system) varyWith(names ...string) bool {
	return s.change.Uses(names...) || s.slope.Uses(names...)
}

// columnUses reports whether any slope by one proved state depends on any of the variables.
func (s *system) columnUses(column int, names ...string) bool {
	for i := range s.proved {
		if s.change.EntryUses(i, column, names...) {
			return true
		}
	}
	return s.curved(column, names...)
}

// curved is like columnUses, for the outputs alone.
func (s *system) curved(column int, names ...string) bool {
	return slices.ContainsFunc(s.allOutputs(), func(k int) bool { return s.slope.EntryUses(k, column, names...) })
}

func (s *system) allOutputs() []int {
	all := make([]int, len(s.Outputs))
	for k := range all {
		all[k] = k
	}
	return all
}

// boundUnranged sorts the states that have no range, and on which a slope depends, into linear and held.
func (s *system) boundUnranged() {
	const digits = 3
	var unranged []spec.Variable
	for _, v := range s.proved {
		if v.Range == algebra.Everything() && s.varyWith(v.Name) {
			unranged = append(unranged, v)
		}
	}
	for _, v := range unranged {
		reach := s.Reach[v.Name]
		if !s.columnUses(slices.Index(spec.Names(s.proved), v.Name), spec.Names(unranged)...) {
			s.linear = append(s.linear, v.Name)
			continue
		}
		// A state with no known start is held only if the proof cannot do without.
		if !reach.Finite() && v.Expr.Valid() && !s.boundedOver(s.Reach) {
			reach = s.drawnTo(v, s.Reach)
		}
		if reach.Finite() {
			s.held[v.Name] = certify.RoundOut(reach, digits)
		}
	}
	if s.linear != nil {
		s.differentiate(s.linear)
	}
}

func (s *system) boundedOver(box algebra.Box) bool {
	all := slices.Concat(slices.Concat(s.change.Ranges(box), s.slope.Ranges(box))...)
	return !slices.ContainsFunc(all, func(v algebra.Interval) bool { return !v.Finite() })
}

// limits returns the range to which the code holds an estimate.
func (s *system) limits(v spec.Variable) algebra.Interval {
	if held, ok := s.held[v.Name]; ok {
		return held
	}
	return v.Range
}

// chooseLead takes the state that the regions divide and the reports show: by preference one with
// a range, in which the outputs are nonlinear, that is the SoC, and that does not settle.
func (s *system) chooseLead() {
	best := -1
	for j, v := range s.corrected {
		merit := 0
		for _, met := range []bool{v.Range.Finite(), s.curved(j, v.Name), v.Name == cell.SoCName, !s.Settles(v)} {
			if merit *= 2; met {
				merit++
			}
		}
		if merit > best {
			s.lead, best = j, merit
		}
	}
}

// checkContinuous refuses a model to which the mean value theorem does not apply.
func (s *system) checkContinuous() error {
	for _, v := range slices.Concat(s.proved, s.Outputs) {
		for _, x := range spec.Names(s.proved) {
			if v.Expr.Valid() && jumps(v.Expr, x, s.Reach) {
				return method.Misfit(v.ExprPos, "make it continuous with min, max, tanh or a table, or use method ekf",
					"the equation of %s can jump with %s, so its slope has no bound", v.Name, x)
			}
		}
	}
	return nil
}

// jumps reports whether e may be discontinuous in x. Branches that meet where their condition changes are not.
func jumps(e algebra.Expr, x string, box algebra.Box) bool {
	const meet = 1e-6 // of the branches' size
	found := false
	algebra.Walk(e, func(part algebra.Expr) {
		switch op := part.Op(); {
		case op != algebra.OpIf && op != algebra.OpSign || !part.Arg(0).Uses(x):
		case op == algebra.OpSign:
			found = found || len(algebra.Zeros(part.Arg(0), x, box)) > 0
		case part.Arg(0).Op() != algebra.OpLess && part.Arg(0).Op() != algebra.OpLessEq:
			found = true
		default:
			near := maps.Clone(box)
			for _, near[x] = range algebra.Zeros(algebra.Sub(part.Arg(0).Arg(0), part.Arg(0).Arg(1)), x, box) {
				gap := algebra.Range(algebra.Sub(part.Arg(1), part.Arg(2)), near).MaxAbs()
				found = found || !(gap <= meet*algebra.Enclose(part, box).MaxAbs())
			}
		}
	})
	return found
}
