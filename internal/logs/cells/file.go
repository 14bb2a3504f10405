// Package cells reads text and binary files as lines of cells, and cells as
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

	"github.com/obsgen/obsgen/internal/logs/tabular"
)

// sniffBytes is how much of a file's start shows its kind and encoding.
const sniffBytes = 4096

// A File is a text file, which has one sheet, or a binary one, which may have many.
// It can be read several times, even if it is a pipe.
type File struct {
	file   *os.File
	size   int64 // 0 for a pipe
	done   int64
	sheets []Sheet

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
	raw := f.fromStart(false)
	r, err := gunzipped(raw)
	if err != nil {
		return err
	}
	var u unpacker
	switch start, _ := r.Peek(sniffBytes); {
	case !isContainer(start):
		f.sheets = []Sheet{{}}
	case f.spool != nil || r != raw:
		f.sheets, err = u.hold(r)
	default:
		f.sheets, err = u.sheets(f.file, f.size)
	}
	return err
}

// Sheets returns the parts of the file that may hold a log.
func (f *File) Sheets() []Sheet { return f.sheets }

// Lines starts to read a sheet from its top, and ends any earlier reading. A pipe
// cannot be read again once last is set; in return it is no longer copied to disk.
func (f *File) Lines(sheet Sheet, last bool) (*Lines, error) {
	if sheet.open != nil {
		f.size = 0
		return sheet.open()
	}
	return textLines(f.file.Name(), f.fromStart(last))
}

// textLines reads text of any encoding, which may be compressed, and may be JSON.
func textLines(name string, r *bufio.Reader) (*Lines, error) {
	r, err := gunzipped(r)
	if err != nil {
		return nil, err
	}
	start, _ := r.Peek(sniffBytes)
	if err := checkSignature(start); err != nil {
		return nil, err
	}
	r = bufio.NewReaderSize(decoded(r), sniffBytes)
	start, _ = r.Peek(sniffBytes)
	if err := checkText(name, start); err != nil {
		return nil, err
	}
	if jsonDocument.Match(start) {
		return nil, errDocument
	}
	if isJSON(start) {
		return jsonRecords(r, start), nil
	}
	return newLines(r), nil
}

const gzipMagic = "\x1f\x8b"

// gunzipped unpacks a stream if it is compressed.
func gunzipped(r *bufio.Reader) (*bufio.Reader, error) {
	if start, _ := r.Peek(len(gzipMagic)); string(start) != gzipMagic {
		return r, nil
	}
	z, err := gzip.NewReader(r)
	if err != nil {
		return nil, tabular.Damaged("gzip file", err)
	}
	return bufio.NewReaderSize(gzipStream{z}, sniffBytes), nil
}

// A gzipStream says what an error in its data means.
type gzipStream struct{ *gzip.Reader }

func (s gzipStream) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	if err != nil && err != io.EOF {
		err = fmt.Errorf("%w, or see what gunzip -c can save of it", tabular.Damaged("gzip file", err))
	}
	return n, err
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
// says nothing of the work left, as for a pipe or a binary file.
func (f *File) Progress() (done, total int64) {
	if f.size == 0 {
		return 0, 0
	}
	return f.done, f.size
}

// Close releases the file and any temporary copy.
func (f *File) Close() error {
	if f.spool != nil {
		f.spool.Close()
		os.Remove(f.spool.Name())
	}
	if f.file == os.Stdin {
		return nil
	}
	return f.file.Close()
}
