package ccode

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// A long procedure is printed as a function for each of its named parts. The locals that pass
// from one to another are members of a struct. A compiler writes a static function out at its
// only call, and then keeps those members in registers, so the parts cost nothing.

// A place says how variables are reached from the function being printed.
type place struct {
	proc    *step.Proc
	helper  bool            // it has pointers to the sample and the estimate
	part    bool            // and to the shared locals
	shared  map[string]bool // the locals that several parts use
	changed map[string]bool // those that are assigned to after their declaration
	depth   int             // of loops
}

// A part is a run of statements under a name.
type part struct {
	step.Comment
	body []step.Stmt
}

// splitParts returns the statements before the first part of a block, and the parts that do something.
func splitParts(block []step.Stmt) (opening []step.Stmt, parts []part) {
	for _, s := range block {
		switch comment, _ := s.(step.Comment); {
		case comment.Part != "":
			parts = append(parts, part{Comment: comment})
		case parts == nil:
			opening = append(opening, s)
		default:
			last := &parts[len(parts)-1]
			last.body = append(last.body, s)
		}
	}
	return opening, slices.DeleteFunc(parts, func(p part) bool { return !slices.ContainsFunc(p.body, step.Acts) })
}

func locals(s step.Stmt) []string {
	return slices.DeleteFunc(slices.Concat(step.Touches(s), step.Declares(s)), func(name string) bool {
		return !step.IsLocal(name) || name == group
	})
}

// enter makes a procedure the one being printed.
func (p *printer) enter(proc *step.Proc) {
	p.place = place{proc: proc, helper: slices.Contains(p.Helpers, proc), shared: map[string]bool{}, changed: map[string]bool{}}
	home, functions := map[string]int{}, 0
	for _, name := range slices.Concat(proc.Params, proc.Results) {
		home[name] = 0
	}
	var visit func(block []step.Stmt, function int)
	visit = func(block []step.Stmt, function int) {
		opening, parts := splitParts(block)
		for _, s := range opening {
			for _, name := range locals(s) {
				if first, seen := home[name]; !seen {
					home[name] = function
				} else if first != function {
					p.shared[name] = true
				}
			}
			if a, ok := s.(step.Assign); ok && a.Mode != step.Declare {
				p.changed[a.To] = true
			}
			_, blocks := step.Parts(s)
			for _, inner := range blocks {
				visit(inner, function)
			}
		}
		for _, part := range parts {
			functions++
			visit(part.body, functions)
		}
	}
	visit(proc.Body, 0)
}

func (p *printer) workType() string { return p.procName(p.proc) + "_work_t" }

// declareWork returns the statements that set up the shared locals, if there are any.
func (p *printer) declareWork() (code []string) {
	if len(p.shared) == 0 {
		return nil
	}
	var members list
	for _, name := range slices.Sorted(maps.Keys(p.shared)) {
		members.add(p.typeOf(p.proc.Kind(name))+" "+p.local(name)+";", "", "")
	}
	doc := source.Comment("What the parts of " + p.procName(p.proc) + " hand to each other.")
	p.works = append(p.works, record{p.workType(), lines(doc), members.aligned(indent)})

	code = []string{p.workType() + " w;"}
	for _, name := range p.proc.Params {
		if p.shared[name] {
			code = append(code, p.variable(name)+" = "+p.local(name)+";")
		}
	}
	return code
}

// callPart defines the function of a part, and returns its call.
func (p *printer) callPart(part part) []string {
	body := &step.Proc{Body: part.body}
	params, args := p.context(body)
	reads, writes := false, false
	step.Walk(part.body, func(s step.Stmt) {
		a, _ := s.(step.Assign)
		isShared := func(name string) bool { return p.shared[name] }
		reads = reads || slices.ContainsFunc(locals(s), isShared)
		writes = writes || p.shared[a.To] || slices.ContainsFunc(step.Declares(s), isShared)
	})
	if reads {
		params, args = append(params, constUnless(writes)+p.workType()+" *w"), append(args, addressUnless(p.part)+"w")
	}

	name := p.procName(p.proc) + "_part_" + part.Part
	for slices.ContainsFunc(p.private, func(f function) bool { return strings.Contains(f.Signature, " "+name+"(") }) {
		name += "_again"
	}
	at := len(p.private)
	p.private = append(p.private, function{Doc: lines(source.Comment(part.Text)), Signature: signature("void", name, params)})
	outer := p.place
	p.helper, p.part, p.depth = true, true, 0
	code := lines(p.block(part.body))
	p.private[at].Body, p.place = code, outer
	return []string{fmt.Sprintf("%s(%s);", name, strings.Join(args, ", "))}
}
