// Package parquet reads the flat columns of an Apache Parquet file as one table.
package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/obsgen/obsgen/internal/logs/tabular"
)

// Magic starts and ends a file.
const Magic = "PAR1"

const (
	// maxFooter limits the description of a file's columns, in bytes.
	maxFooter = 64 << 20
	// maxDepth is how deeply groups of columns may nest.
	maxDepth = 16
	// maxValues limits rows times columns, since a run of any length packs into a few bytes.
	maxValues = 1 << 31
	// batch values of each column are decoded at a time.
	batch = 128
)

func damaged(cause error) error { return tabular.Damaged("Parquet file", cause) }

// guard turns a panic of the decoder, which trusts the file, into an error.
func guard(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(fmt.Errorf("%v", cause))
	}
}

// Table opens a file. Columns of lists are left out.
func Table(r io.ReaderAt, size int64, budget *tabular.Budget) (table tabular.Table, err error) {
	defer guard(&err)
	if err := checkFooter(r, size); err != nil {
		return table, err
	}
	file, err := pq.OpenFile(r, size, pq.SkipPageIndex(true), pq.SkipBloomFilters(true))
	if err != nil {
		return table, damaged(err)
	}
	if err := checkLimits(file, budget); err != nil {
		return table, err
	}
	table.Text = func() (io.Reader, error) {
		t := &text{left: file.NumRows(), columns: flatColumns(file.Root())}
		return tabular.Rows(t.appendRow), nil
	}
	return table, nil
}

func checkFooter(r io.ReaderAt, size int64) error {
	var end [8]byte
	if _, err := r.ReadAt(end[:], max(size-int64(len(end)), 0)); err != nil || string(end[4:]) != Magic {
		return damaged(errors.New("its footer is missing"))
	}
	switch length := int64(binary.LittleEndian.Uint32(end[:])); {
	case length > size:
		return damaged(errors.New("its footer is longer than the file"))
	case length > maxFooter:
		return fmt.Errorf("has a footer of more than the limit of %d MiB; export the log as CSV", maxFooter>>20)
	}
	return nil
}

func checkLimits(file *pq.File, budget *tabular.Budget) error {
	paths := file.Schema().Columns()
	for _, path := range paths {
		if len(path) > maxDepth {
			return fmt.Errorf("nests deeper than the limit of %d levels; export the log as CSV", maxDepth)
		}
	}
	if len(paths) > tabular.MaxColumns || file.NumRows() > maxValues/int64(max(len(paths), 1)) {
		return fmt.Errorf("has more than the limit of %d columns or %d values; export the log as CSV", tabular.MaxColumns, int64(maxValues))
	}
	var rows int64
	for _, group := range file.Metadata().RowGroups {
		rows += group.NumRows
		for _, chunk := range group.Columns {
			if err := budget.Spend(uint64(chunk.MetaData.TotalUncompressedSize)); err != nil {
				return err
			}
		}
	}
	if rows != file.NumRows() || rows < 0 {
		return damaged(fmt.Errorf("it has %d rows, but says %d", rows, file.NumRows()))
	}
	return nil
}

// A column streams the values of one leaf.
type column struct {
	*pq.Column
	logical format.LogicalTypeValue
	pages   pq.Pages
	page    pq.Page
	values  pq.ValueReader
	buffer  [batch]pq.Value
	unread  []pq.Value
}

func flatColumns(node *pq.Column) []*column {
	if node.Leaf() && node.MaxRepetitionLevel() == 0 {
		c := &column{Column: node}
		if logical := node.Type().LogicalType(); logical != nil {
			c.logical = logical.Value
		}
		return []*column{c}
	}
	var columns []*column
	for _, child := range node.Columns() {
		columns = append(columns, flatColumns(child)...)
	}
	return columns
}

