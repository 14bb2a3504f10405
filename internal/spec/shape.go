package spec

import (
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
)

type shapeKind uint8

const (
	numberShape shapeKind = iota
	expressionShape
	textShape
	boolShape
	intervalShape
	choiceShape
	nameShape
	recordShape
	listShape
	mapShape
	eitherShape
)

// A Shape says what a value may look like. The reader checks against shapes and
// the JSON Schema is printed from them, so the two cannot drift apart.
type Shape struct {
	kind    shapeKind
	allowed algebra.Interval // of a number
	open    bool             // its lower end is excluded
	whole   bool
	choices []string
	section string // in which a name must be declared
	keys    []Key
	of      []Shape // the items of a list or map, or the alternatives
	most    int     // items
}

// A Key is one key of a record.
type Key struct {
	Name     string
	Shape    Shape
	Doc      string
	Required bool
}

// The shapes of plain values. A number may be an expression of constants.
var (
	Number      = Shape{allowed: algebra.Everything()}
	Positive    = Shape{allowed: algebra.Interval{Hi: math.Inf(1)}, open: true}
	NotNegative = Shape{allowed: algebra.Interval{Hi: math.Inf(1)}}
	Expression  = Shape{kind: expressionShape}
	Interval    = Shape{kind: intervalShape}
	text        = Shape{kind: textShape}
	boolean     = Shape{kind: boolShape}
)

// Between is the shape of a number from lo to hi.
func Between(lo, hi float64) Shape { return Shape{allowed: algebra.Interval{Lo: lo, Hi: hi}} }

// Whole is the shape of a whole number from lo to hi.
func Whole(lo, hi int) Shape {
	return Shape{allowed: algebra.Interval{Lo: float64(lo), Hi: float64(hi)}, whole: true}
}

// Choice is the shape of one of some words.
func Choice(words ...string) Shape { return Shape{kind: choiceShape, choices: words} }

// NamesIn is the shape of a list of names that a section, such as "outputs", declares.
func NamesIn(section string) Shape { return List(Shape{kind: nameShape, section: section}, maxStates) }

// Record is the shape of a map with fixed keys.
func Record(keys ...Key) Shape { return Shape{kind: recordShape, keys: keys} }

// List is the shape of a list of at most so many items.
func List(item Shape, most int) Shape { return Shape{kind: listShape, of: []Shape{item}, most: most} }

// MapFrom is the shape of a map whose keys are names that a section declares.
func MapFrom(section string, value Shape) Shape {
	return Shape{kind: mapShape, section: section, of: []Shape{value}, most: maxStates}
}

func declarations(value Shape, most int) Shape {
	return Shape{kind: mapShape, of: []Shape{value}, most: most}
}

// Either is the shape of a value that has one of several, told apart as scalar, list or map.
func Either(shapes ...Shape) Shape { return Shape{kind: eitherShape, of: shapes} }

func (s Shape) node() (kind nodeKind, described string) {
	switch s.kind {
	case numberShape:
		return scalarNode, "a number"
	case expressionShape:
		return scalarNode, "an expression"
	case choiceShape:
		return scalarNode, strings.Join(s.choices, " or ")
	case intervalShape:
		return listNode, "a pair such as [0, 1]"
	case listShape:
		return listNode, "a list such as [a, b]"
	case recordShape:
		return mapNode, "a map with keys such as " + s.keys[0].Name
	case mapShape:
		return mapNode, "a map from names to their definitions"
	case eitherShape:
		_, first := s.of[0].node()
		_, second := s.of[1].node()
		return emptyNode, first + ", or " + second
	}
	return scalarNode, "a single value"
}

