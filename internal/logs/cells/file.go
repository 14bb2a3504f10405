// Package cells reads text files and workbooks as lines of cells, and cells as
// numbers, durations and dates. It knows nothing of what they mean.
package cells

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// sniffBytes is how much of a file's start shows its kind and encoding.
const sniffBytes = 4096

// A File is a text file, which has one sheet, or a workbook. It can be read
// several times, even if it is a pipe.
type File struct {
	file *os.File
	size int64 // 0 for a pipe
	done int64
	book *workbook

	spool   *os.File // what has been read of a pipe
	spooled int64
}

// Open opens a file; "-" is standard input.
func Open(path string) (*File, error) {
	f := &File{file: os.Stdin}
	if path != "-" {
		var err error
		if f.file, err = os.Open(path); err != nil {
			return nil, errors.Unwrap(err)
		}
	}
	if err := f.identify(); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *File) identify() error {
	info, err := f.file.Stat()
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("is a folder, not a file")
	case info.Mode().IsRegular():
		f.size = info.Size()
	default:
		if f.spool, err = os.CreateTemp("", "obsgen-pipe-"); err != nil {
			return err
		}
		os.Remove(f.spool.Name()) // Where this works, not even a kill leaves the file behind.
	}
	r := f.fromStart(false)
	start, _ := r.Peek(sniffBytes)
	if bytes.HasPrefix(start, []byte("PK\x03\x04")) {
		f.book, err = openWorkbook(r)
		return err
	}
	for _, format := range binaryFormats {
		if bytes.HasPrefix(start, []byte(format.magic)) {
			return fmt.Errorf("is %s, which cannot be read; export it as CSV, text or .xlsx", format.name)
		}
	}
	return nil
}

var binaryFormats = []struct{ magic, name string }{
	{"\xd0\xcf\x11\xe0", "an old (.xls) or encrypted workbook"},
	{"BIO-LOGIC MODULAR", "a BioLogic .mpr file"},
	{"NEWARE20", "a Neware .nda file"},
	{"\x00\x01\x00\x00Standard Jet", "an Arbin .res file"},
	{"MATLAB 5.0 MAT", "a MATLAB file"},
	{"MATLAB 7.3 MAT", "a MATLAB file"},
	{"\x89HDF", "an HDF5 file"},
	{"PAR1\x15", "a Parquet file"},
}

// Sheets returns the names of a workbook's sheets, or one empty name.
func (f *File) Sheets() []string {
	if f.book != nil {
		return f.book.GetSheetList()
	}
	return []string{""}
}

// Lines starts to read a sheet from its top, and ends any earlier reading. The
// cells of a workbook are separated by tabs. A pipe cannot be read again once
// last is set; in return it is no longer copied to disk.
func (f *File) Lines(sheet string, last bool) (*Lines, error) {
	if f.book != nil {
		r, err := f.book.text(sheet)
		return newLines(r), err
	}
	r := f.fromStart(last)
	if start, _ := r.Peek(2); string(start) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(r)
		if err != nil {
			return nil, err
		}
		r = bufio.NewReader(unzipped)
	}
	return newLines(decoded(r)), nil
}

func (f *File) fromStart(last bool) *bufio.Reader {
	f.done = 0
	var r io.Reader = io.NewSectionReader(f.file, 0, 1<<62)
	if f.spool != nil {
		rest := io.Reader(f.file)
		if !last {
			rest = io.TeeReader(f.file, io.MultiWriter(io.NewOffsetWriter(f.spool, f.spooled), tally{&f.spooled}))
		}
		r = io.MultiReader(io.NewSectionReader(f.spool, 0, f.spooled), rest)
	}
	return bufio.NewReaderSize(io.TeeReader(r, tally{&f.done}), sniffBytes)
}

// tally counts the bytes written to it.
type tally struct{ bytes *int64 }

func (t tally) Write(p []byte) (int, error) {
	*t.bytes += int64(len(p))
	return len(p), nil
}

// decoded turns UTF-16 into UTF-8 and drops a byte-order mark. It leaves the bytes
// of 8-bit code pages, in all of which digits and separators are the same.
func decoded(r *bufio.Reader) io.Reader {
	start, _ := r.Peek(sniffBytes)
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	order := unicode.LittleEndian
	switch most, few := len(start)/4, len(start)/16; {
	case bytes.HasPrefix(start, []byte("\xff\xfe")), bytes.HasPrefix(start, []byte("\xfe\xff")):
	case zeros[1] > most && zeros[0] <= few:
	case zeros[0] > most && zeros[1] <= few:
		order = unicode.BigEndian
	case bytes.HasPrefix(start, []byte("\ufeff")):
		r.Discard(len("\ufeff"))
		return r
	default:
		return r
	}
	return transform.NewReader(r, unicode.UTF16(order, unicode.UseBOM).NewDecoder())
}

// Progress returns the bytes read and the size of the file. The size is 0 where it
// says nothing of the work left, as for a pipe or a workbook.
func (f *File) Progress() (done, total int64) {
	if f.book != nil {
		return 0, 0
	}
	return f.done, f.size
}

// Close releases the file and any temporary copy.
func (f *File) Close() error {
	if f.book != nil {
		f.book.Close()
	}
	if f.spool != nil {
		f.spool.Close()
		os.Remove(f.spool.Name())
	}
	if f.file == os.Stdin {
		return nil
	}
	return f.file.Close()
}
