package ccode

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

func (p *printer) tables() (all []string) {
	for _, a := range p.Axes {
		all = append(all, p.axis(a)...)
		all = append(all, p.rows(a)...)
	}
	for _, a := range p.Arrays {
		if name := p.global(a.Name); a.Axis == nil {
			all = append(all, lines(append(source.Comment(name+" holds "+a.Doc+"."), p.array(name, a.Values, a.Columns)...)))
		}
	}
	return all
}

// rows defines the arrays of an axis as one, with a struct for each segment, so that one address serves them all.
func (p *printer) rows(axis *step.Axis) []string {
	var members list
	values := make([][]float64, len(axis.Knots)+1)
	for _, a := range p.Arrays {
		if a.Axis != axis {
			continue
		}
		members.add(p.typeOf(step.Real)+" "+naming.Snake(a.Name)+";", "", a.Doc)
		for i, x := range a.Values {
			values[i] = append(values[i], x)
		}
	}
	if values[0] == nil {
		return nil
	}
	row := p.global(axis.Name) + "_row"
	doc := source.Comment("The tables on one segment that " + p.global(axis.Name) + " finds.")
	opening := fmt.Sprintf("static const %s %[1]ss[%d]", row, len(values))
	return []string{
		lines(append(doc, "typedef struct {", members.aligned(indent), "} "+row+";")),
		lines(p.matrix(opening, values)),
	}
}

// array defines one of one dimension if it has no columns, and else of two.
func (p *printer) array(name string, values []float64, columns int) []string {
	opening := "static const " + p.typeOf(step.Real) + " " + name
	if columns == 0 {
		return slices.Concat([]string{fmt.Sprintf("%s[%d] = {", opening, len(values))}, indented(source.Rows(values, p.number)), []string{"};"})
	}
	return p.matrix(fmt.Sprintf("%s[%d][%d]", opening, len(values)/columns, columns), slices.Collect(slices.Chunk(values, columns)))
}

func (p *printer) matrix(opening string, rows [][]float64) []string {
	code := []string{opening + " = {"}
	for _, row := range rows {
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
func (p *printer) axis(a *step.Axis) []string {
	name, real, n := p.global(a.Name), p.typeOf(step.Real), len(a.Knots)
	var opening, search []string
	if a.PerUnit > 0 {
		search = []string{
			"const " + real + " place = " + p.expr(source.Place(a), step.Real) + ";",
			"i = 1u + (size_t)place;",
			fmt.Sprintf("i = (i < %du) ? i : %[1]du;", n-1),
		}
	} else {
		knots := "knots"
		if a.Hinted {
			knots = name + "_knots"
		} else {
			opening = p.array(knots, a.Knots, 0)
		}
		search = []string{
			fmt.Sprintf("size_t end = %du;", n-1),
			"i = 1u;",
			"while (i < end) {",
			"    const size_t middle = (i + end) / 2u;",
			"    if (" + knots + "[middle] > x) {",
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
	function := lines(slices.Concat(source.SegmentDoc(a, name), []string{signature}, braced("", indented(body), "")))
	if !a.Hinted {
		return []string{function}
	}
	return []string{lines(p.array(name+"_knots", a.Knots, 0)), function, p.near(a)}
}

// near prints the search that starts from a hint.
func (p *printer) near(a *step.Axis) string {
	name := p.global(a.Name)
	body := []string{
		"const size_t below = (size_t)hint - 1u;",
		fmt.Sprintf("const bool same = (below < %du) && (%s_knots[below] <= x) && (x < %[2]s_knots[below + 1u]);", len(a.Knots)-1, name),
		"return same ? (size_t)hint : " + name + "(x);",
	}
	signature := fmt.Sprintf("static size_t %s_near(%s x, int32_t hint)", name, p.typeOf(step.Real))
	return lines(slices.Concat(source.NearDoc(name+"_near", name), []string{signature}, braced("", indented(body), "")))
}
