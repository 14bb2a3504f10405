package ccode

import (
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

func (p *printer) procs(u *unit) {
	u.Public = append(u.Public, p.function(p.Step, source.StepDoc(p.Program, p.global("step"))))
	for _, s := range p.Setters {
		u.Public = append(u.Public, p.function(s.Proc, source.SetterDoc(s, p.procName(s.Proc))))
	}
	u.Public = append(u.Public, p.function(p.Rest, source.Comment(p.procName(p.Rest)+" "+source.RestDoc)))
	for _, entry := range p.Entries {
		u.Public = append(u.Public, p.function(entry.Proc, source.EntryDoc(entry, p.procName(entry.Proc))))
	}
	for _, h := range p.Helpers {
		u.Helpers = append(u.Helpers, p.function(h, source.Comment(p.procName(h)+" "+h.Doc)))
	}
}

// A parameter is one of a C function.
type parameter struct {
	declaration, name string
	used              bool
}

func (p *printer) parameters(proc *step.Proc) []parameter {
	access, entry, helper := proc.Access(), p.EntryOf(proc), slices.Contains(p.Helpers, proc)
	var params []parameter
	switch {
	case access.WritesFields || entry == nil && !helper:
		params = append(params, parameter{p.global("estimator") + " *e", "e", access.ReadsFields})
	case access.ReadsFields || !helper:
		params = append(params, parameter{"const " + p.global("estimator") + " *e", "e", access.ReadsFields})
	}
	if entry != nil && entry.TakesSample {
		params = append(params, parameter{p.global("sample") + " s", "s", access.Sample})
	}
	if helper && access.Sample {
		params = append(params, parameter{"const " + p.global("sample") + " *s", "s", true})
	}
	if helper && access.Estimate {
		params = append(params, parameter{p.global("estimate") + " *r", "r", true})
	}
	for _, name := range proc.Params {
		params = append(params, parameter{p.typeOf(proc.Kind(name)) + " " + p.variable(name), p.variable(name), proc.Reads(name)})
	}
	if len(proc.Results) > 1 {
		for _, name := range proc.Results {
			params = append(params, parameter{p.typeOf(proc.Kind(name)) + " *" + p.destination(name), "", true})
		}
	}
	return params
}

// destination names the pointer through which one of several results leaves. No local ends so.
func (p *printer) destination(result string) string { return p.variable(result) + "_out_" }

func (p *printer) function(proc *step.Proc, doc []string) function {
	p.proc = proc
	var declarations, opening, closing []string
	for _, param := range p.parameters(proc) {
		declarations = append(declarations, param.declaration)
		if !param.used {
			opening = append(opening, "(void)"+param.name+";")
		}
	}
	if declarations == nil {
		declarations = []string{"void"}
	}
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
		returns = p.global("estimate")
		if entry.Record != "" {
			returns = p.global(entry.Record)
		}
		opening, closing = append(opening, returns+" r = {0};"), []string{"return r;"}
	}
	signature := fmt.Sprintf("%s %s(%s)", returns, p.procName(proc), strings.Join(declarations, ", "))
	return function{lines(doc), signature, lines(slices.Concat(indented(opening), p.block(proc.Body), indented(closing)))}
}

func (p *printer) callHelper(s step.Call) (code []string) {
	address := "&"
	if slices.Contains(p.Helpers, p.proc) {
		address = ""
	}
	var args []string
	access := s.Proc.Access()
	if access.ReadsFields {
		args = append(args, "e")
	}
	if access.Sample {
		args = append(args, address+"s")
	}
	if access.Estimate {
		args = append(args, address+"r")
	}
	for i, arg := range s.Args {
		args = append(args, p.expr(arg, s.Proc.Kind(s.Proc.Params[i])))
	}
	receiver := ""
	for _, name := range s.Results {
		declaration := p.typeOf(p.proc.Kind(name)) + " " + p.variable(name)
		switch {
		case len(s.Results) > 1:
			code, args = append(code, declaration+";"), append(args, "&"+p.variable(name))
		case p.proc.Reads(name):
			receiver = declaration + " = "
		default:
			receiver = "(void)"
		}
	}
	return append(code, receiver+p.procName(s.Proc)+"("+strings.Join(args, ", ")+");")
}
