package gocode

import (
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

func (p *printer) tables() {
	for _, a := range p.Axes {
		p.axis(a)
	}
	for _, a := range p.Arrays {
		declaration := p.document(a.Name + " holds " + a.Doc + ".").Var().Id(a.Name).Op("=")
		if a.Columns == 0 {
			declaration.Index(jen.Lit(len(a.Values))).Add(p.real(), p.values(a.Values))
			continue
		}
		declaration.Index(jen.Lit(len(a.Values) / a.Columns)).Index(jen.Lit(a.Columns)).Add(p.real()).BlockFunc(func(g *jen.Group) {
			for row := range slices.Chunk(a.Values, a.Columns) {
				g.Add(p.values(row)).Op(",")
			}
		})
	}
}

func (p *printer) values(values []float64) jen.Code {
	return jen.BlockFunc(func(g *jen.Group) {
		for _, row := range source.Rows(values, func(x float64) string { return source.Number(p.Program, x) }) {
			g.Id(row)
		}
	})
}

// axis prints the search for a segment.
func (p *printer) axis(a *step.Axis) {
	x, i, j, n := jen.Id("x"), jen.Id("i"), jen.Id("j"), len(a.Knots)
	body := []jen.Code{
		jen.If(jen.Op("!").Parens(jen.Add(x).Op(">=").Add(p.number(a.Knots[0])))).Block(jen.Return(jen.Lit(0))),
		jen.If(jen.Add(x).Op(">").Add(p.number(a.Knots[n-1]))).Block(jen.Return(jen.Lit(n))),
	}
	knots := a.Name + "Knots"
	if a.PerUnit > 0 {
		place := p.expr(source.Place(a), step.Real)
		body = append(body, jen.Add(i).Op(":=").Lit(1).Op("+").Uint().Call(jen.Int32().Call(place)))
	} else {
		k := jen.Id("k")
		body = append(body, jen.List(i, j).Op(":=").List(jen.Uint().Call(jen.Lit(1)), jen.Uint().Call(jen.Lit(n-1))),
			jen.For(jen.Add(i).Op("<").Add(j)).Block(
				jen.If(jen.Add(k).Op(":=").Parens(jen.Add(i).Op("+").Add(j)).Op("/").Lit(2), jen.Id(knots).Index(k).Op(">").Add(x)).
					Block(jen.Add(j).Op("=").Add(k)).Else().Block(jen.Add(i).Op("=").Add(k).Op("+").Lit(1))))
	}
	body = append(body, jen.If(jen.Add(i).Op("<").Lit(n-1)).Block(jen.Return(i)), jen.Return(jen.Lit(n-1)))
	p.declare(source.SegmentDoc(a, a.Name)...).Func().Id(a.Name).Params(jen.Add(x, p.real())).Uint().Block(body...)
	if a.PerUnit == 0 {
		p.declare().Var().Id(knots).Op("=").Index(jen.Lit(n)).Add(p.real(), p.values(a.Knots))
	}
	if a.Hinted {
		p.near(a, knots)
	}
}

// near prints the search that starts from a hint.
func (p *printer) near(a *step.Axis, knots string) {
	x, hint, name := jen.Id("x"), jen.Id("hint"), a.Name+"Near"
	same := jen.Add(hint).Op(">").Lit(0).Op("&&").Add(hint).Op("<").Lit(len(a.Knots)).
		Op("&&").Id(knots).Index(jen.Add(hint).Op("-").Lit(1)).Op("<=").Add(x).
		Op("&&").Add(x).Op("<").Id(knots).Index(hint)
	p.declare(source.NearDoc(name, a.Name)...).Func().Id(name).Params(jen.Add(x, p.real()), jen.Add(hint, p.typeOf(step.Count))).Uint().Block(
		jen.If(same).Block(jen.Return(jen.Uint().Call(hint))),
		jen.Return(jen.Id(a.Name).Call(x)))
}

func (p *printer) call(op algebra.Op, args ...jen.Code) *jen.Statement {
	p.used[op] = true
	return jen.Id(functionFor(op).Name).Call(args...)
}

// functions prints those that the program has called.
func (p *printer) functions() {
	for _, f := range functions {
		if !p.used[f.Op] {
			continue
		}
		result := p.real()
		if f.Op == opWhole {
			result = p.typeOf(step.Count)
		}
		p.document(f.Name + " " + f.Doc).Func().Id(f.Name).ParamsFunc(func(g *jen.Group) {
			if f.Op == algebra.OpIf {
				g.Id("cond").Bool()
			}
			g.Id(f.Params).Add(p.real())
		}).Add(result).BlockFunc(func(g *jen.Group) {
			for _, c := range f.Cases {
				g.If(jen.Id(c.If)).Block(jen.Return(jen.Id(c.Then)))
			}
			g.Return(jen.Id(f.Otherwise))
		})
	}
}
