package cells

import (
	"bytes"
	"errors"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// maxCell is the longest cell that may hold a number or a time, in bytes.
const maxCell = 80

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// Plain reads a number as programs write it, with the given decimal mark.
func Plain(cell []byte, mark byte) (float64, bool) {
	// Up to 15 digits and their power of ten are exact, so one division rounds correctly.
	if len(cell) == 0 || len(cell) >= len(powersOfTen) {
		return general(cell, mark)
	}
	i, sign := 0, 1.0
	if cell[0] == '-' {
		i, sign = 1, -1
	}
	first, mantissa := i, int64(0)
	for ; i < len(cell) && cell[i]-'0' <= 9; i++ {
		mantissa = mantissa*10 + int64(cell[i]-'0')
	}
	if i == len(cell) {
		return sign * float64(mantissa), i > first
	}
	point := i
	for i++; i < len(cell) && cell[i]-'0' <= 9; i++ {
		mantissa = mantissa*10 + int64(cell[i]-'0')
	}
	if i < len(cell) || cell[point] != mark || point == first {
		return general(cell, mark)
	}
	return sign * float64(mantissa) / powersOfTen[i-point-1], true
}

func general(cell []byte, mark byte) (float64, bool) {
	if len(cell) == 0 || len(cell) > maxCell {
		return 0, false
	}
	if mark != '.' {
		if bytes.IndexByte(cell, '.') >= 0 {
			return 0, false
		}
		var buffer [maxCell]byte
		cell = buffer[:copy(buffer[:], cell)]
		if i := bytes.IndexByte(cell, mark); i >= 0 {
			cell[i] = '.'
		}
	}
	v, err := strconv.ParseFloat(string(cell), 64)
	return v, err == nil || errors.Is(err, strconv.ErrRange)
}

var (
	typed   = regexp.MustCompile(`^([-+(]?) ?([0-9.,][0-9.,' ]*?)([eE][-+]?[0-9]+)?([-)]?) ?([^-+0-9.,:/' ][^0-9]*)?$`)
	grouped = regexp.MustCompile(`^[1-9][0-9]{0,2}([.,' ][0-9]{3})+$`)
	dashes  = strings.NewReplacer("−", "-", "–", "-", "’", "'")
)

// Typed reads a number as people and spreadsheets write it: with thousands
// separators, either decimal mark, a minus sign behind it or brackets around it,
// and perhaps a suffix such as a unit. The given mark decides what "1,234" is.
func Typed(cell []byte, mark byte) (v float64, suffix string, ok bool) {
	if v, ok := Plain(cell, mark); ok {
		return v, "", true
	}
	if len(cell) > maxCell || !bytes.ContainsFunc(cell, func(r rune) bool { return r >= '0' && r <= '9' || r >= '０' && r <= '９' }) {
		return 0, "", false
	}
	if !utf8.Valid(cell) {
		cell, _ = charmap.Windows1252.NewDecoder().Bytes(cell)
	}
	parts := typed.FindStringSubmatch(strings.Trim(dashes.Replace(norm.NFKC.String(string(cell))), " '"))
	if parts == nil || (parts[1] == "(") != (parts[4] == ")") {
		return 0, "", false
	}
	whole, fraction := parts[2], ""
	if i := strings.LastIndexAny(whole, ".,"); i >= 0 {
		if shown := DecimalMark([]byte(whole)); shown == whole[i] || shown == 0 && whole[i] == mark {
			whole, fraction = whole[:i], whole[i+1:]
		}
	}
	if grouped.MatchString(whole) {
		whole = strings.Map(keepDigit, whole)
	}
	v, err := strconv.ParseFloat(whole+"."+fraction+parts[3], 64)
	if parts[1] == "-" || parts[4] != "" {
		v = -v
	}
	return v, parts[5], err == nil
}

func keepDigit(r rune) rune {
	if r < '0' || r > '9' {
		return -1
	}
	return r
}

// DecimalMark returns the decimal mark that a number shows beyond doubt, or 0:
// the mark in "1,234" may as well separate thousands.
func DecimalMark(cell []byte) byte {
	cell = bytes.TrimLeft(cell, "-+(")
	i := bytes.LastIndexAny(cell, ".,")
	if i < 0 || bytes.ContainsFunc(cell[:i], func(r rune) bool { return keepDigit(r) < 0 && !strings.ContainsRune(".,' ", r) }) {
		return 0
	}
	if bytes.IndexByte(cell[:i], cell[i]) >= 0 {
		return '.' + ',' - cell[i] // A repeated mark separates thousands.
	}
	decimals := len(cell[i+1:]) - len(bytes.TrimLeft(cell[i+1:], "0123456789"))
	if decimals == 3 && i >= 1 && i <= 3 && cell[0] != '0' && !bytes.ContainsAny(cell[i:], "eE") {
		return 0
	}
	return cell[i]
}
