package step

import (
	"slices"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/algebra"
)

// MaxGroups is the greatest number of groups in a pack.
const MaxGroups = 256

// Group is the Count, from 0, of the group at hand inside an [Each]. No local can have its name.
var Group = algebra.Var("k")

// An Each runs a block for every group of a pack in turn, or for one. Inside it, and in the
// helpers that it calls, a variable with a value for each group stands for that of [Group].
// One Each is never inside another.
type Each struct {
	Only algebra.Expr // if valid, the Count of the one group; nothing runs if there is no such group
	Body []Stmt
}

func (Each) isStmt() {}

// Each runs a block for every group.
func (b *Block) Each(body func(*Block)) { b.stmts = append(b.stmts, Each{Body: b.nested(body)}) }

// At runs a block for the group that a Count names, if there is one.
func (b *Block) At(group algebra.Expr, body func(*Block)) {
	b.stmts = append(b.stmts, Each{Only: group, Body: b.nested(body)})
}

// Append adds statements to the end of a procedure.
func (p *Program) Append(proc *Proc, build func(*Block)) {
	proc.Body = append(proc.Body, p.build(proc, build)...)
}

// PerGroup reports whether a variable of a procedure has a value for each group.
func (p *Program) PerGroup(in *Proc, variable string) bool {
	if f := p.Field(variable); f != nil {
		return f.PerGroup
	}
	var ports []Port
	switch entry := p.EntryOf(in); {
	case IsLocal(variable):
		return variable == Group.Name()
	case strings.HasPrefix(variable, SamplePrefix):
		ports = p.Sample
	case entry != nil && entry.Record != "":
		ports = entry.Results
	default:
		ports = p.Estimate
	}
	_, name, _ := strings.Cut(variable, ".")
	return slices.ContainsFunc(ports, func(port Port) bool { return port.Name == name && port.PerGroup })
}

// TakesGroup reports whether a helper works on the group of its caller's [Each].
func (p *Program) TakesGroup(helper *Proc) bool {
	return p.NeedsGroup(helper, helper.Body)
}

// NeedsGroup reports whether a block of a procedure works on the group of an [Each] around it.
func (p *Program) NeedsGroup(in *Proc, block []Stmt) bool {
	return p.Groups > 0 && slices.ContainsFunc(block, func(s Stmt) bool {
		switch s := s.(type) {
		case Call:
			if p.TakesGroup(s.Proc) {
				return true
			}
		case Raise:
			return s.OfGroup
		}
		if slices.ContainsFunc(Touches(s), func(name string) bool { return p.PerGroup(in, name) }) {
			return true
		}
		_, blocks := Parts(s)
		_, each := s.(Each)
		return !each && p.NeedsGroup(in, slices.Concat(blocks...))
	})
}

// Width returns the number of values in a variable.
func (p *Program) Width(perGroup bool) int {
	if perGroup {
		return p.Groups
	}
	return 1
}

// Columns lists the values of ports as the interpreter lays them out: a port with a value for
// each group gives way to one for each, numbered from 1, such as voltage1 and voltage2.
func (p *Program) Columns(ports []Port) []Port {
	var columns []Port
	for _, port := range ports {
		for i := range p.Width(port.PerGroup) {
			column := port
			if port.PerGroup {
				column.Name += strconv.Itoa(i + 1)
				column.PerGroup = false
			}
			columns = append(columns, column)
		}
	}
	return columns
}
