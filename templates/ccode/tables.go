package ccode

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

func (p *printer) tables() (all []string) {
	for _, a := range p.Axes {
		all = append(all, p.axis(a))
	}
	for _, a := range p.Arrays {
		name := p.global(a.Name)
		all = append(all, lines(append(source.Comment(name+" holds "+a.Doc+"."), p.array(name, a.Values, a.Columns)...)))
	}
	return all
}

// array defines one of one dimension if it has no columns, and else of two.
func (p *printer) array(name string, values []float64, columns int) []string {
	opening := "static const " + p.typeOf(step.Real) + " " + name
	if columns == 0 {
		return slices.Concat([]string{fmt.Sprintf("%s[%d] = {", opening, len(values))}, indented(source.Rows(values, p.number)), []string{"};"})
	}
	code := []string{fmt.Sprintf("%s[%d][%d] = {", opening, len(values)/columns, columns)}
	for row := range slices.Chunk(values, columns) {
		text := source.Rows(row, p.number)
		if len(text) == 1 {
			code = append(code, indent+"{"+text[0][:len(text[0])-1]+"},")
		} else {
			code = append(code, indented(braced("", indented(text), ","))...)
		}
	}
	return append(code, "};")
}

// axis prints the search for a segment.
func (p *printer) axis(a *step.Axis) string {
	name, real, n := p.global(a.Name), p.typeOf(step.Real), len(a.Knots)
	var opening, search []string
	if a.PerUnit > 0 {
		search = []string{
			"const " + real + " place = " + p.expr(source.Place(a), step.Real) + ";",
			"i = 1u + (size_t)place;",
			fmt.Sprintf("i = (i < %du) ? i : %[1]du;", n-1),
		}
	} else {
		opening = p.array("knots", a.Knots, 0)
		search = []string{
			fmt.Sprintf("size_t end = %du;", n-1),
			"i = 1u;",
			"while (i < end) {",
			"    const size_t middle = (i + end) / 2u;",
			"    if (knots[middle] > x) {",
			"        end = middle;",
			"    } else {",
			"        i = middle + 1u;",
			"    }",
			"}",
		}
	}
	body := slices.Concat(opening,
		[]string{"size_t i;", "if (x > " + p.number(a.Knots[n-1]) + ") {", fmt.Sprintf("%si = %du;", indent, n)},
		[]string{"} else if (x >= " + p.number(a.Knots[0]) + ") {"}, indented(search),
		[]string{"} else {", indent + "i = 0u;", "}", "return i;"})
	signature := fmt.Sprintf("static size_t %s(%s x)", name, real)
	return lines(slices.Concat(source.SegmentDoc(a, name), []string{signature}, braced("", indented(body), "")))
}
