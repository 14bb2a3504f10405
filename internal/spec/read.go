package spec

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
)

// A reader holds what is known while one spec is read.
type reader struct {
	file    *source
	root    *Node
	symbols map[string]*symbol
	names   []string // of the symbols, in order
	chain   []*Node  // the definitions being resolved
	inlined int
	errors  []*Error
}

// errorf keeps one error for each place, since a second mostly follows from the first.
func (r *reader) errorf(at Pos, format string, args ...any) {
	if len(r.errors) <= maxErrors && !slices.ContainsFunc(r.errors, func(e *Error) bool { return e.Pos == at }) {
		r.errors = append(r.errors, at.Errorf(format, args...))
	}
}

// ReadFile reads the spec in a file.
func ReadFile(path string, format Format, overrides ...Override) (*Spec, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	return Read(path, data, format, overrides...)
}

// Read reads a spec whose observer is one of the format's methods, by default the first.
// The error joins one *[Error] for each fault.
func Read(path string, data []byte, format Format, overrides ...Override) (*Spec, error) {
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("%s: larger than the limit of %d KiB for a spec; is it the right file?", path, maxFileSize>>10)
	}
	text := decode(data)
	r := &reader{file: &source{path, strings.Split(text, "\n")}, symbols: map[string]*symbol{}}
	var s *Spec
	if r.root = r.parseYAML(text); r.root != nil && r.knownVersion() {
		for _, o := range overrides {
			r.override(o)
		}
		r.declare()
		r.check(r.root, format.shape(observerShape(format.Methods, r.root.Get("observer").Get("method").Text())), "the spec")
		r.checkFunctions()
		s = r.assemble(format)
	}
	if len(r.errors) == 0 {
		return s, nil
	}
	slices.SortStableFunc(r.errors, func(a, b *Error) int {
		return cmp.Or(a.Pos.Line-b.Pos.Line, a.Pos.Column-b.Pos.Column)
	})
	var all []error
	for _, e := range r.errors[:min(len(r.errors), maxErrors)] {
		all = append(all, e)
	}
	if len(r.errors) > maxErrors {
		all = append(all, fmt.Errorf("%s: stopped after %d errors", path, maxErrors))
	}
	return nil, errors.Join(all...)
}

// knownVersion refuses a later format whole, as its keys would give misleading errors.
func (r *reader) knownVersion() bool {
	n := r.root.Get("version")
	if v, err := strconv.Atoi(n.Text()); err == nil && v > Version {
		r.errorf(n.pos, "this obsgen reads version %d, not version %d; upgrade obsgen", Version, v)
		return false
	}
	return true
}

func (r *reader) assemble(format Format) *Spec {
	s := &Spec{
		Pos:         Pos{r.file, 1, 1},
		Package:     r.packageName(),
		Period:      r.root.Get("period").Number().Value,
		Definitions: r.definitions(),
		Method:      r.root.Get("observer").Get("method").Text(),
		Observer:    r.root.Get("observer"),
		Sections:    map[string]*Node{},
	}
	for _, section := range format.Sections {
		if n := r.root.Get(section.Name); n != nil {
			s.Sections[section.Name] = n
		}
	}
	s.Inputs, s.States, s.Unknowns = r.variables("inputs"), r.variables("states"), r.variables("unknowns")
	s.Outputs, s.Derived = r.variables("outputs"), r.variables("derived")
	r.checkFields(s.Inputs, s.Outputs)
	r.checkFields(s.States, s.Unknowns, s.Derived)
	if len(r.errors) > 0 {
		// An expression with an error in it holds placeholders, which would raise false alarms.
		return s
	}
	if len(s.Outputs) == 0 {
		r.errorf(r.root.Get("outputs").pos, "outputs is empty; an observer needs something that is measured")
	}
	if len(s.States)+len(s.Unknowns) == 0 {
		r.errorf(s.Pos, "there is nothing to estimate; add states or unknowns")
	}
	r.checkDomains(s)
	return s
}

func (r *reader) definitions() []Definition {
	var all []Definition
	for _, section := range []string{"constants", "functions", "let"} {
		for _, n := range r.root.Get(section).Items() {
			d := Definition{Name: n.key, Text: n.Text(), Constant: section == "constants"}
			if n.kind == mapNode {
				d.Text = "a table"
			}
			all = append(all, d)
		}
	}
	return all
}

func (r *reader) variables(section string) []Variable {
	var all []Variable
	for _, n := range r.root.Get(section).Items() {
		v := Variable{
			Name:    n.key,
			Pos:     n.keyPos,
			Unit:    n.Get("unit").Text(),
			Range:   n.Get("range").Interval(),
			Initial: n.Get("initial").Number(),
			Spread:  n.Get("spread").Number(),
			Drift:   n.Get("drift").Number(),
			Noise:   n.Get("noise").Number(),
		}
		if e := formula(n); e != nil {
			v.Expr, v.Text, v.ExprPos, v.Discrete = e.expr, e.Text(), e.pos, e.key == "next"
		}
		if v.Initial.Given && !v.Range.Contains(v.Initial.Value) {
			r.errorf(n.Get("initial").pos, "%s starts at %g, outside its range %v; change one of them", v.Name, v.Initial.Value, v.Range)
		}
		switch {
		case section == "inputs":
			v.Hold = r.holds(v, n.Get("hold"))
		case section != "states" || n.kind != mapNode:
		case n.Get("rate") != nil && n.Get("next") != nil:
			r.errorf(n.Get("next").keyPos, "%s has both a rate and a next value; keep one", v.Name)
		case formula(n) == nil:
			r.errorf(v.Pos, "%s needs a rate or a next value; if it is constant, move it to unknowns", v.Name)
		}
		all = append(all, v)
	}
	return all
}

// formula returns the expression that defines a name, or nil.
func formula(n *Node) *Node {
	if n.kind == scalarNode {
		return n
	}
	return cmp.Or(n.Get("rate"), n.Get("next"), n.Get("model"), n.Get("value"))
}

// holds decides whether an input keeps its value at rest: a temperature does, and
// so must any input that cannot be 0.
func (r *reader) holds(v Variable, setting *Node) bool {
	if !setting.Given() {
		temperatures := []string{"°c", "℃", "degc", "celsius", "°f", "degf", "k", "c"}
		return v.Name == "temperature" || slices.Contains(temperatures, strings.ToLower(v.Unit)) || !v.Range.Contains(0)
	}
	if !setting.Bool() && !v.Range.Contains(0) {
		r.errorf(setting.pos, "%s cannot fall to 0 at rest, since its range is %v", v.Name, v.Range)
	}
	return setting.Bool()
}
