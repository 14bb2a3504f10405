package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
)

// A fix is a piece of advice, with the YAML to type.
type fix struct {
	Summary string
	Lines   []yamlLine
}

type yamlLine struct{ Text, Comment string }

// Long reports whether a line would wrap in a third of a wide page.
func (f fix) Long() bool {
	const room = 36
	return slices.ContainsFunc(f.Lines, func(l yamlLine) bool { return len(l.Text)+len(l.Comment) > room })
}

// newFix nests each edit under the keys that lead to it, and says which line it replaces.
func newFix(a design.Advice, s *spec.Spec) fix {
	f := fix{Summary: sentence(a.Summary, s)}
	var open []string
	for _, e := range a.Edits {
		keys := strings.Split(e.Key, ".")
		parents, key := keys[:len(keys)-1], keys[len(keys)-1]
		for depth, parent := range parents {
			if depth >= len(open) || !slices.Equal(open[:depth+1], parents[:depth+1]) {
				f.Lines = append(f.Lines, yamlLine{Text: strings.Repeat("  ", depth) + parent + ":"})
			}
		}
		open = parents
		indent := strings.Repeat("  ", len(parents))
		if e.Value == "" {
			f.Lines = append(f.Lines, yamlLine{indent, fmt.Sprintf("# delete %s, %s", key, placeOf(e, s))})
			continue
		}
		lines := strings.Split(e.Value, "\n")
		f.Lines = append(f.Lines, yamlLine{strings.TrimRight(indent+key+": "+lines[0], " "), "  # " + placeOf(e, s)})
		for _, more := range lines[1:] {
			f.Lines = append(f.Lines, yamlLine{Text: indent + more})
		}
	}
	return f
}

// placeOf names the lines that an edit's key and value take up now.
func placeOf(e design.Edit, s *spec.Spec) string {
	if e.Line == 0 {
		return "new"
	}
	indent := func(line int) int {
		at := s.Pos
		at.Line = line
		text := at.LineText()
		rest := strings.TrimLeft(text, " ")
		if strings.HasPrefix(rest, "- ") { // a list may stand level with its key
			return len(text) - len(rest) + 1
		}
		return len(text) - len(rest)
	}
	last := e.Line
	for indent(last+1) > indent(e.Line) {
		last++
	}
	if last > e.Line {
		return fmt.Sprintf("lines %d–%d", e.Line, last)
	}
	return fmt.Sprintf("line %d", e.Line)
}
