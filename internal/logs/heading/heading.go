// Package heading works out what the header of a column means.
//
// A header is a name and perhaps a unit. The name is cut into known words, so that
// "TestTime", "test_time" and "TESTTIME" are alike. One word, or else the unit,
// gives the quantity; the others make the column a better or worse choice for it.
package heading

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/obsgen/obsgen/internal/base/units"
)

// maxHeader is the longest header that may mean anything, in bytes.
const maxHeader = 200

// A Heading is a parsed header.
type Heading struct {
	Text string // as written
	Name string // less the unit, in lower case, with words joined by "_"
	Unit string // as a symbol where it is known, or ""

	full    string   // like Name, but with a last word that may or may not be a unit
	words   []string // of the name
	guessed string   // that last word, if Unit comes from it
}

var (
	bracketed = regexp.MustCompile(`^(.*?)\s*[(\[{<]([^(\[{<]*)[)\]}>]$`)
	clockUnit = regexp.MustCompile(`(?i)[hmn]:[ms]|^\W*$|yy`)
)

// Parse reads a header, and the cell below it if the file has a row of units.
func Parse(text, unitCell string) Heading {
	h := Heading{Text: text}
	if len(text) > maxHeader {
		return h
	}
	name := strings.TrimLeft(strings.TrimSpace(norm.NFKC.String(text)), "~#%!; \ufeff")
	name, h.Unit = cutUnit(name)
	if unit, ok := UnitCell(unitCell); ok && h.Unit == "" {
		h.Unit = unit
	}
	fields := fieldsOf(name)
	h.full = strings.Join(fields, "_")
	h.Name = h.full
	if h.Unit == "" {
		fields = h.guessUnit(fields)
	}
	for i, field := range fields {
		words, unit := segment(field, h.Unit == "" && i == len(fields)-1)
		if len(words) == 1 && !isKnown(words[0]) {
			words = camelWords(name, field)
		}
		if h.words = append(h.words, words...); unit != "" {
			h.Unit, _ = units.Symbol(unit)
			h.guessed = unit
		}
	}
	h.joinAmpHours()
	if strings.HasPrefix(name, "|") || strings.ContainsAny(name, "Δ∆δ") || strings.Contains(name, " ?") {
		h.words = append(h.words, "delta")
	}
	return h
}

func isKnown(text string) bool {
	_, ok := vocabulary[text]
	return ok
}

var humps = regexp.MustCompile(`[A-Z]?[a-z]+|[A-Z]+`)

// camelWords cuts a field at its capitals, as the name writes it: "TempNegTab" is three words.
func camelWords(name, field string) []string {
	at := strings.Index(strings.ToLower(name), field)
	if at < 0 || at+len(field) > len(name) {
		return []string{field}
	}
	var words []string
	for _, hump := range humps.FindAllString(name[at:at+len(field)], -1) {
		words = append(words, strings.ToLower(hump))
	}
	// One letter is too weak a sign of a quantity: "eRPM" is no voltage.
	if strings.Join(words, "") != field || slices.ContainsFunc(words, func(w string) bool { return vocabulary[w].letter }) {
		return []string{field}
	}
	return words
}

// joinAmpHours makes one word of "amp hours" within a name, which is neither a current nor a time.
func (h *Heading) joinAmpHours() {
	for i := 0; i+1 < len(h.words); i++ {
		if unit, _ := units.Symbol(h.words[i] + h.words[i+1]); unit == "Ah" && len(h.words[i]) > 1 {
			h.words = slices.Replace(h.words, i, i+2, "ah")
		}
	}
}

// UnitCell reads a cell from a row of units. The unit of a clock, such as "h:m:s", is "".
func UnitCell(text string) (unit string, ok bool) {
	if len(text) > maxHeader {
		return "", false
	}
	text = strings.Trim(norm.NFKC.String(text), "()[]{}<> ")
	if unit, ok := units.Symbol(strings.TrimPrefix(text, "in ")); ok && text != "-" {
		return unit, true
	}
	return "", clockUnit.MatchString(text)
}

