// Package ccode prints an optimised step program as one C99 header and source. Like
// the Go back end it decides nothing, so both compute the same and save the same bytes.
//
// The output uses no heap, no mutable global and no recursion. All its names at file
// scope start with the package's, so several estimators can share a translation unit.
package ccode

import (
	"bytes"
	"embed"
	"fmt"
	"strings"
	"text/template"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// What is the same for every program is kept as text.
//
//go:embed *.tmpl
var scaffolding embed.FS

var scaffold = template.Must(template.New("").Funcs(template.FuncMap{
	"comment": func(words ...string) string { return lines(source.Comment(strings.Join(words, " "))) },
}).ParseFS(scaffolding, "*.tmpl"))

func lines(all []string) string { return strings.Join(all, "\n") }

type printer struct {
	*step.Program
	members map[string]string   // the C name of each variable that is not local
	proc    *step.Proc          // the one being printed
	used    map[algebra.Op]bool // the operations that need a function
}

// A unit holds the parts of the two files.
type unit struct {
	Mark, About, Package, Macro, Real, Period string

	SampleDoc, EstimateDoc, StatusDoc, RestoreDoc, ChecksumDoc, Polynomial string
	Sample, Estimate, Fields, Bits                                         string
	StatusTexts                                                            []statusText
	StatusExample                                                          string
	StatusSize                                                             int

	Records           []record
	Tables, Functions []string
	Public, Helpers   []function

	step.Layout
	Version       int
	Bytes         int // in a Real
	Save, Restore []string
}

type statusText struct{ Bit, Text string }

type record struct{ Name, Doc, Members string }

type function struct{ Doc, Signature, Body string }

// Estimator returns the header and the source, which includes it as the package's name with ".h".
func Estimator(program *step.Program) (header, code []byte, err error) {
	p := &printer{Program: program, members: memberNames(program), used: map[algebra.Op]bool{}}
	opening := fmt.Sprintf("%s is a state estimator: give each sample to %s, once every %s.", p.Package, p.global("step"), p.macro("Period"))
	u := unit{
		Mark: source.Mark, About: lines(source.Comment(append([]string{opening}, p.About...)...)),
		Package: p.Package, Macro: strings.ToUpper(p.Package), Real: p.typeOf(step.Real), Period: p.number(p.Period),
		SampleDoc: source.SampleDoc, EstimateDoc: source.EstimateDoc, StatusDoc: source.StatusDoc,
		RestoreDoc: source.RestoreDoc, ChecksumDoc: source.ChecksumDoc, Polynomial: source.Polynomial,
	}
	p.types(&u)
	p.status(&u)
	p.procs(&u)
	p.savedState(&u)
	u.Tables = p.tables()
	u.Functions = p.functions()

	var h, c bytes.Buffer
	if err := scaffold.ExecuteTemplate(&h, "header.tmpl", u); err != nil {
		return nil, nil, err
	}
	err = scaffold.ExecuteTemplate(&c, "source.tmpl", u)
	return h.Bytes(), c.Bytes(), err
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

// noted lines up the comments at the ends of declarations.
func noted(indent string, declarations, notes []string) string {
	width := 0
	for _, d := range declarations {
		width = max(width, len(d))
	}
	var all []string
	for i, d := range declarations {
		all = append(all, strings.TrimRight(fmt.Sprintf("%s%-*s %s", indent, width, d, notes[i]), " "))
	}
	return lines(all)
}

func (p *printer) types(u *unit) {
	ports := func(prefix string, ports []step.Port) string {
		var members, notes []string
		for _, port := range ports {
			members = append(members, p.typeOf(port.Kind)+" "+p.memberName(prefix+port.Name)+";")
			notes = append(notes, source.Note(port.Unit, port.Doc))
		}
		return noted(indent, members, notes)
	}
	u.Sample, u.Estimate = ports(step.SamplePrefix, p.Sample), ports(step.EstimatePrefix, p.Estimate)
	for _, entry := range p.Records() {
		name := p.global(entry.Record)
		u.Records = append(u.Records, record{name, lines(source.Comment(name + " " + entry.RecordDoc)), ports(step.EstimatePrefix, entry.Results)})
	}

	var members, notes []string
	for _, f := range source.Packed(p.Fields) {
		members = append(members, p.typeOf(f.Kind)+" "+p.members[step.FieldPrefix+f.Name]+";")
		notes = append(notes, source.Note(f.Unit, f.Doc))
	}
	u.Fields = noted(indent, members, notes)
}

func (p *printer) status(u *unit) {
	var macros, notes []string
	bits := p.StatusBits()
	for _, b := range bits {
		macros = append(macros, fmt.Sprintf("#define %s (UINT32_C(1) << %d)", p.bit(b.Bit), b.Bit.Place()))
		notes = append(notes, source.Note("", b.Doc))
		u.StatusTexts = append(u.StatusTexts, statusText{p.bit(b.Bit), b.Text})
		u.StatusSize += len(b.Text) // the first separator leaves room for the terminator
	}
	u.Bits = noted("", macros, notes)
	u.StatusExample = p.StatusText(step.Counting | step.SensorFault | bits[len(bits)-1].Bit)
}

func (p *printer) savedState(u *unit) {
	u.Layout, u.Version, u.Bytes = p.Layout(), step.StateVersion, 8
	if p.Single {
		u.Bytes = 4
	}
	for _, s := range u.Slots {
		field, at := p.variable(step.FieldPrefix+s.Field.Name), fmt.Sprint("data + ", s.Offset)
		var save, restore string
		switch {
		case s.Field.Kind == step.Real:
			save, restore = fmt.Sprintf("%s(%s, %s)", p.global("put_real"), at, field), fmt.Sprintf("%s(%s)", p.global("get_real"), at)
		case s.Size > 1:
			save, restore = fmt.Sprintf("%s(%s, (uint32_t)%s)", p.global("put_word"), at, field), fmt.Sprintf("(int32_t)%s(%s)", p.global("get_word"), at)
		default:
			save, restore = fmt.Sprintf("data[%d] = (uint8_t)%s", s.Offset, field), fmt.Sprintf("data[%d]", s.Offset)
			if s.Field.Kind == step.Flag {
				restore += " != 0"
			}
		}
		u.Save, u.Restore = append(u.Save, save), append(u.Restore, field+" = "+restore)
	}
}

func (p *printer) global(name string) string { return p.Package + "_" + naming.Snake(name) }

func (p *printer) macro(name string) string { return strings.ToUpper(p.global(name)) }
