package gocode

import (
	"fmt"

	"github.com/dave/jennifer/jen"

	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

func littleEndian(name string, size int) *jen.Statement {
	return jen.Qual("encoding/binary", "LittleEndian").Dot(fmt.Sprint(name, 8*size))
}

func (p *printer) savedState() {
	layout := p.Layout()
	p.document("StateSize " + source.StateSizeDoc).Const().Id("StateSize").Op("=").Lit(layout.Size)
	p.document("Saved state starts with the version of its format, and a fingerprint of its layout.").Const().Defs(
		jen.Id("savedVersion").Op("=").Lit(step.StateVersion),
		jen.Id("savedLayout").Op("=").Id(fmt.Sprintf("%#08x", layout.Fingerprint)))
	p.save(layout)
	bytes := jen.Index().Byte()
	p.document("MarshalBinary returns the estimator's state.").Add(method("MarshalBinary")).Params().Params(bytes, jen.Error()).
		Block(jen.Return(jen.Id("e").Dot("AppendBinary").Call(jen.Nil())))
	p.restore(layout)

	sum := jen.Id("sum")
	p.document("savedChecksum "+source.ChecksumDoc).Func().Id("savedChecksum").Params(jen.Id("data").Add(bytes)).Uint32().Block(
		jen.Add(sum).Op(":=").Op("^").Uint32().Call(jen.Lit(0)),
		jen.For(jen.Id("_, b").Op(":=").Range().Id("data")).Block(
			jen.Add(sum).Op("^=").Uint32().Call(jen.Id("b")),
			jen.For(jen.Id("i := 0"), jen.Id("i < 8"), jen.Id("i++")).Block(
				jen.Add(sum).Op("=").Id("sum>>1").Op("^").Id(source.Polynomial).Op("*").Parens(jen.Id("sum & 1")))),
		jen.Return(jen.Op("^").Add(sum)))
}

func from(offset int) *jen.Statement { return jen.Id("data").Index(jen.Lit(offset), jen.Empty()) }

func at(offset int) *jen.Statement { return jen.Id("data").Index(jen.Lit(offset)) }

func checksum(l step.Layout) jen.Code {
	return jen.Id("savedChecksum").Call(jen.Id("data").Index(jen.Empty(), jen.Lit(l.Checksum)))
}

func (p *printer) save(l step.Layout) {
	p.document("AppendBinary appends the estimator's state to b. It never fails, and does not allocate if b has room for [StateSize] more bytes.").
		Add(method("AppendBinary")).Params(jen.Id("b").Index().Byte()).Params(jen.Index().Byte(), jen.Error()).BlockFunc(func(g *jen.Group) {
		g.Var().Id("data").Index(jen.Id("StateSize")).Byte()
		g.Add(at(0)).Op("=").Id("savedVersion")
		g.Add(littleEndian("PutUint", 4)).Call(from(1), jen.Id("savedLayout"))
		for _, s := range l.Slots {
			switch field := jen.Id("e").Dot(s.Field.Name); {
			case s.Field.Kind == step.Flag:
				g.If(field).Block(at(s.Offset).Op("=").Lit(1))
			case s.Field.Kind == step.Real:
				g.Add(littleEndian("PutUint", s.Size)).Call(from(s.Offset), jen.Qual("math", fmt.Sprintf("Float%dbits", 8*s.Size)).Call(field))
			case s.Size == 1:
				g.Add(at(s.Offset)).Op("=").Byte().Call(field)
			default:
				g.Add(littleEndian("PutUint", s.Size)).Call(from(s.Offset), jen.Uint32().Call(field))
			}
		}
		g.Add(littleEndian("PutUint", 4)).Call(from(l.Checksum), checksum(l))
		g.Return(jen.Append(jen.Id("b"), jen.Id("data[:]...")), jen.Nil())
	})
}

func (p *printer) restore(l step.Layout) {
	refuse := func(cond jen.Code, why string) jen.Code {
		return jen.Case(cond).Block(jen.Return(jen.Qual("errors", "New").Call(jen.Lit(p.Package + ": saved state " + why))))
	}
	p.document("UnmarshalBinary " + source.RestoreDoc).Add(method("UnmarshalBinary")).Params(jen.Id("data").Index().Byte()).Error().BlockFunc(func(g *jen.Group) {
		g.Switch().Block(
			refuse(jen.Len(jen.Id("data")).Op("!=").Id("StateSize"), "has the wrong length"),
			refuse(littleEndian("Uint", 4).Call(from(l.Checksum)).Op("!=").Add(checksum(l)), "is damaged"),
			refuse(at(0).Op("!=").Id("savedVersion").Op("||").Add(littleEndian("Uint", 4)).Call(from(1)).Op("!=").Id("savedLayout"), "is of another kind of estimator"))
		for _, s := range l.Slots {
			switch field := g.Id("e").Dot(s.Field.Name).Op("="); {
			case s.Field.Kind == step.Flag:
				field.Add(at(s.Offset)).Op("!=").Lit(0)
			case s.Field.Kind == step.Real:
				field.Qual("math", fmt.Sprintf("Float%dfrombits", 8*s.Size)).Call(littleEndian("Uint", s.Size).Call(from(s.Offset)))
			case s.Size == 1:
				field.Int32().Call(at(s.Offset))
			default:
				field.Int32().Call(littleEndian("Uint", s.Size).Call(from(s.Offset)))
			}
		}
		g.Return(jen.Nil())
	})
}
