package step

import (
	"fmt"
	"strings"
)

// String lists the procedures, for traces and tests.
func (p *Program) String() string {
	var w strings.Builder
	for _, proc := range p.Procs() {
		fmt.Fprintf(&w, "%s(%s):\n", proc.Name, strings.Join(proc.Params, ", "))
		p.list(&w, proc.Body, "  ")
	}
	return w.String()
}

func (p *Program) list(w *strings.Builder, block []Stmt, indent string) {
	const digits = 8
	line := func(inner []Stmt, format string, args ...any) {
		fmt.Fprintf(w, indent+format+"\n", args...)
		p.list(w, inner, indent+"  ")
	}
	for _, s := range block {
		switch s := s.(type) {
		case Assign:
			line(nil, "%s %s %s", s.To, []string{Replace: "=", Declare: ":=", Add: "+="}[s.Mode], s.Value.Text(digits))
		case If:
			if line(s.Then, "if %s:", s.Cond.Text(digits)); len(s.Else) > 0 {
				line(s.Else, "else:")
			}
		case Switch:
			for i, body := range s.Cases {
				line(body, "case %s == %d:", s.On, i)
			}
		case Repeat:
			line(s.Body, "repeat %s:", s.Times.Text(digits))
		case Each:
			if s.Only.Valid() {
				line(s.Body, "for group %s:", s.Only)
			} else {
				line(s.Body, "for each group:")
			}
		case Call:
			line(nil, "%s%v → %v", s.Proc.Name, s.Args, s.Results)
		case Raise:
			line(nil, "raise %s", p.StatusText(s.Status))
		case Comment:
			line(nil, "# %s", s.Text)
		}
	}
}
