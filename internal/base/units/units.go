// Package units converts between the units that specs and logs are written in.
//
// A unit is a product of symbols or names with SI prefixes and whole powers, such
// as "mA.h", "rad/s", "m^3/s" or "millivolts". The empty string is a pure number.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// dimension holds the powers of metre, kilogram, second, ampere, kelvin and radian.
type dimension [6]int

// In a unit, x stands for (x + zero) · factor · 10^decade in SI. The decade is
// kept apart so that a change of prefix gives a correctly rounded scale.
type unit struct {
	dimension dimension
	factor    float64
	decade    int
	zero      float64
}

// maxPower keeps every scale within the range of a float64.
const maxPower = 4

// Convert returns the scale and offset with which x in one unit is x·scale + offset
// in another. Identical strings always convert, known or not. "C" and "F" are
// degrees or coulombs and farads, whichever fits the other side.
func Convert(from, to string) (scale, offset float64, err error) {
	if from == to {
		return 1, 0, nil
	}
	sources, targets := readings(from), readings(to)
	for _, a := range sources {
		for _, b := range targets {
			if a.dimension == b.dimension {
				scale = a.factor / b.factor * math.Pow10(a.decade-b.decade)
				return scale, a.zero*scale - b.zero, nil
			}
		}
	}
	switch {
	case sources == nil:
		return 0, 0, fmt.Errorf("unknown unit %q", from)
	case targets == nil:
		return 0, 0, fmt.Errorf("unknown unit %q", to)
	}
	return 0, 0, fmt.Errorf("cannot convert %q to %q", from, to)
}

// Compatible reports whether one unit converts to the other.
func Compatible(a, b string) bool {
	_, _, err := Convert(a, b)
	return err == nil
}

// readings returns what text may mean, the likelier first.
func readings(text string) []unit {
	text = strings.TrimSpace(text)
	var found []unit
	if symbol, ok := degrees(text); ok {
		found = append(found, symbols[symbol])
	}
	if u, ok := parse(text); ok {
		found = append(found, u)
	}
	return found
}

// parse reads a product of powers. All that follows a slash divides.
func parse(text string) (unit, bool) {
	product := unit{factor: 1}
	for i, part := range strings.Split(plainSigns.Replace(text), "/") {
		terms := strings.FieldsFunc(part, func(r rune) bool { return strings.ContainsRune(" .·⋅*()", r) })
		if len(terms) == 0 && text != "" {
			return unit{}, false
		}
		for _, term := range terms {
			u, power, ok := parseTerm(term)
			if !ok {
				return unit{}, false
			}
			if i > 0 {
				power = -power
			}
			for d := range product.dimension {
				product.dimension[d] += power * u.dimension[d]
			}
			product.factor *= math.Pow(u.factor, float64(power))
			product.decade += power * u.decade
		}
	}
	return product, true
}

var plainSigns = strings.NewReplacer("\u03a9", "Ohm", "\u2126", "Ohm", "⁻", "-", "¹", "1", "²", "2", "³", "3")

// parseTerm reads a unit with an optional power: "mm", "m2", "s^-1".
func parseTerm(term string) (u unit, power int, ok bool) {
	if u, ok := lookUp(term); ok {
		return u, 1, true
	}
	base := strings.TrimRightFunc(term, func(r rune) bool { return unicode.IsDigit(r) || r == '-' })
	power, err := strconv.Atoi(term[len(base):])
	if err != nil || power < -maxPower || power > maxPower {
		return unit{}, 0, false
	}
	u, ok = lookUp(strings.TrimSuffix(base, "^"))
	return u, power, ok
}

// lookUp reads one symbol or name, with or without a prefix.
func lookUp(text string) (unit, bool) {
	if u, ok := lookUpSymbol(text); ok {
		return u, true
	}
	if symbol, ok := spelled(strings.ToLower(text)); ok {
		return lookUpSymbol(symbol)
	}
	return unit{}, false
}

func lookUpSymbol(text string) (unit, bool) {
	if u, ok := symbols[text]; ok {
		return u, true
	}
	for _, p := range prefixes {
		if rest, ok := strings.CutPrefix(text, p.symbol); ok && takesPrefix[rest] {
			u := symbols[rest]
			u.decade += p.decade
			return u, true
		}
	}
	return unit{}, false
}
