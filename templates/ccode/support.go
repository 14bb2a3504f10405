package ccode

import (
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

func (p *printer) tables() (all []string) {
	for _, a := range p.Axes {
		all = append(all, p.axis(a))
	}
	for _, a := range p.Arrays {
		name := p.global(a.Name)
		code := source.Comment(name + " holds " + a.Doc + ".")
		if a.Columns == 0 {
			all = append(all, lines(append(code, p.list(name, a.Values)...)))
			continue
		}
		code = append(code, fmt.Sprintf("static const %s %s[%d][%d] = {", p.typeOf(step.Real), name, len(a.Values)/a.Columns, a.Columns))
		for row := range slices.Chunk(a.Values, a.Columns) {
			code = append(code, indented(slices.Concat([]string{"{"}, indented(source.Rows(row, p.number)), []string{"},"}))...)
		}
		all = append(all, lines(append(code, "};")))
	}
	return all
}

func (p *printer) list(name string, values []float64) []string {
	opening := fmt.Sprintf("static const %s %s[%d] = {", p.typeOf(step.Real), name, len(values))
	return slices.Concat([]string{opening}, indented(source.Rows(values, p.number)), []string{"};"})
}

func returnIf(cond, value string) []string {
	return []string{"if (" + cond + ") {", indent + "return " + value + ";", "}"}
}

func (p *printer) axis(a *step.Axis) string {
	name, n := p.global(a.Name), len(a.Knots)
	body := slices.Concat(returnIf("!(x >= "+p.number(a.Knots[0])+")", "0"), returnIf("x > "+p.number(a.Knots[n-1]), fmt.Sprint(n)))
	if a.PerUnit > 0 {
		body = append(body, "size_t i = 1 + (size_t)("+p.expr(source.Place(a), step.Real)+");")
	} else {
		body = slices.Concat(p.list("knots", a.Knots), body, []string{
			fmt.Sprintf("size_t i = 1, j = %d;", n-1),
			"while (i < j) {",
			"    size_t k = (i + j) / 2;",
			"    if (knots[k] > x) {",
			"        j = k;",
			"    } else {",
			"        i = k + 1;",
			"    }",
			"}",
		})
	}
	body = append(body, fmt.Sprintf("return i < %d ? i : %[1]d;", n-1))
	return define(source.SegmentDoc(a, name), fmt.Sprintf("size_t %s(%s x)", name, p.typeOf(step.Real)), body)
}

func define(doc []string, signature string, body []string) string {
	return lines(slices.Concat(doc, []string{"static " + signature, "{"}, indented(body), []string{"}"}))
}

// use returns the name of an operation's function.
func (p *printer) use(op algebra.Op) string {
	p.used[op] = true
	return p.global(source.FunctionFor(op).Name)
}

// functions prints those that the program has called.
func (p *printer) functions() (all []string) {
	real := p.typeOf(step.Real)
	for _, f := range source.Functions {
		if !p.used[f.Op] {
			continue
		}
		var body []string
		for _, c := range f.Cases {
			body = append(body, returnIf(c.If, c.Then)...)
		}
		name, params := p.global(f.Name), real+" "+strings.ReplaceAll(f.Params, ", ", ", "+real+" ")
		all = append(all, define(source.Comment(name+" "+f.Doc), fmt.Sprintf("%s %s(%s)", real, name, params), append(body, "return "+f.Otherwise+";")))
	}
	return all
}
