package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/spec"
)

// blank fills a cell that has no value.
const blank = "–"

// figure writes a number to so many significant digits, or with −1 to all that it has.
func figure(x float64, digits int) string {
	if math.IsNaN(x) {
		return blank
	}
	if digits > 0 && !math.IsInf(x, 0) {
		const trusted = 10 // digits on which all CPUs agree, so that they break a tie alike
		x = num.Round(num.Round(x, trusted), digits)
	}
	format := byte('f')
	if size := math.Abs(x); size != 0 && (size < 1e-4 || size >= 1e7) {
		format = 'e'
	}
	return tidyNumber.Replace(strconv.FormatFloat(x+0, format, -1, 64))
}

var tidyNumber = strings.NewReplacer("e-0", "e−", "e+0", "e", "e+", "e", "-", "−", "+Inf", "∞", "Inf", "∞")

// measure writes a number with its unit, and with a prefix if it is a small number of volts or the like.
func measure(x float64, digits int, unit string) string {
	if math.IsNaN(x) {
		return blank
	}
	if size := math.Abs(x); (unit == "V" || unit == "A") && 0 < size && size < 0.1 {
		x, unit = 1000*x, "m"+unit
	}
	return strings.TrimSpace(figure(x, digits) + " " + unit)
}

// timeSpan writes a time in a unit that suits it.
func timeSpan(seconds float64) string {
	const minute, hour, day = 60, 3600, 86400
	in := func(unit float64, name string) string {
		if x := seconds / unit; x >= 100 {
			return measure(x, 3, name)
		}
		return measure(seconds/unit, 2, name)
	}
	switch {
	case math.IsInf(seconds, 1):
		return "never"
	case seconds < 3*minute:
		return in(1, "s")
	case seconds < 2*hour:
		return in(minute, "min")
	case seconds < 3*day:
		return in(hour, "h")
	}
	return in(day, "days")
}

// counted writes "1 step" or "12,000 steps".
func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return fmt.Sprintf("%s %ss", digits, noun)
}

// inWords writes "a, b and c".
func inWords(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

// sentence ends a clause with a full stop, and begins it with a capital unless its first word is a name in the spec.
func sentence(clause string, s *spec.Spec) string {
	if clause == "" {
		return ""
	}
	if !strings.HasSuffix(clause, ".") && !strings.HasSuffix(clause, "?") {
		clause += "."
	}
	word := clause[:strings.IndexAny(clause, " ,.?")]
	for _, name := range spec.Names(s.Inputs, s.States, s.Unknowns, s.Outputs, s.Derived) {
		if name == word {
			return clause
		}
	}
	first, size := utf8.DecodeRuneInString(clause)
	return string(unicode.ToUpper(first)) + clause[size:]
}

// errorOf writes an error of a variable.
func errorOf(v spec.Variable, x float64) string {
	unit, perOwn := compare.ErrorUnit(v)
	return measure(x*perOwn, 2, unit)
}
