package ccode

import (
	"fmt"
	"strings"

	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// A list holds declarations, each with the comment for the end of its line.
type list struct{ declarations, notes []string }

func (l *list) add(declaration, unit, doc string) {
	l.declarations = append(l.declarations, declaration)
	l.notes = append(l.notes, source.Note(unit, doc))
}

// aligned lines up the comments.
func (l *list) aligned(indent string) string {
	width := 0
	for _, d := range l.declarations {
		width = max(width, len(d))
	}
	var all []string
	for i, d := range l.declarations {
		all = append(all, strings.TrimRight(fmt.Sprintf("%s%-*s %s", indent, width, d, l.notes[i]), " "))
	}
	return lines(all)
}

func (p *printer) types(u *unit) {
	estimate := p.ports(step.EstimatePrefix, p.Estimate)
	estimate.add(p.global("status")+" status;", "", "")
	if p.Groups > 0 {
		estimate.add(p.global("status")+" group_status["+p.macro("groups")+"];", "", source.GroupStatusDoc)
	}
	u.Sample, u.Estimate = p.ports(step.SamplePrefix, p.Sample).aligned(indent), estimate.aligned(indent)
	for _, entry := range p.Records() {
		name, members := p.global(entry.Record), p.ports(step.EstimatePrefix, entry.Results)
		u.Records = append(u.Records, record{name, lines(source.Comment(name + " " + entry.RecordDoc)), members.aligned(indent)})
	}
	u.Fields, u.GroupFields = p.fields(false), p.fields(true)
}

func (p *printer) ports(prefix string, ports []step.Port) *list {
	members := &list{}
	for _, port := range ports {
		declaration := p.typeOf(port.Kind) + " " + p.memberName(prefix+port.Name)
		if port.PerGroup {
			declaration += "[" + p.macro("groups") + "]"
		}
		members.add(declaration+";", port.Unit, port.Doc)
	}
	return members
}

func (p *printer) fields(perGroup bool) string {
	var members list
	for _, f := range source.Packed(p.Fields, perGroup) {
		members.add(p.typeOf(f.Kind)+" "+p.members[step.FieldPrefix+f.Name]+";", f.Unit, f.Doc)
	}
	return members.aligned(indent)
}

func (p *printer) status(u *unit) {
	var macros list
	bits := p.StatusBits()
	for _, b := range bits {
		macros.add(fmt.Sprintf("#define %s UINT32_C(%#04x)", p.bit(b.Bit), uint32(b.Bit)), "", b.Doc)
		u.StatusTexts = append(u.StatusTexts, statusText{p.bit(b.Bit), b.Text})
		u.StatusSize += len(b.Text) // the first separator leaves room for the terminator
	}
	u.Bits = macros.aligned("")
	u.StatusExample = p.StatusText(step.Counting | step.SensorFault | bits[len(bits)-1].Bit)
}
