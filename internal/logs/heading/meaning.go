package heading

import (
	"slices"
	"strings"
	"unicode"

	"github.com/obsgen/obsgen/internal/base/units"
)

// A Quantity is something that a column may hold.
type Quantity string

// The quantities that are recognised by meaning.
const (
	Time        Quantity = "time"
	Current     Quantity = "current"
	Voltage     Quantity = "voltage"
	Temperature Quantity = "temperature"
	Charge      Quantity = "charge"
	Expansion   Quantity = "expansion"
	Force       Quantity = "force"
	Pressure    Quantity = "pressure"
	SoC         Quantity = "soc"
	Mode        Quantity = "mode"
)

// Measured lists the quantities that become channels, in their usual order.
var Measured = []Quantity{Current, Voltage, Temperature, Charge, Expansion, Force, Pressure, SoC}

// Unit returns the unit in which a quantity is given by default.
func (q Quantity) Unit() string {
	return map[Quantity]string{
		Time: "s", Current: "A", Voltage: "V", Temperature: "°C", Charge: "Ah", Expansion: "m", Force: "N", Pressure: "Pa",
	}[q]
}

// A Meaning is a heading read as one quantity.
type Meaning struct {
	Rank      int    // the higher the likelier; 0 if the column cannot be this quantity
	Unit      string // or "" if the header gives none
	Direction int    // +1 if it speaks of discharge alone, -1 if of charge alone
	Total     bool   // it runs over the whole test
	PerStep   bool   // it restarts at each step or cycle
	Date      bool   // it is a date or time of day
	Letter    bool   // only a letter names it, as in "T"
	Extreme   bool   // it is a maximum or a minimum
	Foreign   bool   // it is of a motor or another part that is no battery
}

// Ranks: a header starts from plain and loses for each word that qualifies it.
const (
	plain      = 100
	letterCost = 2
	unitCost   = 3 // known by its unit alone
	numberCost = 4
	sidedCost  = 6
	oddCost    = 15 // a word that is not known
	stepCost   = 40
	totalBonus = 20
)

// Likely is the rank of a header that names its quantity with little else.
const Likely = plain - numberCost

// As reads the heading as a quantity.
func (h Heading) As(q Quantity) Meaning {
	m := Meaning{Rank: plain, Unit: h.Unit}
	words := h.words
	if h.Unit != "" && !units.Compatible(h.Unit, q.Unit()) {
		if h.guessed == "" {
			return Meaning{}
		}
		m.Unit, words = "", append(slices.Clone(words), h.guessed)
	}
	if q == Temperature && (m.Unit == "C" || m.Unit == "F") {
		m.Unit = "°" + m.Unit
	}
	if q == SoC && strings.Contains(strings.Join(words, ""), "stateofcharge") {
		return m
	}

	var named, byLetter, odd, charging, discharging bool
	for _, text := range words {
		w, known := vocabulary[text]
		switch {
		case slices.Contains(w.names, q):
			if !named || !w.letter {
				byLetter = w.letter
			}
			named = true
			m.Rank -= w.cost
			if unit, ok := units.Symbol(text); ok && m.Unit == "" && len(text) > 1 && units.Compatible(unit, q.Unit()) {
				m.Unit = unit
			}
		case w.rulesOut(text, q):
			return Meaning{}
		case !known && unicode.IsDigit([]rune(text)[0]):
			m.Rank -= numberCost
		case !known, w.names != nil:
			m.Rank -= oddCost
			odd = true
		default:
			m.Rank -= w.cost
		}
		m.Extreme, m.Foreign = m.Extreme || w.role == extreme, m.Foreign || w.role == foreign && q != Time
		charging, discharging = charging || w.role == charges, discharging || w.role == discharges
		m.Total, m.PerStep, m.Date = m.Total || w.role == total, m.PerStep || w.role == perStep, m.Date || w.role == date
	}
	if charging != discharging {
		m.Direction = map[bool]int{true: 1, false: -1}[discharging]
	}

	switch {
	case named && byLetter && m.Unit == "" && (odd || q == Time && len(words) > 1 && !m.Total):
		return Meaning{}
	case named && byLetter:
		m.Letter = true
		m.Rank -= letterCost
		if q == Time && strings.HasPrefix(h.Text, "T") && m.Unit == "" {
			m.Rank-- // Beside "t", it is the temperature.
		}
	case named && q == Time && odd && isSpanOnly(words):
		return Meaning{}
	case named:
	case q == Charge && m.Direction != 0 && m.Unit == "" && !odd:
		m.Rank -= unitCost
	case m.Unit != "" && h.knownByUnit(q, odd):
		m.Rank -= unitCost
	default:
		return Meaning{}
	}
	return m.scoped(q)
}

