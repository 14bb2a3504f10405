package gocode

import (
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

func method(name string) *jen.Statement {
	return jen.Func().Params(jen.Id("e").Op("*").Id("Estimator")).Id(name)
}

func (p *printer) procs() {
	p.declare(source.StepDoc(p.Program, "Step")...).Add(p.entry(p.EntryOf(p.Step)))
	for _, s := range p.Setters {
		p.declare(source.SetterDoc(s, s.Proc.Name)...).Add(p.helper(s.Proc))
	}
	p.document("Rest " + source.RestDoc).Add(p.entry(&step.Entry{Name: "Rest", Params: []step.Port{{Duration: true}}, Proc: p.Rest}))
	for _, entry := range p.Entries {
		p.declare(source.EntryDoc(p.Program, entry, entry.Name)...).Add(p.entry(entry))
	}
	for _, h := range p.Helpers {
		p.document(h.Name + " " + h.Doc).Add(p.helper(h))
	}
}

func (p *printer) entry(entry *step.Entry) jen.Code {
	proc := entry.Proc
	var params, opening []jen.Code
	if entry.TakesSample {
		params = append(params, jen.Id("s").Id("Sample"))
	}
	for i, name := range proc.Params {
		if !entry.Params[i].Duration {
			params = append(params, jen.Id(name).Add(p.typeOf(proc.Kind(name))))
			continue
		}
		params = append(params, jen.Id("d").Qual("time", "Duration"))
		if proc.Reads(name) {
			opening = append(opening, jen.Id(name).Op(":=").Add(p.narrowed(jen.Id("d").Dot("Seconds").Call())))
		}
	}
	signature := method(entry.Name).Params(params...)
	body := append(opening, p.body(proc)...)
	switch {
	case entry.GivesEstimate:
		return signature.Params(jen.Id("r").Id("Estimate")).Block(append(body, jen.Return(jen.Id("r")))...)
	case entry.Record != "":
		return signature.Params(jen.Id("r").Id(entry.Record)).Block(append(body, jen.Return(jen.Id("r")))...)
	}
	return p.returning(signature, proc, body)
}

func (p *printer) helper(proc *step.Proc) jen.Code {
	var params []jen.Code
	access := proc.Access()
	if access.Sample {
		params = append(params, jen.Id("s").Op("*").Id("Sample"))
	}
	if access.Estimate {
		params = append(params, jen.Id("r").Op("*").Id("Estimate"))
	}
	if slices.Contains(p.Helpers, proc) && p.TakesGroup(proc) {
		params = append(params, jen.Id(group).Int())
	}
	params = append(params, p.typed(proc, proc.Params)...)
	return p.returning(method(proc.Name).Params(params...), proc, p.body(proc))
}

// typed lists locals, with one type for each run of a kind.
func (p *printer) typed(proc *step.Proc, names []string) (list []jen.Code) {
	for i, name := range names {
		item := jen.Id(name)
		if i == len(names)-1 || proc.Kind(names[i+1]) != proc.Kind(name) {
			item.Add(p.typeOf(proc.Kind(name)))
		}
		list = append(list, item)
	}
	return list
}

// returning completes a function whose results, if it has any, are locals.
func (p *printer) returning(signature *jen.Statement, proc *step.Proc, body []jen.Code) jen.Code {
	if len(proc.Results) == 0 {
		return signature.Block(body...)
	}
	var results []jen.Code
	for _, name := range proc.Results {
		results = append(results, jen.Id(name))
	}
	return signature.Params(p.typed(proc, proc.Results)...).Block(append(body, jen.Return(results...))...)
}

func (p *printer) callHelper(s step.Call) jen.Code {
	pointer := func(name string) jen.Code {
		if slices.Contains(p.Helpers, p.proc) {
			return jen.Id(name)
		}
		return jen.Op("&").Id(name)
	}
	var args []jen.Code
	access := s.Proc.Access()
	if access.Sample {
		args = append(args, pointer("s"))
	}
	if access.Estimate {
		args = append(args, pointer("r"))
	}
	if p.TakesGroup(s.Proc) {
		args = append(args, jen.Id(group))
	}
	for i, arg := range s.Args {
		args = append(args, p.expr(arg, s.Proc.Kind(s.Proc.Params[i])))
	}
	call := jen.Id("e").Dot(s.Proc.Name).Call(args...)
	if !slices.ContainsFunc(s.Results, p.proc.Reads) {
		return call
	}
	return jen.ListFunc(func(g *jen.Group) {
		for _, name := range s.Results {
			if p.proc.Reads(name) {
				g.Id(name)
			} else {
				g.Id("_")
			}
		}
	}).Op(":=").Add(call)
}
