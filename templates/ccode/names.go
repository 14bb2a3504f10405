package ccode

import (
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// taken holds the words of C and C++, and the lower-case macros of their headers, that
// are good names in Go. A header may be included from either language.
var taken = strings.Fields(`
	alignas alignof and and_eq asm auto bitand bitor bool catch char class compl complex concept
	const_cast constexpr delete do double enum errno explicit export extern false float friend
	imaginary inline int int32_t linux long math_errhandling mutable namespace new noexcept noreturn not not_eq
	nullptr operator or or_eq private protected public register requires restrict short signed size_t
	sizeof static static_assert stderr stdin stdout template this thread_local throw true try typedef
	typeid typename typeof union unix unsigned using virtual void volatile while xor xor_eq
	break case const continue default else for goto if return struct switch`)

// hidden holds what a local must not hide, beyond what [naming.Reserved] knows.
var hidden = strings.Fields(`w sin cos tan atan sinf cosf tanf atanf`)

// scaffolded holds the short names that state.tmpl has at file scope, which a helper must leave to it.
var scaffolded = strings.Fields(`slot slots view record put checksum vouched find value survey`)

// spell returns a name in snake case, with underscores after it until it is free.
func spell(name string, others ...string) string {
	name = naming.Snake(name)
	for slices.Contains(taken, name) || slices.Contains(others, name) {
		name += "_"
	}
	return name
}

// memberNames spells the members of the three structs.
func memberNames(p *step.Program) map[string]string {
	members := map[string]string{}
	used := map[string][]string{step.EstimatePrefix: {"status"}}
	if p.Groups > 0 {
		used[step.EstimatePrefix] = append(used[step.EstimatePrefix], "group_status")
	}
	add := func(prefix, name string) {
		members[prefix+name] = spell(name, used[prefix]...)
		used[prefix] = append(used[prefix], members[prefix+name])
	}
	for _, port := range p.Sample {
		add(step.SamplePrefix, port.Name)
	}
	for _, port := range p.Estimate {
		add(step.EstimatePrefix, port.Name)
	}
	for _, f := range p.Fields {
		add(step.FieldPrefix, f.Name)
	}
	return members
}

func (p *printer) global(name string) string { return p.Package + "_" + naming.Snake(name) }

func (p *printer) macro(name string) string { return strings.ToUpper(p.global(name)) }

func (p *printer) local(name string) string {
	if strings.HasPrefix(naming.Snake(name), p.Package+"_") {
		return naming.Snake(name) + "_" // or it might hide a table
	}
	return spell(name, hidden...)
}

func (p *printer) variable(name string) string {
	record, _, _ := strings.Cut(name, ".")
	switch {
	case p.shared[name] && p.part:
		return "w->" + p.local(name)
	case p.shared[name]:
		return "w." + p.local(name)
	case step.IsLocal(name):
		return p.local(name)
	case !p.PerGroup(p.proc, name):
		return p.member(record, p.memberName(name))
	case record == "e":
		return p.member(record, source.GroupsMember(p.Program)+"["+group+"]."+p.memberName(name))
	}
	return p.member(record, p.memberName(name)+"["+group+"]")
}

// path returns the arguments of offsetof for a field.
func (p *printer) path(f *step.Field) string {
	within := "estimator"
	if f.PerGroup {
		within = "group_state"
	}
	return p.global(within) + ", " + p.members[step.FieldPrefix+f.Name]
}

// memberName spells a variable that is not local, less its record.
func (p *printer) memberName(variable string) string {
	if name, ok := p.members[variable]; ok {
		return name
	}
	return spell(strings.TrimPrefix(variable, step.EstimatePrefix))
}

// member selects from the estimator, the sample or the results. A helper has pointers to all three.
func (p *printer) member(record, name string) string {
	if record == "e" || p.helper {
		return record + "->" + name
	}
	return record + "." + name
}

func (p *printer) procName(proc *step.Proc) string {
	for _, s := range p.Setters {
		if s.Proc == proc {
			return p.global("set_" + p.memberName(step.EstimatePrefix+s.Name))
		}
	}
	types := []string{"sample", "estimate", "estimator", "status"}
	for _, entry := range p.Records() {
		types = append(types, naming.Snake(entry.Record))
	}
	if slices.Contains(types, naming.Snake(proc.Name)) {
		return p.global("get_" + naming.Snake(proc.Name))
	}
	if slices.Contains(p.Helpers, proc) && slices.Contains(scaffolded, naming.Snake(proc.Name)) {
		return p.global(proc.Name) + "_"
	}
	return p.global(proc.Name)
}

// bits returns the macros of a status.
func (p *printer) bits(s step.Status) string {
	var bits []string
	for _, b := range p.StatusBits() {
		if s&b.Bit != 0 {
			bits = append(bits, p.bit(b.Bit))
		}
	}
	return strings.Join(bits, " | ")
}

// bit returns the macro of one bit of the status.
func (p *printer) bit(bit step.Status) string {
	for i, port := range p.Sample {
		if bit == step.BadSensor(i) {
			return p.macro("bad_" + p.members[step.SamplePrefix+port.Name])
		}
	}
	return p.macro(p.StatusNames(bit)[0])
}
