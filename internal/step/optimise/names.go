package optimise

import (
	"cmp"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// temporary returns a new local for a value, under a name that tells a reviewer what it is.
func (s *sharer) temporary(e algebra.Expr) algebra.Expr {
	var subjects []string
	for _, name := range e.Vars() {
		if subject := cmp.Or(s.subjects[name], bare(name)); !slices.Contains(subjects, subject) {
			subjects = append(subjects, subject)
		}
	}
	if subjects == nil {
		subjects = []string{"constant"}
	}
	kind, name := s.program.KindOf(s.proc, e), s.describe(e, subjects)
	local := newLocal(s.program, s.proc, name, kind)
	s.subjects[local.Name()] = subjects[0]
	if len(subjects) > 1 && s.target != "" {
		s.subjects[local.Name()] = bare(s.target)
	}
	return local
}

func bare(variable string) string { return variable[strings.Index(variable, ".")+1:] }

var functionNames = map[algebra.Op]string{
	algebra.OpExp: "exp", algebra.OpLn: "ln", algebra.OpSqrt: "root", algebra.OpTanh: "tanh", algebra.OpPow: "power",
	algebra.OpAbs: "size", algebra.OpSign: "sign", algebra.OpMin: "held", algebra.OpMax: "held",
}

func functionName(op algebra.Op) string {
	if step.IsTrig(op) {
		return algebra.TrigNames()[op-algebra.OpSin]
	}
	return functionNames[op]
}

// describe names a value for what is done to its subjects or, if there are many, for what it is needed for.
func (s *sharer) describe(e algebra.Expr, subjects []string) string {
	op, subject := e.Op(), subjects[0]
	switch kind := s.program.KindOf(s.proc, e); {
	case kind == step.Index:
		return subject + "_segment"
	case kind == step.Flag:
		return subject + "_test"
	case op == algebra.OpApply && s.program.Array(e.Name()) != nil:
		return e.Name() + "_here"
	case op == algebra.OpAdd && e.Arg(0).Op() == algebra.OpApply && s.program.Array(e.Arg(0).Name()) != nil:
		return strings.TrimSuffix(e.Arg(0).Name(), "Base") + "_here" // a piece of a table
	case functionName(op) != "":
		return functionName(op) + "_" + subject
	case op == algebra.OpMul && e.Arg(0) == e.Arg(1):
		return subject + "_squared"
	case op == algebra.OpDiv && e.Arg(0).Op() == algebra.OpNum:
		return "inverse_" + subject
	case len(subjects) == 1 && op == algebra.OpMul:
		return "scaled_" + subject
	case len(subjects) == 1:
		return subject + "_term"
	}
	joint := map[algebra.Op]string{algebra.OpAdd: "_plus_", algebra.OpSub: "_less_", algebra.OpMul: "_times_", algebra.OpDiv: "_over_"}[op]
	named := func(e algebra.Expr) bool { return e.Op() == algebra.OpVar && s.subjects[e.Name()] == "" }
	if joint != "" && named(e.Arg(0)) && named(e.Arg(1)) {
		return bare(e.Arg(0).Name()) + joint + bare(e.Arg(1).Name())
	}
	return cmp.Or(bare(s.target), subject) + "_term"
}