// rulesOut reports whether a word that does not name a quantity shows that the column is not it.
func (w word) rulesOut(text string, q Quantity) bool {
	switch {
	case w.role == veto, w.role == shunt && q == Voltage, w.role == extreme && q != Temperature:
		return true
	case q == Time:
		return text == "remaining" || slices.Contains(w.names, Charge) && !w.letter
	}
	return w.names != nil && !w.letter && !slices.Contains(w.names, Mode)
}

// isSpanOnly reports whether only "hours" or "minutes" speaks of time, as in "engine_hours".
func isSpanOnly(words []string) bool {
	return !slices.ContainsFunc(words, func(text string) bool {
		return slices.Contains(vocabulary[text].names, Time) && text != "hours" && text != "minutes"
	})
}

// IsIdentity reports whether the column may say which battery or device a row is of.
func (h Heading) IsIdentity() bool {
	if slices.ContainsFunc(h.words, func(text string) bool { return vocabulary[text].role == perStep }) {
		return false
	}
	plain := !slices.ContainsFunc(h.words, func(text string) bool { return !slices.Contains(identities, text) })
	return plain && len(h.words) > 0 && h.Unit == "" || strings.HasSuffix(h.full, "_id")
}

// Names reports whether a variable of a spec, such as "i" or "temp", stands for a quantity.
// A name that merely spells a unit, such as "ua", does not.
func Names(name, unit string, q Quantity) bool {
	h := Parse(name, unit)
	if unit != "" && !units.Compatible(unit, q.Unit()) {
		return false
	}
	if len(h.words) == 0 && !slices.Contains(vocabulary[h.guessed].names, q) {
		return false
	}
	return h.As(q).Rank >= Likely
}

// knownByUnit reports whether the unit is enough to show the quantity.
func (h Heading) knownByUnit(q Quantity, odd bool) bool {
	switch q {
	case Current, Voltage:
		return !odd || h.guessed == "" || len(h.Unit) > 1 || q == Voltage
	case Charge:
		return h.Unit != "C"
	case Temperature:
		return strings.HasPrefix(h.Unit, "°") || h.Unit == "C" && h.guessed == "" && slices.Contains(h.words, "aux")
	case Time:
		return !odd && h.Unit != "d" && h.Unit != "ns" // BioLogic's Ns is a step number.
	}
	return false
}

// scoped weighs what the words of scope and direction mean for a quantity.
func (m Meaning) scoped(q Quantity) Meaning {
	switch {
	case q == Mode:
	case q == Time && m.Direction != 0:
		return Meaning{}
	case m.PerStep:
		m.Rank -= stepCost
	case m.Total && (q == Time || q == Charge):
		m.Rank += totalBonus
	case m.Total:
		m.Rank -= unitCost
	case m.Direction != 0 && q != Charge:
		m.Rank -= sidedCost
	}
	m.Rank = max(m.Rank, 1)
	return m
}

// Direction reads a cell of a mode column, such as "CC_DChg", "D" or "Rest".
// It is +1 for discharge, -1 for charge and 0 for rest.
func Direction(text string) (direction int, ok bool) {
	fields := fieldsOf(text)
	if len(fields) == 1 {
		if direction, ok := map[string]int{"d": 1, "c": -1, "r": 0}[fields[0]]; ok {
			return direction, true
		}
	}
	var roles []role
	for _, field := range fields {
		words, _ := segment(field, false)
		for _, w := range words {
			roles = append(roles, vocabulary[w].role)
		}
	}
	switch charging, discharging := slices.Contains(roles, charges), slices.Contains(roles, discharges); {
	case slices.Contains(roles, rests):
		return 0, true
	case discharging && !charging:
		return 1, true
	case charging && !discharging:
		return -1, true
	}
	return 0, false
}
