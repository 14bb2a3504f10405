package workbook

import (
	"archive/zip"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/obsgen/obsgen/internal/logs/tabular"
)

const (
	// maxRows is far more than a spreadsheet opens, since some programs write more.
	maxRows = 1 << 26
	// maxDepth is how deeply elements may nest; a cell's text lies seven deep.
	maxDepth = 64
	// A time of more than firstDate days is a date (in 1927 or later), not a duration.
	firstDate = 10000
)

// A sheet turns the XML of a worksheet into rows of text.
type sheet struct {
	*book
	xml     *xml.Decoder
	depth   int
	started bool
	written int // rows
	number  int // of the row whose start has been read
}

func (b *book) text(part *zip.File) (io.Reader, error) {
	content, err := part.Open()
	if err != nil {
		return nil, damaged(err)
	}
	s := &sheet{book: b, xml: newDecoder(content)}
	return tabular.Rows(func(text []byte) ([]byte, error) {
		text, err := s.appendRow(text)
		if err != nil && err != io.EOF {
			err = damaged(err)
		}
		return text, err
	}), nil
}

func (s *sheet) token() (xml.Token, error) {
	token, err := s.xml.Token()
	switch token.(type) {
	case xml.StartElement:
		s.started = true
		if s.depth++; s.depth > maxDepth {
			return nil, fmt.Errorf("elements nest deeper than the limit of %d", maxDepth)
		}
	case xml.EndElement:
		s.depth--
	}
	if err == io.EOF && !s.started {
		err = io.ErrUnexpectedEOF
	}
	return token, err
}

// child returns the next element of a name within the element at a depth, or false at the end of that.
func (s *sheet) child(name string, depth int) (xml.StartElement, bool, error) {
	for s.depth >= depth {
		token, err := s.token()
		if err != nil {
			return xml.StartElement{}, false, err
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == name {
			return start, true, nil
		}
	}
	return xml.StartElement{}, false, nil
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// appendRow appends the next row. Those that the sheet leaves out are empty, so that lines keep their numbers.
func (s *sheet) appendRow(text []byte) ([]byte, error) {
	if s.written == s.number {
		row, _, err := s.child("row", 0)
		if err != nil {
			return nil, err
		}
		number, _ := strconv.Atoi(attribute(row, "r"))
		if s.number = max(number, s.number+1); s.number > maxRows {
			return nil, fmt.Errorf("row %d is past the limit of %d", s.number, maxRows)
		}
	}
	if s.written++; s.written < s.number {
		return text, nil
	}
	for column, depth := 1, s.depth; ; column++ {
		cell, ok, err := s.child("c", depth)
		if !ok {
			return text, err
		}
		place := max(columnNumber(attribute(cell, "r")), column)
		if place > tabular.MaxColumns {
			return nil, fmt.Errorf("row %d has more than the limit of %d columns", s.number, tabular.MaxColumns)
		}
		for ; column < place; column++ {
			text = append(text, '\t')
		}
		if text, err = s.appendCell(text, cell); err != nil {
			return nil, err
		}
	}
}

// columnNumber reads the letters of a reference such as "AB12".
func columnNumber(reference string) int {
	number := 0
	for _, letter := range reference {
		if letter < 'A' || letter > 'Z' || number > tabular.MaxColumns {
			break
		}
		number = 26*number + int(letter-'A'+1)
	}
	return number
}

func (s *sheet) appendCell(text []byte, cell xml.StartElement) ([]byte, error) {
	value, err := s.value()
	if err != nil {
		return nil, err
	}
	style, _ := strconv.Atoi(attribute(cell, "s"))
	switch kind := attribute(cell, "t"); {
	case kind == "s" && value != "":
		i, err := strconv.Atoi(value)
		if err != nil || i < 0 || i >= len(s.strings) {
			return nil, fmt.Errorf("row %d refers to string %.20q, which is missing", s.number, value)
		}
		value = s.strings[i]
	case (kind == "" || kind == "n") && style >= 0 && style < len(s.isTime) && s.isTime[style]:
		if days, err := strconv.ParseFloat(value, 64); err == nil && days >= 0 && days < 10*firstDate {
			return appendDays(text, days), nil
		}
	}
	return tabular.AppendText(text, value), nil
}

// value reads to the end of a cell, and returns its stored value or its own string.
func (s *sheet) value() (string, error) {
	var value []byte
	inValue := false
	for depth := s.depth; s.depth >= depth; {
		token, err := s.token()
		if err != nil {
			return "", err
		}
		switch token := token.(type) {
		case xml.StartElement:
			inValue = token.Name.Local == "v" || token.Name.Local == "t"
		case xml.EndElement:
			inValue = false
		case xml.CharData:
			if inValue {
				value = append(value, token...)
			}
		}
	}
	return string(value), nil
}

// appendDays writes a duration or a date, to the millisecond that a workbook resolves.
func appendDays(text []byte, days float64) []byte {
	span := time.Duration(math.Round(days*24*3600*1000)) * time.Millisecond
	if days < firstDate {
		return tabular.AppendDuration(text, span)
	}
	return tabular.AppendTime(text, time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC).Add(span))
}
