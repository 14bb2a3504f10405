package spec

import (
	"go/token"
	"regexp"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
)

var (
	namePattern      = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)
	packagePattern   = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)
	signaturePattern = regexp.MustCompile(`^([^\s(]+)\s*\((.*)\)$`)
)

// declare enters every name, so that definitions may come in any order.
func (r *reader) declare() {
	spellings := map[string]*symbol{}
	for _, section := range []string{"constants", "functions", "let", "inputs", "states", "unknowns", "outputs", "derived"} {
		items := r.root.Get(section).Items()
		if len(items) > maxDefinitions || len(items) > 0 && r.root.Get(section).kind != mapNode {
			continue // check reports these
		}
		for _, n := range items {
			s := &symbol{name: n.key, section: section, node: n}
			if section == "functions" && !r.declareFunction(s) {
				continue
			}
			spelling := naming.Joined(s.name)
			if twin := spellings[spelling]; twin != nil && twin.name == s.name {
				r.errorf(n.keyPos, "%s is already defined under %s, on line %d; rename one", s.name, twin.section, twin.node.keyPos.Line)
				continue
			} else if twin != nil {
				r.errorf(n.keyPos, "%s and %s (line %d) are the same name in Go; rename one", s.name, twin.name, twin.node.keyPos.Line)
			}
			r.checkName(s.name, n.keyPos)
			spellings[spelling], r.symbols[s.name], r.names = s, s, append(r.names, s.name)
		}
	}
}

func (r *reader) declareFunction(s *symbol) bool {
	at := s.node.keyPos
	parts := signaturePattern.FindStringSubmatch(s.name)
	if parts == nil {
		r.errorf(at, "write a function with its parameters, as in ocv(s); inside { }, put one with several in quotes")
		return false
	}
	s.name = parts[1]
	for parameter := range strings.SplitSeq(parts[2], ",") {
		parameter = strings.TrimSpace(parameter)
		if !namePattern.MatchString(parameter) || slices.Contains(s.parameters, parameter) || len(s.parameters) == maxParameters {
			r.errorf(at, "the parameters of %s must be from 1 to %d different names", s.name, maxParameters)
			return false
		}
		s.parameters = append(s.parameters, parameter)
	}
	return true
}

func (r *reader) checkName(name string, at Pos) {
	switch {
	case !namePattern.MatchString(name) || len(name) > maxNameLength:
		r.errorf(at, "%q cannot be a name; use up to %d ASCII letters, digits and _, with a letter first", name, maxNameLength)
	case slices.Contains(algebra.Builtins(), name) || name == "and" || name == "or":
		r.errorf(at, "%s is built into expressions; choose another name", name)
	case token.IsKeyword(name) || name == "math":
		r.errorf(at, "%s is reserved in Go; choose another name, such as %s1", name, name)
	}
}

// checkFields checks names that become the fields of one struct, and columns of one CSV file.
func (r *reader) checkFields(groups ...[]Variable) {
	fields := map[string]Variable{}
	for _, v := range slices.Concat(groups...) {
		field := naming.Exported(v.Name)
		if twin, taken := fields[field]; taken {
			r.errorf(v.Pos, "%s and %s (line %d) both become the Go field %s; rename one", v.Name, twin.Name, twin.Pos.Line, field)
		}
		if field == "Status" || field == "Time" {
			r.errorf(v.Pos, "every estimate has a %s of its own; choose another name", v.Name)
		}
		fields[field] = v
	}
}

func (r *reader) packageName() string {
	n := r.root.Get("package")
	switch name := n.Text(); {
	case !n.Given():
	case !packagePattern.MatchString(name) || len(name) > maxNameLength:
		r.errorf(n.pos, "%q cannot name a package; use lower-case letters, digits and _, with a letter first", name)
	case token.IsKeyword(name) || strings.HasSuffix(name, "_test"):
		r.errorf(n.pos, "%s is reserved in Go; choose another package name", name)
	}
	return n.Text()
}
