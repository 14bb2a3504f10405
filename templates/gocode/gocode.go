// Package gocode prints an optimised step program as a Go package, with a test of
// its own. It decides nothing: every operation is in the program already.
//
// The output keeps to the language of Go 1.17, so that it builds in any module.
package gocode

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dave/jennifer/jen"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

type printer struct {
	*step.Program
	file *jen.File
	proc *step.Proc          // the one being printed
	used map[algebra.Op]bool // the operations that need a function
}

func newPrinter(p *step.Program) *printer {
	file := jen.NewFile(p.Package)
	file.HeaderComment(source.Mark)
	return &printer{Program: p, file: file, used: map[algebra.Op]bool{}}
}

// Estimator returns the source of the package.
func Estimator(program *step.Program) ([]byte, error) {
	p := newPrinter(program)
	opening := "Package " + p.Package + " is a state estimator: give each [Sample] to [Estimator.Step], once every [Period]."
	for _, line := range source.Comment(append([]string{opening}, p.About...)...) {
		p.file.PackageComment(line)
	}
	p.types()
	p.procs()
	p.status()
	if err := p.savedState(); err != nil {
		return nil, err
	}
	p.tables()
	p.functions()
	return p.render()
}

func (p *printer) render() ([]byte, error) {
	var out bytes.Buffer
	if err := p.file.Render(&out); err != nil {
		return nil, fmt.Errorf("internal error in the Go back end, please report it: %.2000w", err)
	}
	return out.Bytes(), nil
}

// declare starts a declaration under its comment.
func (p *printer) declare(comment ...string) *jen.Statement {
	p.file.Line()
	for _, line := range comment {
		p.file.Comment(line)
	}
	return p.file.Add()
}

func (p *printer) document(paragraphs ...string) *jen.Statement {
	return p.declare(source.Comment(paragraphs...)...)
}

func (p *printer) typeOf(kind step.Kind) *jen.Statement {
	switch {
	case kind == step.Flag:
		return jen.Bool()
	case kind == step.Count:
		return jen.Int()
	case kind == step.Index:
		return jen.Uint()
	case p.Single:
		return jen.Float32()
	}
	return jen.Float64()
}

func (p *printer) real() *jen.Statement { return p.typeOf(step.Real) }

func (p *printer) number(x float64) *jen.Statement { return jen.Id(source.Number(p.Program, x)) }

func noted(code *jen.Statement, unit, doc string) *jen.Statement {
	if note := source.Note(unit, doc); note != "" {
		code.Comment(note)
	}
	return code
}

func (p *printer) types() {
	p.document("Period is the time between samples.").Const().Id("Period").Op("=").Add(duration(p.Period))
	p.document("SpecID " + source.IDDoc).Const().Id("SpecID").Uint32().Op("=").Id(source.Hex(p.ID()))
	estimate := append(p.ports(p.Estimate), jen.Id("Status").Id("Status"))
	if p.Groups > 0 {
		p.document("Groups " + source.GroupsDoc).Const().Id("Groups").Op("=").Lit(p.Groups)
		estimate = append(estimate, noted(jen.Id("GroupStatus").Index(jen.Id("Groups")).Id("Status"), "", source.GroupStatusDoc))
	}
	p.document("A Sample " + source.SampleDoc).Type().Id("Sample").Struct(p.ports(p.Sample)...)
	p.document("An Estimate " + source.EstimateDoc).Type().Id("Estimate").Struct(estimate...)
	for _, entry := range p.Records() {
		p.document(entry.Record + " " + entry.RecordDoc).Type().Id(entry.Record).Struct(p.ports(entry.Results)...)
	}

	fields := p.fields(false)
	if p.Groups > 0 {
		fields = append(fields, jen.Line().Id(source.GroupsMember(p.Program)).Index(jen.Id("Groups")).Struct(p.fields(true)...))
	}
	p.document("An Estimator follows one system. Its zero value is ready to use, and a copy is an estimator of its own.").
		Type().Id("Estimator").Struct(fields...)
}

func (p *printer) ports(ports []step.Port) (members []jen.Code) {
	for _, port := range ports {
		member := jen.Id(naming.Exported(port.Name))
		if port.PerGroup {
			member.Index(jen.Id("Groups"))
		}
		members = append(members, noted(member.Add(p.typeOf(port.Kind)), port.Unit, port.Doc))
	}
	return members
}

func (p *printer) fields(perGroup bool) (members []jen.Code) {
	for _, f := range source.Packed(p.Fields, perGroup) {
		members = append(members, noted(jen.Id(f.Name).Add(p.typeOf(f.Kind)), f.Unit, f.Doc))
	}
	return members
}

// duration spells a time in the largest unit that divides it.
func duration(seconds float64) jen.Code {
	d := max(time.Duration(math.Round(seconds*float64(time.Second))), 1)
	units := []time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}
	i := slices.IndexFunc(units, func(unit time.Duration) bool { return d%unit == 0 })
	unit := jen.Qual("time", strings.Fields("Second Millisecond Microsecond Nanosecond")[i])
	if d == units[i] {
		return unit
	}
	return jen.Id(fmt.Sprint(int64(d / units[i]))).Op("*").Add(unit)
}

func (p *printer) status() {
	bits := p.StatusBits()
	p.document("A Status " + source.StatusDoc).Type().Id("Status").Uint32()
	p.document("The bits of a Status.").Const().DefsFunc(func(g *jen.Group) {
		for _, b := range bits {
			g.Add(noted(jen.Id(b.Name).Id("Status").Op("=").Lit(1).Op("<<").Lit(b.Bit.Place()), "", b.Doc))
		}
	})
	s, text := jen.Id("s"), jen.Id("text")
	p.document("Has reports whether all of the given bits are set.").
		Func().Params(jen.Id("s").Id("Status")).Id("Has").Params(jen.Id("bits").Id("Status")).Bool().
		Block(jen.Return(jen.Add(s).Op("&").Id("bits").Op("==").Id("bits")))
	example := p.StatusText(step.Counting | step.SensorFault | bits[len(bits)-1].Bit)
	p.document(fmt.Sprintf("String names the bits, as in %q.", example)).
		Func().Params(jen.Id("s").Id("Status")).Id("String").Params().String().BlockFunc(func(g *jen.Group) {
		g.Add(text).Op(":=").Lit("")
		for _, b := range bits {
			g.If(jen.Add(s).Dot("Has").Call(jen.Id(b.Name))).Block(jen.Add(text).Op("+=").Lit(b.Text))
		}
		g.If(jen.Add(text).Op("==").Lit("")).Block(jen.Return(jen.Lit("")))
		g.Return(jen.Add(text).Index(jen.Lit(1), jen.Empty()))
	})
}
