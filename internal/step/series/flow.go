package series

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// A flow tells which variables vary from group to group. It marks the fields that do.
type flow struct {
	*step.Program
	locals  map[local]bool
	changed bool
}

type local struct {
	in   *step.Proc
	name string
}

func newFlow(p *step.Program, public []*step.Proc) *flow {
	f := &flow{Program: p, locals: map[local]bool{}, changed: true}
	for f.changed {
		f.changed = false
		for _, proc := range public {
			f.block(proc, proc.Body, false)
		}
	}
	return f
}

func (f *flow) varies(in *step.Proc, name string) bool {
	return f.locals[local{in, name}] || f.PerGroup(in, name)
}

func (f *flow) anyVaries(in *step.Proc, exprs ...algebra.Expr) bool {
	return slices.ContainsFunc(exprs, func(e algebra.Expr) bool {
		return slices.ContainsFunc(e.Vars(), func(name string) bool { return f.varies(in, name) })
	})
}

func (f *flow) mark(in *step.Proc, name string) {
	if f.varies(in, name) {
		return
	}
	f.changed = true
	if field := f.Field(name); field != nil {
		field.PerGroup = true
	} else {
		f.locals[local{in, name}] = true
	}
}

// block follows statements, which are in a branch that only some groups take if guarded is set.
func (f *flow) block(in *step.Proc, block []step.Stmt, guarded bool) {
	for _, s := range block {
		exprs, blocks := step.Parts(s)
		varies := guarded || f.anyVaries(in, exprs...)
		switch s := s.(type) {
		case step.Assign:
			if varies {
				f.mark(in, s.To)
			}
		case step.Repeat: // the shared part of a loop cannot run ahead of the rest
			varies = varies || f.forGroups(in, s.Body)
		case step.Call:
			f.call(in, s, guarded)
		}
		for _, inner := range blocks {
			f.block(in, inner, varies)
		}
	}
}

func (f *flow) call(in *step.Proc, s step.Call, guarded bool) {
	for i, param := range s.Proc.Params {
		if f.anyVaries(in, s.Args[i]) {
			f.mark(s.Proc, param)
		}
	}
	f.block(s.Proc, s.Proc.Body, guarded)
	if guarded || f.forGroups(in, []step.Stmt{s}) {
		for _, result := range s.Results {
			f.mark(in, result)
		}
	}
}

// forGroups reports whether any part of a block must run for each group.
func (f *flow) forGroups(in *step.Proc, block []step.Stmt) (found bool) {
	step.Walk(block, func(s step.Stmt) {
		switch s := s.(type) {
		case step.Raise:
			found = true
		case step.Call:
			found = found || f.forGroups(s.Proc, s.Proc.Body)
		}
		names := slices.Concat(step.Touches(s), step.Declares(s))
		found = found || slices.ContainsFunc(names, func(name string) bool { return f.varies(in, name) })
	})
	return found
}

// mixed reports whether a helper has work for each group and also work to share. It must be written
// out to be split. So must one that reads a shared field which a call of the API that reaches it changes,
// since it would see that field as the shared part leaves it.
func (f *flow) mixed(helper *step.Proc) bool {
	if access := helper.Access(); access.Sample || access.Estimate {
		return true
	}
	if !f.calledForGroups(helper) {
		return false
	}
	changed := map[string]bool{}
	for _, proc := range f.Procs() {
		if proc == helper || reaches(proc, helper) {
			for _, name := range assigned(proc.Body) {
				changed[name] = !step.IsLocal(name) && !f.varies(proc, name)
			}
		}
	}
	mixed := false
	helper.WalkDeep(func(s step.Stmt) {
		mixed = mixed || slices.ContainsFunc(step.Touches(s), func(name string) bool { return changed[name] })
	})
	return mixed
}

func (f *flow) calledForGroups(helper *step.Proc) bool {
	varies := func(name string) bool { return f.varies(helper, name) }
	return f.forGroups(helper, helper.Body) || slices.ContainsFunc(helper.Params, varies)
}

func reaches(from, to *step.Proc) (found bool) {
	from.WalkDeep(func(s step.Stmt) {
		call, _ := s.(step.Call)
		found = found || call.Proc == to
	})
	return found
}

// assigned lists the variables that a block assigns to, and the fields that its helpers do.
func assigned(block []step.Stmt) (names []string) {
	step.Walk(block, func(s step.Stmt) {
		switch s := s.(type) {
		case step.Assign:
			names = append(names, s.To)
		case step.Call:
			names = append(names, s.Results...)
			names = append(names, slices.DeleteFunc(assigned(s.Proc.Body), step.IsLocal)...)
		}
	})
	return names
}
