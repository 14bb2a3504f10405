package step

import (
	"fmt"
	"strings"
)

// allDigits tell any two float64s apart.
const allDigits = 17

// String lists the procedures, for traces and tests.
func (p *Program) String() string {
	const digits = 8
	return p.list(digits, true)
}

func (p *Program) list(digits int, comments bool) string {
	l := &listing{program: p, digits: digits, comments: comments}
	for _, proc := range p.Procs() {
		fmt.Fprintf(l, "%s(%s):\n", proc.Name, strings.Join(proc.Params, ", "))
		l.block(proc.Body, "  ")
	}
	return l.String()
}

type listing struct {
	strings.Builder
	program  *Program
	digits   int
	comments bool
}

func (l *listing) block(block []Stmt, indent string) {
	line := func(inner []Stmt, format string, args ...any) {
		fmt.Fprintf(l, indent+format+"\n", args...)
		l.block(inner, indent+"  ")
	}
	for _, s := range block {
		switch s := s.(type) {
		case Assign:
			line(nil, "%s %s %s", s.To, []string{Replace: "=", Declare: ":=", Add: "+="}[s.Mode], s.Value.Text(l.digits))
		case If:
			line(s.Then, "if %s:", s.Cond.Text(l.digits))
			if len(s.Else) > 0 {
				line(s.Else, "else:")
			}
		case Switch:
			for i, body := range s.Cases {
				line(body, "case %s == %d:", s.On, i)
			}
		case Repeat:
			line(s.Body, "repeat %s:", s.Times.Text(l.digits))
		case Each:
			if s.Only.Valid() {
				line(s.Body, "for group %s:", s.Only)
			} else {
				line(s.Body, "for each group:")
			}
		case Call:
			var args []string
			for _, a := range s.Args {
				args = append(args, a.Text(l.digits))
			}
			line(nil, "%s%v → %v", s.Proc.Name, args, s.Results)
		case Raise:
			line(nil, "raise %s", l.program.StatusText(s.Status))
		case Comment:
			if l.comments {
				line(nil, "# %s", s.Text)
			}
		}
	}
}
