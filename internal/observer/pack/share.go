package pack

import (
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

// A sharing keeps the groups from touching what belongs to all of them. In the estimator of a
// cell, a voltage can lead to three such writes, and each would give every group its own copy of everything:
//
//   - A reset. The first one becomes the pack's, and one after an overflow clears only the group's own fields.
//   - The repair, at a restart, of a state that the load drives. Such a state forgets by itself, so it is left out.
//   - A lesson about the current sensor's offset. There is one sensor, so it moves by the mean of the groups' lessons.
//
// Nor can a loop over periods be shared, so a gap between samples is always crossed in one leap.
type sharing struct {
	*step.Program
	frame  *frame.Frame
	driven []string
	groups int

	reset, resetGroup *step.Proc
	wake              *step.Entry // an entry only while the program is lifted

	offset algebra.Expr // not valid unless it is learnt
	lesson algebra.Expr // takes the writes to it while the program is lifted
	report step.Port
}

func newSharing(p *step.Program, f *frame.Frame, driven []string, groups int) *sharing {
	s := &sharing{Program: p, frame: f, driven: driven, groups: groups, offset: learntOffset(p)}
	s.reset = p.Helpers[slices.IndexFunc(p.Helpers, func(h *step.Proc) bool { return h.Name == "reset" })]
	if i := slices.IndexFunc(p.Estimate, isOffset); i >= 0 {
		s.report = p.Estimate[i]
	}
	return s
}

func isOffset(port step.Port) bool { return port.Name == offsetName }

func (s *sharing) rewrite(procs []*step.Proc, f func(step.Stmt) []step.Stmt) {
	for _, proc := range procs {
		proc.Body = step.Rewrite(proc.Body, f)
	}
}

// cut prepares the program of a cell for lifting.
func (s *sharing) cut() {
	s.lesson = s.AddField(step.Field{Name: "offset_lesson", PerGroup: true})
	s.resetGroup = s.AddHelper("reset_group", "forgets all that was learnt of one group.", nil, func(b *step.Block, _ []algebra.Expr) {
		b.Set(s.lesson, algebra.Int(0)) // so that it is called for each group; mend writes it
	})

	s.rewrite(s.Procs(), s.withoutResets)
	s.wake = s.AddEntry(step.Entry{Name: "wake", Doc: "gives the pack its first values."}, func(b *step.Block, _, _ []algebra.Expr) {
		b.Call(s.reset)
	})
	s.rewrite(s.Procs(), s.withoutRepairs)
	s.rewrite(s.Procs(), withoutCoasting)
	s.dropCommonReports()
	if s.offset.Valid() {
		var learning []*step.Proc
		s.Step.WalkDeep(func(stmt step.Stmt) {
			if call, ok := stmt.(step.Call); ok && call.Proc != s.reset {
				learning = append(learning, call.Proc)
			}
		})
		s.rewrite(learning, s.withLessons)
	}
}

func (s *sharing) withoutResets(stmt step.Stmt) []step.Stmt {
	branch, ok := stmt.(step.If)
	if !ok || len(branch.Then) != 1 {
		return []step.Stmt{stmt}
	}
	switch call, _ := branch.Then[0].(step.Call); {
	case call.Proc != s.reset:
	case branch.Cond.Op() == algebra.OpEqual: // the test for the zero value
		return nil
	default:
		branch.Then = []step.Stmt{step.Call{Proc: s.resetGroup}}
	}
	return []step.Stmt{branch}
}

func (s *sharing) withoutRepairs(stmt step.Stmt) []step.Stmt {
	if branch, ok := stmt.(step.If); ok && len(branch.Then) == 1 && branch.Else == nil {
		repair, _ := branch.Then[0].(step.Assign)
		driven := slices.ContainsFunc(s.driven, func(name string) bool { return s.frame.Value(name).Name() == repair.To })
		if driven && slices.Equal(branch.Cond.Vars(), []string{repair.To}) {
			return nil
		}
	}
	return []step.Stmt{stmt}
}

// withoutCoasting keeps the leap of a choice between crossing a gap period by period and in one leap.
func withoutCoasting(stmt step.Stmt) []step.Stmt {
	if branch, ok := stmt.(step.If); ok && len(branch.Then) == 1 && branch.Else != nil {
		if _, loops := branch.Then[0].(step.Repeat); loops {
			return branch.Else
		}
	}
	return []step.Stmt{stmt}
}

func (s *sharing) withLessons(stmt step.Stmt) []step.Stmt {
	a, ok := stmt.(step.Assign)
	if !ok || a.To != s.offset.Name() {
		return []step.Stmt{stmt}
	}
	if a.Mode == step.Replace {
		a.Value = algebra.Sub(a.Value, algebra.Var(a.To))
	}
	return []step.Stmt{step.Assign{To: s.lesson.Name(), Value: a.Value}}
}

// dropCommonReports takes from the estimate what would be the same for every group.
func (s *sharing) dropCommonReports() {
	names := slices.Clone(s.driven)
	if s.offset.Valid() {
		names = append(names, offsetName)
	}
	s.Estimate = slices.DeleteFunc(s.Estimate, func(port step.Port) bool { return slices.Contains(names, port.Name) })
	reported := func(variable string) bool {
		name, found := strings.CutPrefix(variable, step.EstimatePrefix)
		return found && slices.Contains(names, name)
	}
	s.rewrite(s.Procs(), func(stmt step.Stmt) []step.Stmt {
		if slices.ContainsFunc(step.Touches(stmt), reported) {
			return nil
		}
		return []step.Stmt{stmt}
	})
}

// mend fills in what had to wait until the fields of each group were known.
func (s *sharing) mend() {
	s.resetGroup.Body = step.Rewrite(s.reset.Body, func(stmt step.Stmt) []step.Stmt {
		if a, ok := stmt.(step.Assign); ok && !step.IsLocal(a.To) && !s.PerGroup(s.reset, a.To) {
			return nil
		}
		return []step.Stmt{stmt}
	})

	s.wakeFirst()

	s.rewrite(s.Procs(), func(stmt step.Stmt) []step.Stmt {
		if a, ok := stmt.(step.Assign); ok && a.To == s.lesson.Name() {
			// A group that has overflowed begins afresh, but nothing would clear NaN from what all share.
			finite := algebra.LessEq(algebra.Abs(a.Value), algebra.Decimal(1e30))
			share := algebra.If(finite, algebra.Div(a.Value, algebra.Int(s.groups)), algebra.Int(0))
			stmt = step.Assign{To: s.offset.Name(), Value: share, Mode: step.Add}
		}
		return []step.Stmt{stmt}
	})
	standIn := s.Field(s.lesson.Name())
	s.Fields = slices.DeleteFunc(s.Fields, func(f *step.Field) bool { return f == standIn })

	if s.offset.Valid() {
		s.Estimate = append(s.Estimate, s.report)
		afterEstimates(s.Program, func(b *step.Block) {
			b.Set(algebra.Var(step.EstimatePrefix+offsetName), s.offset)
		})
	}
}

// wakeFirst makes each call that changes the pack begin by turning the zero value into one with its first values.
func (s *sharing) wakeFirst() {
	awake := s.AddField(step.Field{Name: "awake", Kind: step.Flag, Doc: "the pack has been given its first values"})
	s.Append(s.wake.Proc, func(b *step.Block) { b.Set(awake, step.True) })
	s.Entries = slices.DeleteFunc(s.Entries, func(e *step.Entry) bool { return e == s.wake })
	s.Helpers = append(s.Helpers, s.wake.Proc)
	first := step.If{Cond: algebra.Not(awake), Then: []step.Stmt{step.Call{Proc: s.wake.Proc}}}
	for _, proc := range s.Procs() {
		if !slices.Contains(s.Helpers, proc) && proc.Access().WritesFields {
			proc.Body = slices.Insert(proc.Body, 0, step.Stmt(first))
		}
	}
}
