package logs

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/logs/cells"
	"github.com/obsgen/obsgen/internal/logs/heading"
	"github.com/obsgen/obsgen/internal/logs/tabular"
)

// A search looks through the sheets of a file for the table whose header has the most of what is sought.
type search struct {
	file    *cells.File
	notes   *notes
	options Options
	sought  func([]heading.Heading) int

	best    *layout
	equals  []cells.Sheet // that score as the best does, and do not continue it
	hasText bool
	failure error // of the first sheet that could not be read
}

func findLayout(f *cells.File, n *notes, o Options, sought func([]heading.Heading) int) (*layout, error) {
	s := &search{file: f, notes: n, options: o, sought: sought}
	sheets, err := namedSheets(f.Sheets(), o.Table)
	if err != nil {
		return nil, fault(n.path, 0, "%w", err)
	}
	for _, sheet := range sheets {
		l, err := s.layoutOf(sheet)
		switch {
		case err == nil:
			s.weigh(l)
		case sheet.Kind != cells.Member || len(sheets) == 1:
			return nil, err
		default:
			s.failure = cmp.Or(s.failure, err)
			if !cells.IsForeign(err) {
				n.add(0, "left out a member that cannot be read (%v)", err)
			}
		}
	}
	return s.best, s.conclude()
}

// namedSheets returns the sheets that --table names: one, or all in a member of an archive.
func namedSheets(sheets []cells.Sheet, name string) ([]cells.Sheet, error) {
	if name == "" {
		return sheets, nil
	}
	for _, matches := range []func(cells.Sheet) bool{
		func(s cells.Sheet) bool { return s.Name == name },
		func(s cells.Sheet) bool { return strings.EqualFold(s.Name, name) || s.Within == name },
		func(s cells.Sheet) bool { return strings.HasSuffix(s.Name, "/"+name) },
		func(s cells.Sheet) bool { return s.Name == "" }, // One flag serves all the logs of a command.
	} {
		if found := slices.DeleteFunc(slices.Clone(sheets), func(s cells.Sheet) bool { return !matches(s) }); len(found) > 0 {
			return found, nil
		}
	}
	return nil, fmt.Errorf("--table: nothing in it is named %q; it has %s", name, listSheets(sheets))
}

func listSheets(sheets []cells.Sheet) string {
	const maxListed = 8
	var names []string
	for _, s := range sheets[:min(len(sheets), maxListed)] {
		names = append(names, fmt.Sprintf("%q", s.Name))
	}
	if more := len(sheets) - maxListed; more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(names, ", ")
}

// layoutOf returns the best table in a sheet, or nil.
func (s *search) layoutOf(sheet cells.Sheet) (*layout, error) {
	head, err := s.readHead(sheet)
	if err != nil {
		return nil, err
	}
	s.hasText = s.hasText || len(head) > 0
	long := findLongForm(head)
	if long != nil {
		if sheet, err = long.widen(s.file, sheet, s.notes, s.options.Where); err != nil {
			return nil, err
		}
		if head, err = s.readHead(sheet); err != nil {
			return nil, err
		}
	}
	l := bestLayout(head, s.sought, sheet.Tabbed)
	if l == nil || l.score == 0 {
		if err := s.checkWidth(sheet, head); err != nil {
			return nil, err
		}
	}
	if l != nil {
		l.sheet, l.widened = sheet, long != nil
	}
	return l, nil
}

func (s *search) weigh(l *layout) {
	switch best := s.best; {
	case l == nil:
	case best == nil || l.score > best.score:
		s.best, s.equals = l, nil
	case l.score < best.score:
	case l.continues(best):
		best.sequels = append(best.sequels, l.sheet)
	case len(l.probe) > len(best.probe):
		s.best, s.equals = l, append(s.equals, best.sheet)
	default:
		s.equals = append(s.equals, l.sheet)
	}
}

// continues reports whether a table may go on from another, as one too long for a worksheet does.
func (l *layout) continues(other *layout) bool {
	return l.sheet.Kind == cells.Worksheet && other.sheet.Kind == cells.Worksheet && l.sheet.Within == other.sheet.Within &&
		l.line == other.line && slices.EqualFunc(l.header, other.header, bytes.Equal)
}

func (s *search) conclude() error {
	path := s.notes.path
	switch {
	case s.failure != nil && (s.best == nil || s.best.score == 0):
		return s.failure
	case !s.hasText:
		return fault(path, 0, "the file is empty")
	case s.best == nil:
		return fault(path, 0, "found no rows of numbers under a header in the first %d lines; the file may be cut off, or not a table",
			headLines)
	case len(s.equals) == 0:
	case s.best.sheet.Kind == cells.Variable && s.equals[0].Kind == cells.Variable:
		return fault(path, 0, "%d tables could be the log: %s; choose one as in --table %s",
			len(s.equals)+1, listSheets(slices.Insert(s.equals, 0, s.best.sheet)), quote(s.best.sheet.Name))
	default:
		s.notes.add(0, "%s could be the log as well as %q, which was read; choose with --table NAME", listSheets(s.equals), s.best.sheet.Name)
	}
	return nil
}

// pathOf names a sheet in a message.
func pathOf(path string, sheet cells.Sheet) string {
	if sheet.Name == "" {
		return path
	}
	return fmt.Sprintf("%s, %s %q", path, sheet.Kind, sheet.Name)
}

func (s *search) readHead(sheet cells.Sheet) ([]textLine, error) {
	path := pathOf(s.notes.path, sheet)
	lines, err := s.file.Lines(sheet, false)
	if err != nil {
		return nil, fault(path, 0, "%w", err)
	}
	var head []textLine
	for size := 0; lines.Number < headLines && size < headBytes; {
		text, err := lines.Next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return nil, fault(path, lines.Number, "%w", err)
		}
		if size += len(text); !isBlank(text) {
			head = append(head, textLine{lines.Number, bytes.Clone(text)})
		}
	}
	return head, nil
}

// checkWidth explains a table that was passed over for having too many columns.
func (s *search) checkWidth(sheet cells.Sheet, head []textLine) error {
	for _, line := range head {
		for _, separator := range separators {
			if bytes.Count(line.text, []byte{separator}) > tabular.MaxColumns {
				return fault(pathOf(s.notes.path, sheet), line.number,
					"the line has more than the limit of %d columns; export only those that are needed, with one row for each time", tabular.MaxColumns)
			}
		}
	}
	return nil
}
