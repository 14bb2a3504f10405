package logs

import "fmt"

// fault returns an error at a line of a file, or in the file as a whole if line is 0.
func fault(path string, line int, format string, args ...any) error {
	return fmt.Errorf("%s: %w", place(path, line), fmt.Errorf(format, args...))
}

func place(path string, line int) string {
	if line == 0 {
		return path
	}
	return fmt.Sprintf("%s:%d", path, line)
}

// notes collects warnings. Of each kind it keeps the first and counts the rest.
type notes struct {
	path  string
	kinds []string
	first map[string]string
	count map[string]int
}

func newNotes(path string) *notes {
	return &notes{path: path, first: map[string]string{}, count: map[string]int{}}
}

// add notes a warning, whose kind is its format.
func (n *notes) add(line int, format string, args ...any) {
	if n.count[format] > 0 {
		n.count[format]++
		return
	}
	n.addKind(format, line, fmt.Sprintf(format, args...))
}

// addKind notes the first warning of a kind.
func (n *notes) addKind(kind string, line int, text string) {
	n.kinds = append(n.kinds, kind)
	n.first[kind], n.count[kind] = place(n.path, line)+": "+text, 1
}

func (n *notes) list() []string {
	var warnings []string
	for _, kind := range n.kinds {
		text := n.first[kind]
		if more := n.count[kind] - 1; more > 0 {
			text += fmt.Sprintf(" (and %d more like it)", more)
		}
		warnings = append(warnings, text)
	}
	return warnings
}
