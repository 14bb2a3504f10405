package units

import (
	"math"
	"strings"
)

var (
	number      = dimension{}
	length      = dimension{1}
	volume      = dimension{3}
	mass        = dimension{0, 1}
	duration    = dimension{0, 0, 1}
	charge      = dimension{0, 0, 1, 1}
	temperature = dimension{0, 0, 0, 0, 1}
	angle       = dimension{0, 0, 0, 0, 0, 1}
	force       = dimension{1, 1, -2}
	pressure    = dimension{-1, 1, -2}
	energy      = dimension{2, 1, -2}
)

const (
	gravity = 9.80665
	pound   = 0.45359237
	inch    = 0.0254
)

var symbols = map[string]unit{
	"1":   {number, 1, 0, 0},
	"%":   {number, 1, -2, 0},
	"ppm": {number, 1, -6, 0},
	"m":   {length, 1, 0, 0},
	"in":  {length, inch, 0, 0},
	"ft":  {length, 12 * inch, 0, 0},
	"L":   {volume, 1, -3, 0},
	"g":   {mass, 1, -3, 0},
	"s":   {duration, 1, 0, 0},
	"min": {duration, 60, 0, 0},
	"h":   {duration, 3600, 0, 0},
	"d":   {duration, 86400, 0, 0},
	"Hz":  {dimension{0, 0, -1}, 1, 0, 0},
	"A":   {dimension{0, 0, 0, 1}, 1, 0, 0},
	"C":   {charge, 1, 0, 0},
	"As":  {charge, 1, 0, 0},
	"Ah":  {charge, 3600, 0, 0},
	"V":   {dimension{2, 1, -3, -1}, 1, 0, 0},
	"Ohm": {dimension{2, 1, -3, -2}, 1, 0, 0},
	"S":   {dimension{-2, -1, 3, 2}, 1, 0, 0},
	"F":   {dimension{-2, -1, 4, 2}, 1, 0, 0},
	"H":   {dimension{2, 1, -2, -2}, 1, 0, 0},
	"W":   {dimension{2, 1, -3}, 1, 0, 0},
	"J":   {energy, 1, 0, 0},
	"Nm":  {energy, 1, 0, 0},
	"Wh":  {energy, 3600, 0, 0},
	"N":   {force, 1, 0, 0},
	"kgf": {force, gravity, 0, 0},
	"lbf": {force, pound * gravity, 0, 0},
	"Pa":  {pressure, 1, 0, 0},
	"bar": {pressure, 1, 5, 0},
	"psi": {pressure, pound * gravity / (inch * inch), 0, 0},
	"K":   {temperature, 1, 0, 0},
	"°C":  {temperature, 1, 0, 273.15},
	"°F":  {temperature, 5.0 / 9, 0, 459.67},
	"rad": {angle, 1, 0, 0},
	"deg": {angle, math.Pi / 180, 0, 0},
	"rev": {angle, 2 * math.Pi, 0, 0},
	"rpm": {dimension{0, 0, -1, 0, 0, 1}, 2 * math.Pi / 60, 0, 0},
}

var takesPrefix = func() map[string]bool {
	set := map[string]bool{}
	for symbol := range strings.FieldsSeq("m L g s Hz A C As Ah V Ohm S F H W J Nm Wh N Pa bar K rad") {
		set[symbol] = true
	}
	return set
}()

var prefixes = []struct {
	symbol, name string
	decade       int
}{
	{"m", "milli", -3}, {"k", "kilo", 3}, {"µ", "micro", -6}, {"μ", "mikro", -6}, {"u", "micro", -6},
	{"n", "nano", -9}, {"p", "pico", -12}, {"c", "centi", -2}, {"h", "hecto", 2}, {"M", "mega", 6}, {"G", "giga", 9},
}