// cutUnit takes off a unit that is set apart: "I (mA)", "I/mA", "I, mA", "I in mA".
func cutUnit(text string) (name, unit string) {
	if parts := bracketed.FindStringSubmatch(text); parts != nil {
		if unit, ok := UnitCell(parts[2]); ok && parts[2] != "1" && (parts[1] != "" || text[0] != '<') {
			return parts[1], unit
		}
	}
	for _, mark := range []string{"/", ",", " in ", " IN "} {
		for end := 0; ; end += len(mark) {
			i := strings.Index(text[end:], mark)
			if i < 0 {
				break
			}
			end += i
			if unit, ok := units.Symbol(text[end+len(mark):]); ok && end > 0 {
				return text[:end], unit
			}
		}
	}
	return text, ""
}

// guessUnit takes off the last one or two fields if they spell a unit: "time_s", "Amp-hr".
func (h *Heading) guessUnit(fields []string) []string {
	for n := min(2, len(fields)); n >= 1; n-- {
		rest, last := fields[:len(fields)-n], strings.Join(fields[len(fields)-n:], "")
		unit, ok := units.Symbol(last)
		if !ok || strings.ContainsFunc(last, unicode.IsDigit) || last == "in" || n == 2 && !slices.Contains([]string{"Ah", "mAh", "°C", "°F"}, unit) {
			continue
		}
		if h.Unit, h.guessed = unit, last; len(rest) > 0 {
			h.Name = strings.Join(rest, "_")
		}
		return rest
	}
	if len(fields) > 1 && slices.Contains([]string{"ms", "us", "msec", "usec"}, fields[0]) { // as in "ms_today"
		h.Unit, _ = units.Symbol(fields[0])
		h.guessed = fields[0]
		return fields[1:]
	}
	return fields
}

// fieldsOf returns the runs of letters and digits in text, in lower case and without accents.
func fieldsOf(text string) []string {
	text = strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text))
	return strings.FieldsFunc(text, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '%' && r != '°'
	})
}

var digitRuns = regexp.MustCompile(`[0-9]+|[^0-9]+`)

// segment cuts a field into numbers and known words, and perhaps a last unit.
// What cannot be cut stays whole.
func segment(field string, mayEndInUnit bool) (words []string, unit string) {
	runs := digitRuns.FindAllString(field, -1)
	for i, run := range runs {
		pieces := cut(run, true)
		for end := len(run) - 1; pieces == nil && mayEndInUnit && i == len(runs)-1 && end >= 3; end-- {
			if _, ok := units.Symbol(run[end:]); ok {
				if pieces = cut(run[:end], true); pieces != nil {
					unit = run[end:]
				}
			}
		}
		if pieces == nil || len(pieces) > 1 && len(run) < 2*len(pieces) {
			pieces = []string{run}
		}
		words = append(words, pieces...)
	}
	return words, unit
}

// cut covers text with known words, the longest first. Only the first may be one letter.
func cut(text string, first bool) []string {
	const maxCompound = 40
	for end := len(text); len(text) <= maxCompound && (end > 1 || end == 1 && first); end-- {
		if _, ok := vocabulary[text[:end]]; !ok {
			continue
		}
		if end == len(text) {
			return []string{text}
		}
		if rest := cut(text[end:], false); rest != nil {
			return append([]string{text[:end]}, rest...)
		}
	}
	return nil
}

// Called reports whether the column has the given name, whatever the letter case
// and punctuation. It returns the column's unit, which is "" if the name includes
// what looked like one, as "valve_a" and "ua" do.
func (h Heading) Called(name string) (unit string, ok bool) {
	bare := func(s string) string { return strings.ReplaceAll(s, "_", "") }
	switch name = strings.Join(fieldsOf(name), ""); {
	case name == "":
		return "", false
	case name == bare(h.full) && h.guessed != "":
		return "", true
	}
	return h.Unit, name == bare(h.Name) || name == bare(h.full)
}

// UnitIsGuessed reports whether Unit is only the last word of the header.
func (h Heading) UnitIsGuessed() bool { return h.guessed != "" }

// Numbered splits a header with one number in it, such as "Cell 3 (V)", into that number and the rest.
func (h Heading) Numbered() (stem string, number int, ok bool) {
	var rest []string
	numbers := 0
	for _, word := range h.words {
		if n, err := strconv.Atoi(word); err == nil {
			number = n
			numbers++
		} else {
			rest = append(rest, word)
		}
	}
	return strings.Join(rest, "_"), number, numbers == 1
}
