package hybrid

import (
	"context"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/spec"
)

// An openState gets no correction.
type openState struct {
	spec.Variable
	role   design.Role // "" if its error has nothing to remove it
	decay  float64     // of one that settles
	inLoop bool        // it is seen, and a corrected state drives it
	seen   bool        // an output depends on it
}

// assignRoles decides which states are corrected, and what becomes of the error of each other one.
func (s *system) assignRoles(ctx context.Context, openLoop []string) error {
	m := s.Model
	seen := s.upstream(nil, s.readings()...)
	hasStore := slices.ContainsFunc(m.States, func(v spec.Variable) bool { return seen[v.Name] && !cell.Fades(m, v) })
	var latches []string
	for _, v := range m.Estimated() {
		latch := cell.Latches(m, v)
		if !slices.Contains(openLoop, v.Name) && !(latch && (v.Initial.Given || hasStore)) && seen[v.Name] {
			s.corrected = append(s.corrected, v)
			continue
		}
		o := openState{Variable: v, seen: seen[v.Name]}
		if latch {
			o.role, latches = design.Hysteresis, append(latches, v.Name)
		}
		s.open = append(s.open, o)
	}
	if len(s.corrected) == 0 {
		return m.Pos.Errorf("no state is left to correct; the outputs must depend on one that is not in open loop")
	}
	s.proved = slices.Clone(s.corrected)
	for i := range s.open {
		o := &s.open[i]
		drivers := s.upstream(latches, s.Change(o.Name))
		o.inLoop = o.seen && slices.ContainsFunc(s.corrected, func(v spec.Variable) bool { return drivers[v.Name] })
		if o.role == design.Hysteresis {
			continue
		}
		if o.inLoop {
			o.role, s.proved = design.Coupled, append(s.proved, o.Variable)
		} else if err := s.proveSettling(ctx, o, latches); err != nil {
			return err
		}
		if o.role == "" {
			o.role = o.lastingRole(slices.Contains(openLoop, o.Name))
		}
	}
	return nil
}

// lastingRole returns the role of a state that keeps its error, or "" if the spec gives no reason to accept that.
func (o *openState) lastingRole(listed bool) design.Role {
	switch {
	case !o.seen && (o.Initial.Given || listed):
		return design.Counter
	case o.Initial.Given && listed:
		return design.Given
	}
	return ""
}

// upstream returns the names on which expressions depend, directly or through any state but some.
func (s *system) upstream(notThrough []string, exprs ...algebra.Expr) map[string]bool {
	found := map[string]bool{}
	for len(exprs) > 0 {
		for _, name := range exprs[0].Vars() {
			if next := s.Next[name]; !found[name] && next.Valid() && !slices.Contains(notThrough, name) {
				exprs = append(exprs, next)
			}
			found[name] = true
		}
		exprs = exprs[1:]
	}
	return found
}

// proveSettling finds the rate at which an open state forgets its start, along with those in a loop with it.
func (s *system) proveSettling(ctx context.Context, o *openState, latches []string) (err error) {
	loop, drivers := []spec.Variable{o.Variable}, s.upstream(latches, s.Change(o.Name))
	for _, other := range s.open {
		if other.Name != o.Name && other.role != design.Hysteresis && drivers[other.Name] && s.upstream(latches, s.Change(other.Name))[o.Name] {
			loop = append(loop, other.Variable)
		}
	}
	if o.decay, err = s.ownDecay(ctx, loop); o.decay > model.SettlingRate {
		o.role = design.Settles
	} else {
		o.decay = 0
	}
	return err
}

// ownDecay returns the rate at which the error of some states is proved to shrink with no correction.
func (s *system) ownDecay(ctx context.Context, loop []spec.Variable) (float64, error) {
	rows, blind := make([]int, len(loop)), certify.NewSlopes([]algebra.Expr{algebra.Int(0)}, spec.Names(loop), nil)
	problem := certify.Problem{Name: "open loop", Period: s.Period}
	for i, v := range loop {
		rows[i] = i
		problem.States = append(problem.States, certify.State{Width: v.Range.Width(), Clamped: v.Range != algebra.Everything()})
	}
	problem.Change = certify.NewSlopes(s.changes(loop), spec.Names(loop), nil).Enclose(s.Reach, rows)
	switch own := problem.Change.Ranges[0][0]; {
	case !problem.Change.Bounded():
		return 0, nil
	case len(loop) == 1:
		return certify.RoundDown(decayOf(own, s.Period), 3), nil
	}
	// The frame clamps these states one by one, so none may be projected.
	problem.Plain = true
	problem.Modes = []certify.Mode{{Noise: []float64{0}, Slopes: []certify.Polytope{blind.Enclose(s.Reach, []int{0})}}}
	best, err := problem.BestDecay(ctx, 1/s.Period)
	return certify.Safely(best), err
}

// decayOf returns the least decay of an error to which each period adds some part of itself.
func decayOf(part algebra.Interval, period float64) float64 {
	const gone = 1e-9 // what is left of an error that one step removes
	return -math.Log(max(1+part.Hi, -1-part.Lo, gone)) / period
}

// openWith returns the open states that have a role.
func (s *system) openWith(role design.Role) []spec.Variable {
	var states []spec.Variable
	for _, o := range s.open {
		if o.role == role {
			states = append(states, o.Variable)
		}
	}
	return states
}

// stuck returns the open states whose error nothing removes.
func (s *system) stuck() []spec.Variable { return s.openWith("") }