func (c *column) next() (pq.Value, error) {
	for len(c.unread) == 0 {
		if c.values == nil {
			pq.Release(c.page)
			var err error
			if c.page, err = c.pages.ReadPage(); err != nil {
				return pq.Value{}, err
			}
			c.values = c.page.Values()
		}
		n, err := c.values.ReadValues(c.buffer[:])
		if err != nil && err != io.EOF {
			return pq.Value{}, err
		}
		if c.unread = c.buffer[:n]; n == 0 {
			c.values = nil
		}
	}
	v := c.unread[0]
	c.unread = c.unread[1:]
	return v, nil
}

// A text writes the header, and then the rows.
type text struct {
	columns []*column
	left    int64
	headed  bool
}

func (t *text) appendRow(row []byte) (_ []byte, err error) {
	defer guard(&err)
	if !t.headed {
		t.headed = true
		for _, c := range t.columns {
			c.pages = c.Pages()
			row = tabular.AppendText(row, strings.Join(c.Path(), "."))
		}
		return row, nil
	}
	if t.left == 0 || len(t.columns) == 0 {
		return nil, io.EOF
	}
	t.left--
	for _, c := range t.columns {
		v, err := c.next()
		if err != nil {
			return nil, damaged(fmt.Errorf("column %q: %w", c.Name(), err))
		}
		row = c.appendCell(row, v)
	}
	return row, nil
}

func (c *column) appendCell(row []byte, v pq.Value) []byte {
	const secondsPerDay, julianDayOf1970 = 86400, 2440588
	if v.IsNull() {
		return append(row, '\t')
	}
	switch logical := c.logical.(type) {
	case *format.TimestampType:
		unit := logical.Unit.Value.Duration()
		perSecond := int64(time.Second / unit)
		return tabular.AppendTime(row, time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*int64(unit)))
	case *format.TimeType:
		return tabular.AppendDuration(row, time.Duration(v.Int64())*logical.Unit.Value.Duration())
	case *format.DateType:
		return tabular.AppendText(row, time.Unix(int64(v.Int32())*secondsPerDay, 0).UTC().Format(time.DateOnly))
	case *format.DecimalType:
		return fmt.Appendf(row, "%ve%d\t", unscaled(v), -logical.Scale)
	case *format.Float16Type:
		return tabular.AppendNumber(row, half(binary.LittleEndian.Uint16(v.ByteArray())), 32)
	case *format.IntType:
		if !logical.IsSigned && v.Kind() == pq.Int32 {
			return tabular.AppendNumber(row, float64(v.Uint32()), 64)
		}
	}
	switch v.Kind() {
	case pq.Boolean:
		return tabular.AppendNumber(row, float64(v.Byte()), 64)
	case pq.Int32:
		return tabular.AppendNumber(row, float64(v.Int32()), 64)
	case pq.Int64:
		return append(strconv.AppendInt(row, v.Int64(), 10), '\t')
	case pq.Int96: // the timestamp of older writers: nanoseconds, then a Julian day
		words := v.Int96()
		return tabular.AppendTime(row, time.Unix((int64(words[2])-julianDayOf1970)*secondsPerDay, int64(words[1])<<32|int64(words[0])))
	case pq.Float:
		return tabular.AppendNumber(row, float64(v.Float()), 32)
	case pq.Double:
		return tabular.AppendNumber(row, v.Double(), 64)
	}
	const longestCell = 200
	return tabular.AppendText(row, string(v.ByteArray()[:min(len(v.ByteArray()), longestCell)]))
}

// unscaled returns the digits of a decimal, which are an integer or big-endian two's complement.
func unscaled(v pq.Value) *big.Int {
	switch v.Kind() {
	case pq.Int32:
		return big.NewInt(int64(v.Int32()))
	case pq.Int64:
		return big.NewInt(v.Int64())
	}
	data := v.ByteArray()
	n := new(big.Int).SetBytes(data)
	if len(data) > 0 && data[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(data))))
	}
	return n
}

// half decodes an IEEE 754 float of 16 bits.
func half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch exponent {
	case 0:
		return sign * math.Ldexp(fraction, -24)
	case 31:
		return math.NaN()
	}
	return sign * math.Ldexp(1024+fraction, exponent-25)
}