// names maps the lower-case names and abbreviations of units to their symbols.
var names = func() map[string]string {
	table := map[string]string{}
	for symbol, spellings := range map[string]string{
		"1":   "- fraction frac pu",
		"%":   "percent pct perc prozent",
		"m":   "meter meters metre metres",
		"µm":  "micron microns",
		"in":  "inch inches",
		"L":   "l liter liters litre litres",
		"g":   "gram grams",
		"s":   "sec secs second seconds sek sekunde sekunden seconde secondes segundos secondi 秒",
		"ms":  "millis",
		"µs":  "micros",
		"min": "mins minute minutes minuten minutos",
		"h":   "hr hrs hour hours std stunde stunden heures horas",
		"d":   "day days tage",
		"A":   "amp amps ampere amperes ampère",
		"C":   "coulomb coulombs",
		"Ah":  "ahr ahrs amphr amphrs amphour amphours amperehour amperehours",
		"V":   "volt volts vdc",
		"Ohm": "ohm ohms ω",
		"F":   "farad farads",
		"W":   "watt watts",
		"J":   "joule joules",
		"Wh":  "whr watthr watthour watthours",
		"N":   "newton newtons",
		"Pa":  "pascal",
		"K":   "kelvin",
		"°C":  "degc celsius",
		"°F":  "degf fahrenheit",
		"rad": "radian radians",
		"deg": "° degree degrees",
	} {
		for spelling := range strings.FieldsSeq(spellings) {
			table[spelling] = symbol
		}
	}
	return table
}()

// spelled returns the symbol for a lower-case name such as "millivolts" or "msec".
func spelled(text string) (string, bool) {
	if symbol, ok := names[text]; ok {
		return symbol, true
	}
	for _, p := range prefixes {
		for _, start := range []string{p.name, p.symbol} {
			if rest, ok := strings.CutPrefix(text, start); ok && takesPrefix[names[rest]] {
				return p.symbol + names[rest], true
			}
		}
	}
	return "", false
}

// degrees reads the spellings of a temperature scale, among them those whose
// degree sign was lost to a wrong code page.
func degrees(text string) (string, bool) {
	text = strings.ToLower(text)
	for _, word := range []string{"degrees", "degree", "deg", "grad"} {
		text = strings.TrimPrefix(text, word)
	}
	switch strings.TrimLeft(text, " ._°º˚o?\ufffdâ¡ø∞ï¿½") {
	case "c", "celsius", "℃":
		return "°C", true
	case "f", "fahrenheit", "℉":
		return "°F", true
	}
	return "", false
}

// caseless maps the symbols that loggers use, in lower case, to their proper form.
// Megavolts and megaamperes are not among them, so "MV" is millivolts.
var caseless = func() map[string]string {
	table := map[string]string{}
	for symbol := range strings.FieldsSeq("s ms µs ns min h d A mA µA nA kA V mV µV kV Ah mAh µAh As mAs " +
		"W mW kW Wh mWh kWh m cm mm µm N kN Pa kPa K C F Hz kHz") {
		lower := strings.ToLower(symbol)
		table[lower] = symbol
		for _, micro := range []string{"u", "μ", "\ufffd", "?", "âµ"} {
			table[strings.Replace(lower, "µ", micro, 1)] = symbol
		}
	}
	return table
}()

var joiners = strings.NewReplacer(".", "", "·", "", "*", "", " ", "", "-", "", "_", "")

// Symbol returns the usual symbol for a unit as a log's header spells it, in any
// letter case: "MA.H" is "mAh" and "Seconds" is "s". It reports whether text is a unit.
func Symbol(text string) (string, bool) {
	text = strings.TrimSpace(text)
	lower := joiners.Replace(strings.ToLower(text))
	if symbol, ok := caseless[lower]; ok && text != "Nm" {
		return symbol, true
	}
	if symbol, ok := degrees(text); ok {
		return symbol, true
	}
	if symbol, ok := spelled(lower); ok {
		return symbol, true
	}
	for _, spelling := range []string{text, strings.ToLower(text)} {
		if _, ok := parse(spelling); ok && text != "" {
			return spelling, true
		}
	}
	return text, false
}
