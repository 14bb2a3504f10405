// Package matlab reads the tables in a level 5 MAT-file, which is what MATLAB's
// save -v6 and save -v7 write. It follows MathWorks' "MAT-File Format", chapter 1.
//
// A file is a header and a list of elements, each a type, a length and data. A variable
// is an element that holds further ones, and may be compressed with zlib.
package matlab

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/obsgen/obsgen/internal/logs/tabular"
)

const (
	headerBytes = 128
	tagBytes    = 8
	// maxFile limits a file, which is held in memory, in bytes.
	maxFile = 1 << 30
)

// The types of elements.
const (
	miINT8       = 1
	miUINT8      = 2
	miINT16      = 3
	miUINT16     = 4
	miINT32      = 5
	miUINT32     = 6
	miSINGLE     = 7
	miDOUBLE     = 9
	miINT64      = 12
	miUINT64     = 13
	miMATRIX     = 14
	miCOMPRESSED = 15
	miUTF8       = 16
	miUTF16      = 17
	miUTF32      = 18
)

// widths gives the bytes in one number of each type.
var widths = [...]int{
	miINT8: 1, miUINT8: 1, miINT16: 2, miUINT16: 2, miINT32: 4, miUINT32: 4, miSINGLE: 4,
	miDOUBLE: 8, miINT64: 8, miUINT64: 8, miUTF8: 1, miUTF16: 2, miUTF32: 4,
}

// A refusal is an error of a file that is whole.
type refusal struct{ error }

var errShort = errors.New("an element runs past the end")

// Is reports whether the start of a file is that of a MAT-file of level 5 or later.
func Is(start []byte) bool {
	if len(start) >= headerBytes {
		if mark := string(start[headerBytes-4 : headerBytes]); mark == "\x00\x01IM" || mark == "\x01\x00MI" {
			return true
		}
	}
	return bytes.HasPrefix(start, []byte("MATLAB 5.0 MAT")) || bytes.HasPrefix(start, []byte("MATLAB 7.3 MAT"))
}

// Tables reads a MAT-file, and returns the tables that its variables make.
func Tables(r io.ReaderAt, size int64, budget *tabular.Budget) ([]tabular.Table, error) {
	variables, err := readFile(r, size, budget)
	if errors.As(err, new(refusal)) {
		return nil, err
	} else if err != nil {
		return nil, tabular.Damaged("MAT-file", err)
	}
	return findTables(variables)
}

func readFile(r io.ReaderAt, size int64, budget *tabular.Budget) ([]*array, error) {
	header := make([]byte, headerBytes)
	if _, err := r.ReadAt(header, 0); err != nil {
		return nil, errShort
	}
	p := &parser{budget: budget}
	switch string(header[headerBytes-4:]) {
	case "\x00\x01IM":
		p.order = binary.LittleEndian
	case "\x01\x00MI":
		p.order = binary.BigEndian
	case "\x00\x02IM", "\x02\x00MI":
		return nil, refusal{errors.New("is a MAT-file of version 7.3, which cannot be read; " +
			"convert it in MATLAB with s = load('old.mat'); save('new.mat', '-struct', 's', '-v7')")}
	default:
		return nil, errors.New("its header gives no known version")
	}
	if size > maxFile {
		return nil, refusal{fmt.Errorf("is larger than the limit of %d GiB for a MAT-file; export the log as CSV", maxFile>>30)}
	}
	body := make([]byte, size-headerBytes)
	if _, err := io.ReadFull(io.NewSectionReader(r, headerBytes, size), body); err != nil {
		return nil, err
	}
	return p.variables(body)
}

type parser struct {
	order  binary.ByteOrder
	budget *tabular.Budget
	arrays int
}

func (p *parser) variables(rest []byte) ([]*array, error) {
	var variables []*array
	for len(rest) > 0 {
		e, err := p.next(&rest)
		if err == nil && e.kind == miCOMPRESSED {
			e, err = p.inflate(e.data)
		}
		if err != nil {
			return nil, err
		}
		a, err := p.array(e, 0)
		if err != nil {
			return nil, err
		}
		if a.name != "" { // The one without a name is MATLAB's own store of objects.
			variables = append(variables, a)
		}
	}
	return variables, nil
}

// An element is typed data.
type element struct {
	kind  uint32
	data  []byte
	order binary.ByteOrder
}

// next takes one element off the front of rest.
func (p *parser) next(rest *[]byte) (element, error) {
	data := *rest
	if len(data) < tagBytes {
		return element{}, errShort
	}
	kind, length := p.order.Uint32(data), uint64(p.order.Uint32(data[4:]))
	if small := kind >> 16; small != 0 { // Up to four bytes may share the tag.
		if small > 4 {
			return element{}, errShort
		}
		*rest = data[tagBytes:]
		return element{kind & 0xffff, data[4 : 4+small], p.order}, nil
	}
	if data = data[tagBytes:]; length > uint64(len(data)) {
		return element{}, errShort
	}
	padded := length
	if kind != miCOMPRESSED {
		padded = min((length+7)/8*8, uint64(len(data)))
	}
	*rest = data[padded:]
	return element{kind, data[:length], p.order}, nil
}

// inflate unpacks an element. It reads to the checksum, which must be the last of the packed bytes.
func (p *parser) inflate(packed []byte) (element, error) {
	source := bytes.NewReader(packed)
	z, err := zlib.NewReader(source)
	if err != nil {
		return element{}, err
	}
	var unpacked bytes.Buffer
	if _, err := io.CopyN(&unpacked, z, tagBytes); err != nil {
		return element{}, err
	}
	length := uint64(p.order.Uint32(unpacked.Bytes()[4:]))
	if err := p.budget.Spend(length); err != nil {
		return element{}, refusal{err}
	}
	// The limit leaves room for padding.
	if _, err := io.CopyN(&unpacked, z, int64(length)+tagBytes); err != io.EOF || source.Len() > 0 {
		return element{}, cmp.Or(err, errors.New("a variable is longer than it says"))
	}
	data := unpacked.Bytes()
	return p.next(&data)
}

// count returns how many numbers the element holds.
func (e element) count() int {
	if e.kind >= uint32(len(widths)) || widths[e.kind] == 0 {
		return 0
	}
	return len(e.data) / widths[e.kind]
}

func (e element) number(i int) float64 {
	data := e.data[i*widths[e.kind]:]
	switch e.kind {
	case miINT8:
		return float64(int8(data[0]))
	case miINT16:
		return float64(int16(e.order.Uint16(data)))
	case miUINT16, miUTF16:
		return float64(e.order.Uint16(data))
	case miINT32:
		return float64(int32(e.order.Uint32(data)))
	case miUINT32, miUTF32:
		return float64(e.order.Uint32(data))
	case miINT64:
		return float64(int64(e.order.Uint64(data)))
	case miUINT64:
		return float64(e.order.Uint64(data))
	case miSINGLE:
		return float64(math.Float32frombits(e.order.Uint32(data)))
	case miDOUBLE:
		return math.Float64frombits(e.order.Uint64(data))
	}
	return float64(data[0])
}
