package replay

import (
	"io"
	"math"
	"strconv"

	"github.com/obsgen/obsgen/internal/step"
)

// A CSV writes estimates, one row for each step. Names and status texts hold
// nothing that needs quotes.
type CSV struct {
	to      io.Writer
	program *step.Program
	pending []byte
	texts   map[step.Status]string
}

// NewCSV starts a table with its header.
func NewCSV(to io.Writer, p *step.Program) *CSV {
	header := []byte("time,")
	for _, port := range p.Estimate {
		header = append(append(header, port.Name...), ',')
	}
	return &CSV{to, p, append(header, "status\n"...), map[step.Status]string{}}
}

// Write adds the present step of a replay.
func (c *CSV) Write(r *Replay) error {
	const chunk = 1 << 16
	row := append(AppendFloat(c.pending, r.Time), ',')
	for _, x := range r.Estimate {
		row = append(AppendFloat(row, x), ',')
	}
	text, known := c.texts[r.Status]
	if !known {
		text = c.program.StatusText(r.Status)
		c.texts[r.Status] = text
	}
	if c.pending = append(append(row, text...), '\n'); len(c.pending) < chunk {
		return nil
	}
	return c.Flush()
}

// Flush writes the rows that are still pending.
func (c *CSV) Flush() error {
	_, err := c.to.Write(c.pending)
	c.pending = c.pending[:0]
	return err
}

// AppendFloat appends the shortest text that reads back as x, with no exponent at everyday sizes.
func AppendFloat(b []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case size < 1e15 && x == math.Trunc(x):
		return strconv.AppendInt(b, int64(x), 10)
	case 1e-5 <= size && size < 1e15:
		return strconv.AppendFloat(b, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(b, x, 'e', -1, 64)
}
