package spec

import (
	"fmt"
	"strings"
	"unicode"
)

// A Pos is a place in a spec. Lines and columns count from 1, columns in characters.
type Pos struct {
	file         *source
	Line, Column int
}

type source struct {
	path  string
	lines []string
}

// Path returns the name of the file.
func (p Pos) Path() string {
	if p.file == nil {
		return ""
	}
	return p.file.path
}

// LineText returns the line on which p lies.
func (p Pos) LineText() string {
	if p.file == nil || p.Line < 1 || p.Line > len(p.file.lines) {
		return ""
	}
	return p.file.lines[p.Line-1]
}

func (p Pos) String() string { return fmt.Sprintf("%s:%d:%d", p.Path(), p.Line, p.Column) }

// Errorf returns an error at p.
func (p Pos) Errorf(format string, args ...any) *Error {
	return &Error{p, fmt.Sprintf(format, args...)}
}

// An Error is a fault at one place in a spec.
type Error struct {
	Pos     Pos
	Message string
}

// Error gives the place and the message, then the line with a mark under the place.
func (e *Error) Error() string {
	const window = 100 // characters of a long line to show
	head := fmt.Sprintf("%s: %s", e.Pos, e.Message)
	line := []rune(strings.Map(visible, e.Pos.LineText()))
	if len(line) == 0 {
		return head
	}
	at := min(max(e.Pos.Column-1, 0), len(line))
	from := max(0, min(at-window/2, len(line)-window))
	return fmt.Sprintf("%s\n    %s\n    %s^", head, string(line[from:min(from+window, len(line))]), strings.Repeat(" ", at-from))
}

func visible(r rune) rune {
	if unicode.IsControl(r) {
		return ' '
	}
	return r
}

// Suggest returns the end of a message about an unknown word: the nearest of the
// valid ones, or all of them if none is near.
func Suggest(word string, valid []string) string {
	const listed = 12
	if len(valid) == 0 {
		return ""
	}
	best, least := "", len(word)+1000
	for _, v := range valid {
		if d := distance(strings.ToLower(word), strings.ToLower(v)); d < least {
			best, least = v, d
		}
	}
	if least <= max(1, len(word)/3) || len(valid) > listed {
		return "; did you mean " + best + "?"
	}
	return "; choose from " + strings.Join(valid, ", ")
}

// distance counts the insertions, deletions, changes and swaps that turn a into b.
func distance(a, b string) int {
	a, b = a[:min(len(a), maxNameLength)], b[:min(len(b), maxNameLength)]
	d := make([][maxNameLength + 1]int, len(a)+1)
	for i := range d {
		for j := range len(b) + 1 {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			change := 1
			if a[i-1] == b[j-1] {
				change = 0
			}
			d[i][j] = min(d[i-1][j]+1, d[i][j-1]+1, d[i-1][j-1]+change)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
