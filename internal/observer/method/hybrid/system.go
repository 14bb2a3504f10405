package hybrid

import (
	"maps"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
)

// A system is a model in the shape that the certificate needs.
type system struct {
	*model.Model
	certified []spec.Variable // the states and unknowns that are corrected
	open      []spec.Variable // the states that are not
	lead      int             // the scheduling state, among the certified

	change [][]algebra.Expr // Ad − I
	slope  [][]algebra.Expr // H, for all outputs

	// disturbed says that some term in the scheduling state, such as a resistance,
	// has been left out of change or slope and counts as a disturbance.
	disturbed bool
}

const useEKF = "use method ekf, which takes any differentiable model"

func (s *system) leadState() spec.Variable { return s.certified[s.lead] }

func newSystem(m *model.Model, openLoop []string) (*system, error) {
	s := &system{Model: m}
	seen := reachOutputs(m)
	hasStore := slices.ContainsFunc(m.States, func(v spec.Variable) bool { return seen[v.Name] && !cell.Fades(m, v) })
	for _, v := range m.Estimated() {
		switch listed := slices.Contains(openLoop, v.Name); {
		case listed && !m.Settles(v) && !cell.Latches(m, v) && !v.Initial.Given:
			return nil, m.Observer.Get("open_loop").Pos().Errorf("%s never forgets its start, so in open loop it needs an initial value; give it one, or take it off this list", v.Name)
		case listed || cell.Latches(m, v) && (v.Initial.Given || hasStore) || !seen[v.Name]:
			s.open = append(s.open, v)
		default:
			s.certified = append(s.certified, v)
		}
	}
	if len(s.certified) == 0 {
		return nil, m.Pos.Errorf("no state is left to correct; the outputs must depend on one that is not in open loop")
	}
	for _, stage := range []func() error{s.chooseLead, s.lineariseDynamics, s.lineariseOutputs} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// reachOutputs returns the names on which an output depends, directly or through other states.
func reachOutputs(m *model.Model) map[string]bool {
	seen := map[string]bool{}
	var visit func(algebra.Expr)
	visit = func(e algebra.Expr) {
		for _, name := range e.Vars() {
			if !seen[name] {
				if seen[name] = true; m.Next[name].Valid() {
					visit(m.Next[name])
				}
			}
		}
	}
	for _, y := range m.Outputs {
		visit(y.Expr)
	}
	return seen
}

// chooseLead finds the one state in which the outputs are nonlinear. In a linear
// model any will do, and it takes one with a range that does not settle.
func (s *system) chooseLead() error {
	names := spec.Names(s.certified)
	for _, v := range s.Unknowns {
		for _, user := range slices.Concat(s.States, s.Outputs) {
			if slices.Contains(names, v.Name) && len(algebra.Diff(user.Expr, v.Name).Vars()) > 0 {
				return method.Misfit(user.ExprPos, "make it a constant, or use method geometric or ekf",
					"the effect of the unknown %s on %s varies, which no constant gain can follow", v.Name, user.Name)
			}
		}
	}
	var curved []string
	var blamed spec.Variable
	for _, y := range s.Outputs {
		for _, x := range names {
			if !slices.Contains(curved, x) && (!model.Affine(y.Expr, x) || algebra.Diff(y.Expr, x).Uses(names...)) {
				curved, blamed = append(curved, x), y
			}
		}
	}
	if len(curved) > 1 {
		return method.Misfit(blamed.ExprPos, s.cure(curved), "the outputs are nonlinear in %s, and hybrid schedules its gains on one state", listed(curved))
	}
	if len(curved) == 1 {
		s.lead = slices.Index(names, curved[0])
		if v := s.leadState(); !v.Range.Finite() {
			return v.Pos.Errorf("%s needs a range, over which to bound the slope of %s; add one, as in `range: [0, 1]`", v.Name, blamed.Name)
		}
		return nil
	}
	ranged := slices.IndexFunc(s.certified, func(v spec.Variable) bool { return v.Range.Finite() && !s.Settles(v) })
	if ranged < 0 {
		ranged = slices.IndexFunc(s.certified, func(v spec.Variable) bool { return !s.Settles(v) })
	}
	s.lead = max(ranged, 0)
	return nil
}

// cure offers open loop if some of the states at fault can run so.
func (s *system) cure(names []string) string {
	var settling []string
	for _, v := range s.certified {
		if slices.Contains(names, v.Name) && s.Settles(v) && len(s.certified) > 1 {
			settling = append(settling, v.Name)
		}
	}
	if settling == nil {
		return useEKF
	}
	return useEKF + ", or leave what settles by itself uncorrected with `open_loop: [" + strings.Join(settling, ", ") + "]`"
}

func (s *system) lineariseDynamics() error {
	names, lead := spec.Names(s.certified), s.leadState().Name
	for _, v := range s.certified {
		var row []algebra.Expr
		for _, x := range names {
			entry := algebra.Constants(algebra.Simplify(algebra.Diff(s.Change(v.Name), x)))
			if v.Expr.Valid() && x == lead && v.Name != lead && !entry.IsZero() && s.Idle(entry).IsZero() {
				entry, s.disturbed = algebra.Int(0), true
			} else if v.Expr.Valid() && (!model.Affine(v.Expr, x) || algebra.Diff(v.Expr, x).Uses(names...)) {
				return method.Misfit(v.ExprPos, s.cure([]string{v.Name}), "the equation of %s is nonlinear in %s, and hybrid needs linear dynamics", v.Name, x)
			}
			row = append(row, entry)
		}
		s.change = append(s.change, row)
	}
	return nil
}

func (s *system) lineariseOutputs() error {
	lead := s.leadState()
	for _, y := range s.Outputs {
		var row []algebra.Expr
		for _, x := range s.certified {
			row = append(row, algebra.Constants(algebra.Diff(y.Expr, x.Name)))
		}
		if jumps(y.Expr, lead.Name, s.Reach) {
			return method.Misfit(y.ExprPos, "make it continuous with min, max, tanh or a table, or use method ekf",
				"%s can jump with %s, so its slope has no bound", y.Name, lead.Name)
		}
		if full, calm := row[s.lead], s.calm(row[s.lead]); full != calm && !calm.IsZero() {
			// Certify the load too where it costs at most half of the least slope.
			least := algebra.Range(calm, s.Reach).MinAbs()
			if loaded := algebra.Range(full, s.Reach); least == 0 || !loaded.Finite() || loaded.MinAbs() < least/2 {
				row[s.lead], s.disturbed = calm, true
			}
		}
		s.slope = append(s.slope, row)
	}
	return nil
}

// calm returns e with no load, and with the open-loop states at their starts.
func (s *system) calm(e algebra.Expr) algebra.Expr {
	starts := map[string]algebra.Expr{}
	for _, v := range s.open {
		if !s.Settles(v) || s.Idle(s.equilibrium(v)).IsZero() {
			starts[v.Name] = algebra.Decimal(s.Start(v))
		}
	}
	return algebra.Constants(s.Idle(algebra.Substitute(e, starts)))
}

// equilibrium returns where a state that settles comes to rest, if it is linear in itself.
func (s *system) equilibrium(v spec.Variable) algebra.Expr {
	x, rate := algebra.Var(v.Name), v.Expr
	if !model.Affine(rate, v.Name) {
		return x
	}
	if v.Discrete {
		rate = algebra.Sub(rate, x)
	}
	drive := algebra.Substitute(rate, map[string]algebra.Expr{v.Name: algebra.Int(0)})
	return algebra.Simplify(algebra.Div(algebra.Neg(drive), algebra.Diff(rate, v.Name)))
}

// settled returns e once those of the states that settle have done so.
func (s *system) settled(e algebra.Expr, states []spec.Variable) algebra.Expr {
	values := map[string]algebra.Expr{}
	for _, v := range states {
		if v.Name != s.leadState().Name && s.Settles(v) {
			values[v.Name] = s.equilibrium(v)
		}
	}
	return algebra.Substitute(e, values)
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

// listed joins words as a sentence does.
func listed(words []string) string {
	if n := len(words); n > 1 {
		return strings.Join(words[:n-1], ", ") + " and " + words[n-1]
	}
	return strings.Join(words, "")
}
