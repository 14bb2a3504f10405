package step

import (
	"math/bits"
	"strings"

	"github.com/obsgen/obsgen/internal/base/naming"
)

// A Status is the set of bits that each estimate carries. Their values are part of the generated API.
type Status uint32

// An estimate has exactly one of the first four, and any of the others.
const (
	Starting Status = 1 << iota
	Tracking
	Counting
	PoorExcitation
	AtBound
	Undefined
	Reversed
	SensorFault
	firstSensor
)

// BadSensor returns the bit that names the i-th reading of the sample as the faulty one.
func BadSensor(i int) Status { return firstSensor << i }

// Place returns the place of the lowest bit.
func (s Status) Place() int { return bits.TrailingZeros32(uint32(s)) }

// A StatusBit describes one bit.
type StatusBit struct {
	Bit       Status
	Name, Doc string
	Text      string // with the separator that comes before it
}

// StatusBits lists the bits that a program's estimates can have. The text of a
// status is that of its bits in this order, less the first separator.
func (p *Program) StatusBits() []StatusBit {
	all := []StatusBit{
		{Starting, "Starting", "the estimate is still converging, or the readings have yet to bear it out", "+starting"},
		{Tracking, "Tracking", "the readings have borne the estimate out, and go on correcting it", "+tracking"},
		{Counting, "Counting", "the model runs on its inputs alone, with no correction", "+counting"},
		{PoorExcitation, "PoorExcitation", "the inputs vary too little to reveal the unknowns, which hold", "+poor-excitation"},
		{AtBound, "AtBound", "an estimated value sits on an end of its range", "+at-bound"},
		{Undefined, "Undefined", "a reported value is not defined, and reads 0", "+undefined"},
		{Reversed, "Reversed", "the current has the wrong sign: it must be positive on discharge", "+reversed"},
		{SensorFault, "SensorFault", "a reading was ignored; the bits below say which", "+sensor-fault"},
	}
	for i, port := range p.Sample {
		name := naming.Exported(port.Name)
		all = append(all, StatusBit{BadSensor(i), "Bad" + name, "the reading of " + port.Name + " was ignored", ":" + port.Name})
	}
	return all
}

// StatusText returns a status as the generated code prints it, such as "counting+sensor-fault:voltage".
func (p *Program) StatusText(s Status) string {
	var text strings.Builder
	for _, b := range p.StatusBits() {
		if s&b.Bit != 0 {
			text.WriteString(b.Text)
		}
	}
	return strings.TrimPrefix(text.String(), "+")
}

// StatusNames returns the names of the bits of a status.
func (p *Program) StatusNames(s Status) []string {
	var names []string
	for _, b := range p.StatusBits() {
		if s&b.Bit != 0 {
			names = append(names, b.Name)
		}
	}
	return names
}
