// Package tabular is what the readers of binary formats have in common. Each gives its
// tables as tab-separated text, so that one logic finds the columns, units and signs of all.
package tabular

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"time"
)

const (
	// MaxColumns is the most that a table may have, which is as many as a spreadsheet has.
	MaxColumns = 16384
	// MaxUnpacked is the most bytes that one file may unpack to, with all that is nested in it.
	MaxUnpacked = 2 << 30
	// MaxTables is the most sheets, members or tables that one file may hold.
	MaxTables = 10000
)

// A Table is one sheet, variable or other table of a file.
type Table struct {
	Name string
	// Text starts to read the table from its top.
	Text func() (io.Reader, error)
}

// A Budget counts the bytes that a file has unpacked to. The zero value is ready to use.
type Budget struct{ spent uint64 }

// Spend is called with the size that a part declares, before that part is unpacked.
func (b *Budget) Spend(bytes uint64) error {
	if bytes > MaxUnpacked-b.spent {
		return fmt.Errorf("unpacks to more than the limit of %d GiB; unpack or export the log as CSV, which has no limit", MaxUnpacked>>30)
	}
	b.spent += bytes
	return nil
}

// Damaged returns the error for a file that breaks the rules of its format.
func Damaged(what string, cause error) error {
	// The cause is not wrapped, since an io.EOF in it is no end of the table.
	return fmt.Errorf("is a damaged or incomplete %s (%v); copy or export it again", what, cause)
}

// Rows returns the text of the rows that next appends, one for each call until it returns an error.
func Rows(next func(text []byte) ([]byte, error)) io.Reader { return &rows{next: next} }

type rows struct {
	next           func([]byte) ([]byte, error)
	buffer, unread []byte
	err            error
}

func (r *rows) Read(p []byte) (int, error) {
	if len(r.unread) == 0 {
		r.buffer = r.buffer[:0]
		for r.err == nil && len(r.buffer) < len(p) {
			var longer []byte
			if longer, r.err = r.next(r.buffer); r.err == nil {
				r.buffer = append(longer, '\n')
			}
		}
		r.unread = r.buffer
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	if n == 0 {
		return 0, r.err
	}
	return n, nil
}

// AppendText appends a cell, less the characters that would end it or its row.
func AppendText(row []byte, text string) []byte {
	for _, b := range []byte(text) {
		switch {
		case b < ' ':
			b = ' '
		case b == '"':
			b = '\''
		}
		row = append(row, b)
	}
	return append(row, '\t')
}

// AppendNumber appends a cell that reads back as the same float of 32 or 64 bits.
func AppendNumber(row []byte, v float64, bits int) []byte {
	format := byte('g')
	if size := math.Abs(v); size >= 1 && size < 1e20 {
		format = 'f' // A clock may be packed into the digits.
	}
	return append(strconv.AppendFloat(row, v, format, -1, bits), '\t')
}

// AppendTime appends a cell with a date and a time.
func AppendTime(row []byte, t time.Time) []byte {
	return append(t.UTC().AppendFormat(row, "2006-01-02 15:04:05.000000"), '\t')
}

// AppendDuration appends a cell with hours, minutes and seconds.
func AppendDuration(row []byte, d time.Duration) []byte {
	return fmt.Appendf(row, "%d:%02d:%02d.%06d\t", d/time.Hour, d/time.Minute%60, d/time.Second%60, d/time.Microsecond%1e6)
}
