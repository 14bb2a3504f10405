package spec

import (
	"slices"
	"strings"
)

// An Override gives a key of a spec another value for one reading, and leaves the file alone.
type Override struct {
	Key   string // a path, such as constants.r0
	Value string // YAML; "" removes the key
}

func (r *reader) override(o Override) {
	parent, keys := r.root, strings.Split(o.Key, ".")
	line := keys[len(keys)-1] + ": " + o.Value
	patch := &reader{file: &source{o.Key, strings.Split(line, "\n")}}
	tree := patch.parseYAML(line)
	if r.errors = append(r.errors, patch.errors...); tree == nil {
		return
	}
	value := tree.children[0]
	for _, key := range keys[:len(keys)-1] {
		if parent.Get(key) == nil {
			parent.children = append(parent.children, &Node{key: key, pos: value.pos, keyPos: value.pos})
		}
		if parent = parent.Get(key); parent.kind != mapNode {
			parent.kind, parent.children = mapNode, nil
		}
	}
	switch i := slices.Index(parent.children, parent.Get(value.key)); {
	case i >= 0 && o.Value == "":
		parent.children = slices.Delete(parent.children, i, i+1)
	case i >= 0:
		parent.children[i] = value
	case o.Value != "":
		parent.children = append(parent.children, value)
	}
}
