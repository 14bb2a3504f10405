package cells

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/obsgen/obsgen/internal/logs/tabular"
)

const (
	// The keys of the first keyRecords records, or keyBytes bytes, make the columns.
	keyRecords = 1000
	keyBytes   = 2 << 20
	// maxKeyDepth is how deeply the objects in a record may nest.
	maxKeyDepth = 16
)

// Unreadable is the line that stands for a record which is no valid JSON.
const Unreadable = "\x01"

var (
	// The first line of JSON Lines may be the end of a record, if a logger was joined late.
	jsonLines = regexp.MustCompile(`^(.*\r?\n)?\s*\{\s*"[^"]*"\s*:`)
	jsonArray = regexp.MustCompile(`^\s*\[\s*\{\s*"`)
	// A document that is laid out for people starts with a brace on a line of its own.
	jsonDocument = regexp.MustCompile(`^\s*\{[ \t]*\r?\n\s*"[^"]*"\s*:`)
	// Python and some loggers write numbers that JSON lacks.
	notNumbers = regexp.MustCompile(`(?i)([:,\[]\s*)-?(nan|inf|infinity)\b`)
)

var errDocument = foreignFormat{"one JSON document and no list of records", "export it as CSV, or as JSON Lines with one record for each time"}

// isJSON reports whether a text starts with records, and not with one line of settings above a table.
func isJSON(start []byte) bool {
	if jsonArray.Match(start) {
		return true
	}
	at := jsonLines.FindIndex(start)
	if at == nil {
		return false
	}
	_, rest, _ := bytes.Cut(start[at[1]:], []byte("\n"))
	rest = bytes.TrimSpace(rest)
	return len(rest) == 0 || rest[0] == '{'
}

// A jsonTable turns records into a header of their keys, and rows.
type jsonTable struct {
	record  func() ([]byte, error)
	keys    []string
	columns map[string]int
	cells   []string
	first   [][]byte // the records that gave the keys
	err     error    // that ended them
	headed  bool
}

// jsonRecords reads JSON Lines, or one array of records.
func jsonRecords(r *bufio.Reader, start []byte) *Lines {
	t := &jsonTable{columns: map[string]int{}}
	if jsonArray.Match(start) {
		t.record = arrayRecords(r)
	} else {
		source := newLines(r)
		source.verbatim = true
		t.record = source.Next
	}
	lines := newLines(tabular.Rows(t.appendRow))
	lines.addedHeader = true
	return lines
}

func arrayRecords(r io.Reader) func() ([]byte, error) {
	limited := &io.LimitedReader{R: r, N: MaxLine}
	d := json.NewDecoder(limited)
	d.Token() // the opening bracket
	return func() ([]byte, error) {
		limited.N = MaxLine
		var record json.RawMessage
		var err error
		if d.More() {
			err = d.Decode(&record)
		} else if _, err = d.Token(); err == nil {
			if _, err = d.Token(); err == io.EOF {
				return nil, io.EOF
			}
			err = errors.New("more follows the array")
		}
		if err != nil {
			return nil, tabular.Damaged(fmt.Sprintf("JSON array, or has a record of over %d MiB", MaxLine>>20), err)
		}
		return record, nil
	}
}

func (t *jsonTable) appendRow(row []byte) ([]byte, error) {
	if !t.headed {
		if t.readKeys(); len(t.first) == 1 && t.err == io.EOF || len(t.first) == 0 && t.err == ErrLongLine {
			return nil, errDocument
		}
		t.headed = true
		for _, key := range t.keys {
			row = tabular.AppendText(row, key)
		}
		return row, nil
	}
	var record []byte
	if len(t.first) > 0 {
		record, t.first = t.first[0], t.first[1:]
	} else if t.err != nil {
		return nil, t.err
	} else if record, t.err = t.record(); t.err != nil {
		return nil, t.err
	}
	if len(bytes.TrimSpace(record)) == 0 {
		return row, nil
	}
	if !t.read(record) {
		return append(row, Unreadable...), nil
	}
	for _, cell := range t.cells {
		row = tabular.AppendText(row, cell)
	}
	return row, nil
}

func (t *jsonTable) readKeys() {
	for size := 0; len(t.first) < keyRecords && size < keyBytes; {
		var record []byte
		if record, t.err = t.record(); t.err != nil {
			return
		}
		t.first, size = append(t.first, bytes.Clone(record)), size+len(record)
		t.read(record)
	}
}

// read fills the cells from a record, and reports whether it is one whole object.
func (t *jsonTable) read(record []byte) bool {
	record = bytes.Trim(record, " \t,\x00\x1e")
	if !json.Valid(record) {
		record = notNumbers.ReplaceAll(record, []byte("${1}null"))
	}
	if !json.Valid(record) || record[0] != '{' {
		return false
	}
	clear(t.cells)
	d := json.NewDecoder(bytes.NewReader(record))
	d.UseNumber()
	return t.readValue(d, "", 0)
}

// readValue names what is nested by its path: "pack.cells.3" is the third of a list.
func (t *jsonTable) readValue(d *json.Decoder, key string, depth int) bool {
	token, err := d.Token()
	open, nested := token.(json.Delim)
	if err != nil || depth > maxKeyDepth {
		return false
	}
	if !nested {
		t.set(key, token)
		return true
	}
	for n := 1; d.More(); n++ {
		var name json.Token = n
		if open == '{' {
			name, _ = d.Token()
		}
		inner := fmt.Sprint(name)
		if key != "" {
			inner = key + "." + inner
		}
		if !t.readValue(d, inner, depth+1) {
			return false
		}
	}
	_, err = d.Token()
	return err == nil
}

func (t *jsonTable) set(key string, value json.Token) {
	i, known := t.columns[key]
	if !known {
		if t.headed || len(t.keys) > tabular.MaxColumns {
			return
		}
		i = len(t.keys)
		t.columns[key], t.keys, t.cells = i, append(t.keys, key), append(t.cells, "")
	}
	if value != nil {
		t.cells[i] = fmt.Sprint(value)
	}
}
