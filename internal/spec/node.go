package spec

import (
	"strings"
	"unicode"

	"github.com/obsgen/obsgen/algebra"
)

type nodeKind uint8

const (
	emptyNode nodeKind = iota
	scalarNode
	listNode
	mapNode
)

// A Node is a YAML value that has been checked against its [Shape]. A nil Node is
// one that was left out, and its methods return zero values.
type Node struct {
	kind     nodeKind
	pos      Pos
	text     string
	children []*Node
	dropped  bool   // the children were past a limit, which has been reported
	key      string // under which it stands in a map
	keyPos   Pos

	expr algebra.Expr // of a number or an expression
}

// Given reports whether the spec gives a value.
func (n *Node) Given() bool { return n != nil && n.kind != emptyNode }

// Get returns the value under a key of a map.
func (n *Node) Get(key string) *Node {
	if n != nil && n.kind == mapNode {
		for _, c := range n.children {
			if c.key == key {
				return c
			}
		}
	}
	return nil
}

// Items returns the values of a list or a map, in order.
func (n *Node) Items() []*Node {
	if n == nil {
		return nil
	}
	return n.children
}

// Key returns the key under which n stands in a map.
func (n *Node) Key() string { return n.key }

// KeyPos returns where that key stands.
func (n *Node) KeyPos() Pos {
	if n == nil {
		return Pos{}
	}
	return n.keyPos
}

// Pos returns where the value starts.
func (n *Node) Pos() Pos {
	if n == nil {
		return Pos{}
	}
	return n.pos
}

// Text returns a scalar as written, on one line.
func (n *Node) Text() string {
	if n == nil {
		return ""
	}
	return strings.Join(strings.Fields(n.text), " ")
}

// Texts returns the scalars of a list.
func (n *Node) Texts() []string {
	texts := []string{}
	for _, item := range n.Items() {
		texts = append(texts, item.Text())
	}
	return texts
}

// Expr returns an expression.
func (n *Node) Expr() algebra.Expr {
	if n == nil {
		return algebra.Expr{}
	}
	return n.expr
}

// Number returns a number.
func (n *Node) Number() Optional {
	if !n.Expr().Valid() {
		return Optional{}
	}
	value, ok := n.expr.Float()
	return Optional{value, ok}
}

// Interval returns a pair of numbers, or everything if it was left out.
func (n *Node) Interval() algebra.Interval {
	all := algebra.Everything()
	if ends := n.Items(); len(ends) == 2 {
		return algebra.Interval{Lo: ends[0].Number().Or(all.Lo), Hi: ends[1].Number().Or(all.Hi)}
	}
	return all
}

// Bool reports whether the value is true.
func (n *Node) Bool() bool { return strings.EqualFold(n.Text(), "true") }

// posAt returns the place of a byte of a scalar. Quoting and folding only add or
// drop characters, so it walks the source until it has matched the text before.
func (n *Node) posAt(offset int) Pos {
	var wanted []rune
	for i, r := range n.text {
		if !unicode.IsSpace(r) {
			wanted = append(wanted, r)
			if i >= offset {
				break
			}
		}
	}
	if len(wanted) == 0 {
		return n.pos
	}
	for p := n.pos; p.Line <= len(p.file.lines); p.Line, p.Column = p.Line+1, 1 {
		for line := []rune(p.LineText()); p.Column <= len(line); p.Column++ {
			if line[p.Column-1] == wanted[0] {
				if wanted = wanted[1:]; len(wanted) == 0 {
					return p
				}
			}
		}
	}
	return n.pos
}
