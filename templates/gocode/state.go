package gocode

import (
	"embed"
	"regexp"
	"strings"
	"text/template"

	"github.com/dave/jennifer/jen"

	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// What is the same for every program but for its data is kept as text.
//
//go:embed *.tmpl
var scaffolding embed.FS

var scaffold = template.Must(template.New("").Funcs(template.FuncMap{
	"comment":  func(words ...string) string { return strings.Join(source.Comment(strings.Join(words, " ")), "\n") },
	"exported": naming.Exported,
	"hex":      source.Hex,
}).ParseFS(scaffolding, "*.tmpl"))

// imported matches a use of a package in that text, which the file must know of to import it.
var imported = regexp.MustCompile(`\b(binary|errors|math)\.([A-Z]\w*)`)

var importPaths = map[string]string{"binary": "encoding/binary", "errors": "errors", "math": "math"}

func (p *printer) savedState() error {
	data := struct {
		source.Saved
		Package, Real, SizeDoc, RestoreDoc, ChecksumDoc, Polynomial string
		Groups                                                      int
		Pointers, Bounds                                            []string
	}{
		Saved: source.SavedState(p.Program), Package: p.Package, Real: p.real().GoString(), Groups: p.Groups,
		SizeDoc: source.StateSizeDoc, RestoreDoc: source.RestoreDoc, ChecksumDoc: source.ChecksumDoc, Polynomial: source.Polynomial,
	}
	for _, row := range data.Rows {
		member := map[step.Kind]string{step.Real: "real", step.Count: "count", step.Flag: "flag"}[row.Field.Kind]
		data.Pointers = append(data.Pointers, member+": &"+p.field(row.Field).GoString())
	}
	for _, limit := range data.Limits {
		data.Bounds = append(data.Bounds, source.Number(p.Program, limit.Lo)+", "+source.Number(p.Program, limit.Hi))
	}
	var text strings.Builder
	if err := scaffold.ExecuteTemplate(&text, "state.go.tmpl", data); err != nil {
		return err
	}
	code, rest := p.declare(), text.String()
	for at := imported.FindStringSubmatchIndex(rest); at != nil; at = imported.FindStringSubmatchIndex(rest) {
		code.Add(jen.Id(rest[:at[0]]).Qual(importPaths[rest[at[2]:at[3]]], rest[at[4]:at[5]]))
		rest = rest[at[1]:]
	}
	code.Id(rest)
	return nil
}
