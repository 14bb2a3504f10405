package ccode

import (
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// procs returns the public functions, and collects the private ones.
func (p *printer) procs() (public []function) {
	public = append(public, p.function(p.Step, source.StepDoc(p.Program, p.global("step"))))
	for _, s := range p.Setters {
		public = append(public, p.function(s.Proc, source.SetterDoc(s, p.procName(s.Proc))))
	}
	public = append(public, p.function(p.Rest, source.Comment(p.procName(p.Rest)+" "+source.RestDoc)))
	for _, entry := range p.Entries {
		public = append(public, p.function(entry.Proc, source.EntryDoc(p.Program, entry, p.procName(entry.Proc))))
	}
	for _, h := range p.Helpers {
		at := len(p.private) // ahead of its parts
		helper := p.function(h, source.Comment(p.procName(h)+" "+h.Doc))
		helper.Seldom = !runsAlways(p.Step.Body, h)
		p.private = slices.Insert(p.private, at, helper)
	}
	return public
}

// runsAlways reports whether a block calls a helper under no condition.
func runsAlways(block []step.Stmt, helper *step.Proc) bool {
	return slices.ContainsFunc(block, func(s step.Stmt) bool {
		switch s := s.(type) {
		case step.Call:
			return s.Proc == helper || runsAlways(s.Proc.Body, helper)
		case step.Each:
			return runsAlways(s.Body, helper)
		}
		return false
	})
}

func constUnless(writes bool) string {
	if writes {
		return ""
	}
	return "const "
}

func addressUnless(pointer bool) string {
	if pointer {
		return ""
	}
	return "&"
}

func signature(returns, name string, params []string) string {
	if params == nil {
		params = []string{"void"}
	}
	return fmt.Sprintf("%s %s(%s)", returns, name, strings.Join(params, ", "))
}

// context returns what a private function needs beyond its own parameters, and how the one being printed passes that.
func (p *printer) context(callee *step.Proc) (params, args []string) {
	access := callee.Access()
	if access.ReadsFields {
		params, args = append(params, constUnless(access.WritesFields)+p.global("estimator")+" *e"), append(args, "e")
	}
	if access.Sample {
		params, args = append(params, "const "+p.global("sample")+" *s"), append(args, addressUnless(p.helper)+"s")
	}
	if access.Estimate {
		params, args = append(params, p.resultType()+" *r"), append(args, addressUnless(p.helper)+"r")
	}
	if p.NeedsGroup(p.proc, callee.Body) {
		params, args = append(params, "int32_t "+group), append(args, group)
	}
	return params, args
}

// resultType is that of the variables of the results that are not local.
func (p *printer) resultType() string {
	if entry := p.EntryOf(p.proc); entry != nil && entry.Record != "" {
		return p.global(entry.Record)
	}
	return p.global("estimate")
}

// parameters returns those of the procedure being printed, and the names of those that it has no use for.
func (p *printer) parameters() (params, unused []string) {
	access, entry := p.proc.Access(), p.EntryOf(p.proc)
	if p.helper {
		params, _ = p.context(p.proc)
	} else {
		params = []string{constUnless(access.WritesFields || entry == nil) + p.global("estimator") + " *e"}
		if !access.ReadsFields {
			unused = append(unused, "e")
		}
	}
	if entry != nil && entry.TakesSample {
		params = append(params, p.global("sample")+" s")
		if !access.Sample {
			unused = append(unused, "s")
		}
	}
	for _, name := range p.proc.Params {
		params = append(params, p.typeOf(p.proc.Kind(name))+" "+p.local(name))
		if !p.proc.Reads(name) {
			unused = append(unused, p.local(name))
		}
	}
	if len(p.proc.Results) > 1 {
		for _, name := range p.proc.Results {
			params = append(params, p.typeOf(p.proc.Kind(name))+" *"+p.destination(name))
		}
	}
	return params, unused
}

// destination names the pointer through which one of several results leaves. No local ends so.
func (p *printer) destination(result string) string { return p.local(result) + "_out_" }

func (p *printer) function(proc *step.Proc, doc []string) function {
	p.enter(proc)
	params, unused := p.parameters()
	var opening, closing []string
	for _, name := range unused {
		opening = append(opening, "(void)"+name+";")
	}
	opening = append(opening, p.declareWork()...)

	returns := "void"
	for _, name := range proc.Results {
		opening = append(opening, p.assign(step.Assign{To: name, Value: step.False, Mode: step.Declare})+";")
		if len(proc.Results) == 1 {
			returns, closing = p.typeOf(proc.Kind(name)), []string{"return " + p.variable(name) + ";"}
		} else {
			closing = append(closing, "*"+p.destination(name)+" = "+p.variable(name)+";")
		}
	}
	if entry := p.EntryOf(proc); entry != nil && (entry.GivesEstimate || entry.Record != "") {
		returns = p.resultType()
		opening, closing = append(opening, p.declareResults(entry)...), []string{"return r;"}
	}
	body := slices.Concat(indented(opening), p.block(proc.Body), indented(closing))
	return function{Doc: lines(doc), Signature: signature(returns, p.procName(proc), params), Body: lines(body)}
}

func (p *printer) callHelper(s step.Call) (code []string) {
	_, args := p.context(s.Proc)
	for i, arg := range s.Args {
		args = append(args, p.expr(arg, s.Proc.Kind(s.Proc.Params[i])))
	}
	receiver := ""
	for _, name := range s.Results {
		switch {
		case len(s.Results) > 1:
			if !p.shared[name] {
				code = append(code, p.typeOf(p.proc.Kind(name))+" "+p.variable(name)+";")
			}
			args = append(args, "&"+p.variable(name))
		case p.proc.Reads(name):
			receiver = p.declared(name) + " = "
		default:
			receiver = "(void)"
		}
	}
	return append(code, receiver+p.procName(s.Proc)+"("+strings.Join(args, ", ")+");")
}
