package spec

import (
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// decode returns the text of a file as editors save it: in UTF-8 or UTF-16 with
// or without a mark, or in the Windows code page, with any line ending.
func decode(data []byte) string {
	fallback := unicode.UTF8.NewDecoder()
	switch {
	case len(data) > 1 && data[1] == 0:
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case len(data) > 1 && data[0] == 0:
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	case !utf8.Valid(data):
		fallback = charmap.Windows1252.NewDecoder()
	}
	text, _, _ := transform.Bytes(unicode.BOMOverride(fallback), data) // these decoders replace what is invalid
	return strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ", "\x1a", "").Replace(string(text))
}

// A treeBuilder turns YAML's syntax tree into Nodes.
type treeBuilder struct {
	*reader
	anchors        map[string]*Node
	nodes, aliases int
}

func (r *reader) at(t *token.Token) Pos {
	if t == nil || t.Position == nil {
		return Pos{r.file, 1, 1}
	}
	return Pos{r.file, t.Position.Line, max(t.Position.Column, 1)}
}

// parseYAML returns the tree of a spec, or nil if there is none to check.
func (r *reader) parseYAML(text string) *Node {
	if r.tooLarge() {
		return nil
	}
	file, err := parser.Parse(lexer.Tokenize(text), 0, parser.AllowDuplicateMapKey())
	if err != nil {
		r.syntaxError(err)
		return nil
	}
	var root *Node
	b := &treeBuilder{reader: r, anchors: map[string]*Node{}}
	for _, doc := range file.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); doc.Body == nil || directive {
			continue
		}
		if root != nil {
			r.errorf(r.at(doc.Body.GetToken()), "a spec is one YAML document; put this one in a file of its own")
			break
		}
		root = b.build(doc.Body)
	}
	if b.nodes > maxNodes {
		return nil
	}
	if root == nil || root.kind != mapNode {
		r.errorf(Pos{r.file, 1, 1}, "this is not a spec, which has keys such as version, states and outputs; `obsgen init` writes one to start from")
		return nil
	}
	return root
}

func (r *reader) syntaxError(err error) {
	pos, message := Pos{r.file, 1, 1}, err.Error()
	if syntax := yaml.Error(nil); errors.As(err, &syntax) {
		pos, message = r.at(syntax.GetToken()), syntax.GetMessage()
	}
	hint := "check the indentation, and that brackets and quotes are closed"
	if strings.Contains(pos.LineText(), "\t") || strings.Contains(message, "\t") {
		hint = "indent with spaces, not tabs"
	}
	r.errorf(pos, "not valid YAML: %s; %s", strings.Map(visible, message), hint)
}

func (b *treeBuilder) count(n *Node, at Pos) {
	if b.nodes++; b.nodes == maxNodes+1 {
		b.errorf(at, "with its aliases written out the spec has more than %d values, which is the limit", maxNodes)
	}
	if b.nodes > maxNodes {
		n.children = nil
	}
}

func (b *treeBuilder) build(from ast.Node) *Node {
	if from == nil {
		return &Node{pos: b.at(nil)}
	}
	n := &Node{pos: b.at(from.GetToken())}
	b.count(n, n.pos)
	switch from := from.(type) {
	case *ast.NullNode:
	case *ast.AnchorNode:
		n = b.build(from.Value)
		b.anchors[from.Name.GetToken().Value] = n
	case *ast.AliasNode:
		return b.alias(from.Value.GetToken().Value, n)
	case *ast.TagNode:
		b.errorf(n.pos, "a spec has no use for YAML tags; remove %s", from.Start.Value)
	case *ast.LiteralNode:
		n.kind, n.text = scalarNode, from.Value.Value
	case *ast.SequenceNode:
		n.kind = listNode
		for _, item := range from.Values {
			n.children = append(n.children, b.build(item))
		}
	case *ast.MappingNode:
		b.fill(n, from.Values)
	case *ast.MappingValueNode:
		b.fill(n, []*ast.MappingValueNode{from})
	default:
		n.kind, n.text = scalarNode, from.GetToken().Value
	}
	return n
}

func (b *treeBuilder) alias(name string, empty *Node) *Node {
	target, ok := b.anchors[name]
	b.aliases++
	switch {
	case b.aliases > maxAliases:
		b.errorf(empty.pos, "more than %d aliases, which is the limit", maxAliases)
		b.nodes = maxNodes + 1
	case !ok:
		b.errorf(empty.pos, "no anchor &%s is complete before this alias", name)
	default:
		return b.clone(target, empty.pos)
	}
	return empty
}

func (b *treeBuilder) clone(from *Node, at Pos) *Node {
	n := *from
	b.count(&n, at)
	items := n.children
	n.children = nil
	for _, item := range items {
		n.children = append(n.children, b.clone(item, at))
	}
	return &n
}

func (b *treeBuilder) fill(n *Node, entries []*ast.MappingValueNode) {
	n.kind = mapNode
	seen := map[string]Pos{}
	var merged []*Node
	for i, entry := range entries {
		key, value := b.build(entry.Key), b.build(entry.Value)
		if key.kind == emptyNode {
			key.text = entry.Key.GetToken().Value // a key named null
		}
		if i == 0 {
			n.pos = key.pos
		}
		if entry.Key.IsMergeKey() {
			merged = append(merged, b.mergedEntries(value, key.pos)...)
			continue
		}
		value.key, value.keyPos = key.Text(), key.pos
		if value.kind == emptyNode {
			value.pos = key.pos
		}
		if first, repeated := seen[value.key]; repeated {
			b.errorf(key.pos, "duplicate key %s, first given on line %d; remove or rename one", value.key, first.Line)
			continue
		}
		seen[value.key] = key.pos
		n.children = append(n.children, value)
	}
	for _, value := range merged {
		if _, overridden := seen[value.key]; !overridden {
			seen[value.key] = value.keyPos
			n.children = append(n.children, value)
		}
	}
}

// mergedEntries returns the entries that a merge key brings in: those of a map, or of
// each map in a list. Where they clash, the earlier one wins, as YAML says.
func (b *treeBuilder) mergedEntries(value *Node, at Pos) []*Node {
	maps := []*Node{value}
	if value.kind == listNode {
		maps = value.children
	}
	var entries []*Node
	for _, m := range maps {
		if m.kind != mapNode {
			b.errorf(at, "<< merges a map, or a list of maps; write it as <<: *name or <<: [*first, *second]")
			return nil
		}
		entries = append(entries, m.children...)
	}
	return entries
}
