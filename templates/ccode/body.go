package ccode

import (
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

const indent = "    "

func indented(code []string) []string {
	for i, line := range code {
		if line != "" {
			code[i] = indent + line
		}
	}
	return code
}

func braced(before string, body []string, after string) []string {
	return slices.Concat([]string{strings.TrimLeft(before+" {", " ")}, body, []string{"}" + after})
}

// block returns the lines of statements, indented once.
func (p *printer) block(block []step.Stmt) (code []string) {
	opening, parts := splitParts(block)
	code = p.statements(opening)
	for _, part := range parts {
		code = append(code, p.callPart(part)...)
	}
	return indented(code)
}

func (p *printer) statements(block []step.Stmt) (code []string) {
	for i, s := range block {
		if source.OpensParagraph(block, i) {
			code = append(code, "")
		}
		code = append(code, p.statement(s)...)
	}
	return code
}

func (p *printer) statement(s step.Stmt) (code []string) {
	switch s := s.(type) {
	case step.Comment:
		return source.Comment(s.Text)
	case step.Assign:
		return []string{p.assign(s) + ";"}
	case step.If:
		return p.branch("", s)
	case step.Switch:
		for i, body := range s.Cases {
			label := fmt.Sprintf("case %d:", i)
			if i == len(s.Cases)-1 {
				label = "default:"
			}
			code = append(code, braced(label, append(p.block(body), indent+"break;"), "")...)
		}
		return braced("switch ("+p.expr(s.On, step.Count)+")", code, "")
	case step.Repeat:
		return p.repeat(s)
	case step.Each:
		return p.each(s)
	case step.Call:
		return p.callHelper(s)
	case step.Raise:
		status := p.member("r", "status")
		if s.OfGroup {
			status = p.member("r", "group_status["+group+"]")
		}
		return []string{status + " |= " + p.bits(s.Status) + ";"}
	}
	return nil
}

func (p *printer) repeat(s step.Repeat) []string {
	counter := "i" + strings.Repeat("_", p.depth) // so that it hides no outer one
	p.depth++
	body := p.block(s.Body)
	p.depth--
	return braced(fmt.Sprintf("for (int32_t %s = %s; %[1]s > 0; %[1]s--)", counter, p.expr(step.ToCount(s.Times), step.Count)), body, "")
}

var group = step.Group.Name()

func (p *printer) each(s step.Each) []string {
	within := group + " < " + p.macro("groups")
	if !s.Only.Valid() {
		return braced(p.overGroups(), p.block(s.Body), "")
	}
	chosen := "const int32_t " + group + " = " + p.expr(s.Only, step.Count) + ";"
	guarded := braced(fmt.Sprintf("if ((%s >= 0) && (%s))", group, within), p.block(s.Body), "")
	return braced("", indented(append([]string{chosen}, guarded...)), "")
}

func (p *printer) branch(opening string, s step.If) []string {
	code := append([]string{opening + "if (" + p.expr(s.Cond, step.Flag) + ") {"}, p.block(s.Then)...)
	switch next, chained := source.ElseIf(s.Else); {
	case chained:
		return append(code, p.branch("} else ", next)...)
	case len(s.Else) > 0:
		code = append(append(code, "} else {"), p.block(s.Else)...)
	case opening != "": // MISRA C wants an end to every chain
		code = append(code, "} else {", indent+"// Nothing to do.")
	}
	return append(code, "}")
}

func (p *printer) assign(s step.Assign) string {
	kind, to := p.KindOf(p.proc, algebra.Var(s.To)), p.variable(s.To)
	if s.Mode == step.Declare {
		return p.declared(s.To) + " = " + p.expr(s.Value, kind)
	}
	symbol, value := source.Update(s, kind)
	if !value.Valid() {
		return to + symbol
	}
	return to + " " + symbol + " " + p.expr(value, kind)
}

// declared spells a local where it gets its first value.
func (p *printer) declared(local string) string {
	switch {
	case p.shared[local]:
		return p.variable(local)
	case p.changed[local]:
		return p.typeOf(p.proc.Kind(local)) + " " + p.variable(local)
	}
	return "const " + p.typeOf(p.proc.Kind(local)) + " " + p.variable(local)
}
