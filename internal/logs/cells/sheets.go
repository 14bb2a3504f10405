package cells

import (
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/obsgen/obsgen/internal/logs/archive"
	"github.com/obsgen/obsgen/internal/logs/matlab"
	"github.com/obsgen/obsgen/internal/logs/neware"
	"github.com/obsgen/obsgen/internal/logs/parquet"
	"github.com/obsgen/obsgen/internal/logs/tabular"
	"github.com/obsgen/obsgen/internal/logs/workbook"
)

const (
	// maxHeld limits a binary file that must be held in memory, since it comes from
	// a pipe or out of another file, in bytes.
	maxHeld = 1 << 30
	// maxNesting is how many archives may lie around a log.
	maxNesting = 3
)

// A Kind says what a sheet is in its file. It reads well in a message.
type Kind string

// The kinds of sheets.
const (
	Whole     Kind = ""
	Worksheet Kind = "sheet"
	Member    Kind = "member"
	Variable  Kind = "table"
)

// A Sheet is a part of a file that may hold a log.
type Sheet struct {
	Name   string
	Kind   Kind
	Within string // the member of an archive that holds it, if any
	Tabbed bool   // it comes from a binary format, and tabs separate its cells

	open func() (*Lines, error) // nil for a text file
}

// Tabbed returns a sheet of tab-separated text that the caller makes.
func Tabbed(name string, kind Kind, text func() (io.Reader, error)) Sheet {
	return Sheet{Name: name, Kind: kind, Tabbed: true, open: func() (*Lines, error) {
		r, err := text()
		return newLines(r), err
	}}
}

// isContainer reports whether the start of a file is that of a binary format that is read.
func isContainer(start []byte) bool {
	return bytes.HasPrefix(start, []byte(archive.Magic)) || bytes.HasPrefix(start, []byte(parquet.Magic+"\x15")) ||
		matlab.Is(start) || neware.IsNDA(start)
}

// An unpacker lists the sheets of a binary file, and of those within it.
type unpacker struct {
	budget tabular.Budget
	depth  int
}

// hold reads a stream into memory, and lists its sheets.
func (u *unpacker) hold(r io.Reader) ([]Sheet, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxHeld+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxHeld {
		return nil, errHeld
	}
	return u.sheets(bytes.NewReader(data), int64(len(data)))
}

var errHeld = fmt.Errorf("is larger than the limit of %d GiB for a binary file in a pipe or an archive; unpack it to a file of its own",
	maxHeld>>30)

func (u *unpacker) sheets(r io.ReaderAt, size int64) ([]Sheet, error) {
	var start [len(archive.Magic)]byte
	if _, err := r.ReadAt(start[:], 0); err != nil {
		return nil, err
	}
	switch string(start[:]) {
	case parquet.Magic:
		table, err := parquet.Table(r, size, &u.budget)
		return asSheets([]tabular.Table{table}, Whole), err
	case neware.Magic[:len(start)]:
		table, err := neware.NDA(r, size)
		return asSheets([]tabular.Table{table}, Whole), err
	case archive.Magic:
		members, err := archive.Open(r, size, &u.budget)
		if err != nil {
			return nil, err
		}
		return u.archived(members)
	}
	tables, err := matlab.Tables(r, size, &u.budget)
	return asSheets(tables, Variable), err
}

// archived lists the sheets of a zip archive, or of a format that is one.
func (u *unpacker) archived(members []*zip.File) ([]Sheet, error) {
	switch {
	case workbook.Is(members):
		tables, err := workbook.Sheets(members)
		return asSheets(tables, Worksheet), err
	case neware.IsNDAX(members):
		table, err := neware.NDAX(members)
		return asSheets([]tabular.Table{table}, Whole), err
	}
	return u.members(members)
}

func asSheets(tables []tabular.Table, kind Kind) []Sheet {
	sheets := make([]Sheet, len(tables))
	for i, t := range tables {
		sheets[i] = Tabbed(t.Name, kind, t.Text)
	}
	return sheets
}

// members lists the sheets in an archive. A member that cannot be read is a sheet
// that fails to open, since another may well be the log.
func (u *unpacker) members(members []*zip.File) ([]Sheet, error) {
	if err := checkMembers(members); err != nil {
		return nil, err
	}
	u.depth++
	defer func() { u.depth-- }()
	if u.depth > maxNesting {
		return nil, fmt.Errorf("nests archives deeper than the limit of %d; %s", maxNesting, unpack)
	}
	var sheets []Sheet
	for _, member := range members {
		if member.UncompressedSize64 == 0 || strings.HasPrefix(path.Base(member.Name), ".") {
			continue // a folder, or a note that an operating system left
		}
		inner, err := u.member(member)
		if err != nil {
			inner = []Sheet{{open: func() (*Lines, error) { return nil, err }}}
		}
		for _, s := range inner {
			if s.Name == "" {
				s.Name, s.Kind = member.Name, Member
			} else {
				s.Name, s.Within = member.Name+"/"+s.Name, path.Join(member.Name, s.Within)
			}
			sheets = append(sheets, s)
		}
		if len(sheets) > tabular.MaxTables {
			return nil, fmt.Errorf("has more than the limit of %d tables; %s", tabular.MaxTables, unpack)
		}
	}
	if len(sheets) == 0 {
		return nil, errors.New("is an empty archive")
	}
	return sheets, nil
}

func (u *unpacker) member(member *zip.File) ([]Sheet, error) {
	content, err := member.Open()
	if err != nil {
		return nil, err
	}
	defer content.Close()
	r := bufio.NewReaderSize(content, sniffBytes)
	if start, _ := r.Peek(sniffBytes); isContainer(start) {
		if member.UncompressedSize64 > maxHeld {
			return nil, errHeld
		}
		return u.hold(r)
	}
	return []Sheet{{open: func() (*Lines, error) {
		content, err := member.Open()
		if err != nil {
			return nil, err
		}
		return textLines(member.Name, bufio.NewReaderSize(content, sniffBytes))
	}}}, nil
}

// IsForeign reports whether an error only says that a file is of a format that is not read.
func IsForeign(err error) bool {
	return errors.As(err, new(foreignFormat)) || errors.Is(err, ErrLongLine)
}
