// Package logs reads the logs of battery cyclers and other data loggers.
//
// It works from what headers and units mean, not from a list of formats. Open looks
// at the start of a file to settle its layout, columns, units, clock and the sign of
// its current; the rows then stream in constant memory, with time in seconds from
// the first row and with discharge positive.
package logs

import (
	"errors"
	"io"
	"slices"
	"strings"
)

// Sign is the sign that discharge current has in a file. It is a pflag.Value.
type Sign int

// The zero Sign leaves the matter to the file.
const (
	Infer Sign = iota
	Positive
	Negative
	Unsigned // the current is positive both ways, and the voltage shows which
)

func (s Sign) String() string {
	return [...]string{"", "positive", "negative", "unsigned"}[s]
}

// Set reads the value of the --discharge flag.
func (s *Sign) Set(text string) error {
	switch strings.ToLower(text) {
	case "positive":
		*s = Positive
	case "negative":
		*s = Negative
	case "unsigned":
		*s = Unsigned
	default:
		return errors.New("must be positive or negative, or unsigned for a current with no sign")
	}
	return nil
}

// Type names the flag's value in help text.
func (Sign) Type() string { return "positive|negative" }

// A Channel is a measured quantity and its unit.
type Channel struct {
	Name, Unit string
	Optional   bool // in Options.Want: the log may lack it
}

// Options say what to read, and decide what the file does not.
type Options struct {
	Discharge Sign
	// AsWritten keeps the sign of the current unless Discharge is set. It is for a
	// system that is no cell, such as a motor, whose voltage does not show the sign.
	AsWritten bool
	// Columns maps a channel's name, or "time" or "mode", to the header of its
	// column. A unit in brackets after the header overrides the file's: "Amps[mA]".
	Columns map[string]string
	// Table names the sheet, the member of an archive or the table of a MAT-file to read.
	Table string
	// Where keeps the rows in which the column under each header has the given value.
	Where map[string]string
	// Want lists the channels to read, in order. An empty unit means SI (but °C and
	// Ah) for a known quantity, and the file's unit for any other. With no list,
	// current and voltage are read, then all else that is recognised.
	// The voltages of a pack's groups are asked for by [TapName].
	Want []Channel
	// OrTaps, with no list, reads the columns voltage1, voltage2 and so on where a log has them.
	OrTaps bool
}

// A Row is one sample of every channel.
type Row struct {
	Time   float64   // seconds since the first row; always rises
	Values []float64 // NaN where a cell is empty or unreadable; valid until the next row is read
}

// A Log is a whole log in memory.
type Log struct {
	Path     string
	Time     []float64
	Channels []Channel
	Values   [][]float64 // one column for each channel
	Summary  string
	Brief    string
	Warnings []string
}

// ReadAll reads a whole log.
func ReadAll(path string, o Options) (*Log, error) {
	r, err := Open(path, o)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	l := &Log{Path: path, Channels: r.Channels(), Values: make([][]float64, len(r.Channels())), Summary: r.Summary(), Brief: r.Brief()}
	for {
		row, err := r.Next()
		if err == io.EOF {
			l.Warnings = r.Warnings()
			return l, nil
		}
		if err != nil {
			return nil, err
		}
		l.Time = append(l.Time, row.Time)
		for i, v := range row.Values {
			l.Values[i] = append(l.Values[i], v)
		}
	}
}

// Column returns the values of a channel, or nil if the log has none of that name.
func (l *Log) Column(name string) []float64 {
	if i := slices.IndexFunc(l.Channels, func(c Channel) bool { return c.Name == name }); i >= 0 {
		return l.Values[i]
	}
	return nil
}

// usualSpacing returns the median of the forward steps in times, or 0 if there are none.
func usualSpacing(times []float64) float64 {
	steps := make([]float64, 0, len(times))
	for i := 1; i < len(times); i++ {
		if step := times[i] - times[i-1]; step > 0 {
			steps = append(steps, step)
		}
	}
	return quantile(steps, 0.5)
}

// quantile returns the value at fraction q, or 0 if there are none. It may sort them.
func quantile(values []float64, q float64) float64 {
	if len(values) == 0 {
		return 0
	} else if q == 1 {
		return slices.Max(values)
	}
	slices.Sort(values)
	return values[int(q*float64(len(values)-1))]
}
