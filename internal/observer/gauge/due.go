package gauge

import (
	"slices"

	"github.com/obsgen/obsgen/internal/step"
)

// mostDelay is in periods: an update that is no later than this may wait for a quieter step.
const mostDelay = 1.5

// callWhenDue ends a procedure that takes a sample with the update, if one is due.
func (g *Gauge) callWhenDue(p *step.Program, proc, update *step.Proc) {
	renewed := g.anyRenewed(proc)
	p.Append(proc, func(b *step.Block) {
		b.If(or(atMost(g.sums.due, g.sums.elapsed), renewed), func(b *step.Block) {
			waits := step.False
			if busy := g.frame.Belief.Reviewed; busy.Valid() {
				b.Comment("An update and a review would make a long step together.")
				reviewed := b.Var("just_reviewed", step.Flag, step.False)
				g.each(b, func(b *step.Block) { b.Set(reviewed, or(reviewed, busy)) })
				early := less(g.sums.elapsed, add(g.sums.due, number(mostDelay*p.Period)))
				waits = and(reviewed, early, not(renewed))
			}
			b.If(not(waits), func(b *step.Block) { b.Call(update) })
		})
	})
}

// anyRenewed returns the condition that some group is renewed at the end of a procedure.
// In a pack the last loop over the groups finds out, which is cheaper than a loop of its own.
func (g *Gauge) anyRenewed(proc *step.Proc) expr {
	for i, s := range slices.Backward(proc.Body) {
		loop, ok := s.(step.Each)
		if !ok {
			continue
		}
		found := proc.NewLocal("any_renewed", step.Flag)
		note := step.If{Cond: g.group.renewed, Then: []step.Stmt{step.Assign{To: found.Name(), Value: step.True}}}
		loop.Body = append(loop.Body, note)
		proc.Body[i] = loop
		proc.Body = slices.Insert(proc.Body, 0, step.Stmt(step.Assign{To: found.Name(), Value: step.False, Mode: step.Declare}))
		return found
	}
	return g.group.renewed
}
