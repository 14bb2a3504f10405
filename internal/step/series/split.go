package series

import (
	"maps"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// A splitter parts one procedure into its shared statements and those for each group. The
// shared ones all run first, so they keep in locals what the others need, as it was at their place.
type splitter struct {
	*flow
	proc     *step.Proc
	constant map[string]bool // shared variables that need no copy
	opening  []step.Stmt     // declares the locals that are set inside a shared branch
	modes    map[step.Status]algebra.Expr
}

// A part is a block, split.
type part struct {
	shared, grouped []step.Stmt
	nested          bool
	kept            map[algebra.Expr]algebra.Expr // the local that holds each shared expression
}

func split(f *flow, proc *step.Proc) {
	s := &splitter{flow: f, proc: proc, constant: constants(proc), modes: map[step.Status]algebra.Expr{}}
	whole := s.block(proc.Body, &part{kept: map[algebra.Expr]algebra.Expr{}})
	proc.Body = slices.Concat(s.opening, whole.shared)
	if slices.ContainsFunc(whole.grouped, step.Acts) {
		proc.Body = append(proc.Body, step.Comment{Text: "The rest differs from group to group."}, step.Each{Body: whole.grouped})
	}
	proc.Body = append(proc.Body, s.leastTrusted()...)
}

// constants finds the variables that keep their value, and stay in scope, to the end of a procedure.
func constants(proc *step.Proc) map[string]bool {
	times := map[string]int{}
	for _, name := range assigned(proc.Body) {
		times[name]++
	}
	constant := map[string]bool{}
	step.Walk(proc.Body, func(s step.Stmt) {
		for _, name := range step.Touches(s) {
			constant[name] = times[name] == 0
		}
	})
	for _, s := range proc.Body {
		for _, name := range step.Declares(s) {
			constant[name] = times[name] == 1
		}
	}
	return constant
}

func (s *splitter) block(block []step.Stmt, out *part) *part {
	var comments []step.Stmt // they go with the next statement
	for _, stmt := range block {
		if comment, ok := stmt.(step.Comment); ok {
			if comment.Part == "" {
				comments = append(comments, comment)
				continue
			}
			out.shared = append(out.shared, comment)
			out.grouped = append(out.grouped, step.Comment{Text: comment.Text, Part: comment.Part + "_group"})
			continue
		}
		exprs, _ := step.Parts(stmt)
		switch {
		case !s.forGroups(s.proc, []step.Stmt{stmt}):
			out.shared = append(append(out.shared, comments...), stmt)
			out.forget(stmt)
		case branches(stmt) && !s.anyVaries(s.proc, exprs...):
			out.grouped = append(out.grouped, comments...)
			s.branch(stmt, out)
		default:
			out.grouped = append(append(out.grouped, comments...), s.grouped(stmt, out, true)...)
		}
		comments = nil
	}
	return out
}

func branches(s step.Stmt) bool {
	switch s.(type) {
	case step.If, step.Switch:
		return true
	}
	return false
}

// forget drops what is kept of the variables that a statement assigns to.
func (p *part) forget(s step.Stmt) {
	changed := assigned([]step.Stmt{s})
	maps.DeleteFunc(p.kept, func(e, _ algebra.Expr) bool { return e.Uses(changed...) })
}

// branch splits each way of a branch that all groups take alike.
func (s *splitter) branch(stmt step.Stmt, out *part) {
	exprs, blocks := step.Parts(stmt)
	choice := []algebra.Expr{s.keep(exprs[0], out)}
	var shared, grouped [][]step.Stmt
	for _, block := range blocks {
		way := s.block(block, &part{nested: true, kept: maps.Clone(out.kept)})
		shared, grouped = append(shared, way.shared), append(grouped, way.grouped)
	}
	out.shared = append(out.shared, step.WithParts(stmt, choice, shared))
	out.grouped = append(out.grouped, step.WithParts(stmt, choice, grouped))
	out.forget(stmt)
}

// grouped returns a statement for the loop. Its shared operations move ahead of the loop
// if it is sure to run; those of a branch might be dear and seldom needed.
func (s *splitter) grouped(stmt step.Stmt, out *part, sure bool) []step.Stmt {
	if raise, ok := stmt.(step.Raise); ok {
		return s.raise(raise.Status)
	}
	exprs, blocks := step.Parts(stmt)
	for i, e := range exprs {
		exprs[i] = s.operand(e, out, sure, map[algebra.Expr]algebra.Expr{})
	}
	for i, block := range blocks {
		blocks[i] = nil
		for _, inner := range block {
			blocks[i] = append(blocks[i], s.grouped(inner, out, false)...)
		}
	}
	return []step.Stmt{step.WithParts(stmt, exprs, blocks)}
}

func (s *splitter) operand(e algebra.Expr, out *part, sure bool, done map[algebra.Expr]algebra.Expr) algebra.Expr {
	if result, ok := done[e]; ok {
		return result
	}
	if !s.anyVaries(s.proc, e) && (sure || e.Op() == algebra.OpVar || out.kept[e].Valid()) {
		return s.keep(e, out)
	}
	if e.Op() == algebra.OpMul && e.Arg(0).Op() == algebra.OpMul {
		if own, first, second := e.Arg(0).Arg(0), e.Arg(0).Arg(1), e.Arg(1); !s.anyVaries(s.proc, first, second) {
			done[e] = s.operand(algebra.Mul(own, algebra.Mul(first, second)), out, sure, done) // two shared factors make one
			return done[e]
		}
	}
	args := e.Args()
	for i, a := range args {
		args[i] = s.operand(a, out, sure, done)
	}
	done[e] = e.With(args...)
	return done[e]
}

// keep returns what holds the present value of a shared expression when the loop runs.
func (s *splitter) keep(e algebra.Expr, out *part) algebra.Expr {
	if len(e.Vars()) == 0 || e.Op() == algebra.OpVar && s.constant[e.Name()] {
		return e
	}
	if kept, ok := out.kept[e]; ok {
		return kept
	}
	name := e.Vars()[0]
	kept := s.proc.NewLocal("shared_"+name[strings.Index(name, ".")+1:], s.KindOf(s.proc, e))
	if out.nested {
		s.opening = append(s.opening, step.Assign{To: kept.Name(), Value: algebra.Int(0), Mode: step.Declare})
		out.shared = append(out.shared, step.Assign{To: kept.Name(), Value: e})
	} else {
		out.shared = append(out.shared, step.Assign{To: kept.Name(), Value: e, Mode: step.Declare})
	}
	out.kept[e] = kept
	return kept
}

// doubtful lists the modes other than Tracking, the least trusted first.
var doubtful = []step.Status{step.Starting, step.Counting, step.PoorExcitation}

// raise sets bits in the status of a group, and passes them on to that of the pack.
func (s *splitter) raise(status step.Status) []step.Stmt {
	if len(s.modes) == 0 {
		for _, mode := range doubtful {
			s.modes[mode] = s.proc.NewLocal("any_"+s.StatusNames(mode)[0], step.Flag)
			s.opening = append(s.opening, step.Assign{To: s.modes[mode].Name(), Value: step.False, Mode: step.Declare})
		}
	}
	out := []step.Stmt{step.Raise{Status: status, OfGroup: true}}
	for _, mode := range doubtful {
		if status&mode != 0 {
			out = append(out, step.Assign{To: s.modes[mode].Name(), Value: step.True})
		}
		status &^= mode
	}
	if flags := status &^ step.Tracking; flags != 0 {
		out = append(out, step.Raise{Status: flags})
	}
	return out
}

// leastTrusted gives the pack the mode of its least trusted group.
func (s *splitter) leastTrusted() []step.Stmt {
	if len(s.modes) == 0 {
		return nil
	}
	choice := []step.Stmt{step.Raise{Status: step.Tracking}}
	for _, mode := range slices.Backward(doubtful) {
		choice = []step.Stmt{step.If{Cond: s.modes[mode], Then: []step.Stmt{step.Raise{Status: mode}}, Else: choice}}
	}
	return append([]step.Stmt{step.Comment{Text: "The pack is trusted no more than any of its groups."}}, choice...)
}