// check reports where n departs from its shape, and works out its numbers and expressions.
func (r *reader) check(n *Node, s Shape, label string) {
	if len(r.errors) > maxErrors {
		return
	}
	if s.kind == eitherShape {
		if i := slices.IndexFunc(s.of, func(s Shape) bool { kind, _ := s.node(); return kind == n.kind }); i >= 0 {
			s = s.of[i]
		}
	}
	kind, described := s.node()
	if n.kind == emptyNode && (kind == mapNode || s.kind == listShape) {
		n.kind = kind
	}
	if n.kind != kind || n.kind == emptyNode {
		r.errorf(n.pos, "%s must be %s", label, described)
		n.kind, n.children = emptyNode, nil
		return
	}
	switch s.kind {
	case numberShape:
		r.checkNumber(n, s, label)
	case expressionShape:
		r.expression(n)
	case boolShape:
		if !n.Bool() && !strings.EqualFold(n.Text(), "false") {
			r.errorf(n.pos, "%s must be true or false", label)
		}
	case intervalShape:
		r.checkInterval(n, label)
	case choiceShape:
		if !slices.Contains(s.choices, n.Text()) {
			r.errorf(n.pos, "unknown %s %q%s", label, n.Text(), Suggest(n.Text(), s.choices))
		}
	case nameShape:
		r.checkDeclared(n.Text(), n.pos, s.section)
	case recordShape:
		r.checkRecord(n, s.keys, label)
	case listShape, mapShape:
		r.checkItems(n, s, label)
	}
}

func (r *reader) checkNumber(n *Node, s Shape, label string) {
	if !r.constant(n, label) {
		return
	}
	switch x := n.Number().Value; {
	case s.whole && (x != math.Trunc(x) || !s.allowed.Contains(x)):
		r.errorf(n.pos, "%s must be a whole number from %g to %g", label, s.allowed.Lo, s.allowed.Hi)
	case s.open && x <= s.allowed.Lo:
		r.errorf(n.pos, "%s must be above %g", label, s.allowed.Lo)
	case x < s.allowed.Lo:
		r.errorf(n.pos, "%s must be at least %g", label, s.allowed.Lo)
	case x > s.allowed.Hi:
		r.errorf(n.pos, "%s must be at most %g", label, s.allowed.Hi)
	}
}

func (r *reader) checkInterval(n *Node, label string) {
	if len(n.children) != 2 {
		r.errorf(n.pos, "%s must be a pair such as [0, 1], not %d values", label, len(n.children))
		return
	}
	r.checkItems(n, List(Number, 2), label)
	if v := n.Interval(); v.Lo >= v.Hi {
		r.errorf(n.pos, "%s %v is empty; write the lower end first", label, v)
		n.children = nil
	}
}

func (r *reader) checkDeclared(name string, at Pos, section string) {
	var names []string
	for _, item := range r.root.Get(section).Items() {
		names = append(names, item.key)
	}
	if !slices.Contains(names, name) {
		r.errorf(at, "%q is not one of the %s%s", name, section, Suggest(name, names))
	}
}

func (r *reader) checkItems(n *Node, s Shape, label string) {
	if len(n.children) > s.most {
		r.errorf(n.children[s.most].pos, "%s has %d entries; the limit is %d", label, len(n.children), s.most)
		n.children, n.dropped = nil, true
	}
	for i, item := range n.children {
		if n.kind == listNode {
			r.check(item, s.of[0], "each entry of "+label)
			if s.of[0].kind == nameShape && slices.Index(n.Texts(), item.Text()) < i {
				r.errorf(item.pos, "%s is listed twice", item.Text())
			}
			continue
		}
		if s.section != "" {
			r.checkDeclared(item.key, item.keyPos, s.section)
		}
		r.check(item, s.of[0], item.key)
	}
}

func (r *reader) checkRecord(n *Node, keys []Key, label string) {
	var names []string
	for _, k := range keys {
		names = append(names, k.Name)
	}
	if i := slices.IndexFunc(n.children, func(c *Node) bool { return strings.Contains(c.key, ")") && !c.Given() }); i > 0 {
		r.errorf(n.children[i-1].pos, "inside { } YAML ends a value at a comma; put this expression in quotes")
		return
	}
	for _, item := range n.children {
		if i := slices.Index(names, item.key); i >= 0 {
			r.check(item, keys[i].Shape, item.key)
		} else if !item.Given() && item.key != "" && strings.Trim(item.key, "0123456789e-") == "" {
			r.errorf(item.keyPos, "inside { } YAML ends a value at a comma; write decimals with a point")
		} else {
			r.errorf(item.keyPos, "unknown key %q in %s%s", item.key, label, Suggest(item.key, names))
		}
	}
	for _, k := range keys {
		if k.Required && n.Get(k.Name) == nil {
			r.errorf(n.pos, "%s lacks the key %s: %s", label, k.Name, lowerFirst(k.Doc))
		}
	}
}

func lowerFirst(sentence string) string {
	return strings.ToLower(sentence[:1]) + strings.TrimSuffix(sentence[1:], ".")
}
