package matlab

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/logs/tabular"
)

const (
	// maxDepth is how deeply structs and cells may nest.
	maxDepth = 16
	// maxArrays limits the arrays in a file, counting each cell and field.
	maxArrays = 5_000_000
)

// The classes of arrays. Those from mxDOUBLE to mxUINT64 are numeric.
const (
	mxCELL   = 1
	mxSTRUCT = 2
	mxOBJECT = 3
	mxCHAR   = 4
	mxDOUBLE = 6
	mxSINGLE = 7
	mxUINT64 = 15
	mxOPAQUE = 17 // a table, a datetime or another object, whose layout is not published
)

// An array is a variable, a field or a cell. One that can be no part of a table,
// being complex, sparse or of three dimensions, has no rows.
type array struct {
	name          string
	class         byte
	rows, columns int
	values        element  // numbers or characters, column by column
	fields        []string // of a struct
	items         []*array // the cells, or the fields of each element of a struct
}

func (a *array) size() int       { return a.rows * a.columns }
func (a *array) isNumeric() bool { return a.class >= mxDOUBLE && a.class <= mxUINT64 }

// isScalar reports whether the array fits in one cell of a table.
func (a *array) isScalar() bool {
	return a.class == mxCHAR && a.rows <= 1 || a.size() == 0 || a.isNumeric() && a.size() == 1
}

func (p *parser) array(e element, depth int) (*array, error) {
	p.arrays++
	switch {
	case e.kind != miMATRIX:
		return nil, fmt.Errorf("an element of type %d stands where an array should", e.kind)
	case depth > maxDepth:
		return nil, refusal{fmt.Errorf("nests deeper than the limit of %d levels; save the log as a variable of its own", maxDepth)}
	case p.arrays > maxArrays:
		return nil, refusal{fmt.Errorf("has more than the limit of %d arrays; export the log as CSV", maxArrays)}
	case len(e.data) == 0:
		return &array{}, nil
	}
	rest := e.data
	a, err := p.arrayHeader(&rest)
	switch {
	case err != nil || a.size() == 0:
	case a.class == mxCELL:
		err = p.items(a, a.size(), rest, depth)
	case a.class == mxSTRUCT:
		if a.fields, err = p.fieldNames(&rest); err == nil {
			err = p.items(a, a.size()*len(a.fields), rest, depth)
		}
	case a.class == mxCHAR:
		a.values, err = p.next(&rest)
		if a.values.count() < a.size() {
			a.rows = 0 // Some writers pad no blanks.
		}
	case a.isNumeric():
		if a.values, err = p.next(&rest); err == nil && a.values.count() != a.size() {
			err = fmt.Errorf("an array of %d by %d holds %d numbers", a.rows, a.columns, a.values.count())
		}
	default:
		a.rows = 0
	}
	return a, err
}

// arrayHeader reads the flags, the dimensions and the name.
func (p *parser) arrayHeader(rest *[]byte) (*array, error) {
	const complexFlag = 1 << 11
	var parts [3]element
	for i := range parts {
		var err error
		if parts[i], err = p.next(rest); err != nil {
			return nil, err
		}
	}
	if len(parts[0].data) < 4 {
		return nil, errors.New("an array has no flags")
	}
	flags, dimensions := p.order.Uint32(parts[0].data), parts[1]
	a := &array{class: byte(flags), name: string(parts[2].data)}
	if a.class == mxOPAQUE {
		a.name = string(parts[1].data) // It has no dimensions.
		return a, nil
	}
	if dimensions.count() < 2 {
		return nil, errors.New("an array has no dimensions")
	}
	var extents []int // that are not 1
	size := 1.0
	for i := range dimensions.count() {
		extent := dimensions.number(i)
		if size *= extent; !(extent >= 0 && extent <= math.MaxInt32) {
			return nil, fmt.Errorf("an array has a dimension of %v", extent)
		}
		if extent != 1 || dimensions.count() == 2 {
			extents = append(extents, int(extent))
		}
	}
	if len(extents) <= 2 && flags&complexFlag == 0 && size <= math.MaxInt32 {
		extents = append(extents, 1, 1)
		a.rows, a.columns = extents[0], extents[1]
	}
	return a, nil
}

func (p *parser) fieldNames(rest *[]byte) ([]string, error) {
	width, err := p.next(rest)
	if err != nil {
		return nil, err
	}
	names, err := p.next(rest)
	if err != nil || len(names.data) == 0 {
		return nil, err
	}
	if width.count() != 1 || !(width.number(0) >= 1 && width.number(0) <= float64(len(names.data))) {
		return nil, errors.New("a struct's names have no length")
	}
	var fields []string
	for padded := range slices.Chunk(names.data, int(width.number(0))) {
		name, _, _ := bytes.Cut(padded, []byte{0})
		if fields = append(fields, string(name)); len(fields) > tabular.MaxColumns {
			return nil, refusal{fmt.Errorf("has a struct of more than the limit of %d fields; export the log as CSV", tabular.MaxColumns)}
		}
	}
	return fields, nil
}

func (p *parser) items(a *array, count int, rest []byte, depth int) error {
	for range count {
		e, err := p.next(&rest)
		if err != nil {
			return err
		}
		item, err := p.array(e, depth+1)
		if err != nil {
			return err
		}
		a.items = append(a.items, item)
	}
	return nil
}

// text returns one row of an array of characters.
func (a *array) text(row int) string {
	if a.values.kind == miUTF8 && a.rows == 1 {
		return string(a.values.data)
	}
	letters := make([]rune, a.columns)
	for column := range letters {
		letters[column] = rune(a.values.number(column*a.rows + row))
	}
	return string(letters)
}

// appendCell appends element i of an array of numbers or cells, or row i of one of characters.
func (a *array) appendCell(row []byte, i int) []byte {
	switch {
	case a.size() == 0:
		return append(row, '\t')
	case a.class == mxCELL:
		return a.items[i].appendCell(row, 0)
	case a.class == mxCHAR:
		return tabular.AppendText(row, a.text(i))
	case a.class == mxSINGLE:
		return tabular.AppendNumber(row, a.values.number(i), 32)
	}
	return tabular.AppendNumber(row, a.values.number(i), 64)
}
