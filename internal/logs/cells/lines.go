package cells

import (
	"bytes"
	"fmt"
	"io"
	"strings"
)

const (
	// MaxLine is the longest line that is read, in bytes.
	MaxLine = 1 << 20
	// A quoted cell may run over several lines if it closes within maxQuoted bytes.
	// Beyond that the quote is a stray one, and must not swallow rows.
	maxQuoted = 1 << 10
	chunk     = 64 << 10
)

// ErrLongLine reports a line of more than MaxLine bytes.
var ErrLongLine = fmt.Errorf("line is longer than the limit of %d MiB; is this a text file?", MaxLine>>20)

// Lines reads lines that end in LF, CRLF or CR.
type Lines struct {
	// Number is that of the line last returned, or at fault, counted from 1.
	Number int
	// Unfinished is set when that line is the last and has no line end.
	Unfinished bool

	r       io.Reader
	err     error
	buffer  []byte
	unread  []byte
	afterCR bool
	quotes  bool // unread may hold a quote
	joined  int  // line ends inside the line last returned

	verbatim    bool // quotes mean nothing
	addedHeader bool // the first line is not in the file, and is not counted
	reversed    *reversal
}

func newLines(r io.Reader) *Lines { return &Lines{r: r} }

// Next returns the next line, which is valid until the next call, or io.EOF.
// A line that is quoted whole comes without those quotes.
func (l *Lines) Next() ([]byte, error) {
	if l.reversed != nil {
		return l.previous()
	}
	l.Number += 1 + l.joined
	l.joined = 0
	if l.addedHeader {
		l.addedHeader, l.joined = false, -1
	}
	end := bytes.IndexByte(l.unread, '\n')
	for end < 0 && l.err == nil && len(l.unread) <= MaxLine {
		searched := len(l.unread)
		l.fill()
		if end = bytes.IndexByte(l.unread[searched:], '\n'); end >= 0 {
			end += searched
		}
	}
	if end > MaxLine || end < 0 && len(l.unread) > MaxLine {
		return nil, ErrLongLine
	}
	if end < 0 {
		line := l.unread
		if len(line) == 0 || l.err != io.EOF {
			return nil, l.err
		}
		l.unread, l.Unfinished = nil, true
		return unwrapped(line), nil
	}
	if l.quotes && !l.verbatim {
		end = l.pastQuote(end)
	}
	line := l.unread[:end]
	l.unread = l.unread[end+1:]
	return unwrapped(line), nil
}

// unwrapped undoes what a spreadsheet does to a file whose separator it did not know:
// it saves each line as one quoted cell, perhaps with empty cells after it.
func unwrapped(line []byte) []byte {
	if len(line) == 0 || line[0] != '"' {
		return line
	}
	end := closingQuote(line, 0)
	after := bytes.TrimSpace(line[end+1:])
	if end == 0 || len(bytes.Trim(after, ",;")) > 0 {
		return line
	}
	inner := line[1:end]
	for _, separator := range []byte(",;\t|") {
		// Beside empty cells, one comma may be the decimal mark of a first cell.
		least := 1 + min(len(after), 1)
		if bytes.Count(inner, []byte{separator}) >= least && bytes.IndexByte(after, separator) < 0 {
			return bytes.ReplaceAll(inner, []byte(`""`), []byte(`"`))
		}
	}
	return line
}

// pastQuote moves the end of a line beyond a quoted cell that is open there.
func (l *Lines) pastQuote(end int) int {
	const borders = ",;\t|\n"
	for bytes.Count(l.unread[:end], []byte{'"'})%2 == 1 && l.joined < maxQuoted && end < chunk {
		for len(l.unread) < end+maxQuoted && l.err == nil {
			l.fill()
		}
		ahead := l.unread[end:min(end+maxQuoted, len(l.unread))]
		quote := bytes.IndexByte(ahead, '"')
		if quote < 0 || quote+1 == len(ahead) || !strings.ContainsRune(borders+`"`, rune(ahead[quote+1])) {
			break
		}
		open := bytes.IndexByte(l.unread[:end], '"')
		more := bytes.IndexByte(ahead[quote:], '\n')
		if more < 0 || open > 0 && !strings.ContainsRune(borders, rune(l.unread[open-1])) {
			break
		}
		l.joined += bytes.Count(ahead[:quote], []byte{'\n'})
		end += quote + more
	}
	return end
}

// fill reads more, with every line end turned into LF.
func (l *Lines) fill() {
	kept := len(l.unread)
	if len(l.buffer) < kept+chunk {
		l.buffer = make([]byte, 2*(kept+chunk))
	}
	copy(l.buffer, l.unread)
	var n int
	n, l.err = l.r.Read(l.buffer[kept : kept+chunk])
	rest, end := l.buffer[kept:kept+n], kept
	for len(rest) > 0 {
		if l.afterCR && rest[0] == '\n' {
			rest = rest[1:]
		}
		var text []byte
		text, rest, l.afterCR = bytes.Cut(rest, []byte{'\r'})
		end += copy(l.buffer[end:], text)
		if l.afterCR {
			l.buffer[end] = '\n'
			end++
		}
	}
	l.unread = l.buffer[:end]
	l.quotes = bytes.IndexByte(l.unread, '"') >= 0
}

// Blanks is the separator that stands for any run of spaces and tabs.
const Blanks = ' '

// Split appends the cells of a line to dst, without the blanks and quotes around them.
func Split(dst [][]byte, line []byte, separator byte) [][]byte {
	if separator == Blanks {
		return splitAtBlanks(dst, line)
	}
	for i := 0; i <= len(line); i++ {
		for i < len(line) && line[i] == ' ' {
			i++
		}
		start := i
		quoted := i < len(line) && line[i] == '"'
		if quoted {
			i = closingQuote(line, i)
		}
		for i < len(line) && line[i] != separator {
			i++
		}
		cell := line[start:i]
		if n := len(cell); n > 0 && (cell[0] <= '"' || cell[n-1] <= '"') {
			cell = trim(cell)
		}
		dst = append(dst, cell)
	}
	return dst
}

// splitAtBlanks keeps a quoted cell whole, and a unit in brackets with its name.
func splitAtBlanks(dst [][]byte, line []byte) [][]byte {
	previous := -1
	for i := 0; i < len(line); i++ {
		if line[i] <= ' ' {
			continue
		}
		start := i
		if line[i] == '"' {
			i = closingQuote(line, i)
		}
		for i < len(line) && line[i] > ' ' {
			i++
		}
		if previous >= 0 && (line[start] == '(' || line[start] == '[') && line[previous] != line[start] {
			start, dst = previous, dst[:len(dst)-1]
		}
		dst, previous = append(dst, trim(line[start:i])), start
	}
	return dst
}

// closingQuote returns the index of the quote that closes the one at open, or open.
func closingQuote(line []byte, open int) int {
	for i := open + 1; i < len(line); i++ {
		if line[i] == '"' {
			if i+1 == len(line) || line[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return open
}

func trim(cell []byte) []byte {
	const blanks = " \t\n\x00\x1a"
	cell = bytes.Trim(cell, blanks)
	if bytes.HasPrefix(cell, []byte(`="`)) {
		cell = cell[1:] // how some programs keep a spreadsheet from reformatting a cell
	}
	if n := len(cell); n >= 2 && cell[0] == '"' && cell[n-1] == '"' {
		cell = bytes.Trim(cell[1:n-1], blanks)
	}
	return cell
}
