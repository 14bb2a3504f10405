// Package ccode prints an optimised step program as a C99 header, a source and a self-test. Like
// the Go back end it decides nothing, so both compute the same and save the same bytes.
//
// The output uses no heap, no mutable global, no recursion and no errno, and keeps to MISRA
// C:2012 but for the deviations in docs/c.md. All its names at file scope start with the
// package's, so several estimators can share a translation unit.
package ccode

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"strings"
	"text/template"

	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// What is the same for every program is kept as text.
//
//go:embed *.tmpl
var scaffolding embed.FS

func lines(all []string) string { return strings.Join(all, "\n") }

type printer struct {
	*step.Program
	scaffold *template.Template
	members  map[string]string // the C name of each variable that is not local
	used     []string          // the functions of math.tmpl that are called
	private  []function        // helpers and parts
	works    []record          // the locals that the parts of a procedure share
	place                      // in the procedure being printed
}

func newPrinter(program *step.Program) *printer {
	p := &printer{Program: program, members: memberNames(program)}
	p.scaffold = template.Must(template.New("").Funcs(template.FuncMap{
		"comment": func(words ...string) string { return lines(source.Comment(strings.Join(words, " "))) },
		"p":       func() string { return p.Package },
		"P":       func() string { return strings.ToUpper(p.Package) },
		"single":  func() bool { return p.Single },
		"groups":  func() int { return p.Groups },
		"real":    func() string { return p.typeOf(step.Real) },
		"word":    func() string { return fmt.Sprintf("uint%d_t", 8*p.SavedSize(step.AsReal)) },
		"n":       p.number,
		"f":       p.suffix,
		"hex":     source.Hex,
		"use":     p.use,
		"series":  p.series,
		"proc":    p.procName,
		"member":  p.memberName,
		"path":    p.path,
		"mark":    func() string { return source.Mark },
	}).ParseFS(scaffolding, "*.tmpl"))
	return p
}

// A unit holds the parts of the header and the source.
type unit struct {
	About  string
	Period float64
	ID     uint32

	IDDoc, GroupsDoc, SampleDoc, EstimateDoc, StatusDoc, RestoreDoc, ChecksumDoc, Polynomial string

	Sample, Estimate, Fields, GroupFields, GroupsMember string
	Records, Works                                      []record

	Bits, StatusExample string
	StatusTexts         []statusText
	StatusSize          int

	Tables, Functions []string
	Public, Private   []function

	Saved source.Saved
	State string // the code that saves and restores
}

type statusText struct{ Bit, Text string }

type record struct{ Name, Doc, Members string }

type function struct {
	Doc, Signature, Body string
	Seldom               bool // a helper that most steps do not call
}

// Estimator returns the header and the source, which includes it as the package's name with ".h".
func Estimator(program *step.Program) (header, code []byte, err error) {
	p := newPrinter(program)
	opening := fmt.Sprintf("%s is a state estimator: give each sample to %s, once every %s.", p.Package, p.global("step"), p.macro("Period"))
	u := unit{
		About: lines(source.Comment(append([]string{opening}, p.About...)...)), Period: p.Period, ID: p.ID(),
		IDDoc: source.IDDoc, GroupsDoc: source.GroupsDoc, SampleDoc: source.SampleDoc, EstimateDoc: source.EstimateDoc,
		StatusDoc: source.StatusDoc, RestoreDoc: source.RestoreDoc, ChecksumDoc: source.ChecksumDoc, Polynomial: source.Polynomial,
		GroupsMember: source.GroupsMember(program), Saved: source.SavedState(program),
	}
	p.types(&u)
	p.status(&u)
	u.Public = p.procs()
	u.Private, u.Works, u.Tables = p.private, p.works, p.tables()
	state, stateErr := p.text("state.tmpl", u)
	u.State = string(state)
	functions, mathErr := p.functions()
	u.Functions = functions

	header, headerErr := p.text("header.tmpl", u)
	code, codeErr := p.text("source.tmpl", u)
	return header, code, errors.Join(stateErr, mathErr, headerErr, codeErr)
}

func (p *printer) text(name string, u unit) ([]byte, error) {
	var out bytes.Buffer
	err := p.scaffold.ExecuteTemplate(&out, name, u)
	return out.Bytes(), err
}

func (p *printer) typeOf(kind step.Kind) string {
	switch {
	case kind == step.Flag:
		return "bool"
	case kind == step.Count:
		return "int32_t"
	case kind == step.Index:
		return "size_t"
	case p.Single:
		return "float"
	}
	return "double"
}

func (p *printer) number(x float64) string {
	text := source.Number(p.Program, x)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return text + p.suffix()
}

// suffix marks a literal or a math function as one of single precision.
func (p *printer) suffix() string {
	if p.Single {
		return "f"
	}
	return ""
}
