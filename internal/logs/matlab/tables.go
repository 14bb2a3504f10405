package matlab

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/obsgen/obsgen/internal/logs/tabular"
)

// workspace names the table that the plain vectors of a file make.
const workspace = "workspace"

// A column has a header, which may be empty, and appends its cell in any row.
type column struct {
	header     string
	appendCell func(text []byte, row int) []byte
}

// A finder gathers tables, each named as MATLAB would index it: "test.cycle(2).data".
type finder struct {
	tables  []tabular.Table
	objects []string
}

func findTables(variables []*array) ([]tabular.Table, error) {
	var names []string
	for _, v := range variables {
		names = append(names, v.name)
	}
	var f finder
	f.searchFields("", names, variables)
	switch {
	case len(f.tables) > tabular.MaxTables:
		return nil, fmt.Errorf("has more than the limit of %d tables; save the log as a variable of its own", tabular.MaxTables)
	case len(f.tables) > 0:
		return f.tables, nil
	case len(f.objects) > 0:
		return nil, fmt.Errorf("holds %.80q as a MATLAB table or other object, whose format is not published; "+
			"export it in MATLAB with writetable or writetimetable", f.objects[0])
	}
	return nil, errors.New("is a MAT-file with no matrix and no vectors of one length; save the log as a struct of columns")
}

// search finds the tables in one array.
func (f *finder) search(path string, a *array) {
	flat := len(a.items) > 0 && !slices.ContainsFunc(a.items, func(item *array) bool { return !item.isScalar() })
	switch {
	case len(f.tables) > tabular.MaxTables:
	case a.class == mxOPAQUE, a.class == mxOBJECT:
		f.objects = append(f.objects, path)
	case a.class == mxSTRUCT && a.size() == 1:
		f.searchFields(path, a.fields, a.items)
	case a.class == mxSTRUCT && flat:
		f.add(path, a.size(), recordColumns(a))
	case a.class == mxSTRUCT && len(a.fields) > 0:
		for i := range a.size() {
			f.searchFields(fmt.Sprintf("%s(%d)", path, i+1), a.fields, a.items[i*len(a.fields):][:len(a.fields)])
		}
	case a.class == mxCELL && !flat:
		for i, item := range a.items {
			f.search(fmt.Sprintf("%s{%d}", path, i+1), item)
		}
	case a.class == mxCELL:
		f.add(path, a.rows, columnsOf(a, a.rows)) // Its first row may be a header.
	case a.isNumeric():
		f.add(path, length(a), columnsOf(a, length(a)))
	}
}

// searchFields makes a table of each set of fields that are equally long, and searches the rest.
func (f *finder) searchFields(path string, names []string, fields []*array) {
	byLength := map[int][]column{}
	for i, a := range fields {
		inner := names[i]
		if path != "" {
			inner = path + "." + inner
		}
		rows := length(a)
		columns := columnsOf(a, rows)
		if labels := labelsFor(a, fields); labels != nil {
			for k := range columns {
				columns[k].header = labels.items[k].text(0)
			}
		} else if len(columns) == 1 {
			columns[0].header = names[i]
		} else {
			f.search(inner, a)
			columns = besideVectors(columns, names[i], rows, fields)
		}
		if rows > 1 {
			byLength[rows] = append(byLength[rows], columns...)
		}
	}
	name := cmp.Or(path, workspace)
	suffix := ""
	for _, rows := range slices.Backward(slices.Sorted(maps.Keys(byLength))) {
		if suffix != "" {
			suffix = fmt.Sprint(":", rows)
		}
		if f.add(name+suffix, rows, byLength[rows]) {
			suffix = ":"
		}
	}
}

// besideVectors numbers the columns of a matrix, such as one of cell voltages, if vectors as long lie beside it.
func besideVectors(columns []column, name string, rows int, fields []*array) []column {
	if !slices.ContainsFunc(fields, func(a *array) bool { return a.isNumeric() && a.size() == rows && length(a) == rows }) {
		return nil
	}
	for k := range columns {
		columns[k].header = fmt.Sprint(name, k+1)
	}
	return columns
}

// labelsFor returns the one list of strings among the fields that has a string for each column of a matrix.
func labelsFor(matrix *array, fields []*array) *array {
	width := min(matrix.rows, matrix.columns)
	if !matrix.isNumeric() || width < 2 || width > tabular.MaxColumns {
		return nil
	}
	var found *array
	for _, a := range fields {
		isLabel := func(item *array) bool { return item.class == mxCHAR && item.rows == 1 }
		if a.class != mxCELL || a.size() != width || slices.ContainsFunc(a.items, func(item *array) bool { return !isLabel(item) }) {
			continue
		}
		if found != nil && !slices.EqualFunc(found.items, a.items, func(x, y *array) bool { return x.text(0) == y.text(0) }) {
			return nil
		}
		found = a
	}
	return found
}

// length returns how many rows an array gives a table: time runs along its longer side.
func length(a *array) int {
	if a.class == mxCHAR {
		return a.rows
	}
	return max(a.rows, a.columns)
}

// columnsOf cuts an array into columns of some rows, or returns nil if it makes none.
func columnsOf(a *array, rows int) []column {
	switch {
	case a.size() == 0 || a.size()/rows > tabular.MaxColumns:
		return nil
	case a.class == mxCHAR:
		return []column{{appendCell: a.appendCell}}
	case a.class == mxSTRUCT, slices.ContainsFunc(a.items, func(item *array) bool { return !item.isScalar() }):
		return nil
	}
	down, across := 1, a.rows
	if rows != a.rows {
		down, across = a.rows, 1
	}
	columns := make([]column, a.size()/rows)
	for k := range columns {
		columns[k].appendCell = func(text []byte, row int) []byte { return a.appendCell(text, row*down+k*across) }
	}
	return columns
}

// recordColumns returns the fields of a struct array that has one element for each row.
func recordColumns(a *array) []column {
	columns := make([]column, len(a.fields))
	for k, name := range a.fields {
		columns[k] = column{name, func(text []byte, row int) []byte { return a.items[row*len(a.fields)+k].appendCell(text, 0) }}
	}
	return columns
}

// add keeps a table of at least two rows and columns, and reports whether it did.
func (f *finder) add(name string, rows int, columns []column) bool {
	if rows < 2 || len(columns) < 2 {
		return false
	}
	f.tables = append(f.tables, tabular.Table{Name: name, Text: func() (io.Reader, error) {
		row, headed := 0, columns[0].header == ""
		return tabular.Rows(func(text []byte) ([]byte, error) {
			if row == rows {
				return nil, io.EOF
			}
			for _, c := range columns {
				if headed {
					text = c.appendCell(text, row)
				} else {
					text = tabular.AppendText(text, c.header)
				}
			}
			if headed {
				row++
			}
			headed = true
			return text, nil
		}), nil
	}})
	return true
}
